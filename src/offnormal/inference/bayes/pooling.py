"""Partial pooling, by quadrature: the locations are centre + τt, with a half-Cauchy prior for τ.

The model is that of Lindley and Smith (1972), with the t law of Angers and Berger (1991) and the
prior of Gelman (2006). Given σ, the centre and τ, the groups are independent. So each needs one
table of its likelihood over (μ, σ), and one of its prior over (centre, τ, μ). Their matrix product
integrates μ out.

The rule is the midpoint one, on cells whose prior chances are exact. Gauss-Legendre nodes would
miss the spike that the prior becomes as τ → 0, for it lies at every value of the centre in turn.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import ndtr, stdtr

from offnormal.arrays import Array
from offnormal.errors import FitError
from offnormal.inference.bayes.density import Density
from offnormal.inference.bayes.groups import Group, robust_deviation, scale_anchors
from offnormal.inference.bayes.panels import Anchor
from offnormal.inference.bayes.posterior import Marginal, Posterior, stratified_uniforms
from offnormal.inference.bayes.target import LogPosterior, log_scale_prior
from offnormal.priors import Pooled, ScalePrior

# The spacing of cells, in about two standard deviations: for μ; and for the centre, τ and ln σ.
_STEP, _SHARED_STEPS = 0.08, (0.11, 0.13, 0.22)
_SCOUTING = 2.5  # times as coarse, until the mass is found
_LOST_TAIL = 2e-6
_MOST_ROUNDS = 30
_MOST_CELLS = 1500  # along an axis
_PROBES = np.sinh(np.linspace(-30, 30, 601))


@dataclass(frozen=True, eq=False)
class Axis:
    """Cells that are narrow near each anchor, and grow in proportion to the distance from all."""

    places: Array
    widths: Array
    low: float
    high: float
    step: float
    floor: float = -np.inf
    ceiling: float = np.inf

    @cached_property
    def _points(self) -> Array:
        low, high = max(self.low, self.floor), min(self.high, self.ceiling)
        x = (self.places[:, None] + self.widths[:, None] * _PROBES).ravel()
        x = np.r_[low, np.sort(x[(low < x) & (x < high)]), high]
        along = np.arcsinh((x[:, None] - self.places) / self.widths).mean(1)
        count = min(max(math.ceil((along[-1] - along[0]) / self.step), 8), _MOST_CELLS)
        return np.interp(np.linspace(along[0], along[-1], 2 * count + 1), along, x)

    @property
    def edges(self) -> Array:
        return self._points[::2]

    @property
    def nodes(self) -> Array:
        return self._points[1::2]

    @cached_property
    def lengths(self) -> Array:
        return np.diff(self.edges)

    @property
    def _open_ends(self) -> Array:
        return np.array([self.low > self.floor, self.high < self.ceiling])

    def loses(self, masses: Array) -> Array:
        """Whether mass may lie beyond each end."""
        return self._open_ends & (masses[[0, -1]] > 20 * _LOST_TAIL)

    def is_rough(self, masses: Array, step: float) -> bool:
        """Whether the masses bend several times as sharply as a normal curve's would."""
        return bool(np.abs(np.diff(masses, 2)).max() > max(15 * step**3, 0.02))

    def around(self, masses: Array, step: float) -> "Axis":
        """One that suits these masses."""
        below, edges = np.append(0, masses.cumsum()), self.edges
        places = np.interp([0.05, 0.25, 0.5, 0.75, 0.95], below, edges)
        cells = (edges.searchsorted(places) - 1).clip(0, len(masses) - 1)
        widths = np.array([0.25, 0.5, 0.6, 0.5, 0.25]) * self.lengths[cells] / masses[cells]
        first, last = below.searchsorted([_LOST_TAIL, 1 - _LOST_TAIL])
        ends = edges[[max(first - 2, 0), min(last + 1, len(masses))]]
        ends = np.where(self.loses(masses), places[2] + 4 * (ends - places[2]), ends)
        return replace(self, places=places, widths=widths, low=ends[0], high=ends[1], step=step)

    def density(self, masses: Array) -> Density:
        """The root of a height is smoother than the height, and its square cannot be negative.

        Beyond the last node of a tail the spline can swing far out, and would make a false peak.
        """
        from scipy.interpolate import CubicSpline

        x = np.interp(np.arange(8 * len(masses) + 1) / 4, range(len(self._points)), self._points)
        spline = CubicSpline(self.nodes, np.sqrt(masses / self.lengths))
        ends = np.where(self._open_ends, self.nodes[[0, -1]], x[[0, -1]])
        return Density(x, spline(x.clip(*ends)) ** 2)

    def draw(self, cells: Array, source: np.random.Generator) -> Array:
        return self.edges[cells] + self.lengths[cells] * source.random(len(cells))


@dataclass(frozen=True, eq=False)
class PooledPosterior(Posterior):
    """Of (μ_1, ..., μ_G, σ, centre, τ). `axes` are those of the μ, the centre, τ and ln σ.

    The groups, the axes and the `scale_prior` are in `unit`.
    """

    groups: Sequence[Group]
    scale_prior: ScalePrior | None
    df: float
    spread: float
    axes: Sequence[Axis]
    unit: float

    @cached_property
    def masses(self) -> list[Array]:
        """The marginal ones, along each axis."""
        joint, found = self._joint, []
        for prior, (likelihood, _) in zip(self._priors(), self._likelihoods, strict=True):
            share = joint / np.maximum(prior @ likelihood, 1e-300)
            found.append(np.vecdot(prior.T @ share, likelihood))
        joint = joint.reshape([len(axis.nodes) for axis in self.axes[-3:]])
        found += [joint.sum((1, 2)), joint.sum((0, 2)), joint.sum((0, 1))]
        return [masses / masses.sum() for masses in found]

    @cached_property
    def marginals(self) -> list[Marginal]:
        *mu, centre, tau, t = map(Axis.density, self.axes, self.masses)
        found = [Marginal(density, 0, self.unit) for density in (*mu, centre, tau)]
        return [*found[:-2], Marginal.of_scale(t, self.unit), *found[-2:]]

    @property
    def hyperparameters(self) -> list[Marginal]:
        return self.marginals[-2:]

    def marginal(self, x: Array, w: Array, level: float) -> Marginal | None:
        place = np.append(x, w)
        alone = np.count_nonzero(place) == place.sum() == 1
        return self.marginals[int(place.argmax())] if alone else None

    def draw(self, source: np.random.Generator, count: int) -> Array:
        *axes, of_centre, of_tau, of_t = self.axes
        below = self._joint.cumsum()
        pair, t = np.divmod(
            below.searchsorted(stratified_uniforms(source, count) * below[-1]), len(of_t.nodes)
        )
        centre, tau = np.divmod(pair, len(of_tau.nodes))
        columns = []
        for axis, prior, (table, _) in zip(axes, self._priors(), self._likelihoods, strict=True):
            below = (prior[pair] * table.T[t]).cumsum(1)
            cells = (below < stratified_uniforms(source, count)[:, None] * below[:, -1:]).sum(1)
            columns.append(axis.draw(cells, source))
        shared = of_centre.draw(centre, source), of_tau.draw(tau, source)
        return self.unit * np.column_stack([*columns, np.exp(of_t.draw(t, source)), *shared])

    @cached_property
    def _likelihoods(self) -> list[tuple[Array, Array]]:
        """Each group's table, with every column scaled to a height of 1; and the logs of those."""
        found = []
        for group, axis in zip(self.groups, self.axes, strict=False):
            table = np.fmax(group.table(axis.nodes, self.axes[-1].nodes), -1e200)
            found.append((np.exp(np.maximum(table - table.max(0), -230)), table.max(0)))
        return found

    def _priors(self) -> Iterator[Array]:
        """The chance of each cell of a group's μ, for every pair of centre and τ.

        It is a difference of tail areas, so τ may be narrower than the cell. But τ is not let be
        narrower than the centre's own cell, which would make a comb of the posterior.
        """
        *axes, centre, tau, _ = self.axes
        precision = 1 / np.maximum(tau.nodes, 0.6 * centre.lengths[:, None])[..., None]
        for axis in axes:
            gaps = (axis.edges - centre.nodes[:, None])[:, None]
            tails = np.copysign(_tail(np.abs(gaps) * precision, self.df), -gaps)
            chances = np.diff(tails) + np.diff(~np.signbit(gaps))
            yield np.maximum(chances, 1e-70).reshape(-1, len(axis.nodes))

    @cached_property
    def _joint(self) -> Array:
        """The masses of (centre and τ, ln σ)."""
        centre, tau, t = self.axes[-3:]
        of_tau = np.diff(np.arctan(tau.edges / (self.spread / self.unit)))
        total = np.log(np.outer(centre.lengths, np.maximum(of_tau, 1e-300))).reshape(-1, 1)
        total = total + np.log(t.lengths) + log_scale_prior(t.nodes, self.scale_prior)
        for prior, (likelihood, top) in zip(self._priors(), self._likelihoods, strict=True):
            total += np.log(prior @ likelihood) + top
        masses = np.exp(np.maximum(total - total.max(), -200))
        return masses / masses.sum()


def pooled_posterior(target: LogPosterior, prior: Pooled, start: Array) -> PooledPosterior:
    """`target` has flat priors for the locations, and `start` is near its peak."""
    mu, unit = start[:-1], float(start[-1])
    within = unit * robust_deviation(target.model.family)
    spread = prior.spread or math.hypot(np.std(mu, ddof=1), within)
    scale_prior, anchors = scale_anchors(target, unit)
    groups = [group.measured(0, unit) for group in Group.all_of(target)]
    steps = [*[_STEP] * len(groups), *_SHARED_STEPS]
    axes, settled = _first_axes(groups, mu / unit, spread / unit, anchors, steps), False
    for _ in range(_MOST_ROUNDS):
        posterior = PooledPosterior(target, groups, scale_prior, prior.df, spread, axes, unit)
        with np.errstate(all="ignore"):
            pairs = list(zip(axes, posterior.masses, strict=True))
        found = not any(axis.loses(masses).any() or masses.max() > 0.6 for axis, masses in pairs)
        if settled and found:
            rough = [a.is_rough(m, step) for (a, m), step in zip(pairs, steps, strict=True)]
            if not any(rough):
                return posterior
            judged = zip(axes, rough, strict=True)
            axes = [replace(axis, step=axis.step / 1.6) if bad else axis for axis, bad in judged]
            continue
        settled = settled or found
        coarseness = 1 if settled else _SCOUTING
        axes = [a.around(m, coarseness * step) for (a, m), step in zip(pairs, steps, strict=True)]
    raise FitError(
        "The pooled posterior could not be resolved on a grid. Give a scale_prior, a `spread` in "
        "the units of the data, or a larger `df`."
    )


def _first_axes(
    groups: Sequence[Group], mu: Array, spread: float, of_t: list[Anchor], steps: Sequence[float]
) -> list[Axis]:
    """Coarse ones that reach everything, from no pooling to complete pooling."""
    mu = np.minimum(mu, [group.ceiling for group in groups])
    widths = np.array([group.width for group in groups])
    middle, width = float(np.median(mu)), float(np.median(widths))
    scatter, reach = math.hypot(mu.std(), width), np.ptp(mu) + 10 * widths.max()
    error = scatter / math.sqrt(len(mu))
    low, high = mu.min() - reach, mu.max() + reach

    def axis(
        anchors: Sequence[tuple[float, float]], ends: list[float], place: int, **bounds: float
    ) -> Axis:
        at, width = np.transpose(anchors)
        return Axis(at, width, min(ends), max(ends), _SCOUTING * steps[place], **bounds)

    axes = [
        axis([(own, w), (own, w), (middle, error)], [low, high, *one.span], 0, ceiling=one.ceiling)
        for one, own, w in zip(groups, mu, widths, strict=True)
    ]
    t_ends = [math.log1p(reach), *(at + side * w for at, w in of_t for side in (-4, 6))]
    far = 300 ** (2 / len(mu))  # the tails of the centre and of τ fall like the power G
    return [
        *axes,
        axis([(middle, error)], [middle - reach * far, middle + reach * far], -3),
        axis([(0, min(width, spread))], [0, 3 * reach * far], -2, floor=0),
        axis(of_t, t_ends, -1),
    ]


def _tail(x: Array, df: float) -> Array:
    """The area of Student's t above x ≥ 0, from a table that is even in ln(1 + x)."""
    if df == math.inf:
        return ndtr(-x)
    logs = _log_tails(df)
    along = np.minimum(np.log1p(x) * 1000, len(logs) - 2)
    at = along.astype(np.intp)
    return np.exp(logs[at] + (along - at) * np.diff(logs)[at])


@lru_cache(maxsize=8)
def _log_tails(df: float) -> Array:
    return np.log(np.maximum(stdtr(df, -np.expm1(np.arange(30_000) / 1000)), 1e-300))
