Option Explicit

Private WithEvents host As Application
Private isDescribed As Boolean

Private Sub Workbook_Open()
    Dim book As Workbook

    Set host = Application
    For Each book In Workbooks
        host_WorkbookOpen book
    Next book
End Sub

Private Sub host_WorkbookOpen(ByVal Wb As Workbook)
    ' A workbook must open whatever happens here. The Recalculate button tries again.
    On Error Resume Next
    If Not Wb.IsAddin Then RebindWorkbook Wb
End Sub

' Excel refuses wizard help until a workbook is showing.
Private Sub host_WorkbookActivate(ByVal Wb As Workbook)
    If isDescribed Then Exit Sub
    On Error Resume Next
    DescribeFunctions
    isDescribed = (Err.Number = 0)
    ThisWorkbook.Saved = True
End Sub
