"""What is asked of a fit: coefficients, scales, shapes, quantiles, means, survival probabilities.

Each is a function A(τ) + B(τ) m of a location m = x'β and a log scale τ = w'γ. That is its working
value, which has no bounds; `report` turns it into the user's units.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from offnormal.arrays import Array
from offnormal.families import Family
from offnormal.families.lifetimes import log_mean_exp


@dataclass(frozen=True, eq=False)
class Estimands:
    """Several quantities of one kind under one law; every array has a first axis for them.

    `shift` is what the level that was taken from y adds to each, `log` marks those that are
    reported as exp(value), and `at` is the argument of the kind. `k` follows from `at` and the law.
    """

    family: Family
    x: Array
    w: Array
    shift: Array
    log: Array
    at: Array
    k: Array

    @classmethod
    def of(
        cls, family: Family, x: Array, w: Array, shift: Array, log: Array | bool, at: Array | float
    ) -> Self:
        log, at = np.full(len(x), log), np.full(len(x), at)
        return cls(family, x, w, shift, log, at, cls._constants(family, at))

    def __len__(self) -> int:
        return len(self.x)

    @staticmethod
    def _constants(family: Family, at: Array) -> Array:
        return at

    @property
    def has_pivot(self) -> bool:
        """Whether the limits of an equivariant estimator can be exact."""
        return True

    @property
    def is_linear(self) -> bool:
        """Whether each is m + kσ, or else a log scale."""
        return True

    def under(self, family: Family) -> Self:
        return replace(self, family=family, k=self._constants(family, self.at))

    def take(self, which: Array | slice) -> Self:
        parts = self.x, self.w, self.shift, self.log, self.at, self.k
        return type(self)(self.family, *(part[which] for part in parts))

    def joined(self, other: "Estimands") -> Self:
        """With more of the same kind, so that one pass finds all their limits."""
        names = "x", "w", "shift", "log", "at", "k"
        parts = (np.concatenate([getattr(self, name), getattr(other, name)]) for name in names)
        return type(self)(self.family, *parts)

    def parts(self, tau: Array) -> tuple[Array, Array | float]:
        """A(τ) and B(τ)."""
        return self.k * np.exp(tau), 1.0

    def values(self, parameters: Array) -> Array:
        """The working values, shape (samples, estimands)."""
        p = self.x.shape[1]
        with np.errstate(all="ignore"):
            a, b = self.parts(np.log(parameters[:, p:]) @ self.w.T)
            return a + b * (parameters[:, :p] @ self.x.T)

    def report(self, values: Array) -> Array:
        values = values + self.shift
        with np.errstate(over="ignore"):
            return np.where(self.log, np.exp(np.where(self.log, values, 0)), values)

    def carry(self, values: Array, family: Family) -> Array:
        """The working values under another law that would be reported alike."""
        return values


class Parameters(Estimands):
    """x'β or w'γ; or, where `at` is not negative, the shape with that place."""

    @staticmethod
    def _constants(family: Family, at: Array) -> Array:
        return np.array([*family.shapes.values(), 0.0])[at]

    def parts(self, tau: Array) -> tuple[Array, Array | float]:
        return tau + self.k, 1.0


class Quantiles(Estimands):
    """`at` holds the probabilities."""

    @staticmethod
    def _constants(family: Family, at: Array) -> Array:
        return family.ppf(at)


class Means(Estimands):
    @staticmethod
    def _constants(family: Family, at: Array) -> Array:
        return np.full(len(at), family.mean())


class MeansOfExp(Estimands):
    """The mean of y, when ln y is modelled."""

    @property
    def has_pivot(self) -> bool:
        return False

    @property
    def is_linear(self) -> bool:
        return False

    def parts(self, tau: Array) -> tuple[Array, Array | float]:
        return log_mean_exp(self.family, np.exp(tau)), 1.0


class Effects(Estimands):
    """(x'β - `at`)/σ, from which a hazard ratio or a correlation follows."""

    @property
    def is_linear(self) -> bool:
        return False

    def parts(self, tau: Array) -> tuple[Array, Array | float]:
        precision = np.exp(-tau)
        return (self.shift - self.at) * precision, precision


class Survivals(Effects):
    """The chance of exceeding `at`. The working value is -z, which rises with that chance."""

    def report(self, values: Array) -> Array:
        return self.family.sf(-values)

    def carry(self, values: Array, family: Family) -> Array:
        if family == self.family:
            return values
        odds = self.family.logcdf(-values) - self.family.logsf(-values)
        return -family.at_logit(np.clip(odds, -700, 700))
