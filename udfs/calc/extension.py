"""The LibreOffice extension, built from the formulas' declarations."""

import io
import json
import sys
import zipfile
import zlib
from importlib.resources import files

from xlsrgm import __version__
from xlsrgm.udfs import formulas  # noqa: F401 (it declares them)
from xlsrgm.udfs.declaration import FAILURE, FORMULAS, Formula

IDENTIFIER = "org.xlsrgm.formulas"
_COMPONENT, _MODULES = "srgm_job.py", ("srgm_child.py", "srgm_arguments.py")

# With VBA support, a reference arrives as a range, whose dates and errors can be told from numbers.
_RUNTIME = """Option VBASupport 1

Private Function SrgmCall(functionName, given)
    Dim passed(UBound(given)) As New com.sun.star.beans.NamedValue
    Dim i, r, c, row, answer
    On Error GoTo Failed
    For i = 0 To UBound(given)
        passed(i).Name = functionName
        passed(i).Value = given(i)
    Next
    answer = CreateUnoService("org.xlsrgm.Job").execute(passed)
    If IsArray(answer) Then
        Dim grid(1 To UBound(answer) + 1, 1 To UBound(answer(0)) + 1)
        For r = 0 To UBound(answer)
            row = answer(r)
            For c = 0 To UBound(row)
                grid(r + 1, c + 1) = row(c)
            Next
        Next
        SrgmCall = grid
    Else
        SrgmCall = answer
    End If
    Exit Function
Failed:
    On Error GoTo 0
    SrgmCall = CreateUnoService("com.sun.star.sheet.FunctionAccess").callFunction("NA", Array())
End Function

Private Function SrgmCells(reference)
    Set SrgmCells = reference.CellRange
End Function

Private Function SrgmGiven(Optional argument)
    If IsMissing(argument) Then
        SrgmGiven = ""
    ElseIf TypeName(argument) = "Double" Then
        SrgmGiven = CDbl(argument)
    ElseIf TypeName(argument) = "String" Then
        SrgmGiven = CStr(argument)
    ElseIf IsArray(argument) Then
        SrgmGiven = argument
    Else
        Set SrgmGiven = SrgmCells(argument)
    End If
End Function
"""

_XML = '<?xml version="1.0" encoding="UTF-8"?>\n'
_MANIFEST = """<manifest:manifest xmlns:manifest="http://openoffice.org/2001/manifest">
<manifest:file-entry manifest:full-path="xlsrgm.components"
 manifest:media-type="application/vnd.sun.star.uno-components"/>
<manifest:file-entry manifest:full-path="Jobs.xcu" manifest:media-type="application/vnd.sun.star.configuration-data"/>
</manifest:manifest>"""
_DESCRIPTION = f"""<description xmlns="http://openoffice.org/extensions/description/2006">
<identifier value="{IDENTIFIER}"/><version value="{__version__}"/>
<display-name><name lang="en">xlsrgm formulas</name></display-name>
</description>"""
_COMPONENTS = """<components xmlns="http://openoffice.org/2010/uno-components">
<component loader="com.sun.star.loader.Python" uri="./srgm_job.py">
<implementation name="org.xlsrgm.Job"><service name="org.xlsrgm.Job"/></implementation>
</component></components>"""
_JOBS = """<oor:component-data xmlns:oor="http://openoffice.org/2001/registry" oor:name="Jobs"
 oor:package="org.openoffice.Office">
<node oor:name="Jobs"><node oor:name="xlsrgm" oor:op="replace">
<prop oor:name="Service"><value>org.xlsrgm.Job</value></prop></node></node>
<node oor:name="Events"><node oor:name="OnStartApp" oor:op="fuse"><node oor:name="JobList">
<node oor:name="xlsrgm" oor:op="replace"/></node></node></node>
</oor:component-data>"""


def _wrapper(formula: Formula) -> str:
    names = [f"arg{position}" for position in range(len(formula.arguments))]
    given = ", ".join(f"SrgmGiven({name})" for name in names)
    return (
        f"\nFunction {formula.name}({', '.join(f'Optional {name}' for name in names)})\n"
        f'    {formula.name} = SrgmCall("{formula.name}", Array({given}))\nEnd Function\n'
    )


def _basic() -> str:
    return _RUNTIME + "".join(map(_wrapper, FORMULAS.values()))


def _code(name: str) -> str:
    return (files("xlsrgm.udfs.calc.inside") / name).read_text("utf-8")


def edition() -> int:
    """It changes with anything that an installed extension holds a copy of."""
    return zlib.crc32("".join([_basic(), *map(_code, (_COMPONENT, *_MODULES))]).encode())


def extension_content(python: str = sys.executable) -> bytes:
    settings = {"python": python, "failure": FAILURE, "basic": _basic(), "edition": edition()}
    parts = {
        "META-INF/manifest.xml": _XML + _MANIFEST,
        "description.xml": _XML + _DESCRIPTION,
        "xlsrgm.components": _XML + _COMPONENTS,
        "Jobs.xcu": _XML + _JOBS,
        _COMPONENT: _code(_COMPONENT),
        "pythonpath/settings.json": json.dumps(settings),
        **{f"pythonpath/{name}": _code(name) for name in _MODULES},
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return content.getvalue()
