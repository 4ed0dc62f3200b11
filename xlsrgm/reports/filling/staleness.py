"""Stored results that depend on filled cells are removed or renewed, so that none is ever shown as current.

Formulas, pivot tables, charts and text boxes all keep such copies.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from openpyxl.formula import Tokenizer
from openpyxl.formula.tokenizer import TokenizerError

from xlsrgm.planning.words.wording import amount
from xlsrgm.reports.filling.area_index import AreaIndex
from xlsrgm.reports.filling.cells import Area, Workbook, Worksheet, parse_area, set_text, text_runs
from xlsrgm.reports.filling.package import Element, child, local_name

_AFTER_CALCULATION = (
    "oleSize customWorkbookViews pivotCaches smartTagPr smartTagTypes webPublishing "
    "fileRecoveryPr webPublishObjects extLst"
)
_EVERYTHING = ""  # stands among the names for all cells

_Input = Area | str  # cells, or a name


class _Formula(NamedTuple):
    sheet: Worksheet
    results: Area


class Dependencies:
    """What a formula reads. Where that cannot be told, as with INDIRECT, it is taken to read everything."""

    def __init__(self, book: Workbook) -> None:
        meanings: dict[str, list[str]] = defaultdict(list)
        for name in book.names:
            meanings[name.get("name").lower()].append(name.text or "")
        for area, _, table in excel_tables(book):
            meanings[table.get("displayName").lower()] = [area.reference]
        self.names: dict[str, list[_Input]] = {name: [] for name in meanings}
        for name, texts in meanings.items():
            for text in texts:
                # A relative name moves with the cell that uses it, and cells with no sheet are on that cell's.
                moves = parse_area(text) and "$" not in text
                self.names[name] += [_EVERYTHING] if moves else self.of(text, _EVERYTHING)
        self.names[_EVERYTHING] = [sheet.whole for sheet in book.sheets.values()]

    def of(self, formula: str, sheet: str) -> list[_Input]:
        """What it reads itself; `names` has what each name reads."""
        try:
            tokens = Tokenizer(f"={formula}").items
        except (TokenizerError, IndexError):
            return [_EVERYTHING]
        inputs: list[_Input] = []
        for token in tokens:
            text = token.value.lower()
            if token.type == "FUNC" and (re.search(r"\b(indirect|offset)\($", text) or ":" in text):
                return [_EVERYTHING]
            name = text.partition("[")[0].rpartition("!")[2].removesuffix("(")
            if token.subtype == "RANGE" and (area := parse_area(token.value, sheet)):
                inputs.append(area if area.sheet else _EVERYTHING)
            elif name and name in self.names and token.type in ("FUNC", "OPERAND"):
                inputs.append(name)
            elif token.subtype == "RANGE" and not text.startswith("_xlpm."):
                return [_EVERYTHING]
        return inputs

    def reads_any(self, formula: str, sheet: str, areas: AreaIndex[Area]) -> bool:
        waiting, seen = self.of(formula, sheet), set()
        while waiting:
            if isinstance(read := waiting.pop(), Area):
                if areas.find(read):
                    return True
            elif read not in seen:
                seen.add(read)
                waiting += self.names[read]
        return False


def indexed(areas: Iterable[Area]) -> AreaIndex[Area]:
    return AreaIndex((area, area) for area in areas)


def excel_tables(book: Workbook) -> Iterator[tuple[Area, str, Element]]:
    for sheet in book.sheets.values():
        for part in book.package.links(sheet.part, "table").values():
            table = book.package.tree(part)
            if area := parse_area(table.get("ref"), sheet.name):
                yield area, part, table


def clear_stale(book: Workbook, dependencies: Dependencies, written: list[Area], rewritten: list[Area]) -> list[Area]:
    """Clear the stored values of the `rewritten` formulas, and of all that depend on those or on the written cells.

    Returns where they were.
    """
    changed: list[_Input] = [*written, *rewritten]
    of_cells: list[tuple[Area, _Formula | str]] = []
    of_names: dict[str, list[_Formula | str]] = defaultdict(list)

    def add(reader: _Formula | str, inputs: list[_Input]) -> None:
        for read in inputs:
            if isinstance(read, Area):
                of_cells.append((read, reader))
            else:
                of_names[read].append(reader)

    for name, inputs in dependencies.names.items():
        add(name, inputs)
    is_rewritten = indexed(rewritten).find
    for sheet in book.sheets.values():
        for _, _, results, text in sheet.formula_texts():
            inputs = [results] if is_rewritten(results) else dependencies.of(text or "INDIRECT()", sheet.name)
            add(_Formula(sheet, results), inputs)
    readers = AreaIndex(of_cells)
    stale: dict[_Formula, None] = {}
    while changed:
        read = changed.pop()
        for reader in readers.take(read) if isinstance(read, Area) else of_names.pop(read, ()):
            if isinstance(reader, str):
                changed.append(reader)
            elif reader not in stale:
                stale[reader] = None
                changed.append(reader.results)
    for sheet, results in stale:
        for position in filter(sheet.cells.__contains__, results.positions()):
            sheet.store_result(*position, None)
    if stale:
        recalculate_on_opening(book)
    return [results for _, results in stale]


def recalculate_on_opening(book: Workbook) -> None:
    settings = book.root.find("{*}calcPr")
    if settings is None:
        later = [element for element in book.root if local_name(element) in _AFTER_CALCULATION.split()]
        settings = child(book.root, "calcPr")
        if later:
            later[0].addprevious(settings)
    if settings.get("fullCalcOnLoad") not in ("1", "true"):
        settings.set("fullCalcOnLoad", "1")
        book.package.changed(book.part)


def refresh_pivots(book: Workbook, dependencies: Dependencies, changed: list[Area]) -> None:
    parts = book.package.links(book.part, "pivotCacheDefinition").values()
    is_changed = indexed(changed if parts else ())
    for part in parts:
        cache = book.package.tree(part)
        for source in cache.iter("{*}worksheetSource"):
            reference, sheet = source.get("ref") or source.get("name", ""), source.get("sheet", "")
            if dependencies.reads_any(reference, sheet, is_changed) and cache.get("refreshOnLoad") != "1":
                cache.set("refreshOnLoad", "1")
                book.package.changed(part)


def drawing_parts(book: Workbook) -> Iterator[tuple[str, str]]:
    """Each drawing and chart, with the name of its sheet."""
    package = book.package
    for sheet, part in book.tab_parts.items():
        for drawing in package.links(part, "drawing").values():
            yield sheet, drawing
            for chart in package.links(drawing, "chart").values():
                yield sheet, chart
                for shapes in package.links(chart, "chartUserShapes").values():
                    yield sheet, shapes


def update_drawings(book: Workbook, dependencies: Dependencies, bodies: list[Area], changed: list[Area]) -> None:
    """Make each series that starts at the top of a filled table span all of it, and renew what is cached."""
    drawings = list(drawing_parts(book))
    filled, is_changed = indexed(bodies), indexed(changed if drawings else ())
    for sheet, part in drawings:
        root = book.package.tree(part)
        for source in list(root.iter("{*}numRef", "{*}strRef", "{*}multiLvlStrRef")):
            formula = source.find("{*}f")
            if formula is None or not dependencies.reads_any(formula.text or "", sheet, is_changed):
                continue
            area = parse_area(formula.text, sheet)
            for body in filled.find(area) if area else ():
                if area and area.top == body.top and ":" in formula.text and area.left == area.right:
                    area = area._replace(bottom=body.bottom)
                    formula.text = area.reference
            _renew_cache(book, source, area)
            book.package.changed(part)
        for shape in root.iter("{*}sp"):
            if (link := shape.get("textlink", "").lstrip("=")) and dependencies.reads_any(link, sheet, is_changed):
                value = next(iter(_values(book, parse_area(link, sheet))), None)
                if isinstance(value, float):
                    value = f"{value:,.0f}" if value.is_integer() else amount(value)
                for position, run in enumerate(text_runs(shape)):
                    set_text(run, "" if position else value or "")
                book.package.changed(part)


def _values(book: Workbook, area: Area | None) -> list[str | float | None]:
    sheet = book.sheets.get(area.sheet.lower()) if area else None
    if not area or not sheet or (area.bottom - area.top + 1) * (area.right - area.left + 1) > 200_000:
        return []
    return [sheet.value(*position) for position in area.positions()]


def _renew_cache(book: Workbook, source: Element, area: Area | None) -> None:
    kind = local_name(source).removesuffix("Ref")
    pattern = source.findtext("{*}numCache/{*}formatCode")
    for old in source.findall(f"{{*}}{kind}Cache"):
        source.remove(old)
    if kind == "multiLvlStr" or not (values := _values(book, area)):
        return
    cache = child(source, f"{kind}Cache")
    source.find("{*}f").addnext(cache)
    if pattern:
        child(cache, "formatCode").text = pattern
    child(cache, "ptCount", val=str(len(values)))
    for index, value in enumerate(values):
        if isinstance(value, float) or value is not None and kind == "str":
            text = value if isinstance(value, str) else f"{value:.15g}"
            set_text(child(child(cache, "pt", idx=str(index)), "v"), text)
