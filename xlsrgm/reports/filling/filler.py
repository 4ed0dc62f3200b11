"""Finding what a template asks for, and writing it.

Excel tables and their calculated columns, conditional formats and validations grow with a filled table.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import Message
from xlsrgm.reports.filling.area_index import AreaIndex
from xlsrgm.reports.filling.cells import Area, Workbook, Worksheet, parse_area, text_runs
from xlsrgm.reports.filling.fill_down import FillDown
from xlsrgm.reports.filling.formulas import Formulas
from xlsrgm.reports.filling.layout import Layout, Strip, lay_out, write_table
from xlsrgm.reports.filling.package import Element, local_name
from xlsrgm.reports.filling.placeholders import (
    PLACEHOLDER,
    Block,
    Fields,
    fill_formulas,
    fill_runs,
    fill_texts,
    refuse_the_rest,
)
from xlsrgm.reports.filling.ranges import grow_ranges
from xlsrgm.reports.filling.references import LAST_COLUMN, LAST_ROW, parse_formula
from xlsrgm.reports.filling.staleness import (
    Dependencies,
    clear_stale,
    excel_tables,
    indexed,
    recalculate_on_opening,
    refresh_pivots,
    update_drawings,
)

_PREFIX = re.compile(r"(?i)^(xl)?srgm[._]")


class _Request(NamedTuple):
    """A cell that is to receive a value or a block; or, with no field, a sentence with placeholders."""

    at: Area
    field: str | None
    name: Element | None = None  # the defined name that asked


class _Job(NamedTuple):
    request: _Request
    value: Any
    layout: Layout | None  # of a table

    def taken(self) -> list[Area]:
        return self.layout.taken() if self.layout else [self.request.at]


def fill_workbook(book: Workbook, fields: Fields) -> list[Message]:
    """Returns the warnings."""
    refuse_the_rest(book, fields)
    rewritten = fill_formulas(book, fields)
    jobs = list(_jobs(book, fields))
    taken = AreaIndex((area, job.request.at) for job in jobs for area in job.taken())
    fixtures = AreaIndex(_fixtures(book))
    for job in jobs:
        sheet = book.sheets[job.request.at.sheet.lower()]
        _check_room(sheet, job, taken, fixtures)
        _write(sheet, job, fields)
    written = [area for job in jobs for area in job.taken()]
    strips = [strip for job in jobs if job.layout for strip in job.layout.strips]
    warnings: list[Message] = []
    if strips:
        strips = _in_excel_tables(book, strips)
        added, tables = _grow_excel_tables(book, [strip.area for strip in strips if strip.length])
        formulas = Formulas(book)
        beside = FillDown(book, formulas, taken, fixtures, warnings)
        beside.find(strips)
        strips += beside.strips
        rewritten += grow_ranges(book, formulas, strips, beside.in_rows, warnings)
        added += beside.write(strips)
        _stretch_rules(book, [*(strip.area for strip in strips), *tables])
        if added:
            recalculate_on_opening(book)
        written += added
    asked = fill_texts(book, fields) or rewritten
    if not written and not asked:
        raise InputError("the template asks for nothing. Type {{release}} in a cell; `xlsrgm fields` lists the fields.")
    dependencies = Dependencies(book)
    changed = written + clear_stale(book, dependencies, written, rewritten)
    update_drawings(book, dependencies, [strip.area for strip in strips if strip.length], changed)
    refresh_pivots(book, dependencies, changed)
    return warnings


def _requests(book: Workbook, fields: Fields) -> list[_Request]:
    requests = {request.at: request for request in _from_placeholders(book)}
    for request in _from_names(book, fields):
        other = requests.get(request.at, request)
        # Where a cell has both a placeholder and a defined name, the placeholder decides.
        if other.name is not None or (other.field or "").lower() == request.field:
            if other.field and other.field.lower() != request.field:
                raise InputError(
                    f"{request.at.place} is named both {other.field!r} and {request.field!r}. Keep one name."
                )
            requests[request.at] = request
    return list(requests.values())


def _jobs(book: Workbook, fields: Fields) -> Iterator[_Job]:
    requests = _requests(book, fields)
    values = [None if field is None else fields.get(field, at.place) for at, field, _ in requests]
    # The columns of one table keep in step with its tallest field in those rows.
    tables = [(request.at.sheet, (request.field or "").lower().partition(".")[0]) for request in requests]
    tallest: dict[tuple[tuple[str, str], int], list[Area]] = defaultdict(list)
    for (at, _, _), value, table in zip(requests, values, tables, strict=True):
        if isinstance(value, Block) and not value.headed:
            field = book.sheets[at.sheet.lower()].merge(at) or at
            for row in range(field.top, field.bottom + 1):
                tallest[table, row].append(field)
    for request, value, table in zip(requests, values, tables, strict=True):
        at, layout = request.at, None
        if isinstance(value, Block):
            rows = max(tallest[table, at.top], key=lambda field: field.height, default=at)
            layout = lay_out(book.sheets[at.sheet.lower()], at, value, rows)
            named = parse_area(request.name.text or "") if request.name is not None else None
            if named and named.height > 1:  # the name covers the rows that the template has for the table
                strips = [
                    each._replace(prepared=(named.bottom - each.start) // each.step + 1) for each in layout.strips
                ]
                layout = layout._replace(strips=strips)
        yield _Job(request, value, layout)


def _write(sheet: Worksheet, job: _Job, fields: Fields) -> None:
    at, field, name = job.request
    if field is None:
        fill_runs(text_runs(sheet.own_string(at.top, at.left)), fields, at.place)
    elif job.layout is None:
        sheet.write(at.top, at.left, job.value)
    else:
        write_table(sheet, job.layout, job.value)
        if name is not None:
            name.text = job.layout.area.reference
            sheet.book.package.changed(sheet.book.part)


def _from_placeholders(book: Workbook) -> Iterator[_Request]:
    for sheet in book.sheets.values():
        for (row, column), cell in sheet.cells.items():
            text = sheet.value(row, column) if sheet.string(cell) is not None else None
            if isinstance(text, str) and PLACEHOLDER.search(text) and not sheet.has_formula(row, column):
                alone = PLACEHOLDER.fullmatch(text.strip())
                yield _Request(Area.cell(sheet.name, row, column), alone[1] if alone and not alone[2] else None)


def _from_names(book: Workbook, fields: Fields) -> Iterator[_Request]:
    for name in book.names:
        label, area = name.get("name"), parse_area(name.text or "")
        field, prefixed = _PREFIX.sub("", label).lower(), bool(_PREFIX.match(label))
        sheet = book.sheets.get(area.sheet.lower()) if area else None
        if not area or not sheet:
            if prefixed or fields.answers_to(field, roughly=False) and "#REF!" in (name.text or ""):
                raise InputError(
                    f"the name {label!r} refers to {name.text}, not to a cell. Point it at one, or delete it."
                )
            continue
        at = Area.cell(sheet.name, area.top, area.left)
        empty = sheet.is_empty(at.top, at.left)
        # Other names are the template's own; but a misspelt field's name on an empty cell is refused by `get`.
        if prefixed or fields.answers_to(field, roughly=empty):
            value = fields.get(field, f"{at.place} (the name {label})")
            if not isinstance(value, Block) and not sheet.is_one_cell(area):
                raise InputError(
                    f"{at.place}: the name {label!r} asks for one value, but covers {area.cells}. Rename it."
                )
            yield _Request(at, field, name)


def _fixtures(book: Workbook) -> Iterator[tuple[Area, tuple[Area, str]]]:
    """The areas that nothing may be written into, each with the words for it."""
    for table, _, element in excel_tables(book):
        if element.get("headerRowCount") != "0":
            what = "starts the headings of an Excel table (ask for single columns under them)"
            yield table._replace(bottom=table.top), (table, what)
    package = book.package
    for sheet in book.sheets.values():
        pivots = (package.tree(part).find("{*}location") for part in package.links(sheet.part, "pivotTable").values())
        arrays = (formula for formula in sheet.root.iter("{*}f") if formula.get("t") != "shared")
        yield from ((area, (area, "starts a formula's results")) for area in sheet.areas_of(arrays))
        yield from ((area, (area, "starts a pivot table")) for area in sheet.areas_of(pivots))


def _check_room(sheet: Worksheet, job: _Job, taken: AreaIndex[Area], fixtures: AreaIndex[tuple[Area, str]]) -> None:
    (at, field, _), layout = job.request, job.layout
    area = layout.area if layout else at

    def blocked(other: Area, what: str, remedy: str = "") -> InputError:
        remedy = remedy or ("Move one of them" if layout else "Move the field, or rename the name")
        return InputError(
            f"{area.place}: {field or 'the text'} needs {area.cells}, but {other.corner} {what}. {remedy}."
        )

    if area.bottom > LAST_ROW or area.right > LAST_COLUMN:
        raise InputError(f"{area.place}: {field} does not fit on the sheet. Move it up or to the left.")
    for part in job.taken():
        for other, what in fixtures.find(part):
            raise blocked(other, what)
        for other in taken.find(part):
            if other != at:
                raise blocked(other, "is filled by another field")
    for part in layout.fields() if layout else [at]:
        for other in sheet.merges_in(part) if layout else ():
            if other != part:
                remedy = "Merge them as in the table's first row, or move one of them"
                raise blocked(other, "starts merged cells of another shape", remedy)
        for row, column in filter(sheet.cells.__contains__, part.positions()):
            value = sheet.value(row, column)
            own = (row, column) == at[1:3] and (not layout or PLACEHOLDER.fullmatch(str(value).strip()))
            if sheet.has_formula(row, column):
                raise blocked(Area.cell(sheet.name, row, column), "holds a formula")
            if value is not None and not own:
                raise blocked(Area.cell(sheet.name, row, column), f"holds {str(value)[:40]!r}")


def _in_excel_tables(book: Workbook, strips: list[Strip]) -> list[Strip]:
    """In an Excel table, the rows that the template had are that table's."""
    tables = indexed(area for area, _, _ in excel_tables(book))
    return [
        next((strip._replace(prepared=table.bottom - strip.start + 1) for table in tables.find(strip.first)), strip)
        for strip in strips
    ]


def _grow_excel_tables(book: Workbook, bodies: list[Area]) -> tuple[list[Area], list[Area]]:
    """`bodies` are the filled values. Returns the cells that have been given formulas, and the grown tables' rows."""
    added, grown, filled = [], [], indexed(bodies)
    for area, part, table in excel_tables(book):
        inside = filled.find(area)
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
    return added, grown


def _add_rows(sheet: Worksheet, table: Element, rows: Area, bottom: int, filled: list[Area]) -> list[Area]:
    added = []
    for column, spec in enumerate(table.iter("{*}tableColumn"), rows.left):
        if any(body.left <= column <= body.right for body in filled):
            continue
        formula = spec.find("{*}calculatedColumnFormula")
        for row in range(rows.bottom + 1, bottom + 1):
            at = Area.cell(sheet.name, row, column)
            if not sheet.is_empty(row, column):
                raise InputError(
                    f"{rows.place}: the Excel table {table.get('displayName')!r} must grow to row {bottom}, but "
                    f"{at.corner} is in the way. Move one of them."
                )
            sheet.carry_look(Area.cell(sheet.name, rows.bottom, column), at)
            if formula is not None:
                array = formula.get("array") in ("1", "true")
                # It is stored as it stands in the table's first row.
                sheet.set_formula(row, column, parse_formula(formula.text or "").moved(row - rows.top), array)
        if formula is not None:
            added.append(Area(sheet.name, rows.bottom + 1, column, bottom, column))
    return added


def _stretch_rules(book: Workbook, bodies: list[Area]) -> None:
    """A rule that starts with a table, and ends inside it, is carried on to its last row."""
    starts = AreaIndex((body._replace(bottom=body.top), body) for body in bodies if body.top <= body.bottom)
    for sheet in book.sheets.values():
        for rule in sheet.root.iter("{*}conditionalFormatting", "{*}dataValidation"):
            holder = next((child for child in rule if local_name(child) == "sqref"), None)  # in Excel 2010's rules
            before = ((rule.get("sqref") if holder is None else holder.text) or "").split()
            after = _stretched(before, sheet.name, starts)
            if after != before:
                if holder is None:
                    rule.set("sqref", " ".join(after))
                else:
                    holder.text = " ".join(after)
                book.package.changed(sheet.part)


def _stretched(ranges: list[str], sheet: str, starts: AreaIndex[Area]) -> list[str]:
    areas = {position: area for position, cells in enumerate(ranges) if (area := parse_area(cells, sheet))}
    own, after = indexed(areas.values()), list(ranges)
    for position, area in areas.items():
        bodies = starts.find(area._replace(bottom=min(area.top + 1, area.bottom)))
        bodies = [body for body in bodies if area.bottom < body.bottom]
        if around := [body.bottom for body in bodies if body.left <= area.left and area.right <= body.right]:
            after[position] = area._replace(bottom=max(around)).cells
            continue
        rests: list[Area] = []
        for body in sorted(bodies, key=lambda body: body.left - body.right):  # an Excel table before its columns
            rest = Area(sheet, area.bottom + 1, max(area.left, body.left), body.bottom, min(area.right, body.right))
            if not own.find(rest) and not any(map(rest.overlaps, rests)):
                rests.append(rest)
                after.append(rest.cells)
    return after
