"""`recalc`: a copy of a workbook with every formula calculated anew, by LibreOffice."""

import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from xlsrgm.core import checks
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import joined
from xlsrgm.core.progress import Meter
from xlsrgm.files import NO_ROOM, StrPath, refuse_overwriting, require_suffix, write_atomically, writing
from xlsrgm.readers.formats.sources import file_content
from xlsrgm.readers.formats.workbooks import unreadable
from xlsrgm.reports.filling.cells import Area, Workbook
from xlsrgm.reports.filling.package import DAMAGE, Package
from xlsrgm.reports.filling.staleness import Dependencies, refresh_pivots, update_drawings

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
    warnings: tuple[str, ...] = ()


def recalc(
    workbooks: StrPath | Sequence[StrPath],
    output: StrPath,
    *,
    values: Mapping[str, Any] | None = None,
    data: StrPath | None = None,
    sheet: str | None = None,
    timeout: float = 120,
) -> list[Recalculated]:
    """Calculate copies of workbooks anew, SRGM formulas included. It needs LibreOffice.

    Parameters
    ----------
    workbooks : path, or list of paths
        The .xlsx or .xlsm files, which are left as they are. With one path a failure raises `InputError`. In a list
        it is recorded, and the rest finish.
    output : path
        The calculated copy; for a list, a folder.
    values : mapping, optional
        Cells to set first: by defined name, by cost, or as "Data!B6".
    data : path, optional
        A file whose table replaces the workbook's fault data. The portable planner gets its whole periods.
    sheet : str, optional
        The sheet of `data` to read.
    timeout : float
        The seconds allowed for each workbook.

    Returns
    -------
    list of Recalculated
        For each `workbook`: its `output`, the cause of each error cell in `errors`, the `failure` if no file was
        written, and the `warnings` about `data`.

    Examples
    --------
    >>> import openpyxl
    >>> book = openpyxl.Workbook()
    >>> book.active["A2"] = '=SRGM_MEAN(SRGM_MODEL("geometric", 100, 0.5), A1)'
    >>> book.save("mean.xlsx")
    >>> (result,) = xlsrgm.recalc("mean.xlsx", "calculated.xlsx", values={"Sheet!A1": 2})
    >>> round(openpyxl.load_workbook(result.output, data_only=True).active["A2"].value)  # 100 (1 - 0.5 ** 2)
    75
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
    with writing(output), tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch, ExitStack() as stack:
        running, meter = None, stack.enter_context(closing(Meter(1 + 2 * len(sources), "Calculating")))
        for source, target in zip(sources, targets, strict=True):
            try:
                book = _opened(source)
                with _errors_naming(source):
                    warnings = inputs.paste_data(book, data, sheet) if data else []
                    for name, value in (values or {}).items():
                        inputs.set_value(book, name, value)
                    content, linked = _without_macros_or_links(book)
                    (copy := Path(scratch, "copy.xlsx")).write_bytes(content)
                    if running is None or not running.is_alive:
                        running = stack.enter_context(office.session(Path(tempfile.mkdtemp(dir=scratch))))
                        running.install()
                        meter.step()
                    calculated = running.do("calculate", copy.as_uri(), seconds=timeout)
                    meter.step()
                    errors = _store(book, calculated, linked)
                written = write_atomically(target, book.package.content())
                results.append(Recalculated(str(source), str(written), errors, warnings=tuple(warnings)))
            except InputError as error:
                if not several or error.message.code == NO_ROOM:
                    raise
                results.append(Recalculated(str(source), None, failure=error.message))
            meter.step()
    return results


def _opened(source: Path) -> Workbook:
    try:
        return Workbook(Package(file_content(source), source.name))
    except InputError:
        raise
    except DAMAGE as error:
        raise unreadable(source.name, error) from None


@contextmanager
def _errors_naming(source: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(joined(f"{source.name}:", error.message)) from None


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
        for at, formula, results in sheet.formulas():
            for place in results.positions():
                sheet.store_result(*place, None)
            if _cut_links(formula):
                linked.add(at.place)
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
        sheet, results = book.sheets.get(name.lower()), {(row, column): value for row, column, value in cells}
        for place in (place for _, _, area in (sheet.formulas() if sheet else ()) for place in area.positions()):
            assert sheet
            value, where = results.get(place, {"code": 525, "cause": ""}), Area.cell(name, *place).place
            if isinstance(value, dict):
                shown = _ERRORS.get(value["code"], "#VALUE!")
                usual = _LINKED if where in linked else _UNKNOWN if shown == "#NAME?" else shown
                errors[where], value = value["cause"] or usual, shown
            sheet.store_result(*place, value, is_error=where in errors)
    everything = [sheet.whole for sheet in book.sheets.values()]
    dependencies = Dependencies(book)
    update_drawings(book, dependencies, [], everything)
    refresh_pivots(book, dependencies, everything)
    return errors | _planners_own_error(book)


def _planners_own_error(book: Workbook) -> dict[str, str]:
    """A planner shows bad input as a sentence, which a script must not take for success."""

    def named(name: str) -> Any:
        area = inputs.named_area(book, name)
        value = area and book.sheets[area.sheet.lower()].value(area.top, area.left)
        return "" if area and value is None else value

    if not (headline := inputs.named_area(book, "review_reason") or inputs.named_area(book, "plan_decision")):
        return {}
    if inputs.named_area(book, "input_problem"):
        problem = named("input_problem")
    else:  # earlier planners leave the release blank, where data that support no plan give n/a
        problem = named("plan_release") == "" and named("plan_confidence")
    return {headline.place: str(problem)} if problem else {}
