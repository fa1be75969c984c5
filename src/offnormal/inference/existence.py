"""Why a likelihood has no maximum, in terms that a user can act on."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from offnormal.arrays import Array
from offnormal.censoring import Response
from offnormal.censoring.response import EXACT, INTERVAL, LEFT, RIGHT
from offnormal.errors import FitError, InputError
from offnormal.estimation.design import Columns, Groups, project_out
from offnormal.estimation.likelihood import derivatives
from offnormal.estimation.linalg import invert_definite
from offnormal.estimation.model import Model
from offnormal.families import Family
from offnormal.inference.fitted import Fitted

# The names of the coefficients that change when the design's coordinates move in a direction.
Terms: TypeAlias = Callable[[Array], Sequence[str]]

AS_INTERVALS = (
    "Treat each value as the interval that it was rounded from, with `upper`; or, if the ties lie "
    "at a limit of detection, mark them with `left_censored` or `censored`."
)
_FLAT = 2500  # a variance, of ln σ or of a location in widths of the law
_SPIKE = 10  # the fitted density at a tie, times the gap to the next value


def check_support(response: Response, law: Family | type[Family], origin: float, log: bool) -> None:
    if law.positive and (outside := response.upper <= origin).any():
        raise InputError(
            f"The {law.title} law with its origin at {origin:g} allows only larger values, but the "
            f"smallest {'logarithm ' * log}is {response.upper[outside].min():g}. Lower `location`, "
            "leave it out, or choose a family on the whole line."
        )


def check_failures(response: Response) -> None:
    exact, right, left, interval = response.tally
    if not exact + interval + min(right, left):
        mark = "censored" if right else "left_censored"
        raise InputError(
            "Every row is marked as censored, so there is no failure at all and nothing can be "
            f"estimated. Is the coding reversed? In `{mark}`, True or 1 means censored."
        )


def check_enough_for_shapes(model: Model, response: Response) -> None:
    needed = model.size + len(model.family.shapes)
    y = response.y[0] if response.kinds is None else response.y[response.kinds != RIGHT]
    count, what = (len(y), "rows") if model.columns > 1 else (len(np.unique(y)), "observed values")
    if count < needed + (model.columns > 1):
        raise InputError(
            f"Estimating {needed} parameters needs "
            f"{f'more than {needed}' if model.columns > 1 else f'at least {needed} distinct'} "
            f"{what}, but there {'is' if count == 1 else 'are'} {count}. "
            "Give the shapes as numbers."
        )


def check_variation(model: Model, response: Response, level: float) -> None:
    """Refuse known values that the model fits exactly, which leave σ nothing to measure."""
    y, design = response.y, model.location
    if response.kinds is not None:
        if response.width is not None or not response.tally[EXACT]:
            return
        if design.columns > 1:
            return
        y = y[response.kinds == EXACT][None]
        if y.max() < response.lower.max() or y.min() > response.upper.min():
            return
    if isinstance(design, Columns) and design.columns:
        if y.shape[-1] < design.length:
            return
        residual = project_out(y, design)[1]
        if np.abs(residual).max() <= 4 * np.finfo(float).eps * np.abs(y + level).max():
            raise InputError(
                "The model fits every response exactly, to the last digit, so there is no error "
                "whose scale could be estimated. Check that the response is not constant, or "
                "computed from the other columns."
            )
    elif not design.columns and not y.any():
        raise InputError("A scale needs an observed value that is distinct from `location`.")
    elif design.columns == 1 and not np.ptp(y):
        raise InputError(
            "A location and a scale need at least two distinct observed values, but all are "
            "equal, and so fitted exactly. Give more data, or fix `location`."
        )
    elif isinstance(design, Groups) and (y == design.apply(y[:, design.starts])).all():
        single = design.length == design.columns
        cause = "Every group has just one value" if single else "The values are all equal"
        raise InputError(
            f"{cause}{' within each group' * (not single)}, so they are fitted exactly, and there "
            "is no variation within groups from which to estimate sigma. Check that the columns "
            "of values and of groups are the right ones."
        )


def looks_exact(fitted: Fitted) -> bool:
    """Whether σ may be no more than the round-off of the response."""
    return isinstance(fitted.model.location, Columns) and fitted.unit < 1e-9 * abs(fitted.level)


def is_on_a_ridge(fitted: Fitted) -> bool:
    """Whether Newton's method stopped only because the likelihood, still rising, has levelled off.

    Bounds can be satisfied ever better as σ shrinks or a coefficient grows. The curvature then
    vanishes: some standard error is tens of times the law's whole width.
    """
    model, response = fitted.model, fitted.response
    if response.by_rank:
        return False
    covariance = fitted.covariance_at_shapes
    if not model.is_regular:
        covariance = invert_definite(derivatives(model, response, fitted.estimate[None])[2])[0]
        if np.isnan(covariance).any():  # a peak may sit where an origin meets a bound
            return fitted.loglik > -1e-3
    low, middle, high = model.family.quartiles
    variances = covariance.diagonal().copy()
    variances[: model.columns] /= (high - low) ** 2 + middle**2
    return not variances.max() < _FLAT


def check_levels(model: Model, response: Response, terms: Terms | None) -> None:
    """Refuse a design in which some change of β helps the open-ended rows and moves no other."""
    if response.kinds is None or not model.columns:
        return
    x, kinds = model.location.dense(), response.kinds[0]
    closed = (kinds == EXACT) | (kinds == INTERVAL)
    sizes, axes = np.linalg.eigh(x[:, closed] @ x[:, closed].T)
    free = axes[:, sizes <= 1e-10 * sizes.max()]
    if not free.size:
        return
    from scipy.optimize import linprog

    gains = np.unique(np.where(kinds == LEFT, -x, x)[:, ~closed].T @ free, axis=0)
    found = linprog(-gains.sum(0), A_ub=-gains, b_ub=np.zeros(len(gains)), bounds=(-1, 1))
    if found.success and found.fun < -1e-6:
        names = ", ".join(terms(free @ found.x)) if terms else "a coefficient"
        raise FitError(
            f"The likelihood has no maximum: it keeps rising as {names} runs off to infinity. "
            "Some level or combination of the covariates has no failures, only units censored on "
            "one side, so the data give it a bound and no estimate. Merge that level with "
            "another, leave out its rows or the term, or give it a prior."
        )


def check_ties(fitted: Fitted) -> None:
    """Heavy tails let a law shrink to a spike on tied values, whose likelihood has no bound."""
    if fitted.family.log_concave or (fitted.search is None and fitted.family.tail_index > 2):
        return
    z, count, gap = _commonest(fitted.residuals, fitted.response)
    if count <= max(fitted.model.columns, 1):
        return
    # As σ shrinks, each tie gains ln(1/σ), and each other value loses the tail index times that.
    laws = fitted.search.tried if fitted.search else [fitted.family]
    unbounded = count > min(law.tail_index for law in laws) * (fitted.units - count)
    if unbounded or fitted.family.pdf(z) * gap > _SPIKE:
        raise _tied(fitted, count)


def failure(fitted: Fitted) -> FitError:
    """The error for a fit that came back as NaN."""
    family, response, convention = fitted.family, fitted.response, fitted.estimator.convention
    if fitted.estimator.method == "mml" and convention.negative_slopes == "keep":
        return FitError(
            "The MML equation for sigma has no positive root for these data, because some tangents "
            f"slope downwards and the convention {convention.key} keeps them. Leave the convention "
            "out, or use method='ml'."
        )
    if fitted.model.scale is not None:
        return FitError(
            "The likelihood has no maximum with this model of the scale: some level of its terms "
            "has too few distinct failures, so that its sigma shrinks to 0 or grows for ever. "
            "Each needs at least two. Merge levels, or use one scale."
        )
    if np.isfinite(family.tail_index) and response.by_rank:
        return _tied(fitted, _commonest(response.y[0], response)[1])
    causes = "tied or wild values"
    if response.kinds is not None:
        causes = "too few distinct failures, or bounds that one line could satisfy with no error"
    if response.lead is not None:
        causes += ", or entry so late that the data hold only a tail of the law"
    return FitError(
        f"No regular maximum of the {family} likelihood was found for these data. Check for "
        f"{causes}; try another family, fewer terms, or a known location."
    )


def _tied(fitted: Fitted, count: int) -> FitError:
    which = f"{count:,} values are tied" if count > 1 else "so many values are tied"
    return FitError(
        f"The {fitted.family.title} likelihood has no maximum for these data: {which} or fitted "
        f"exactly, and it keeps rising as sigma shrinks to 0. {AS_INTERVALS} Lighter tails (larger "
        "shapes, or the logistic family) also have a maximum."
    )


def _commonest(values: Array, response: Response) -> tuple[float, int, float]:
    """The commonest of the known values, its count, and its distance from the nearest other."""
    weights = np.broadcast_to(response.units_by_row(EXACT), response.y.shape)[0]
    distinct, places = np.unique(values, return_inverse=True)
    counts = np.bincount(places, weights)
    at = int(counts.argmax())
    gap = np.abs(np.delete(distinct, at) - distinct[at]).min(initial=np.inf)
    return float(distinct[at]), int(counts[at]), float(gap)
