"""The closed-form posterior, in which a normal curve about an estimate stands for the likelihood.

For groups it is that of Bian and Tiku (1997) and Özbozkurt (2010). For any other design the
weighted mean becomes the matrix-weighted one of Lindley and Smith (1972).
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from offnormal.arrays import Array
from offnormal.conventions import DEFAULT
from offnormal.errors import FitError
from offnormal.inference import pivots
from offnormal.inference.bayes import poly_t
from offnormal.inference.bayes.density import Density
from offnormal.inference.bayes.groups import GroupPosterior, priors_by_group
from offnormal.inference.bayes.panels import Anchor, Panels
from offnormal.inference.bayes.posterior import Marginal, Posterior, stratified_uniforms
from offnormal.inference.bayes.quadrature import REACH, Grid, Location, LogTable, integrate
from offnormal.inference.bayes.target import LogPosterior, log_scale_prior
from offnormal.inference.fitted import Fitted
from offnormal.inference.resampling import pivotal_draws
from offnormal.priors import Prior, ScalePrior

_SCORES = np.linspace(-7, 7, 2801)
_NORMAL = Density(_SCORES, np.exp(-(_SCORES**2) / 2))


@dataclass(frozen=True, eq=False)
class NormalCurve:
    """What the data alone say: β is about `beta`, and σ is like the `scale` of a normal sample.

    `covariance` is that of (β, σ), over the square of `unit`. That is the scale, unless the
    thesis's own `plug_in` is given.
    """

    beta: Array
    covariance: Array
    scale: ScalePrior
    plug_in: float | None = None

    @classmethod
    def of(cls, fitted: Fitted) -> "NormalCurve":
        estimator, p = fitted.estimator, fitted.model.columns
        rules = estimator.convention if estimator.method == "mml" else DEFAULT
        plug_in = fitted.unit if rules.near_prior else None
        if fitted.family.positive and fitted.has_pivot and rules.origin_by_pivots and not plug_in:
            return cls._matched(fitted)
        if estimator.method == "mml" and fitted.model.plans:
            covariance = poly_t.working_covariance(estimator)
        elif fitted.is_equivariant and fitted.response.counts is None:
            covariance = estimator.nominal_covariance
        else:
            covariance = fitted.covariance_at_shapes
        if np.isnan(covariance).any() and estimator.method == "mml":
            raise FitError(
                "The closed form has no positive precision for so small a sample of this family. "
                "Use method='ml' for the exact posterior."
            )
        # The degrees of freedom of a normal sample that would estimate σ as well.
        df = fitted.residual_df / (2 * max(fitted.response.failures, 1) * covariance[-1, -1])
        s = fitted.unit * fitted.scale_factor
        scale = ScalePrior(min(df, 1e9) if df > 0 else fitted.residual_df, s)
        return cls(fitted.estimate[:p], covariance, scale, plug_in)

    @classmethod
    def _matched(cls, fitted: Fitted) -> "NormalCurve":
        """An origin's estimate is biased, and slow to reach its large-sample variance. So the curve
        takes the mean and the covariance of the pivots, which depend on the design alone."""
        few = fitted.response.failures <= pivots.LARGE_SAMPLE
        standard = pivots.standard_law(fitted, "pivotal" if few else "rescaled", None).values
        draws = pivotal_draws(np.append(0 * fitted.estimate[:-1], 1), standard)
        draws = draws.clip(*np.quantile(draws, [0.002, 0.998], axis=0))  # a tiny sample has no mean
        logs = np.log(draws[:, -1])
        beta = fitted.estimate[:-1] + fitted.unit * draws[:, :-1].mean(0)
        df = 1 / (2 * logs.var()) + 0.5
        ratio = math.exp(logs.mean() - 1 / (2 * df))
        scale = ScalePrior(min(df, 1e9), fitted.unit * ratio)
        return cls(beta, np.cov(draws.T) / ratio**2, scale)

    @property
    def unit(self) -> float:
        return self.plug_in or self.scale.scale

    def with_scale_prior(self, prior: ScalePrior | None) -> "NormalCurve":
        """Sums of squares add, and so do degrees of freedom."""
        own = self.scale
        return replace(self, scale=poly_t.scale_posterior(own.df * own.scale**2, own.df, prior))

    def errors(self, rows: Array) -> Array:
        """The standard error of each x'β."""
        p = len(self.beta)
        return self.unit * np.sqrt(np.vecdot(rows @ self.covariance[:p, :p], rows))

    @property
    def sigma(self) -> Marginal:
        t = np.linspace(-6, 30, 3601) / math.sqrt(self.scale.df)
        height = np.exp(log_scale_prior(t, replace(self.scale, scale=1)))
        return Marginal.of_scale(Density(t, height), self.scale.scale)

    def as_used(self, target: LogPosterior) -> LogPosterior:
        """In the thesis, a t prior acts as the normal one that has its curvature at the centre."""
        if self.plug_in is None:
            return target
        priors = (Prior(p.centre, p.scale / math.sqrt(1 + 1 / p.df)) for p in target.priors)
        return replace(target, priors=tuple(priors))

    def modes(self, target: LogPosterior) -> Array:
        """Of each group's prior times its curve, by the formula for a poly-t density."""
        variances = self.errors(np.eye(len(self.beta))) ** 2
        groups = zip(self.beta, variances, priors_by_group(target), strict=True)
        return np.array([poly_t.shrink(mu, v, prior) if prior else mu for mu, v, prior in groups])


@dataclass(frozen=True, eq=False)
class NormalPosterior(Posterior):
    """β is normal. The last of the normal variables is the normal score of σ."""

    mean: Array
    spread: Array
    sigma: Marginal

    def marginal(self, x: Array, w: Array, level: float) -> Marginal:
        if w.any():  # in a skewed law, a prior that moves β moves σ too
            own = self.sigma.density
            score = ndtri(own.cdf(own.x).clip(1e-15, 1 - 1e-15))
            tilt = np.exp((score**2 - (score - self.mean[-1]) ** 2 / self.spread[-1, -1]) / 2)
            return self.sigma._replace(density=Density(own.x, own.height * tilt))
        deviation = math.sqrt(x @ self.spread[:-1, :-1] @ x)
        return Marginal(_NORMAL, float(x @ self.mean[:-1]), deviation)

    def draw(self, source: np.random.Generator, count: int) -> Array:
        scores = ndtri(np.array([stratified_uniforms(source, count) for _ in range(self.size)]))
        draws = self.mean + (np.linalg.cholesky(self.spread) @ scores).T
        draws[:, -1] = self.sigma.unit * self.sigma.density.ppf(ndtr(draws[:, -1]))
        return draws


@dataclass(frozen=True, eq=False)
class PolyTPosterior(GroupPosterior):
    """Each prior times its group's curve, cut off above its entry of `ceilings`.

    Estimates of skewed groups share the error of σ̂. The `grid` keeps that correlation, with the
    standardised error as its shared parameter, so that it cancels from a difference as it should.
    Each location by itself is read from a grid that takes the groups `apart`.
    """

    apart: Grid
    curve: NormalCurve
    ceilings: Array

    @cached_property
    def marginals(self) -> list[Marginal]:
        return [*self.apart.marginals, self.curve.sigma]

    @cached_property
    def uncut_modes(self) -> Array:
        return self.curve.modes(self.target)

    @cached_property
    def modes(self) -> Array:
        """By the formulas, which are more precise than the grid, unless a peak is cut off."""
        on_grid = [one.summary(0.5, "equal-tailed", True)[0] for one in self.marginals[:-1]]
        law, target = self.curve.scale, self.target
        sigma = law.scale * math.sqrt(law.df / (law.df + 1))
        if self.curve.plug_in is not None:
            sigma = poly_t.pooled_scale(self.curve.plug_in, target.closed, target.scale_prior)
        below = self.uncut_modes < self.ceilings
        return np.append(np.where(below, self.uncut_modes, on_grid), sigma)

    def _covariance_in_units(self) -> Array:
        apart, together = (grid.covariance(grid.shared.nodes) for grid in (self.apart, self.grid))
        ratio, sigma = np.sqrt(np.diag(apart) / np.diag(together)), self.curve.sigma.density
        ratio[-1] = 0
        together *= np.outer(ratio, ratio)
        together[-1, -1] = np.cov(sigma.x, aweights=sigma.height * sigma.x, ddof=0)
        return together


def of_design(curve: NormalCurve, target: LogPosterior) -> NormalPosterior:
    """The matrix-weighted mean, with each t prior's weight λ taken at the mode.

    The weights are found by EM, from the priors' centres and from the data. The higher peak wins.
    """
    target = curve.as_used(target)
    units = np.append(np.full(len(curve.beta), curve.unit), curve.covariance[-1, -1] ** -0.5)
    spread, mean = curve.covariance * np.outer(units, units), np.append(curve.beta, 0)
    rows = np.pad(target.rows, [(0, 0), (0, 1)]) / target.scales[:, None]
    between, gaps = rows @ spread @ rows.T, rows @ mean - target.centres / target.scales
    peaks = []
    for u in 0 * gaps, gaps:
        for _ in range(1000):
            total = between + np.diag(1 / target.weights(u))
            pull = np.linalg.solve(total, gaps)
            u, before = pull / target.weights(u), u
            if np.allclose(u, before, 1e-10, 1e-10):
                break
        peaks.append((target.log_prior(u) - pull @ between @ pull / 2, pull, u))
    _, pull, u = max(peaks, key=lambda peak: peak[0])
    precision = np.linalg.inv(spread) + (rows.T * target.weights(u)) @ rows
    mode = mean - spread @ rows.T @ pull
    return NormalPosterior(target, mode, np.linalg.inv(precision), curve.sigma)


def of_groups(curve: NormalCurve, target: LogPosterior, ceilings: Array) -> PolyTPosterior:
    target, unit = curve.as_used(target), curve.scale.scale
    covariance = curve.covariance * (curve.unit / unit) ** 2
    variance, shared = np.diag(covariance)[:-1], covariance[:-1, -1] / covariance[-1, -1] ** 0.5
    peaks = map(Anchor, curve.beta, np.sqrt(variance))
    groups = zip(peaks, priors_by_group(target), ceilings, strict=True)
    locations = [Location.of(peak, prior, unit, ceiling) for peak, prior, ceiling in groups]

    def solve(variances: Array, slopes: Array) -> Grid:
        tables = map(_normal_table, locations, variances, slopes)
        errors = Panels.around([Anchor(0, 1)], -REACH, REACH)
        return integrate(tables, locations, unit, lambda e: -e * e / 2, errors)

    grid = apart = solve(variance, 0 * shared)
    if np.abs(shared).max() > 1e-6:
        grid = solve(np.maximum(variance - shared**2, variance / 1000), shared)
    return PolyTPosterior(target, grid, apart, curve, ceilings)


def _normal_table(location: Location, variance: float, slope: float) -> LogTable:
    return lambda mu, error: -((mu[:, None] - location.peak - slope * error) ** 2) / (2 * variance)
