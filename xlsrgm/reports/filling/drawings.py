"""Text boxes and charts: where they are, and their own copies of cell values."""

from collections.abc import Iterator

from xlsrgm.planning.words.wording import amount
from xlsrgm.reports.filling.areas import Area, parse_area
from xlsrgm.reports.filling.cells import Workbook, set_text, text_runs
from xlsrgm.reports.filling.package import Element, child, local_name
from xlsrgm.reports.filling.staleness import Dependencies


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
