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
TOTALS = frozenset(("SUM", "AVERAGE", "MAX", "MIN", "MEDIAN", "SUBTOTAL", "COUNT", "COUNTA"))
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

    @property
    def is_lookup_table(self) -> bool:
        return (self.function, self.argument) == ("VLOOKUP", 1)


class Formula(NamedTuple):
    text: str
    references: tuple[Reference, ...]
    row_tables: tuple[str, ...]  # the Excel tables of which it reads its own row

    def is_range(self, reference: Reference) -> bool:
        """SUM(B5), which is what AutoSum writes for one row, counts too; but not in a formula about that row."""
        if len(reference.ends) > 1:
            return True
        singles = (each for each in self.references if len(each.ends) == 1 and not each.ends[0].fixed_row)
        return self._is_totalled(reference) and (
            reference.ends[0].fixed_row
            or all(self._is_totalled(each) for each in singles if each.ends[0].row == reference.ends[0].row)
        )

    def _is_totalled(self, reference: Reference) -> bool:
        if reference.function not in TOTALS or reference.argument != (reference.function == "SUBTOTAL"):
            return False
        before, after = self.text[: reference.start], self.text[reference.stop :].strip()
        if reference.function.startswith("COUNT") and (after != ")" or before.count("(") > 1):  # a test for a blank
            return False
        return after.startswith(")") and bool(re.search(r"[(,] *(?:'(?:[^']|'')+'!|[\w.]+!)?$", before))

    def builds_range_from(self, reference: Reference) -> bool:
        """As in OFFSET(B5,0,0,n) or B5:INDEX(B:B,n)."""
        is_joined = self.text[reference.stop :].startswith(":") or self.text[: reference.start].endswith(":")
        return is_joined or (reference.function, reference.argument) == ("OFFSET", 0)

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
