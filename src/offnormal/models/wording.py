"""The sentences and tables in which a fit of y = Xβ + σz describes itself."""

from typing import Any

import numpy as np
import pandas as pd

from offnormal.arrays import Array, Seed
from offnormal.censoring import Progressive, TypeII
from offnormal.families import Family, GumbelMin
from offnormal.families.lifetimes import LIFETIME_LAWS
from offnormal.inference.estimands import Effects
from offnormal.inference.fitted import Fitted
from offnormal.inference.fitting import METHODS
from offnormal.inference.intervals import IntervalRequest
from offnormal.models.layout import Layout
from offnormal.report.tables import Table
from offnormal.report.text import format_number

ASK_FOR_QUANTILES = (
    "For the median, the B10 life or any other quantile, give values of the covariates."
)
USUAL_MODEL = (
    "This model adds a {} error to an origin that moves with the terms. It is not the usual model "
    "of lifetimes, in which the terms multiply the life: for that, use the family weibull2 or "
    "lognormal."
)
_TITLES = {"weibull2": "two-parameter Weibull", "loglogistic": "log-logistic"}
_MOST_LISTED = 20


def law_in_words(family: Family, log: bool) -> str:
    names = [name for name, law in LIFETIME_LAWS.items() if log and law == family]
    return _TITLES.get(names[0], names[0]) if names else str(family)


def method_in_words(fitted: Fitted) -> str:
    estimator = fitted.estimator
    key = estimator.convention.key if estimator.method == "mml" else None
    return METHODS[estimator.method] + (f", convention {key}" if key else "")


def describe(layout: Layout, within: str = "") -> str:
    """The counts of units by what was seen of them. `within` is such as " in 3 groups"."""
    seen, n = layout.source.seen, layout.units
    m, *bounded = seen.tally
    late = ""
    if seen.lead is not None:
        entered = (seen.lead > -np.inf) * (1 if seen.counts is None else seen.counts)
        late = f" {int(entered.sum()):,} entered late (left truncation)."
    if n == m:
        return f"{n:,} values{within}, none censored.{late}" if n > 1 else "One value."
    kinds = zip(bounded, ["right", "left", "interval"], strict=True)
    exact = f"{m:,} observed" if m else "none observed exactly"
    counts = [exact, *(f"{count:,} {kind}-censored" for count, kind in kinds if count)]
    if len(layout.plans) == 1:
        (plan,) = layout.plans
        scheme = Progressive(plan.removals) if plan.is_progressive else None
        scheme_text = str(scheme or TypeII(plan.left, plan.removals[-1])).removesuffix(" censored")
        counts.append(f"{n - m:,} censored ({scheme_text})")
    elif layout.plans:
        counts.append(f"{n - m:,} censored")
    return f"{n:,} units{within}: {', '.join(counts[:-1])} and {counts[-1]}.{late}"


def shape_notes(fitted: Fitted) -> list[str]:
    if fitted.search is None:
        return []
    ranges = zip(fitted.shapes, fitted.search.profile.surface.bounds.T, strict=True)
    searched = " and ".join(f"{name} from {low:g} to {high:g}" for name, (low, high) in ranges)
    return [f"Estimated by profile likelihood: {searched}."]


def answers_table(head: str, rows: dict[str, Array]) -> Table:
    """Rows of an estimate and its limits, which may differ by orders of magnitude."""
    cells = [[name, *map(_four_digits, row)] for name, row in rows.items()]
    return Table.of([head, "estimate", "lower", "upper"], cells)


def lifetime_tables(fit: Any, intervals: pd.DataFrame, rng: Seed) -> list[str | Table]:
    """A fit of ln y in the terms of reliability and of survival analysis."""
    model, level = fit._fitted.model, intervals.attrs["level"]
    method = "auto" if intervals.attrs["method"] == "bootstrap" else intervals.attrs["method"]
    known = np.column_stack([fit.params, intervals])
    alone = model.size == 2 and model.location.spans_constant
    words = _of_terms if fit.model == "linear" and not alone else _of_groups
    before, rows, after = words(fit, known, IntervalRequest(level, method, rng))
    if model.family == GumbelMin() and model.scale is None:
        rows = {"Weibull shape": _shape(known[max(model.columns, 1)])} | rows
    return [before, answers_table("", rows), *after] if rows else [*after]


def _of_groups(
    fit: Any, known: Array, how: IntervalRequest
) -> tuple[str, dict[str, Array], list[str]]:
    model = fit._fitted.model
    count, weibull = max(model.columns, 1), model.family == GumbelMin()
    said = "On the scale of the response:"
    rows: dict[str, Array] = {}
    if count > _MOST_LISTED:
        return said, rows, ["For each group's median or B10 life, ask for its quantiles."]
    lives = fit.quantile([0.1, 0.5], how.level, how.method, how.rng).to_numpy().reshape(count, 2, 3)
    groups = [name.removeprefix("mu") * (fit.model == "anova") for name in fit._names[:count]]
    for g, (group, (b10, median)) in enumerate(zip(groups, lives, strict=True)):
        if weibull and model.scale is not None:
            rows[f"Weibull shape{group}"] = _shape(known[count + g])
        if weibull:
            rows[f"characteristic life (63% point){group}"] = np.exp(known[g])
        rows |= {f"B10 (10% point){group}": b10, f"median{group}": median}
    if weibull and model.scale is None and count > 1:
        x = fit._parameters.x[:count]
        names = [f"{group[1:-1]} / {groups[0][1:-1]}" for group in groups[1:]]
        rows |= _hazard_ratios(fit, names, x[1:] - x[0], how)
    return said, rows, _unwatched(fit._layout, lives[..., 0])


def _of_terms(
    fit: Any, known: Array, how: IntervalRequest
) -> tuple[str, dict[str, Array], list[str]]:
    fitted = fit._fitted
    after = [ASK_FOR_QUANTILES]
    if fitted.model.scale is not None:
        varying = "Where sigma differs, ratios of times or of hazards vary, so none is given."
        return "", {}, [varying, *after]
    x = fit._parameters.x[: fitted.model.columns]
    slopes = np.flatnonzero(fitted.weight_of_constant(x) == 0)
    if not len(slopes):
        return "The same in every row:", {}, after
    if len(slopes) > _MOST_LISTED:
        slopes, after = slopes[:_MOST_LISTED], [f"Those are the first {_MOST_LISTED}.", *after]
    names = [fit._names[i] for i in slopes]
    said = (
        "With the other columns held fixed, a unit more of one multiplies every quantile by its "
        "time ratio, exp(beta): above 1, life is longer."
    )
    with np.errstate(over="ignore"):
        ratios = np.exp(known[slopes])
    rows = {f"time ratio, {name}": row for name, row in zip(names, ratios, strict=True)}
    if fitted.family == GumbelMin():
        rows |= _hazard_ratios(fit, names, x[slopes], how)
        said += " At every time it multiplies the hazard by its hazard ratio, exp(-beta/sigma)."
    return said, rows, after


def _shape(sigma: Array) -> Array:
    """Weibull's, with its limits, from those of σ."""
    with np.errstate(divide="ignore"):
        return 1 / sigma[[0, 2, 1]]


def _hazard_ratios(fit: Any, names: list[str], x: Array, how: IntervalRequest) -> dict[str, Array]:
    """Under a Weibull law with one shape, for each contrast x'β."""
    ratios = Effects.of(fit._fitted.family, -x, np.ones((len(x), 1)), np.zeros(len(x)), True, 0.0)
    estimate, limits = fit._answer(ratios, how)
    found = np.column_stack([estimate, limits.lower, limits.upper])
    return {f"hazard ratio, {name}": row for name, row in zip(names, found, strict=True)}


def _unwatched(layout: Layout, quantiles: Array) -> list[str]:
    """A caution, if censoring or late entry hides the part of the law where a quantile lies."""
    seen, own, said = layout.response, layout.source.to_own_units, []
    _, right, left, _ = seen.tally
    cut_short = right or any(plan.removals[-1] for plan in layout.plans)
    last = own(np.where(seen.upper < np.inf, seen.upper, seen.y).max())
    first = own(seen.upper.min() if left else seen.entry.min())
    if cut_short and quantiles.max() > last:
        said.append(f"above {_four_digits(float(last))}")
    if quantiles.min() < first:
        said.append(f"below {_four_digits(float(first))}")
    limits = " or ".join(said)
    return [f"The data do not reach {limits}: estimates there rest on the law alone."] * bool(said)


def _four_digits(value: float) -> str:
    if not np.isfinite(value):
        return format_number(value)
    return f"{value:,.0f}" if 999.95 <= abs(value) < 1e9 else f"{value:#.4g}"
