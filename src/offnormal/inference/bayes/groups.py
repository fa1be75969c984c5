"""The posterior of groups y = μ_g + σz with independent priors, by quadrature.

Lengths are measured in a first estimate of σ, and each location from the narrower of its
likelihood and its prior. So neither the units nor the origin of the data matter.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from offnormal.arrays import Array
from offnormal.censoring import Response
from offnormal.errors import InputError
from offnormal.estimation.design import Groups
from offnormal.estimation.model import Model
from offnormal.inference.bayes.density import Density
from offnormal.inference.bayes.panels import Anchor, Panels
from offnormal.inference.bayes.posterior import Marginal, Posterior, even_shares
from offnormal.inference.bayes.quadrature import JointPosterior, LogTable, integrate
from offnormal.inference.bayes.target import LogPosterior, log_scale_prior, units_where, unrolled
from offnormal.inference.estimands import Estimands
from offnormal.priors import Prior

MOST_REMOTE = 1e11  # the distance from a prior to its data, over the wider of the two
REACH = 7  # of a starting grid, in widths of an anchor
_CONDENSED_ABOVE = 300


@dataclass(frozen=True, eq=False)
class GroupPosterior(Posterior):
    """The `marginals` of (μ_1, ..., μ_G, σ), their covariance, and the locations' `joint` law.

    The shared parameter of `joint` is σ through an increasing function.
    """

    marginals: Sequence[Marginal]
    moments: Array
    joint: JointPosterior
    by_mode = True

    @property
    def size(self) -> int:
        return len(self.marginals)

    def marginal(self, x: Array, w: Array, level: float) -> Marginal:
        if w.any():
            return self.marginals[-1]
        largest, g = np.abs(x).max(), int(np.abs(x).argmax())
        density, way = self.marginals[g].density, int(np.sign(x[g]))
        if np.count_nonzero(x) > 1:
            density = self.joint.combination(x / largest, level)
        elif way < 0:
            density = Density(-density.x[::-1], density.height[::-1])
        return Marginal(density, float(x @ self._origins), self.marginals[g].unit * largest)

    def covariance(self, parameters: Estimands) -> Array:
        places = np.hstack([parameters.x, parameters.w]).argmax(1)
        return self.moments[np.ix_(places, places)]

    def chances_of_extreme(self, groups: Sequence[int], way: int) -> Array:
        return self.joint.chances_of_extreme(groups, way)

    def draw(self, source: np.random.Generator, count: int) -> Array:
        shares = np.array([even_shares(source, count) for _ in range(self.size)])
        density, _, unit = self.marginals[-1]
        locations = self._origins + unit * self.joint.draw(shares)[0]
        return np.column_stack([locations, unit * density.ppf(shares[-1])])

    @property
    def _origins(self) -> Array:
        return np.array([marginal.origin for marginal in self.marginals[:-1]])


@dataclass(frozen=True, eq=False)
class Group:
    """One group's likelihood, which is that of any one sample."""

    target: LogPosterior

    @classmethod
    def all_of(cls, target: LogPosterior) -> list["Group"]:
        model, response = unrolled(target.model, target.response)
        assert isinstance(model.location, Groups)
        groups = []
        for start, size in zip(model.location.starts, model.location.sizes, strict=True):
            seen = condensed(response.rows(slice(start, start + size))).simplified()
            groups.append(cls(LogPosterior.flat(Model(model.family, Groups([seen.y.size])), seen)))
        return groups

    @property
    def edge(self) -> float:
        """What the location cannot exceed."""
        positive = self.target.model.family.positive
        return float(self.target.response.upper.min()) if positive else np.inf

    @property
    def width(self) -> float:
        """Roughly that of the likelihood, over σ."""
        low, _, high = self.target.model.family.quartiles
        failures = units_where(self.target.response, self.target.response.upper < np.inf)
        return float(high - low) / 1.349 / math.sqrt(max(failures, 1))

    @property
    def span(self) -> list[float]:
        """Where else it may have a peak: with heavy tails, at any value."""
        y = self.target.response.y
        return [] if self.target.model.family.log_concave else [y.min(), y.max()]

    def measured(self, origin: float, unit: float) -> "Group":
        seen = self.target.response
        moved = seen.with_values(seen.y - origin, np.array(unit))
        return Group(replace(self.target, response=moved))

    def table(self, mu: Array, t: Array) -> Array:
        """The log-likelihood at every pair of μ and t = ln σ."""
        pairs = np.empty((len(mu), len(t), 2))
        pairs[..., 0], pairs[..., 1] = mu[:, None], np.exp(t)
        return self.target.loglik(pairs.reshape(-1, 2)).reshape(len(mu), len(t))


def priors_by_group(target: LogPosterior) -> list[Prior | None]:
    given = dict(zip(target.rows.argmax(1).tolist(), target.priors, strict=True))
    return [given.get(g) for g in range(target.model.columns)]


def exact_posterior(target: LogPosterior, start: Array) -> GroupPosterior:
    """`start` is near the likelihood's peak. The shared parameter is t = ln σ."""
    unit, priors, scale_prior = float(start[-1]), priors_by_group(target), target.scale_prior
    tables, axes, origins, reach = [], [], [], 1.0
    for group, mu, prior in zip(Group.all_of(target), start, priors, strict=False):
        origin, peak, belief = measured(min(mu, group.edge), group.width, prior, unit, group.edge)
        group = group.measured(origin, unit)
        axes.append(axis_over(peak, belief, group.span, group.edge))
        tables.append(with_prior(group.table, belief))
        origins.append(origin)
        reach = max(reach, abs(belief.centre - peak.place) if belief else 0)
    anchors = [Anchor(0, 1 / math.sqrt(max(target.closed - len(priors), 0) + 1))]
    if scale_prior is not None:
        scale_prior = replace(scale_prior, scale=scale_prior.scale / unit)
        anchors.append(Anchor(math.log(scale_prior.scale), 1 / math.sqrt(scale_prior.df + 1)))
    low = min(place - 4 * width for place, width in anchors)
    # A prior that will not give way makes σ as large as its distance from the data.
    high = max(math.log(reach), *(place + 5 * width for place, width in anchors))
    joint = integrate(
        tables,
        axes,
        np.array(origins) / unit,
        lambda t: log_scale_prior(t, scale_prior),
        Panels.around(anchors, low, high),
    )
    of_log = joint.shared.density(joint.masses)
    densities = [*joint.marginals, Density(np.exp(of_log.x), of_log.height * np.exp(-of_log.x))]
    marginals = [Marginal(*pair, unit) for pair in zip(densities, [*origins, 0], strict=True)]
    return GroupPosterior(marginals, unit**2 * joint.covariance(np.exp(joint.shared.nodes)), joint)


def with_prior(table: LogTable, prior: Prior | None) -> LogTable:
    return table if prior is None else lambda mu, t: table(mu, t) + prior.logpdf(mu)[:, None]


def measured(
    estimate: float, width: float, prior: Prior | None, unit: float, edge: float
) -> tuple[float, Anchor, Prior | None]:
    """A group's origin; then its likelihood's peak and its prior, in units from that origin."""
    if prior is None:
        return estimate, Anchor(0, width), None
    if abs(prior.centre - estimate) > MOST_REMOTE * max(prior.scale, width * unit):
        raise InputError(
            f"A prior's centre is more than {MOST_REMOTE:g} times its scale from the data. "
            "Give the prior in the units of the data."
        )
    origin = min(prior.centre, edge) if prior.scale < width * unit else estimate
    scale = min(max(prior.scale / unit, 1e-100), 1e100)
    belief = Prior((prior.centre - origin) / unit, scale, prior.df)
    return origin, Anchor((estimate - origin) / unit, width), belief


def axis_over(peak: Anchor, prior: Prior | None, span: Sequence[float], ceiling: float) -> Panels:
    anchors, ends = [peak], [peak.place - REACH * peak.width, peak.place + REACH * peak.width]
    if prior is not None:
        anchors.append(Anchor(prior.centre, prior.scale * min(1, math.sqrt(prior.df))))
        if abs(prior.centre - peak.place) > prior.scale:
            ends += [prior.centre - 3 * prior.scale, prior.centre + 3 * prior.scale]
    return Panels.around(anchors, min(*ends, *span), max(*ends, *span), ceiling)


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
        points, units = _paired(y[own], counts[own])
        parts.append(np.vstack([points + (ends[:, own[:1]] - y[own[0]]), units]))
    lower, upper, entry, counts = np.hstack(parts)[:, None]
    return Response.between(lower, upper, counts, entry).rows(counts[0] > 0)


def _paired(y: Array, units: Array) -> tuple[Array, Array]:
    """Each run of close values gives way to the two points with its first three moments.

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
