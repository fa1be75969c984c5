"""Interval limits from standard errors or from simulated draws."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from offnormal.arrays import Array, Seed
from offnormal.errors import InputError


class IntervalRequest(NamedTuple):
    """The arguments of `conf_int`, and of whatever else gives limits."""

    level: float
    method: str = "auto"
    rng: Seed = None
    draws: int | None = None


@dataclass(frozen=True)
class Limits:
    """Interval limits, the method that gave them, and that method in words."""

    lower: Array
    upper: Array
    method: str
    description: str
    failed: int = 0


def check_level(level: float) -> float:
    if isinstance(level, bool) or not isinstance(level, Real) or not 0 < level < 1:
        raise InputError(f"The level must lie between 0 and 1, such as 0.95, not {level!r}.")
    return float(level)


def wald_limits(estimate: Array, se: Array, level: float) -> tuple[Array, Array]:
    margin = -ndtri((1 - level) / 2) * se
    return estimate - margin, estimate + margin


def deviance_cutoff(level: float, observed: int, fitted: int) -> float:
    """The χ² point, raised for a small sample so as to be exact for a normal linear model.

    `fitted` counts the estimated parameters other than σ.
    """
    df = max(observed - fitted, 1)
    return float(observed * np.log1p(stdtrit(df, (1 - check_level(level)) / 2) ** 2 / df))


def percentile_limits(draws: Array, level: float, axis: int = 0) -> tuple[Array, Array]:
    """Order statistics (B + 1)α/2 from each end of B draws.

    A pivot and B simulated copies of it are exchangeable, so these cover exactly when
    (B + 1)α/2 is a whole number, and slightly more otherwise.
    """
    count = draws.shape[axis]
    rank = int((count + 1) * (1 - level) / 2 + 1e-7)
    if rank < 1:
        raise InputError(
            f"{count:,} draws are too few for the level {level:g}. "
            f"Ask for a lower level, for Wald intervals, or in Python for "
            f"draws={int(np.ceil(2 / (1 - level)))} or more."
        )
    ordered = np.partition(draws, [rank - 1, count - rank], axis=axis)
    return ordered.take(rank - 1, axis), ordered.take(count - rank, axis)


def delta_covariance(function: Callable[[Array], Array], estimate: Array, cov: Array) -> Array:
    """The covariance of `function(estimate)`, which maps (points, parameters) to (points, values).

    The derivatives are taken over a fraction of each standard error, so units do not matter.
    """
    se = np.sqrt(np.diag(cov))
    free = se != 0
    steps = np.diag(se / 100)[free]
    above, below = estimate + steps, estimate - steps
    with np.errstate(all="ignore"):
        slopes = (function(above) - function(below)) / (above - below).sum(1, keepdims=True)
        return slopes.T @ cov[np.ix_(free, free)] @ slopes
