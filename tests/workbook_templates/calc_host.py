"""LibreOffice Calc with the SRGM formulas: Basic wrappers hand each call to Python."""

import os
import subprocess
import sys
import time
from datetime import datetime
from pathlib import Path

import pytest

from tests.libreoffice import require_soffice
from xlsrgm.udfs import formulas
from xlsrgm.udfs.declaration import FAILURE, FORMULAS

_BASIC = """
Global srgmJob As Object
Sub SetJob(job)
    srgmJob = job
End Sub
Function CallPython(functionName, given)
    Dim passed(UBound(given) + 1) As New com.sun.star.beans.NamedValue
    For i = 0 To UBound(given)
        passed(i).Name = functionName
        passed(i).Value = given(i)
    Next
    answer = srgmJob.execute(passed)
    If IsArray(answer) Then
        Dim grid(1 To UBound(answer) + 1, 1 To UBound(answer(0)) + 1)
        For r = 0 To UBound(answer)
            row = answer(r)
            For c = 0 To UBound(row)
                grid(r + 1, c + 1) = row(c)
            Next
        Next
        CallPython = grid
    Else
        CallPython = answer
    End If
End Function
"""


def _uno():
    # Debian's python3-uno is for the system's Python, and loads in any other of the same version.
    sys.path.append("/usr/lib/python3/dist-packages")
    try:
        import uno
        import unohelper
    except ImportError as error:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"python3-uno does not load in this Python: {error}")
    finally:
        sys.path.pop()
    return uno, unohelper


def _wrapper(formula):
    names = [f"arg{position}" for position in range(len(formula.arguments))]
    blanks = "".join(f'    v{name} = ""\n    If Not IsMissing({name}) Then v{name} = {name}\n' for name in names)
    return (
        f"Function {formula.name}({', '.join(f'Optional {name}' for name in names)})\n{blanks}"
        f'    {formula.name} = CallPython("{formula.name}", Array({", ".join(f"v{name}" for name in names)}))\n'
        "End Function\n"
    )


def _for_calc(value):
    if isinstance(value, list):
        return tuple(map(_for_calc, value))
    if isinstance(value, datetime):
        return float((value - datetime(1899, 12, 30)).days)
    return float("nan") if isinstance(value, str) and value.startswith(FAILURE) else value  # NaN is an error value


class Calc:
    def __init__(self, folder):
        program = require_soffice()
        self._uno, unohelper = uno, _ = _uno()
        self.calls = calls = []
        pipe = f"pipe,name=xlsrgm{os.getpid()};urp;"
        profile = f"-env:UserInstallation={Path(folder).as_uri()}"
        self._process = subprocess.Popen([program, profile, "--headless", "--norestore", f"--accept={pipe}"])
        local = uno.getComponentContext()
        resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
        deadline = time.monotonic() + 120
        while True:
            try:
                context = resolver.resolve(f"uno:{pipe}StarOffice.ComponentContext")
                break
            except uno.getClass("com.sun.star.connection.NoConnectException"):
                if time.monotonic() > deadline:
                    self._process.kill()
                    raise
                time.sleep(0.2)

        class Job(unohelper.Base, uno.getClass("com.sun.star.task.XJob")):
            def execute(self, passed):
                calls.append(passed[0].Name)
                return _for_calc(getattr(formulas, passed[0].Name)(*(each.Value for each in passed[:-1])))

        def service(name):
            return context.ServiceManager.createInstanceWithContext(f"com.sun.star.{name}", context)

        self._desktop, self._job = service("frame.Desktop"), Job()
        libraries = service("script.ApplicationScriptLibraryContainer")
        libraries.loadLibrary("Standard")
        libraries.getByName("Standard").insertByName("Srgm", _BASIC + "".join(map(_wrapper, FORMULAS.values())))
        scripts = service("script.provider.MasterScriptProviderFactory").createScriptProvider("")
        script = scripts.getScript("vnd.sun.star.script:Standard.Srgm.SetJob?language=Basic&location=application")
        script.invoke((self._job,), (), ())

    def _properties(self, **values):
        return tuple(
            self._uno.createUnoStruct("com.sun.star.beans.PropertyValue", k, 0, v, 0) for k, v in values.items()
        )

    def open(self, path):
        properties = self._properties(Hidden=True, MacroExecutionMode=4, AsTemplate=True)
        document = self._desktop.loadComponentFromURL(Path(path).resolve().as_uri(), "_blank", 0, properties)
        document.calculateAll()
        return document

    def export(self, document, path, kind):
        document.storeToURL(Path(path).resolve().as_uri(), self._properties(FilterName=kind))

    def close(self):
        try:
            self._desktop.terminate()
        except self._uno.getClass("com.sun.star.lang.DisposedException"):
            pass  # it can be gone before it has answered
        finally:
            self._process.wait(60)


def named(document, name):
    return document.NamedRanges.getByName(name).ReferredCells.getCellByPosition(0, 0)


def error_cells(document):
    return [found for sheet in document.Sheets if (found := sheet.queryFormulaCells(4).RangeAddressesAsString)]
