"""The circular block bootstrap (Politis and Romano 1992), for rows that are in time order."""

import numpy as np
from scipy.special import ndtri, stdtrit

from offnormal.arrays import Array

FEWEST_BLOCKS = 4


def autocorrelation(series: Array, lag: int = 1) -> Array:
    """The correlation between values `lag` apart, along the last axis."""
    centred = series - series.mean(-1, keepdims=True)
    earlier = centred[..., : centred.shape[-1] - lag]
    return np.vecdot(earlier, centred[..., lag:]) / np.vecdot(centred, centred)


def block_length(n: int, correlation: float) -> int:
    """The best length for the variance of a mean, if the series is a first-order autoregression.

    With lag-one correlation ρ, blocks of b rows leave a relative bias of 2ρ/((1 - ρ²)b) and a
    relative variance of 4b/(3n). This minimises the squared bias plus the variance.
    """
    rho = min(max(correlation, 0.0), 0.999)
    best = (6 * n * (rho / (1 - rho**2)) ** 2) ** (1 / 3)
    return max(1, min(round(best), n // FEWEST_BLOCKS))


def block_rows(n: int, length: int, runs: int, rng: np.random.Generator) -> Array:
    """Row numbers (runs, n): random stretches of `length` rows, which wrap round at the end."""
    starts = rng.integers(n, size=(runs, -(-n // length), 1))
    return (starts + np.arange(length)).reshape(runs, -1)[:, :n] % n


def widening(blocks: float, level: float) -> float:
    """The factor that allows for having few blocks, as Student's t does for a few values."""
    tail = (1 + level) / 2
    return float(np.sqrt(blocks / (blocks - 1)) * stdtrit(blocks - 1, tail) / ndtri(tail))
