"""What `recalc` changes before it calculates: single cells, and the fault data."""

import re
from datetime import date, datetime
from pathlib import Path
from typing import Any

import numpy as np

from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.data.moments import as_date
from xlsrgm.core.errors import InputError, suggest
from xlsrgm.core.messages import Message, code_of, joined
from xlsrgm.core.policy.cost_fields import FURTHER
from xlsrgm.core.policy.costs import PER, field_named
from xlsrgm.files import StrPath
from xlsrgm.readers.cells.money import typed_costs
from xlsrgm.readers.formats.sources import load_sheets
from xlsrgm.readers.options import OPTION_NAMES, Options
from xlsrgm.readers.reading import only_sheet, read
from xlsrgm.readers.sheet import BadCell, is_blank
from xlsrgm.reports.filling.cells import Area, Workbook, parse_area

_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?([eE][-+]?\d\d?)?")
_ROUTE = "Reading options go to `xlsrgm read`; then give recalc the file that its -o writes."


def named_area(book: Workbook, name: str) -> Area | None:
    areas = [parse_area(each.text or "") for each in book.names if each.get("name").lower() == name.lower()]
    if len(areas) > 1:
        raise InputError(f"several sheets have the name {name!r}. Give the cell, such as Data!B6.")
    return next((area for area in areas if area and area.sheet.lower() in book.sheets), None)


def _beside_label(book: Workbook, name: str) -> Area | None:
    """The cell to the right of a cost's label, if only one label has an input there."""
    cost = field_named(name)
    inputs = [
        Area.cell(sheet.name, row, column + 1)
        for sheet in book.sheets.values()
        for row, column in (sheet.cells if cost else ())
        if row < 200
        and isinstance(label := sheet.value(row, column), str)
        and field_named(label) == cost
        and not sheet.has_formula(row, column + 1)
        and not any(row in range(area.top, area.bottom + 1) for area in sheet.areas("f") if area.bottom > area.top)
    ]
    if len(inputs) > 1 and (costs := named_area(book, "cost_inputs")):  # a project's name may look like a label
        inputs = list(filter(costs.overlaps, inputs)) or inputs
    if len(inputs) > 1:
        raise InputError(f"{name} could be {' or '.join(area.place for area in inputs[:4])}. Give the cell.")
    return inputs[0] if inputs else None


def set_value(book: Workbook, name: str, value: Any) -> None:
    area = named_area(book, name) or "!" in name and parse_area(name) or _beside_label(book, name)
    area = area or (named_area(book, "costs_per") if name.lower() == PER else None)
    if not area or area.sheet.lower() not in book.sheets:
        hint = suggest(name, [each.get("name") for each in book.names])
        raise InputError(f"no cell is named {name!r}.{hint} Give a defined name, a cost, or a cell such as Data!B6.")
    sheet = book.sheets[area.sheet.lower()]
    if not sheet.is_one_cell(area):
        raise InputError(f"{name} covers {area.cells}, and one value needs one cell. Give that cell.")
    if sheet.has_formula(area.top, area.left) or any(map(area.overlaps, sheet.areas("f"))):
        raise InputError(f"{name} is {area.place}, which holds a formula. Set one of its inputs instead.")
    # A name such as risk may be the workbook's own.
    if isinstance(value, str) and value and (cost := field_named(name)) and cost not in FURTHER:
        value = typed_costs({cost: value})[cost]
    if isinstance(value, str):
        value = float(value) if _PLAIN_NUMBER.fullmatch(value) else as_date(value) or value or None
    elif not (value is None or isinstance(value, date) or isinstance(value, int | float) and abs(value) < 1e308):
        raise InputError(f"{name} must be set to a number, a date or a text, not {value!r}.")
    sheet.write(area.top, area.left, int(value) if isinstance(value, bool) else value)


def _pasted(cell: Any, separator: str) -> Any:
    if isinstance(cell, BadCell):
        return "#VALUE!"
    if isinstance(cell, str):
        # After a semicolon, 1.234 may be a thousand and more. As text, it is left to the reader.
        is_plain = _PLAIN_NUMBER.fullmatch(cell) and not (separator == ";" and "." in cell)
        return float(cell) if is_plain else None if is_blank(cell) else cell
    return (
        cell
        if cell is None or isinstance(cell, int | float | date | datetime) and not isinstance(cell, bool)
        else str(cell)
    )


def _with_route(message: str) -> Message:
    """The reader's advice names options, of which `recalc` takes only the sheet."""
    if not any(Message(message).names(name) for name in OPTION_NAMES if name != "sheet"):
        return Message(message)
    return joined(message, _ROUTE, code=code_of(message))


def _whole_periods(path: StrPath, sheet: str | None) -> tuple[FaultData, list[Message]]:
    """Counts over periods of one length, and the warnings about them."""
    try:
        data = read(path, sheet)
    except InputError as error:
        raise InputError(_with_route(error.message)) from None
    warnings, widths = list(map(_with_route, data.warnings)), data.widths
    is_whole = np.isclose(widths, widths[0], rtol=1e-9, atol=0)
    if data.kind != "counts" or not is_whole[:-1].all() or not is_whole[-1] and widths[-1] > widths[0]:
        held = "periods of different lengths" if data.kind == "counts" else "failure times"
        raise InputError(
            f"this workbook takes counts over periods of one length, and {Path(path).name} has {held}. Give it such "
            "counts, one a row. Or use the planner of `xlsrgm new planner.xlsx`, and set its cell period_length to "
            "the length of a planning period (1 for dated data)."
        )
    if is_whole[-1]:
        return data, warnings
    # As a whole period, it would pass for a fall in the fault rate.
    calendar, rows = data.calendar, widths.size - 1
    period, end = (calendar.period_name, calendar.last_day(rows)) if calendar else ("period", f"period {rows}")
    unfinished = (
        f"The last {period} is unfinished, and this workbook takes whole ones. So it is left out, with "
        f"{data.counts[-1]:,} of the {data.total:,} faults, and the results are as of the end of {end}."
    )
    return data.first_rows(rows), [*warnings, Message(unfinished, "unfinished_period")]


def _set_periods(book: Workbook, data: FaultData) -> None:
    calendar = data.calendar
    unit = calendar.period_name if calendar else data.unit if data.typical_period == 1 else ""
    is_known = unit in ("day", "week", "month")
    set_value(book, "period_unit", unit if is_known else "period")
    set_value(book, "first_day", calendar.start if calendar and is_known else None)
    set_value(book, "last_day", None)


def paste_data(book: Workbook, path: StrPath, sheet: str | None) -> list[Message]:
    """Into the range named fault_counts or fault_data, or else the sheet named Data. Returns the warnings."""
    if area := named_area(book, "fault_counts"):
        data, warnings = _whole_periods(path, sheet)
        rows, dates = [[count] for count in data.counts.tolist()], named_area(book, "bug_dates")
        if dates and named_area(book, "period_unit"):  # the portable planner
            _set_periods(book, data)
        area = dates or area
    else:
        source = only_sheet(load_sheets(path, Options(sheet=sheet)), Options(sheet=sheet))
        rows = [[_pasted(cell, source.separator) for cell in row] for row in source.rows]
        whole = book.sheets["data"].whole if "data" in book.sheets else None
        area, warnings = named_area(book, "fault_data") or whole, list(map(Message, source.warnings))
    if area is None:
        raise InputError("there is no place for the data. Name a sheet Data, or a range fault_data.")
    target, width = book.sheets[area.sheet.lower()], max(map(len, rows), default=0)
    if area.top + len(rows) - 1 > area.bottom or area.left + width - 1 > area.right:
        raise InputError(f"the data are {len(rows):,} x {width} cells, and do not fit {area.reference}. Enlarge it.")
    old = [place for place in target.cells if area.overlaps(Area.cell(target.name, *place))]
    for place in old:
        if target.has_formula(*place):
            raise InputError(
                f"{Area.cell(target.name, *place).place} holds a formula, where the data would go. Move it."
            )
        target.write(*place, None)
    for row, values in enumerate(rows, area.top):
        for column, value in enumerate(values, area.left):
            if value is not None:
                target.write(row, column, value)
    return warnings
