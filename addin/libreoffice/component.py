"""What LibreOffice loads: the functions, the menu's actions, and a job for opened workbooks."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import unohelper
from com.sun.star.awt.MessageBoxType import INFOBOX
from com.sun.star.sheet.FormulaResult import ERROR
from com.sun.star.task import XJob, XJobExecutor
from com.sun.star.uno import RuntimeException
from org.peakbook import XFunctions
from peakbook_formulas import BLANK, PERHAPS_BLANK, ZERO, rebind, sources_of_zeros
from peakbook_worker_link import Arguments, Reply, Worker

_SETTINGS = json.loads(Path(__file__).with_name("settings.json").read_text(encoding="utf-8"))
_IS_1904 = {(1899, 12, 30): False, (1904, 1, 1): True}
_MOST_CAUSES_SHOWN = 5
_SHEET_ROWS = 1_048_576

_worker = Worker(_SETTINGS["command"], _SETTINGS["folder"])
_causes: dict[str, None] = {}
"""The first few distinct causes since the menu last asked, as keys to keep their order."""


def _trim_whole_columns(arguments: Arguments) -> Arguments:
    """Cut whole columns off below their data, all at one row so that they still line up."""

    def is_whole(value: object) -> bool:
        return isinstance(value, tuple) and len(value) >= _SHEET_ROWS

    last = 0
    for rows in filter(is_whole, arguments):
        blank = ("",) * len(rows[0])
        last = next((row for row in range(len(rows) - 1, last, -1) if rows[row] != blank), last)
    return tuple(value[: last + 1] if is_whole(value) else value for value in arguments)


def _settle_zeros(document: Any, method: str, arguments: Arguments) -> tuple[Arguments, bool]:
    """The arguments with each lone 0 as a blank or a range wherever the formulas show which it is.

    Also whether one that stays in doubt is a true zero in some cell.
    """
    settled, has_true_zero = list(arguments), False
    positions = [position for position, value in enumerate(arguments) if value == 0]
    for position, sources in sources_of_zeros(document, method, positions).items():
        if sources == {BLANK}:
            settled[position] = None
        elif not sources & {BLANK, PERHAPS_BLANK}:
            settled[position] = ((0.0,),)
        else:
            has_true_zero |= ZERO in sources
    return tuple(settled), has_true_zero


def _evaluate(method: str, document: Any, arguments: Arguments) -> Reply:
    start = document.getPropertyValue("NullDate")
    date_1904 = _IS_1904.get((start.Year, start.Month, start.Day))
    if date_1904 is None:
        return (), (
            f"This workbook counts dates from {start.Year}-{start.Month:02}-{start.Day:02}. Choose "
            "1899-12-30 under Tools, Options, LibreOffice Calc, Calculate."
        )
    arguments, has_true_zero = _trim_whole_columns(arguments), False
    if 0 in arguments:
        arguments, has_true_zero = _settle_zeros(document, method, arguments)
    return _worker.ask(_SETTINGS["methods"][method], arguments, date_1904, has_true_zero)


def _make_method(method: str) -> Callable[..., object]:
    def call(self: object, document: Any, *arguments: object) -> object:
        rows, cause = _evaluate(method, document, arguments)
        if method == "peakWhy":
            return cause or rows[0][0]
        if cause is None:
            return rows
        if len(_causes) < _MOST_CAUSES_SHOWN:
            _causes[cause] = None
        raise RuntimeException(cause, self)  # Calc shows #VALUE!

    return call


class Functions(unohelper.Base, XFunctions):
    """The PEAK_ functions, whose methods are added below."""

    def __init__(self, context: Any) -> None:
        pass


for _method in _SETTINGS["methods"]:
    setattr(Functions, _method, _make_method(_method))


def _explain(document: Any) -> str:
    """Calc does not say which cell is calling, so calculate them all and listen."""
    _causes.clear()
    document.calculateAll()
    failing = [
        found.getRangeAddressesAsString()
        for sheet in document.Sheets
        if (found := sheet.queryFormulaCells(ERROR)).Count
    ]
    if not failing:
        return "No cell of this workbook shows an error."
    causes = list(_causes) or [
        "Peakbook refused no call. Calc does not call a function whose range holds an error, so "
        "mend any such cell first, and check the spelling of a function that shows #NAME?."
    ]
    return "\n\n".join([*causes, f"Cells with errors: {'; '.join(failing)[:300]}"])


class Actions(unohelper.Base, XJob, XJobExecutor):
    def __init__(self, context: Any) -> None:
        self._context = context

    def execute(self, arguments: Arguments) -> str | None:
        """Rebind a workbook that has just opened, or explain the one passed as ``Explain``."""
        given = {each.Name: each.Value for each in arguments}
        if "Explain" in given:
            return _explain(given["Explain"])
        document = next(each.Value for each in given["Environment"] if each.Name == "Model")
        rebind(document, set(_SETTINGS["methods"].values()))
        return None

    def trigger(self, action: str) -> None:
        """Run an item of the menu."""
        create = self._context.ServiceManager.createInstanceWithContext
        document = create("com.sun.star.frame.Desktop", self._context).CurrentComponent
        if action == "restart":
            _worker.stop()
            if document is not None:
                document.calculateAll()
        else:
            window = document.CurrentController.Frame.ContainerWindow
            box = window.Toolkit.createMessageBox(
                window, INFOBOX, 1, "Peakbook", _explain(document)
            )
            box.execute()


g_ImplementationHelper = unohelper.ImplementationHelper()
for _class in (Functions, Actions):
    _service = f"org.peakbook.{_class.__name__}"
    g_ImplementationHelper.addImplementation(_class, _service, (_service,))
