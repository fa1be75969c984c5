"""A censoring scheme at a given size: who is at risk, where ranks fall, how samples arise."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import logit

from offnormal.arrays import Array
from offnormal.censoring.removals import Removals
from offnormal.families import Family


@dataclass(frozen=True, eq=False)
class Plan:
    """The first `left` failures go unseen; `removals[i]` survivors leave at the i-th seen one.

    Complete, Type II and progressive samples are all cases of this. Equal plans hash alike.
    """

    removals: Array
    left: int = 0

    @classmethod
    def complete(cls, n: int) -> "Plan":
        return cls(np.zeros(n, dtype=np.int64))

    @cached_property
    def _identity(self) -> tuple[int, int, bytes, bytes]:
        sparse = self.sparse
        return self.m, self.left, sparse.right_rows.tobytes(), sparse.right.tobytes()

    def __hash__(self) -> int:
        return hash(self._identity)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Plan) and self._identity == other._identity

    @property
    def m(self) -> int:
        """The number of observed values."""
        return len(self.removals)

    @cached_property
    def n(self) -> int:
        """The number of units on test."""
        return self.left + self.m + int(self.removals.sum())

    @property
    def is_complete(self) -> bool:
        return self.n == self.m

    @cached_property
    def is_progressive(self) -> bool:
        """Whether any unit leaves before the last failure."""
        return bool(self.removals[:-1].any())

    @cached_property
    def sparse(self) -> Removals:
        (rows,) = self.removals.nonzero()
        first = np.zeros(1 if self.left else 0, dtype=int)
        return Removals(rows, self.removals[rows].astype(float), first, first + float(self.left))

    @property
    def at_risk(self) -> Array:
        """γ_i, the number of units still on test just before the i-th observed failure."""
        return np.cumsum(self.removals[::-1] + 1.0)[::-1]

    @property
    def log_mean_survival(self) -> Array:
        """ln E S(Z_i). Each failure multiplies S by an independent Beta(γ_i, 1) variable."""
        return np.log1p(-self.left / (self.n + 1)) - np.cumsum(np.log1p(1 / self.at_risk))

    @property
    def positions(self) -> Array:
        """The Herd-Johnson positions η_i = E F(Z_i), which are i/(n + 1) in a complete sample."""
        return -np.expm1(self.log_mean_survival)

    @property
    def beta_shapes(self) -> tuple[Array, Array]:
        """The beta law with the mean and variance of each F(Z_i); its exact law under Type II."""
        first = self.log_mean_survival
        survival, position = np.exp(first), -np.expm1(first)
        size: Array | int = self.n + 1
        if self.is_progressive:
            at_risk = self.at_risk
            excess = np.cumsum(np.log1p(1 / (at_risk * (at_risk + 2))))  # ln E S² - 2 ln E S
            excess += np.log1p(self.left / ((self.n + 2.0) * (self.n + 1 - self.left)))
            size = position / (survival * np.expm1(excess)) - 1
        return size * position, size * survival

    def rank_chances(self) -> Array:
        """The chance that failure i is the k-th shortest of all n lives, shape (m, n).

        After i - 1 failures, each of the longer lives is as likely as any to be among the γ_i on
        test. For plans with no `left`.
        """
        chances, waiting = np.zeros((self.m, self.n)), np.zeros(self.m + 1)
        at_risk, waiting[0] = self.at_risk, 1
        for k in range(self.n):
            chances[:, k] = waiting[:-1] * np.minimum(at_risk / (self.n - k), 1)
            waiting[:-1] -= chances[:, k]
            waiting[1:] += chances[:, k]
        return chances

    def nodes(self, family: Family) -> Array:
        """t_i = F⁻¹(η_i), near which the i-th standardised value falls."""
        return family.ppf(self.positions)

    def thinned(self, m: int) -> "Plan":
        """A smaller test with m observed values, and losses in the same proportions."""
        ratio = m / self.m
        ends = np.ceil(np.arange(1, m + 1) * self.m / m).astype(int) - 1
        gone = np.round(np.cumsum(self.removals)[ends] * ratio).astype(np.int64)
        return Plan(np.diff(gone, prepend=0), round(self.left * ratio))

    def sample(self, family: Family, runs: int, rng: np.random.Generator) -> Array:
        """The observed values of `runs` tests on the standard law, shape (runs, m), ascending."""
        if self.draws_by_inversion:
            return self._invert(family, runs, rng)
        lives = family.rvs((runs, self.n), rng)
        if self.is_progressive:
            return self._run_test(lives)
        lives.sort()
        return np.ascontiguousarray(lives[:, self.left : self.left + self.m])

    @property
    def draws_by_inversion(self) -> bool:
        """Quantiles cost more than variates, so invert only where a test is too big to act out."""
        return self.n > 20 * self.m or (self.is_progressive and (self.n > 3000 or self.left > 0))

    def _run_test(self, lives: Array) -> Array:
        """Lives are in random order, so the last survivors in a row are a random choice."""
        runs = np.arange(len(lives))
        failures = np.empty((len(lives), self.m))
        for i, alive in enumerate(self.at_risk.astype(int)):
            first = lives[:, :alive].argmin(1)
            failures[:, i] = lives[runs, first]
            lives[runs, first] = lives[:, alive - 1]
        return failures

    def _invert(self, family: Family, runs: int, rng: np.random.Generator) -> Array:
        """Balakrishnan and Sandhu's method: -ln S rises by independent exponential steps."""
        hazard = np.cumsum(rng.standard_exponential((runs, self.m)) / self.at_risk, axis=1)
        if self.left:
            unseen = rng.beta(self.left, self.n - self.left + 1, (runs, 1))
            hazard += np.logaddexp(0, logit(unseen))
        return family.at_logit(np.log(np.expm1(hazard)))
