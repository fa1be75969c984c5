"""The law of an equivariant estimator at β = 0 and σ = 1, from which exact intervals follow.

It is simulated, as by Thoman, Bain and Antle (1969) for the Weibull law.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.linalg import qr
from scipy.special import chdtri, nctdtrit, stdtrit

from offnormal.arrays import Array, Seed, generator
from offnormal.censoring import Plan, Response
from offnormal.estimation.design import Columns, Groups, orthogonalise
from offnormal.estimation.estimator import Estimator
from offnormal.estimation.linalg import invert_definite
from offnormal.estimation.model import Model
from offnormal.estimation.starts import may_have_several_peaks
from offnormal.inference import long_sums
from offnormal.inference.estimands import Estimands
from offnormal.inference.fitted import Fitted
from offnormal.inference.resampling import (
    Draws,
    affordable_draws,
    check_draws,
    remembered,
    replicate,
)

# With more observed values than this, exact pivots are slow and often no longer needed.
LARGE_SAMPLE = 500
MOST_UNITS = 100_000  # that a simulation will act out in place of counts
_MOST_WORK = 2000  # in one simulated fit, if 999 are to take about a second
# Real data may hide a higher peak in a cluster. Samples from the law itself do not, at this size
# and tail index or above: restarts moved none of 90,000 estimates, and took most of the time.
_ONE_PEAK_SIZE, _ONE_PEAK_INDEX = 50, 0.2


def standard_estimates(estimator: Estimator, rng: Seed, draws: int | None = None) -> Draws:
    """Estimates from standard samples. Failure is an invariant event, so the rest stay pivots."""
    estimator = for_simulation(estimator)
    draws = affordable_draws(work(estimator)) if draws is None else draws
    return (_remembered if estimator.model.plans else _simulate)(rng, draws, estimator)


def standard_law(fitted: Fitted, method: str, rng: Seed, draws: int | None = None) -> Draws:
    """The standard estimates for a fit: of its own size, or "rescaled" from a smaller one."""

    def simulate() -> Draws:
        if fitted.is_normal:
            return normal_estimates(fitted, _normal_covariance(fitted), rng, draws)
        if method == "rescaled":
            return _rescaled_estimates(fitted, rng, draws)
        model, _ = as_units(fitted.model, fitted.response)
        return standard_estimates(replace(fitted.estimator, model=model), rng, draws)

    return fitted.remembered(("standard", method == "rescaled", draws), rng, simulate)


def pivot_method(fitted: Fitted) -> str:
    """The best that is quick, for a fit with a pivot: "pivotal", "wald" or "rescaled".

    Large-sample limits are slow to become right near an origin, for a row of high leverage, and
    for estimators that heavy tails can upset.
    """
    model, family, observed = fitted.model, fitted.family, fitted.response.failures
    if fitted.is_normal or observed <= LARGE_SAMPLE:
        return "pivotal"
    steady = fitted.estimator.is_exact_ml or (family.log_concave and not family.positive)
    steady &= not model.columns or family.edge_power > 4
    steady &= not np.isnan(fitted.covariance_at_shapes).any()
    inflation = observed / model.location.length  # by counts
    even = not model.columns or model.location.leverage.max() < 0.02 * inflation
    spared = fitted.estimator.is_exact_ml or observed > _MOST_WORK
    if steady and even and spared and outgrows_bias(fitted):
        return "wald"
    affordable = work(fitted.estimator) * inflation <= _MOST_WORK
    if (affordable or observed <= 2 * _fewer_rows(model)) and observed <= MOST_UNITS:
        return "pivotal"
    return "wald" if steady else "rescaled"


def outgrows_bias(fitted: Fitted) -> bool:
    """With p parameters and m failures, σ̂ is too low by about p/√(2m) standard errors. Limits
    that ignore this hold once it is a tenth."""
    return fitted.response.failures >= 50 * fitted.size**2


def normal_limits(fitted: Fitted, estimands: Estimands, level: float, noise: bool = False) -> Array:
    """Working limits by Student's t, central or not, and χ²; with `noise`, for one further y."""
    df, tails = fitted.residual_df, np.array([[1 - level], [1 + level]]) / 2
    s, x = fitted.unit * fitted.scale_factor, estimands.x
    spread = np.sqrt(noise + np.vecdot(x @ _normal_covariance(fitted), x))
    scales = s * np.sqrt(df / chdtri(df, tails))
    margins = s * spread * stdtrit(df, tails)
    with np.errstate(all="ignore"):
        if (shifted := estimands.k != 0).any():
            noncentral = s * spread * nctdtrit(df, estimands.k / spread, tails)
            known = np.sort(estimands.k * scales, axis=0)
            margins = np.where(shifted, np.where(spread > 0, noncentral, known), margins)
    is_scale = estimands.log & (estimands.at < 0)
    return np.where(is_scale, np.log(scales), x @ fitted.estimate[:-1] + margins)


def rescaled_errors(standard: Array, estimator: Estimator, ratio: float) -> Array:
    """Standard estimates (β, σ) moved to a sample 1/`ratio` times as long, at the known rates.

    Errors fall as n^(-1/2), with two exceptions. An origin with F(z) ~ z^c and c < 2 is found to
    within n^(-1/c). And without a fourth moment, s² has a stable limit, at the rate n^(2/α - 1).
    """
    family, plans = estimator.family, estimator.model.plans
    beta, sigma = standard[:, :-1], standard[:, -1:]
    if estimator.method == "ls":
        rate = min(0.5, 1 - 2 / family.tail_index)
        return np.hstack([beta * ratio**0.5, np.sqrt(1 + (sigma**2 - 1) * ratio**rate)])
    rate = 0.5 if any(plan.left for plan in plans) else 1 / min(2, family.edge_power)
    return np.hstack([beta * ratio**rate, 1 + (sigma - 1) * ratio**0.5])


def as_units(model: Model, response: Response, most: int | None = None) -> tuple[Model, Response]:
    """What a simulation acts out: a row for each unit, or for about `most` spread over them all."""
    counts = np.ones(response.y.shape[-1]) if response.counts is None else response.counts[0]
    total = int(counts.sum())
    kept = total if most is None else min(total, most)
    if kept == total and response.counts is None:
        return model, response
    if model.plans:
        sizes = [min(plan.m, max(2, round(plan.m * kept / total))) for plan in model.plans]
        plans = [plan.thinned(size) for plan, size in zip(model.plans, sizes, strict=True)]
        fewer = Model.of_groups(model.family, plans, not model.columns)
        fewer = replace(fewer, scale=model.scale and fewer.location)
        return fewer, fewer.response(np.zeros((1, sum(sizes))))
    places = np.arange(kept)
    unevenly = places * (np.sqrt(5) - 1) / 2 % 1  # so as not to keep step with a design
    rows = counts.cumsum().searchsorted((places + unevenly) * total / kept, "right")
    if kept < total:
        rows = _with_every_level(model, rows)
    model = model.rows(rows)
    if isinstance(model.location, Groups) and response.by_rank and model.scale is None:
        model = replace(model, plans=tuple(map(Plan.complete, model.location.sizes)))
    return model, replace(response.rows(rows), counts=None)


def for_simulation(estimator: Estimator) -> Estimator:
    model = estimator.model
    one_peak = model.location.length >= _ONE_PEAK_SIZE or model.columns > 1
    if model.plans and one_peak and model.family.tail_index >= _ONE_PEAK_INDEX:
        return replace(estimator, restarts=model.columns > 1 and model.family.tail_index <= 2)
    return estimator


def work(estimator: Estimator) -> float:
    """The cost of one simulated fit, in units of a value with a tail area."""
    model, family, p = estimator.model, estimator.family, estimator.model.columns
    if not model.plans:
        awkward = estimator.is_exact_ml and (not family.log_concave or family.edge_power < 4)
        size = (model.location.length * (1 + p / 10) + p * p / 3) / 6
        return size * (3 if awkward else 1) * (3 if family.tail_index < 2 else 1)
    cost = sum(plan.m * (3 if plan.draws_by_inversion else 1) for plan in model.plans)
    if p > 1:
        tails = sum(np.count_nonzero(plan.removals) + (plan.left > 0) for plan in model.plans)
        return (3 if family.tail_index < 2 else 1) * float(cost + 4 * tails + p * p) / 0.6
    searches = estimator.is_exact_ml and estimator.restarts
    if searches and may_have_several_peaks(model, Response(np.empty(0))):
        return 20 * cost
    return 4 * cost if estimator.is_exact_ml and family.tail_index < 1 else cost


def _fewer_rows(model: Model) -> int:
    return max(LARGE_SAMPLE, 25 * model.columns)


def _with_every_level(model: Model, rows: Array) -> Array:
    for design in filter(None, [model.location, model.scale]):
        if np.linalg.matrix_rank(design.rows(rows).plain_gram[0]) < design.columns:
            rows = np.union1d(
                rows, qr(design.dense(), mode="r", pivoting=True)[1][: design.columns]
            )
    return rows


def by_long_sums(fitted: Fitted) -> bool:
    return fitted.estimator.method == "ls" and long_sums.applies(fitted.model)


def _rescaled_estimates(fitted: Fitted, rng: Seed, draws: int | None) -> Draws:
    """Politis and Romano's subsampling, on simulated samples: an m-out-of-n bootstrap."""
    if by_long_sums(fitted):
        count = 4999 if draws is None else draws
        run = partial(long_sums.standard_estimates, fitted.model)
        return replicate(run, count, 80 + fitted.model.columns, rng)
    model, _ = as_units(fitted.model, fitted.response, _fewer_rows(fitted.model))
    if isinstance(model.location, Columns) and model.columns:
        model = replace(model, location=orthogonalise(model.location.values)[0])
    estimator = replace(fitted.estimator, model=model)
    values, failed = standard_estimates(estimator, rng, draws)
    ratio = model.location.length / fitted.response.failures
    return Draws(rescaled_errors(values, estimator, ratio), failed)


def _normal_covariance(fitted: Fitted) -> Array:
    design, counts = fitted.model.location, fitted.response.counts
    return invert_definite(design.plain_gram if counts is None else design.gram(counts))[0]


def normal_estimates(
    fitted: Fitted, covariance: Array, rng: Seed, draws: int | None = None
) -> Draws:
    """Standard estimates with the laws that normal errors give them, so with no sample drawn."""
    source, p, df = generator(rng), fitted.model.columns, fitted.residual_df
    count = min(199_999, max(1999, 20_000_000 // max(p, 1) ** 2)) if draws is None else draws
    root = np.linalg.cholesky(covariance)
    beta = source.standard_normal((check_draws(count), p)) @ root.T
    sigma = np.sqrt(source.chisquare(df, count) / df) / fitted.scale_factor
    return Draws(np.column_stack([beta, sigma]))


def _simulate(rng: Seed, draws: int, estimator: Estimator) -> Draws:
    model = estimator.model
    size = sum(p.m if p.draws_by_inversion else p.n for p in model.plans) or model.location.length
    return replicate(lambda runs, source: estimator(model.draw(runs, source)), draws, size, rng)


_remembered = remembered(_simulate)  # groups recur, but a design of columns is its fit's own
