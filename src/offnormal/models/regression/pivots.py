"""The law of a regression estimator at the standard parameters, which settles it at all others.

Shifting or rescaling x or y, or adding a multiple of x to y, moves the parameters and the estimates
alike. So one simulation gives every interval and every null law.
"""

from dataclasses import dataclass, replace

import numpy as np

from offnormal.arrays import Array, Seed
from offnormal.estimation.regression import (
    STANDARD,
    RegressionEstimator,
    stack,
    transform,
    unstack,
    with_derived,
)
from offnormal.families import Normal
from offnormal.inference.pivots import LARGE_SAMPLE, rescaled_errors
from offnormal.inference.resampling import Draws, affordable_draws, remembered, replicate


@dataclass(frozen=True)
class PivotDistribution:
    """Simulated conditional `estimates` (draws, 5), with the `spread` and mean of each x."""

    estimates: Array
    spreads: Array
    x_means: Array
    failed: int = 0

    def pivotal(self, estimates: Array, spread: Array | float, anchor: float = 0.0) -> Array:
        """The eight parameters that would have turned each simulated error into `estimates`.

        Percentiles of these are exact limits for μ1, σ1, σ21, θ and ρ, and approximate for the
        other three. Leading axes of the arguments broadcast against the draws.
        """
        mu1, sigma1, mu21, sigma21, theta = unstack(estimates)
        mu1_hat, sigma1_hat, mu21_hat, sigma21_hat, theta_hat = unstack(self.estimates)
        sigma1, sigma21 = sigma1 / sigma1_hat, sigma21 / sigma21_hat
        mu1, slope_error = mu1 - sigma1 * mu1_hat, sigma21 * theta_hat / sigma1
        mu21 = mu21 - sigma21 * mu21_hat + slope_error * mu1
        draws = with_derived(stack(mu1, sigma1, mu21, sigma21, theta - slope_error), anchor)
        draws[..., 4] = (
            theta - sigma21 * theta_hat * self.spreads / spread
        )  # inverts the slope test
        return draws

    def sampled(self, model: RegressionEstimator, truth: Array) -> Array:
        """The eight estimates that the simulated samples would give at `truth`."""
        return model.complete(transform(self.estimates, truth), truth[0] + truth[1] * self.x_means)


def spread_of(
    model: RegressionEstimator, x: Array, estimates: Array, weights: Array | None = None
) -> Array:
    """√Sxx for each sample, by which the slope's error is divided.

    Can Mutan's test has its expected value σ̂1 √(n Var z) instead.
    """
    variance = model.marginal.var()
    has_own_test = model.rules.plain_slope_test and model.errors != Normal()
    if has_own_test and weights is None and model.plan.is_complete and np.isfinite(variance):
        return estimates[..., 1] * np.sqrt(model.plan.n * variance)
    weights = np.ones(x.shape[-1]) if weights is None else weights
    unit = estimates[..., 1:2]  # so that no square overflows
    centred = (x - (np.vecdot(x, weights) / weights.sum(-1))[..., None]) / unit
    return unit[..., 0] * np.sqrt(np.vecdot(centred * weights, centred))


def default_draws(model: RegressionEstimator) -> int:
    """As many draws as take about half a second."""
    slow = model.method == "ml" and not (model.marginal.log_concave and model.errors.log_concave)
    cost = 10 if min(model.marginal.tail_index, model.errors.tail_index) < 1 else 2 if slow else 1
    return affordable_draws(cost * model.plan.m)


def standard_law(
    model: RegressionEstimator, rng: Seed, draws: int | None = None
) -> PivotDistribution:
    """With both x and the errors drawn afresh. It does not depend on the data, so it is cached."""
    if model.location is not None:
        model = replace(model, location=0.0)
    return _simulate(rng, default_draws(model) if draws is None else draws, model)


def rescaled_law(
    model: RegressionEstimator, rng: Seed, draws: int | None = None
) -> PivotDistribution:
    """For a long sample, the law of a shorter one with its errors shrunk at the known rates."""
    shorter = replace(model, plan=model.plan.thinned(min(model.plan.m, LARGE_SAMPLE)))
    law, ratio = standard_law(shorter, rng, draws), shorter.plan.m / model.plan.m
    estimates = np.empty(law.estimates.shape)
    for part, estimator in [([0, 1], shorter.of_x), ([2, 4, 3], shorter.of_line)]:
        estimates[:, part] = rescaled_errors(law.estimates[:, part], estimator, ratio)
    centre = law.x_means.mean()
    x_means = centre + (law.x_means - centre) * np.sqrt(ratio)
    return PivotDistribution(estimates, law.spreads / np.sqrt(ratio), x_means, law.failed)


def law_given_rows(of_x: Draws, of_line: Draws, spread: float, mean: float) -> PivotDistribution:
    """Weights belong to the rows in hand, so there the line is refitted on their own x.

    `of_line` holds (intercept, slope, scale) on the standardised x, which have this `spread` and
    `mean`. Each draw moves and stretches those x to agree with a simulated fit of the marginal.
    """
    count = min(len(of_x.values), len(of_line.values))
    (mu1_hat, sigma1_hat), (mu21_hat, theta_hat, sigma21_hat) = (
        of_x.values[:count].T,
        of_line.values[:count].T,
    )
    estimates = stack(
        mu1_hat,
        sigma1_hat,
        mu21_hat - theta_hat * mu1_hat / sigma1_hat,
        sigma21_hat,
        theta_hat / sigma1_hat,
    )
    failed = of_x.failed + of_line.failed
    return PivotDistribution(estimates, spread * sigma1_hat, mu1_hat + sigma1_hat * mean, failed)


@remembered
def _simulate(rng: Seed, draws: int, model: RegressionEstimator) -> PivotDistribution:
    def run(runs: int, source: np.random.Generator) -> Array:
        x, y = model.draw(STANDARD, runs, source)
        estimates = model.conditional(x, y)
        return np.column_stack([estimates, spread_of(model, x, estimates), x.mean(-1)])

    size = model.plan.m if model.plan.draws_by_inversion else model.plan.n
    values, failed = replicate(run, draws, size, rng)
    return PivotDistribution(values[:, :5], values[:, 5], values[:, 6], failed)
