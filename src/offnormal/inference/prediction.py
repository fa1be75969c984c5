"""Limits for one further response. (y - x'β̂)/σ̂ is a pivot wherever the estimates have one."""

import numpy as np
from scipy.special import ndtri

from offnormal.arrays import Array, Seed, generator
from offnormal.errors import InputError
from offnormal.inference import methods, pivots, replicates
from offnormal.inference.estimands import Estimands, Means, Quantiles
from offnormal.inference.fitted import Fitted
from offnormal.inference.intervals import Limits, check_level, percentile_limits
from offnormal.inference.resampling import pivotal_draws, succeeded
from offnormal.inference.wald import standard_errors

_VALUES_AT_ONCE = 2_000_000


def centre_of(fitted: Fitted, medians: Estimands) -> tuple[str, Array]:
    """A point prediction: the mean, or the median if the tails make the mean fickle."""
    if medians.log.any() or not np.isfinite(fitted.family.var()):
        return "median", fitted.value(medians)
    means = Means.of(medians.family, medians.x, medians.w, medians.shift, False, 0.0)
    return "mean", fitted.value(means)


def prediction_limits(
    fitted: Fitted, rows: Estimands, level: float, method: str, rng: Seed
) -> Limits:
    """At the x and w of `rows`, which are `Quantiles` of any probability."""
    level, asked = check_level(level), method
    method = methods.chosen_method(fitted, rows.take(slice(0, 1)), method)
    if asked in ("bootstrap", "sandwich", "r-star", "likelihood-ratio"):
        raise InputError(f"There are no {method} prediction intervals. Use the default ones.")
    given = Fitted(fitted.estimator, fitted.response, fitted.estimate, fitted.level)
    given = fitted if fitted.search is None else given
    if method not in ("wald", "log-wald", "pivotal", "rescaled"):
        simulable = replicates.is_affordable(given, 0)
        method = (
            pivots.pivot_method(given) if given.has_pivot else "bootstrap" if simulable else "wald"
        )
    failed, how = 0, methods.DESCRIPTIONS["wald"]
    if method == "pivotal" and given.is_normal:
        medians = Quantiles.of(rows.family, rows.x, rows.w, rows.shift, False, 0.5)
        limits, how = pivots.normal_limits(given, medians, level, True), methods.EXACT
    elif method in ("wald", "log-wald"):
        limits = _large_sample(given, rows, level)
    else:
        if method == "bootstrap":
            found = succeeded(replicates.replicates(given, rng).estimates[0])
            draws = _reflected(given, found.values)
        else:
            found = pivots.standard_law(given, method, rng)
            draws = pivotal_draws(given.estimate, found.values)
        limits, failed = _simulated(given, rows, draws, level), found.failed
        how = f"{methods.EXACT if method == 'pivotal' else 'approximate'}, from {found.counted}"
    if fitted.search is not None:
        method, how = "plug-in", "approximate, taking the estimated shapes as known"
    lower, upper = methods.within_range(fitted, rows, rows.report(limits))
    return Limits(lower, upper, method, how, failed)


def _reflected(fitted: Fitted, estimates: Array) -> Array:
    """The parameters that would have turned each simulated error into the actual estimate."""
    p, truth = fitted.model.columns, fitted.estimate
    beta = truth[:p] - (estimates[:, :p] - truth[:p]) * fitted.unit / fitted.model.unit(estimates)
    return np.hstack([beta, truth[p:] * (truth[p:] / estimates[:, p:])])


def _simulated(fitted: Fitted, rows: Estimands, draws: Array, level: float) -> Array:
    p, noise = fitted.model.columns, fitted.family.ppf(_even_shares(len(draws)))[:, None]
    size = max(1, _VALUES_AT_ONCE // len(draws))
    parts = [rows.take(slice(i, i + size)) for i in range(0, len(rows), size)]
    further = (draws[:, :p] @ r.x.T + np.exp(np.log(draws[:, p:]) @ r.w.T) * noise for r in parts)
    return np.hstack([percentile_limits(values, level) for values in further])


def _large_sample(fitted: Fitted, rows: Estimands, level: float) -> Array:
    """Quantiles of z plus a normal error in the fitted value, interpolated in its size."""
    p = fitted.model.columns
    sigma = np.exp(rows.w @ np.log(fitted.estimate[p:]))
    se = standard_errors(fitted, rows, fitted.covariance) / sigma
    grid = np.unique(se) if len(se) <= 50 else np.geomspace(se.min() + 1e-9, se.max(), 50)
    shares = _even_shares(39_999)
    normal = ndtri(generator(None).permutation(shares))
    draws = fitted.family.ppf(shares)[:, None] + normal[:, None] * grid
    offsets = np.array([np.interp(se, grid, end) for end in percentile_limits(draws, level)])
    return rows.x @ fitted.estimate[:p] + sigma * offsets


def _even_shares(count: int) -> Array:
    """Probabilities that stand in for random ones, and add no noise of their own."""
    return np.arange(1, count + 1) / (count + 1)
