"""Stored results that depend on filled cells are removed or renewed, so that none is ever shown as current.

Formulas, pivot tables, charts and text boxes all keep such copies.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from openpyxl.formula import Tokenizer
from openpyxl.formula.tokenizer import TokenizerError
from openpyxl.formula.translate import Translator, TranslatorError

from xlsrgm.planning.words.wording import amount
from xlsrgm.reports.filling.cells import Area, Workbook, Worksheet, parse_area, set_text, text_runs
from xlsrgm.reports.filling.package import Element, child, local_name

_AFTER_CALCULATION = (
    "oleSize customWorkbookViews pivotCaches smartTagPr smartTagTypes webPublishing "
    "fileRecoveryPr webPublishObjects extLst"
)


class _Formula(NamedTuple):
    sheet: Worksheet
    results: Area
    inputs: list[Area]


class Dependencies:
    """What a formula reads. Where that cannot be told, as with INDIRECT, it is taken to read everything."""

    def __init__(self, book: Workbook) -> None:
        self._everything = [sheet.whole for sheet in book.sheets.values()]
        self._names: dict[str, list[str]] = {}
        for name in book.names:
            self._names.setdefault(name.get("name").lower(), []).append(name.text or "")
        for area, _, table in excel_tables(book):
            self._names[table.get("displayName").lower()] = [area.reference]

    def of(self, formula: str, sheet: str, seen: frozenset[str] = frozenset()) -> list[Area]:
        try:
            tokens = Tokenizer(f"={formula}").items
        except (TokenizerError, IndexError):
            return self._everything
        areas: list[Area] = []
        for token in tokens:
            text = token.value.lower()
            if token.type == "FUNC" and (re.search(r"\b(indirect|offset)\($", text) or ":" in text):
                return self._everything
            name = text.partition("[")[0].rpartition("!")[2].removesuffix("(")
            if token.subtype == "RANGE" and (area := parse_area(token.value, sheet)):
                areas.append(area)
            elif name in self._names and token.type in ("FUNC", "OPERAND"):
                for meaning in self._names[name] if name not in seen else ():
                    # A relative name moves with the cell that uses it.
                    relative = parse_area(meaning) and "$" not in meaning
                    areas += self._everything if relative else self.of(meaning, sheet, seen | {name})
            elif token.subtype == "RANGE" and not text.startswith("_xlpm."):
                return self._everything
        return areas

    def reads_any(self, formula: str, sheet: str, areas: list[Area]) -> bool:
        return any(read.overlaps(area) for read in self.of(formula, sheet) for area in areas)


def excel_tables(book: Workbook) -> Iterator[tuple[Area, str, Element]]:
    for sheet in book.sheets.values():
        for part in book.package.links(sheet.part, "table").values():
            table = book.package.tree(part)
            if area := parse_area(table.get("ref"), sheet.name):
                yield area, part, table


def _formulas(book: Workbook, dependencies: Dependencies) -> Iterator[_Formula]:
    for sheet in book.sheets.values():
        shared: dict[str, Translator] = {}
        for _, formula, results in sheet.formulas():
            text = formula.text
            try:
                if formula.get("t") == "shared" and text:
                    shared[formula.get("si")] = Translator(f"={text}", results.corner)
                elif formula.get("t") == "shared":
                    text = shared[formula.get("si")].translate_formula(results.corner)[1:]
            except (KeyError, IndexError, TokenizerError, TranslatorError):
                text = None
            yield _Formula(sheet, results, list(dependencies.of(text or "INDIRECT()", sheet.name)))


def clear_stale(book: Workbook, dependencies: Dependencies, written: list[Area], rewritten: list[Area]) -> list[Area]:
    """Clear the stored values of the `rewritten` formulas, and of all that depend on those or on the written cells.

    Returns where they were.
    """
    waiting = list(_formulas(book, dependencies))
    for formula in waiting:
        formula.inputs.extend(filter(formula.results.overlaps, rewritten))
    # The formulas that read each column, so that a long chain is not searched again for every link. A formula that
    # reads a wide range is listed under column 0.
    readers: dict[tuple[str, int], dict[int, list[Area]]] = {}
    for index, formula in enumerate(waiting):
        for area in formula.inputs:
            for column in range(area.left, area.right + 1) if area.right - area.left < 64 else (0,):
                readers.setdefault((area.sheet.lower(), column), {}).setdefault(index, []).append(area)
    stale: dict[int, Area] = {}
    changed = [*written, *rewritten]
    while changed:
        area = changed.pop()
        for column in (0, *range(area.left, area.right + 1)):
            candidates = readers.get((area.sheet.lower(), column), {})
            for index in [at for at, inputs in candidates.items() if at in stale or any(map(area.overlaps, inputs))]:
                del candidates[index]
                if index not in stale:
                    stale[index] = waiting[index].results
                    changed.append(stale[index])
    for sheet, results, _ in (waiting[index] for index in stale):
        for position in filter(sheet.cells.__contains__, results.positions()):
            sheet.store_result(*position, None)
    if stale:
        recalculate_on_opening(book)
    return list(stale.values())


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
    for part in book.package.links(book.part, "pivotCacheDefinition").values():
        cache = book.package.tree(part)
        for source in cache.iter("{*}worksheetSource"):
            reference, sheet = source.get("ref") or source.get("name", ""), source.get("sheet", "")
            if dependencies.reads_any(reference, sheet, changed) and cache.get("refreshOnLoad") != "1":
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
    for sheet, part in drawing_parts(book):
        root = book.package.tree(part)
        for source in list(root.iter("{*}numRef", "{*}strRef", "{*}multiLvlStrRef")):
            formula = source.find("{*}f")
            if formula is None or not dependencies.reads_any(formula.text or "", sheet, changed):
                continue
            area = parse_area(formula.text, sheet)
            for body in bodies:
                if area and area.overlaps(body) and area.top == body.top < area.bottom and area.left == area.right:
                    area = area._replace(bottom=body.bottom)
                    formula.text = area.reference
            _renew_cache(book, source, area)
            book.package.changed(part)
        for shape in root.iter("{*}sp"):
            if (link := shape.get("textlink", "").lstrip("=")) and dependencies.reads_any(link, sheet, changed):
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
