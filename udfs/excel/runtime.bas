Option Explicit

' xlwings' DLL starts Python and connects to it. A Declare names one file, so there are two: the DLL beside the Python
' that made this workbook, and the copy under a fixed name that xlsrgm keeps for each user, of whatever version.
#If Win64 Then
Private Const bits As String = "64"
Private Declare PtrSafe Function SrgmStartMakers Lib "xlwings64-{xlwings}.dll" Alias "XLPyDLLActivateAuto" (ByRef answer As Variant, ByVal commandLine As String, ByVal startMode As Long) As Long
Private Declare PtrSafe Function SrgmStartUsers Lib "xlsrgm-link64.dll" Alias "XLPyDLLActivateAuto" (ByRef answer As Variant, ByVal commandLine As String, ByVal startMode As Long) As Long
#Else
Private Const bits As String = "32"
Private Declare PtrSafe Function SrgmStartMakers Lib "xlwings32-{xlwings}.dll" Alias "XLPyDLLActivateAuto" (ByRef answer As Variant, ByVal commandLine As String, ByVal startMode As Long) As Long
Private Declare PtrSafe Function SrgmStartUsers Lib "xlsrgm-link32.dll" Alias "XLPyDLLActivateAuto" (ByRef answer As Variant, ByVal commandLine As String, ByVal startMode As Long) As Long
#End If
Private Declare PtrSafe Function SrgmLoadLibrary Lib "kernel32" Alias "LoadLibraryW" (ByVal fileName As LongPtr) As LongPtr
Private Declare PtrSafe Function SrgmExpand Lib "kernel32" Alias "ExpandEnvironmentStringsW" (ByVal source As LongPtr, ByVal target As LongPtr, ByVal capacity As Long) As Long
Private Declare PtrSafe Function SrgmShorten Lib "kernel32" Alias "GetShortPathNameW" (ByVal source As LongPtr, ByVal target As LongPtr, ByVal capacity As Long) As Long

Private Const defender As String = " If xlsrgm doctor finds nothing wrong, ask IT about Microsoft Defender's rules 'Block all Office applications from creating child processes' and 'Block Win32 API calls from Office macros'."

Private python As Object
Private startProblem As String
Private causes As New Collection

' Every formula comes through here. A failure becomes #VALUE!, and its cause is kept for SRGM_WHY.
Private Function SrgmCall(ByVal functionName As String, ByVal given As Variant) As Variant
    Dim position As Long
    Dim answer As Variant
    Dim cause As String
    Dim passed() As Variant
    ReDim passed(LBound(given) To UBound(given))
    On Error GoTo failed
    For position = LBound(given) To UBound(given)
        If IsObject(given(position)) Then
            passed(position) = SrgmUsedPart(given(position)).Value
        Else
            passed(position) = given(position)
        End If
        If Not IsObject(given(position)) And IsError(passed(position)) Then
            ' A nested formula has failed, and its cause is the one to keep.
            If CStr(passed(position)) = CStr(CVErr(xlErrValue)) Then
                SrgmCall = CVErr(xlErrValue)
                Exit Function
            End If
        End If
    Next position
    If python Is Nothing And startProblem = "" Then SrgmStart
    If python Is Nothing Then
        cause = startProblem
        GoTo explain
    End If
    ' The brackets pass by value, as xlwings' own wrappers do.
    answer = python.CallUDF("{module}", (functionName), (passed))
    SrgmCall = answer
    If VarType(answer) = vbString Then
        If InStr(answer, "{failure}") = 1 Then SrgmCall = SrgmFail(Mid(answer, Len("{failure}") + 1))
    End If
    Exit Function
failed:
    Set python = Nothing
    cause = Err.Description & " If every formula fails, run: xlsrgm doctor"
explain:
    SrgmCall = SrgmFail(cause)
    ' The planner asks for the cause as text, and must get it when Python is the cause too.
    If functionName = "SRGM_PLAN" Then
        If VarType(passed(3)) = vbString Then
            If LCase(passed(3)) = "problem" Then SrgmCall = cause
        End If
    End If
End Function

' Anyone can write a path into a cell, so the workbook's own setting only chooses among the Pythons that xlsrgm has
' recorded for this user. After it comes the one recorded last. A failure is remembered, so no later call waits for it.
Private Sub SrgmStart()
    Dim files As Object
    Dim recorded As Variant
    Dim position As Long
    Dim makers As String
    Dim shortened As String
    Dim isMakers As Boolean
    Dim dll As String
    Dim home As String
    Dim cause As String
    Dim triedUsers As Boolean
    Set files = CreateObject("Scripting.FileSystemObject")
    makers = SrgmMakersPython()
    shortened = SrgmShortPath(files, makers)
    home = SrgmExpanded("%USERPROFILE%") & "\.xlsrgm\"
    recorded = SrgmRecorded(files, home & "python.txt")
    cause = "xlsrgm has recorded no Python for this user, and a workbook may not choose its own (" & makers & ")."
    For position = 0 To UBound(recorded)
        isMakers = LCase(recorded(position)) = LCase(makers) Or LCase(recorded(position)) = LCase(shortened)
        If makers <> "" And isMakers And SrgmIsLocal(files, recorded(position)) Then
            dll = "\xlwings" & bits & "-{xlwings}.dll"
            If files.FileExists(files.GetParentFolderName(makers) & dll) Then
                dll = files.GetParentFolderName(makers) & dll
            Else
                dll = files.GetParentFolderName(files.GetParentFolderName(makers)) & dll
            End If
            cause = SrgmTry(files, recorded(position), dll, False)
            triedUsers = position = 0 And files.FileExists(dll)
            Exit For
        End If
    Next position
    If python Is Nothing And UBound(recorded) >= 0 And Not triedUsers Then
        cause = SrgmTry(files, recorded(0), home & "xlsrgm-link" & bits & ".dll", True)
    End If
    If python Is Nothing Then
        startProblem = cause & " Install xlsrgm, run xlsrgm doctor once, then press Alt+F8 and run SrgmRetry."
    End If
End Sub

' VBA's own calls for the environment and for files know only the ANSI code page, which may lack a user's name.
Private Function SrgmExpanded(ByVal source As String) As String
    Dim buffer As String
    Dim stored As Long
    buffer = Space(32767)
    stored = SrgmExpand(StrPtr(source), StrPtr(buffer), Len(buffer))
    SrgmExpanded = source
    If stored > 0 And stored <= Len(buffer) Then SrgmExpanded = Left(buffer, stored - 1)
End Function

' xlwings' DLL knows only that code page too, so a Python outside it is recorded by its short (8.3) name.
Private Function SrgmShortPath(ByVal files As Object, ByVal program As String) As String
    Dim buffer As String
    Dim stored As Long
    SrgmShortPath = program
    If Not SrgmIsLocal(files, program) Then Exit Function
    buffer = Space(32767)
    stored = SrgmShorten(StrPtr(program), StrPtr(buffer), Len(buffer))
    If stored > 0 And stored < Len(buffer) Then SrgmShortPath = Left(buffer, stored)
End Function

Private Function SrgmRecorded(ByVal files As Object, ByVal record As String) As Variant
    SrgmRecorded = Split("")
    On Error Resume Next
    If files.FileExists(record) Then SrgmRecorded = Split(files.OpenTextFile(record, 1, False, -1).ReadAll, vbCrLf)
End Function

' Even to ask whether a file on a share exists sends the user's credentials there. Drive type 3 is a mapped share.
Private Function SrgmIsLocal(ByVal files As Object, ByVal program As String) As Boolean
    If Mid(program, 2, 2) <> ":\" Then Exit Function
    SrgmIsLocal = True
    If files.DriveExists(Left(program, 2)) Then SrgmIsLocal = files.GetDrive(Left(program, 2)).DriveType <> 3
End Function

Private Function SrgmMakersPython() As String
    Dim settings As Object
    Dim position As Long
    Dim program As String
    On Error GoTo finished
    Set settings = ThisWorkbook.Worksheets.Item("xlwings.conf")
    For position = 1 To 100
        If UCase(settings.Cells(position, 1).Value) = "INTERPRETER_WIN" Then program = settings.Cells(position, 2).Value
    Next position
    If InStr(program, "%") > 0 Then program = SrgmExpanded(program)
finished:
    SrgmMakersPython = program
End Function

' Returns why a Python could not be started, or sets `python`.
Private Function SrgmTry(ByVal files As Object, ByVal program As String, ByVal dll As String, ByVal isUsers As Boolean) As String
    Dim answer As Variant
    Dim outcome As Long
    On Error GoTo failed
    If Not SrgmIsLocal(files, program) Then
        SrgmTry = "The Python at " & program & " is not on a drive of this computer, so it is not run."
    ElseIf Not files.FileExists(program) Then
        SrgmTry = "There is no Python at " & program & " on this computer."
    ElseIf Not files.FileExists(dll) Then
        SrgmTry = "The Python at " & program & " lacks " & files.GetFileName(dll) & "."
    ElseIf SrgmLoadLibrary(StrPtr(dll)) = 0 Then
        SrgmTry = "Windows would not load " & dll & "."
    Else
        If isUsers Then
            outcome = SrgmStartUsers(answer, """" & program & """ {arguments}", 1)
        Else
            outcome = SrgmStartMakers(answer, """" & program & """ {arguments}", 1)
        End If
        If outcome = 0 Then
            Set python = answer
        Else
            SrgmTry = "The Python at " & program & " did not start xlsrgm."
            ' The DLL puts its reason where the connection would be.
            If VarType(answer) = vbString Then SrgmTry = SrgmTry & " Windows says: " & Trim(Replace(answer, vbCrLf, " "))
            SrgmTry = SrgmTry & defender
        End If
    End If
    Exit Function
failed:
    SrgmTry = "The Python at " & program & " could not be reached: " & Err.Description & defender
End Function

Public Sub SrgmRetry()
    startProblem = ""
    Set python = Nothing
    Application.CalculateFull
End Sub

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
