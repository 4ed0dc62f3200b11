"""Writing workings: named values, and tables whose formulas name their own columns."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from openpyxl.utils import get_column_letter, range_boundaries

from xlsrgm.reports.sheets.page import Page


class Grid:
    """Every formula gives 0 unless `guard` holds, so that bad input leaves no error value."""

    def __init__(self, page: Page, guard: str) -> None:
        self.page, self.guard = page, guard

    def _guarded(self, formula: Any) -> Any:
        if not isinstance(formula, str):
            return formula
        return f"=IF({self.guard},{formula},0)" if self.guard else f"={formula}"

    def value(self, name: str, formula: str, stored: Any = None) -> None:
        self.page.named_formula(name, self._guarded(formula), stored)

    def table(self, prefix: str, rows: int, columns: Mapping[str, str | Sequence[Any]]) -> None:
        """Each column is named prefix_key, and is one formula or a list of cells.

        In a formula, {key} is that column's cell in the same row; {key_above} and {key_below} are its neighbours.
        Above the first row and below the last there is a 0.
        """
        page, letters = self.page, {key: get_column_letter(at) for at, key in enumerate(columns, 1)}
        top = page.row + 2
        for key, letter in letters.items():
            page.sheet[f"{letter}{top - 2}"] = f"{prefix}_{key}"
            page.sheet[f"{letter}{top - 1}"] = page.sheet[f"{letter}{top + rows}"] = 0
            page.name(f"{prefix}_{key}", f"{letter}{top}:{letter}{top + rows - 1}")
        for row in range(top, top + rows):
            near = (("", 0), ("_above", -1), ("_below", 1))
            cells = {key + where: f"{letter}{row + step}" for key, letter in letters.items() for where, step in near}
            for key, given in columns.items():
                cell = given if isinstance(given, str) else given[row - top]
                page.sheet[cells[key]] = self._guarded(cell.format(**cells) if isinstance(cell, str) else cell)
        page.row = top + rows + 2

    def pick(self, columns: Sequence[str], which: str, row: str) -> str:
        """A cell of one of these named columns, counted from 0. They lie under each other, evenly spaced."""
        names = self.page.sheet.parent.defined_names
        places = [range_boundaries(names[name].attr_text.rpartition("!")[2]) for name in columns]
        tops, letter = [place[1] for place in places], get_column_letter(places[0][0])
        stride = tops[1] - tops[0] if len(tops) > 1 else 0
        assert tops == [tops[0] + stride * at for at in range(len(tops))]
        return f"INDEX(${letter}${tops[0]}:${letter}${places[-1][3]},{stride}*{which}+{row})"

    def unname(self, prefix: str) -> None:
        """Puts addresses for the names that start so: only this page uses them, and they would swamp the list."""
        names = self.page.sheet.parent.defined_names
        places = {name: names.pop(name).attr_text for name in list(names) if name.startswith(prefix)}
        pattern = re.compile(rf"\b{prefix}\w+")
        for row in self.page.sheet:
            for cell in row:
                if cell.data_type == "f":
                    cell.value = pattern.sub(lambda found: places[found[0]].rpartition("!")[2], cell.value)


def first_problem(problems: Mapping[str, str]) -> str:
    """The message of the first test that holds."""
    nested = "".join(f'IF({test},"{message}",' for test, message in problems.items())
    return f'IFERROR({nested}""{")" * len(problems)},"An input is an error value.")'


def one_of(cell: str, texts: Sequence[str]) -> str:
    return "OR(" + ",".join(f'{cell}="{text}"' for text in texts) + ")"
