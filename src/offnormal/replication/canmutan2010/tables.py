"""Every printed number of the thesis, beside ours."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from offnormal.arrays import Array
from offnormal.estimation.regression import PARAMETERS, unit_scales
from offnormal.estimation.regression_information import covariance_bound, fisher_information
from offnormal.families import GenLogistic, Normal
from offnormal.replication.canmutan2010.estimators import EXAMPLES, SOURCE, estimator, unit_cost
from offnormal.replication.entries import Contradiction, Entry, Number, Simulated
from offnormal.replication.lookup import Lookup, printed_rows

STUDY, BOOTSTRAP = "censored-regression", "censored-examples"
_ERRORS = {"GL-normal": "normal", "GL-GL": "gen-logistic:4"}
_MEASURES = {
    "mean": "mean",
    "variance": "variance",
    "bootstrap_variance": "variance",
    "re_var": "variance_ratio",
    "re_mse": "mse_ratio",
}


def entries() -> Iterator[Entry]:
    results = Lookup(STUDY)
    yield from _simulations(results)
    yield from _bounds(results)
    yield from _examples()


def _labels(row: Any) -> dict[str, Any]:
    design = {"errors": _ERRORS[row.model], "outliers": _outliers(row), "shift": row.outlier_shift}
    names = ("n", "sample", "method", "parameter", "statistic")
    return design | {name: getattr(row, name) for name in names}


def _outliers(row: Any) -> str:
    return "clean" if row.outlier_model == "none" else row.outlier_model


def _simulated(results: Lookup, row: Any, slip: str = "", *, clean: bool = False) -> Simulated:
    is_ratio, is_bound = row.statistic.startswith("re_"), row.statistic == "mvb"
    found = results(
        "mean" if is_bound else _MEASURES[row.statistic],
        errors=_ERRORS[row.model],
        n=row.n,
        outliers="clean" if clean else _outliers(row),
        shift=0 if clean else row.outlier_shift,
        sample=row.sample,
        method="bound" if is_bound else "MML" if is_ratio else row.method,
        slip=slip,
        parameter=row.parameter,
    )
    return 100 * found if is_ratio else found


def _slips(results: Lookup, row: Any) -> dict[str, Number]:
    """The program's slips touch only censored samples, and each only its own parameters."""
    if row.sample == "complete":
        return {}
    of_x, is_bound = row.parameter in ("mu1", "sigma1", "n_hat"), row.statistic == "mvb"
    if row.model == "GL-GL":
        hazard = "hazard-position+hazard-slope" if is_bound else "hazard-slope"
        return {hazard if of_x else "residual-grid": _simulated(results, row, "as listed")}
    slips: dict[str, Number] = {}
    lost = row.outlier_model == "dixon"
    if lost:
        slips["missing-outliers"] = _simulated(results, row, clean=True)
    if of_x and not is_bound:
        key = "missing-outliers+hazard-slope" if lost else "hazard-slope"
        slips[key] = _simulated(results, row, "as listed", clean=lost)
    return slips


def _entry(results: Lookup, row: Any, misprint: Contradiction | None = None) -> Entry:
    ours, slips, runs = _simulated(results, row), _slips(results, row), 100_000 // row.n
    return Entry(f"Table {row.table}", _labels(row), row.value, ours, runs, slips, misprint)


def _simulations(results: Lookup) -> Iterator[Entry]:
    for row in printed_rows(SOURCE, "simulations"):
        if (row.model, row.parameter, row.statistic) == ("GL-normal", "sigma21", "re_var"):
            exact = 100 * (row.n - 2) / row.n
            reason = "the two estimates differ only in their divisors, so the ratio is exact"
            check = Contradiction(reason, exact)
            yield Entry(f"Table {row.table}", _labels(row), row.value, exact, misprint=check)
        else:
            yield _entry(results, row)


def _bounds(results: Lookup) -> Iterator[Entry]:
    rows = printed_rows(SOURCE, "variance_bounds")
    # Censoring removes Tiku's outliers, so their tables must repeat the clean one.
    twins: dict[tuple, list[float]] = {}
    for row in rows:
        if row.outlier_model == "tiku":
            twins.setdefault((row.model, row.n, row.parameter), []).append(float(row.value))
    for row in rows:
        if row.sample == "complete":
            bound = fisher_bounds(row.model, row.n)[PARAMETERS.index(row.parameter)]
            yield Entry(f"Table {row.table}", _labels(row), row.value, float(bound))
            continue
        implied = float(np.mean(twins[row.model, row.n, row.parameter]))
        reason = "the two tables in which Tiku's outliers are censored away give another value"
        check = Contradiction(reason, implied) if row.outlier_model == "none" else None
        yield _entry(results, row, check)


@cache
def fisher_bounds(model: str, n: int) -> Array:
    """The variance bounds of a complete sample in the design of the simulations."""
    errors = Normal() if model == "GL-normal" else GenLogistic(4)
    complete, truth = estimator(GenLogistic(4), errors, n), unit_scales(0.5)
    return np.diag(covariance_bound(complete, fisher_information(complete, truth), truth))


@cache
def example_estimates(dataset: str) -> dict[tuple[str, str, str], dict[str, float]]:
    """The estimates and the unit cost, by sample, method and slip."""
    example = EXAMPLES[dataset]
    return {
        key: dict(zip(PARAMETERS, found[0].tolist(), strict=True))
        | {"unit_cost": float(unit_cost(model, found[0]))}
        for key, (model, found) in example.variants(*example.pairs).items()
    }


def _examples() -> Iterator[Entry]:
    bootstrap = Lookup(BOOTSTRAP)
    for row in printed_rows(SOURCE, "examples"):
        values: dict[str, Number] = {}
        for (sample, method, slip), estimates in example_estimates(row.dataset).items():
            if (sample, method) != (row.sample, row.method):
                continue
            if row.statistic == "estimate":
                values[slip] = estimates[row.parameter]
                continue
            is_ratio = row.statistic == "re_var"
            values[slip] = (100 if is_ratio else 1) * bootstrap(
                _MEASURES[row.statistic],
                dataset=row.dataset,
                sample=sample,
                method="MML / LS" if is_ratio else method,
                slip=slip,
                parameter=row.parameter,
            )
        names = ("dataset", "sample", "method", "parameter", "statistic")
        labels = {name: getattr(row, name) for name in names}
        yield Entry(f"Table {row.table}", labels, row.value, values.pop(""), slips=values)
