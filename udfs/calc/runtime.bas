' With VBA support, a reference arrives as a range, whose dates and errors can be told from numbers.
Option VBASupport 1

Global srgmService As String
Global srgmAcceptor As Object

' A LibreOffice that uses the system's Python takes its libraries from the first one on the PATH, and crashes if that
' is a virtual environment.
Private Function SrgmPythonIsForeign() As Boolean
    Dim folder, program
    program = CreateUnoService("com.sun.star.util.PathSubstitution").getSubstituteVariableValue("prog")
    If GetGuiType() <> 4 Or FileExists(program & "/python") Or FileExists("/System/Library") Then Exit Function
    For Each folder In Split(Environ("PATH"), ":")
        If FileExists(folder & "/python3") Then
            SrgmPythonIsForeign = folder <> "/usr/bin" And folder <> "/bin"
            Exit Function
        End If
    Next
End Function

' The component runs inside LibreOffice, or else beside it.
Private Sub SrgmConnect()
    Dim packages, script
    If Not SrgmPythonIsForeign() Then
        srgmService = "org.xlsrgm.Job"
        Exit Sub
    End If
    Randomize
    srgmService = "xlsrgm" & Hex(Rnd() * 1E9) & Hex(GetSystemTicks())
    Set srgmAcceptor = CreateUnoService("com.sun.star.office.Acceptor")
    srgmAcceptor.initialize(Array("pipe,name=" & srgmService & ";urp;", True))
    Set packages = GetDefaultContext().getByName("/singletons/com.sun.star.deployment.PackageInformationProvider")
    script = ConvertFromURL(packages.getPackageLocation("org.xlsrgm.formulas") & "/pythonpath/srgm_beside.py")
    Call Shell("/usr/bin/python3", 0, "-B -E " & Chr(34) & script & Chr(34) & " " & srgmService, True)
End Sub

Private Function SrgmCall(functionName, given)
    Dim passed(UBound(given)) As New com.sun.star.beans.NamedValue
    Dim i, r, c, row, answer
    On Error GoTo Failed
    For i = 0 To UBound(given)
        passed(i).Name = functionName
        passed(i).Value = given(i)
    Next
    If srgmService = "" Then SrgmConnect
    answer = CreateUnoService(srgmService).execute(passed)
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
    srgmService = ""
    ' Calc shows this as #NUM!.
    SrgmCall = Val("NaN")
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
