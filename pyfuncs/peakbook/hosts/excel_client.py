"""Calls Python the way the add-in's VBA does, through xlwings' DLL. Windows only."""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

from peakbook import InputError
from peakbook.hosts.excel_setup import dll_name
from peakbook.hosts.vba import WindowsPython

_START, _STOP = 1, -1


class _Variant(ctypes.Structure):
    """A COM VARIANT that holds a pointer: to the server, or to the words of a failure."""

    _fields_ = (("kind", ctypes.c_uint64), ("pointer", ctypes.c_void_p), ("rest", ctypes.c_void_p))


@contextmanager
def run_server(python: WindowsPython) -> Iterator[int]:
    """Start a server with the add-in's command line, and give its COM object's address."""
    import_module("pythoncom").CoInitialize()
    path = Path(python.dll_folder, dll_name(64 if sys.maxsize > 2**32 else 32))
    activate = import_module("ctypes").WinDLL(str(path)).XLPyDLLActivateAuto
    command, result = python.command.encode("mbcs"), _Variant()
    if activate(ctypes.byref(result), command, _START):
        raise InputError(" ".join(ctypes.wstring_at(result.pointer).split()))
    try:
        yield result.pointer
    finally:
        activate(ctypes.byref(_Variant()), command, _STOP)


def as_object(address: int) -> Any:
    """The server as an object with methods, such as ``CallUDF``."""
    com = import_module("pythoncom")
    dispatch = com.ObjectFromAddress(address, com.IID_IDispatch)
    return import_module("win32com.client.dynamic").DumbDispatch(dispatch)
