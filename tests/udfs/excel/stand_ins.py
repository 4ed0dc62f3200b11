"""Just enough of Excel and xlwings, in VBA, for pyOpenVBA's interpreter to run our module."""

CLASSES = {
    "FakeApplication": """
Public Caller As Object
Public Described As String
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
    "FakeSheet": "Public UsedRange As Object",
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
Public Function CallUDF(moduleName, functionName, given, book, caller)
    If IsObject(given(0)) Then
        CallUDF = given(0).Rows.Count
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
Public Connections As Long

Public Function XLPy()
    Connections = Connections + 1
    Set XLPy = New FakePython
End Function

Public Function NewRange(place, firstRow, height) As Object
    Dim made As New FakeRange
    made.Place = place
    made.Row = firstRow
    made.Rows.Count = height
    made.Areas.Count = 1
    Set NewRange = made
End Function

Public Function Outcome(result) As String
    Application.Caller.Value = result
    Outcome = CStr(result) & "|" & SRGM_WHY(Application.Caller)
End Function
"""
