Option Explicit

Private WithEvents host As Application

Private Sub Workbook_Open()
    Set host = Application
    SrgmOpen
End Sub

' A workbook remembers where the add-in lay on the machine that saved it. Point it at this copy.
Private Sub host_WorkbookOpen(ByVal Wb As Workbook)
    Dim links As Variant
    Dim link As Variant
    On Error GoTo finished
    links = Wb.LinkSources(xlExcelLinks)
    If IsEmpty(links) Then Exit Sub
    For Each link In links
        If LCase(Mid(link, InStrRev(Replace(link, "/", "\"), "\") + 1)) = LCase(ThisWorkbook.Name) Then
            If LCase(link) <> LCase(ThisWorkbook.FullName) Then Wb.ChangeLink link, ThisWorkbook.FullName, xlLinkTypeExcelLinks
        End If
    Next link
finished:
End Sub
