"""Rectangles of cells, and the references that name them."""

import re
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from openpyxl.utils import get_column_letter, quote_sheetname, range_boundaries

LAST_ROW, LAST_COLUMN = 1_048_576, 16_384
_CELLS = re.compile(r"[A-Z]{1,3}[1-9]\d*(:[A-Z]{1,3}[1-9]\d*)?|[A-Z]{1,3}:[A-Z]{1,3}|[1-9]\d*:[1-9]\d*")


class Area(NamedTuple):
    sheet: str
    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def cell(cls, sheet: str, row: int, column: int) -> "Area":
        return cls(sheet, row, column, row, column)

    def overlaps(self, other: "Area") -> bool:
        rows = self.top <= other.bottom and other.top <= self.bottom
        columns = self.left <= other.right and other.left <= self.right
        return rows and columns and self.sheet.lower() == other.sheet.lower()

    def positions(self) -> Iterator[tuple[int, int]]:
        """The row and column of each cell, row by row."""
        return product(range(self.top, self.bottom + 1), range(self.left, self.right + 1))

    @property
    def corner(self) -> str:
        return f"{get_column_letter(self.left)}{self.top}"

    @property
    def place(self) -> str:
        return f"{self.sheet}!{self.corner}"

    @property
    def cells(self) -> str:
        return f"{self.corner}:{get_column_letter(self.right)}{self.bottom}"

    @property
    def reference(self) -> str:
        return f"{quote_sheetname(self.sheet)}!" + re.sub(r"([A-Z]+)(\d+)", r"$\1$\2", self.cells)


def parse_area(reference: str, sheet: str = "") -> Area | None:
    """The area of a plain reference such as 'My sheet'!$A$1:$B$9; None for anything else."""
    named, mark, cells = reference.strip().rpartition("!")
    cells = cells.replace("$", "").upper()
    if not _CELLS.fullmatch(cells) or mark and not re.fullmatch(r"'(?:[^':\[]|'')+'|[^\s'!:,()\[+*/&-]+", named):
        return None
    if mark:
        sheet = named[1:-1].replace("''", "'") if named.startswith("'") else named
    left, top, right, bottom = range_boundaries(cells)
    if (right or 0) > LAST_COLUMN:
        return None
    return Area(sheet, top or 1, left or 1, bottom or LAST_ROW, right or LAST_COLUMN)
