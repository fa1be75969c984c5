"""The skew t law of Jones and Faddy."""

from dataclasses import dataclass
from functools import cached_property
from math import comb, sqrt

import numpy as np
from scipy.special import betaln, poch

from offnormal.arrays import Array
from offnormal.families.base import Family, Terms
from offnormal.families.special import beta_logit_quantile, log_beta_tail


@dataclass(frozen=True)
class JonesFaddy(Family):
    """The skew t law of Jones and Faddy, `scipy.stats.jf_skew_t(a, b)`.

    With v = a + b, the variable y = (1 + z/√(v + z²))/2 is Beta(a, b). Equal shapes give
    Student's t on 2a degrees of freedom; a > b skews it to the right. The smaller a is, the
    heavier the left tail, and the smaller b is, the heavier the right.

    >>> import offnormal as on
    >>> round(float(on.JonesFaddy(3, 3).ppf(0.975)), 3)
    2.447
    """

    a: float
    b: float

    key = "jones-faddy"
    title = "Jones-Faddy skew t"
    meaning = "mu is the median only if a = b, and sigma is a scale, not the standard deviation"
    shape_bounds = ((0.5, 100.0), (0.5, 100.0))
    log_concave = False

    def _logit(self, z: Array) -> Array:
        """The log odds of y, which keep the digits of both y and 1 - y."""
        root = sqrt(self.a + self.b)
        logit = 2 * np.arcsinh(z / root)
        if root < 1:  # z / root can overflow
            logit = np.where(
                np.isinf(logit), 2 * np.arcsinh(z) - np.sign(z) * np.log(root**2), logit
            )
        return logit

    def _at_logit_of_y(self, logit: Array) -> Array:
        return np.sqrt(self.a + self.b) * np.sinh(logit / 2)

    @cached_property
    def _log_constant(self) -> float:
        return np.log(4 / sqrt(self.a + self.b)) - betaln(self.a, self.b)

    def density_terms(self, z: Array) -> Terms:
        a, b, v = self.a + 0.5, self.b + 0.5, self.a + self.b
        logit = self._logit(z)
        root_odds = np.exp(-0.5 * np.abs(logit))
        odds = root_odds * root_odds
        value = self._log_constant - (v + 1) * np.log1p(odds) - np.maximum(b * logit, -a * logit)
        larger = 1 / (1 + odds)
        smaller = odds * larger
        inverse_s = (2 / sqrt(v)) * root_odds * larger  # 1/√(v + z²)
        score = np.where(z > 0, b - (v + 1) * smaller, (v + 1) * smaller - a) * (2 * inverse_s)
        squared = inverse_s * inverse_s
        return Terms(value, score, squared * ((v + 1) * v * squared - score * z))

    def _log_lower(self, z: Array) -> Array:
        return log_beta_tail(self.a, self.b, self._logit(z))

    def _log_upper(self, z: Array) -> Array:
        return log_beta_tail(self.b, self.a, -self._logit(z))

    def _ppf(self, q: Array) -> Array:
        return self._at_logit_of_y(beta_logit_quantile(self.a, self.b, q))

    def _isf(self, q: Array) -> Array:
        return -self._at_logit_of_y(beta_logit_quantile(self.b, self.a, q))

    def _rvs(self, size: tuple[int, ...], rng: np.random.Generator) -> Array:
        def log_gamma(shape: float) -> Array:
            if shape >= 1:
                return np.log(rng.standard_gamma(shape, size))
            # A small shape's variates underflow; their logarithms do not.
            return log_gamma(shape + 1) - rng.standard_exponential(size) / shape

        return self._at_logit_of_y(log_gamma(self.a) - log_gamma(self.b))

    @property
    def tail_index(self) -> float:
        return 2 * min(self.a, self.b)

    def moment(self, order: int) -> float:
        """E z^order, or NaN where it does not exist."""
        a, b, half = self.a, self.b, order / 2
        if order >= self.tail_index:
            return np.nan
        terms = (
            (-1) ** i * comb(order, i) * poch(a, half - i) * poch(b, i - half)
            for i in range(order + 1)
        )
        return float((a + b) ** half / 2**order * sum(terms))

    def mean(self) -> float:
        a, b = self.a, self.b
        if self.tail_index <= 1:
            return np.nan if max(a, b) <= 0.5 else float(np.copysign(np.inf, a - b))
        return float((a - b) * np.sqrt(a + b) / 2 * poch(a, -0.5) * poch(b, -0.5))

    def var(self) -> float:
        a, b = self.a, self.b
        if self.tail_index <= 2:
            return np.inf
        return (a + b) * ((a - b) ** 2 + a + b - 2) / (4 * (a - 1) * (b - 1)) - self.mean() ** 2
