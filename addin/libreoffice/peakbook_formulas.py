"""Reads a document's formulas, to rebind Excel's calls and to tell a blank cell from a zero."""

import re
from collections.abc import Mapping, Set
from functools import lru_cache
from itertools import pairwise
from typing import Any

from com.sun.star.sheet.CellFlags import FORMULA
from com.sun.star.table.CellContentType import EMPTY, TEXT, VALUE

BLANK, ZERO, PERHAPS_BLANK, PERHAPS_ZERO = "blank", "zero", "perhaps blank", "perhaps zero"
_UNKNOWN = frozenset({PERHAPS_BLANK, PERHAPS_ZERO})
# Each call with a lone zero reads every formula, which in a large workbook would take minutes.
_MOST_FORMULAS_READ = 5_000

_QUOTED = r""""[^"]*"|'[^']*'"""
_PREFIXED_CALL = re.compile(
    rf"(?:(?:'(?:[^']|'')*'|[\w.\[\]]+)!|_xl\w+\.)(PEAK_\w+)(?=\()|{_QUOTED}", re.IGNORECASE
)
_PIECE = re.compile(rf"{_QUOTED}|\{{[^=][^}}]*\}}|[\w.]+\(|.", re.DOTALL)
_NUMBER = re.compile(r"[-+]?[\d.]+(?:E[-+]?\d+)?%?")


def _formula_blocks(document: Any) -> list[tuple[Any, Any]]:
    return [
        (sheet, block) for sheet in document.Sheets for block in sheet.queryContentCells(FORMULA)
    ]


def _rebound(formula: str, names: set[str]) -> str:
    def bare(found: re.Match[str]) -> str:
        return found[1].upper() if found[1] and found[1].upper() in names else found[0]

    return _PREFIXED_CALL.sub(bare, formula) if "PEAK_" in formula.upper() else formula


def rebind(document: Any, names: set[str]) -> None:
    """Enter again, without its prefix, each call that Excel tied to an add-in's path."""
    was_modified = document.isModified()
    for named in document.NamedRanges:
        if _rebound(named.Content, names) != named.Content:
            named.Content = _rebound(named.Content, names)
    for sheet, block in _formula_blocks(document):
        for down, row in enumerate(block.getFormulaArray()):
            for across, formula in enumerate(row):
                if _rebound(formula, names) != formula:
                    _enter_again(sheet, block.getCellByPosition(across, down), names)
    if document.isModified() and not was_modified:
        document.setModified(False)


def _enter_again(sheet: Any, cell: Any, names: set[str]) -> None:
    formula = _rebound(cell.Formula, names)
    if not formula.startswith("{"):
        cell.Formula = formula
    elif formula != cell.Formula:  # or an earlier cell of this array has done it
        array = sheet.createCursorByRange(cell)
        array.collapseToCurrentArray()
        array.setArrayFormula(formula[1:-1])


@lru_cache(maxsize=_MOST_FORMULAS_READ)
def _calls(formula: str) -> list[tuple[str, list[str]]]:
    """Each call in a formula, as the function's name in capitals and its arguments' texts."""
    finished = []
    unfinished: list[tuple[str, list[int]]] = []
    for found in _PIECE.finditer(formula):
        piece = found[0]
        if piece.endswith("("):
            unfinished.append((piece[:-1].upper(), [found.end()]))
        elif piece in (";", ")") and unfinished:
            name, starts = unfinished[-1]
            starts.append(found.end())
            if piece == ")":
                unfinished.pop()
                texts = [formula[start : end - 1].strip() for start, end in pairwise(starts)]
                finished.append((name, texts))
    return finished


def _sources_in(document: Any, sheet: Any, text: str) -> Set[str]:
    """How one argument's text could come to be sent as a lone 0."""
    if not text or text[0] in '"{':
        return set()
    if _NUMBER.fullmatch(text):
        return {ZERO} if float(text.rstrip("%")) == 0 else set()
    try:
        if sheet.NamedRanges.hasByName(text) or document.NamedRanges.hasByName(text):
            holder = sheet if sheet.NamedRanges.hasByName(text) else document
            named = holder.NamedRanges.getByName(text)
            # A relative name is another cell for each caller.
            is_fixed = re.fullmatch(r"\$.+\.\$[A-Z]+\$\d+(:\$[A-Z]+\$\d+)?", named.Content)
            if not is_fixed:
                return _UNKNOWN
            text, cells = named.Content, named.ReferredCells
        elif "." in text:
            [cells] = document.Sheets.getCellRangesByName(text)
        else:
            cells = sheet.getCellRangeByName(text)
    except Exception:  # an expression, which UNO refuses in several ways
        return _UNKNOWN
    if ":" in text:
        return set()
    cell = cells.getCellByPosition(0, 0)
    if cell.Type == EMPTY:
        return {BLANK}
    if cell.Type in (TEXT, VALUE):
        return {ZERO} if cell.Type == VALUE and cell.Value == 0 else set()
    return {PERHAPS_ZERO}  # reading a formula's result now could start another calculation


def sources_of_zeros(document: Any, method: str, positions: list[int]) -> Mapping[int, Set[str]]:
    """For some of a function's arguments, what a lone 0 there can be in this document.

    Calc sends a blank cell as 0 and does not say which cell is calling. So this looks at that
    argument in every call of the function.
    """
    wanted = f"ORG.PEAKBOOK.FUNCTIONS.{method.upper()}"
    blocks = _formula_blocks(document)
    count = sum(block.Rows.Count * block.Columns.Count for _, block in blocks)
    names = (named for holder in (document, *document.Sheets) for named in holder.NamedRanges)
    if count > _MOST_FORMULAS_READ or any(wanted in named.Content for named in names):
        return dict.fromkeys(positions, _UNKNOWN)
    texts = {
        (position, sheet.Name, arguments[position]): sheet
        for sheet, block in blocks
        for formula in {formula for row in block.getFormulaArray() for formula in row}
        if wanted in formula
        for name, arguments in _calls(formula)
        if name == wanted
        for position in positions
        if position < len(arguments)
    }
    sources: dict[int, set[str]] = {position: set() for position in positions}
    for (position, _, text), sheet in texts.items():
        sources[position] |= _sources_in(document, sheet, text)
    return {position: found or _UNKNOWN for position, found in sources.items()}
