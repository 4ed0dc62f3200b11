Option Explicit

Private python As Object
Private causes As New Collection

' Every formula comes through here. A failure becomes #VALUE!, and its cause is kept for SRGM_WHY.
Private Function SrgmCall(ByVal functionName As String, ByVal given As Variant) As Variant
    Dim position As Long
    Dim answer As Variant
    On Error GoTo failed
    For position = LBound(given) To UBound(given)
        If IsObject(given(position)) Then
            Set given(position) = SrgmUsedPart(given(position))
        ElseIf IsError(given(position)) Then
            ' A nested formula has failed, and its cause is the one to keep.
            If CStr(given(position)) = CStr(CVErr(xlErrValue)) Then
                SrgmCall = CVErr(xlErrValue)
                Exit Function
            End If
        End If
    Next position
    If python Is Nothing Then Set python = XLPy()
    ' The brackets pass by value, as xlwings' own wrappers do.
    answer = python.CallUDF("{module}", (functionName), (given), ThisWorkbook, Application.Caller)
    SrgmCall = answer
    If VarType(answer) = vbString Then
        If InStr(answer, "{failure}") = 1 Then SrgmCall = SrgmFail(Mid(answer, Len("{failure}") + 1))
    End If
    Exit Function
failed:
    Set python = Nothing
    SrgmCall = SrgmFail(Err.Description & " If every formula fails, run: xlsrgm doctor")
End Function

' A whole column is cut at the last used row, so that a million blanks are not sent to Python.
Private Function SrgmUsedPart(ByVal area As Object) As Object
    Dim usedRows As Long
    If area.Areas.Count > 1 Then Err.Raise 5, , "Select one block of cells, not several."
    Set SrgmUsedPart = area
    If area.Rows.Count > 5000 Then
        usedRows = area.Worksheet.UsedRange.Row + area.Worksheet.UsedRange.Rows.Count - area.Row
        If usedRows >= 1 And usedRows < area.Rows.Count Then Set SrgmUsedPart = area.Resize(usedRows)
    End If
End Function

Private Function SrgmKey(ByVal area As Object) As String
    SrgmKey = area.Cells(1, 1).Address(True, True, xlA1, True)
End Function

Private Function SrgmFail(ByVal cause As String) As Variant
    SrgmFail = CVErr(xlErrValue)
    On Error Resume Next
    causes.Remove SrgmKey(Application.Caller)
    causes.Add cause, SrgmKey(Application.Caller)
End Function

Public Function SRGM_WHY(cell)
    SRGM_WHY = "Give SRGM_WHY the cell that holds the formula, such as D2."
    If Not IsObject(cell) Then Exit Function
    SRGM_WHY = ""
    If Not IsError(cell.Cells(1, 1).Value) Then Exit Function
    SRGM_WHY = "No SRGM formula has failed in that cell since the workbook was opened. Press Ctrl+Alt+F9."
    On Error Resume Next
    SRGM_WHY = causes(SrgmKey(cell))
End Function

Private Sub SrgmDescribe(ByVal functionName As String, ByVal summary As String, ByVal hints As Variant)
    On Error Resume Next
    Application.MacroOptions Macro:="'" & Replace(ThisWorkbook.Name, "'", "''") & "'!" & functionName, _
        Description:=summary, Category:="{category}", ArgumentDescriptions:=hints
End Sub

' Runs on opening. Excel sets the wizard's help only for a visible workbook, which an add-in is not.
Public Sub SrgmOpen(Optional ByVal hiddenFromMacroList As Boolean)
    Dim wasAddin As Boolean
    Dim page As Object
    On Error Resume Next
    wasAddin = ThisWorkbook.IsAddin
    If wasAddin Then ThisWorkbook.IsAddin = False
    SrgmDescribeAll
    If wasAddin Then ThisWorkbook.IsAddin = True
    ' Formulas that were calculated before macros were enabled show #NAME? until they are calculated again.
    For Each page In ThisWorkbook.Worksheets
        If page.EnableCalculation Then
            page.EnableCalculation = False
            page.EnableCalculation = True
        End If
    Next page
    ThisWorkbook.Saved = True
End Sub
