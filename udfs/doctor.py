"""`doctor`: what works on this machine, and the remedy for what does not."""

import os
import re
import sys
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from xlsrgm.core.errors import InputError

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
            "worksheet formulas need Excel for Windows, and this is not Windows.",
            "Use xlsrgm plan, fill and batch: their workbooks open anywhere.",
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
    # These are the two folders in which xlwings' VBA looks.
    folders = Path(sys.executable).parents[:2]
    if not any((folder / f"xlwings64-{xlwings.__version__}.dll").exists() for folder in folders):
        yield Finding(
            "xlwings DLL",
            "fail",
            f"it is not in {folders[0]} or the folder above.",
            "Install xlsrgm in a virtual environment (python -m venv), not with --user.",
        )


def _workbook(path: Path) -> Iterator[Finding]:
    import xlwings
    from pyopenvba import ExcelFile, PyOpenVBAError

    from xlsrgm.readers.formats.sources import file_content
    from xlsrgm.readers.formats.workbooks import unreadable
    from xlsrgm.reports.filling.cells import Workbook
    from xlsrgm.reports.filling.package import DAMAGE, Package

    from .excel import vba
    from .excel.workbooks import settings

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
    version = re.search(r'XLWINGS_VERSION As String = "(.*?)"', modules.get("xlwings", ""))
    problems = {
        "its SRGM macros are missing or from another version": vba.formulas_module() not in modules.get(vba.MODULE, ""),
        f"its macros are not for xlwings {xlwings.__version__}": not version or version[1] != xlwings.__version__,
        f"it points at another Python ({interpreter})": os.path.normcase(interpreter)
        != os.path.normcase(sys.executable),
    }
    remedy = (
        f'Run: xlsrgm addin -o "{path}"' if path.suffix.lower() == ".xlam" else f'Run: xlsrgm new "{path}" --refresh'
    )
    if found := [problem for problem, holds in problems.items() if holds]:
        yield Finding("Workbook", "fail", f"{'; '.join(found)}.", remedy)
    else:
        yield Finding("Workbook", "ok", "its macros are current, and it points at this Python.")
    if os.path.exists(f"{path}:Zone.Identifier"):
        yield Finding(
            "Workbook", "fail", "Windows blocks its macros, as it was downloaded.", "In its Properties, tick Unblock."
        )
