"""`doctor`: what works on this machine, and the remedy for what does not."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from xlsrgm.core.errors import InputError

from .excel import link

LINK_SECONDS = 45
_LIBRARIES = ("numpy", "scipy", "openpyxl", "lxml", "xlrd", "babel", "charset_normalizer", "xlwings", "pyopenvba")
_REINSTALL = "Install xlsrgm again, with: python -m pip install --force-reinstall followed by its folder or wheel."


class Finding(NamedTuple):
    check: str
    status: str  # ok, note or fail
    detail: str
    remedy: str = ""


def examine(workbook: str | None = None) -> list[Finding]:
    findings = [Finding("Python", "ok", f"{sys.version.split()[0]} at {sys.executable}.")]
    checks: list[tuple[str, Callable[[], Iterator[Finding]]]] = [
        ("Libraries", _libraries),
        ("Formulas", _formulas),
        ("Excel", _excel),
        ("LibreOffice", _libreoffice),
    ]
    if workbook:
        checks.append(("Workbook", lambda: _workbook(Path(workbook))))
    for name, check in checks:
        try:
            findings.extend(check())
        except InputError as error:
            findings.append(Finding(name, "fail", str(error)))
        except Exception as error:  # a broken installation is what this command is for
            findings.append(Finding(name, "fail", f"{type(error).__name__}: {error}.", _REINSTALL))
    return findings


def _libraries() -> Iterator[Finding]:
    versions = []
    for name in _LIBRARIES:
        try:
            versions.append(f"{name} {getattr(import_module(name), '__version__', '')}".strip())
        except ImportError as error:
            yield Finding(name, "fail", f"{error}.", f"Run: python -m pip install --force-reinstall {name}")
    yield Finding("Libraries", "ok", f"{', '.join(versions)}.")


def _formulas() -> Iterator[Finding]:
    from xlsrgm.core.policy import paper

    from . import formulas

    fitted = formulas.SRGM_FIT(paper.DATA.counts.tolist())
    answer = formulas.SRGM_OPT_POLICY(fitted, formulas.SRGM_COSTS(2, 1, 5, 10, 50, 200, 2))
    if isinstance(answer, list) and list(map(round, answer[0])) == [90, 34, 2324]:
        yield Finding("Formulas", "ok", "they fit the paper's data and find its policy.")
    else:
        yield Finding("Formulas", "fail", f"the paper's policy came out as {answer}.", _REINSTALL)


def _excel() -> Iterator[Finding]:
    if sys.platform != "win32":
        yield Finding(
            "Excel",
            "note",
            "Excel's formulas need Windows, and this is not Windows.",
            "Use the LibreOffice extension, or xlsrgm new portable.xlsx.",
        )
        return
    import winreg

    import xlwings

    try:
        yield Finding(
            "Excel", "ok", f"{winreg.QueryValue(winreg.HKEY_CLASSES_ROOT, 'Excel.Application')} is installed."
        )
    except OSError:
        yield Finding("Excel", "fail", "desktop Excel was not found.", "Install it, or use xlsrgm plan.")
    if not hasattr(xlwings, "serve"):
        yield Finding(
            "pywin32", "fail", "xlwings cannot load it.", "Run: python -m pip install --force-reinstall pywin32"
        )
    elif problem := link.path_problem():
        yield Finding("Link", "fail", problem, r"Make the virtual environment in a plain folder, such as C:\xlsrgm.")
    elif not link.dll_beside_python():
        yield Finding(
            "xlwings DLL",
            "fail",
            f"it is not in {Path(sys.executable).parent} or the folder above.",
            "Install xlsrgm in a virtual environment (python -m venv), not with --user.",
        )
    else:
        yield from _link()


def _libreoffice() -> Iterator[Finding]:
    from .calc import extension, office

    command = "xlsrgm addin --install"
    install = f"Run: {command}"
    try:
        with office.session() as running:
            state = running.do("ask", "state")
            answer = state and running.do("trial", '=SRGM_MEAN(SRGM_MODEL("exp";100;0.1);1000)')
    except InputError as error:
        yield Finding("LibreOffice", "note", str(error), "Only the extension and xlsrgm recalc need it.")
        return
    if not state:
        yield Finding("LibreOffice", "note", "the extension is not installed.", f"For formulas in Calc: {command}")
    elif answer != "100":
        yield Finding("LibreOffice", "fail", f"no formula answered: {answer or 'its wrappers did not run.'}", install)
    elif (made := json.loads(state))["python"] != sys.executable or made["edition"] != extension.edition():
        yield Finding("LibreOffice", "fail", f"the extension is from another installation ({made['python']}).", install)
    else:
        yield Finding("LibreOffice", "ok", "the extension starts this Python, and a formula answers through it.")


def _link() -> Iterator[Finding]:
    """In a process of its own, as the DLL may wait for two minutes. The server ends with that process."""
    command = [sys.executable, "-P", "-m", link.__name__]
    try:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=LINK_SECONDS)
    except subprocess.TimeoutExpired:
        yield Finding(
            "Link", "fail", f"no answer came within {LINK_SECONDS} s.", "Check that nothing blocks python.exe."
        )
        return
    if done.stdout.strip().startswith(b"[90.0, 34.0, 2324."):
        yield Finding("Link", "ok", "xlwings' DLL starts this Python, and a formula answers through it.")
        if setting := link.register():
            yield Finding("Workbooks", "ok", f"they may run this Python, which is recorded in {setting}.")
    else:
        said = " ".join((done.stderr or done.stdout).decode(errors="replace").rpartition("Error: ")[2].split())
        yield Finding("Link", "fail", f"no formula answered through xlwings' DLL: {said[:300]}", _REINSTALL)


def _workbook(path: Path) -> Iterator[Finding]:
    from pyopenvba import ExcelFile, PyOpenVBAError

    from xlsrgm.readers.formats.sources import file_content
    from xlsrgm.readers.formats.workbooks import unreadable
    from xlsrgm.reports.filling.cells import Workbook
    from xlsrgm.reports.filling.package import DAMAGE, Package

    from .excel.workbooks import MODULE, formulas_module, settings

    content = file_content(path)
    if path.suffix.lower() not in (".xlsm", ".xlam"):
        raise InputError(
            f"{path} can hold no macros. Save it as .xlsm and run xlsrgm new --refresh, or use the add-in."
        )
    try:
        interpreter = settings(Workbook(Package(content, path.name))).get("INTERPRETER_WIN", (0, "none"))[1]
        with ExcelFile(path) as workbook:
            modules = workbook.vba_modules() if workbook.has_vba_project() else {}
    except (*DAMAGE, PyOpenVBAError) as error:
        raise unreadable(path.name, error) from None
    problems = []
    if formulas_module() not in modules.get(MODULE, ""):
        problems.append("its SRGM macros are missing, or from another version of xlsrgm or xlwings")
    if os.path.normcase(interpreter) != os.path.normcase(sys.executable):
        problems.append(f"it points at another Python ({interpreter})")
    if problems:
        command = f'addin -o "{path}"' if path.suffix.lower() == ".xlam" else f'new "{path}" --refresh'
        yield Finding("Workbook", "fail", f"{'; '.join(problems)}.", f"Run: xlsrgm {command}")
    else:
        yield Finding("Workbook", "ok", "its macros are current, and it points at this Python.")
    if os.path.exists(f"{path}:Zone.Identifier"):
        yield Finding(
            "Workbook", "fail", "Windows blocks its macros, as it was downloaded.", "In its Properties, tick Unblock."
        )
