"""The table of interval methods. Each says when it does not apply, and "auto" chooses one."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from offnormal.arrays import Array, Seed
from offnormal.censoring.response import RIGHT
from offnormal.checks import choose
from offnormal.errors import FitError, InputError
from offnormal.estimation.design import Groups
from offnormal.inference import likelihood_ratio, pivots, replicates, wald
from offnormal.inference.estimands import Estimands, Parameters
from offnormal.inference.fitted import Fitted, ShapeSearch
from offnormal.inference.intervals import Limits, check_level, percentile_limits, wald_limits
from offnormal.inference.likelihood_ratio import SIDES, is_contrast
from offnormal.inference.resampling import bootstrap_draws, pivotal_draws, replicate, succeeded

EXACT = "exact if the model is right"
DESCRIPTIONS = {
    "pivotal": f"{EXACT}, by pivots",
    "rescaled": "approximate, pivots of a shorter sample rescaled to this one",
    "profile": "approximate, by profile likelihood",
    "wald": "approximate, large-sample (Wald)",
    "bootstrap": "approximate, parametric bootstrap percentile",
}
NO_ERRORS = "it has no standard errors (see its warnings), and so no Wald intervals"
WALD_FROM = 2500  # failures for each parameter, from which Wald's limits do as well as any
_MOST_R_STAR_WORK, _MOST_PROFILE_WORK = 3e7, 3e9  # rows × parameters² × estimands
_SHORT_LIST = 9  # of estimands; up to here the choice depends on the fit alone
_VALUES_AT_ONCE = 2_000_000


class Request(NamedTuple):
    fitted: Fitted
    estimands: Estimands
    level: float
    rng: Seed
    draws: int | None


class Found(NamedTuple):
    """Limits in two rows, how they were made, and the count of simulated fits that failed."""

    limits: Array
    description: str
    failed: int = 0


class Method(NamedTuple):
    limits: Callable[[Request], Found]
    why_not: Callable[[Fitted], str | None]


def confidence_limits(
    fitted: Fitted,
    estimands: Estimands,
    level: float,
    method: str = "auto",
    rng: Seed = None,
    draws: int | None = None,
) -> Limits:
    """In the user's units, and within each estimand's range."""
    request = Request(fitted, estimands, check_level(level), rng, draws)
    chosen = chosen_method(fitted, estimands, method)
    try:
        limits, description, failed = METHODS[chosen].limits(request)
    except (FitError, InputError):
        if chosen != "likelihood-ratio" or method == chosen or draws is not None:
            raise
        chosen, (limits, description, failed) = "profile", _profile(request)
        description += "; too few simulated samples had a fit to calibrate it at this level"
    lower, upper = within_range(fitted, estimands, limits)
    return Limits(lower, upper, chosen, description, failed)


def within_range(fitted: Fitted, estimands: Estimands, limits: Array) -> Array:
    if isinstance(estimands, Parameters):
        return np.clip(limits, *_range(fitted, estimands))
    if fitted.family.positive and not fitted.model.columns and estimands.is_linear:
        return np.maximum(limits, estimands.report(np.zeros(len(estimands))))  # the known origin
    return limits


def chosen_method(fitted: Fitted, estimands: Estimands, method: str) -> str:
    def why_not(name: str) -> str | None:
        return METHODS[name].why_not(fitted) if name in METHODS else "they are for pairs in time"

    method = checked_method(method, why_not)
    return default_method(fitted, estimands) if method == "auto" else method


def checked_method(method: str, why_not: Callable[[str], str | None]) -> str:
    """Refuse a method against which there is a reason."""
    method = choose("interval method", method, ["auto", *NAMES])
    if method != "auto" and (reason := why_not(method)):
        others = ", ".join(name for name in NAMES if not why_not(name))
        raise InputError(
            f"This fit has no {method} intervals: {reason}. Choose from: auto, {others}."
        )
    return method


def default_method(fitted: Fitted, estimands: Estimands) -> str:
    """An exact method if there is one, and otherwise a higher-order one; but the cheapest that
    does as well."""
    short = len(estimands) <= max(fitted.size, _SHORT_LIST)
    asked = fitted.model.size if short else len(estimands)
    if fitted.has_pivot and estimands.has_pivot:
        method = pivots.pivot_method(fitted)
        if method != "wald" or _is_large(fitted, asked) or not fitted.estimator.is_exact_ml:
            return method
    return without_pivot(fitted, asked)


def without_pivot(fitted: Fitted, asked: int) -> str:
    """The default for so many estimands."""
    smooth = not fitted.model.columns or fitted.family.edge_power > 4
    if fitted.search is None and smooth and _is_large(fitted, asked):
        return "log-wald"
    if pivots.outgrows_bias(fitted):
        return "profile"
    if not _why_no_r_star(fitted) and _work(fitted, asked) <= _MOST_R_STAR_WORK:
        return "r-star"
    affordable = replicates.is_affordable(fitted.by_ml, (asked + 1) // 2)
    return "likelihood-ratio" if affordable else "profile"


def _work(fitted: Fitted, asked: int) -> float:
    return fitted.response.y.size * fitted.model.size**2 * asked


def _is_large(fitted: Fitted, asked: int) -> bool:
    enough = fitted.response.failures >= WALD_FROM * fitted.size
    return enough or _work(fitted, asked) > _MOST_PROFILE_WORK


def inverts_likelihood_ratio(fitted: Fitted) -> bool:
    """Whether the pivot for a contrast is the likelihood root, so that it agrees with its test."""
    exact_ml = fitted.estimator.is_exact_ml and not fitted.is_normal
    return exact_ml and replicates.is_affordable(fitted, 2 * fitted.model.columns)


def _pivotal(method: str, request: Request) -> Found:
    fitted, estimands, level, rng, draws = request
    kind = EXACT if estimands.has_pivot else "approximate"
    if fitted.is_normal and estimands.is_linear:
        limits = estimands.report(pivots.normal_limits(fitted, estimands, level))
        if np.isfinite(limits).all():  # the noncentral t has no quantiles far out
            df = fitted.residual_df
            return Found(limits, f"{kind}, by Student's t and chi-squared on {df:,} df")
    contrasts = is_contrast(fitted, estimands)
    if method == "pivotal" and contrasts.any() and inverts_likelihood_ratio(fitted):
        limits = np.empty((2, len(estimands)))
        found = _calibrated(request._replace(estimands=estimands.take(contrasts)))
        limits[:, contrasts] = found.limits
        if not contrasts.all():
            others = _pivotal(method, request._replace(estimands=estimands.take(~contrasts)))
            limits[:, ~contrasts] = others.limits
            described = f"{others.description}; contrasts {found.description.partition(', ')[2]}"
            return Found(limits, described, others.failed + found.failed)
        return found
    standard = pivots.standard_law(fitted, method, rng, draws)
    limits = _percentiles(estimands, pivotal_draws(fitted.estimate, standard.values), level)
    how = f"{kind}, by pivots"
    if method == "rescaled" and pivots.by_long_sums(fitted):
        how = "approximate, by pivots with only the largest errors drawn singly"
    elif method == "rescaled":
        how = DESCRIPTIONS["rescaled"]
    return Found(limits, f"{how}, from {standard.counted}", standard.failed)


def _r_star(request: Request) -> Found:
    fitted = request.fitted.by_ml
    (limits,) = likelihood_ratio.r_star_limits(
        fitted.model, fitted.response, fitted.estimate[None], request.estimands, request.level
    )
    return Found(limits, "approximate, by the modified likelihood root r*")


def _calibrated(request: Request) -> Found:
    fitted = request.fitted.by_ml
    limits, roots = likelihood_ratio.calibrated_limits(fitted, *request[1:])
    kind = EXACT if fitted.has_pivot and request.estimands.has_pivot else "approximate"
    how = f"{kind}, by the likelihood root, calibrated on {roots.counted}"
    how += _as_far_as_bounds(fitted, request.level)
    apart = fitted.search and not likelihood_ratio.inverts_test(fitted, request.draws)
    if apart and is_contrast(fitted, request.estimands).any():
        how += "; in Python, set `draws` for slower limits that agree with the tests"
    return Found(limits, how, roots.failed)


def _profile(request: Request) -> Found:
    fitted = request.fitted.by_ml
    targets = SIDES * np.sqrt(fitted.cutoff(request.level))
    limits = likelihood_ratio.profile_limits(fitted, request.estimands, targets)
    how = DESCRIPTIONS["profile"] + _as_far_as_bounds(fitted, request.level)
    return Found(limits, how)


def _wald(on_logs: bool, request: Request) -> Found:
    fitted, estimands, level = request[:3]
    value = estimands.values(fitted.estimate[None])[0]
    se = wald.standard_errors(fitted, estimands, fitted.covariance)
    limits = estimands.report(np.array(wald_limits(value, se, level)))
    if on_logs:
        return Found(limits, "approximate, large-sample (Wald, with sigma on the log scale)")
    if isinstance(estimands, Parameters):
        scale = estimands.report(value)
        limits = np.where(estimands.log, wald_limits(scale, scale * se, level), limits)
    return Found(limits, DESCRIPTIONS["wald"])


def _sandwich(request: Request) -> Found:
    fitted, estimands = request.fitted.by_ml, request.estimands
    covariance, counts = wald.sandwich(fitted)
    se = wald.standard_errors(fitted, estimands, covariance)
    margin = se * stdtrit(wald.sandwich_df(fitted, estimands.x, counts), (1 + request.level) / 2)
    limits = estimands.report(estimands.values(fitted.estimate[None]) - SIDES * margin)
    if fitted.search is not None and isinstance(estimands, Parameters):
        limits[:, estimands.at >= 0] = np.nan
    held = ", at the estimated shapes" if fitted.search else ""
    return Found(limits, f"approximate, sandwich (HC3), for what the fit tends to{held}")


def _bootstrap(request: Request) -> Found:
    fitted, estimands, level, rng, draws = request
    if fitted.search is not None:
        count = replicates.FEWEST_DRAWS if draws is None else draws
        found = replicate(partial(_searched_again, fitted, estimands), count, 40_000, rng)
        limits = np.array(percentile_limits(found.values, level))
    elif fitted.has_pivot:
        found = pivots.standard_law(fitted, "pivotal", rng, draws)
        limits = _percentiles(estimands, bootstrap_draws(fitted.estimate, found.values), level)
    else:
        found = succeeded(replicates.replicates(fitted, rng, draws).estimates[0])
        limits = _percentiles(estimands, found.values, level)
    return Found(limits, f"{DESCRIPTIONS['bootstrap']}, from {found.counted}", found.failed)


def _searched_again(
    fitted: Fitted, estimands: Estimands, runs: int, rng: np.random.Generator
) -> Array:
    """Estimates from samples of the fit, each with a whole search of its own."""
    samples = replicates.simulated(fitted, fitted.family, fitted.estimate, rng, runs)
    estimator = replace(fitted.estimator, model=samples.model)
    values = np.full((runs, len(estimands)), np.nan)
    for run in range(runs):
        search = ShapeSearch(estimator, samples.response.take(np.array([run])))
        with suppress(FitError):
            own = estimands.under(search.profile.family)
            values[run] = own.report(own.values(search.estimate(own.family))[0])
    return values


def _percentiles(estimands: Estimands, draws: Array, level: float) -> Array:
    size = max(1, _VALUES_AT_ONCE // len(draws))
    parts = [estimands.take(slice(i, i + size)) for i in range(0, len(estimands), size)]
    return estimands.report(np.hstack([percentile_limits(p.values(draws), level) for p in parts]))


def _as_far_as_bounds(fitted: Fitted, level: float) -> str:
    if fitted.search is None:
        return ""
    profile, cutoff = fitted.search.profile, fitted.cutoff(level)
    edge = profile.searched[(profile.searched[:, None] == profile.surface.box).any((1, 2))]
    cut = any(profile.deviance(point) < cutoff for point in edge)
    return ", allowing for the estimated shapes" + ", as far as the bounds of the search" * cut


def _range(fitted: Fitted, estimands: Estimands) -> tuple[Array, Array]:
    """Scales are positive, and so are most shapes; one that is searched only above 1 has no law
    far below. No group's origin lies above its values."""
    floors = [
        low if low > 1 else 0 if low > 0 else -np.inf for low, _ in fitted.family.shape_bounds
    ]
    least = np.where(estimands.log, 0, np.array([*floors, -np.inf])[estimands.at])
    most, groups = np.full(len(estimands), np.inf), fitted.model.location
    if fitted.family.positive and isinstance(groups, Groups):
        seen, x = fitted.response, estimands.x
        top = seen.y if seen.kinds is None else np.where(seen.kinds == RIGHT, np.inf, seen.upper)
        single = (np.count_nonzero(x.round(9), axis=1) == 1) & np.isclose(x.sum(1), 1)
        edges = np.minimum.reduceat(top[0], groups.starts)[x.argmax(1)] + fitted.level
        most = np.where(single, edges, most)
    return least, most


def _why_no_pivot(fitted: Fitted) -> str | None:
    if fitted.search is not None:
        return "with estimated shapes there is no pivot; if the shapes are known, give them"
    if fitted.model.scale is not None:
        return "with a model of the scale there is no pivot"
    if not fitted.response.by_rank:
        return "there is no pivot unless the censoring goes by rank"
    return None


def _why_no_r_star(fitted: Fitted) -> str | None:
    if fitted.search is not None:
        return "r* needs known shapes"
    if fitted.model.has_free_origin:
        return "a free origin makes the likelihood irregular"
    return "r* needs independent rows" if fitted.response.removals is not None else None


def _why_no_errors(fitted: Fitted) -> str | None:
    if np.isnan(fitted.covariance).all():
        return NO_ERRORS
    return None


def _why_no_simulated_pivot(fitted: Fitted) -> str | None:
    too_many = None if fitted.is_normal else replicates.why_not_simulated(fitted)
    return _why_no_pivot(fitted) or too_many


def _why_no_maximum(fitted: Fitted) -> str | None:
    irregular = fitted.model.columns and fitted.family.edge_power <= 1
    return "the likelihood has no regular maximum" if irregular else None


METHODS = {
    "pivotal": Method(partial(_pivotal, "pivotal"), _why_no_simulated_pivot),
    "r-star": Method(_r_star, _why_no_r_star),
    "likelihood-ratio": Method(
        _calibrated, lambda fitted: _why_no_maximum(fitted) or replicates.why_not_simulated(fitted)
    ),
    "profile": Method(_profile, _why_no_maximum),
    "wald": Method(partial(_wald, False), _why_no_errors),
    "log-wald": Method(partial(_wald, True), _why_no_errors),
    "sandwich": Method(_sandwich, wald.why_no_sandwich),
    "bootstrap": Method(_bootstrap, replicates.why_not_simulated),
    "rescaled": Method(partial(_pivotal, "rescaled"), _why_no_pivot),
}
NAMES = (*METHODS, "block")
