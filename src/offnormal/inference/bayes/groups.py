"""The posterior of groups y = μ_g + σz with independent priors, by quadrature.

Lengths are measured in a first estimate of σ, and each location from the narrower of its
likelihood and its prior. So neither the units nor the origin of the data matter.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from offnormal.arrays import Array
from offnormal.censoring import Response
from offnormal.estimation.design import Groups
from offnormal.estimation.model import Model
from offnormal.families import Family
from offnormal.inference.bayes.density import Density
from offnormal.inference.bayes.panels import Anchor, Panels
from offnormal.inference.bayes.posterior import Marginal, Posterior, stratified_uniforms
from offnormal.inference.bayes.quadrature import Grid, Location, integrate
from offnormal.inference.bayes.target import LogPosterior, log_scale_prior, units_where, unrolled
from offnormal.inference.estimands import Estimands
from offnormal.priors import Prior, ScalePrior

_CONDENSED_ABOVE = 300


@dataclass(frozen=True, eq=False)
class GroupPosterior(Posterior):
    """Of (μ_1, ..., μ_G, σ). The shared parameter of the `grid` is ln σ."""

    grid: Grid
    by_mode = True

    @cached_property
    def marginals(self) -> list[Marginal]:
        grid = self.grid
        sigma = Marginal.of_scale(grid.shared.density(grid.masses), grid.unit)
        return [*grid.marginals, sigma]

    def marginal(self, x: Array, w: Array, level: float) -> Marginal:
        if w.any():
            return self.marginals[-1]
        largest, g = np.abs(x).max(), int(np.abs(x).argmax())
        density = self.marginals[g].density
        if np.count_nonzero(x) > 1:
            density = self.grid.combination(x / largest, level)
        elif x[g] < 0:
            density = Density(-density.x[::-1], density.height[::-1])
        return Marginal(density, float(x @ self.grid.origins), self.grid.unit * largest)

    def covariance(self, parameters: Estimands) -> Array:
        places = np.hstack([parameters.x, parameters.w]).argmax(1)
        return self.grid.unit**2 * self._covariance_in_units()[np.ix_(places, places)]

    def chances_of_extreme(self, groups: Sequence[int], way: int) -> Array:
        return self.grid.chances_of_extreme(groups, way)

    def draw(self, source: np.random.Generator, count: int) -> Array:
        shares = np.array([stratified_uniforms(source, count) for _ in range(self.size)])
        sigma = self.grid.unit * self.marginals[-1].density.ppf(shares[-1])
        return np.column_stack([self.grid.draw(shares), sigma])

    def _covariance_in_units(self) -> Array:
        return self.grid.covariance(np.exp(self.grid.shared.nodes))


class Group(LogPosterior):
    """One group's likelihood, which is that of any one sample."""

    @classmethod
    def all_of(cls, target: LogPosterior) -> list["Group"]:
        model, response = unrolled(target)
        assert isinstance(model.location, Groups)
        groups = []
        for start, size in zip(model.location.starts, model.location.sizes, strict=True):
            seen = condensed(response.rows(slice(start, start + size))).simplified()
            groups.append(cls.flat(Model(model.family, Groups([seen.y.size])), seen))
        return groups

    @property
    def ceiling(self) -> float:
        """What the location cannot exceed."""
        return float(self.response.upper.min()) if self.model.family.positive else np.inf

    @property
    def width(self) -> float:
        """Roughly that of the likelihood, over σ."""
        failures = units_where(self.response, self.response.upper < np.inf)
        return robust_deviation(self.model.family) / math.sqrt(max(failures, 1))

    @property
    def span(self) -> list[float]:
        """Where else it may have a peak: with heavy tails, at any value."""
        y = self.response.y
        return [] if self.model.family.log_concave else [y.min(), y.max()]

    def measured(self, origin: float, unit: float) -> "Group":
        seen = self.response
        return replace(self, response=seen.with_values(seen.y - origin, np.array(unit)))

    def table(self, mu: Array, t: Array) -> Array:
        """The log-likelihood at every pair of μ and t = ln σ."""
        pairs = np.empty((len(mu), len(t), 2))
        pairs[..., 0], pairs[..., 1] = mu[:, None], np.exp(t)
        return self.loglik(pairs.reshape(-1, 2)).reshape(len(mu), len(t))


def robust_deviation(family: Family) -> float:
    """The standard deviation of the normal law with the same interquartile range."""
    low, _, high = family.quartiles
    return float(high - low) / 1.349


def priors_by_group(target: LogPosterior) -> list[Prior | None]:
    given = dict(zip(target.rows.argmax(1).tolist(), target.priors, strict=True))
    return [given.get(g) for g in range(target.model.columns)]


def scale_anchors(target: LogPosterior, unit: float) -> tuple[ScalePrior | None, list[Anchor]]:
    """The prior of σ/unit; and where the data and that prior put its logarithm."""
    anchors = [Anchor(0, 1 / math.sqrt(max(target.closed - target.model.columns, 0) + 1))]
    if (prior := target.scale_prior) is not None:
        prior = replace(prior, scale=prior.scale / unit)
        anchors.append(Anchor(math.log(prior.scale), 1 / math.sqrt(prior.df + 1)))
    return prior, anchors


def exact_posterior(target: LogPosterior, start: Array) -> GroupPosterior:
    """`start` is near the likelihood's peak."""
    unit, tables, locations = float(start[-1]), [], []
    for group, mu, prior in zip(Group.all_of(target), start, priors_by_group(target), strict=False):
        peak = Anchor(min(mu, group.ceiling), group.width)
        locations.append(Location.of(peak, prior, unit, group.ceiling, group.span))
        tables.append(group.measured(locations[-1].origin, unit).table)
    scale_prior, anchors = scale_anchors(target, unit)
    # A prior that will not give way makes σ as large as its distance from the data.
    reach = max(abs(one.prior.centre - one.peak) if one.prior else 0 for one in locations)
    low = min(place - 4 * width for place, width in anchors)
    high = max(math.log(max(reach, 1)), *(place + 5 * width for place, width in anchors))
    axis = Panels.around(anchors, low, high)
    grid = integrate(tables, locations, unit, lambda t: log_scale_prior(t, scale_prior), axis)
    return GroupPosterior(target, grid)


def condensed(response: Response) -> Response:
    """Fewer rows with the same likelihood, to within 0.01 or so, for a long sample with counts."""
    if response.y.size <= _CONDENSED_ABOVE:
        return response
    assert response.counts is not None
    y, counts = response.y[0], response.counts[0]
    ends = np.vstack([response.lower, response.upper, response.entry])
    # A row with no finite end but y can be merged with its neighbours that are open alike.
    plain = np.isinf(ends[2]) & (np.isinf(ends) | (ends == y)).all(0)
    distinct, alike = np.unique(ends[:, ~plain], return_inverse=True, axis=1)
    parts = [np.vstack([distinct, np.bincount(alike.ravel(), counts[~plain])])]
    sides = np.array([1, 2, 0]) @ np.isinf(ends)
    for side in np.unique(sides[plain]):
        own = np.flatnonzero(plain & (sides == side))
        own = own[y[own].argsort()]
        points, units = _gauss_pairs(y[own], counts[own])
        parts.append(np.vstack([points + (ends[:, own[:1]] - y[own[0]]), units]))
    lower, upper, entry, counts = np.hstack(parts)[:, None]
    return Response.between(lower, upper, counts, entry).rows(counts[0] > 0)


def _gauss_pairs(y: Array, units: Array) -> tuple[Array, Array]:
    """Each run of close values gives way to its two-point Gauss rule, which keeps three moments.

    Runs are short beside the spread of the data, and beside their distance from the smallest value.
    """
    middle, count = y[len(y) // 2], len(y)
    width = (y[count * 3 // 4] - y[count // 4]) / 16 or np.ptp(y) / 1000 or 1
    bins = np.floor([20 * np.arcsinh((y - middle) / (20 * width)), 5 * np.log1p(np.arange(count))])
    starts = np.flatnonzero(np.diff(bins, prepend=np.nan).any(0))
    counts = np.add.reduceat(units, starts)
    mean = np.add.reduceat(y * units, starts) / counts
    gaps = (y - np.repeat(mean, np.diff(starts, append=count))) / width
    second, third = (np.add.reduceat(units * gaps**power, starts) / counts for power in (2, 3))
    lean = third / np.maximum(2 * second, 1e-300)
    half = np.sqrt(second + lean**2)
    upper = (1 - lean / np.maximum(half, 1e-300)) / 2
    points = np.r_[mean + width * (lean - half), mean + width * (lean + half)]
    return np.clip(points, y[0], y[-1]), np.r_[counts * (1 - upper), counts * upper]
