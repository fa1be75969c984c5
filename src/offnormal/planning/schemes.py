"""Comparing censoring schemes before a life test is run."""

from collections.abc import Iterable, Mapping
from itertools import islice
from numbers import Real

import numpy as np
import pandas as pd
from scipy.special import betainc, expit

from offnormal.arrays import Array, Seed
from offnormal.censoring import Plan, Progressive, SchemeLike, as_scheme
from offnormal.censoring.schemes import Scheme, as_counts
from offnormal.checks import as_number
from offnormal.errors import InputError
from offnormal.estimation.estimator import Estimator
from offnormal.estimation.information import beta_quadrature, expected_information
from offnormal.families import Family, FamilyLike, known_family
from offnormal.inference.pivots import standard_estimates
from offnormal.inference.resampling import MAX_DRAWS

MAX_SCHEMES = 10_000
_MOST_UNITS_MIXED = 2000  # beyond this the last failure is given one beta law with its two moments
_ESTIMANDS = ("mu", "sigma", "quantile")


def compare_schemes(
    family: FamilyLike,
    schemes: Iterable[SchemeLike] | Mapping[str, SchemeLike],
    *,
    n: int | None = None,
    mu: float = 0.0,
    sigma: float = 1.0,
    q: float = 0.1,
    known_location: bool = False,
    log: bool = False,
    runs: int = 0,
    rng: Seed = None,
) -> pd.DataFrame:
    """The precision and the duration of a life test under each scheme, with the shapes known.

    The result has a row for each scheme. `n` and `m` count the units and the failures seen.
    `se_mu`, `se_sigma` and `se_quantile` are ML's standard errors by the expected information,
    NaN where that is infinite. `duration` is the expected time of the last failure, infinite if
    the tail is too heavy for a mean, and nine tests in ten end by `duration_90`. Under a
    progressive scheme the errors are exact for up to 400 units and the durations for up to 2,000;
    beyond that each failure's position is given a beta law with the right mean and variance.

    Parameters
    ----------
    family
        The law of z, with its shapes.
    schemes
        `TypeII` or `Progressive` schemes, texts such as "3,0*16,2", or None for no censoring.
        A mapping names the rows.
    n
        The number of units, for Type II schemes and None. By default, that of the others.
    mu, sigma
        Planning values, as from an earlier test. They set the units of the result.
    q
        The share failed at the quantile of interest.
    known_location
        μ will not be estimated, as with a Weibull or gamma origin of 0.
    log
        The model is for ln x. Durations refer to x, and errors to ln x: they are relative errors.
    runs, rng
        Simulate this many tests of each scheme, and add ML's actual root mean squared errors
        `rmse_mu`, `rmse_sigma` and `rmse_quantile`, and the count of fits that `failed`. The
        standard errors are too small when only a few failures are seen.

    Examples
    --------
    >>> import offnormal as on
    >>> schemes = ["10,0*9", "1*10", on.TypeII(right=10)]
    >>> table = on.compare_schemes(on.Weibull(1), schemes, known_location=True)
    >>> table["duration"].round(2).to_dict()
    {'10,0*9': 2.88, '1*10': 1.46, '0*9,10': 0.67}
    """
    law = known_family(family)
    mu, sigma, q = as_number(mu, "mu"), as_number(sigma, "sigma"), as_number(q, "q")
    if sigma <= 0:
        raise InputError(f"sigma is a scale, and must be positive, not {sigma:g}.")
    if not 0 < q < 1:
        raise InputError("q is a probability, and must lie between 0 and 1, such as 0.1.")
    runs = int(as_counts(as_number(runs, "runs"), "The runs"))
    if runs > MAX_DRAWS:
        raise InputError(f"runs must be at most {MAX_DRAWS:,}, not {runs:,}.")
    if law.edge_power <= 1 and not known_location:
        raise InputError(
            f"The origin of the {law} law cannot be estimated, since its shape is 1 or less. "
            "Pass known_location=True."
        )
    contrasts = np.array([[1, 0], [0, 1], [1, float(law.ppf(q))]])
    rows = {}
    for name, plan in _named_plans(schemes, n).items():
        if plan.m < 2 and not known_location:
            raise InputError(f"The scheme {name} sees one failure, but mu and sigma need two.")
        errors = sigma * _standard_errors(law, plan, contrasts, known_location)
        row = {"n": plan.n, "m": plan.m} | _labelled("se", errors)
        row |= _durations(law, plan, mu, sigma, log)
        if runs:
            estimator = Estimator.of_groups(law, [plan], located=known_location)
            estimates, failed = standard_estimates(estimator, rng, runs)
            estimates = np.pad(estimates, [(0, 0), (int(known_location), 0)])
            squared = ((estimates - [0, 1]) @ contrasts.T) ** 2
            row |= _labelled("rmse", sigma * np.sqrt(squared.mean(0))) | {"failed": failed}
        rows[name] = row
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("scheme")


def _labelled(prefix: str, values: Array) -> dict[str, float]:
    return {f"{prefix}_{name}": value for name, value in zip(_ESTIMANDS, values, strict=True)}


def _named_plans(
    schemes: Iterable[SchemeLike] | Mapping[str, SchemeLike], n: int | None
) -> dict[str, Plan]:
    if isinstance(schemes, str | Scheme):
        schemes = [schemes]
    listed = schemes.values() if isinstance(schemes, Mapping) else schemes
    given = list(islice(listed, MAX_SCHEMES + 1)) if isinstance(listed, Iterable) else [listed]
    if any(isinstance(scheme, Real) for scheme in given):
        raise InputError(
            "`schemes` must be a list of censoring schemes, such as ['3,0,2', '0,0,5'] or "
            "[[3, 0, 2], [0, 0, 5]], not of numbers."
        )
    if not 1 <= len(given) <= MAX_SCHEMES:
        raise InputError(f"Give between 1 and {MAX_SCHEMES:,} schemes.")
    rules = [as_scheme(scheme) for scheme in given]
    sizes = {rule.n for rule in rules if isinstance(rule, Progressive)}
    if n is None and len(sizes) == 1:
        (n,) = sizes
    plans = [rule.plan_for(None if isinstance(rule, Progressive) else n) for rule in rules]
    names = schemes if isinstance(schemes, Mapping) else map(_name, plans)
    return dict(zip(names, plans, strict=True))


def _name(plan: Plan) -> str:
    return f"{plan.left} unseen, " * (plan.left > 0) + Progressive(plan.removals).text


def _standard_errors(family: Family, plan: Plan, contrasts: Array, known_location: bool) -> Array:
    information = expected_information(family, plan)
    if known_location:
        return np.abs(contrasts[:, 1]) / np.sqrt(information[1, 1])
    if not np.isfinite(information).all():
        return np.full(len(contrasts), np.nan)
    return np.sqrt(np.vecdot(contrasts @ np.linalg.inv(information), contrasts))


def _durations(family: Family, plan: Plan, mu: float, sigma: float, log: bool) -> dict[str, float]:
    """The last failure is the k-th of all n lives with a known chance, and F there is beta."""
    if plan.is_progressive and plan.n <= _MOST_UNITS_MIXED:
        chances, (a, b) = plan.rank_chances()[-1], Plan.complete(plan.n).beta_shapes
        chances, a, b = (column[chances > 0] for column in (chances, a, b))
    else:
        chances, (a, b) = np.ones(1), (shape[-1:] for shape in plan.beta_shapes)

    def time(logit: Array) -> Array:
        y = mu + sigma * family.at_logit(logit)
        return np.exp(y) if log else y

    low, high = -50.0, 50.0
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (
            (middle, high) if chances @ betainc(a, b, expit(middle)) < 0.9 else (low, middle)
        )
    logit, weights = beta_quadrature(a, b)
    with np.errstate(all="ignore"):
        terms = np.nan_to_num(time(logit) * weights, nan=0, posinf=np.inf) @ chances
        late = float(time(np.array([low]))[0])
    # A mean exists only if the far tail has stopped adding to it.
    endless = not terms[-1] < terms[-2] and terms[-1] > 0
    endless |= log and np.isfinite(family.tail_index)
    return {"duration": np.inf if endless else float(terms.sum()), "duration_90": late}
