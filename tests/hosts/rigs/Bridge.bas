' Stands in for the bridge in LibreOffice's VBA mode, and holds the checks that need VBA.
Option Explicit

Public Is1904 As Boolean

Public Function Uses1904() As Boolean
    Uses1904 = Is1904
End Function

' Describes what it was sent, or fails as Python would.
Public Function CallFunction(ByVal functionName As String, ByVal values As Variant) As Variant
    Dim position As Long
    Dim text As String

    If TypeName(values(0)) = "String" Then
        If values(0) = "fail" Then Err.Raise 1000, "Peakbook", "years is empty."
    End If
    text = functionName
    For position = 0 To UBound(values)
        text = text & "|" & Shown(values(position))
    Next position
    CallFunction = text
End Function

Private Function Shown(ByVal value As Variant) As String
    If IsArray(value) Then
        Shown = UBound(value, 1) & "x" & UBound(value, 2) & " from " & Shown(value(1, 1))
    ElseIf IsEmpty(value) Then
        Shown = "Empty"
    Else
        Shown = TypeName(value) & " " & CStr(value)
    End If
End Function
