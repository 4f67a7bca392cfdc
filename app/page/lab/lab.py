"""What should grow, and the verdict on it. A verdict shows only beside its own scenario and target."""

from collections.abc import Mapping
from contextlib import aclosing, suppress
from typing import Any

import numpy as np

from nonlocal_traffic.app.page import shapes
from nonlocal_traffic.app.page.cue import Cue
from nonlocal_traffic.app.page.lab.finds import Finds
from nonlocal_traffic.app.page.lab.hunting import Hunting
from nonlocal_traffic.app.page.section import Message, Tab
from nonlocal_traffic.app.page.visit import Visit
from nonlocal_traffic.app.page.widgets import Menu, dressed
from nonlocal_traffic.app.server.jobs import lab as jobs
from nonlocal_traffic.app.server.jobs.runs import in_worker
from nonlocal_traffic.app.state.about import About
from nonlocal_traffic.app.wording import TARGET_LABELS
from nonlocal_traffic.solver import Scenario, ScenarioError, lab
from nonlocal_traffic.solver.lab.targets import require_papers_equation
from nonlocal_traffic.solver.lab.verification.case import LARGEST_FACTOR
from nonlocal_traffic.solver.runs.targets import TARGETS

_CERTIFICATES = {"script": ("proof.py", "text/x-python"), "latex": ("proof.tex", "application/x-tex")}
_MEANINGS = {
    "peak": "The largest density at any time, over the datum's largest.",
    "error": "W's L¹ distance from the exact local solution at the end time, over TV(ρ₀). "
    "Explore shows the local solution.",
    "entropy": "W's violation of the local entropy condition up to the end time, over TV(ρ₀).",
}
"""For those that are not the growth of a trace on screen."""


class Lab(Tab):
    key = "lab"
    follows = ("scenario", "target")
    targets, meanings, largest_factor = TARGETS, _MEANINGS, LARGEST_FACTOR

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._ruled_out: About[str] = About()
        self._verdict: About[dict[str, Any]] = About()
        self.progress = 0.0
        self.finds = Finds(visit)
        self.hunting = Hunting(visit, self.finds)
        choices = list(TARGET_LABELS.items())
        target = Menu.from_param(
            self.explorer.param.target, choices=choices, entered=self._choose, **dressed("target")
        )
        self.hold(target, self.hunting.card, self.finds.card)

    @property
    def ruled_out(self) -> str | None:
        return self._ruled_out.given(self.question())

    @property
    def verdict(self) -> dict[str, Any] | None:
        return self._verdict.given(self.question())

    @property
    def provable(self) -> bool:
        scenario, target = self.question()
        try:
            require_papers_equation(scenario, "An exact proof")
        except ScenarioError:
            return False
        return bool(TARGETS[target].trace)

    def question(self) -> tuple[Scenario, str]:
        return self.explorer.scenario, self.explorer.target

    def refresh(self) -> None:
        self.hunting.refresh()
        self.finds.refresh()
        super().refresh()

    def enter(self, link: Mapping[str, str] | None) -> None:
        self.visit.post({"list_finds": True})
        self._consult_theorems()

    def on_verify(self, message: Message) -> None:
        if self.busy("verify"):
            return self.visit.tasks.cancel("verify")
        scenario, target = self.explorer.scenario, self._judged_target()
        self._verdict, self.progress = About(), 0

        async def verify() -> None:
            async with aclosing(jobs.verify(self.host, self.visit, scenario, target)) as replies:
                async for reply in replies:
                    if "verdict" in (body := reply.body):
                        self._verdict = About((scenario, target), body | _evidence_picture(body["evidence"]))
                        self.finds.judged(scenario, target, body)
                        self.card.post({"reveal": ".verdict > :first-child"})
                    else:
                        self.progress = body["progress"]
                        self.refresh()

        self.start("verify", verify)
        if message.get("reveal"):
            self.card.post({"reveal": ".verifying"})

    def on_certificate(self, message: Message) -> None:
        if self.verdict and self.verdict["proved"]:
            name, mime = _CERTIFICATES[message["value"]]
            self.download(name, mime, self.verdict["rate"][message["value"]].encode())

    def on_play_proved(self, message: Message) -> None:
        if self.verdict and self.verdict["proved"]:
            self.visit.load(
                Scenario.from_dict(self.verdict["rate"]["scenario"]), Cue(play=True), borrowed=True
            )

    def on_proof(self, message: Message) -> None:
        scenario, target = self.explorer.scenario, self._judged_target()

        async def prove() -> None:
            async for reply in in_worker(self.host, self.visit, jobs.proof, scenario, target):
                self.download("scheme_proof.py", "text/x-python", reply.data)

        self.start("proof", prove)

    def _judged_target(self) -> str:
        if self.explorer.target == "contraction" and self.explorer.second_datum is None:
            raise ScenarioError(
                "This distance is between two data, and there is one. Press “Add a second datum”, or choose "
                "something else under “What should grow?”."
            )
        return str(self.explorer.target)

    def _choose(self, target: str) -> None:
        if target in TARGETS:
            self.explorer.target = target

    def follow(self) -> None:
        for task in "verify", "proof":
            self.visit.tasks.cancel(task)
        if self.is_open:
            self._consult_theorems()
            self.refresh()

    def _consult_theorems(self) -> None:
        question = self.question()

        async def consult() -> None:
            with suppress(ScenarioError):  # a hunt will say why
                self._ruled_out = About(question, await self.host.quickly(lab.ruled_out, *question))
            self.refresh()

        self.visit.tasks.start("ruled-out", consult)


def _evidence_picture(evidence: list[dict[str, Any]]) -> dict[str, Any]:
    traced = [row for row in evidence if row["t"]]
    if not traced:
        return {"lines": []}
    end = max(row["t"][-1] for row in traced) or 1
    top = max(max(row["values"]) for row in traced)
    bottom = min(*(min(row["values"]) for row in traced), top - 1e-6 * max(1, top))
    lines = [
        (
            row["method"],
            shapes.path(np.array(row["t"]) / end, (np.array(row["values"]) - bottom) / (top - bottom)),
        )
        for row in traced
    ]
    return {"lines": lines, "end": end, "bottom": bottom, "top": top}
