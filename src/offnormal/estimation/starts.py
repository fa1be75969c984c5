"""Where Newton's method starts, and where it starts again if there may be several peaks."""

from collections.abc import Iterator

import numpy as np

from offnormal.arrays import Array
from offnormal.censoring import Response
from offnormal.estimation.design import Columns, Design
from offnormal.estimation.likelihood import local_maximum, log_likelihood
from offnormal.estimation.linalg import solve_definite
from offnormal.estimation.model import Model
from offnormal.families import Family

_MOST_REWEIGHTINGS = 200


def maximum_likelihood(model: Model, response: Response, start: Array | None) -> Array:
    """Exact ML for y centred and of about unit size; NaN where there is no regular maximum.

    Samples that fail from `start`, or all if there is none, begin from a scale so wide that every
    z is central, where the likelihood is always finite.
    """
    if start is None:
        return local_maximum(model, response, _wide_start(model, response.y))
    estimate = local_maximum(model, response, start)
    (failed,) = np.isnan(estimate[:, -1]).nonzero()
    if len(failed):
        estimate[failed] = maximum_likelihood(model.take(failed), response.take(failed), None)
    return estimate


def moment_start(model: Model, residual: Array) -> Array:
    """The law laid over least-squares residuals, as if none were censored."""
    spread = np.sqrt(np.vecdot(residual, residual) / residual.shape[-1])
    return _laid_over(model, 0, np.maximum(spread, 0.05))


def matching_quartiles(model: Model, law: Family, estimates: Array) -> Array:
    """The parameters that put the model's quartiles where `estimates` put those of another law."""
    low, middle, high = law.quartiles
    medians = estimates[:, :-1] + middle * estimates[:, -1:] * model.location.constant
    return _laid_over(model, medians, estimates[:, -1] * (high - low) / 1.349)


def may_have_several_peaks(model: Model, response: Response) -> bool:
    """Late entry spoils concavity. With heavy tails an outlier can hold a peak of a regression;
    a cluster can hold one of a single sample if the tails are heavier than Cauchy's, or if they
    are nearly so and a short sample is censored from within."""
    if response.lead is not None:
        return True
    if model.family.log_concave or not model.columns:
        return False
    if isinstance(model.location, Columns) or model.columns > 1:
        return True
    m, index = model.location.length, model.family.tail_index
    within = response.kinds is not None or any(plan.is_progressive for plan in model.plans)
    return (index < 1 and m <= 1000) or (index <= 2 and within and m <= 20)


def highest_peak(model: Model, response: Response, estimate: Array) -> Array:
    """`estimate`, or a higher peak that is found from another start."""
    best = log_likelihood(model, response, estimate)
    for start in _other_starts(model, response):
        other = local_maximum(model, response, start)
        loglik = log_likelihood(model, response, other)
        higher = np.isnan(best) | (loglik > best + 1e-7)
        estimate, best = np.where(higher[:, None], other, estimate), np.where(higher, loglik, best)
    return estimate


def _other_starts(model: Model, response: Response) -> Iterator[Array]:
    y, m = response.y, model.location.length
    if not model.columns:
        yield _wide_start(model, y) / 10
    elif isinstance(model.location, Columns) or model.columns > 1 or response.lead is not None:
        coefficients, spread = _resistant_fit(y, model.location)
        yield _laid_over(model, coefficients, spread / 0.6745)
    else:
        y = np.sort(y)
        for rank in np.unique(np.linspace(0, m - 2, 7).astype(int)):
            yield np.column_stack([y[:, rank], y[:, min(rank + 1 + m // 8, m - 1)] - y[:, rank]])


def _laid_over(model: Model, coefficients: Array | int, deviation: Array) -> Array:
    """The parameters that match the quartiles of normal errors about a fit."""
    low, middle, high = model.family.quartiles
    sigma = deviation[:, None] * 1.349 / (high - low)
    return np.hstack([coefficients - middle * sigma * model.location.constant, sigma])


def _wide_start(model: Model, y: Array) -> Array:
    low, middle, high = model.family.quartiles
    reach = np.abs(y).max(-1, keepdims=True)
    reach[reach == 0] = 1  # only the widths of intervals set the scale
    if model.columns == 0:
        return reach / max(abs(low), abs(high))
    sigma = reach / min(middle - low, high - middle)
    if not model.family.positive:
        return np.hstack([-middle * sigma * model.location.constant, sigma])
    return np.hstack([-middle * sigma * model.location.lift(np.ones_like(y)), sigma])


def _resistant_fit(y: Array, design: Design) -> tuple[Array, Array]:
    """Coefficients that neither a wild response nor a far-out row controls, and a typical |error|.

    They are near those of least absolute deviations with high leverage discounted. Reweighting
    goes on for as long as the typical error keeps shrinking, however wild the outlier is.
    """
    rows, p = y.shape[-1], design.columns
    leverage: Array | float = 1.0
    if isinstance(design, Columns):
        leverage = np.einsum("spm,spm->sm", design.values, design.values) / p
    trust = np.broadcast_to(1 / np.maximum(leverage, 1), y.shape)
    middle = min((rows + p) // 2, rows - 1)  # past the p residuals that can be made 0
    coefficients, spread = np.zeros((len(y), p)), np.full(len(y), np.inf)
    active, residual, weights = np.arange(len(y)), y, trust
    for count in range(_MOST_REWEIGHTINGS):
        part = design.take(active)
        step = solve_definite(part.gram(weights), part.project(weights * residual)[..., None])
        coefficients[active] += np.nan_to_num(step[..., 0])
        residual = y[active] - part.apply(coefficients[active])
        typical = np.partition(np.abs(residual), middle)[:, middle]
        going = (typical > 0) & ((typical < 0.9 * spread[active]) | (count < 3))
        spread[active] = typical
        active, residual, typical = active[going], residual[going], typical[going, None]
        if not len(active):
            break
        weights = trust[active] * typical / np.maximum(np.abs(residual), typical / 4)
    return coefficients, spread
