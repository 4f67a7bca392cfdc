"""Every theorem, measured at every step of the run."""

from typing import Any

from nonlocal_traffic.app.page.section import Dialog
from nonlocal_traffic.app.server import description
from nonlocal_traffic.app.server.jobs.runs import audited, in_worker


class AuditDialog(Dialog):
    key = "audit"

    def open(self) -> None:
        super().open()
        self._check()

    def _check(self) -> None:
        scenario = self.explorer.scenario
        self.met, self.unmet = description.hypotheses(scenario)
        self.statements: list[dict[str, Any]] = []

        async def work() -> None:
            async for reply in in_worker(self.host, self.visit, audited, scenario):
                self.statements = reply.body["statements"]

        self.start(self.key, work)

    def follow(self) -> None:
        """Python, or the browser's Back, can change the scenario under an open dialog."""
        if self.opened:
            self._check()
            self.refresh()
