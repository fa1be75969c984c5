"""A user's table: find a column by name, and read it as numbers or as labels."""

import re
import warnings
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from offnormal.arrays import Array
from offnormal.errors import InputError, unknown_name
from offnormal.files import limits, numbers
from offnormal.files.grid import read_grid
from offnormal.files.header import name_key, shortened, tidy
from offnormal.files.source import Source, source_name
from offnormal.files.summary_rows import listed_lines
from offnormal.files.workbook import UNCALCULATED

_SAMPLE = 1000  # cells that are asked about a column's kind and its decimal mark
_DRESSING = re.compile(r"</?[a-z]+>|\x1b?\[[\d;]*m|\*\*|\s|[.,;]+$")  # markup, spaces, a full stop
_MARK_NAMES = {".": "point", ",": "comma"}


class UserTable:
    """A file's cells, converted only when a column is asked for, so that others do no harm.

    For the user to see, `notes` collects what was assumed about the way in which the file was
    saved, and `doubts` what bears on the analysis itself.
    """

    def __init__(self, source: Source, wanted: Collection[str] = (), **options: Any) -> None:
        self.name = source_name(source)
        self.notes: list[str] = []
        self.doubts: list[str] = []
        with self._naming_the_file():
            self.grid = read_grid(source, wanted, self.notes, self.doubts, **options)

    def find(self, name: str) -> int:
        """The place of a column, given its name in any letter case, or its number from 1."""
        names, name = self.grid.names, str(name)
        for key in (tidy, lambda name: tidy(name).casefold(), name_key):
            places = [at for at, other in enumerate(names) if key(other) == key(name)]
            if len(places) == 1:
                return places[0]
            if places:
                raise InputError(
                    f"{self.name}: {len(places)} columns are called {name!r}. Rename them, or give "
                    f"the number of one: {' or '.join(str(at + 1) for at in places)}."
                )
        if name.isdecimal() and len(name) < 5 and 1 <= int(name) <= len(names):
            return int(name) - 1
        if self.grid.header_line is None and len(names) == 1:
            self.notes.append(f"The file has no header; its one column is taken for {name!r}.")
            return 0
        headless = ["The file has no header."] if self.grid.header_line is None else []
        with self._naming_the_file(*headless):
            raise unknown_name("column", name, map(shortened, names))

    def holds_numbers(self, at: int) -> bool:
        """Whether a column has numbers, and half of its values are, or were meant as, numbers."""
        cells = [cell for cell in self._sample(at) if not numbers.is_missing(cell)]
        some = not cells or any(map(numbers.is_number, cells))
        return some and 2 * sum(map(numbers.is_measurement, cells)) >= len(cells)

    def cells(self, at: int) -> list[str]:
        """A column as it is written."""
        cells = self.grid.columns[at]
        if self.grid.separator is None and UNCALCULATED in cells:
            raise self.error_at(
                cells.index(UNCALCULATED),
                at,
                "the cell has a formula, but the workbook does not hold its value. Open the "
                "workbook in a spreadsheet program, recalculate it, and save it.",
            )
        return cells

    def numbers(self, at: int, remedy: str = "", *, open_ends: bool = False) -> Array:
        """A column as floats, NaN where a value is missing. Other text is an error.

        With `open_ends`, Inf and -Inf are numbers.
        """
        return self._floats(at, self.cells(at), remedy, open_ends)

    def response(self, at: int, *, open_ends: bool = False) -> tuple[Array, Array, Array]:
        """A column as `numbers`, and the masks of its cells like <20 and like >1500."""
        cells = self.cells(at)
        below, above = np.zeros((2, len(cells)), bool)
        text = "".join(cells)
        if any(sign in text for sign in "<≤＜>≥＞"):
            cells = cells.copy()
            for row, cell in enumerate(cells):
                if bound := numbers.BOUND.match(cell):
                    cells[row] = cell[bound.end() :]
                    (below if bound[1] in "<≤＜" else above)[row] = True
        if at in self.grid.merged:
            self.doubts.append(
                f"In {self.grid.names[at]!r}, a merged cell counts once for each of its rows. If "
                "it is one measurement, give it one row."
            )
        return self._floats(at, cells, "", open_ends), below, above

    def _floats(self, at: int, cells: list[str], remedy: str, open_ends: bool) -> Array:
        mark = self._decimal_mark(at, cells)
        values = numbers.to_floats(cells, mark)
        wrong = np.flatnonzero(np.isinf(values))
        if open_ends:
            ends = np.array([numbers.infinity(cells[row]) for row in wrong])
            values[wrong], wrong = ends, wrong[ends == 0]
        if not wrong.size:
            return values
        cell, more = cells[wrong[0]], wrong.size - 1
        if numbers.is_number(cell, mark) or "inf" in cell.lower():
            fault = "is not a finite number. Correct it, or leave the cell empty."
        elif numbers.is_number(cell):
            fault = (
                f"is not a number if the decimal mark is a {_MARK_NAMES[mark]}. "
                "Use one mark throughout, and name it with --decimal."
            )
        elif numbers.BOUND.match(cell):
            fault = (
                "is not a number but a bound, and dropping it would bias the fit. A bound is read "
                "as censored only in the response of `offnormal fit sample`, `linear` or `anova`, "
                "and only if no other column enters it. In Python, give the limit as the value, "
                f"and mark its row in {'left_censored' if cell[0] in '<≤＜' else 'censored'}."
            )
        elif cell[0] in "<≤＜>≥＞" or cell.casefold() in ("nd", "n.d.", "bdl"):
            fault = "is not a number. If it is beyond a limit, write the limit, as in <0.5."
        elif cell[-1] == "+" and numbers.is_number(cell[:-1]):
            fault = f"is not a number. If the true value is above it, write >{cell[:-1]}."
        elif re.fullmatch(r"[\d.,]+ ?(-|to) ?[\d.,]+", numbers.plain(cell)):
            fault = (
                "is not a number. For an interval, put its ends in two columns, and use --upper."
            )
        else:
            fault = "is not a number. Write the number alone, or leave the cell empty."
        others = f" The column has {more:,} more such cell{'s' * (more > 1)}." if more else ""
        raise self.error_at(wrong[0], at, f"{shortened(cell)!r} {fault}{others} {remedy}".strip())

    def labels(self, at: int) -> Array:
        """A column as text, None where a cell is empty. NA and None are labels like any other."""
        cells = self.cells(at)
        tidied = {cell: tidy(cell) or None for cell in set(cells)}
        return np.array([tidied[cell] for cell in cells], dtype=object)

    def groups(self, at: int) -> Array:
        """A column as `labels`, with a note on any that may be a slip and not a group."""
        name = self.grid.names[at]
        with self._naming_the_file():
            limits.check_labels(name, self.grid.columns[at])
        labels = self.labels(at)
        spellings: dict[str, str] = {}
        for label in sorted(filter(None, set(labels))):
            likeness = _DRESSING.sub("", normalize("NFKC", label).casefold())
            if (other := spellings.setdefault(likeness, label)) != label:
                self.doubts.append(
                    f"In {name!r}, {other!r} and {label!r} count as different groups."
                )
                break
        for key in sorted(spellings.keys() & {"na", "n/a", "#n/a", "nan"}):
            self.doubts.append(
                f"In {name!r}, {spellings[key]!r} counts as a group. For a missing label, leave "
                "the cell empty."
            )
        return labels

    def error_at(self, row: int, at: int, message: str) -> InputError:
        """An error that says where its cell is."""
        kind = "row" if self.grid.separator is None else "line"
        where = f"{kind} {self.grid.lines[row]}, column {shortened(self.grid.names[at])!r}"
        return InputError(f"{self.name}, {where}: {message}")

    def refuse_missing(self, gaps: Mapping[int, Array], remedy: str) -> None:
        """Raise an error that points at the first missing value in the columns at these places."""
        if firsts := [(int(gap.argmax()), at) for at, gap in gaps.items() if gap.any()]:
            raise self.error_at(*min(firsts), f"the value is missing. {remedy}")

    def lines_of(self, rows: Array) -> str:
        """Such as "lines 4, 9", for a mask of the rows."""
        return listed_lines([self.grid.lines[row] for row in np.flatnonzero(rows)[:6]])

    def warn(self) -> None:
        """Issue the notes as Python warnings, in the name of the caller's caller."""
        for note in (*self.notes, *self.doubts):
            warnings.warn(f"{self.name}: {note}", stacklevel=3)

    @contextmanager
    def _naming_the_file(self, *remarks: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(" ".join([f"{self.name}: {error}", *remarks, *self.notes])) from None

    def _sample(self, at: int) -> list[str]:
        cells = self.grid.columns[at]
        return cells[:: 1 + len(cells) // _SAMPLE]

    def _decimal_mark(self, at: int, cells: list[str]) -> str:
        """The mark that the column shows, or else the one that the other columns show."""
        if self.grid.decimal:
            return self.grid.decimal
        votes = numbers.decimal_votes(cells[:: 1 + len(cells) // _SAMPLE])
        if not votes:
            if "," not in (text := "".join(cells)) and "." not in text:
                return "."
            votes = numbers.decimal_votes(set(cells))
        if votes:
            return votes.most_common(1)[0][0]
        row = next((row for row, cell in enumerate(cells) if numbers.is_ambiguous(cell)), None)
        return "." if row is None else self._settle(row, at, cells)

    def _settle(self, row: int, at: int, cells: list[str]) -> str:
        """The decimal mark of a column in which every marked number is like 1,234 or 1.234."""
        cell, votes = cells[row], Counter[str]()
        for other in filter(self.holds_numbers, range(len(self.grid.names))):
            votes += numbers.decimal_votes(self._sample(other))
        shown = "," if "," in cell else "."
        if shown == "." and (self.grid.separator == "," or "," not in votes):
            if votes or self.grid.separator == ",":
                return "."
            # Two things hint at thousands: semicolons, and 1.234 beside a plain 987.
            hints = (self.grid.separator == ";") + any(map(str.isdigit, cells))
            if hints == 1:
                self.notes.append(
                    f"The point in {cell} was read as a decimal point. If it marks thousands, "
                    "give --decimal ,"
                )
            if hints < 2:
                return "."
        elif len(votes) == 1:
            (mark,) = votes
            if mark != shown:
                self.notes.append(
                    f"{cell} was read as {cell.replace(shown, '')}, because other columns have a "
                    f"decimal {_MARK_NAMES[mark]}. If that is wrong, give --decimal."
                )
            return mark
        raise self.error_at(
            row,
            at,
            f"{cell!r} is ambiguous: the {_MARK_NAMES[shown]} may mark decimals or thousands, and "
            f"the file does not show which. Give --decimal {shown} for {cell.replace(',', '.')}, "
            f"or --decimal {numbers.OTHER_MARK[shown]} for {cell.replace(shown, '')} "
            "(in Python, the argument decimal).",
        )


def read_table(
    path: Source,
    *,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    text: Collection[str] = (),
) -> pd.DataFrame:
    r"""Read a CSV, TSV, space-separated or xlsx file, however it was saved.

    The encoding, separator, decimal mark and header are worked out from the file. Titles above the
    header, blank rows and blank columns are left out, and so, with a warning, are rows of totals,
    means and the like. With no header, a single column is called ``x`` and several are
    ``column1``, ``column2`` and so on.

    A column in which at least half of the values are numbers is a number column. There an empty
    cell, or a sign such as ``NA``, is NaN, which the fits refuse; other text is an error.

    Parameters
    ----------
    path
        A path, an open file, or ``"-"`` for standard input.
    decimal
        ``"."`` or ``","``. Needed only when the file cannot show it, as with ``1,234`` alone.
    separator
        One character, or ``"tab"``, ``"space"`` or ``"none"``.
    encoding
        Such as ``"cp1250"``. A guess at a Windows code page comes with a warning.
    sheet
        The name of a workbook's sheet; by default the first that holds numbers.
    text
        Columns to keep as text, such as labels that are partly numbers.

    Raises
    ------
    InputError
        If the file is ambiguous or malformed, with the line and column; or if it has more than
        250 MB, 5 million rows, 1,000 columns or 25 million cells.

    Examples
    --------
    >>> import io, offnormal as on
    >>> on.read_table(io.StringIO("Trial of May\n\nlot;load\nA;1.250,5\nB;−3,25\n"))
      lot     load
    0   A  1250.50
    1   B    -3.25
    """
    text = [text] if isinstance(text, str) else text
    table = UserTable(
        path, text, decimal=decimal, separator=separator, encoding=encoding, sheet=sheet
    )
    as_text = {table.find(name) for name in text}
    columns = {}
    for at, name in enumerate(table.grid.names):
        if name in columns:
            raise InputError(f"{table.name}: Two columns are called {name!r}. Rename one.")
        if at in as_text or not table.holds_numbers(at):
            columns[name] = table.labels(at)
            continue
        values = table.numbers(at, f"If the column holds labels, pass text=[{name!r}].")
        digits = "".join(table.grid.columns[at]).replace("-", "")
        whole = digits.isdigit() and (np.abs(values) < 2**53).all()
        columns[name] = values.astype(np.int64) if whole else values
    table.warn()
    return pd.DataFrame(columns)
