"""Run a study: hand out its chunks, add them up in order, and tabulate the measures."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from types import SimpleNamespace
from typing import Any, TypeAlias

import pandas as pd
from tqdm import tqdm

from offnormal.errors import InputError, unknown_name
from offnormal.simulation.checkpoints import Checkpoints
from offnormal.simulation.measures import MEASURES
from offnormal.simulation.parameters import check_runs, plain
from offnormal.simulation.quantities import Quantity
from offnormal.simulation.storage import as_read
from offnormal.simulation.study import (
    MAX_CELLS,
    RESULT_COLUMNS,
    Cell,
    Experiment,
    Study,
    Tallies,
    merge,
)
from offnormal.simulation.workers import Workers, in_process

PerCell: TypeAlias = int | Callable[[Any], int]
Runner: TypeAlias = Callable[[Study], pd.DataFrame]

_QUIET_SECONDS = 5
_runner: ContextVar[Runner | None] = ContextVar("runner", default=None)


def run_study(
    simulate: Callable[..., Iterable[Quantity]],
    cells: Iterable[Mapping[str, Any]],
    *,
    runs: PerCell,
    seed: int,
    chunk: PerCell = 2000,
    measures: Sequence[str] | None = None,
    prepare: Callable[..., Any] | None = None,
    prepare_runs: int = 19_999,
) -> pd.DataFrame:
    """Simulate every design cell, and return one row for each cell, label and measure.

    `simulate(cell, rng, runs)` draws `runs` samples at once and yields labelled quantities; the
    factors are attributes of `cell`. It is called for `chunk` runs at a time. `runs` and `chunk`
    may be functions of the cell. `measures` lists those to keep.

    `prepare(cell, rng, prepare_runs)` is for work done once in a cell, such as simulating a null
    law. Its result becomes a fourth argument of `simulate`. The standard errors are conditional
    on it.

    >>> from offnormal.simulation import Estimate, grid, run_study
    >>> def simulate(cell, rng, runs):
    ...     yield Estimate(rng.normal(size=(runs, cell.n)).mean(axis=1), truth=0)
    >>> results = run_study(simulate, grid(n=[4, 25]), runs=50_000, seed=1, measures=["mse"])
    >>> results[["n", "measure", "value"]].round(2)
        n measure  value
    0   4     mse   0.25
    1  25     mse   0.04
    """
    if isinstance(seed, bool) or not isinstance(plain(seed), int) or seed < 0:
        raise InputError(f"The seed must be a whole number >= 0, not {seed!r}.")
    for measure in measures or ():
        if measure not in MEASURES:
            raise unknown_name("measure", measure, MEASURES)
    experiment = Experiment(simulate, int(seed), prepare, check_runs(prepare_runs))
    study = Study(experiment, _design(cells, runs, chunk), measures)
    return as_read((_runner.get() or compute)(study))


@contextmanager
def running_with(runner: Runner) -> Iterator[None]:
    """Have `run_study` use `runner`, so that a notebook need not know where or why it runs."""
    token = _runner.set(runner)
    try:
        yield
    finally:
        _runner.reset(token)


def compute(
    study: Study,
    workers: Workers = in_process,
    checkpoints: Checkpoints | None = None,
    title: str | None = None,
) -> pd.DataFrame:
    """The results of `study`. Without a `title`, progress shows only once the run proves long."""
    saved = [checkpoints.load(cell) if checkpoints else (0, {}) for cell in study.cells]
    totals: list[Tallies] = [tallies for _, tallies in saved]
    left, resumed = {}, 0
    for place, (cell, (done, _)) in enumerate(zip(study.cells, saved, strict=True)):
        resumed += cell.runs_before(done)
        if done < cell.chunks:
            left[place] = range(done, cell.chunks)
    if not left:
        print(f"{title}: finished before the interruption.", file=sys.stderr)
        return study.table(totals)
    if resumed:
        print(f"{title}: resuming after {resumed:,} finished runs.", file=sys.stderr)
    with _progress(sum(cell.runs for cell in study.cells), resumed, title) as bar:
        results = workers(study.experiment.tallies, _tasks(study, left, workers))
        for place, chunks in left.items():
            cell = study.cells[place]
            for chunk in chunks:
                totals[place] = merge(totals[place], next(results))
                if checkpoints:
                    checkpoints.save(cell, chunk + 1, totals[place])
                bar.update(cell.runs_before(chunk + 1) - cell.runs_before(chunk))
        next(results, None)  # lets the workers see that the tasks have ended
    return study.table(totals)


def _tasks(study: Study, left: dict[int, range], workers: Workers) -> Iterator[tuple[Any, ...]]:
    """The arguments of each chunk that is left, after any preparation of the cells."""
    cells = [study.cells[place] for place in left]
    spread = workers if study.experiment.prepare else in_process
    prepared = list(spread(study.experiment.prepared, [(cell,) for cell in cells]))
    plans = zip(cells, left.values(), prepared, strict=True)
    return ((cell, chunk, extra) for cell, chunks, extra in plans for chunk in chunks)


def _progress(total: int, initial: int, title: str | None) -> tqdm:
    return tqdm(
        total=total,
        initial=initial,
        desc=title or "Simulating",
        unit=" runs",
        unit_scale=True,
        delay=0 if title else _QUIET_SECONDS,
        mininterval=0.2 if sys.stderr.isatty() else 2,
        leave=title is not None,
    )


def _design(cells: Iterable[Mapping[str, Any]], runs: PerCell, chunk: PerCell) -> tuple[Cell, ...]:
    design: dict[str, Cell] = {}
    for given in cells:
        factors = {name: plain(level) for name, level in given.items()}
        if taken := set(factors) & set(RESULT_COLUMNS):
            raise InputError(
                f"A factor cannot be called {min(taken)!r}: the results use that name."
            )
        named = SimpleNamespace(**factors)
        # A cell's share of a small trial's runs may round to nothing.
        count = max(2, runs(named)) if callable(runs) else runs
        size = chunk(named) if callable(chunk) else chunk
        if size < 1:
            raise InputError(f"A chunk must hold at least one run, not {size}.")
        cell = Cell(factors, check_runs(count), int(size))
        # A cell named twice would have the same random numbers twice, and adds nothing.
        design.setdefault(cell.key, cell)
        if len(design) > MAX_CELLS:
            raise InputError(f"The design has more than {MAX_CELLS:,} cells. Use fewer.")
    if not design:
        raise InputError("The design has no cells. Give every factor at least one level.")
    return tuple(design.values())
