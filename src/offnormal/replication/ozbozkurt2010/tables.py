"""The ledger's entries for the thesis's 66 tables and four examples."""

from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from offnormal.families import known_family
from offnormal.files.bundled import load_dataset
from offnormal.inference.bayes.conjugate import known_scale
from offnormal.inference.bayes.poly_t import shrink
from offnormal.priors import Prior
from offnormal.replication.entries import Contradiction, Entry, Simulated
from offnormal.replication.lookup import Lookup, printed_rows
from offnormal.replication.ozbozkurt2010.estimators import (
    CELL,
    SOURCE,
    family_text,
    printed_simulations,
    variants,
)

STUDY = "bayes-tables"
RUNS = 10_000
_TRIED = (
    "We tried each number with and without the slips that apply. The rest of its row does not "
    "imply our value either, so no single misprint accounts for it."
)
_DATASETS = {"pigs": "pig_feed"}
_OTHER_SCALE = {"erosion": 3.0, "pigs": 1.5}  # the second prior scale that each example tries


def entries() -> Iterator[Entry]:
    """Every printed result."""
    for row in printed_rows(SOURCE, "table1_1", "re"):
        posterior = known_scale(np.zeros(row.n), 1, Prior(0, row.tau2**0.5))
        labels = {"family": "normal", "n": row.n, "tau2": row.tau2, "statistic": "re"}
        yield Entry("Table 1.1", labels, row.re, row.n * posterior.scale**2)
    results = Lookup(STUDY)
    for row in printed_simulations().itertuples():
        yield from _simulated_entries(results, row)
    yield from _example_entries()


def _simulated_entries(results: Lookup, row: Any) -> Iterator[Entry]:
    cell = {name: getattr(row, name) for name in CELL}
    found = {name: _measures(results, row, cell, name) for name in _variant_names(**cell)}
    ours = found.pop("correct")
    labels = cell | {"sigma": row.sigma, "prior_scale": row.prior_scale}
    labels |= {"estimator": row.estimator, "group": str(row.group)}
    table = f"Table {row.table[1:]}"
    if row.table == "T1.2":  # its number of runs is not stated
        yield Entry(table, labels | {"statistic": "re"}, row.re, ours["re"])
        return
    shift = next(iter(found.values()), ours)["shift"]
    ratio = "The row's RE is the ratio of its two variances."
    paired = "The row's two means come from the same samples, and cannot be so far apart."
    checks = {
        "mean_mml": Contradiction(paired, shift * -1 + float(row.mean_hpd)),
        "var_mml": Contradiction(ratio, float(row.var_hpd) / float(row.re)),
        "mean_hpd": Contradiction(paired, shift + float(row.mean_mml)),
        "var_hpd": Contradiction(ratio, float(row.var_mml) * float(row.re)),
        "re": Contradiction(ratio, float(row.var_hpd) / float(row.var_mml)),
    }
    for name, check in checks.items():
        slips = {slip: measures[name] for slip, measures in found.items()}
        place = labels | {"statistic": name}
        yield Entry(table, place, getattr(row, name), ours[name], RUNS, slips, check, _TRIED)


@cache
def _variant_names(family: str, groups: int, n: int, censored: int) -> list[str]:
    return list(variants(known_family(family), groups, n, censored))


def _measures(
    results: Lookup, row: Any, cell: dict[str, Any], variant: str
) -> dict[str, Simulated]:
    """The groups are exchangeable, so the first stands for each."""
    alone = cell | {"variant": variant, "estimator": "mml"}
    setting = alone | {"estimator": row.estimator, "sigma": row.sigma, "scale": row.prior_scale}
    return {
        "mean_mml": row.sigma * results("mean", **alone),
        "var_mml": row.sigma**2 * results("variance", **alone),
        "mean_hpd": results("mean", **setting, quantity="estimate"),
        "var_hpd": results("variance", **setting, quantity="estimate"),
        "re": results("variance_ratio", **setting, quantity="estimate"),
        "shift": results("mean", **setting, quantity="shift"),
    }


@cache
def example_fit(data: str, family: str, censored: int) -> dict[str, tuple[dict[str, float], float]]:
    """For each variant, the MML estimate of each group ("" if there is one) and their variance."""
    table = load_dataset(_DATASETS.get(data, data))
    labels = table.iloc[:, 0] if table.shape[1] > 1 else [""] * len(table)
    names, parts = zip(*table.iloc[:, -1].groupby(np.array(labels)), strict=True)
    n = len(parts[0])
    y = np.sort(parts)[:, censored : n - censored].reshape(1, -1)
    fits = {}
    for name, (estimator, unit) in variants(known_family(family), len(names), n, censored).items():
        *mu, sigma = estimator(y)[0]
        fits[name] = dict(zip(names, mu, strict=True)), sigma**2 * unit
    fits.pop("raw-t", None)  # that slip is in the simulations only
    return fits


def variance_ratios(variance: float, scale: float, df: float) -> dict[str, float]:
    """The variance with the prior over that without: by (5.3), and by two other formulas."""
    odds = (1 + 1 / df) * variance / scale**2
    weight = odds / (1 + odds)  # of the prior's centre
    return {
        "": 1 / (1 + variance / scale**2),
        "random-centre": (1 - weight) ** 2 + weight**2 * scale**2 / variance,
        "sampling-variance": (1 - weight) ** 2,
    }


def _example_value(row: Any, scale: float, variant: str, formula: str) -> float:
    """What a row of the examples prints, for a prior of this scale."""
    locations, variance = example_fit(row.data, family_text(row.family, row.shape), row.r)[variant]
    mu = locations.get(row.group if isinstance(row.group, str) else "", np.nan)
    if row.method != "hpd":
        return mu if row.quantity == "estimate" else variance
    df = 6 if np.isnan(row.prior_df) else row.prior_df  # as everywhere else in the thesis
    if row.quantity == "estimate":
        prior = Prior(row.prior_centre, scale, df)
        return float(shrink(np.array(mu), np.array(variance), prior, "near_prior"))
    ratio = variance_ratios(variance, scale, df)[formula]
    return {"variance": variance * ratio, "re": ratio, "re_percent": 100 * ratio}[row.quantity]


def _example_entries() -> Iterator[Entry]:
    for row in printed_rows(SOURCE, "examples"):
        family, spread = family_text(row.family, row.shape), row.prior_spread_stated
        # Example 4 alone gives the spread as a scale; the others call it a variance.
        stated = spread if row.data == "brix" else spread**0.5
        scales = {"": stated, "variance-as-scale": spread}
        if row.quantity == "estimate" and row.data in _OTHER_SCALE:
            scales["other-prior"] = _OTHER_SCALE[row.data]
        values: dict[str, float] = {}
        formulas = ("", "random-centre", "sampling-variance")
        for formula, slip, variant in product(
            formulas, scales, example_fit(row.data, family, row.r)
        ):
            value = _example_value(row, scales[slip], variant, formula)
            if not np.isclose(value, list(values.values()), rtol=1e-12, atol=0).any():
                key = "+".join(filter(None, [slip, variant.replace("correct", ""), formula]))
                values[key] = value
        labels = {"family": family, "censored": row.r, "equation": row.equation}
        labels |= {"estimator": row.method, "prior_scale": spread, "statistic": row.quantity}
        labels["group"] = row.group if isinstance(row.group, str) else ""
        ours = values.pop("")
        values = dict(sorted(values.items(), key=lambda slip: abs(slip[1] - float(row.value))))
        yield Entry(f"Example {row.example}", labels, row.value, ours, slips=values)
