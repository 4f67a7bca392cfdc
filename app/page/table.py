"""A datum as a table, for exact numbers. static/page/session.js keeps an open one over a reload."""

from itertools import pairwise

from nonlocal_traffic.app.page import shapes
from nonlocal_traffic.app.page.section import Dialog, Message
from nonlocal_traffic.app.wording import exact
from nonlocal_traffic.solver import ScenarioError
from nonlocal_traffic.solver.model.data import Steps
from nonlocal_traffic.solver.scenario.classes import value_of
from nonlocal_traffic.solver.scenario.fields import as_number

PAGE_ROWS = 100
_EDITS = ("turn", "add", "remove")


class TableDialog(Dialog):
    key = "table"
    page_rows = PAGE_ROWS

    field, stepped, sampled = "datum", True, False
    rows: tuple[tuple[str, str], ...] = ()
    """A position and a density, as typed. The first step has no position."""
    top = version = 0

    def open(self, field: str = "datum") -> None:
        """The rows belong to the scenario of this moment, whatever becomes of the explorer's."""
        super().open()
        self.field, self.top, self._scenario = field, 0, self.explorer.scenario
        datum = shapes.datum_of(self._scenario, field)
        self.stepped = isinstance(datum, Steps)
        self.sampled = not shapes.is_drawn(value_of(self._scenario, field))
        if isinstance(datum, Steps):
            pairs = zip((None, *datum.breaks), datum.values, strict=True)
        else:
            points = shapes.as_points(datum, self._scenario.road)
            pairs = zip(points.x, points.rho, strict=True)
        self._show([(exact(x), exact(rho)) for x, rho in pairs])
        self._opened_with = self.rows
        self._keep([])

    def question(self) -> object:
        """A refusal names a row by its number, which changes as rows come and go."""
        return self.version

    def resume(self, actions: list[Message]) -> None:
        """Do again what was done to the table before a reload."""
        for action in actions:
            if action["do"] in _EDITS:
                self.hear(action)

    def hear(self, message: Message) -> None:
        super().hear(message)
        if self.opened and message.get("do") in _EDITS:
            self._keep([*self._actions, {key: message.get(key) for key in ("do", "value", "form")}])

    def on_close(self, message: Message | None = None) -> None:
        super().on_close()
        self.visit.post({"table": None})

    def on_turn(self, message: Message) -> None:
        rows = self._typed(message)
        self.top += PAGE_ROWS * int(message["value"])
        self._show(rows)

    def on_add(self, message: Message) -> None:
        rows = [*self._typed(message), ("", "")]
        self.top = len(rows)
        self._show(rows)
        self.card.post({"focus": f'[name="x{len(rows) - 1}"]'})

    def on_remove(self, message: Message) -> None:
        rows = self._typed(message)
        del rows[int(message["value"])]
        self._show(rows)

    def on_apply(self, message: Message) -> None:
        rows = self._typed(message)
        self.rows = tuple(rows)
        if self.rows != self._opened_with:
            self.explorer.scenario = self._scenario.replace(**{self.field: self._datum()})
        self.on_close()

    def _keep(self, actions: list[Message]) -> None:
        self._actions = actions
        self.visit.post({"table": {"field": self.field, "actions": actions}})

    def _datum(self) -> dict[str, list[float]]:
        """Rows may come in any order, and an empty one is left out."""
        read = [
            (None if self.stepped and i == 1 else _number(i, "position", x), _number(i, "density", rho), i)
            for i, (x, rho) in enumerate(self.rows, 1)
            if x.strip() or rho.strip() or i == 1
        ]
        for _, rho, i in read:
            if not 0 <= rho <= 1:
                raise ScenarioError(f"Row {i}: the density {exact(rho)} is not between 0 and 1.")
        placed = sorted((x, rho, i) for x, rho, i in read if x is not None)
        for (x, _, i), (other, _, j) in pairwise(placed):
            if x == other:
                raise ScenarioError(
                    f"Rows {min(i, j)} and {max(i, j)} are both at {exact(x)}. Change or remove one."
                )
        places, densities = [row[0] for row in placed], [row[1] for row in placed]
        if self.stepped:
            return {"breaks": places, "values": [read[0][1], *densities]}
        return {"x": places, "rho": densities}

    def _typed(self, message: Message) -> list[tuple[str, str]]:
        form = message.get("form") or {}
        return [
            (str(form.get(f"x{i}", x)), str(form.get(f"rho{i}", rho))) for i, (x, rho) in enumerate(self.rows)
        ]

    def _show(self, rows: list[tuple[str, str]]) -> None:
        self.rows, self.version = tuple(rows), self.version + 1
        self.top = max(min(self.top, len(rows) - 1), 0) // PAGE_ROWS * PAGE_ROWS


def _number(row: int, name: str, text: str) -> float:
    try:
        return as_number(name, text)
    except ScenarioError as error:
        raise ScenarioError(f"Row {row}: the {str(error).replace('=', ' ', 1)}") from None
