"""Simulated laws of the bivariate logistic estimators, and the intervals that they give."""

import numpy as np

from offnormal.arrays import Array, Seed
from offnormal.estimation.bivariate.coordinates import STANDARD, from_working, to_working
from offnormal.estimation.bivariate.estimator import BivariateEstimator
from offnormal.families.bivariate_logistic import BivariateLogistic
from offnormal.inference.blocks import block_rows, widening
from offnormal.inference.intervals import percentile_limits
from offnormal.inference.resampling import Draws, remembered, replicate

# Longer samples borrow the law of this many pairs, unless exact intervals are asked for.
LONGEST_SIMULATED = 1000


@remembered
def standard_estimates(
    rng: Seed,
    draws: int,
    estimator: BivariateEstimator,
    n: int,
    *,
    subsets: Array | None = None,
    ratio: float = 1.0,
    theta: float = 1.0,
) -> Draws:
    """Estimates from samples of n pairs, in units where the truth is (0, 0, 1, 1).

    They are drawn at τ/σ = `ratio`, which matters only to CLS at its optimal weight, and with the
    dependence `theta`.
    """
    law = BivariateLogistic(tau=ratio, theta=theta)
    units = np.array([1, ratio, 1, ratio, 1])[: 4 + estimator.free]

    def refit(runs: int, source: np.random.Generator) -> Array:
        return estimator(law.rvs((runs, n), source), subsets) / units

    return replicate(refit, draws, _work(n, subsets), rng)


def m_out_of_n(standard: Array, m: int, n: int) -> Array:
    """The standard estimates of m pairs, rescaled to n at the root-n rate."""
    return STANDARD + (standard - STANDARD) * np.sqrt(m / n)


def pivotal_draws(estimate: Array, standard: Array) -> Array:
    """Generalized pivotal quantities (Weerahandi 1993).

    These are the parameters that would have turned each simulated error into the `estimate`.
    """
    scales = estimate[..., 2:] / standard[..., 2:]
    return np.concatenate([estimate[..., :2] - scales * standard[..., :2], scales], axis=-1)


def block_estimates(
    estimator: BivariateEstimator,
    pairs: Array,
    length: int,
    draws: int,
    rng: Seed,
    subsets: Array | None = None,
) -> Draws:
    """The circular block bootstrap (Politis and Romano 1992) of `pairs`, shape (2, n)."""
    n = pairs.shape[-1]

    def refit(runs: int, source: np.random.Generator) -> Array:
        return estimator(pairs.take(block_rows(n, length, runs, source), axis=1), subsets)

    return replicate(refit, draws, _work(n, subsets), rng)


def block_limits(estimate: Array, draws: Array, blocks: float, level: float) -> tuple[Array, Array]:
    """Pivotal limits, moved outwards to allow for few `blocks`; scales move on a log scale.

    The resamples stand to `estimate` as it does to the truth. Autocorrelation biases the scales
    downwards, which the pivots correct, where plain percentiles would double it. A free θ has no
    pivot, and takes its plain percentiles, moved outwards in ln(1 + θ).
    """
    factor = widening(blocks, level)
    locations, scales = estimate[:2], estimate[2:4]
    standard = np.hstack([draws[:, :2] - locations, draws[:, 2:4]]) / np.tile(scales, 2)
    implied = np.hstack([pivotal_draws(estimate[:4], standard), draws[:, 4:]])
    centre = to_working(estimate)
    lower, upper = (
        from_working(centre + factor * (to_working(end) - centre))
        for end in percentile_limits(implied, level)
    )
    return lower, upper


def _work(n: int, subsets: Array | None) -> int:
    return n if subsets is None else n + 10 * len(subsets)
