"""A grid of cells from any source, and the names of its places."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import Message

JOINER = "+"  # between the names of sheets or columns that are read as one


class NoFaultData(InputError):
    """A sheet that holds no fault data at all, as opposed to fault data with a flaw."""


@dataclass(frozen=True)
class BadCell:
    """A cell that is not empty but has no value to read."""

    problem: str

    def __str__(self) -> str:
        return self.problem


UNCALCULATED = BadCell("a formula with no stored value (open the file in Excel or LibreOffice and save it)")


def error_cell(code: str) -> BadCell:
    return BadCell(f"the error {code}")


@dataclass(frozen=True)
class Sheet:
    """Rows may differ in length. `source` names the sheet in messages."""

    source: str
    rows: list[Any]
    name: str = ""
    notes: tuple[str, ...] = ()
    separator: str = ""
    transposed: bool = False
    row_word: str = "row"
    first_number: int = 1
    warnings: tuple[Message, ...] = ()
    merged: frozenset[tuple[int, int]] = frozenset()  # the cells that only repeat a merged cell above them
    guessed_encoding: str = ""
    hidden: frozenset[int] = frozenset()  # rows
    row_names: tuple[str, ...] = ()  # where the rows have been moved from
    is_counted: bool = False  # whether its format's own reader has judged if it is complete

    def turned(self) -> Sheet:
        rows = list(zip_longest(*self.rows))
        return replace(self, rows=rows, transposed=not self.transposed, merged=frozenset(), hidden=frozenset())

    def row_name(self, index: int) -> str:
        if self.row_names:
            return self.row_names[index]
        return f"column {letter(index)}" if self.transposed else f"{self.row_word} {index + self.first_number}"

    def column_name(self, index: int) -> str:
        return f"row {index + 1}" if self.transposed else f"column {letter(index)}"


def letter(index: int) -> str:
    return (letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def parts_named(wanted: str, names: Iterable[str]) -> list[str]:
    """The one name that is wanted, or those that it joins; a name may itself hold a "+". Empty if any is unknown."""
    known = {name.strip().casefold(): name for name in names if name.strip()}
    pieces = wanted.casefold().split(JOINER)
    rest: dict[int, list[str]] = {len(pieces): []}
    for start in reversed(range(len(pieces))):
        for stop in sorted(rest):
            if (name := JOINER.join(pieces[start:stop]).strip()) in known:
                rest[start] = [known[name], *rest[stop]]
    return list(dict.fromkeys(rest.get(0, [])))


def is_blank(cell: Any) -> bool:
    return cell is None or isinstance(cell, str) and not cell.strip()


def text_of(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell).strip()


def shown(cell: Any) -> str:
    """A cell as a message quotes it."""
    text = text_of(cell)
    return text if isinstance(cell, BadCell) else repr(text if len(text) <= 60 else text[:57] + "...")
