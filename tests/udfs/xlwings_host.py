"""xlwings' real Windows call path, with stand-ins for pywin32. It changes global state, so it has its own process."""

import ctypes
import datetime
import io
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from types import SimpleNamespace
from unittest.mock import MagicMock

MODULE = "xlsrgm.udfs.formulas"
MISSING = -2147352572  # what COM passes for an argument that was left out


class ComRange:
    """A Range object as COM hands it over."""

    def __init__(self, value):
        self.Value, self.Worksheet, self.Row, self.Column = value, None, 1, 1
        rows, columns = (len(value), len(value[0])) if isinstance(value, tuple) else (1, 1)
        self.Rows, self.Columns = SimpleNamespace(Count=rows), SimpleNamespace(Count=columns)


def _install():
    import xlwings

    if sys.platform != "win32":
        names = "pythoncom pywintypes win32api win32con win32gui win32process win32timezone win32event win32com"
        names += " win32com.client win32com.server win32com.server.util win32com.server.policy"
        for name in [*names.split(), "win32com.server.dispatcher", "xlwings._win32patch"]:
            sys.modules[name] = MagicMock(name=name)
        sys.modules["pywintypes"].TimeType = datetime.datetime
        sys.modules["pywintypes"].com_error = type("com_error", (Exception,), {})
        sys.modules["win32timezone"].TimeZoneInfo.utc.return_value = datetime.UTC
        sys.modules["win32com"].server.util.unwrap.side_effect = TypeError
        sys.modules["pythoncom"].TypeIIDs.__getitem__.return_value = type("PyIDispatch", (), {})
        for name in ("CDispatch", "CoClassBaseClass", "DispatchBaseClass"):
            setattr(sys.modules["win32com.client"], name, type(name, (), {}))
        sys.modules["pythoncom"].__file__ = "pythoncom.dll"
        ctypes.oledll = ctypes.windll = ctypes.PyDLL = MagicMock()
    from xlwings import _xlwindows, udfs

    engine = xlwings.Engine(impl=_xlwindows.engine)
    xlwings.engines.add(engine)
    xlwings.engines.active = engine
    xlwings.func, xlwings.arg, xlwings.ret = udfs.xlfunc, udfs.xlarg, udfs.xlret
    _xlwindows.is_range_instance = lambda value: isinstance(value, ComRange)
    xlwings.Range.sheet = property(
        lambda self: SimpleNamespace(book=SimpleNamespace(app=SimpleNamespace(engine=engine)))
    )


def _call(name, arguments):
    from xlwings import com_server, udfs

    expected = len(getattr(udfs.get_udf_module(MODULE, None), name).__xlfunc__["args"])
    return com_server.XLPython().CallUDF(MODULE, name, (*arguments, *[MISSING] * (expected - len(arguments))))


def _stock_import():
    """The VBA that xlwings' Import Functions writes, and what it would tell the function wizard."""
    from xlwings import udfs

    module, code = udfs.get_udf_module(MODULE, None), io.StringIO()
    udfs.generate_vba_wrapper(MODULE, module, code, SimpleNamespace(Name="book.xlsm"))
    found = {name: value.__xlfunc__ for name, value in vars(module).items() if hasattr(value, "__xlfunc__")}
    return code.getvalue(), {
        name: {key: info[key] for key in ("args", "ret", "volatile")} for name, info in found.items()
    }


class Host:
    def __init__(self):
        self._pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _install)

    def __call__(self, name, *arguments):
        return self._pool.submit(_call, name, arguments).result(120)

    def stock_import(self):
        return self._pool.submit(_stock_import).result(120)

    def close(self):
        self._pool.shutdown()
