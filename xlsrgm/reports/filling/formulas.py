"""The formulas of a workbook's cells, each with a text of its own."""

from typing import NamedTuple

from xlsrgm.reports.filling.cells import Area, Workbook
from xlsrgm.reports.filling.package import Element
from xlsrgm.reports.filling.references import parse_formula


class Stored(NamedTuple):
    element: Element
    results: Area
    text: str


class Formulas(dict[Area, Stored]):
    def __init__(self, book: Workbook) -> None:
        super().__init__(
            (at, Stored(element, results, text))
            for sheet in book.sheets.values()
            for at, element, results, text in sheet.formula_texts()
            if text
        )
        self._book = book

    def has_copy_next_to(self, at: Area) -> bool:
        """Whether the field above or under it holds the same formula, moved along."""
        formula = parse_formula(self[at].text)
        height = (self._book.sheets[at.sheet.lower()].merge(at) or at).height
        others = ((down, self.get(Area.cell(at.sheet, at.top + down, at.left))) for down in (height, -height))
        return any(other and other.text == formula.moved(down) for down, other in others)

    def rewrite(self, texts: dict[Area, str]) -> list[Area]:
        """Returns the cells of their results. Cells that shared a formula with one of them each get their own."""
        groups = {(at.sheet, self[at].element.get("si")) for at in texts if self[at].element.get("t") == "shared"}
        for at, (element, _, text) in self.items() if groups else ():
            if element.get("t") == "shared" and (at.sheet, element.get("si")) in groups:
                element.text = text
                for attribute in ("t", "si", "ref"):
                    element.attrib.pop(attribute, None)
        for at, text in texts.items():
            self[at] = self[at]._replace(text=text)
            self[at].element.text = text
            self._book.package.changed(self._book.sheets[at.sheet.lower()].part)
        return [self[at].results for at in texts]
