"""Tests for a line on a random regressor, on one sample or a batch."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, fdtrc, ndtr, stdtr

from offnormal.arrays import Array
from offnormal.estimation.regression import (
    STANDARD,
    RegressionEstimator,
    stack,
    transform,
    unit_scales,
    unstack,
    with_derived,
)
from offnormal.estimation.regression_information import (
    covariance_bound,
    fisher_information,
    scaled_covariance,
)
from offnormal.families import Normal
from offnormal.inference.hypotheses import floor_remark, simulated_pvalue, tail_pvalue
from offnormal.models.regression.pivots import PivotDistribution

Pair = tuple[float, float]


class Outcome(NamedTuple):
    """Statistics and p-values, one for each sample, and their reference law in words."""

    statistic: Array
    pvalue: Array
    reference: str


def standard_bound(model: RegressionEstimator) -> Array:
    """The inverse Fisher information for the conditional parameters at their standard values."""
    return covariance_bound(model, fisher_information(model, STANDARD), STANDARD)[:5, :5]


@dataclass(frozen=True)
class RegressionTests:
    """The theses' statistics, scaled by the `covariance` of the five standard estimates.

    They are referred to the simulated `law`, or without one to their large-sample laws.
    """

    model: RegressionEstimator
    covariance: Array
    law: PivotDistribution | None = None

    @classmethod
    def exact(cls, model: RegressionEstimator, law: PivotDistribution) -> "RegressionTests":
        """Scaled by the Fisher information where that applies, and otherwise by simulation."""
        covariance = standard_bound(model)
        if model.method == "ls" or np.isnan(covariance).any():
            covariance = np.cov(law.estimates.T)
        return cls(model, covariance, law)

    def slope(
        self, estimates: Array, spread: Array, null: float = 0.0, alternative: str = "two-sided"
    ) -> Outcome:
        """(θ̂ - θ0) over its standard error; Student's t when the errors are normal."""
        model = self.model
        ratio = (estimates[..., 4] - null) * spread / estimates[..., 3]
        df = model.plan.m - 2
        t = ratio * np.sqrt(df / model.of_line.divisor(model.plan.m))
        if model.errors == Normal():
            pvalue = tail_pvalue(stdtr(df, t), stdtr(df, -t), alternative)
            return Outcome(t, pvalue, f"Student's t({df})")
        is_least_squares = model.method == "ls" or model.errors.edge_power <= 2
        precision = 1 / model.errors.var() if is_least_squares else model.errors.information()[0, 0]
        statistic = (ratio if model.rules.plain_slope_test else t) * np.sqrt(precision)
        if self.law is None:
            return _against_normal(statistic, alternative)
        standard = self.law.estimates
        draws = standard[:, 4] * self.law.spreads / standard[:, 3]
        return Outcome(statistic, *_simulated(ratio, draws, alternative))

    def rho(self, estimates: Array, null: float = 0.0, alternative: str = "two-sided") -> Outcome:
        """W, which is ρ̂ - ρ0 over its null standard deviation; for least squares this is W1."""
        truth = unit_scales(null)
        deviation = np.sqrt(scaled_covariance(self.covariance, truth)[7, 7])
        if self.law is None:
            observed = (with_derived(estimates) if self.model.uses_pearson else estimates)[..., 7]
            return _against_normal((observed - null) / deviation, alternative)
        draws = self.law.sampled(self.model, truth)[:, 7]
        if self.model.method == "ls":
            deviation = draws.std(ddof=1)
        pvalue, reference = _simulated(estimates[..., 7], draws, alternative)
        return Outcome((estimates[..., 7] - null) / deviation, pvalue, reference)

    def locations(self, estimates: Array, null: Pair = (0.0, 0.0)) -> Outcome:
        """Hotelling's T² for (μ1, μ2). It is a pivot unless μ2 is taken at the mean of x."""
        anchor, v = self.model.anchor, self.covariance

        def statistic(estimates: Array, null: Pair) -> Array:
            # Taking θ̂ times the first gap from the second leaves T² alone, and V nearly diagonal.
            mu1, sigma1, mu21, sigma21, theta = unstack(estimates)
            first = (mu1 - null[0]) / sigma1
            second = (mu21 + theta * (null[0] + anchor * sigma1) - null[1]) / sigma21
            lever = anchor * theta * sigma1 / sigma21
            slope = lever * v[0, 1] / v[0, 0]
            rest = _height_variance(v, anchor) + lever**2 * v[1, 1] - slope**2 * v[0, 0]
            return first**2 / v[0, 0] + (second - slope * first) ** 2 / rest

        return self._quadratic(statistic, estimates, null, anchor == 0, at_mu1=True)

    def location_intercept(self, estimates: Array, null: Pair = (0.0, 0.0)) -> Outcome:
        """T1² for (μ1, μ21), whose estimates are uncorrelated. A pivot if the null μ1 is 0."""

        def statistic(estimates: Array, null: Pair) -> Array:
            mu1, sigma1, mu21, sigma21, _ = unstack(estimates)
            first, second = (mu1 - null[0]) / sigma1, (mu21 - null[1]) / sigma21
            v = self.covariance
            return first**2 / v[0, 0] + second**2 / _height_variance(v, -mu1 / sigma1)

        return self._quadratic(statistic, estimates, null, null[0] == 0, at_mu1=False)

    def _quadratic(
        self,
        statistic: Callable[[Array, Pair], Array],
        estimates: Array,
        null: Pair,
        is_pivot: bool,
        at_mu1: bool,
    ) -> Outcome:
        """A statistic that is no pivot is simulated at the scales and slope of its one sample."""
        observed = statistic(estimates, null)
        if self.law is None:
            return Outcome(observed, chdtrc(2, observed), "chi-squared(2), large-sample")
        if is_pivot:
            draws = statistic(self.law.estimates, (0.0, 0.0))
        else:
            _, sigma1, _, sigma21, theta = unstack(estimates)
            intercept = null[1] - at_mu1 * theta * (null[0] + self.model.anchor * sigma1)
            truth = stack(null[0], sigma1, intercept, sigma21, theta)
            draws = statistic(transform(self.law.estimates, truth), null)
        pvalue, reference = _simulated(observed, draws, "greater")
        return Outcome(observed, pvalue, reference + ("" if is_pivot else ", at the fit"))


def _simulated(observed: Array, draws: Array, alternative: str) -> tuple[Array, str]:
    pvalue = simulated_pvalue(observed, draws, alternative)
    floor = floor_remark(pvalue.max(), len(draws), 1 + (alternative == "two-sided"))
    return pvalue, f"{len(draws):,} simulated{floor}"


def hotelling(x: Array, y: Array, null: Pair = (0.0, 0.0)) -> Outcome:
    """The classical T² for the means of a bivariate normal sample, with its exact F law."""
    n = x.shape[-1]
    x_mean, y_mean = x.mean(-1), y.mean(-1)
    dx, dy = x - x_mean[..., None], y - y_mean[..., None]
    sxx = np.vecdot(dx, dx)
    slope = np.vecdot(dx, dy) / sxx
    residual = dy - slope[..., None] * dx
    first = x_mean - null[0]
    second = y_mean - null[1] - slope * first
    t2 = n * (n - 1) * (first**2 / sxx + second**2 / np.vecdot(residual, residual))
    return against_f(t2, n)


def against_f(t2: Array, n: int) -> Outcome:
    """T² referred to the law that it has in a bivariate normal sample."""
    return Outcome(t2, fdtrc(2, n - 2, t2 * (n - 2) / (2 * (n - 1))), f"scaled F(2, {n - 2})")


def _height_variance(covariance: Array, z: Array | float) -> Array:
    """The variance of the fitted line at a standardised x."""
    return covariance[2, 2] + 2 * z * covariance[2, 4] + z**2 * covariance[4, 4]


def _against_normal(statistic: Array, alternative: str) -> Outcome:
    pvalue = tail_pvalue(ndtr(statistic), ndtr(-statistic), alternative)
    return Outcome(statistic, pvalue, "normal, large-sample")
