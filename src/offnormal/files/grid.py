"""A file as named columns of text, each cell with its line."""

import re
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, compress, islice

from offnormal.errors import InputError
from offnormal.files import limits
from offnormal.files.delimited import SPACES, Row, split_text
from offnormal.files.header import find_layout, name_key, shortened, tidy
from offnormal.files.source import ZIP, Source, decode, read_bytes
from offnormal.files.summary_rows import find_summaries, listed_lines
from offnormal.files.workbook import Sheet, open_sheet

_HEAD_ROWS = 100
_PREVIEW_ROWS = 50_000
_DECIMAL_NAMES = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class Grid:
    """The cells of a table, column by column."""

    names: list[str]
    columns: list[list[str]]
    lines: Sequence[int]
    header_line: int | None
    separator: str | None  # None for a workbook
    decimal: str | None  # as the user gave it
    merged: Collection[int]  # the columns in which one cell spans several rows


def read_grid(
    source: Source,
    wanted: Collection[str],
    notes: list[str],
    doubts: list[str],
    *,
    groups: Collection[str] = (),
    headings: Collection[str] = (),
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Grid:
    """Read a table. The `wanted` names help to find its header.

    Guesses at its form are added to `notes`, and remarks on which rows count to `doubts`.
    The columns named in `groups` are held to the limit on labels before a long file is read on.
    A row with all the `headings` is the header, even if they are numbers, as doses are.
    """
    decimal = _DECIMAL_NAMES.get(str(decimal), decimal)
    if decimal not in (None, ".", ","):
        raise InputError(f"The decimal mark must be '.' or ',', not {decimal!r}.")
    raw, worksheet, length = read_bytes(source), None, 0
    if raw.startswith(ZIP):
        worksheet = open_sheet(raw, sheet, notes)
        rows, separator = worksheet.rows(), None
    elif sheet is not None:
        raise InputError("--sheet is for .xlsx workbooks, and this file is text. Leave it out.")
    else:
        text = decode(raw, encoding, wanted, notes)
        if re.match(r"\s*+(<(\?xml|!doctype|html|table)|\[?\s*+\{\s*+\")", text, re.IGNORECASE):
            raise InputError("The file is HTML, XML or JSON. Save the table as CSV or as .xlsx.")
        (rows, separator), length = split_text(text, separator, decimal), text.count("\n")
        del text
    del raw
    head = list(islice(rows, _HEAD_ROWS))
    if not head:
        raise InputError("The file is empty.")
    widest = max(len(cells) for _, cells in head)
    limits.check_limit(widest, limits.MAX_COLUMNS, "columns")
    limits.check_limit(len(head[-1][1]) * length, limits.MAX_CELLS, "cells")
    header, start = find_layout(head, wanted)
    if header is None and headings and set(headings) <= set(head[start][1]):
        notes.append(f"Line {head[start][0]} was taken for the names of the columns.")
        header, start = start, start + 1
    if start == len(head):
        raise InputError(f"The file has no rows of data below line {head[-1][0]}.")
    if header is not None and start > header + 1:
        notes.append(f"Line {head[header + 1][0]} was taken for units, and left out.")
    body = head[start:]
    names = [""] * _filled(body[0][1]) if header is None else list(map(tidy, head[header][1]))
    if separator is None:  # in a workbook a cell cannot slip into the next column
        names += [""] * (widest - len(names))
    elif header is None:
        names = [""] * max(len(names), min(len(cells) for _, cells in body))
    else:
        names = [""] * _has_row_numbers(names, body, separator) + names[: _filled(names)]
    if groups:
        body += islice(rows, _PREVIEW_ROWS - len(body))
        _refuse_many_groups(names, body, groups)
    columns, lines = _gather(chain(body, rows), len(names), separator)
    merged = _apply_layout(worksheet, columns, lines, doubts) if worksheet else set()
    if summaries := set(find_summaries(columns, lines, decimal, doubts)):
        is_data = [row not in summaries for row in range(len(lines))]
        columns = [list(compress(column, is_data)) for column in columns]
        lines = list(compress(lines, is_data))
    kept = [at for at, name in enumerate(names) if name or any(columns[at])]
    unnamed = "x" if len(kept) == 1 else "column{}"
    return Grid(
        names=[names[at] or unnamed.format(place) for place, at in enumerate(kept, start=1)],
        columns=[columns[at] for at in kept],
        lines=lines,
        header_line=None if header is None else head[header][0],
        separator=separator,
        decimal=decimal,
        merged={place for place, at in enumerate(kept) if at in merged},
    )


def _apply_layout(
    sheet: Sheet, columns: list[list[str]], lines: Sequence[int], notes: list[str]
) -> set[int]:
    """Give a merged cell to each of its rows and columns, and return the columns that have such."""
    merged = set()
    for across, top, bottom in sheet.merged:
        start, end = bisect_left(lines, top), bisect_right(lines, bottom)
        if end > start + 1 and lines[start] == top and across[0] < len(columns):
            cell = columns[across[0]][start]
            is_note = sum(bool(column[start]) for column in columns) == 1
            for at in across[: 1 if is_note else len(columns) - across[0]]:
                columns[at][start:end] = [cell] * (end - start)
                merged.add(at)
    if hidden := sorted(sheet.hidden.intersection(lines)):
        notes.append(
            f"Rows that are hidden or filtered out in the sheet were read with the rest "
            f"({listed_lines(hidden)}). To leave them out, copy the visible rows to a new sheet."
        )
    return merged


def _filled(cells: list[str]) -> int:
    """The number of cells up to the last that is not empty."""
    return max(at for at, cell in enumerate(cells, start=1) if cell or at == 1)


def _has_row_numbers(names: list[str], body: list[Row], separator: str) -> bool:
    """Whether the rows open with 1, 2, 3, ... under no name, as R's write.table leaves them."""
    return separator in (SPACES, "\t") and all(
        len(cells) == len(names) + 1 and cells[0] == str(number)
        for number, (_, cells) in enumerate(body, start=1)
    )


def _refuse_many_groups(names: list[str], rows: list[Row], groups: Collection[str]) -> None:
    keys = list(map(name_key, names))
    for key in map(name_key, groups):
        if keys.count(key) == 1:
            at = keys.index(key)
            cells = (row[at] for _, row in rows if at < len(row))
            limits.check_labels(names[at], cells, f" in its first {len(rows):,} rows")


def _gather(
    rows: Iterator[Row], width: int, separator: str | None
) -> tuple[list[list[str]], Sequence[int]]:
    cells: list[str] = []
    lines = array("l")
    for line, row in islice(rows, limits.MAX_CELLS // width + 1):
        cells += row if len(row) == width else _fitted(row, width, line, separator)
        lines.append(line)
    limits.check_limit(len(cells), limits.MAX_CELLS, "cells")
    return [cells[at::width] for at in range(width)], lines


def _fitted(row: list[str], width: int, line: int, separator: str | None) -> list[str]:
    """A row of the table's width, if that takes no guess about where its cells belong."""
    if separator is None or (len(row) > width and not any(row[width:])):
        return row[:width] + [""] * (width - len(row))
    if separator == SPACES:
        remedy = "Write NA for a missing value, and put quotes round text with spaces."
    elif len(row) < width:
        remedy = "Leave an empty cell for a missing value, and delete any notes below the table."
    else:
        remedy = f"Put quotes round any cell with a {separator!r} in it."
    excerpt = shortened(separator.join(row))
    count = _filled(row) if len(row) > width else len(row)
    raise InputError(
        f"Line {line} has {count} cell{'s' * (count != 1)} ({excerpt!r}), but the "
        f"table has {width} column{'s' * (width != 1)}. {remedy} If the columns are divided "
        "wrongly, give --separator."
    )
