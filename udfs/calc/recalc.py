"""`recalc`: a copy of a workbook with every formula calculated anew, by LibreOffice."""

import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from xlsrgm.core import checks
from xlsrgm.core.errors import InputError
from xlsrgm.core.progress import Meter
from xlsrgm.files import StrPath, refuse_overwriting, require_suffix, write_atomically
from xlsrgm.readers.formats.sources import file_content
from xlsrgm.readers.formats.workbooks import unreadable
from xlsrgm.reports.filling.areas import LAST_COLUMN, LAST_ROW, Area, parse_area
from xlsrgm.reports.filling.cells import Workbook, Worksheet
from xlsrgm.reports.filling.drawings import update_drawings
from xlsrgm.reports.filling.package import DAMAGE, Package
from xlsrgm.reports.filling.staleness import Dependencies, refresh_pivots

from . import inputs, office

_OUTSIDE = re.compile(r"(?i)(?<![\w\]])\[[^\]]+\][^!\[\](),;]*!|\||\b(WEBSERVICE|DDE|RTD|IMAGE|STOCKHISTORY)\(")
_ERRORS = {503: "#NUM!", 521: "#NULL!", 524: "#REF!", 525: "#NAME?", 532: "#DIV/0!", 32767: "#N/A"}
_LINKED = "It reads another file or a web service, which is never followed."
_UNKNOWN = "It uses a function that LibreOffice lacks, or a macro, which is never run."


@dataclass(frozen=True)
class Recalculated:
    """`errors` has the cause for each error cell. If `failure` says why, no file was written."""

    workbook: str
    output: str | None
    errors: dict[str, str] = field(default_factory=dict)
    failure: str = ""


def recalc(
    workbooks: StrPath | Sequence[StrPath],
    output: StrPath,
    *,
    values: Mapping[str, Any] | None = None,
    data: StrPath | None = None,
    sheet: str | None = None,
    timeout: float = 120,
) -> list[Recalculated]:
    """Calculate a workbook into the file `output`, or a list of them into that folder.

    `values` first sets cells, by defined name, by cost or as "Plan!B6". `data` is a file whose table (on `sheet`)
    replaces the workbook's fault data. `timeout` is the seconds allowed for each workbook. With one workbook a
    failure raises; in a list it is recorded, and the rest finish.
    """
    several = isinstance(workbooks, list | tuple)
    sources = [Path(each) for each in workbooks] if isinstance(workbooks, list | tuple) else [Path(str(workbooks))]
    targets = [Path(output, source.name) for source in sources] if several else [Path(output)]
    if len({str(target).casefold() for target in targets}) < len(targets):
        raise InputError("Two of the workbooks have the same name, and would be written to one file. Rename one.")
    timeout, results = checks.positive("timeout", timeout), []
    for source, target in zip(sources, targets, strict=True):
        require_suffix(source, ".xlsx", ".xlsm")
        require_suffix(target, source.suffix.lower())
        refuse_overwriting(target, [*sources, *([data] if data else [])])
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch, ExitStack() as stack:
        running, meter = None, stack.enter_context(closing(Meter(1 + 2 * len(sources), "Calculating")))
        for source, target in zip(sources, targets, strict=True):
            try:
                book = _with_inputs(source, values or {}, data, sheet)
                content, linked = _without_macros_or_links(book)
                (copy := Path(scratch, "copy.xlsx")).write_bytes(content)
                if running is None or not running.is_alive:
                    running = stack.enter_context(office.session(Path(tempfile.mkdtemp(dir=scratch))))
                    running.install()
                    meter.step()
                calculated = running.do("calculate", copy.as_uri(), seconds=timeout)
                meter.step()
                errors = _store(book, calculated, linked)
                results.append(Recalculated(str(source), str(write_atomically(target, book.package.content())), errors))
            except InputError as error:
                message = str(error) if source.name in str(error) else f"{source.name}: {error}"
                if not several:
                    raise InputError(message) from None
                results.append(Recalculated(str(source), None, failure=message))
            meter.step()
    return results


def _with_inputs(source: Path, values: Mapping[str, Any], data: StrPath | None, sheet: str | None) -> Workbook:
    try:
        book = Workbook(Package(file_content(source), source.name))
    except InputError:
        raise
    except DAMAGE as error:
        raise unreadable(source.name, error) from None
    if data:
        inputs.paste_data(book, data, sheet)
    for name, value in values.items():
        inputs.set_value(book, name, value)
    return book


def _result_cells(sheet: Worksheet) -> Iterator[tuple[int, int]]:
    for (row, column), cell in list(sheet.cells.items()):
        if (formula := cell.find("{*}f")) is not None:
            block = formula.get("t") in ("array", "dataTable") and parse_area(formula.get("ref", ""))
            area = block or Area.cell("", row, column)
            yield from ((r, c) for r in range(area.top, area.bottom + 1) for c in range(area.left, area.right + 1))


def _without_macros_or_links(original: Workbook) -> tuple[bytes, set[str]]:
    """The copy that LibreOffice opens, and the cells that read from outside. No old result is left in it."""
    package = Package(original.package.content(), "the workbook")
    book, linked = Workbook(package), set()
    for kind in ("vbaProject", "externalLink", "connections"):
        for part in package.links(book.part, kind).values():
            del package.parts[part]
    package.declare(book.part, "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml")
    for outside in book.root.findall("{*}externalReferences"):
        book.root.remove(outside)
    for settings in book.root.findall("{*}calcPr"):
        settings.attrib.pop("calcMode", None)
    for name in book.names:
        _cut_links(name)
    for sheet in book.sheets.values():
        for place in _result_cells(sheet):
            sheet.store_result(*place, None)
            if (formula := sheet.cells[place].find("{*}f")) is not None and _cut_links(formula):
                linked.add(Area.cell(sheet.name, *place).place)
    package.changed(book.part)
    return package.content(), linked


def _cut_links(formula: Any) -> bool:
    """Rewrites the element's formula, and says whether it read from outside."""
    # Excel stores a call of the add-in's formulas as a link to it.
    text = re.sub(r"(?i)(?:\[\d+\]|'[^']*\.xlam'|\b\w+\.xlam)!(?=SRGM_\w+\()", "", formula.text or "")
    is_linked = bool(_OUTSIDE.search(re.sub(r'"[^"]*"|(?<=\')[^\'\[]*(?=\'!)', "", text)))
    formula.text = "NA()" if is_linked else re.sub(r"(?i)_xl(?:udf|l)\.(?=SRGM_)", "", text) or None
    return is_linked


def _store(book: Workbook, calculated: dict[str, list[Any]], linked: set[str]) -> dict[str, str]:
    errors: dict[str, str] = {}
    if len(calculated) != len(book.tab_parts):
        raise InputError("LibreOffice did not open all of its sheets. Save it again in Excel.")
    # By position, as LibreOffice may change a sheet's name.
    for name, cells in zip(book.tab_parts, calculated.values(), strict=True):
        sheet, found = book.sheets.get(name.lower()), {(row, column): value for row, column, value in cells}
        for place in _result_cells(sheet) if sheet else ():
            assert sheet
            value, where = found.get(place, {"code": 525, "cause": ""}), Area.cell(name, *place).place
            if isinstance(value, dict):
                shown = _ERRORS.get(value["code"], "#VALUE!")
                usual = _LINKED if where in linked else _UNKNOWN if shown == "#NAME?" else shown
                errors[where], value = value["cause"] or usual, shown
            sheet.store_result(*place, value, is_error=where in errors)
    everything = [Area(sheet.name, 1, 1, LAST_ROW, LAST_COLUMN) for sheet in book.sheets.values()]
    dependencies = Dependencies(book)
    update_drawings(book, dependencies, [], everything)
    refresh_pivots(book, dependencies, everything)
    return errors | _planners_own_error(book)


def _planners_own_error(book: Workbook) -> dict[str, str]:
    """A planner shows bad input as a sentence, which a script must not take for success."""

    def named(name: str) -> Any:
        area = inputs.named_area(book, name)
        return area and book.sheets[area.sheet.lower()].value(area.top, area.left)

    if not (headline := inputs.named_area(book, "plan_decision")):
        return {}
    if inputs.named_area(book, "input_problem"):
        problem = named("input_problem")
    else:  # the live planners of versions 1 and 2 have no such cell
        problem = named("plan_decision") == "No plan yet." and named("plan_confidence")
    return {headline.place: str(problem)} if problem else {}
