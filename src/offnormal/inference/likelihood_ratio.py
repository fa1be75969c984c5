"""Limits from the likelihood root: as it is, adjusted to r*, or calibrated by simulation."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
from scipy.special import ndtri

from offnormal.arrays import Array, Seed
from offnormal.censoring import Response
from offnormal.estimation.batches import in_blocks
from offnormal.estimation.model import Model
from offnormal.inference.estimands import Estimands, Parameters
from offnormal.inference.fitted import Fitted
from offnormal.inference.higher_order import Skovgaard
from offnormal.inference.intervals import percentile_limits
from offnormal.inference.profiles import Profiles
from offnormal.inference.replicates import default_draws, is_affordable, replicates
from offnormal.inference.resampling import Draws, succeeded
from offnormal.inference.shape_profile import places
from offnormal.inference.shape_region import confidence_region
from offnormal.inference.terms import Hypothesis

SIDES = np.array([[1.0], [-1.0]])  # the root is positive at a lower limit
_QUADRATIC_FROM = 2000  # failures for each parameter, from which ℓ at given shapes is a parabola
_LEAST_ROOT = 0.5
_LIKELIEST = 5  # laws that are solved for each limit
_MOST_WORK = 3e8  # rows × parameters² × estimands × laws, beyond which it is taken to be one


def r_star_limits(
    model: Model, response: Response, peak: Array, estimands: Estimands, level: float
) -> Array:
    """Limits of shape (samples, 2, estimands), for a batch with its ML estimates."""
    targets = -ndtri((1 - level) / 2) * SIDES[..., None]

    def limits(block: slice) -> Array:
        profiles = Profiles(model, response.take(block), peak[block], estimands)
        return profiles.limits(targets, Skovgaard(profiles)).swapaxes(0, 1)

    return estimands.report(in_blocks(limits, len(peak), 2 * response.y.shape[-1]))


def root_limits(
    model: Model, response: Response, peak: Array, estimands: Estimands, targets: Array
) -> Array:
    """The same, where the plain root equals `targets`, which broadcast to that shape."""
    targets = np.broadcast_to(targets, (len(peak), 2, len(estimands)))

    def limits(block: slice) -> Array:
        profiles = Profiles(model, response.take(block), peak[block], estimands)
        return profiles.limits(targets[block].swapaxes(0, 1)).swapaxes(0, 1)

    return estimands.report(in_blocks(limits, len(peak), response.y.shape[-1] // 4))


def calibrated_targets(roots: Array, level: float, least: Array | float = -np.inf) -> Array:
    """The percentiles of simulated roots (draws, estimands), each at `least` so far from 0."""
    return SIDES * np.maximum(SIDES * np.array(percentile_limits(roots, level))[::-1], least)


def calibrated_limits(
    fitted: Fitted, estimands: Estimands, level: float, rng: Seed, draws: int | None
) -> tuple[Array, Draws]:
    """Where the root reaches the percentiles of its simulated law; and those simulated roots."""
    estimands = estimands.under(fitted.family)
    truth = estimands.values(fitted.estimate[None])
    roots = succeeded(replicates(fitted, rng, draws).roots(estimands, truth))
    # At a shape near its bound the simulated root has an atom at 0, and would close the
    # interval on one side. So only a contrast may do with less than the plain profile's cutoff.
    contrasts = is_contrast(fitted, estimands)
    least = np.where(contrasts, _LEAST_ROOT, np.sqrt(fitted.cutoff(level)))
    targets = calibrated_targets(roots.values, level, least if fitted.search else -np.inf)
    if contrasts.any() and inverts_test(fitted, draws):
        count, own = draws or default_draws(fitted), estimands.take(contrasts)
        first = profile_limits(fitted, own, targets[:, contrasts]) - own.shift
        for side, i in np.argwhere(np.isfinite(first)):
            hypothesis = Hypothesis(own.x[i, None], first[side, i, None])
            if not np.isnan((null := hypothesis.restricted(fitted)).loglik):
                law = hypothesis.null_law(fitted, null, rng, count).values
                target = calibrated_targets(law, level, _LEAST_ROOT)[side, 0]
                targets[side, np.flatnonzero(contrasts)[i]] = target
    return profile_limits(fitted, estimands, targets), roots


def inverts_test(fitted: Fitted, draws: int | None) -> bool:
    """Whether each limit of a contrast is calibrated again, at the shapes that suit that limit.

    That is how its test is made, so the two then agree. It takes a search of the shapes for each
    limit, which for two shapes is too slow to do unasked.
    """
    if fitted.search is None or draws is not None:
        return fitted.search is not None
    contrasts = fitted.model.columns - fitted.model.location.spans_constant
    return len(fitted.shapes) == 1 and is_affordable(fitted, 3 * contrasts)


def profile_limits(fitted: Fitted, estimands: Estimands, targets: Array) -> Array:
    """Where the root of an ML fit, with any shapes profiled out too, equals `targets` (2, ...)."""
    targets, search = targets + np.zeros(len(estimands)), fitted.search
    model, response = fitted.model, fitted.response
    if search is None:
        own = estimands.under(fitted.family)
        return root_limits(model, response, fitted.estimate[None], own, targets)[0]
    region_within = cache(partial(confidence_region, search.profile))
    region = region_within(float(np.max(targets**2)))
    work = response.y.size * model.size**2 * len(estimands) * len(region.families)
    large = response.failures > _QUADRATIC_FROM * fitted.size or work > _MOST_WORK

    def under(at_law: Callable[..., Array], i: int) -> Array:
        """A law spends its deviance, and leaves the rest to the estimand."""
        law = region.families[i]
        with np.errstate(invalid="ignore"):
            left = SIDES * np.sqrt(targets**2 - region.deviances[i])
        own = model.under(law), response, search.estimate(law), estimands.under(law)
        return at_law(*own, left[None])[0]

    exact = partial(under, _quadratic_limits if large else root_limits)
    each = range(len(region.families))
    if large or len(fitted.shapes) == 1:
        limits = _outermost([exact(i) for i in each])
    else:
        rough = np.array([under(_quadratic_limits, i) for i in each])
        moving = np.flatnonzero(np.hstack([estimands.x, estimands.w]).any(1))
        limits = _guided_union(exact, rough, places(region.families), moving)
    for i in np.flatnonzero(estimands.at >= 0) if isinstance(estimands, Parameters) else []:
        lower, upper = (region_within(float(root**2)) for root in targets[:, i])
        limits[:, i] = lower.lower[estimands.at[i]], upper.upper[estimands.at[i]]
    return limits


def _outermost(limits: list[Array]) -> Array:
    return SIDES * np.fmin.reduce(SIDES * np.array(limits))


def _guided_union(
    exact: Callable[[int], Array], rough: Array, points: Array, wanted: Array
) -> Array:
    """The outermost of `exact(law)` over hundreds of laws, solving only the likeliest of them.

    A law's limits are guessed to be its `rough` ones, plus their error at the nearest law solved.
    The search ends when the outermost guesses for the `wanted` estimands are all exact.
    """
    solved = {0: exact(0)}
    while True:
        known = np.array(list(solved))
        errors = np.array(list(solved.values())) - rough[known]
        apart = np.square(points[:, None] - points[known]).sum(-1)[..., None, None]
        near = np.where(np.isfinite(errors), apart, np.inf).argmin(1)
        guess = rough + np.nan_to_num(np.take_along_axis(errors, near, 0), posinf=0, neginf=0)
        likeliest = (SIDES * guess)[..., wanted].argsort(0)[:_LIKELIEST]
        if not (new := sorted(set(likeliest.ravel().tolist()) - set(solved))):
            return _outermost(list(solved.values()))
        solved |= {i: exact(i) for i in new}


def _quadratic_limits(
    model: Model, response: Response, peak: Array, estimands: Estimands, targets: Array
) -> Array:
    """`root_limits` for a long sample, in which ℓ is a parabola unless an origin is sharp."""
    if model.columns and model.family.edge_power <= 4:
        return root_limits(model, response, peak, estimands, targets)
    profiles = Profiles(model, response, peak, estimands)
    return estimands.report(profiles.estimates[:, None] - targets * profiles.se[:, None])


def is_contrast(fitted: Fitted, estimands: Estimands) -> Array:
    """Whether each is a combination of coefficients such as a test of a term is about."""
    if not isinstance(estimands, Parameters) or not fitted.model.columns:
        return np.zeros(len(estimands), dtype=bool)
    unmoved = fitted.weight_of_constant(estimands.x) == 0
    return estimands.x.any(-1) & (unmoved | (not fitted.model.location.spans_constant))
