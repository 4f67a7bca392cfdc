"""Every theorem, measured at every step of the run."""

from typing import TYPE_CHECKING, Any

import param

from nonlocal_traffic.app.page.section import Dialog
from nonlocal_traffic.app.server import description
from nonlocal_traffic.app.server.jobs.runs import audited, in_worker

if TYPE_CHECKING:
    from nonlocal_traffic.app.page.page import Page


class AuditDialog(Dialog):
    key = "audit"

    def __init__(self, page: "Page") -> None:
        super().__init__(page)
        self.explorer.param.watch(self._follow, "scenario")

    def open(self) -> None:
        super().open()
        self._check()

    def _check(self) -> None:
        scenario = self.explorer.scenario
        self.met, self.unmet = description.hypotheses(scenario)
        self.statements: list[dict[str, Any]] = []

        async def work() -> None:
            async for reply in in_worker(self.host, self.page, audited, scenario):
                self.statements = reply.body["statements"]

        self.start(self.key, work)

    def _follow(self, *_: param.parameterized.Event) -> None:
        """Python, or the browser's Back, can change the scenario under an open dialog."""
        if self.opened:
            self._check()
            self.refresh()
