"""A few runs of every cell, boiled down to numbers that show whether a study has changed.

A hash of the source would condemn stored results after any edit, and a hash of the numbers after
any change of processor. The probe is compared within round-off, so it notices a change in what
is computed, and nothing else. A change that touches only rare samples can escape it.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from offnormal.arrays import Array
from offnormal.simulation.provenance import digest
from offnormal.simulation.study import Cell, Study, key_of, tally

RUNS = 32
PREPARE_RUNS = 199
TOLERANCE = 1e-5  # EPM's unsolved subsets magnify round-off to 3e-6 between processors


def probe(study: Study) -> tuple[list[dict[str, Any]], pd.DataFrame]:
    """One record for each cell, and the table of results that the few runs give."""
    pilot = min(study.experiment.prepare_runs, PREPARE_RUNS)
    experiment = replace(study.experiment, prepare_runs=pilot)
    records, cells, totals = [], [], []
    for cell in study.cells:
        runs = min(RUNS, cell.runs, cell.chunk, max(2, cell.runs // 100))
        small = Cell(cell.factors, runs, runs)
        quantities = list(experiment.quantities(small, 0, experiment.prepared(small)))
        totals.append(tally(quantities, small, runs))
        cells.append(small)
        rows = list(study.rows(small, totals[-1]))
        values = np.array([row.pop("value") for row in rows])
        for row in rows:
            del row["se"]
        records.append(
            {
                "factors": cell.factors,
                "runs": cell.runs,
                "chunk": cell.chunk,
                "rows": digest(*map(key_of, rows), str(study.experiment.prepare_runs))[:12],
                "probe": [
                    _projection(np.concatenate([a.ravel() for q in quantities for a in q.inputs])),
                    _projection(values),
                ],
            }
        )
    return records, replace(study, cells=tuple(cells)).table(totals)


def difference(stored: list[dict[str, Any]], fresh: list[dict[str, Any]]) -> str | None:
    """The first way in which two probes differ by more than round-off, in words."""
    if [key_of(cell["factors"]) for cell in stored] != [key_of(cell["factors"]) for cell in fresh]:
        return "the design has other cells"
    for old, new in zip(stored, fresh, strict=True):
        where = key_of(new["factors"])
        if (old["runs"], old["chunk"]) != (new["runs"], new["chunk"]):
            return f"the runs or chunks have changed in the cell {where}"
        if old["rows"] != new["rows"]:
            return f"the labels, measures or failed fits have changed in the cell {where}"
        if not np.allclose(old["probe"], new["probe"], rtol=0, atol=TOLERANCE):
            return f"the simulated values have changed in the cell {where}"
    return None


def _projection(values: Array) -> float:
    """A weighted sum in which each value counts by its relative change, or absolute if small."""
    weights = 1.5 + np.sin(np.arange(values.size))
    squashed = np.arcsinh(np.where(np.isfinite(values), values, 0.0))
    return round(float((weights * squashed).sum()) / math.sqrt(max(values.size, 1)), 10)
