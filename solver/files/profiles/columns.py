"""The columns of a table: their names, their numbers, and which may be the position and the density."""

from collections import Counter
from functools import cached_property

import numpy as np

from nonlocal_traffic.solver.files.profiles.cells import decimal_marks, is_gap, readings, tidy
from nonlocal_traffic.solver.files.profiles.questions import Answers, Option, ProfileQuestion, Question
from nonlocal_traffic.solver.files.profiles.roles import DATE, Role, role_of
from nonlocal_traffic.solver.files.profiles.sheet import Row, Sheet
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.errors import ScenarioError, refuse, shown

ROW = -1
"""In place of a column of positions: the rows are evenly spaced."""


class Columns:
    def __init__(self, table: Sheet, answers: Answers, decimal: str | None) -> None:
        self.table, self.answers, self.file = table, answers, answers.name
        self.decimal = decimal if table.separator else "."
        self.guessed_positions = self.needed_decimal = False
        counts = Counter(heading.lower() for heading in table.header)
        self.names = [
            heading[:60] if heading and counts[heading.lower()] == 1 else f"column {i}"
            for i, heading in enumerate(table.header, 1)
        ]
        self.numeric = [i for i in range(len(self.names)) if table.is_numeric(i)]
        self.marks_used: set[str] = set()

    def find(self, keyword: str, answer: object) -> int:
        """The column that a user means, by name or else by number from 1."""
        text = str(answer).strip().lower()
        for wanted in (text, f"column {text}"):
            for i, name in enumerate(self.names):
                if wanted in (name.lower(), f"column {i + 1}", name.lower().partition(" (")[0]):
                    return i
        remedy = f"Use a number from 1 to {len(self.names)}, or one of: {', '.join(self.names[:12])}"
        raise refuse(keyword, answer, f"is not a column of {self.file}", remedy)

    def ask(self, *questions: Question, afterword: str = "") -> ProfileQuestion:
        table = [self.names, *(row.cells for row in self.table.rows[:6])]
        return self.answers.ask(*questions, table=table, afterword=afterword)

    def fault(self, row: Row, reason: str, remedy: str) -> ScenarioError:
        return ScenarioError(f"{self.file}, {row.place}: {reason}. {remedy}.", "datum")

    def numbers(self, column: int, rows: list[Row]) -> Array:
        """The column's values in these rows. A gap or a word is refused, and 1,250 is asked about."""
        found = [readings(row.cells[column]) for row in rows]
        proved = {mark for values in found if len(values) == 1 for mark in values}
        self.marks_used |= proved
        numbers = np.empty(len(rows))
        for i, (row, values) in enumerate(zip(rows, found, strict=True)):
            cell = row.cells[column]
            if len(set(values.values())) > 1:
                mark = self.decimal or self._mark(row, cell, proved)
                self.marks_used.add(mark)
                self.needed_decimal = bool(self.table.separator)
                values = {mark: values[mark]}
            numbers[i] = next(iter(values.values()), np.nan)
            if not abs(numbers[i]) < 1e100:
                fault = "has no value" if is_gap(cell) else "is not a number"
                reason = f"{shown(self.names[column])} {fault}" + (f" ({shown(cell)})" if cell else "")
                raise self.fault(row, reason, "Put a plain number there, or delete the row")
        return numbers

    def _mark(self, row: Row, cell: str, proved: set[str]) -> str:
        """The decimal mark of a cell such as 1,250, from its own column or else from the others."""
        if len(proved) == 1:
            return next(iter(proved))
        mark = "," if "," in cell else "."
        usual = set() if self.table.separator == ";" else {"."}
        if (self._marks_proved or usual) == {mark} and not proved:
            return mark
        options = (Option(word, f"{readings(cell)[m]:g}") for word, m in (("point", "."), ("comma", ",")))
        raise self.ask(Question("decimal", f"Which number is {cell} on {row.place}?", tuple(options)))

    @cached_property
    def _marks_proved(self) -> set[str]:
        return decimal_marks(cell for i in self.numeric for cell in self.table.sample(i))

    def rough(self, column: int) -> Array:
        """A sample of the column, good enough to tell its character."""
        return np.array(
            [min(found.values(), key=abs) for c in self.table.sample(column) if (found := readings(c))]
        )

    def options(self, columns: list[int]) -> tuple[Option, ...]:
        def label(column: int) -> str:
            first = ", ".join(tidy(row.cells[column]) for row in self.table.rows[:3])
            return f"{self.names[column]} ({first}, …)"

        return tuple(Option(self.names[column], label(column)) for column in columns)

    def role(self, column: int) -> Role | None:
        header = self.table.header
        if DATE.match(self.table.rows[0].cells[column]):
            return "time"
        if header == ["", "x"] and all(row.cells[0] == str(i) for i, row in enumerate(self.table.rows, 1)):
            return "density" if column else "index"  # R calls any vector x
        if column == 0 and header[0] in ("", "#") and any(header):
            steps = np.diff(self.rough(0))
            return "index" if len(self.numeric) > 2 and (steps == np.rint(steps)).all() else None
        return role_of(header[column])

    def recognise(self, x: int | None, density: int | None) -> tuple[int | None, int | None]:
        """The position and density columns, where the user, the headings or the numbers leave no doubt."""

        def only(role: Role | None) -> int | None:
            found = [i for i in self.numeric if roles[i] == role and i not in (x, density)]
            return found[0] if len(found) == 1 else None

        roles = [self.role(i) for i in range(len(self.names))]
        unknown = [i for i in self.numeric if roles[i] is None]
        if x is None and "position" not in roles and "time" in roles:
            times = [row.cells[roles.index("time")] for row in self.table.rows]
            if len(set(times)) == len(times) > 1:
                raise self.time_series(f"each row has its own {shown(self.names[roles.index('time')])}")
        if x is None and roles == ["position"]:
            return ROW, density  # R calls any vector x, so these may yet be densities
        x = only("position") if x is None else x
        density = only("density") if density is None else density
        rivals = [i for i in self.numeric if roles[i] in (None, "other", "density") and i != x]
        if density is None and (not rivals or (x is None and rivals == unknown == [0])):
            density = only("unknown u")
        if x is None and "position" not in roles:
            bare = all(
                roles[i] == "time" or (roles[i] == "index" and self._counts(i))
                for i in self.numeric
                if i != density
            )
            if len(self.names) == 1 or (not any(self.table.header) and self.is_matrix()):
                x = ROW
            elif len({*unknown, density} - {None}) == 2:
                x = self._position_among([i for i in unknown if i != density])
                self.guessed_positions = x is not None
            elif bare and density is not None:
                x = ROW
        if density is None and x is not None and not {"density", "unknown u"}.intersection(roles):
            density = only(None)
        return x, density

    def time_series(self, evidence: str) -> ScenarioError:
        return ScenarioError(
            f"{self.file} looks like one detector over time, not a profile along a road: {evidence}. "
            "Give the densities at several positions at one time.",
            "datum",
        )

    def _counts(self, column: int) -> bool:
        return len(set(np.diff(self.rough(column)))) == 1

    def _is_monotone(self, column: int) -> bool:
        steps = np.diff(self.rough(column))
        return bool((steps > 0).all() or (steps < 0).all())

    def _position_among(self, columns: list[int]) -> int | None:
        """The only one with negative numbers, or the first if it alone runs in order."""
        signed = [i for i in columns if self.rough(i).min() < 0]
        ordered = [i for i in columns if self._is_monotone(i)]
        # Detectors write −1 for a missing density, so a sign cannot overrule an ordered column.
        if len(signed) == 1 and (signed[0] in ordered or not ordered):
            return signed[0]
        return columns[0] if ordered == columns[:1] else None

    def is_matrix(self) -> bool:
        """Whether all columns hold one quantity, as when rows are places and columns are times."""
        if len(self.numeric) < max(4, len(self.names)):
            return False
        samples = [self.rough(i) for i in self.numeric]
        tops = np.array([values.max() for values in samples])
        alike = min(map(np.min, samples)) >= 0 and (np.abs(np.diff(tops)) <= tops[1:] / 2).all()
        return bool(alike) and not any(self._is_monotone(i) for i in (0, len(samples) - 1))
