"""One sample from x = μ + σz, complete or censored."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from offnormal.arrays import Array
from offnormal.censoring import Plan, Response, Scheme, SchemeLike, as_scheme
from offnormal.censoring.reading import Marks, logarithms
from offnormal.censoring.schemes import as_counts
from offnormal.checks import as_number, same_index, same_length
from offnormal.conventions import Convention
from offnormal.errors import InputError
from offnormal.estimation.design import Columns, Groups
from offnormal.estimation.model import Model
from offnormal.families import FamilyLike, GumbelMin, Weibull, known_family
from offnormal.families.lifetimes import law_and_log
from offnormal.inference.estimands import Parameters
from offnormal.inference.existence import check_support
from offnormal.inference.fitting import make_estimator
from offnormal.models.layout import Layout, Source
from offnormal.models.location_scale import fields_of, fit_layout
from offnormal.models.sample.result import SampleFit, WeibullFit


def fit_sample(
    x: ArrayLike,
    family: FamilyLike,
    *,
    censoring: SchemeLike = None,
    removed: ArrayLike | None = None,
    censored: ArrayLike | None = None,
    left_censored: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    location: float | None = None,
    log: bool = False,
    method: str = "ml",
    convention: Convention | str | None = None,
) -> SampleFit:
    """Fit x = μ + σz to one sample. The parameters are `mu`, `sigma` and any estimated shapes.

    Parameters
    ----------
    x
        The observed values, in any order.
    family
        The law of z, such as `JonesFaddy(6, 3)`. Pass the class to have the shapes estimated.
        "lognormal", "loglogistic" and "weibull2" are the normal, logistic and smallest
        extreme-value laws with `log=True`.
    censoring
        `TypeII(left, right)` or `Progressive(removals)`. A scheme refers to ranks.
    removed
        Instead of a scheme: for each row, how many survivors were withdrawn at that value.
    censored, left_censored
        Instead of a scheme, for ML: masks of the rows whose true values are above those given,
        and of those whose true values are at or below them.
    upper
        The true value lies in (x, upper]. Equal ends are an exact value; NaN or infinity on
        either side is an open end.
    counts
        How many units each row stands for; 0 is allowed.
    entry
        Left truncation: a unit was seen only because it outlasted this. NaN or -inf for none.
    location
        A known μ, such as 0 for the origin of a Weibull or gamma law. With a known origin no
        tangents are needed, and "mml" gives exact ML.
    log
        Fit ln x. μ and σ then describe ln x; `loglik`, bounds and answers still refer to x.
    method
        "ml" for exact maximum likelihood, "mml" for the closed form, or "ls" for bias-corrected
        least squares on a complete sample.
    convention
        A source's own form of MML: `akgul2017`, `sazak2003`, `canmutan2010` or `ozbozkurt2010`.

    Examples
    --------
    >>> import offnormal as on
    >>> lives = on.load_dataset("ball_bearings")["million_revolutions"]
    >>> on.fit_sample(lives, on.JonesFaddy(4.12, 1.78)).params.round(2).to_dict()
    {'mu': 37.31, 'sigma': 22.74}
    """
    law, log = law_and_log(family, log)
    same_index(x=x, removed=removed)
    seen, plans = _read(
        x, censoring, removed, Marks(censored, left_censored, upper, counts, entry), log
    )
    source, floor = Source(seen, *Source.labels_of(x, "x"), log), -np.inf
    if location is not None:
        location = as_number(location, "location")
        check_support(seen, law, location, log)
        floor = location if law.positive else floor
    if law is Weibull and location is not None and not log and str(method).lower() in ("ml", "mml"):
        return _fit_weibull(source, plans, location, method, convention)
    layout = Layout.of_groups(source, source.informative(floor), None, plans)
    layout = layout if location is None else layout.located()
    fitted = fit_layout(layout, law, ["mu"], method, convention, location=location)
    return SampleFit(**fields_of(fitted, layout, ["mu", "sigma"]))


def estimate_sample(
    x: ArrayLike,
    family: FamilyLike,
    *,
    censoring: SchemeLike = None,
    removed: ArrayLike | None = None,
    censored: ArrayLike | None = None,
    location: float | None = None,
    log: bool = False,
    method: str = "ml",
    convention: Convention | str | None = None,
) -> Array:
    """(μ, σ) for many samples at once, with the arguments of `fit_sample` and known shapes.

    The last axis of `x` is the sample. The result has shape `(..., 2)`, and NaN where a fit fails.

    >>> import offnormal as on
    >>> law, scheme = on.JonesFaddy(6, 3), on.Progressive("1*15")
    >>> samples = scheme.sample(law, size=1000, rng=1)
    >>> on.estimate_sample(samples, law, censoring=scheme).shape
    (1000, 2)
    """
    law, log = law_and_log(family, log)
    law, marks = known_family(law), Marks(censored)
    seen, plans = _read(x, censoring, removed, marks, log, batch=True)
    rows = seen.y.shape[-1]
    if location is not None:
        location = as_number(location, "location")
        check_support(seen, law, location, log)
        seen = seen.with_values(seen.y - location)
    model = Model(law, Groups([rows]) if location is None else Columns.empty(rows))
    if seen.by_rank:
        model = replace(model, plans=plans or (Plan.complete(rows),))
        seen = model.response(np.sort(seen.y))
    estimates = make_estimator(model, seen, method, convention)(seen)
    if location is not None:
        estimates = np.hstack([location + 0 * estimates, estimates])
    return estimates.reshape(*np.shape(x)[:-1], 2)


def _read(
    x: ArrayLike,
    censoring: SchemeLike,
    removed: ArrayLike | None,
    marks: Marks,
    log: bool,
    batch: bool = False,
) -> tuple[Response, tuple[Plan, ...]]:
    """The rows as given, and any censoring by rank."""
    marks.exclude(censoring=censoring, removed=removed)
    seen = marks.response(x, "x", log, batch)
    if marks.given:
        return seen, ()
    if removed is None:
        scheme, size = as_scheme(censoring), seen.y.shape[-1]
        return seen, (_remembered_plan(scheme, size) if size <= 1000 else scheme.plan(size),)
    counts = as_counts(removed, "Removals")
    if counts.ndim:
        same_length(x=seen.y, removed=counts)
    if counts.ndim != 1 and counts.shape != np.shape(x):
        raise InputError("`removed` needs one entry for each value of x.")
    counts = np.broadcast_to(counts.reshape(-1, seen.y.shape[-1]), seen.y.shape)
    counts = np.take_along_axis(counts, np.lexsort((counts, seen.y)), -1)  # among ties, losses last
    if (counts != counts[:1]).any():
        raise InputError(
            "Sorted with x, `removed` differs between the samples. A batch shares one scheme: "
            "give it as censoring=Progressive(...)."
        )
    return seen, (Plan(counts[0]),) if len(counts) else ()


@lru_cache(maxsize=16)
def _remembered_plan(scheme: Scheme, size: int) -> Plan:
    """A plan keeps what it has worked out, which is a tenth of the time of a short fit."""
    return scheme.plan(size)


def _fit_weibull(
    source: Source, plans: tuple[Plan, ...], origin: float, method: str, convention: Any
) -> WeibullFit:
    """With a known origin, ln(x - origin) has the smallest extreme-value law, and so a pivot."""
    seen = source.seen
    low, high, entry = (np.maximum(end - origin, 0) for end in (seen.lower, seen.upper, seen.entry))
    source = source._replace(
        seen=logarithms(low, high, entry, seen.counts), log=True, origin=origin
    )
    layout = Layout.of_groups(source, source.informative(), None, plans)
    make_estimator(layout.model(Weibull(3)), layout.response, method, convention)  # may refuse MML
    fitted = fit_layout(layout, GumbelMin(), ["sigma"], "ml", None)
    x, w = np.array([[[0.0], [1], [0]], [[0], [0], [-1]]])
    shift = np.array([origin, fitted.level, 0])
    parameters = Parameters.of(fitted.family, x, w, shift, np.array([False, True, True]), -1)
    fields = fields_of(fitted, layout, ["mu", "sigma", "p"], parameters)
    fields["method"] = method.lower()
    return WeibullFit(**fields)
