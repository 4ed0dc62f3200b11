"""What grows with a filled table: an Excel table and its calculated columns, conditional formats and validations."""

from openpyxl.formula.tokenizer import TokenizerError
from openpyxl.formula.translate import Translator, TranslatorError

from xlsrgm.core.errors import InputError
from xlsrgm.reports.filling.cells import Area, Workbook, Worksheet, parse_area
from xlsrgm.reports.filling.package import Element, local_name
from xlsrgm.reports.filling.staleness import excel_tables, recalculate_on_opening


def grow(book: Workbook, bodies: list[Area]) -> list[Area]:
    """`bodies` are the filled rows of values. Returns the cells that have been given formulas."""
    added, grown = [], list(bodies)
    for area, part, table in excel_tables(book):
        inside = [body for body in bodies if body.overlaps(area)]
        totals = int(table.get("totalsRowCount", 0))
        bottom = max((body.bottom for body in inside), default=0)
        if bottom <= area.bottom - totals:
            continue
        if totals:
            raise InputError(
                f"{area.place}: the Excel table {table.get('displayName')!r} must grow, but its total row is in the "
                "way. Turn that row off, and put the totals above the table."
            )
        first = area.top + (table.get("headerRowCount") != "0")
        added += _add_rows(book.sheets[area.sheet.lower()], table, area._replace(top=first), bottom, inside)
        for element in (table, *table.iterchildren("{*}autoFilter")):
            element.set("ref", area._replace(bottom=bottom).cells)
        book.package.changed(part)
        grown.append(area._replace(top=first, bottom=bottom))
    for body in grown:
        _stretch_rules(book.sheets[body.sheet.lower()], body)
    if added:
        recalculate_on_opening(book)
    return added


def _add_rows(sheet: Worksheet, table: Element, rows: Area, bottom: int, filled: list[Area]) -> list[Area]:
    added = []
    for column, spec in enumerate(table.iter("{*}tableColumn"), rows.left):
        if any(body.left <= column <= body.right for body in filled):
            continue
        formula = spec.find("{*}calculatedColumnFormula")
        for row in range(rows.bottom + 1, bottom + 1):
            at = Area.cell(sheet.name, row, column)
            if sheet.has_formula(row, column) or sheet.value(row, column) is not None:
                raise InputError(
                    f"{rows.place}: the Excel table {table.get('displayName')!r} must grow to row {bottom}, but "
                    f"{at.corner} is in the way. Move one of them."
                )
            sheet.write(row, column, None, style_from=rows.bottom)
            if formula is not None:
                array = formula.get("array") in ("1", "true")
                sheet.set_formula(row, column, _moved(formula.text or "", at._replace(top=rows.top), at), array)
        if formula is not None:
            added.append(Area(sheet.name, rows.bottom + 1, column, bottom, column))
    return added


def _moved(formula: str, first: Area, to: Area) -> str:
    """A calculated column's formula is stored as it stands in the table's first row."""
    try:
        return str(Translator(f"={formula}", first.corner).translate_formula(to.corner))[1:]
    except (TokenizerError, TranslatorError, IndexError):
        raise InputError(f"{first.place}: its formula cannot be copied down. Refer to cells as [@Column].") from None


def _stretch_rules(sheet: Worksheet, body: Area) -> None:
    """A rule that starts with the table, and ends inside it, is carried on to its last row."""
    for rule in sheet.root.iter("{*}conditionalFormatting", "{*}dataValidation"):
        holder = next((child for child in rule if local_name(child) == "sqref"), None)  # in Excel 2010's rules
        before = ((rule.get("sqref") if holder is None else holder.text) or "").split()
        areas = [parse_area(cells, sheet.name) for cells in before]
        after = list(before)
        for position, area in enumerate(areas):
            if area and area.overlaps(body) and body.top - 1 <= area.top <= body.top and area.bottom < body.bottom:
                if body.left <= area.left and area.right <= body.right:
                    after[position] = area._replace(bottom=body.bottom).cells
                    continue
                left, right = max(area.left, body.left), min(area.right, body.right)
                rest = Area(sheet.name, area.bottom + 1, left, body.bottom, right)
                if not any(other and other.overlaps(rest) for other in areas):
                    after.append(rest.cells)
        if after != before:
            if holder is None:
                rule.set("sqref", " ".join(after))
            else:
                holder.text = " ".join(after)
            sheet.book.package.changed(sheet.part)
