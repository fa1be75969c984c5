"""The closed-form posterior, in which a normal curve about an estimate stands for the likelihood.

For groups it is that of Bian and Tiku (1997) and Özbozkurt (2010). For any other design the
weighted mean becomes a matrix one.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from offnormal.arrays import Array
from offnormal.errors import FitError
from offnormal.estimation.estimator import Estimator
from offnormal.inference import pivots
from offnormal.inference.bayes import poly_t
from offnormal.inference.bayes.density import Density
from offnormal.inference.bayes.groups import (
    REACH,
    GroupPosterior,
    axis_over,
    measured,
    priors_by_group,
    with_prior,
)
from offnormal.inference.bayes.panels import Anchor, Panels
from offnormal.inference.bayes.posterior import Marginal, Posterior, even_shares
from offnormal.inference.bayes.quadrature import JointPosterior, LogTable, integrate
from offnormal.inference.bayes.target import LogPosterior, log_scale_prior
from offnormal.inference.fitted import Fitted
from offnormal.inference.resampling import pivotal_draws
from offnormal.priors import Prior, ScalePrior

_STANDARD = np.linspace(-7, 7, 2801)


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
        if fitted.family.positive and fitted.has_pivot and estimator.convention.key is None:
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
        return cls(
            fitted.estimate[:p], covariance, scale, fitted.unit if near_prior(estimator) else None
        )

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
        height = np.exp(log_scale_prior(t, replace(self.scale, scale=1)) - t)
        return Marginal(Density(np.exp(t), height), 0, self.scale.scale)


@dataclass(frozen=True, eq=False)
class NormalPosterior(Posterior):
    """β is normal. The last of the normal variables is the normal score of σ."""

    mean: Array
    spread: Array
    sigma: Marginal

    @property
    def size(self) -> int:
        return len(self.mean)

    def marginal(self, x: Array, w: Array, level: float) -> Marginal:
        if w.any():
            return Marginal(Density(*self._of_sigma), *self.sigma[1:])
        deviation = math.sqrt(x @ self.spread[:-1, :-1] @ x)
        return Marginal(
            Density(_STANDARD, np.exp(-(_STANDARD**2) / 2)), float(x @ self.mean[:-1]), deviation
        )

    def draw(self, source: np.random.Generator, count: int) -> Array:
        scores = ndtri(np.array([even_shares(source, count) for _ in range(self.size)]))
        draws = self.mean + (np.linalg.cholesky(self.spread) @ scores).T
        draws[:, -1] = self.sigma.unit * self.sigma.density.ppf(ndtr(draws[:, -1]))
        return draws

    @property
    def _of_sigma(self) -> tuple[Array, Array]:
        """In a skewed law, a prior that moves β moves σ too."""
        x, height = self.sigma.density.x, self.sigma.density.height
        score = ndtri(self.sigma.density.cdf(x).clip(1e-15, 1 - 1e-15))
        return x, height * np.exp(
            (score**2 - (score - self.mean[-1]) ** 2 / self.spread[-1, -1]) / 2
        )


def near_prior(estimator: Estimator) -> bool:
    """Whether to follow the thesis, in which a t prior acts as a normal one."""
    return estimator.method == "mml" and estimator.convention.near_prior


def as_normal(target: LogPosterior) -> LogPosterior:
    priors = (Prior(p.centre, p.scale / math.sqrt(1 + 1 / p.df)) for p in target.priors)
    return replace(target, priors=tuple(priors))


def of_design(curve: NormalCurve, target: LogPosterior) -> NormalPosterior:
    """The matrix-weighted mean, with each t prior's weight λ taken at the mode.

    The weights are iterated from the priors' centres and from the data. The higher peak is kept.
    """
    centres, scales, _ = target.settings
    units = np.append(np.full(len(curve.beta), curve.unit), curve.covariance[-1, -1] ** -0.5)
    spread, mean = curve.covariance * np.outer(units, units), np.append(curve.beta, 0)
    rows = np.hstack([target.rows, 0 * scales[:, None]]) / scales[:, None]
    between, gaps = rows @ spread @ rows.T, rows @ mean - centres / scales
    peaks = []
    for u in 0 * gaps, gaps:
        for _ in range(1000):
            total = between + np.diag(1 / target.weights(u))
            pull = np.linalg.solve(total, gaps)
            u, before = pull / target.weights(u), u
            if np.allclose(u, before, 1e-10, 1e-10):
                break
        log_prior = sum(Prior(0, 1, p.df).logpdf(x) for p, x in zip(target.priors, u, strict=True))
        peaks.append((log_prior - pull @ between @ pull / 2, pull, u))
    _, pull, u = max(peaks, key=lambda peak: peak[0])
    precision = np.linalg.inv(spread) + (rows.T * target.weights(u)) @ rows
    return NormalPosterior(mean - spread @ rows.T @ pull, np.linalg.inv(precision), curve.sigma)


def of_groups(curve: NormalCurve, target: LogPosterior, edges: Array) -> GroupPosterior:
    """Each prior times its group's curve, cut off above its entry of `edges`.

    Estimates of skewed groups share the error of σ̂. The joint law keeps that correlation, with the
    standardised error as its shared parameter, so that it cancels from a difference as it should.
    """
    unit, priors = curve.scale.scale, priors_by_group(target)
    covariance = curve.covariance * (curve.unit / unit) ** 2
    variance, shared = np.diag(covariance)[:-1], covariance[:-1, -1] / covariance[-1, -1] ** 0.5
    placed = [
        measured(mu, math.sqrt(v), prior, unit, edge)
        for mu, v, prior, edge in zip(curve.beta, variance, priors, edges, strict=True)
    ]
    origins = np.array([origin for origin, _, _ in placed])
    axes = [
        axis_over(peak, belief, [], (edge - origin) / unit)
        for (origin, peak, belief), edge in zip(placed, edges, strict=True)
    ]

    def solve(variances: Array, slopes: Array) -> JointPosterior:
        tables = list(map(_normal_table, placed, variances, slopes))
        errors = Panels.around([Anchor(0, 1)], -REACH, REACH)
        return integrate(tables, axes, origins / unit, lambda e: -e * e / 2, errors)

    joint = apart = solve(variance, 0 * shared)
    spread = apart.covariance(apart.shared.nodes)
    if np.abs(shared).max() > 1e-6:
        joint = solve(np.maximum(variance - shared**2, variance / 1000), shared)
        together = joint.covariance(joint.shared.nodes)
        ratio = np.sqrt(np.diag(spread) / np.diag(together))
        spread = together * np.outer(ratio, ratio)
    sigma = curve.sigma.density
    spread[-1] = spread[:, -1] = 0
    spread[-1, -1] = np.cov(sigma.x, aweights=sigma.height * sigma.x, ddof=0)
    marginals = [Marginal(*pair, unit) for pair in zip(apart.marginals, origins, strict=True)]
    return GroupPosterior([*marginals, curve.sigma], unit**2 * spread, joint)


def _normal_table(
    placed: tuple[float, Anchor, Prior | None], variance: float, slope: float
) -> LogTable:
    _, peak, prior = placed
    return with_prior(
        lambda mu, error: -((mu[:, None] - peak.place - slope * error) ** 2) / (2 * variance), prior
    )
