"""The link from Excel to this Python, as the VBA makes it: xlwings' DLL starts a COM server, and hands back an object.

Run as a program, it calls one formula that way and prints the result. All but the constants needs Windows.
"""

import ctypes
import json
import sys
from pathlib import Path
from typing import Any

from xlsrgm.files import write_atomically

PYTHON_MODULE = "xlsrgm.udfs.formulas"
# With no shell in between, the DLL sees at once if Python exits. -P keeps Excel's current folder off the import path,
# and -E keeps out the settings of any other Python.
ARGUMENTS = "-B -E -P -m xlsrgm.udfs.excel.server $(CLSID)"


def dll_beside_python(bits: int = 64) -> Path | None:
    """In the two folders in which the VBA looks."""
    import xlwings

    paths = (folder / f"xlwings{bits}-{xlwings.__version__}.dll" for folder in Path(sys.executable).parents[:2])
    return next(filter(Path.exists, paths), None)


def path_problem() -> str:
    """The DLL starts Python through a call that knows only the system's ANSI code page."""
    try:
        if sys.platform == "win32" and sys.executable.encode("mbcs").decode("mbcs") != sys.executable:
            raise UnicodeError
    except UnicodeError:
        return f"Excel cannot start {sys.executable}, as Windows' code page lacks some characters of that path."
    return ""


def register() -> Path | None:
    """Make this Python the one that the user's workbooks fall back on. Returns the setting's file, if it could."""
    if sys.platform != "win32" or path_problem() or not dll_beside_python():
        return None
    home = Path.home() / ".xlsrgm"
    for bits in (32, 64):
        copy = home / f"xlsrgm-link{bits}.dll"
        # Excel may have the copy open, so it is left alone unless it differs.
        if (dll := dll_beside_python(bits)) and not (copy.exists() and copy.read_bytes() == dll.read_bytes()):
            write_atomically(copy, dll.read_bytes())
    return write_atomically(home / "python.txt", sys.executable.encode("utf-16"))


class _Variant(ctypes.Structure):
    _fields_ = (("kind", ctypes.c_uint64), ("value", ctypes.c_void_p), ("rest", ctypes.c_void_p))


def connect(dll: str, command: str) -> Any:
    """The server's object, whose CallUDF takes a module, a formula's name and its arguments."""
    import pythoncom
    from win32com.client import dynamic

    answer = _Variant()
    if ctypes.WinDLL(dll).XLPyDLLActivateAuto(ctypes.byref(answer), command.encode("mbcs"), 1):  # type: ignore[attr-defined]
        raise ConnectionError(ctypes.wstring_at(answer.value))
    return dynamic.Dispatch(pythoncom.ObjectFromAddress(answer.value, pythoncom.IID_IDispatch))


if __name__ == "__main__":
    server = connect(str(dll_beside_python(64 if sys.maxsize > 2**32 else 32)), f'"{sys.executable}" {ARGUMENTS}')
    model, costs = (("model", "geometric"), ("omega", 413.305), ("b", 0.0451012)), (2, 1, 5, 10, 50, 200, 2)
    block = server.CallUDF(PYTHON_MODULE, "SRGM_COSTS", costs)
    print(json.dumps(server.CallUDF(PYTHON_MODULE, "SRGM_OPT_POLICY", (model, block))))
