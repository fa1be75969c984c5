"""The one route from a response and a model to a fit."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from offnormal.arrays import any_of
from offnormal.censoring import Response
from offnormal.checks import check_scale, choose
from offnormal.conventions import Convention, convention_for
from offnormal.errors import FitError, InputError
from offnormal.estimation.estimator import Estimator
from offnormal.estimation.model import Model
from offnormal.families import Family
from offnormal.inference import existence
from offnormal.inference.fitted import Fitted, ShapeSearch

METHODS = {
    "ml": "maximum likelihood",
    "mml": "modified maximum likelihood",
    "ls": "bias-corrected least squares",
}


def stand_in(law: Family | type[Family]) -> Family:
    """The law itself, or a member of its class by which to check the other arguments."""
    if isinstance(law, Family):
        return law
    return law(*(min(max(3.0, low), high) for low, high in law.shape_bounds))


def make_estimator(
    model: Model, response: Response, method: str, convention: Convention | str | None
) -> Estimator:
    """The estimator that these arguments ask for, if it exists."""
    method, family = choose("method", method, list(METHODS)), model.family
    if method != "ml":
        name = "MML" if method == "mml" else "Least squares"
        takes = "Type II or progressive censoring" if method == "mml" else "no censoring"
        if model.scale is not None:
            raise InputError(f"{name} needs one scale for all the rows. Use method='ml'.")
        if cause := " or ".join(response.beyond_ranks):
            raise InputError(f"{name} cannot use {cause}: it takes {takes}. Use method='ml'.")
    if method == "ls" and response.removals is not None:
        raise InputError("Least squares cannot use a censored sample. Use method='ml' or 'mml'.")
    if method == "ls" and not np.isfinite(family.var()):
        raise InputError(
            f"Least squares needs a finite variance, which the {family} law lacks. Use method='ml'."
        )
    if method != "ls" and model.columns and family.edge_power <= 1:
        raise FitError(
            f"With a free origin the {family} likelihood has no regular maximum: for a shape of 1 "
            "or less it is highest with the origin at the smallest value. For one sample, fix the "
            "origin with location=0. Otherwise give a shape above 1, use method='ls', or fit the "
            "logarithms, as weibull2 and lognormal do."
        )
    return Estimator(model, method, convention_for(convention, family.key))


def fit_model(
    response: Response,
    model: Model,
    method: str = "ml",
    convention: Convention | str | None = None,
    *,
    shapes_by: str | None = None,
    location: float | None = None,
    terms: existence.Terms | None = None,
) -> Fitted:
    """Fit one sample, or say why it cannot be done.

    With `shapes_by`, that method estimates β and σ at each trial shape, and the shapes with the
    highest exact likelihood are kept. `location` is the known one of a design with no columns.
    `terms` name the coefficients in an error.
    """
    estimator = make_estimator(model, response, method, convention)
    level = _level(model, response) if location is None else location
    response, search = response.with_values(response.y - level), None
    existence.check_failures(response)
    if shapes_by is not None:
        existence.check_enough_for_shapes(model, response)
        existence.check_levels(model, response, terms)
        existence.check_variation(model, response, level)
        search = ShapeSearch(replace(estimator, method=shapes_by), response)
        estimator = estimator.under(search.profile.family)
    fitted = Fitted(estimator, response, estimator(response)[0], level, search)
    failed = any_of(np.isnan(fitted.estimate)) or existence.is_on_a_ridge(fitted)
    if failed or existence.looks_exact(fitted):
        existence.check_variation(model, response, level)
        existence.check_levels(model, response, terms)
    if failed:
        raise existence.failure(fitted)
    existence.check_ties(fitted)
    check_scale(fitted.unit)
    if search is not None and model.family.positive:
        _ = fitted.by_ml  # raises now if the likelihood has no regular maximum
    return fitted


def _level(model: Model, response: Response) -> float:
    """A middling value of y, whose subtraction is exact, if the model can put it back."""
    y = response.y[0]
    if len(model.plans) == 1:
        return float(y[len(y) // 2])
    some: Sequence[float] = np.sort(y[:: 1 + len(y) // 1000]).tolist()
    return some[len(some) // 2] if model.location.spans_constant else 0.0
