' The ribbon's buttons. These are all Subs, which no formula can call.
Option Explicit
Option Private Module

Private Const WORKBOOKS_FILTER As String = "Excel workbooks (*.xlsx),*.xlsx"

Public Sub PeakbookNew(ByVal control As Object)
    Dim choice As String
    Dim target As Variant

    On Error GoTo Failed
    choice = InputBox(Bridge.RunAction("list_templates", Array()), "Peakbook: new from template")
    If choice = "" Then Exit Sub
    target = Application.GetSaveAsFilename("Forecast.xlsx", WORKBOOKS_FILTER)
    If VarType(target) = vbBoolean Then Exit Sub
    Bridge.RunAction "new_workbook", Array(choice, target)
    Workbooks.Open target
    Exit Sub
Failed:
    MsgBox Err.Description, vbExclamation, "Peakbook"
End Sub

Public Sub PeakbookRecalculate(ByVal control As Object)
    If ActiveWorkbook Is Nothing Then Exit Sub
    RebindWorkbook ActiveWorkbook
    Application.CalculateFull
End Sub

Public Sub PeakbookRefresh(ByVal control As Object)
    Dim paths As Variant

    On Error GoTo Failed
    paths = Application.GetOpenFilename(WORKBOOKS_FILTER, , "Choose closed workbooks to refresh", , True)
    If Not IsArray(paths) Then Exit Sub
    MsgBox Bridge.RunAction("refresh_workbooks", Array(paths)), vbInformation, "Peakbook"
    Exit Sub
Failed:
    MsgBox Err.Description, vbExclamation, "Peakbook"
End Sub

Public Sub PeakbookFile(ByVal control As Object)
    Dim target As Variant
    Dim copyPath As String

    If ActiveWorkbook Is Nothing Then Exit Sub
    On Error GoTo Failed
    target = Application.GetSaveAsFilename("Filing.xlsx", WORKBOOKS_FILTER, , "Save the filing as")
    If VarType(target) = vbBoolean Then Exit Sub
    ' A copy holds unsaved edits, and is on a disk even if the workbook is on SharePoint.
    copyPath = Bridge.RunAction("place_for_copy", Array(ActiveWorkbook.Name))
    Application.Calculate
    ActiveWorkbook.SaveCopyAs copyPath
    MsgBox Bridge.RunAction("file_copy", Array(copyPath, target)), vbInformation, "Peakbook"
    Exit Sub
Failed:
    MsgBox Err.Description, vbExclamation, "Peakbook"
End Sub

Public Sub PeakbookWhy(ByVal control As Object)
    If ActiveCell Is Nothing Then Exit Sub
    MsgBox CauseOf(ActiveCell, ActiveWorkbook), vbInformation, "Peakbook"
End Sub

Public Sub PeakbookHelp(ByVal control As Object)
    On Error GoTo Failed
    Bridge.RunAction "open_help", Array()
    Exit Sub
Failed:
    MsgBox Err.Description, vbExclamation, "Peakbook"
End Sub

Public Sub PeakbookRestart(ByVal control As Object)
    Bridge.StopPython
    PeakbookRecalculate control
End Sub
