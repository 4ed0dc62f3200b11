"""Calc passes a skipped argument as 0, and hides the caller. So see how the open workbooks call the function."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

_FORMULA_CELLS = 16
_TOKEN = re.compile(r"""\"[^"]*"|'[^']*'|\{[^}]*\}|[\w.]+\(|.""", re.S)
_SHEET = r"(\$?(('[^']*')+|\w+)\.)?"
_CELL, _LINE = r"\$?[A-Z]{1,3}\$?\d+", r"\$?([A-Z]{1,3}|\d+)"
_REFERENCE = re.compile(rf"{_SHEET}({_CELL}(:{_SHEET}{_CELL})?|{_LINE}:{_LINE})")
# A text, an array, TRUE or a number that is not 0. `_calls` keeps no ")".
_NEVER_ZERO = re.compile(r"""(\"[^"]*")+|\{[^}]*\}|-?[\d.]*[1-9][\d.]*|TRUE\(?""")
_OWN_VARIABLES = re.compile(r"\b(LET|LAMBDA)\(")


class Call(NamedTuple):
    """The positions at which a call, as it is written, skips an argument, and those at which it may give a 0."""

    skipped: frozenset[int]
    may_be_zero: frozenset[int]


def _calls(formula: str, name: str) -> Iterator[list[str]]:
    """The arguments, as text, of each call of one function."""
    open_calls: list[tuple[str, list[str]]] = []
    for token in _TOKEN.findall(formula.removeprefix("{")):
        if token == ")" and open_calls:
            called, arguments = open_calls.pop()
            if called == name:
                yield [argument.strip() for argument in arguments]
        elif token == ";" and open_calls:
            open_calls[-1][1].append("")
        else:
            if open_calls:
                open_calls[-1][1][-1] += token
            if token.endswith("("):
                open_calls.append((token[:-1].upper(), [""]))


def _cell_formulas(sheet: Any, name: str) -> Iterator[str]:
    last_row = sheet.Rows.Count - 1
    if {(area.StartRow, area.EndRow) for area in sheet.queryVisibleCells().RangeAddresses} == {(0, last_row)}:
        search = sheet.createSearchDescriptor()
        search.SearchString = f"{name}("
        found = sheet.findAll(search)
    else:  # a search is quicker, but misses the rows that a filter hides
        found = sheet.queryContentCells(_FORMULA_CELLS)
    return (text for cells in found or () for row in cells.FormulaArray for text in row)


def _definitions(document: Any) -> dict[str, list[str]]:
    """What each name, in capitals, stands for. A sheet may have its own meaning for a name of the workbook."""
    definitions: dict[str, list[str]] = {}
    for scope in (document, *document.Sheets):
        for each in scope.NamedRanges:
            definitions.setdefault(each.Name.upper(), []).append(each.Content)
    return definitions


def _never_zero(text: str, names: dict[str, list[str]], within: tuple[str, ...] = ()) -> bool:
    """A reference arrives as a range, whatever its cells hold. So does a name that only ever stands for one."""
    if _REFERENCE.fullmatch(text) or _NEVER_ZERO.fullmatch(text):
        return True
    name = text.upper()
    return name in names and name not in within and all(_never_zero(to, names, (*within, name)) for to in names[name])


def written_calls(documents: list[Any], name: str) -> set[Call]:
    written = set()
    for document in documents:
        definitions = _definitions(document)
        formulas = {text for sheet in document.Sheets for text in _cell_formulas(sheet, name)}
        for formula in formulas.union(*definitions.values()):
            if name not in formula.upper():
                continue
            names = {} if _OWN_VARIABLES.search(formula) else definitions
            for arguments in _calls(formula, name):
                skipped = {at for at, text in enumerate(arguments) if not text}
                doubtful = {at for at, text in enumerate(arguments) if text and not _never_zero(text, names)}
                written.add(Call(frozenset(skipped), frozenset(doubtful)))
    return written


def readings(written: set[Call], zeros: set[int]) -> set[frozenset[int]]:
    """What is skipped, by each written call that could arrive with a 0 at just these positions."""
    return {call.skipped for call in written if call.skipped <= zeros <= call.skipped | call.may_be_zero}
