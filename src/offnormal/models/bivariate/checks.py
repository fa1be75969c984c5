"""Checks of the two things that the bivariate logistic model takes for granted."""

import numpy as np
from scipy.special import ndtr

from offnormal.arrays import Array, Seed
from offnormal.estimation.bivariate.coordinates import correlation, moment_estimates, standardise
from offnormal.estimation.bivariate.likelihood import THETA
from offnormal.families.bivariate_logistic import BivariateLogistic
from offnormal.inference.blocks import autocorrelation
from offnormal.inference.goodness import Check
from offnormal.inference.hypotheses import TestResult, floor_remark, simulated_pvalue, tail_pvalue
from offnormal.inference.pivots import LARGE_SAMPLE
from offnormal.inference.resampling import remembered, replicate

_NULL_DRAWS = 1999
_VARIANCE = 63 / 80  # n Var r in large samples, from the law's fourth cumulants
_WARN_BELOW = 0.05
_SERIAL_LIMIT = 2.58  # standard errors: with two columns, a false alarm in about 1% of samples
_NEGATIVE_LIMIT = 1.96  # standard errors of the correlation of independent columns
_FREE = "dependence='free' (--free-dependence)"


def correlation_pvalue(r: Array | float, n: int, alternative: str, rng: Seed = None) -> Array:
    """A Monte Carlo test (Barnard 1963): under the model the law of r has no parameter in it."""
    if n <= LARGE_SAMPLE:
        return simulated_pvalue(r, _null_correlations(rng, _NULL_DRAWS, n), alternative)
    with np.errstate(divide="ignore"):
        z = (np.arctanh(r) - np.arctanh(0.5)) * 0.75 * np.sqrt(n / _VARIANCE)
    return tail_pvalue(ndtr(z), ndtr(-z), alternative)


def dependence_test(pairs: Array, alternative: str = "two-sided", rng: Seed = None) -> TestResult:
    """Whether the correlation of `pairs`, shape (2, n), could be the model's ½."""
    r, n = float(correlation(pairs[:, None])[0]), pairs.shape[-1]
    pvalue = float(correlation_pvalue(r, n, alternative, rng))
    floor = floor_remark(pvalue, _NULL_DRAWS, 1 + (alternative == "two-sided"))
    reference = f"{_NULL_DRAWS:,} simulated samples{floor}" if n <= LARGE_SAMPLE else "Fisher's z"
    return TestResult(r, pvalue, "correlation = 1/2", reference)


def checks(pairs: Array, estimate: Array, rng: Seed) -> dict[str, Check]:
    """The tests behind `assumption_warnings`. A free dependence may be any that is not negative."""
    r, root = float(correlation(pairs[:, None])[0]), np.sqrt(pairs.shape[-1])
    free, serial = len(estimate) > THETA, float(serial_correlations(pairs).max())
    pvalue = float(ndtr(r * root)) if free else dependence_test(pairs, rng=rng).pvalue
    either = min(1.0, 2 * float(ndtr(-serial * root)))  # of the two columns
    return {"dependence": Check(r, pvalue), "independence": Check(serial, either)}


def serial_correlations(pairs: Array) -> Array:
    """The lag-one autocorrelations of x and of y."""
    return autocorrelation(standardise(pairs[:, None], moment_estimates(pairs[:, None]))[:, 0])


def assumption_warnings(pairs: Array, estimate: Array) -> list[str]:
    """What the data have against the dependence, fixed or free, and against independent rows."""
    warnings = _of_free(pairs, estimate[THETA]) if len(estimate) > THETA else _of_fixed(pairs)
    serial = serial_correlations(pairs)
    if serial.max() > _SERIAL_LIMIT / np.sqrt(pairs.shape[-1]):
        warnings.append(
            f"Neighbouring rows are alike: the lag-one autocorrelations are {serial[0]:.2f} for x "
            f"and {serial[1]:.2f} for y. If the rows are in time order, and not merely sorted, the "
            "standard errors, the test and all intervals but the 'block' kind overstate the "
            "precision."
        )
    return warnings


def _of_fixed(pairs: Array) -> list[str]:
    test = dependence_test(pairs)
    if test.pvalue > _WARN_BELOW:
        return []
    chance = "p < 0.002" if test.pvalue < 0.002 else f"p = {test.pvalue:.3f}"
    negative = _is_negative(test.statistic, pairs.shape[-1])
    remedy = "Change the sign of one column, and estimate" if negative else "Estimate"
    return [
        f"The model fixes the correlation at 1/2, but the data have {test.statistic:.3f} "
        f"({chance}). The estimates may be biased and the intervals wrong. {remedy} the "
        f"dependence too, with {_FREE}."
    ]


def _of_free(pairs: Array, theta: float) -> list[str]:
    r = float(correlation(pairs[:, None])[0])
    if _is_negative(r, pairs.shape[-1]):
        return [
            f"The correlation is {r:.3f}, and this law has no negative dependence, so its joint "
            "probabilities are wrong. Change the sign of one column and fit again: of y if a low x "
            "goes most closely with a high y, and of x if the reverse. If in doubt, try both and "
            "keep the higher log-likelihood."
        ]
    if theta == 0:
        return [
            "The estimate of theta is 0, which is independence and the edge of its range. It has "
            "no standard error there; read the upper limit of its default interval."
        ]
    return []


def _is_negative(r: float, n: int) -> bool:
    return bool(r < -min(_NEGATIVE_LIMIT / np.sqrt(n), 0.5))


@remembered
def _null_correlations(rng: Seed, draws: int, n: int) -> Array:
    def run(runs: int, source: np.random.Generator) -> Array:
        return correlation(BivariateLogistic().rvs((runs, n), source))[:, None]

    return np.sort(replicate(run, draws, n, rng).values[:, 0])
