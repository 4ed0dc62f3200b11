"""The references in a formula's text, and the formula as it reads when copied to another cell."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from openpyxl.utils import column_index_from_string, get_column_letter

LAST_ROW, LAST_COLUMN = 1_048_576, 16_384
_COLUMN, _ROW = r"\$?[A-Za-z]{1,3}", r"\$?[1-9][0-9]{0,6}"
_CELL = _COLUMN + _ROW
_TOKEN = re.compile(
    rf"""
    "(?:[^"]|"")*"
    | (?P<sheet>(?:'(?:[^']|'')+' | (?!{_CELL}:)(?:\[\d+\])?[\w.]+(?::[\w.]+)?)!)?
      (?: (?P<cells>{_CELL}(?::{_CELL})? | {_COLUMN}:{_COLUMN} | {_ROW}:{_ROW}) (?![\w.(\[!\\?])
        | (?P<table>[\w.\\]*) \[ (?:'.|[^\[\]']|\[(?:'.|[^\]'])*\])* \]
        | (?P<function>[\w.]*) \(
        | [\w.\\?]+ )
    | \{{ (?:"(?:[^"]|"")*"|[^"}}])* \}}
    | (?P<mark>[,)])
    """,
    re.VERBOSE,
)
_END = re.compile(r"(?:(\$?)([A-Za-z]+))?(?:(\$?)([0-9]+))?")


class End(NamedTuple):
    """One corner of a reference. A whole column has the row 0, and a whole row the column 0."""

    row: int
    column: int
    fixed_row: bool
    fixed_column: bool

    def __str__(self) -> str:
        column = ("$" if self.fixed_column else "") + get_column_letter(self.column) if self.column else ""
        return column + (f"${self.row}" if self.fixed_row else str(self.row)) if self.row else column


class Reference(NamedTuple):
    start: int  # where its cells stand in the formula, after any sheet's name
    stop: int
    sheet: str  # empty for the formula's own
    ends: tuple[End, ...]  # one for a single cell
    function: str  # the innermost one around it, in capitals
    argument: int  # which of that function's arguments it is in, from 0


class Formula(NamedTuple):
    text: str
    references: tuple[Reference, ...]
    row_tables: tuple[str, ...]  # the Excel tables of which it reads its own row

    def moved(self, down: int, right: int = 0) -> str:
        """Its text, copied that far."""
        return self.with_cells({each: _moved(each.ends, down, right) for each in self.references})

    def with_cells(self, cells: dict[Reference, str]) -> str:
        pieces: list[str] = []
        done = 0
        for reference in self.references:
            if reference in cells:
                pieces += (self.text[done : reference.start], cells[reference])
                done = reference.stop
        return "".join(pieces) + self.text[done:]


def _moved(ends: tuple[End, ...], down: int, right: int) -> str:
    moved = []
    for row, column, fixed_row, fixed_column in ends:
        new_row = row if fixed_row or not row else row + down
        new_column = column if fixed_column or not column else column + right
        if row and not 0 < new_row <= LAST_ROW or column and not 0 < new_column <= LAST_COLUMN:
            return "#REF!"
        moved.append(str(End(new_row, new_column, fixed_row, fixed_column)))
    return ":".join(moved)


def _ends(cells: str) -> Iterator[End]:
    for match in filter(None, map(_END.fullmatch, cells.split(":"))):
        column = column_index_from_string(match[2]) if match[2] else 0
        yield End(int(match[4] or 0), column, bool(match[3]), bool(match[1]))


@lru_cache(maxsize=256)
def parse_formula(text: str) -> Formula:
    references, tables = [], []
    calls: list[tuple[str, int]] = [("", 0)]
    for token in _TOKEN.finditer(text):
        if token["cells"]:
            ends, sheet = tuple(_ends(token["cells"])), (token["sheet"] or "!")[:-1]
            sheet = sheet[1:-1].replace("''", "'") if sheet.startswith("'") else sheet
            if all(end.row <= LAST_ROW and end.column <= LAST_COLUMN for end in ends):  # else it is a name
                references.append(Reference(*token.span("cells"), sheet, ends, *calls[-1]))
        elif token["function"] is not None:
            calls.append((token["function"].upper(), 0))
        elif token["mark"] == ",":
            calls[-1] = (calls[-1][0], calls[-1][1] + 1)
        elif token["mark"] and len(calls) > 1:
            calls.pop()
        elif token["table"] and "[#this row]" in token[0].lower():
            tables.append(token["table"].lower())
    return Formula(text, tuple(references), tuple(tables))
