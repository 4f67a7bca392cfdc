"""Editing a datum on its plot. Every edit is a change of the scenario, so what is shown is what is judged."""

import json
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from nonlocal_traffic.app.page import shapes
from nonlocal_traffic.app.page.components import Drawing
from nonlocal_traffic.app.page.section import Message, Tab
from nonlocal_traffic.app.page.visit import Visit
from nonlocal_traffic.app.server import description
from nonlocal_traffic.solver import ScenarioError
from nonlocal_traffic.solver.model.data import Datum, Steps
from nonlocal_traffic.solver.scenario.resolve import problem_of


class Editor(Tab):
    key = "editor"

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self.freehand, self.which = False, 0
        self.chosen: int | None = None
        self._stroke: tuple[object, Datum] | None = None
        """The gesture of the stroke under way, and the datum before it."""
        self._drags = 0
        self.drawing = Drawing(tags=["drawing"], margin=0)
        self.listen(self.drawing)
        self.hold(self.drawing)

    @property
    def fields(self) -> dict[str, str]:
        """The data that have an effect, each with its label."""
        scenario = self.explorer.scenario
        labels = {
            "datum": "First" if scenario.second_datum is not None else "Shared",
            "second_datum": "Second",
        }
        keys = [key for key in description.data(scenario) if key not in description.unused(scenario)]
        return {key: labels.get(key, key.partition(".")[0]) for key in keys}

    @property
    def field(self) -> str:
        keys = [*self.fields]
        return keys[min(self.which, len(keys) - 1)]

    @property
    def road(self) -> shapes.Road:
        return self.explorer.scenario.road

    @property
    def datum(self) -> Datum:
        return shapes.datum_of(self.explorer.scenario, self.field)

    @property
    def steps(self) -> Steps:
        """The datum, or the steps that would replace it. In a pair they keep the ends that both share."""
        steps = shapes.as_steps(self.datum, self.road)
        if steps is self.datum or self.explorer.second_datum is None or isinstance(self.datum, Steps):
            return steps
        left, right = self.datum(np.array(self.road)).round(12).tolist()
        return Steps(steps.breaks, (left, *steps.values[1:-1], right)) if steps.breaks else steps

    def refresh(self) -> None:
        scenario, road = self.explorer.scenario, self.road
        data = [datum for key, datum in description.data(scenario).items() if key in self.fields]
        self.which = min(self.which, len(data) - 1)
        self.stepped = isinstance(self.datum, Steps)
        self.variation = shapes.variation(self.datum, road, scenario.boundary == "ring")
        steps = None if self.freehand else self.steps
        if not steps or (self.chosen or 0) >= len(steps.values):
            self.chosen = None
        self.deletable = bool(steps and steps.breaks and self.chosen is not None)
        lines = [
            [[float(f"{x:.9g}"), round(rho, 4)] for x, rho in shapes.outline(d, road).tolist()] for d in data
        ]
        scene = {
            "road": road,
            "epsilon": problem_of(scenario).equation.epsilon,
            "quantum": shapes.quantum(road),
            "steps": steps and vars(steps),
            "line": None if steps and self.stepped else lines[self.which],
            "ghosts": [line for i, line in enumerate(lines) if i != self.which],
            "chosen": self.chosen,
            "drags": self._drags,  # so that a drag that was refused is drawn back
        }
        self.drawing.scene = json.dumps(scene)
        super().refresh()

    def fail(self, words: str) -> None:
        self.visit.say(words)

    def on_tool(self, message: Message) -> None:
        self.freehand = message["value"] == "freehand"

    def on_which(self, message: Message) -> None:
        self.which, self.chosen = max(int(message["value"]), 0), None

    def on_pair(self, message: Message) -> None:
        adding = self.explorer.second_datum is None
        self.visit.change({"second_datum": self.explorer.datum if adding else None})
        self.which = int(adding)

    def on_drag(self, message: Message) -> None:
        gesture = ("drag", message["gesture"])
        self.chosen = None if message.get("chosen") is None else int(message["chosen"])
        self._drags += bool(message.get("done"))
        if steps := message.get("steps"):
            self._commit(steps, gesture)
        elif len(stroke := message.get("stroke") or ()) > 1:
            if not self._stroke or self._stroke[0] != gesture:
                self._stroke = gesture, self.datum
            self._commit(shapes.with_stroke(self._stroke[1], self.road, stroke), gesture)

    def on_add(self, message: Message) -> None:
        """Where it was double-clicked, or else in the widest step."""
        steps, (left, right), quantum = self.steps, self.road, shapes.quantum(self.road)
        if message.get("value"):
            x, rho = map(float, message["value"])
        else:
            edges = np.clip([left, *steps.breaks, right], left, right)
            i = int(np.diff(edges).argmax())
            x, rho = edges[i : i + 2].mean(), float(steps.values[i] < 0.5)
        x = shapes.snapped(min(max(x, left + 16 * quantum), right - 16 * quantum), quantum)
        ends = (shapes.snapped(x + side * 8 * quantum, quantum) for side in (-1, 1))
        edited, self.chosen = shapes.with_step(steps, *ends, shapes.snapped(rho, 0.01))  # type: ignore[call-arg]
        self._commit(edited)

    def on_delete(self, message: Message) -> None:
        if self.deletable and self.chosen is not None:
            index, self.chosen = self.chosen, None
            self._commit(shapes.without_step(self.steps, index))

    def on_key(self, message: Message) -> None:
        breaks, values, i = list(self.steps.breaks), list(self.steps.values), self.chosen
        across = {"ArrowLeft": -1, "ArrowRight": 1}.get(message["value"])
        up = {"ArrowDown": -0.05, "ArrowUp": 0.05}.get(message["value"])
        if across and message.get("shift") and i:
            edges, quantum = [self.road[0], *breaks, self.road[1]], shapes.quantum(self.road)
            if edges[i - 1] < (x := shapes.snapped(edges[i] + across * quantum, quantum)) < edges[i + 1]:
                breaks[i - 1] = x
                self._commit({"breaks": breaks, "values": values}, ("edge", i))
        elif across:
            self.chosen = 0 if i is None else min(max(i + across, 0), len(breaks))
        elif up and i is not None:
            values[i] = min(max(shapes.snapped(values[i] + up, 0.01), 0), 1)
            self._commit({"breaks": breaks, "values": values}, ("value", i))
        elif not up:
            self.on_delete(message)

    def on_table(self, message: Message) -> None:
        self.visit.open_dialog("table", self.field)

    def on_load(self, message: Message) -> None:
        self.visit.open_dialog("upload", self.field)

    def resume_table(self, field: str) -> None:
        """Open it again, as it was before a reload."""
        self.which = [*self.fields].index(field)
        self.hear({"do": "table"})

    def _commit(self, datum: Datum | Mapping[str, Any], gesture: object = None) -> None:
        self.visit.edit(partial(self._change, {self.field: datum}, gesture))

    async def _change(self, changes: dict[str, Any], gesture: object) -> None:
        """An automatic road follows the datum's jumps, but it must not move under the pointer."""
        scenario, road = self.explorer.scenario, self.road
        if None in (scenario.x_min, scenario.x_max):
            with suppress(ScenarioError):  # the change itself will be refused, and say why
                if (await self.host.patiently(scenario.replace, **changes)).road != road:
                    changes["x_min"], changes["x_max"] = road
        await self.explorer.edits.change(changes, gesture)
