"""The link from Excel to this Python, as the VBA makes it: xlwings' DLL starts a COM server, and hands back an object.

Run as a program, it calls one formula that way and prints the result. All but the constants needs Windows.
"""

import ctypes
import json
import os
import sys
from pathlib import Path
from typing import Any

from xlsrgm.files import write_atomically

PYTHON_MODULE = "xlsrgm.udfs.formulas"
# With no shell in between, the DLL sees at once if Python exits. -P keeps Excel's current folder off the import path,
# and -E keeps out the settings of any other Python.
ARGUMENTS = "-B -E -P -m xlsrgm.udfs.excel.server $(CLSID)"
_NETWORK_DRIVE = 4


def dll_beside_python(bits: int = 64) -> Path | None:
    """In the two folders in which the VBA looks."""
    import xlwings

    paths = (folder / f"xlwings{bits}-{xlwings.__version__}.dll" for folder in Path(sys.executable).parents[:2])
    return next(filter(Path.exists, paths), None)


def _is_ansi(text: str) -> bool:
    return text.encode("mbcs", "replace").decode("mbcs") == text


def program() -> str:
    """This Python, for the DLL, which knows only the ANSI code page. Outside that, the short (8.3) name may serve."""
    if sys.platform != "win32" or _is_ansi(sys.executable):
        return sys.executable
    short = ctypes.create_unicode_buffer(32768)
    return (
        short.value if ctypes.windll.kernel32.GetShortPathNameW(sys.executable, short, len(short)) else sys.executable
    )


def path_problem() -> str:
    """Why Excel could not start this Python, or nothing."""
    if sys.platform != "win32":
        return ""
    if sys.executable[1:3] != ":\\" or ctypes.windll.kernel32.GetDriveTypeW(sys.executable[:3]) == _NETWORK_DRIVE:
        return f"Excel will not run {sys.executable}, as it is not on a drive of this computer."
    if not _is_ansi(program()):
        return f"Excel cannot start {sys.executable}, as Windows' code page lacks some characters of that path."
    return ""


def register() -> Path | None:
    """Record this Python as one that the user's workbooks may run, and the one that they fall back on.

    Returns the record's file, if it could.
    """
    if sys.platform != "win32" or path_problem() or not dll_beside_python():
        return None
    home = Path.home() / ".xlsrgm"
    for bits in (32, 64):
        copy = home / f"xlsrgm-link{bits}.dll"
        # Excel may have the copy open, so it is left alone unless it differs.
        if (dll := dll_beside_python(bits)) and not (copy.exists() and copy.read_bytes() == dll.read_bytes()):
            write_atomically(copy, dll.read_bytes())
    record = home / "python.txt"
    earlier = record.read_text("utf-16", "replace").splitlines() if record.exists() else []
    # The workbooks of version 2 read only the first line.
    pythons = dict.fromkeys([program(), *filter(os.path.isfile, earlier)])
    return write_atomically(record, "\r\n".join(pythons).encode("utf-16"))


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
    server = connect(str(dll_beside_python(64 if sys.maxsize > 2**32 else 32)), f'"{program()}" {ARGUMENTS}')
    model, costs = (("model", "geometric"), ("omega", 413.305), ("b", 0.0451012)), (2, 1, 5, 10, 50, 200, 2)
    block = server.CallUDF(PYTHON_MODULE, "SRGM_COSTS", costs)
    print(json.dumps(server.CallUDF(PYTHON_MODULE, "SRGM_OPT_POLICY", (model, block))))
