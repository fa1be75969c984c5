"""The closed-form posterior: a Student t prior times a normal curve about the MML estimate.

It is a poly-t density (Dickey 1968), as used by Bian and Tiku (1997) and Özbozkurt (2010).
In units of the prior's scale and measured from its centre, the estimate is at Δ (`gap`) and has
variance c (`ratio`). Every rule for the mode is then x = Δ/(1 + λc), with its own λ.
"""

import math
from functools import lru_cache

import numpy as np

from offnormal.arrays import Array
from offnormal.censoring import Plan
from offnormal.errors import unknown_name
from offnormal.estimation.estimator import Estimator
from offnormal.estimation.information import groups_information, modified_information
from offnormal.estimation.linalg import invert_definite
from offnormal.estimation.mml import Tangents, tangents
from offnormal.families import Gamma, LongTailed, Normal, StudentT
from offnormal.priors import Prior, ScalePrior

RULES = ("normal_prior", "near_prior", "near_mml", "mode")


def shrink(estimate: Array, variance: Array, prior: Prior, rule: str = "mode") -> Array:
    """The posterior mode, for arrays of estimates and their variances.

    `rule` is "mode" for the highest peak, or one of the approximations "normal_prior",
    "near_prior" and "near_mml".
    """
    if rule not in RULES:
        raise unknown_name("rule", rule, RULES)
    gap, ratio, df = (estimate - prior.centre) / prior.scale, variance / prior.scale**2, prior.df
    if rule == "normal_prior" or df == math.inf:
        pull = ratio
    else:
        start = highest_peak(gap, ratio, df) if rule == "mode" else gap * (rule == "near_mml")
        pull = ratio * (df + 1) / (df + start**2)
    # Step from the nearer end, so that a remote one costs no digits.
    from_prior = prior.centre + (estimate - prior.centre) / (1 + pull)
    return np.where(pull > 1, from_prior, estimate - (estimate - prior.centre) * pull / (1 + pull))


def log_density(x: Array, gap: Array, ratio: Array, df: float) -> Array:
    """Of the standardised posterior, up to a constant."""
    return -(df + 1) / 2 * np.log1p(x * x / df) - (x - gap) ** 2 / (2 * ratio)


def peaks(gap: Array, ratio: Array, df: float) -> tuple[Array, Array]:
    """The real roots of x³ - Δx² + (ν + (ν + 1)c)x - νΔ nearest to 0 and to Δ; often the same.

    Between 0 and Δ the cubic is concave up to Δ/3 and convex after it. So Newton's method from
    either end moves steadily to a root on its own side, or crosses Δ/3 if there is none. Unlike
    Cardano's formula this keeps its digits when the roots differ hugely in size.
    """
    gap, ratio = np.broadcast_arrays(gap, ratio)
    size, weight = np.abs(gap), (df + 1) * ratio
    x = np.array([0 * size, size])
    with np.errstate(all="ignore"):
        for _ in range(100):
            slope = df + x * x + 2 * x * (x - size) + weight
            step = ((x - size) * (df + x * x) + weight * x) / slope
            x = x - step
            crossed = np.array([x[0] > size / 3 * (1 + 1e-9), x[1] < size / 3 * (1 - 1e-9)])
            x[crossed | (slope <= 0)] = np.nan
            if not (np.abs(step) > 1e-13 * x).any():
                break
    near, far = np.where(np.isnan(x), x[::-1], x) * np.sign(gap)
    return near, far


def highest_peak(gap: Array, ratio: Array, df: float) -> Array:
    near, far = peaks(gap, ratio, df)
    return np.where(log_density(near, gap, ratio, df) > log_density(far, gap, ratio, df), near, far)


def working_covariance(estimator: Estimator) -> Array:
    """The covariance over σ² that the closed form gives the MML estimates of (μ_1, ..., μ_G, σ).

    It is the inverse of the expected information, with three exceptions. Where that is infinite,
    the modified likelihood's curvature stands in. As in Özbozkurt's thesis, a symmetric normal or
    long-tailed sample has 1/Σw, and the linear estimate of a gamma origin has its own formula.
    """
    family, plans, groups = estimator.family, estimator.model.plans, estimator.model.location
    if estimator.model.is_regular:
        information = groups_information(family, plans)
    else:
        lines = Tangents.stacked([tangents(family, plan) for plan in plans])
        information = modified_information(lines.nodes[None], groups, lines)[0]
    pull, weight = groups.project(np.array([estimator.lines.intercepts, estimator.lines.slopes]))
    symmetric = np.flatnonzero(
        (np.abs(pull) < 1e-9 * weight) & isinstance(family, Normal | LongTailed | StudentT)
    )
    information[symmetric, symmetric] = weight[symmetric]
    covariance = invert_definite(information)
    linear = estimator.convention.scale == "linear" and isinstance(family, Gamma)
    if linear and len(plans) == 1 and plans[0].is_complete:
        precision = gamma_precision(family.shapes["k"], plans[0].n)
        covariance[0, 0] = 1 / precision if precision > 0 else np.nan
    return covariance


@lru_cache(maxsize=64)
def gamma_precision(k: float, n: int, power: int = -2) -> float:
    """σ² over the variance of the linear estimate of a gamma origin; negative for a tiny sample."""
    m = np.sum(Plan.complete(n).nodes(Gamma(k)) ** -2.0)
    correlation_squared = n / (m * k * (k - 1))
    return float((m * (k - 1) - n / k) * (1 - 1 / (n * k * (1 - correlation_squared))) ** power)


def scale_posterior(squares: float, df: float, prior: ScalePrior | None = None) -> ScalePrior:
    """The law of σ², from a sum of squares on `df` degrees of freedom."""
    if prior is not None:
        squares, df = squares + prior.df * prior.scale**2, df + prior.df
    return ScalePrior(df, math.sqrt(squares / df))


def pooled_scale(sigma: float, observed: int, prior: ScalePrior | None = None) -> float:
    """Özbozkurt's estimate of σ: the prior's scale and σ̂, averaged in their squares."""
    return scale_posterior(observed * sigma**2, observed, prior).scale


def uncorrelated_multiple(covariance: Array) -> float:
    """The κ for which the estimate of ξ = μ + κσ is uncorrelated with that of the first μ."""
    return float(-covariance[0, 0] / covariance[0, -1])


def grand_mean(modes: Array, variances: Array, prior_scales: Array) -> float:
    """Özbozkurt's grand mean, in which each group's mode is weighted by its precision."""
    return float(np.average(modes, weights=1 / variances + 1 / prior_scales**2))
