"""A straight line on a random regressor: x = μ1 + σ1 z and y = μ21 + θx + σ21 ε.

The likelihood is a product of two factors with no parameter in common, so the estimator is a
one-sample fit of x beside a regression of y on x. Censoring x changes only the first.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from offnormal.arrays import Array
from offnormal.censoring import Plan
from offnormal.conventions import Convention, convention_for
from offnormal.estimation.design import Columns
from offnormal.estimation.estimator import Estimator
from offnormal.estimation.mml import Tangents
from offnormal.estimation.model import Model
from offnormal.families import Family, Normal

PARAMETERS = ("mu1", "sigma1", "mu21", "sigma21", "theta", "mu2", "sigma2", "rho")
CONDITIONAL = PARAMETERS[:5]
JOINT = ("mu1", "sigma1", "mu2", "sigma2", "rho")
STANDARD = (0.0, 1.0, 0.0, 1.0, 0.0)  # the conditional parameters at which x = z and y = ε


def unstack(parameters: ArrayLike) -> Array:
    """The five conditional parameters, each as an array of its own."""
    return np.moveaxis(np.asarray(parameters, dtype=float)[..., :5], -1, 0)


def stack(*columns: ArrayLike) -> Array:
    return np.stack(np.broadcast_arrays(*columns), axis=-1)


def with_derived(conditional: ArrayLike, anchor: float = 0.0) -> Array:
    """All eight parameters from the first five. μ2 is the line's height at x = μ1 + anchor σ1."""
    mu1, sigma1, mu21, sigma21, theta = unstack(conditional)
    sigma2 = np.hypot(sigma21, theta * sigma1)
    mu2 = mu21 + theta * (mu1 + anchor * sigma1)
    return stack(mu1, sigma1, mu21, sigma21, theta, mu2, sigma2, theta * sigma1 / sigma2)


def unit_scales(rho: ArrayLike) -> Array:
    """The conditional parameters of both theses' studies: μ1 = μ21 = 0 and σ1 = σ2 = 1."""
    return stack(0.0, 1.0, 0.0, np.sqrt(1 - np.square(rho)), rho)


def transform(standard: Array, truth: ArrayLike) -> Array:
    """The estimates that the same z and ε would give at `truth`, from those at STANDARD.

    Every estimator here is equivariant, so one simulation serves all values of the parameters.
    """
    mu1, sigma1, mu21, sigma21, theta = unstack(truth)
    mu1_hat, sigma1_hat, mu21_hat, sigma21_hat, theta_hat = unstack(standard)
    slope_error = sigma21 * theta_hat / sigma1
    return stack(
        mu1 + sigma1 * mu1_hat,
        sigma1 * sigma1_hat,
        mu21 + sigma21 * mu21_hat - slope_error * mu1,
        sigma21 * sigma21_hat,
        theta + slope_error,
    )


def line_design(x: Array, weights: Array | None = None) -> Array:
    """The columns 1 and x, shape (samples, 2, rows), with each row multiplied by √weight."""
    design = np.ones((len(x), 2, x.shape[-1]))
    design[:, 1] = x
    return design if weights is None else design * np.sqrt(weights)[..., None, :]


@dataclass(frozen=True)
class RegressionEstimator:
    """An estimator of PARAMETERS from pairs in any order, with `plan` for the censoring of x.

    x and y are (samples, rows), and estimates (samples, 8) with NaN where a fit fails. `location`
    is a known μ1. With `weights`, the error in a row has the scale σ21/√weight.
    """

    marginal: Family
    errors: Family
    plan: Plan
    method: str = "ml"
    convention: Convention | str | None = None
    location: float | None = None

    @cached_property
    def of_x(self) -> Estimator:
        rules = convention_for(self.convention, self.marginal.key)
        return Estimator.of_groups(
            self.marginal, [self.plan], self.method, rules, self.location is not None
        )

    @cached_property
    def of_line(self) -> Estimator:
        """Each sample brings its own x, so the design here gives only the sizes."""
        rules = convention_for(self.convention, self.errors.key)
        return Estimator(
            Model(self.errors, Columns(np.empty((0, 2, self.plan.m)))), self.method, rules
        )

    @property
    def rules(self) -> Convention:
        return self.of_x.convention

    @property
    def anchor(self) -> float:
        """The z at which the line's height is called μ2: 0, or by convention the mean."""
        return self.marginal.mean() if self.rules.mu2_at_mean else 0.0

    @property
    def uses_pearson(self) -> bool:
        """Whether this is least squares as the theses have it, with Pearson's r for ρ."""
        return self.method == "ls" and self.rules.pearson

    def __call__(self, x: Array, y: Array, weights: Array | None = None) -> Array:
        x_mean = x.mean(-1) if self.uses_pearson else None
        return self.complete(self.conditional(x, y, weights), x_mean)

    def conditional(
        self, x: Array, y: Array, weights: Array | None = None, lines: Tangents | None = None
    ) -> Array:
        """The first five estimates. `lines` replaces the tangents of the residuals."""
        estimates = np.empty((len(y), 5))
        if self.location is None:
            estimates[:, :2] = self.of_x(np.sort(x))
        else:
            estimates[:, 0], estimates[:, 1:2] = (
                self.location,
                self.of_x(np.sort(x) - self.location),
            )
        response = y if weights is None else y * np.sqrt(weights)
        estimates[:, [2, 4, 3]] = self.of_line.on_columns(response, line_design(x, weights), lines)
        estimates[np.isnan(estimates[:, 1] + estimates[:, 3])] = np.nan
        return estimates

    def complete(self, conditional: Array, x_mean: Array | None = None) -> Array:
        """All eight estimates from the first five, by the rules of the method and the source.

        Only least squares as published, with a known location, needs the mean of x as well.
        """
        estimates, m = with_derived(conditional, self.anchor), self.plan.m
        if self.uses_pearson:
            estimates[..., 5:] = self._by_pearson(conditional, x_mean)
        elif self.rules.sigma2_divisor and self.method == "mml" and self.errors == Normal():
            shrunk = conditional * np.array([1, 1, 1, np.sqrt((m - 2) / (m - 1)), 1])
            estimates[..., 6:] = with_derived(shrunk)[..., 6:]
        return estimates

    def draw(self, truth: ArrayLike, runs: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """The observed pairs of `runs` samples at these conditional parameters, x ascending."""
        mu1, sigma1, mu21, sigma21, theta = unstack(truth)
        x = mu1 + sigma1 * self.plan.sample(self.marginal, runs, rng)
        return x, mu21 + theta * x + sigma21 * self.errors.rvs(x.shape, rng)

    def _by_pearson(self, conditional: Array, x_mean: Array | None) -> Array:
        """μ2, σ2 and ρ from the sample's means, deviations and correlation, which the five fix."""
        mu1, sigma1, mu21, sigma21, theta = unstack(conditional)
        z, error, m = self.marginal, self.errors, self.plan.m
        if x_mean is None:
            x_mean = mu1 + sigma1 * z.mean()
        explained = theta * sigma1 * np.sqrt(z.var())
        s_y = np.hypot(explained, sigma21 * np.sqrt(error.var() * (m - 2) / (m - 1)))
        r = explained / s_y
        sigma2 = s_y / np.sqrt(r**2 * z.var() + (1 - r**2) * error.var())
        y_mean = mu21 + theta * x_mean + sigma21 * error.mean()
        offset = r * (z.mean() - self.anchor) + np.sqrt(1 - r**2) * error.mean()
        return stack(y_mean - sigma2 * offset, sigma2, r)


def implied_moments(parameters: ArrayLike, marginal: Family, errors: Family) -> dict[str, Array]:
    """The means, standard deviations and correlation of x and y; not finite where there is none."""
    mu1, sigma1, mu21, sigma21, theta = unstack(parameters)
    with np.errstate(invalid="ignore"):
        x_mean, x_sd = mu1 + sigma1 * marginal.mean(), sigma1 * np.sqrt(marginal.var())
        y_sd = np.hypot(theta * x_sd, sigma21 * np.sqrt(errors.var()))
        return {
            "x_mean": x_mean,
            "x_sd": x_sd,
            "y_mean": mu21 + theta * x_mean + sigma21 * errors.mean(),
            "y_sd": y_sd,
            "correlation": np.where(np.isfinite(y_sd), theta * x_sd / y_sd, np.nan),
        }
