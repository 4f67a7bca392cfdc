"""The one shape to which every density file is brought: named columns of cells, and how that was done."""

from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from nonlocal_traffic.solver.files.profiles.cells import is_gap, is_number
from nonlocal_traffic.solver.support.arrays import Array

T = TypeVar("T")


class Row(NamedTuple):
    place: str
    """Where the user finds it: `line 3`."""
    cells: list[str]


@dataclass
class Sheet:
    header: list[str]
    """One name for each column, empty where it has none."""
    rows: list[Row]
    """All as wide as the header."""
    notes: list[str] = field(default_factory=list)
    """What the file was taken for, and what of it was left out."""
    separator: str = ""
    """Empty if the cells were numbers all along, whose decimal mark is then beyond doubt."""
    selected: bool = False
    """Whether `select` has already been applied."""
    edges: Array | None = None
    """If each row is a cell of a grid, their edges. The first column then holds their centres."""

    def sample(self, column: int) -> list[str]:
        return [row.cells[column] for row in spread(self.rows, len(self.header))]

    def is_numeric(self, column: int) -> bool:
        return mostly_numbers(self.sample(column))


def spread(items: list[T], width: int) -> list[T]:
    """An even sample, so that sniffing costs the same for any size of file."""
    return items[:: max(1, len(items) // max(3, min(100, 5000 // width)))]


def mostly_numbers(cells: list[str]) -> bool:
    numbers = sum(map(is_number, cells))
    return numbers > 0 and 2 * numbers >= sum(not is_gap(cell) for cell in cells)


def transposed(rows: list[Row]) -> list[Row]:
    columns = zip(*(row.cells for row in rows), strict=True)
    return [Row(f"column {i}", list(cells)) for i, cells in enumerate(columns, 1)]


def listed(items: list[str]) -> str:
    """The first few, for a note."""
    return ", ".join(item[:40] for item in items[:4]) + (f" and {len(items) - 4:,} more" * (len(items) > 4))
