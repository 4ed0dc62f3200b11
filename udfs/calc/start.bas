' Only the user's Standard library can hold worksheet functions. They are put there for each run, and taken out again.

Global SrgmWatcher

Function Broadcaster()
    Broadcaster = GetDefaultContext().getByName("/singletons/com.sun.star.frame.theGlobalEventBroadcaster")
End Function

Function StandardLibrary()
    GlobalScope.BasicLibraries.loadLibrary("Standard")
    StandardLibrary = GlobalScope.BasicLibraries.getByName("Standard")
End Function

Sub OnStart()
    If StandardLibrary().hasByName("xlsrgm") Then StandardLibrary().removeByName("xlsrgm")
    StandardLibrary().insertByName("xlsrgm", Wrappers())
    ' A listener, since a macro of the user's own would displace a binding to the event.
    StopWatching()
    SrgmWatcher = CreateUnoListener("SrgmWatch_", "com.sun.star.document.XDocumentEventListener")
    Broadcaster().addDocumentEventListener(SrgmWatcher)
End Sub

' A listener that is left is called after Basic has been unloaded, and LibreOffice crashes as it ends.
Sub StopWatching()
    If Not IsEmpty(SrgmWatcher) Then Broadcaster().removeDocumentEventListener(SrgmWatcher)
    SrgmWatcher = Empty
End Sub

Sub OnClose()
    If StandardLibrary().hasByName("xlsrgm") Then StandardLibrary().removeByName("xlsrgm")
    GlobalScope.BasicLibraries.storeLibraries()
End Sub

' Calc loads an array formula as "not yet calculated", but trusts the stored values of the cells that read it. A cell
' in that state passes no change on, so its readers would miss the first edit. Calculating everything once ends that
' state, and also replaces the values that another release of xlsrgm stored.
Sub SrgmWatch_documentEventOccured(happening)
    Dim workbook, wasModified
    On Error GoTo Finished
    If happening.EventName = "OnCloseApp" Then StopWatching()
    If happening.EventName <> "OnViewCreated" Then Exit Sub
    workbook = happening.Source
    If Not workbook.supportsService("com.sun.star.sheet.SpreadsheetDocument") Then Exit Sub
    If Not CallsOurFormulas(workbook) Then Exit Sub
    wasModified = workbook.isModified()
    workbook.calculateAll()
    If Not wasModified Then workbook.setModified(False)
Finished:
End Sub

Sub SrgmWatch_disposing(happening)
End Sub

Function CallsOurFormulas(workbook) As Boolean
    Dim sheet, cells, search
    CallsOurFormulas = True
    If NamesOurFormulas(workbook.NamedRanges) Then Exit Function
    For Each sheet In workbook.Sheets
        cells = sheet.queryContentCells(com.sun.star.sheet.CellFlags.FORMULA)
        If cells.Count > 0 Then
            search = cells.createSearchDescriptor()
            search.SearchString = "SRGM_"
            If Not IsNull(cells.findFirst(search)) Then Exit Function
        End If
        If NamesOurFormulas(sheet.NamedRanges) Then Exit Function
    Next
    CallsOurFormulas = False
End Function

Function NamesOurFormulas(names) As Boolean
    Dim named
    For Each named In names
        If InStr(named.Content, "SRGM_") > 0 Then NamesOurFormulas = True
    Next
End Function
