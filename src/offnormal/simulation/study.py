"""A study: its design cells, how its runs fall into chunks, and how each chunk is seeded."""

import json
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from types import SimpleNamespace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from offnormal.errors import InputError
from offnormal.simulation.measures import Tally
from offnormal.simulation.parameters import plain
from offnormal.simulation.provenance import digest
from offnormal.simulation.quantities import Quantity

MAX_CELLS = 100_000
RESULT_COLUMNS = ("measure", "value", "se", "runs", "failed", "failed_se")

Tallies: TypeAlias = dict[str, Tally]


def grid(**factors: Any) -> list[dict[str, Any]]:
    """Every combination of the factors' levels, as design cells. Lists of cells can be added.

    >>> grid(n=[10, 20], family="normal")
    [{'n': 10, 'family': 'normal'}, {'n': 20, 'family': 'normal'}]
    """
    levels = [v if isinstance(v, list) else [v] for v in map(plain, factors.values())]
    if math.prod(map(len, levels)) > MAX_CELLS:
        raise InputError(f"The grid has more than {MAX_CELLS:,} cells. Use fewer levels.")
    return [dict(zip(factors, values, strict=True)) for values in product(*levels)]


def label_of(value: Any) -> Any:
    """A factor's level as a table shows it: 3.0 is 3, and a list is its items joined by commas."""
    value = plain(value)
    if isinstance(value, list):
        return ",".join(str(label_of(item)) for item in value)
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if value is None or isinstance(value, str | int | float):
        return value
    raise InputError(
        f"Cells and labels hold numbers, text or lists of them, not {value!r}. "
        "Name the object in the cell and build it inside the simulating function."
    )


def key_of(labels: Mapping[str, Any]) -> str:
    """Text that identifies a set of labels, whatever their order."""
    return json.dumps({name: label_of(value) for name, value in labels.items()}, sort_keys=True)


@dataclass(frozen=True)
class Cell:
    """One point of the design, with its number of runs and the runs in a full chunk."""

    factors: dict[str, Any]
    runs: int
    chunk: int

    @property
    def key(self) -> str:
        """Text that identifies the cell by its factors alone."""
        return key_of(self.factors)

    @property
    def chunks(self) -> int:
        """How many chunks hold the runs."""
        return -(-self.runs // self.chunk)

    def runs_before(self, chunk: int) -> int:
        """The number of runs in the first `chunk` chunks."""
        return min(chunk * self.chunk, self.runs)


@dataclass(frozen=True)
class Experiment:
    """All that a worker needs to compute any chunk of any cell."""

    simulate: Callable[..., Iterable[Quantity]]
    seed: int
    prepare: Callable[..., Any] | None
    prepare_runs: int

    def stream(self, cell: Cell, number: int) -> np.random.Generator:
        """Random numbers that depend on the seed, the cell's factors and `number`, and no more."""
        place = (int(digest(cell.key)[:32], 16), number)
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=place))

    def prepared(self, cell: Cell) -> tuple[Any, ...]:
        """The further arguments of `simulate` in this cell: none, or what `prepare` returns."""
        if self.prepare is None:
            return ()
        factors = SimpleNamespace(**cell.factors)
        return (self.prepare(factors, self.stream(cell, 0), self.prepare_runs),)

    def quantities(self, cell: Cell, chunk: int, prepared: tuple[Any, ...]) -> Iterator[Quantity]:
        """What `simulate` yields for one chunk."""
        runs = cell.runs_before(chunk + 1) - cell.runs_before(chunk)
        factors = SimpleNamespace(**cell.factors)
        made = self.simulate(factors, self.stream(cell, chunk + 1), runs, *prepared)
        for quantity in made if isinstance(made, Iterable) else [made]:
            if not isinstance(quantity, Quantity):
                raise InputError(
                    "A study must yield Estimate, Mean, Covariance, Interval or Rejection, "
                    f"not {type(quantity).__name__}."
                )
            yield quantity

    def tallies(self, cell: Cell, chunk: int, prepared: tuple[Any, ...]) -> Tallies:
        """One chunk, simulated and reduced to its moments."""
        runs = cell.runs_before(chunk + 1) - cell.runs_before(chunk)
        return tally(self.quantities(cell, chunk, prepared), cell, runs)


def tally(quantities: Iterable[Quantity], cell: Cell, runs: int) -> Tallies:
    """The tallies of one chunk's quantities, by kind and labels."""
    found: Tallies = {}
    for quantity in quantities:
        if taken := set(quantity.labels) & {*cell.factors, *RESULT_COLUMNS}:
            raise InputError(f"The label {min(taken)!r} is already a column. Rename it.")
        for one in quantity.tallies(runs):
            # An estimate has a mean too, so the two kinds cannot share labels.
            key = ("mean" if one.kind == "estimate" else one.kind) + key_of(one.labels)
            if key in found:
                raise InputError(f"Two quantities have the labels {one.labels}. Add another label.")
            found[key] = one
    if not found:
        raise InputError(f"The study yields nothing in the cell {cell.key}.")
    return found


def merge(total: Tallies, chunk: Tallies) -> Tallies:
    """The tallies of the earlier chunks and of one more, together."""
    if not total:
        return chunk
    if total.keys() != chunk.keys():
        raise InputError("Every chunk of a cell must yield quantities with the same labels.")
    return {key: one + chunk[key] for key, one in total.items()}


@dataclass(frozen=True)
class Study:
    """An experiment, the cells in which to run it, and the measures to report (None for all)."""

    experiment: Experiment
    cells: tuple[Cell, ...]
    measures: Sequence[str] | None

    def rows(self, cell: Cell, tallies: Tallies) -> Iterator[dict[str, Any]]:
        """The rows of the results that belong to one finished cell."""
        for one in tallies.values():
            labels = {name: label_of(value) for name, value in (cell.factors | one.labels).items()}
            failed = cell.runs - one.moments.count
            counts = (cell.runs, failed, math.sqrt(failed * (1 - failed / cell.runs)))
            for measure in one.measures():
                if self.measures is None or measure[0] in self.measures:
                    yield labels | dict(zip(RESULT_COLUMNS, measure + counts, strict=True))

    def table(self, totals: Iterable[Tallies]) -> pd.DataFrame:
        """The tidy results: factors, labels, and then `RESULT_COLUMNS`."""
        pairs = zip(self.cells, totals, strict=True)
        rows = [row for cell, tallies in pairs for row in self.rows(cell, tallies)]
        names = dict.fromkeys(name for row in rows for name in row if name not in RESULT_COLUMNS)
        # As objects, so that how a label is written does not depend on the other cells' labels.
        return pd.DataFrame(rows, columns=[*names, *RESULT_COLUMNS], dtype=object)
