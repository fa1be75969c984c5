"""Pairs with logistic margins: Gumbel's law, or Clayton's copula for a free dependence."""

from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from offnormal import checks
from offnormal.arrays import Array, Seed, generator
from offnormal.errors import FitError, InputError
from offnormal.estimation.bivariate.castillo import Castillo
from offnormal.estimation.bivariate.elemental import choose_subsets, elemental_estimates, pool
from offnormal.estimation.bivariate.estimator import BivariateEstimator
from offnormal.estimation.bivariate.likelihood import unit_covariance
from offnormal.estimation.bivariate.ranks import count_below
from offnormal.families.bivariate_logistic import BivariateLogistic
from offnormal.models.bivariate.checks import assumption_warnings
from offnormal.models.bivariate.free import FreeDependenceFit
from offnormal.models.bivariate.intervals import LONGEST_SIMULATED, standard_estimates
from offnormal.models.bivariate.result import METHODS, PARAMETERS, BivariateFit

MAX_SUBSETS = 1_000_000
_FEWEST_PAIRS = {"ml": 3, "cls": 3, "wls": 4, "epm": 4, "free": 5}
_FAILURES = {
    "ml": "The values are too large or too small to compute with. Change their units.",
    "wls": "The WLS criterion has no minimum for these data: it keeps falling as a scale goes to 0 "
    "or to infinity. That happens with few pairs, many ties or the wrong dependence. "
    "Use method='ml'.",
    "cls": "At this weight CLS finds a scale that is not positive, because the joint ranks run "
    "against the model. Use weight=1, which does without them, or method='ml'.",
    "epm": "The subsets gave no usable estimate. Use method='ml'.",
    "free": "The likelihood keeps rising as theta grows, because the pairs lie on a rising "
    "straight line, or very nearly. Check that one column is not the other in different units.",
}


def fit_bivariate_logistic(
    x: ArrayLike,
    y: ArrayLike,
    *,
    method: str = "ml",
    dependence: str = "fixed",
    weight: float | str = 0.5,
    trim: float | None = None,
    subsets: int = 4000,
    rng: Seed = None,
) -> BivariateFit:
    """Fit Gumbel's bivariate logistic law. The parameters are `lambda`, `delta`, `sigma`, `tau`.

    The model fixes the correlation at ½, unless the dependence is free, and takes the rows to be
    independent. Every fit checks both, and says in its `warnings` if the data disagree.

    Parameters
    ----------
    x, y
        The pairs: at least 3, 4 for WLS and EPM, and 5 for a free dependence. Ties are allowed.
    method
        "ml" for maximum likelihood, "wls" for weighted least squares on the distribution function,
        "cls" for Castillo's least squares, or "epm" for elemental percentiles.
    dependence
        "free" adds the parameter `theta` of Clayton's copula, estimated by ML. At 0 the columns
        are independent, 1 is Gumbel's law, and Kendall's coefficient is θ/(θ + 2). The default
        intervals are then from the profile likelihood (or Wald's, above 10,000 pairs), and the
        test "gumbel" is the likelihood-ratio test of θ = 1. For a negative dependence, change the
        sign of one column.
    weight
        For CLS: the weight, from 0 to 1, of the marginal ranks against the joint ones. "optimal"
        takes the one with the least sum of squares, which depends on the units of x and y.
    trim
        For EPM: the share of the subsets' estimates left out of their mean, half from each end,
        such as 0.1. By default their median is taken.
    subsets
        For EPM: if there are more subsets of four rows than this, so many are drawn at random.
    rng
        For EPM: the seed or generator of that draw.

    Examples
    --------
    >>> import offnormal as on
    >>> pigs = on.load_dataset("uk_pigs")
    >>> fit = on.fit_bivariate_logistic(pigs["slaughter"], pigs["herd_size"])
    >>> fit.params.round(4).to_dict()
    {'lambda': 3.102, 'delta': 0.805, 'sigma': 0.1576, 'tau': 0.0319}
    >>> free = on.fit_bivariate_logistic(pigs["slaughter"], pigs["herd_size"], dependence="free")
    >>> free.conf_int().loc["theta"].round(1).tolist()
    [0.5, 1.9]
    """
    estimator = _estimator(method, dependence, weight, trim, subsets, rng)
    pairs = _pairs(x, y, estimator, batch=False)
    _check_spread(pairs)
    batch, n = pairs[:, None], pairs.shape[-1]
    chosen, used_weight, solved = None, None, None
    with np.errstate(all="ignore"):
        if estimator.method == "epm":
            chosen = choose_subsets(n, subsets, rng)
            elementals = elemental_estimates(batch, count_below(batch), chosen)
            estimate, solved = pool(elementals.estimates, trim)[0], float(elementals.exact.mean())
        elif estimator.weight is None:
            castillo = Castillo(batch, count_below(batch))
            used_weight = float(castillo.optimal_weight()[0])
            estimate = castillo.estimates(used_weight)[0]
        else:
            estimate = estimator(batch)[0]
            used_weight = estimator.weight if estimator.method == "cls" else None
        if not (np.isfinite(estimate).all() and (estimate[2:4] > 0).all()):
            raise FitError(_FAILURES["free" if estimator.free else estimator.method])
        covariance = _covariance(estimator, batch, estimate)
    return (FreeDependenceFit if estimator.free else BivariateFit)(
        method=estimator.method,
        n=n,
        observed=n,
        loglik=float(BivariateLogistic(*estimate).logpdf(*pairs).sum()),
        warnings=(*assumption_warnings(pairs, estimate), *_method_warnings(estimator, n, solved)),
        weight=used_weight,
        solved=solved,
        _names=(*PARAMETERS, "theta") if estimator.free else PARAMETERS,
        _estimates=estimate,
        _covariance=covariance,
        _pairs=pairs,
        _estimator=estimator,
        _subsets=chosen,
    )


def estimate_bivariate_logistic(
    x: ArrayLike,
    y: ArrayLike,
    *,
    method: str = "ml",
    dependence: str = "fixed",
    weight: float | str = 0.5,
    trim: float | None = None,
    subsets: int = 4000,
    rng: Seed = None,
) -> Array:
    """(λ, δ, σ, τ) for many samples at once, with the arguments of `fit_bivariate_logistic`.

    The last axis of `x` and `y` is the sample. The result has shape `(..., 4)`, and NaN where a fit
    fails. A free dependence adds θ as a fifth. EPM uses the same subsets of rows in every sample.

    >>> import offnormal as on
    >>> x, y = on.BivariateLogistic().rvs((1000, 50), rng=1)
    >>> on.estimate_bivariate_logistic(x, y).mean(axis=0).round(1) + 0
    array([0., 0., 1., 1.])
    """
    estimator = _estimator(method, dependence, weight, trim, subsets, rng)
    pairs = _pairs(x, y, estimator, batch=True)
    n = pairs.shape[-1]
    chosen = choose_subsets(n, subsets, rng) if estimator.method == "epm" else None
    estimates = estimator(pairs.reshape(2, -1, n), chosen)
    return estimates.reshape(*pairs.shape[1:-1], estimates.shape[-1])


def _estimator(
    method: str, dependence: str, weight: float | str, trim: float | None, subsets: int, rng: Seed
) -> BivariateEstimator:
    method = checks.choose("method", method, list(METHODS))
    free = checks.choose("dependence", dependence, ["fixed", "free"]) == "free"
    if free and method != "ml":
        raise InputError(f"{method.upper()} cannot estimate a free dependence. Use method='ml'.")
    generator(rng)
    optimal = isinstance(weight, str) and weight.lower() == "optimal"
    if not optimal and not (isinstance(weight, Real) and 0 <= float(weight) <= 1):
        raise InputError(f"The weight must be a number from 0 to 1, or 'optimal', not {weight!r}.")
    if trim is not None and not (isinstance(trim, Real) and 0 <= float(trim) < 1):
        raise InputError(
            f"`trim` is a share, at least 0 and below 1 (0.1 trims 5% from each end), not {trim!r}."
        )
    if not isinstance(subsets, int | np.integer) or not 1 <= subsets <= MAX_SUBSETS:
        raise InputError(
            f"subsets must be a whole number from 1 to {MAX_SUBSETS:,}, not {subsets!r}."
        )
    for name, given, owner in [("weight", weight != 0.5, "cls"), ("trim", trim is not None, "epm")]:
        if given and method != owner:
            raise InputError(f"`{name}` belongs to method='{owner}'. Add that, or leave it out.")
    return BivariateEstimator(method, None if optimal else float(weight), trim, free)


def _pairs(x: ArrayLike, y: ArrayLike, estimator: BivariateEstimator, *, batch: bool) -> Array:
    checks.same_index(x=x, y=y)
    x, y = checks.as_numbers(x, "x", batch=batch), checks.as_numbers(y, "y", batch=batch)
    checks.same_length(x=x, y=y)
    if x.shape != y.shape:
        raise InputError(f"x has shape {x.shape} and y has {y.shape}. Give one y for each x.")
    fewest = _FEWEST_PAIRS["free" if estimator.free else estimator.method]
    if (n := x.shape[-1]) < fewest:
        what = "a free dependence" if estimator.free else estimator.method.upper()
        raise InputError(f"Too few pairs: {what} needs at least {fewest}, but has {n}.")
    return np.array([x, y], order="C")


def _check_spread(pairs: Array) -> None:
    for name, column in zip("xy", pairs, strict=True):
        low, high = float(column.min()), float(column.max())
        if low == high:
            raise InputError(
                f"{name} is constant (every value is {low:g}), so it has no scale to estimate. "
                "Check that it is the right column."
            )
        if not 1e-140 < high - low < 1e140:
            raise InputError(
                f"{name} runs from {low:g} to {high:g}, too wide or narrow a range for its "
                "variance to be held in a computer. Change its units."
            )


def _covariance(estimator: BivariateEstimator, batch: Array, estimate: Array) -> Array:
    """From the observed information for ML, and by simulation for the least-squares methods."""
    n, unit = batch.shape[-1], np.full((4, 4), np.nan)
    if estimator.method == "ml":
        unit = unit_covariance(batch, estimate[None])[0]
    elif estimator.method != "epm":
        simulated = min(n, LONGEST_SIMULATED)
        ratio = 1.0 if estimator.is_equivariant else estimate[3] / estimate[2]
        draws = 3999 if n <= 50 else 999
        standard = standard_estimates(None, draws, estimator, simulated, ratio=ratio)
        unit = np.cov(standard.values.T) * simulated / n
    scales = np.ones(len(estimate))
    scales[:2] = scales[2:4] = estimate[2:4]
    return unit * np.outer(scales, scales)


def _method_warnings(estimator: BivariateEstimator, n: int, solved: float | None) -> list[str]:
    if estimator.method == "wls" and n < 20:
        return [
            "With fewer than 20 pairs WLS now and then goes far astray, which makes its standard "
            "errors large and unsteady. Use method='ml'."
        ]
    if solved is not None and solved < 0.5:
        return [
            f"Only {solved:.0%} of the subsets were solved exactly, so the estimates depend on "
            "where the search stopped for the others. Use method='ml'."
        ]
    return []
