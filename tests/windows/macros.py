"""Runs on Windows: a workbook's own VBA in an interpreter, with only Excel left to stand-ins.

Each Declare calls the library that it names, with its arguments as VBA is documented to pass them. Environ gives what
the ANSI call gives. CreateObject makes real objects.
"""

import ctypes
import json
import re
import sys
from pathlib import Path

import pythoncom
from pyopenvba.interpreter import Interpreter
from pyopenvba.interpreter._objects import VBAObject
from pyopenvba.interpreter._runtime import Slot
from pyopenvba.interpreter._values import MISSING, VBAArray, VBAInt, error
from win32com.client import dynamic

sys.path.append(str(Path(__file__).parents[2]))
from tests.udfs.excel import stand_ins  # noqa: E402
from tests.windows import caller  # noqa: E402

_DECLARE = re.compile(r'(?m)^Private Declare PtrSafe Function (\w+) Lib "(.+?)" Alias "(\w+)" ([^\r\n]+)')
_TYPES = {"Long": ctypes.c_int32, "LongPtr": ctypes.c_ssize_t, "String": ctypes.c_char_p, "Variant": ctypes.c_void_p}
_VT_BSTR = 8
_BUILT_IN = "Function RealStrPtr(text)\nEnd Function\nFunction RealEnviron(variable)\nEnd Function\n"


def _from_vba(value):
    value = value.get() if isinstance(value, Slot) else value
    if isinstance(value, VBAArray):
        return list(map(_from_vba, value.items))
    return caller.MISSING if value is MISSING else int(value) if isinstance(value, VBAInt) else value


def _to_vba(value):
    if isinstance(value, tuple):
        return VBAArray([(0, len(value) - 1)], items=list(map(_to_vba, value)))
    if isinstance(value, dynamic.CDispatch):
        return Com(value)
    return VBAInt(value, "LongLong") if type(value) is int else value


class Com(VBAObject):
    def __init__(self, dispatch):
        self._dispatch = dispatch

    def vba_get(self, name, args=(), named=None):
        try:
            found = getattr(self._dispatch, name)
            is_method = callable(found) and not isinstance(found, dynamic.CDispatch)
            return _to_vba(found(*map(_from_vba, args)) if is_method else found)
        except pythoncom.com_error as failure:
            raise error(440, str(failure)) from None


class OnWindows(Interpreter):
    def __init__(self, code):
        super().__init__()
        self._declared = {name: (library, alias) for name, library, alias, _ in _DECLARE.findall(code)}
        self._pointed_at = []

    def create_com(self, class_name):
        return Com(dynamic.Dispatch(class_name))

    def call(self, procedure, module, args, named, *, me=None):
        if procedure.name == "RealStrPtr":
            self._pointed_at.append((args[0], buffer := ctypes.create_unicode_buffer(_from_vba(args[0]))))
            return _to_vba(ctypes.addressof(buffer))
        if procedure.name == "RealEnviron":
            value = ctypes.create_string_buffer(32767)
            ctypes.windll.kernel32.GetEnvironmentVariableA(_from_vba(args[0]).encode("mbcs"), value, len(value))
            return value.value.decode("mbcs")
        if procedure.name in self._declared:
            return self._call_library(procedure, args)
        return super().call(procedure, module, args, named, me=me)

    def _call_library(self, procedure, args):
        library, alias = self._declared[procedure.name]
        function = getattr(ctypes.WinDLL(library, winmode=0), alias)
        function.argtypes = [_TYPES[parameter.declared] for parameter in procedure.params]
        function.restype = _TYPES[procedure.returns]
        variant = (ctypes.c_ssize_t * 3)()
        passing = {"String": lambda text: text.encode("mbcs", "replace"), "Variant": lambda _: variant}
        pairs = list(zip(procedure.params, args, strict=True))
        result = function(*(passing.get(parameter.declared, int)(_from_vba(arg)) for parameter, arg in pairs))
        for slot, buffer in self._pointed_at:
            slot.set(buffer[:-1])
        self._pointed_at.clear()
        for slot in (arg for parameter, arg in pairs if parameter.declared == "Variant"):
            if variant[0] & 0xFFFF == _VT_BSTR:
                slot.set(ctypes.wstring_at(variant[1]))
            else:
                slot.set(Com(dynamic.Dispatch(pythoncom.ObjectFromAddress(variant[1], pythoncom.IID_IDispatch))))
        return _to_vba(result)


if __name__ == "__main__":
    code = stand_ins.macros_of(sys.argv[1])
    empty = "".join(f"Private Function {name}{rest}\nEnd Function\n" for name, _, _, rest in _DECLARE.findall(code))
    runnable = re.sub(r"\b(StrPtr|Environ)\(", r"Real\1(", _DECLARE.sub("", code)) + empty + _BUILT_IN
    body = """x = SRGM_MEAN(Array(Array("model", "geometric"), Array("omega", 100), Array("b", 0.5)), 2)
    If IsError(x) Then Result = Outcome(x) Else Result = CStr(Round(x, 6))"""
    answer = stand_ins.result_of(OnWindows(code), sys.argv[1], runnable, body)
    print(json.dumps({"code page": ctypes.windll.kernel32.GetACP(), "answer": answer}))
