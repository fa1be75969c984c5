"""Find the header among a file's first rows: below any titles, and above the data."""

import re
import unicodedata
from collections.abc import Collection, Sequence

from offnormal.files.delimited import Row
from offnormal.files.numbers import is_measurement, is_missing, is_number

_UNIT = re.compile(
    r"[(\[].*[)\]]|-?|%|°?[CF]|K|[kmcµμn]?[mgslL]|[kMG]?(Pa|Hz|[NVWJ])|min|hr?s?|lbs?|ft|in"
    r"|(second|minute|hour|day|week|month|year|cycle|unit)s?|[A-Za-zµμ]{1,4}/[A-Za-z]{1,3}[²³23]?"
)
_YEAR = re.compile(r"(19|20)\d\d")
_MOST_TITLES = 30


def shortened(text: str) -> str:
    return text if len(text) <= 60 else text[:57] + "..."


def tidy(text: str) -> str:
    """A name or label with single spaces and composed accents, as it looks on the screen."""
    return " ".join(unicodedata.normalize("NFC", text).replace("\u200b", "").split())


def name_key(name: str) -> str:
    """What two spellings of one column's name have in common."""
    return tidy(name.replace("_", " ")).casefold() or name


def find_layout(head: Sequence[Row], wanted: Collection[str]) -> tuple[int | None, int]:
    """The places of the header and of the data. A row with the `wanted` names is the header."""
    rows = [cells for _, cells in head]
    kinds = _Kinds(rows)
    if not kinds.numeric:
        header = _row_with(wanted, rows, range(len(rows)))
        return header or 0, (header or 0) + 1
    first = next((at for at, row in enumerate(rows) if kinds.is_data(row)), len(rows) - 1)
    wordy = [at for at, row in enumerate(rows[: first + _MOST_TITLES]) if kinds.is_header(row)]
    above = [at for at in wordy if at < first]
    # "Rows: ,24" can pass for data, but the header then follows, and no number opens a line before.
    below = [at for at in wordy if at > first and kinds.are_details(head[: at + 1])]
    header = _row_with(wanted, rows, [*range(first + 1), *below])
    if header is None and above:
        units = len(above) > 1 and head[above[-2]][0] + 1 == head[above[-1]][0]
        bare_word = len(rows[above[-1]]) == 1 and rows[above[-1]][0].isalpha()  # "days" is a name
        units = units and kinds.is_units(rows[above[-1]]) and not bare_word
        header = above[-2 if units else -1]
    elif header is None and below:
        header = below[0]
    elif header is None and first and kinds.could_name_columns(rows[first - 1]):
        header = first - 1
    if header is None:
        return None, first
    return header, header + 1 + (header + 1 < first and kinds.is_units(rows[header + 1]))


def _row_with(wanted: Collection[str], rows: list[list[str]], places: Sequence[int]) -> int | None:
    """The row with most of the names, and of those the fullest, since a title may repeat one."""
    keys = {name_key(name) for name in wanted if not (name.isdigit() and len(name) < 3)}

    def merit(at: int) -> tuple[int, int]:
        return len(keys.intersection(map(name_key, rows[at]))), sum(map(bool, rows[at]))

    best = max(places, key=merit)
    return best if merit(best)[0] else None


def _at(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""


class _Kinds:
    """What each column holds, judged by the lower rows, which are clear of any titles."""

    def __init__(self, rows: list[list[str]]) -> None:
        lower = rows[len(rows) // 2 :]
        self.numeric: list[int] = []
        self.labels: dict[int, list[str]] = {}
        for column in range(max(map(len, lower))):
            cells = [cell for row in lower if not is_missing(cell := _at(row, column))]
            if cells and 2 * sum(map(is_measurement, cells)) >= len(cells):
                self.numeric.append(column)
            elif cells:
                self.labels[column] = [_at(row, column) for row in rows]

    def is_data(self, row: list[str]) -> bool:
        """Whether the row has numbers and no words where the numbers are."""
        cells = [cell for column in self.numeric if not is_missing(cell := _at(row, column))]
        if len(self.numeric) + len(self.labels) == 1 and len(" ".join(cells).split()) > 2:
            return is_number(cells[0])  # and not a title, such as "2019 trial of bearings"
        return (
            bool(cells)
            and all(map(is_measurement, cells))
            and (len(cells) == len(self.numeric) or any(map(is_number, cells)))
        )

    def is_header(self, row: list[str]) -> bool:
        """Whether the row has a word above each column of numbers, and none of the labels."""
        # pandas and R write their row numbers under an empty name.
        columns = self.numeric[1:] if not row[0] and self.numeric[0] == 0 else self.numeric
        names = [_at(row, column) for column in columns or list(self.labels)[:1]]
        words = not any(is_missing(name) or is_measurement(name) for name in names)
        return bool(names) and words and not self._shares_a_label(row)

    def is_units(self, row: list[str]) -> bool:
        """Whether the row gives units, such as "kg" or "[mm]", and nothing else."""
        return (
            all(_UNIT.fullmatch(cell) for cell in row)
            and any(_at(row, column) for column in self.numeric)
            and row != ["-"]
            and not self._shares_a_label(row)
        )

    def could_name_columns(self, row: list[str]) -> bool:
        """Whether the row is full enough for a header, though it has a gap or a number in it."""
        width = len(self.numeric) + len(self.labels)
        return width == 1 or 2 * sum(map(bool, row)) > width or " " not in row[0]

    def are_details(self, head: Sequence[Row]) -> bool:
        """Whether the rows before the last are details of an export, and not rows of the table."""
        *before, (line, header) = head
        apart = line > before[-1][0] + 1
        return all(
            (not is_measurement(row[0]) or _YEAR.fullmatch("".join(row)))
            and (apart or sum(map(bool, row)) < sum(map(bool, header)))
            for _, row in before
        )

    def _shares_a_label(self, row: list[str]) -> bool:
        own = ((_at(row, column), cells) for column, cells in self.labels.items())
        return any(cell and cells.count(cell) > 1 for cell, cells in own)
