"""Macro workbooks and the add-in, built on the user's machine, since their VBA names one version of xlwings' DLL.

The VBA is a fixed runtime, and a wrapper and wizard help for each declaration.
"""

import re
import sys
import tempfile
import warnings
from importlib.resources import files
from pathlib import Path

import xlwings
from pyopenvba import ExcelFile, PyOpenVBAError, VBAModuleKind

import xlsrgm
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import option
from xlsrgm.files import StrPath, free_name, require_suffix, write_atomically, writing
from xlsrgm.readers.formats.sources import file_content
from xlsrgm.readers.formats.workbooks import unreadable
from xlsrgm.reports.filling.cells import Workbook
from xlsrgm.reports.filling.package import DAMAGE, Package
from xlsrgm.reports.sheets.page import Book

from .. import formulas  # noqa: F401 (importing it declares them)
from ..declaration import CATEGORY, FAILURE, FORMULAS, Formula
from .link import ARGUMENTS, PYTHON_MODULE

MODULE = "XlsrgmFormulas"
OPENER, RETRY = "SrgmOpen", "SrgmRetry"
SETTINGS_SHEET = "xlwings.conf"
_MACRO_WORKBOOK = "application/vnd.ms-excel.sheet.macroEnabled.main+xml"
_OUR_NAMES = re.compile(rf"(?im)^\s*(public )?(function|sub) (?P<name>{'|'.join([*FORMULAS, OPENER, RETRY])})\b")
_ADDIN = "application/vnd.ms-excel.addin.macroEnabled.main+xml"


def _source(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="ascii")


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _wrapper(formula: Formula) -> str:
    parameters = ", ".join(f"Optional {name}" if name in formula.optional else name for name in formula.arguments)
    return (
        f"Public Function {formula.name}({parameters})\n"
        f'    {formula.name} = SrgmCall("{formula.name}", Array({", ".join(formula.arguments)}))\n'
        "End Function\n"
    )


def _description(formula: Formula) -> str:
    hints = ", _\n        ".join(_quoted(argument.help) for argument in formula.arguments.values())
    return f'    SrgmDescribe "{formula.name}", {_quoted(formula.help)}, Array( _\n        {hints})\n'


def formulas_module() -> str:
    runtime = _source("runtime.bas").format(
        module=PYTHON_MODULE, failure=FAILURE, category=CATEGORY, xlwings=xlwings.__version__, arguments=ARGUMENTS
    )
    wrappers = [_wrapper(formula) for formula in FORMULAS.values() if f"Function {formula.name}(" not in runtime]
    descriptions = f"Private Sub SrgmDescribeAll()\n{''.join(map(_description, FORMULAS.values()))}End Sub\n"
    heading = f"' Written by xlsrgm {xlsrgm.__version__}. `xlsrgm new --refresh` replaces this module."
    return "\n".join([heading, runtime, descriptions, *wrappers]).replace("\n", "\r\n")


def new(path: StrPath, template: str | None = None) -> Path:
    """A shipped template: as .xlsm with the macros in place, or as the plain .xlsx."""
    path = Path(path)
    require_suffix(path, ".xlsm", ".xlsx")
    if path.exists():
        remedy = f"Name a new file, or renew its macros with {option('refresh')}."
        raise InputError(f"{path} exists, and may hold your work. {remedy}")
    template = template or next(
        (name for name in ("paper", "report", "portable") if path.stem.lower().startswith(name)), "planner"
    )
    name = "paper_tables" if template == "paper" else template
    content = files("xlsrgm.workbook_templates").joinpath(f"{name}.xlsx").read_bytes()
    return write_atomically(path, _with_macros(content, path.name) if path.suffix.lower() == ".xlsm" else content)


def refresh(path: StrPath) -> tuple[Path, Path]:
    """Renew or add the macros in an .xlsm, and point it at this Python. Returns it, and a copy of what it was."""
    path = Path(path)
    require_suffix(path, ".xlsm")
    before = file_content(path)
    after = _with_macros(before, path.name)
    backup = write_atomically(free_name(path.with_suffix(".xlsm"), "backup"), before)
    try:
        return write_atomically(path, after), backup
    except BaseException:
        backup.unlink()
        raise


def addin(path: StrPath) -> Path:
    require_suffix(path, ".xlam")
    blank = Book()
    blank.page("Sheet", (10,))
    events = _source("addin_events.bas").replace("\n", "\r\n")
    package = Package(_with_macros(blank.content(), str(path), events), str(path))
    package.declare(Workbook(package).part, _ADDIN)
    return write_atomically(path, package.content())


def settings(book: Workbook) -> dict[str, tuple[int, str]]:
    """The row and value of each setting, under its name in capitals, as xlwings reads them."""
    sheet = book.sheets.get(SETTINGS_SHEET)
    known: dict[str, tuple[int, str]] = {}
    while sheet and (key := sheet.value(len(known) + 1, 1)) and str(key).upper() not in known:
        known[str(key).upper()] = (len(known) + 1, str(sheet.value(len(known) + 1, 2) or ""))
    return known


def _with_macros(content: bytes, source: str, events: str | None = None) -> bytes:
    try:
        package = Package(content, source)
        book = Workbook(package)
        _point_at_this_python(book)
        package.declare(book.part, _MACRO_WORKBOOK)
        with writing(source), tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)  # such as that a signature would be lost
            draft, done = Path(folder, "draft.xlsm"), Path(folder, "done.xlsm")
            draft.write_bytes(package.content())
            with ExcelFile(draft) as workbook:
                if not workbook.has_vba_project():
                    workbook.add_vba_project()
                properties = book.root.find("{*}workbookPr")
                _put_modules(workbook, source, None if properties is None else properties.get("codeName"), events)
                workbook.save(done)
            return done.read_bytes()
    except InputError:
        raise
    except (PyOpenVBAError, UserWarning) as error:
        raise InputError(
            f"The macros of {source} cannot be changed: {error} Remove their password or signature."
        ) from None
    except DAMAGE as error:
        raise unreadable(source, error) from None


def _point_at_this_python(book: Workbook) -> None:
    sheet = book.sheets.get(SETTINGS_SHEET) or book.add_hidden_sheet(SETTINGS_SHEET)
    modules = settings(book).get("UDF MODULES", (0, ""))[1]
    wanted = {"Interpreter_Win": sys.executable, "UDF Modules": modules or PYTHON_MODULE}
    if not modules:
        wanted["ADD_WORKBOOK_TO_PYTHONPATH"] = "false"  # or a stray numpy.py beside the workbook would be run
    for key, value in wanted.items():
        known = settings(book)
        row, old = known.get(key.upper(), (len(known) + 1, None))
        if old != value:
            sheet.write(row, 1, key)
            sheet.write(row, 2, value)


def _put_modules(workbook: ExcelFile, source: str, own_module: str | None, events: str | None) -> None:
    present = workbook.vba_modules()
    for name, code in present.items():
        if name != MODULE and (clash := _OUR_NAMES.search(code)):
            raise InputError(
                f"{source} already has {clash['name']} in the VBA module {name}, and xlsrgm needs that name. "
                "Rename it, or remove that module."
            )
    modules = {MODULE: formulas_module()}
    if re.search(r"(?m)^'xlwings is distributed", present.get("xlwings", "")):
        # The formulas no longer need it, but the user's macros may, and it names one version of the DLL.
        with ExcelFile(Path(xlwings.__file__).with_name("quickstart_standalone.xlsm")) as stock:
            modules["xlwings"] = stock.get_module("xlwings")
    for name, code in modules.items():
        if name in present:
            workbook.set_module(name, code)
        else:
            workbook.vba_project().add_module(name, code, kind=VBAModuleKind.standard)
    own_module = own_module if own_module in present else "ThisWorkbook"
    workbook.set_module(own_module, events or _calling_opener(workbook.get_module(own_module)))


def _calling_opener(code: str) -> str:
    if OPENER in code:
        return code
    opening = re.compile(r"(?im)^[ \t]*(private |public )?sub Workbook_Open\(\)[^\r\n]*")
    if opening.search(code):
        return opening.sub(rf"\g<0>\r\n    {OPENER}", code, count=1)
    return f"{code.rstrip()}\r\nPrivate Sub Workbook_Open()\r\n    {OPENER}\r\nEnd Sub\r\n"
