"""Samples simulated from a fit and fitted again, shapes too: the parametric bootstrap.

It is due to Efron (1979). Where a pivot exists, what is computed from them has its exact law.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from offnormal.arrays import Array, Seed, generator
from offnormal.censoring import Response
from offnormal.censoring.response import EXACT
from offnormal.errors import InputError
from offnormal.estimation.estimator import Estimator
from offnormal.estimation.model import Model
from offnormal.estimation.starts import may_have_several_peaks
from offnormal.families import Family
from offnormal.inference.estimands import Estimands
from offnormal.inference.fitted import Fitted
from offnormal.inference.pivots import MOST_UNITS, as_units, for_simulation
from offnormal.inference.profiles import Profiles
from offnormal.inference.resampling import affordable_draws, check_draws
from offnormal.inference.shape_profile import Surface, nearest

FEWEST_DRAWS = 199
BUDGET = 2e6  # of `work` in a default simulation: under a second
_LATTICE_POINTS = {1: 13, 2: 6}  # along each shape; 4 if there are more
_WINDOW = 20  # the deviance beyond which simulated shapes hardly ever fall
_FAR_DOWN = 10  # in log-likelihood: a law whose guess is lower by this is not solved
_MOST_VALUES = 20_000_000


@dataclass(frozen=True, eq=False)
class Lattice:
    """The shapes at which a whole batch is fitted. With known shapes it is one law."""

    families: list[Family]
    axes: tuple[Array, ...] = ()
    has_spike: bool = False  # at its first point, which is then no regular maximum

    @classmethod
    def over(cls, surface: Surface, through: Array, window: Array | None = None) -> "Lattice":
        low, high = surface.box if window is None else window
        count, axes = _LATTICE_POINTS.get(len(through), 4), []
        for centre, first, last in zip(through, low, high, strict=True):
            axis = np.linspace(first, last, count)
            inner = np.abs(axis - centre).argmin()
            kept = axis if inner in (0, count - 1) else np.delete(axis, inner)
            axes.append(np.union1d(kept, centre))
        points = np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, len(axes))
        has_spike = surface.free_origin and low[0] == surface.box[0, 0]
        return cls([surface.family(point) for point in points], tuple(axes), has_spike)

    @classmethod
    def of(cls, fitted: Fitted) -> "Lattice":
        if fitted.search is None:
            return cls([fitted.family])
        profile = fitted.search.profile
        near = profile.searched[[profile.deviance(p) < _WINDOW for p in profile.searched]]
        margin = np.fmin(2 * np.sqrt(profile.point_covariance.diagonal()), 1) + 0.2
        window = profile.surface.clip(np.array([near.min(0) - margin, near.max(0) + margin]))
        return cls.over(profile.surface, profile.peak, window)

    def contenders(self, guesses: Array) -> Array:
        """Which of (laws, ...) `highest` may need, if the log-likelihoods are near `guesses`."""
        high = guesses >= np.fmax.reduce(guesses) - _FAR_DOWN
        grid = high.reshape(*map(len, self.axes), -1)
        needed = grid.copy()
        for k, axis in enumerate(self.axes):
            places = np.arange(len(axis))
            in_parabola = np.abs(places[:, None] - places.clip(1, len(axis) - 2)) <= 1
            needed |= np.moveaxis(np.tensordot(in_parabola, grid, (1, k)), 0, k)
        return needed.reshape(guesses.shape)

    def highest(self, logliks: Array) -> Array:
        """The maximum of (laws, ...) over the shapes, refined by a parabola along each."""
        logliks = np.where(np.isnan(logliks), -np.inf, logliks)
        best = logliks.argmax(0)[None]
        top = total = np.take_along_axis(logliks, best, 0)
        stride = len(logliks)
        for axis in self.axes:
            stride //= len(axis)
            place = best // stride % len(axis)
            middle = place.clip(1, len(axis) - 2)
            x0, x1, x2 = (axis[middle + side] for side in (-1, 0, 1))
            y0, y1, y2 = (
                np.take_along_axis(logliks, best + (middle - place + side) * stride, 0)
                for side in (-1, 0, 1)
            )
            with np.errstate(all="ignore"):
                bend = ((y2 - y1) / (x2 - x1) - (y1 - y0) / (x1 - x0)) / (x2 - x0)
                slope = (y1 - y0) / (x1 - x0) + bend * (x1 - x0)
                step = np.clip(-slope / (2 * bend), x0 - x1, x2 - x1)
                gain = y1 + step * (slope + bend * step) - top
                total = total + np.where((gain > 0) & (bend < 0) & np.isfinite(gain), gain, 0)
        return np.where(np.isfinite(total), total, np.nan)[0]


@dataclass(frozen=True, eq=False)
class Refits:
    """The ML fits of a batch, under each law of a lattice."""

    model: Model
    response: Response
    lattice: Lattice

    @classmethod
    def at_known_shapes(cls, model: Model, y: Array | Response) -> "Refits":
        return cls(model, model.response(y), Lattice([model.family]))

    @cached_property
    def estimates(self) -> Array:
        """Shape (laws, samples, parameters)."""
        found: dict[Family, Array] = {}
        for law in reversed(self.lattice.families):  # from the lightest tails
            estimator = for_simulation(Estimator(self.model.under(law)))
            if not found or len(law.shapes) < 2:
                found[law] = estimator(self.response)
                continue
            near = nearest(law, list(found))
            found[law] = estimator.continued(self.response, near, found[near])
            # Only heavy tails fitted to samples with heavy tails are apt to have a second peak.
            heavy = estimator.restarts and max(law.tail_index, self.model.family.tail_index) <= 2
            if heavy and may_have_several_peaks(estimator.model, self.response):
                found[law] = estimator.restarted(self.response, found[law])
        return np.array([found[law] for law in self.lattice.families])

    @cached_property
    def logliks_at_any_peak(self) -> Array:
        return self._each(lambda model, fit: Estimator(model).loglik(self.response, fit))

    @cached_property
    def logliks(self) -> Array:
        """-∞ where there is no fit, or only the spike at a free origin."""
        logliks = np.fmax(self.logliks_at_any_peak, -np.inf)
        if self.lattice.has_spike:
            with np.errstate(invalid="ignore"):
                rising = np.diff(logliks, axis=0, prepend=np.inf) > 0
            logliks[~np.logical_or.accumulate(rising)] = -np.inf
        return logliks

    @cached_property
    def loglik(self) -> Array:
        """At each sample's own shapes; NaN if its fit failed."""
        return self.lattice.highest(self.logliks)

    def at_best(self, function: Callable[[Model, Array], Array]) -> Array:
        """`function(model, estimates)`, under the law of the lattice that suits each sample."""
        return self._each(function)[self.logliks.argmax(0), np.arange(len(self.loglik))]

    def roots(self, estimands: Estimands, values: Array) -> Array:
        """The signed likelihood roots at working values, shape (samples, estimands)."""

        laws, logliks = self.lattice.families, self.logliks[..., None]
        profiles = [
            Profiles(self.model.under(law), self.response, estimates, estimands.under(law))
            for law, estimates in zip(laws, self.estimates, strict=True)
        ]
        estimates = np.array([one.estimates for one in profiles])
        there = np.array(
            [np.broadcast_to(estimands.carry(values, law), estimates[0].shape) for law in laws]
        )
        gaps = estimates - there
        if len(self.lattice.axes) > 1:  # of so many laws, Wald's roots rule out most
            with np.errstate(all="ignore"):
                guess = logliks - np.square(gaps / [one.se for one in profiles]) / 2
            there[np.isfinite(guess) & ~self.lattice.contenders(guess)] = np.nan
        roots = np.array([one.roots(at) for one, at in zip(profiles, there, strict=True)])
        deviance = 2 * np.maximum(
            self.loglik[:, None] - self.lattice.highest(logliks - roots**2 / 2), 0
        )
        return np.copysign(
            np.sqrt(deviance), gaps[self.logliks.argmax(0), np.arange(len(deviance))]
        )

    def _each(self, function: Callable[[Model, Array], Array]) -> Array:
        laws = zip(self.lattice.families, self.estimates, strict=True)
        return np.array([function(self.model.under(law), estimates) for law, estimates in laws])


def replicates(
    fitted: Fitted, rng: Seed, draws: int | None = None, most_units: int | None = None
) -> Refits:
    """Of an ML fit, at its estimate."""
    draws = default_draws(fitted) if draws is None else check_draws(draws)
    return fitted.remembered(
        ("replicates", draws, most_units),
        rng,
        lambda: simulated(fitted, fitted.family, fitted.estimate, rng, draws, most_units),
    )


def simulated(
    fitted: Fitted,
    family: Family,
    parameters: Array,
    rng: Seed,
    draws: int,
    most_units: int | None = None,
) -> Refits:
    """Samples like the fit's own, from any law and parameters."""
    model, seen = as_units(fitted.model.under(family), fitted.response, most_units)
    check_size(draws, seen.y.size)
    samples = model.simulate(seen, parameters[None], draws, generator(rng))
    if not samples.by_rank:
        model = replace(model, plans=())
    return Refits(model, samples, Lattice.of(fitted))


def check_size(draws: int, units: int) -> None:
    if draws * units > _MOST_VALUES:
        raise InputError(
            f"{draws:,} simulated samples of {units:,} units are over the limit of "
            f"{_MOST_VALUES:,} values. Ask for fewer `draws`, or for a large-sample method."
        )


def why_not_simulated(fitted: Fitted) -> str | None:
    if fitted.response.counts is not None and fitted.units > MOST_UNITS:
        return f"the counts stand for more than {MOST_UNITS:,} units, too many to simulate"
    return None


def work(fitted: Fitted, most_units: float = np.inf) -> float:
    """The cost of fitting one simulated sample, in tenths of a microsecond or so."""
    model, response, family = fitted.model, fitted.response, fitted.family
    rows = response.y.size if response.counts is None else fitted.units
    size = min(rows, most_units) * (1 + model.size / 10) + model.size**2
    size *= 1 if fitted.is_equivariant and response.is_complete else 3
    size *= 1 if model.scale is None else 2  # it starts from a fit with one scale
    if response.kinds is not None:  # tail areas are slow, and where all are bounds fits often fail
        size *= 1 + 4 * np.mean(response.kinds != EXACT) ** 2
    size *= 1 if family.log_concave and not model.has_free_origin else 3
    return size * _LATTICE_POINTS.get(len(fitted.shapes), 4) ** len(fitted.shapes)


def default_draws(fitted: Fitted) -> int:
    """For intervals, which fit each sample again for every estimand."""
    return affordable_draws(2 * work(fitted) * min(fitted.size, 8), BUDGET, FEWEST_DRAWS)


def is_affordable(fitted: Fitted, fits: int) -> bool:
    """Whether the default simulation can take so many more fits of each sample."""
    cost = (1 + fits) * work(fitted) * default_draws(fitted)
    return why_not_simulated(fitted) is None and cost <= 2.5 * BUDGET
