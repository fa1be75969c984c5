"""The posterior of locations that are independent once a shared parameter, such as ln σ, is given.

However many groups there are, each needs only a table over its own location and the shared
parameter. The rule is adaptive Gauss-Legendre quadrature: panels are split until polynomials
follow every table in both directions.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from offnormal.arrays import Array
from offnormal.errors import FitError, InputError
from offnormal.inference.bayes.density import Density
from offnormal.inference.bayes.panels import Anchor, Panels
from offnormal.inference.bayes.posterior import Marginal
from offnormal.priors import Prior

# A group's log-likelihood, of shape (locations, values of the shared parameter).
LogTable = Callable[[Array, Array], Array]

REACH = 7  # of a starting grid, in widths of an anchor
_MOST_REMOTE = 1e11  # the distance from a prior to its data, over the wider of the two
_MOST_CELLS = 40_000_000
_MOST_ROUNDS = 80
_IMPOSSIBLE = -1e200  # finite, so that differences are numbers
_LATTICE = 2**16
_COMPARED_AT = 2000


class Location(NamedTuple):
    """One group's likelihood `peak`, `prior` and starting `axis`, in some unit from its `origin`.

    That is the centre of the narrower of the two, so that neither is lost to round-off.
    """

    origin: float
    peak: float
    prior: Prior | None
    axis: Panels

    @classmethod
    def of(
        cls,
        likelihood: Anchor,
        prior: Prior | None,
        unit: float,
        ceiling: float,
        span: Sequence[float] = (),
    ) -> "Location":
        """Only the likelihood's width is given in `unit`. The axis also covers `span`."""
        estimate, width = likelihood
        origin = min(prior.centre, ceiling) if prior and prior.scale < width * unit else estimate
        peak = (estimate - origin) / unit
        anchors, ends = [Anchor(peak, width)], [peak - REACH * width, peak + REACH * width]
        ends += [(end - origin) / unit for end in span]
        if prior is not None:
            if abs(prior.centre - estimate) > _MOST_REMOTE * max(prior.scale, width * unit):
                raise InputError(
                    f"A prior's centre is more than {_MOST_REMOTE:g} times its scale from the "
                    "data. Give the prior in the units of the data."
                )
            centre = (prior.centre - origin) / unit
            prior = Prior(centre, min(max(prior.scale / unit, 1e-100), 1e100), prior.df)
            anchors.append(Anchor(centre, prior.scale * min(1, math.sqrt(prior.df))))
            if abs(centre - peak) > prior.scale:
                ends += [centre - 3 * prior.scale, centre + 3 * prior.scale]
        axis = Panels.around(anchors, min(ends), max(ends), (ceiling - origin) / unit)
        return cls(origin, peak, prior, axis)

    def times_prior(self, likelihood: LogTable) -> LogTable:
        def table(mu: Array, shared: Array) -> Array:
            log_prior = self.prior.logpdf(mu)[:, None] if self.prior else 0
            return np.fmax(likelihood(mu, shared) + log_prior, _IMPOSSIBLE)

        return table


@dataclass(frozen=True, eq=False)
class Grid:
    """The `masses` at the nodes of the `shared` axis, and each group's `conditionals` given them.

    A group's axis is measured in `unit`, from its own entry of `origins`.
    """

    shared: Panels
    masses: Array
    axes: Sequence[Panels]
    conditionals: Sequence[Array]
    origins: Array
    unit: float

    @property
    def marginals(self) -> list[Marginal]:
        pairs = zip(self._densities, self.origins, strict=True)
        return [Marginal(density, origin, self.unit) for density, origin in pairs]

    @cached_property
    def _densities(self) -> list[Density]:
        pairs = zip(self.axes, self.conditionals, strict=True)
        return [axis.density(conditional @ self.masses) for axis, conditional in pairs]

    def covariance(self, shared_values: Array) -> Array:
        """Of the locations, followed by a function of the shared parameter."""
        means, within = [], []
        for axis, conditional in zip(self.axes, self.conditionals, strict=True):
            means.append(axis.nodes @ conditional)
            within.append(((axis.nodes[:, None] - means[-1]) ** 2 * conditional).sum(0))
        between = np.cov([*means, shared_values], aweights=self.masses, ddof=0)
        return between + np.diag([*(within @ self.masses), 0])

    def combination(self, weights: Array, level: float) -> Density:
        """Of Σ weights × (location less its origin), with tails good enough for `level`.

        Given the shared parameter the terms are independent, so their masses on a common lattice
        are convolved, by the fast Fourier transform.
        """
        used, lost = np.flatnonzero(weights), (1 - level) / 2000
        ends = np.array(
            [self._densities[g].ppf(np.array([lost, 0.3, 0.7, 1 - lost])) for g in used]
        )
        ends = np.sort(ends * weights[used, None])
        spans = ends[:, 3] - ends[:, 0]
        step = max((ends[:, 2] - ends[:, 1]).max() / 100, spans.sum() / _LATTICE)
        counts = np.ceil(spans / step).astype(int) + 1
        size = 1 << int(counts.sum()).bit_length()
        starts = ends[:, 1:3].mean(1)  # a term narrower than the step then sits on a point
        starts -= step * np.round((starts - ends[:, 0]) / step)
        live, spectrum = self._live, np.ones((1, 1), dtype=complex)
        for g, start, count in zip(used.tolist(), starts, counts, strict=True):
            way = int(np.sign(weights[g]))
            cuts = (start + step * (np.arange(count + 1) - 0.5)) / weights[g]
            below = self.axes[g].cumulative(self.conditionals[g][:, live], cuts[::way])
            spectrum = spectrum * np.fft.rfft(np.diff(below, axis=0)[::way], size, axis=0)
        height = np.fft.irfft(spectrum @ self.masses[live], size)
        return Density(starts.sum() + step * np.arange(size), np.maximum(height, 0))

    def chances_of_extreme(self, groups: Sequence[int], way: int = 1) -> Array:
        """The probability that each of these groups is the highest, or for `way` -1 the lowest.

        The maximum falls in a cell with probability Δ(ΠF), which is shared in proportion to Δ ln F.
        """
        offsets = {g: (self.origins[g] - self.origins[groups[0]]) / self.unit for g in groups}
        tail = 1e-9 if way > 0 else 1 - 1e-9
        floor = max(way * (self._densities[g].ppf(tail) + offsets[g]) for g in groups)
        x = np.unique(way * np.concatenate([self._densities[g].x + offsets[g] for g in groups]))
        x = x[max(0, x.searchsorted(floor) - 1) :]
        x = (way * np.append(x[:: 1 + len(x) // _COMPARED_AT], np.inf))[::way]

        def log_below(g: int) -> Array:
            below = self.axes[g].cumulative(self.conditionals[g][:, self._live], x - offsets[g])
            below = below if way > 0 else 1 - below[::-1]
            return np.log(np.maximum.accumulate(np.maximum(below, 1e-30)))

        total: Array = sum(map(log_below, groups), np.zeros(1))
        rate = np.diff(np.exp(total), axis=0) / np.maximum(np.diff(total, axis=0), 1e-300)
        rate *= self.masses[self._live]
        chances = np.array([np.vdot(np.diff(log_below(g), axis=0), rate) for g in groups])
        return chances / chances.sum()

    def draw(self, shares: Array) -> Array:
        """The locations, by inversion of rows of uniform draws; the last is the shared parameter's.

        Each location comes from its conditional law at the nearest node.
        """
        shared = self.shared.density(self.masses).ppf(shares[-1])
        nodes = self.shared.nodes
        nearest = ((nodes[1:] + nodes[:-1]) / 2).searchsorted(shared)
        used, members = np.unique(nearest, return_inverse=True)
        locations = np.empty((len(shared), len(self.axes)))
        for g, (axis, conditional) in enumerate(zip(self.axes, self.conditionals, strict=True)):
            x = self._densities[g].x[::2]
            below = np.maximum.accumulate(axis.cumulative(conditional[:, used], x).clip(0, 1))
            # Laid end to end, the columns are inverted by one interpolation.
            stacked = (below + 2 * np.arange(len(used))).T.ravel()
            share = shares[g].clip(below[0, members], below[-1, members]) + 2 * members
            locations[:, g] = np.interp(share, stacked, np.tile(x, len(used)))
        return self.origins + self.unit * locations

    @cached_property
    def _live(self) -> Array:
        return self.masses > 1e-11


def integrate(
    likelihoods: Iterable[LogTable],
    locations: Sequence[Location],
    unit: float,
    log_prior: Callable[[Array], Array],
    shared: Panels,
) -> Grid:
    """Refine the locations' axes and the `shared` axis until the posterior is resolved."""
    terms = list(map(Location.times_prior, locations, likelihoods))
    axes, origins = [one.axis for one in locations], np.array([one.origin for one in locations])
    with np.errstate(all="ignore"):
        tables = [term(axis.nodes, shared.nodes) for term, axis in zip(terms, axes, strict=True)]
        for _ in range(_MOST_ROUNDS):
            conditionals, log_areas = zip(*map(_condition, tables, axes), strict=True)
            log_height = np.fmax(log_prior(shared.nodes), _IMPOSSIBLE) + sum(log_areas)
            masses = np.exp(log_height - log_height.max()) * shared.weights
            masses /= masses.sum()
            finer, roughness = [], np.zeros(1)
            for table, axis, given, own in zip(tables, axes, conditionals, log_areas, strict=True):
                joint, ridge = given * masses, (table - own + log_height).max(1)
                finer.append(axis.refined(axis.roughness(joint), joint.sum(1), ridge))
                roughness = np.maximum(roughness, shared.roughness(joint.T))
            finer_shared = shared.refined(roughness, masses, log_height)
            if finer_shared is shared and finer == axes:
                return Grid(shared, masses, axes, conditionals, origins, unit)
            if sum(len(axis.nodes) for axis in finer) * len(finer_shared.nodes) > _MOST_CELLS:
                break
            tables = [
                _update(table, term, (old, shared), (new, finer_shared))
                for table, term, old, new in zip(tables, terms, axes, finer, strict=True)
            ]
            axes, shared = finer, finer_shared
    raise FitError(
        "The posterior could not be resolved on a grid: the shapes are so extreme that location "
        "and scale can hardly be told apart, or the data say almost nothing of the scale. Try "
        "milder shapes, or give a scale_prior."
    )


def _condition(table: Array, axis: Panels) -> tuple[Array, Array]:
    """Each column as probabilities, and the logarithm of its integral."""
    top = table.max(0)
    masses = np.exp(np.maximum(table - top, -300)) * axis.weights[:, None]
    total = masses.sum(0)
    return masses / total, top + np.log(total)


def _update(
    table: Array, term: LogTable, old: tuple[Panels, Panels], new: tuple[Panels, Panels]
) -> Array:
    """The table on a finer grid, computing only the cells that are new."""
    (rows, new_rows), (columns, new_columns) = map(Panels.places_in, new, old)
    table, locations, shared = table[rows][:, columns], new[0].nodes, new[1].nodes
    if new_columns.any():
        table[np.ix_(~new_rows, new_columns)] = term(locations[~new_rows], shared[new_columns])
    if new_rows.any():
        table[new_rows] = term(locations[new_rows], shared)
    return table
