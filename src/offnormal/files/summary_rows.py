"""Rows of totals, means and the like, which would pass for observations.

Sets of rows are proposed by their labels, by their place at either end, or by being unlike the
rest. Each set is then checked by arithmetic, which needs no language.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import groupby

import numpy as np

from offnormal.arrays import Array
from offnormal.errors import InputError
from offnormal.files import numbers
from offnormal.files.summary_words import statistic_named

# Rough chances that observations would match by accident: below these, leave out, and warn.
_SURE, _DOUBTFUL = 1e-5, 1e-3
_LONGEST_BLOCK = 12  # of summary rows at either end
_MOST_ROWS = 20_000  # in a longer table only the last rows and the known labels are tried
_TIES = ("min", "max", "median", "count", "other")  # observations often equal these
_LETTER = re.compile(r"[^\W\d_eE]")


def find_summaries(
    columns: list[list[str]], lines: Sequence[int], decimal: str | None, notes: list[str]
) -> list[int]:
    """The places of the rows that are surely summaries. These and any doubts go in `notes`."""
    table = _Table([_Column(cells, decimal) for cells in columns])
    found: list[int] = []
    while best := min(table.matches(), default=None):
        chance, rows = best
        if chance > _SURE or not table.is_labelled(rows):
            notes.append(
                f"Kept as data, though equal to a total, mean or other summary of the rest: "
                f"{table.listed(rows, lines)}. Delete any row that is not an observation."
            )
            break
        found += rows
        table.kept[rows] = False
    if found:
        notes.append(f"Left out as summaries of other rows: {table.listed(sorted(found), lines)}.")
    if suspects := table.suspects(found, best[1] if best else []):
        last = len(lines) - 1
        if suspects[-1] == last and table.announced(last, alone=True) in ("sum", "mean"):
            raise InputError(
                f"Line {lines[last]} is marked {table.label(last)!r}, like a summary, though it "
                "does not agree with the other rows. Delete it; or if it is data, give it another "
                "label."
            )
        notes.append(
            f"Kept as data, though labelled or placed like a summary: "
            f"{table.listed(suspects, lines)}. Delete any row that is not an observation."
        )
    return found


def listed_lines(lines: Sequence[object], most: int = 5) -> str:
    """Such as "lines 4, 9"."""
    shown = ", ".join(map(str, lines[:most])) + ", ..." * (len(lines) > most)
    return f"line{'s' * (len(lines) > 1)} {shown}"


class _Column:
    def __init__(self, cells: list[str], decimal: str | None) -> None:
        self.cells = cells
        sample = [c for c in cells[:: 1 + len(cells) // 50] if not numbers.is_missing(c)]
        self.is_numeric = 2 * sum(map(numbers.is_number, sample)) > len(sample)
        votes = numbers.decimal_votes(sample) if self.is_numeric else Counter()
        self.mark = decimal or ("," if votes[","] > votes["."] else ".")
        words = set(cells) if _LETTER.search("".join(cells)) else set()
        if len(words) > _MOST_ROWS:
            words = {*cells[:_LONGEST_BLOCK], *cells[-_LONGEST_BLOCK:]}
        self.named = {word for word in words if statistic_named(word)}

    @cached_property
    def values(self) -> Array:
        values = numbers.to_floats(self.cells, self.mark)
        return np.where(np.isfinite(values), values, np.nan)

    @cached_property
    def is_measured(self) -> bool:
        """Numbers, other than those of the rows."""
        return self.is_numeric and not (np.diff(self.values) == 1).all()

    def unit(self, row: int) -> float:
        """The worth of the last digit that is written."""
        cell = self.cells[row].lower()
        digits, _, power = cell.partition("e")
        mark = "." if isinstance(self.cells[row], numbers.Stored) else self.mark
        exponent = float(numbers.plain(power) or 0) - len(digits.partition(mark)[2])
        return 10.0 ** min(exponent, 300)

    def odd_rows(self) -> Iterator[Array]:
        """Cells of another kind than most, and labels that break a run of equal ones."""
        kinds = np.array([_kind(cell) for cell in self.cells])
        yield kinds != np.bincount(kinds).argmax()
        if not self.is_numeric:
            cells = np.array([None, *self.cells, None])
            yield (cells[1:-1] != cells[:-2]) & (cells[1:-1] != cells[2:])

    def chance(self, row: int, scope: Array, announced: str | None) -> float:
        """How likely an observation is to match a statistic so well; infinite if none matches."""
        value, rest = self.values[row], self.values[scope]
        if len(rest := rest[~np.isnan(rest)]) < (1 if announced else 2):
            return math.inf
        unit, statistics = self.unit(row), _statistics(rest)
        # A known label allows for data that were rounded after the summary was made.
        slack = 0.501 * unit + abs(value) * (1e-3 if announced else 1e-12)
        matched = {name for name, statistic in statistics if abs(statistic - value) <= slack}
        if announced:
            matched &= {"sum", "mean", "count"} if announced == "sum" else {announced}
        if not matched or matched.intersection(_TIES):
            return 1.0 if matched else math.inf
        low, high = rest.min(), rest.max()
        grain = max(unit, _grain(value))  # 3.00 is no more of a coincidence than 3
        if low == high or abs(value) < 10 * grain:
            return 1.0
        # Skewed data crowd together more than their range tells.
        nearest = np.sort(np.abs(rest - value))[: 1 + len(rest) // 3]
        span = max(high, value) - min(low, value)
        density = max(len(nearest) / len(rest) / max(2 * nearest[-1], grain), 0.5 / span)
        finer = grain < min(map(_grain, rest[:50]))
        chance = min(1.0, grain * density)
        return chance * (0.1 if finer else 1.0) * (1.0 if low <= value <= high else 0.2)


def _grain(value: float) -> float:
    """The worth of the last digit that is not 0."""
    return 10.0 ** int(Decimal(f"{value:.12g}").normalize().as_tuple().exponent) if value else 1.0


def _kind(cell: str) -> int:
    return bool(cell) + any(map(str.isdigit, cell)) + numbers.is_measurement(cell)


def _statistics(x: Array) -> list[tuple[str, float]]:
    with np.errstate(all="ignore"):
        n, mean, ordered = np.float64(len(x)), x.mean(), np.sort(x)
        variances = np.square(x - mean).sum() / np.array([n - 1, n])
        sd = np.sqrt(variances)
        quarters = np.arange(5) * (n - 1) / 4
        low, first, median, third, high = np.interp(quarters, np.arange(n), ordered)
        return [
            *[("sum", n * mean), ("mean", mean), ("count", n), ("se", sd[0] / np.sqrt(n))],
            *[("sd", sd[0]), ("sd", sd[1]), ("variance", variances[0]), ("variance", variances[1])],
            *[("cv", sd[0] / mean), ("cv", 100 * sd[0] / mean), ("range", high - low)],
            *[("min", low), ("max", high), ("median", median), ("other", first), ("other", third)],
        ]


class _Table:
    def __init__(self, columns: list[_Column]) -> None:
        self.columns = columns
        self.kept = np.ones(len(columns[0].cells), bool)
        self.named = np.zeros_like(self.kept)
        for column in columns:
            if column.named:
                self.named |= [cell in column.named for cell in column.cells]

    def label(self, row: int) -> str:
        cells = [column.cells[row] for column in self.columns]
        words = [cell for cell in cells if cell and not numbers.is_measurement(cell)]
        return next(filter(statistic_named, words), words[0] if words else "")

    def announced(self, row: int, alone: bool = False) -> str | None:
        return statistic_named(self.label(row), alone=alone)

    def listed(self, rows: list[int], lines: Sequence[int]) -> str:
        labels = [f" ({label[:30]!r})" if (label := self.label(row)) else "" for row in rows[:9]]
        return listed_lines([f"{lines[r]}{text}" for r, text in zip(rows, labels, strict=False)], 8)

    def is_labelled(self, rows: list[int]) -> bool:
        """Whether some column sets these rows apart by text, or by the lack of it."""
        rest = self.kept.copy()
        rest[rows] = False
        return any(
            not any(map(numbers.is_number, own := {column.cells[row] for row in rows}))
            and own.isdisjoint(column.cells[row] for row in np.flatnonzero(rest))
            for column in self.columns
        )

    def matches(self) -> Iterator[tuple[float, list[int]]]:
        """The sets of rows that summarise the rest, each after its chance of being an accident."""
        kept = np.flatnonzero(self.kept)
        proposals = [(1.0, kept[self.named[kept]])]
        proposals += [(1.0, kept[-size:]) for size in range(1, _LONGEST_BLOCK + 1)]
        if len(self.kept) <= _MOST_ROWS:
            proposals += [(3.0, kept[:size]) for size in range(1, _LONGEST_BLOCK + 1)]
            odd = (rows for column in self.columns[:20] for rows in column.odd_rows())
            proposals += [(0.1, kept[rows[kept]]) for rows in odd]
        for prior, rows in proposals:
            if (
                0 < len(rows) <= len(kept) - 2
                and (chance := prior * self._chance(rows)) < _DOUBTFUL
            ):
                yield chance, rows.tolist()

    def _chance(self, rows: Array) -> float:
        is_data = self.kept.copy()
        is_data[rows] = False
        data = np.flatnonzero(is_data)
        # A label that the observations have too, such as a grade of Average, announces nothing.
        common = {self.label(row) for row in data[self.named[data]][:1000]}
        places = np.searchsorted(data, rows)
        cuts, total = [0, *np.unique(places), len(data)], 1.0
        for at, (cut, run) in enumerate(groupby(zip(places, rows, strict=True), lambda p: p[0])):
            near = [data[cuts[at] : cut], data[cut : cuts[at + 2]], data]
            outer = [data[start:cut] for start in cuts[max(0, at - 30) : at]]
            agreed, unchecked, seen = set(), set(), set()
            for _, row in run:
                label = self.label(row)
                if label in common or not statistic_named(label):
                    values = tuple(column.cells[row] for column in self._measured(row))
                    chance = self._unnamed_chance(row, near)
                    total *= 2 * (max(chance, 1.0) if values in seen else chance)
                    seen.add(values)
                elif (chance := self._named_chance(row, [*near, *outer], data)) <= 1:
                    is_plain = len(label) > 2 and statistic_named(label) not in _TIES
                    total *= chance * (_SURE if is_plain else _DOUBTFUL) / 4
                    agreed.add(label)
                else:
                    unchecked.add(label)
                if not total < math.inf or len(unchecked) > _LONGEST_BLOCK:
                    return math.inf
                total = max(total, 1e-300)
            if unchecked and (not agreed or agreed & unchecked):
                return math.inf
            total /= 2 ** len(unchecked)
        return total

    def _measured(self, row: int) -> Iterator[_Column]:
        for column in self.columns:
            measured = numbers.is_number(column.cells[row]) and column.is_measured
            if measured and not np.isnan(column.values[row]):
                yield column

    def _unnamed_chance(self, row: int, scopes: list[Array]) -> float:
        """With no known label, each of the row's numbers has to match."""

        def chance(scope: Array) -> float:
            product = 1.0
            for column in self._measured(row):
                if (product := max(product * column.chance(row, scope, None), 1e-30)) == math.inf:
                    break
            return product

        return min(map(chance, {len(s) and (s[0], len(s)): s for s in scopes}.values()))

    def _named_chance(self, row: int, scopes: list[Array], data: Array) -> float:
        """With one, it is enough that one number is the statistic that the label names."""

        def with_groups() -> Iterator[Array]:
            yield from scopes
            text = f" {' '.join(column.cells[row] for column in self.columns)} "
            for column in self.columns if len(data) <= _MOST_ROWS else ():
                if not column.is_numeric:  # "Mean of A", far from the rows of A
                    yield data[[f" {column.cells[at]} " in text for at in data]]

        announced, columns = self.announced(row), list(self._measured(row))
        chances = (c.chance(row, scope, announced) for scope in with_groups() for c in columns)
        return next((chance for chance in chances if chance <= 1), math.inf)

    def suspects(self, found: list[int], reported: list[int]) -> list[int]:
        """Rows with a summary's label but not its value, and a few below the only summary."""
        named = np.flatnonzero(self.named & self.kept)[-1000:].tolist()
        uses = Counter(map(self.label, named))
        rows = [row for row in named if uses[self.label(row)] == 1]
        kinds = {self.announced(row, alone=True) for row in rows} - {None, "count"}
        if not found and len(kinds) < 3 and not kinds & {"sum", "mean"}:  # Max, or South Dakota
            rows = [row for row in rows if self.announced(row) == "sum"]
        if found and max(found) - min(found) < len(found):
            below = list(range(max(found) + 1, len(self.kept)))
            if len(below) < min(_LONGEST_BLOCK, *found) and self.is_labelled(below):
                rows += below
        rows += self._closing_words()
        return sorted(row for row in set(rows) - set(reported) if any(self._measured(row)))

    def _closing_words(self) -> Iterator[int]:
        """Last rows that alone have a word in some column, if each equals some statistic."""
        kept = np.flatnonzero(self.kept)
        for column in self.columns:
            cells = [column.cells[row] for row in kept[-2 * _LONGEST_BLOCK :]]
            worded = [_kind(cell) == 1 and not numbers.is_missing(cell) for cell in cells]
            if 0 < (size := sum(worded)) < len(cells) / 2 and all(worded[-size:]):
                last = kept[-size:].tolist()
                if all(self._unnamed_chance(row, [kept[:-size]]) < math.inf for row in last):
                    yield from last
