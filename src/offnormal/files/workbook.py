"""The rows of one sheet of an xlsx workbook, and what its layout adds to them."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from itertools import islice
from typing import Any
from zipfile import ZipFile

from offnormal.errors import InputError, unknown_name
from offnormal.files import limits
from offnormal.files.delimited import Row
from offnormal.files.numbers import Stored, is_number

UNCALCULATED = "#UNCALCULATED!"  # stands for a formula whose value is not in the file

# openpyxl reports merges, hidden rows and formulas only if it builds every cell, so they are read
# from the sheet's XML.
_CELL = rb"""<(?:\w+:)?c\s(?=[^>]*?\br=["']([A-Z]+)(\d+))([^>]*+)(?<!/)>\s*+"""
_FILLED = re.compile(_CELL + rb"<(?!/)")
_UNPLACED = re.compile(rb"<(?:\w+:)?c(?:>|\s(?![^>]*?\br=))")
_FORMULA = re.compile(
    _CELL + rb"<(?:\w+:)?f\b[^>]*+(?:(?<=/)>|>[^<]*+<[^>]*+>)\s*+(?:<(?:\w+:)?v>([^<]*+))?"
)
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*?ref=["']([A-Z]+)(\d+):([A-Z]+)(\d+)""")
_HIDDEN = re.compile(
    rb"""<(?:\w+:)?row\s(?=[^>]*?\b(?:hidden=["'][1t]|ht=["']0(?:\.0*)?["']))[^>]*?\br=["'](\d+)"""
)


class Sheet:
    """`merged` holds the columns (from 0) and the first and last row of each merged range."""

    def __init__(self, sheet: Any) -> None:
        with sheet._get_source() as source:
            xml = source.read()
        self._sheet, self.title = sheet, sheet.title
        self.hidden = {int(row) for row in _HIDDEN.findall(xml)}
        self.merged = [
            (range(_place(left), _place(right) + 1), int(top), int(end))
            for left, top, right, end in _MERGED.findall(xml)
        ]
        # An empty cell with a format, far to the right, would pad its row out to there.
        letters = {cell[1] for cell in _FILLED.finditer(xml)}
        self.is_blank = not re.search(rb"[<:](?:v|f|is)[\s>]", xml)
        self._width = None if _UNPLACED.search(xml) else 1 + max(map(_place, letters), default=0)
        formulas = _FORMULA.findall(xml) if re.search(rb"[<:]f[\s>/]", xml) else []
        # XlsxWriter stores 0 for every formula, and asks for a calculation on opening.
        stale = getattr(sheet.parent.calculation, "fullCalcOnLoad", False)
        zeros = stale and all(value == b"0" for *_, value in formulas)
        self._uncalculated: dict[int, list[int]] = {}
        for at, row, attributes, value in formulas:
            if zeros or not (value or re.search(rb"""\bt=["']str""", attributes)):
                self._uncalculated.setdefault(int(row), []).append(_place(at))

    def rows(self) -> Iterator[Row]:
        """The rows that are not blank."""
        self._sheet.reset_dimensions()  # some programs record them wrongly, which would lose rows
        limits.check_limit(self._width or 0, limits.MAX_COLUMNS, "columns")
        with _damage_explained():
            rows = self._sheet.iter_rows(max_col=self._width, values_only=True)
            for number, values in enumerate(rows, start=1):
                limits.check_limit(number - 1, limits.MAX_ROWS, "rows")
                limits.check_limit(number * len(values), 10 * limits.MAX_CELLS, "cells")
                if values.count(None) == len(values) and number not in self._uncalculated:
                    continue
                cells = [_cell(value) for value in values]
                for at in self._uncalculated.get(number, ()):
                    cells[at] = UNCALCULATED
                while cells and not cells[-1]:
                    cells.pop()
                if cells:
                    yield number, cells


def open_sheet(raw: bytes, name: str | None, notes: list[str]) -> Sheet:
    """The named sheet, or else the first with numbers."""
    import openpyxl

    with _damage_explained():
        unpacked = sum(part.file_size for part in ZipFile(BytesIO(raw)).infolist())
        limits.check_limit(unpacked, limits.MAX_BYTES, "bytes when unpacked")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, never about values
            book = openpyxl.load_workbook(BytesIO(raw), read_only=True, data_only=True)
        return _choose(book.worksheets, name, notes)


@contextmanager
def _damage_explained() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in the zip, XML and cell layers alike
        raise InputError(
            "The file is damaged, or is an archive other than an .xlsx workbook. "
            "Save the table as CSV or as .xlsx."
        ) from error


def _choose(sheets: list[Any], name: str | None, notes: list[str]) -> Sheet:
    if name is not None:
        for sheet in sheets:
            if sheet.title.strip().casefold() == str(name).strip().casefold():
                return Sheet(sheet)
        raise unknown_name("sheet", name, (sheet.title for sheet in sheets))
    visible = [Sheet(sheet) for sheet in sheets if sheet.sheet_state == "visible"]
    filled = [sheet for sheet in visible if not sheet.is_blank] or [Sheet(sheets[0])]
    if len(filled) > 1:
        # A cover sheet goes behind the data.
        first = next(filter(_has_numbers, filled), filled[0])
        others = ", ".join(repr(sheet.title) for sheet in filled if sheet is not first)
        notes.append(f"The sheet {first.title!r} was read. --sheet picks another: {others}.")
        return first
    return filled[0]


def _has_numbers(sheet: Sheet) -> bool:
    return any(is_number(cell) for _, cells in islice(sheet.rows(), 100) for cell in cells)


def _place(letters: bytes) -> int:
    """A is 0, and AA is 26."""
    return sum(26**power * (letter - 64) for power, letter in enumerate(letters[::-1])) - 1


def _cell(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(value)
    return "" if value is None else str(value).strip()
