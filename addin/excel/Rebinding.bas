' Excel saves each call with the path of the add-in on that PC, and other programs save it bound
' to nothing. Entering the bare name again binds the call to this add-in.
Option Explicit
Option Private Module

Public Sub RebindWorkbook(ByVal book As Workbook)
    Dim sheet As Worksheet
    Dim cell As Variant
    Dim item As Variant
    Dim stale As New Collection
    Dim isLinked As Boolean
    Dim mode As Long
    Dim refused As Long

    isLinked = IsLinkedHere(book)
    For Each sheet In book.Worksheets
        For Each cell In CallingCells(sheet)
            If Not isLinked Or IsError(cell.Value2) Or Rebound(cell.Formula) <> cell.Formula Then stale.Add cell
        Next cell
    Next sheet
    On Error Resume Next
    For Each item In book.Names
        If Rebound(item.RefersTo) <> item.RefersTo Then item.RefersTo = Rebound(item.RefersTo)
    Next item
    If stale.Count = 0 Then Exit Sub

    mode = Application.Calculation
    Application.Calculation = xlCalculationManual
    For Each cell In stale
        Err.Clear
        EnterAgain cell
        If Err.Number <> 0 Then refused = refused + 1
    Next cell
    Application.Calculation = mode
    If refused > 0 Then
        MsgBox refused & " cells of " & book.Name & " could not be linked to Peakbook. Unprotect " & _
            "their sheets, then press Recalculate on the Peakbook tab.", vbExclamation, "Peakbook"
    End If
End Sub

Private Function IsLinkedHere(ByVal book As Workbook) As Boolean
    Dim links As Variant
    Dim link As Variant

    On Error GoTo Unknown
    links = book.LinkSources(xlExcelLinks)
    If Not IsArray(links) Then Exit Function
    For Each link In links
        If LCase$(link) = LCase$(ThisWorkbook.FullName) Then IsLinkedHere = True
    Next link
Unknown:
End Function

Public Function IsInArray(ByVal cell As Object) As Boolean
    ' LibreOffice, which runs this module in the tests, has no HasArray.
    On Error Resume Next
    IsInArray = cell.HasArray
End Function

Private Sub EnterAgain(ByVal cell As Object)
    Dim text As String

    If IsInArray(cell) Then
        If cell.Address = cell.CurrentArray.Cells(1, 1).Address Then
            cell.CurrentArray.FormulaArray = Rebound(cell.Formula)
        End If
        Exit Sub
    End If
    ' Formula would stop a result from spilling, but Excel 2019 and earlier have no Formula2.
    On Error Resume Next
    text = cell.Formula2
    On Error GoTo 0
    If text = "" Then
        cell.Formula = Rebound(cell.Formula)
    Else
        cell.Formula2 = Rebound(text)
    End If
End Sub

' The cells of a sheet whose formulas call a PEAK_ function.
Public Function CallingCells(ByVal sheet As Worksheet) As Collection
    Dim found As New Collection
    Dim formulaCells As Range
    Dim area As Range
    Dim formulas As Variant
    Dim down As Long
    Dim across As Long

    Set CallingCells = found
    On Error Resume Next
    Set formulaCells = sheet.UsedRange.SpecialCells(xlCellTypeFormulas)
    If sheet.ProtectContents Then Set formulaCells = sheet.UsedRange
    On Error GoTo 0
    If formulaCells Is Nothing Then Exit Function
    For Each area In formulaCells.Areas
        formulas = area.Formula
        If IsArray(formulas) Then
            For down = 1 To UBound(formulas, 1)
                For across = 1 To UBound(formulas, 2)
                    If HasCall(formulas(down, across)) Then found.Add area.Cells(down, across)
                Next across
            Next down
        ElseIf HasCall(formulas) Then
            found.Add area
        End If
    Next area
End Function

Private Function HasCall(ByVal formula As String) As Boolean
    ' Marking the calls changes a formula only if it has any.
    HasCall = Rewritten(formula, "#") <> formula
End Function

' A formula with its PEAK_ calls stripped of any path or prefix. Quoted text is left alone.
Public Function Rebound(ByVal formula As String) As String
    Rebound = Rewritten(formula, "")
End Function

Private Function Rewritten(ByVal formula As String, ByVal mark As String) As String
    Dim position As Long
    Dim letter As String
    Dim quote As String
    Dim word As String
    Dim result As String

    Rewritten = formula
    If InStr(UCase$(formula), "PEAK_") = 0 Then Exit Function
    For position = 1 To Len(formula)
        letter = Mid$(formula, position, 1)
        If quote <> "" Then
            If letter = quote Then quote = ""
            word = word & letter
        ElseIf letter = """" Or letter = "'" Then
            quote = letter
            word = word & letter
        ElseIf InStr("()=+-*/^&<>,;:{}@% " & vbLf, letter) = 0 Then
            word = word & letter
        Else
            If letter = "(" Then word = BareName(word, mark)
            result = result & word & letter
            word = ""
        End If
    Next position
    Rewritten = result & word
End Function

Private Function BareName(ByVal word As String, ByVal mark As String) As String
    Dim parts As Variant
    Dim last As String

    BareName = word
    If word = "" Then Exit Function
    parts = Split(Replace(word, "!", "."), ".")
    last = UCase$(parts(UBound(parts)))
    If InStr(FunctionNames(), " " & last & " ") > 0 Then BareName = mark & last
End Function
