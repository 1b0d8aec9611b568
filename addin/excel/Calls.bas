' What every PEAK_ wrapper does: send plain values to Python, and turn a failure into an error.
Option Explicit
Option Private Module

' Why the latest failed call failed. An error value cannot carry words.
Public LastCause As String

Public Function AskPython(ByVal functionName As String, ByVal arguments As Variant) As Variant
    Dim values() As Variant
    Dim position As Long

    On Error GoTo Failed
    ReDim values(0 To UBound(arguments) + 1)
    For position = 0 To UBound(arguments)
        values(position) = PlainValue(arguments(position))
    Next position
    ' Dates travel as serial numbers, which mean nothing without their date system.
    values(UBound(values)) = Bridge.Uses1904()
    AskPython = Bridge.CallFunction(functionName, values)
    Exit Function

Failed:
    LastCause = Err.Description
    If functionName = "PEAK_WHY" Then
        AskPython = LastCause
    Else
        AskPython = CVErr(xlErrValue)
    End If
End Function

' A Range would cost Python a dozen calls back into Excel, and its Value rounds currency cells.
Private Function PlainValue(ByVal argument As Variant) As Variant
    Dim lastRow As Long

    If IsMissing(argument) Then
        PlainValue = Empty
    ElseIf Not IsObject(argument) Then
        PlainValue = argument
    ElseIf argument.Areas.Count > 1 Then
        ' Value2 would give the first area alone.
        Err.Raise 513, "Peakbook", "An argument joins several ranges. Select one block."
    ElseIf argument.Rows.Count = argument.Worksheet.Rows.Count Then
        ' A whole column would send a million blanks.
        lastRow = argument.Worksheet.UsedRange.Row + argument.Worksheet.UsedRange.Rows.Count - 1
        PlainValue = argument.Resize(lastRow).Value2
    Else
        PlainValue = argument.Value2
    End If
End Function
