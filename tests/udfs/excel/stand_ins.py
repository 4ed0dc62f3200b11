"""Just enough of Excel, Windows and xlwings' DLL, in VBA, for pyOpenVBA's interpreter to run our module."""

import re

import openpyxl
from pyopenvba import ExcelFile
from pyopenvba.interpreter import Interpreter

from xlsrgm.udfs.excel import workbooks

CLASSES = {
    "FakeApplication": """
Public Caller As Object
Public Described As String, Recalculations As Long
Public Sub CalculateFull()
    Recalculations = Recalculations + 1
End Sub
Public Sub MacroOptions(Macro, Description, Category, ArgumentDescriptions)
    If ThisWorkbook.IsAddin Then Err.Raise 1004
    Described = Described & Macro & "=" & (UBound(ArgumentDescriptions) + 1) & ";"
End Sub
""",
    "FakeBook": """
Public Name As String, IsAddin As Boolean, Saved As Boolean
Public Worksheets As New Collection
""",
    "FakeCount": "Public Count As Long",
    "FakeSheet": """
Public UsedRange As Object, EnableCalculation As Boolean
Public Function Cells(r, c) As Object
    Dim made As New FakeRange
    If r = 1 Then made.Value = IIf(c = 1, "Interpreter_Win", MakersPython)
    Set Cells = made
End Function
""",
    "FakeFiles": r"""
Public ReadAll As String, DriveType As Long
Public Function DriveExists(drive) As Boolean
    DriveExists = True
End Function
Public Function GetDrive(drive) As Object
    DriveType = IIf(drive = "N:", 3, 2)
    Set GetDrive = Me
End Function
Public Function FileExists(path) As Boolean
    Touched = Touched & path
    FileExists = InStr(Existing, "|" & path & "|") > 0
End Function
Public Function GetParentFolderName(path) As String
    If InStr(path, "\") > 0 Then GetParentFolderName = Left(path, InStrRev(path, "\") - 1)
End Function
Public Function GetFileName(path) As String
    GetFileName = Mid(path, InStrRev(path, "\") + 1)
End Function
Public Function OpenTextFile(path, reading, creating, unicode) As Object
    ReadAll = Replace(UsersPython, "|", vbCrLf)
    Set OpenTextFile = Me
End Function
""",
    "FakeRange": """
Public Place As String, Value, Row As Long
Public Areas As New FakeCount, Rows As New FakeCount, Worksheet As New FakeSheet
Public Function Cells(r, c) As Object
    Set Cells = Me
End Function
Public Function Address(a, b, c, d) As String
    Address = Place
End Function
Public Function Resize(height) As Object
    Set Resize = NewRange(Place, Row, height)
End Function
""",
    "FakePython": """
Public Function CallUDF(moduleName, functionName, given)
    Calls = Calls + 1
    If IsNumeric(given(0)) Then
        CallUDF = given(0)
    ElseIf given(0) = "crash" Then
        Err.Raise 1000, , "Python died."
    ElseIf given(0) = "bad" Then
        CallUDF = "#SRGM! b is out of range."
    Else
        CallUDF = Array(moduleName, functionName, UBound(given) + 1, IsMissing(given(1)))
    End If
End Function
""",
}

GLOBALS = """
Public Const xlErrValue = 2015
Public Const xlA1 = 1
Public Application As New FakeApplication
Public ThisWorkbook As New FakeBook
Public Connections As Long, Calls As Long, Broken As String, Loaded As String, Started As String
Public Touched As String, MakersPython As String, UsersPython As String, Existing As String, Profile As String

Public Function MakeObject(kind) As Object
    Set MakeObject = New FakeFiles
End Function

Public Function SrgmLoadLibrary(dll) As Long
    Loaded = dll
    SrgmLoadLibrary = 1
End Function

Public Function SrgmExpand(source, target, capacity) As Long
    Dim expanded As String
    expanded = Replace(source, "%USERPROFILE%", Profile) & Chr(0)
    target = expanded & Mid(target, Len(expanded) + 1)
    SrgmExpand = Len(expanded)
End Function

Public Function SrgmShorten(source, target, capacity) As Long
    Dim shortened As String
    Touched = Touched & source
    shortened = Replace(source, "Made here", "MADEHE~1")
    target = shortened & Chr(0) & Mid(target, Len(shortened) + 2)
    SrgmShorten = Len(shortened)
End Function

Public Function SrgmStartMakers(answer, commandLine, startMode) As Long
    Connections = Connections + 1
    Started = commandLine
    If Broken <> "" And InStr(commandLine, Broken) > 0 Then
        SrgmStartMakers = 1
        answer = "Access is denied."
    Else
        Set answer = New FakePython
    End If
End Function

Public Function SrgmStartUsers(answer, commandLine, startMode) As Long
    SrgmStartUsers = SrgmStartMakers(answer, commandLine, startMode)
End Function

Public Function NewRange(place, firstRow, height) As Object
    Dim made As New FakeRange
    made.Place = place
    made.Row = firstRow
    made.Rows.Count = height
    made.Value = height
    made.Areas.Count = 1
    Set NewRange = made
End Function

Public Function Outcome(result) As String
    Application.Caller.Value = result
    Outcome = CStr(result) & "|" & SRGM_WHY(Application.Caller)
End Function
"""


def macros_of(workbook):
    """Our module, as 64-bit Excel compiles it."""
    with ExcelFile(workbook) as macros:
        return re.sub(r"(?ms)^#Else.*?^#End If|^#If[^\r\n]*", "", macros.get_module(workbooks.MODULE))


def result_of(interpreter, workbook, code, body):
    python = dict(openpyxl.load_workbook(workbook)["xlwings.conf"].values)["Interpreter_Win"]
    for name, source in CLASSES.items():
        interpreter.add_module(source, name=name, kind="class")
    interpreter.add_module(code, name=workbooks.MODULE)
    setting = (
        f'MakersPython = "{python}"\n'
        'ThisWorkbook.Worksheets.Add New FakeSheet, "xlwings.conf"\n'
        'Set Application.Caller = NewRange("D2", 2, 1)\n'
    )
    interpreter.add_module(f"{GLOBALS}Function Result()\n{setting}{body}\nEnd Function\n", name="StandIns")
    return str(interpreter.run("Result", []))


def run(workbook, body, files, user="", profile=r"C:\Users\me"):
    """Run statements that set Result, against a built workbook's own macros and setting, where only `files` exist.

    `user` is the text of the user's record of Pythons, with | between its lines.
    """
    # The interpreter cannot call Windows, so the declarations give way to the stand-ins.
    code = re.sub(r"(?m)^Private Declare[^\r\n]*", "", macros_of(workbook))
    code = re.sub(r"StrPtr\((\w+)\)", r"\1", code).replace("CreateObject(", "MakeObject(")
    setting = f'UsersPython = "{user}"\nProfile = "{profile}"\nExisting = "|{"|".join(files)}|"\n'
    return result_of(Interpreter(), workbook, code, setting + body)
