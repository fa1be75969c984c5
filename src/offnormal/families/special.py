"""Logarithms of tail areas, where SciPy's own functions underflow."""

import math
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
from scipy import special

from offnormal.arrays import Array, any_of
from offnormal.families.tabulated import WORTH_A_TABLE, Tabulated

LOG_HALF = float(np.log(0.5))
_UNDERFLOW = 1e-280


def softplus(x: Array) -> Array:
    """ln(1 + e^x); several times faster than `logaddexp`."""
    return np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))


def log1mexp(x: Array) -> Array:
    """ln(1 - e^-x) for x >= 0."""
    return np.where(x < -LOG_HALF, np.log(-np.expm1(-x)), np.log1p(-np.exp(-x)))


def log1mexp_of_log(log_x: Array) -> Array:
    """ln(1 - e^-x) from ln x, which stays finite when x underflows."""
    return np.where(log_x < -37, log_x, log1mexp(np.exp(log_x)))


def log_beta_tail(a: float, b: float, logit: Array) -> Array:
    """ln I_y(a, b), the incomplete beta ratio, at the y with these log odds."""
    return _beta_table(a, b)(logit) if logit.size >= WORTH_A_TABLE else _log_beta_tail(a, b, logit)


@lru_cache(maxsize=16)
def _beta_table(a: float, b: float) -> Tabulated:
    spread = np.sqrt(special.polygamma(1, [a, b]).sum())
    return Tabulated(partial(_log_beta_tail, a, b), np.log(a / b), spread)


def _log_beta_tail(a: float, b: float, logit: Array) -> Array:
    y = special.expit(logit)
    area = special.betainc(a, b, y)
    result = np.log(area)
    near_one = logit > 7  # y has lost the digits of 1 - y
    if any_of(near_one):
        result[near_one] = np.log(special.betaincc(b, a, special.expit(-logit[near_one])))
        beyond = logit > 700
        result[beyond] = log1mexp(b * logit[beyond] + np.log(b) + special.betaln(a, b))
    far = (result < math.log(_UNDERFLOW)) | (logit < -700)
    if any_of(far):
        x, odds = y[far], logit[far]

        def terms(j: int) -> tuple[Array, float]:
            k = j // 2
            factor = -(a + k) * (a + b + k) if j % 2 else k * (b - k)
            return factor * x / ((a + j - 1) * (a + j)), 1.0

        front = -a * softplus(-odds) - b * softplus(odds) - np.log(a) - special.betaln(a, b)
        result[far] = front - np.log(_continued_fraction(np.ones_like(x), terms))
    return result


def beta_logit_quantile(a: float, b: float, q: Array) -> Array:
    """The log odds of the y with I_y(a, b) = q."""
    upper = q > 0.5
    logit = np.empty_like(q)
    logit[upper] = -_lower_logit_quantile(b, a, 1 - q[upper])
    logit[~upper] = _lower_logit_quantile(a, b, q[~upper])
    return logit


def _lower_logit_quantile(a: float, b: float, q: Array) -> Array:
    log_beta = special.betaln(a, b)
    logit = special.logit(special.betaincinv(a, b, q))
    near_one = logit > 7
    logit[near_one] = -special.logit(special.betainccinv(b, a, q[near_one]))
    # Where y or 1 - y is tiny, the first term of the series is exact and cannot underflow.
    log_y = (np.log(q) + np.log(a) + log_beta) / a
    log_rest = (np.log1p(-q) + np.log(b) + log_beta) / b
    logit = np.where(log_rest + np.log1p(a) < -37, -log_rest, logit)
    logit = np.where(log_y + np.log1p(b) < -37, log_y, logit)
    # SciPy's inverse loses its way in the far tail. ln I is concave in the log odds, so
    # Newton's method mends it from any start.
    far = (q > 0) & (q < 1e-12)
    if far.any():
        odds = np.where(np.isfinite(logit), logit, log_y)[far]
        for _ in range(60):
            log_area = _log_beta_tail(a, b, odds)
            log_density = -a * softplus(-odds) - b * softplus(odds) - log_beta
            step = (np.log(q[far]) - log_area) * np.exp(log_area - log_density)
            odds += step
            if np.all(np.abs(step) < 1e-9 * (1 + np.abs(odds))):
                break
        logit[far] = odds
    return logit


def log_gamma_lower(k: float, z: Array) -> Array:
    """ln P(k, z), the lower incomplete gamma ratio, for z >= 0."""
    area = special.gammainc(k, z)
    result = np.log(area)
    far = (area < _UNDERFLOW) & (z > 0)
    if far.any():
        x = z[far]

        def terms(j: int) -> tuple[Array, float]:
            return (-(k + j // 2) if j % 2 else j // 2) * x, k + j

        fraction = _continued_fraction(np.full_like(x, k), terms)
        result[far] = k * np.log(x) - x - special.gammaln(k) - np.log(fraction)
    return result


def log_gamma_upper(k: float, z: Array) -> Array:
    """ln Q(k, z), the upper incomplete gamma ratio, for z >= 0."""
    return _gamma_table(k)(np.log(z)) if z.size >= WORTH_A_TABLE else _log_gamma_upper(k, z)


@lru_cache(maxsize=16)
def _gamma_table(k: float) -> Tabulated:
    spread = np.sqrt(special.polygamma(1, k))
    return Tabulated(lambda log_z: _log_gamma_upper(k, np.exp(log_z)), np.log(k), spread)


def _log_gamma_upper(k: float, z: Array) -> Array:
    area = special.gammaincc(k, z)
    result = np.log(area)
    far = (area < _UNDERFLOW) & (z < np.inf)
    if far.any():
        x = z[far]
        fraction = _continued_fraction(x + 1 - k, lambda j: (j * (k - j), x + 2 * j + 1 - k))
        result[far] = k * np.log(x) - x - special.gammaln(k) - np.log(fraction)
    return result


def _continued_fraction(
    first: Array, terms: Callable[[int], tuple[Array | float, Array | float]]
) -> Array:
    """first + a1/(b1 + a2/(b2 + ...)) by Lentz's method; far in a tail a few terms suffice."""
    value, above, below = first, first, np.zeros_like(first)
    settled = 0
    for j in range(1, 2000):
        numerator, denominator = terms(j)
        above = denominator + numerator / above
        below = 1 / (denominator + numerator * below)
        value = value * (above * below)
        settled = settled + 1 if np.all(np.abs(above * below - 1) < 1e-15) else 0
        if settled == 2:  # odd and even terms differ in size
            break
    return value
