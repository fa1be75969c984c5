"""Coverage when the shapes are estimated, for a batch that shares one lattice of shapes.

An interval from the likelihood root holds the truth just when the root at the truth lies between
its two targets. So one constrained fit under each law tells, with no search for the limits.
The shapes themselves follow the other targets.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from offnormal.arrays import Array
from offnormal.estimation.estimator import Estimator
from offnormal.estimation.model import Model
from offnormal.inference.estimands import Estimands, Parameters
from offnormal.inference.intervals import deviance_cutoff
from offnormal.inference.likelihood_ratio import SIDES, calibrated_targets
from offnormal.inference.replicates import FEWEST_DRAWS, Lattice, Refits
from offnormal.inference.shape_profile import Surface
from offnormal.simulation.coverage import Batch, Targets

_POINTS, _POINTS_FOR_DRAWS = {1: 21, 2: 8}, {1: 13, 2: 6}  # along each shape


@dataclass(frozen=True)
class Calibration:
    """Simulated roots at the truth, and the shapes under which each was drawn.

    `conf_int` draws at a sample's own estimates. Under censoring by rank the root's law is free of
    μ and σ, so a study lets each sample borrow the draws that lie nearest its shapes.
    """

    points: Array
    roots: Array

    @classmethod
    def simulate(
        cls, model: Model, targets: Targets, rng: np.random.Generator, draws: int
    ) -> "Calibration":
        lattice, points = _lattice(model, _POINTS_FOR_DRAWS, through_truth=False)
        each, standard = 1 + draws // len(points), np.r_[np.zeros(model.columns), 1][None]
        y = np.vstack([model.under(law).draw(each, rng) for law in lattice.families])
        refits = Refits(model, model.response(y), lattice)

        def at_truth(kind: Estimands) -> Array:
            truth = np.vstack([kind.under(law).values(standard) for law in lattice.families])
            return refits.roots(kind, truth.repeat(each, 0))

        roots = np.hstack([targets.each(at_truth), at_truth(_shapes_of(model))])
        fitted = ~np.isnan(roots).any(1)
        return cls(points.repeat(each, 0)[fitted], roots[fitted])

    def near(self, point: Array, level: float, least: float, rng: np.random.Generator) -> Array:
        distance = np.square(self.points - point).sum(1)
        nearest = np.lexsort((rng.random(len(distance)), distance))[:FEWEST_DRAWS]
        return calibrated_targets(self.roots[nearest], level, least)


@dataclass(frozen=True, eq=False)
class UnknownShapes:
    """Samples from `model` at μ = 0 and σ = 1, censored by its plan."""

    model: Model
    y: Array
    targets: Targets
    level: float

    @cached_property
    def _laws(self) -> tuple[Lattice, Array]:
        return _lattice(self.model, _POINTS, through_truth=True)

    @cached_property
    def refits(self) -> Refits:
        return Refits(self.model, self.model.response(self.y), self._laws[0])

    @cached_property
    def shapes(self) -> Array:
        """Each sample's best point of the lattice; NaN if it has no regular maximum."""
        points = self._laws[1][self.refits.logliks.argmax(0)]
        return np.where(np.isnan(self.refits.loglik[:, None]), np.nan, points)

    @cached_property
    def roots(self) -> Array:
        """At the truth, with the shapes profiled out."""
        standard = np.r_[np.zeros(self.model.columns), 1][None]
        others = self.targets.each(lambda kind: self.refits.roots(kind, kind.values(standard)))
        shapes = _shapes_of(self.model)
        return np.hstack([others, self.refits.roots(shapes, shapes.values(standard))])

    @property
    def truth(self) -> Array:
        return np.r_[self.targets.truth, _shapes_of(self.model).k]

    def on_bound(self) -> Array:
        at_end = (self.shapes[:, None] == _surface(self.model).box).any((1, 2))
        return np.where(np.isnan(self.refits.loglik), np.nan, at_end)

    def plug_in(self) -> Array:
        """Wald's limits, as if the best shapes were known; so there are none for those."""
        limits = np.full((len(self.y), 2, len(self.targets.truth)), np.nan)
        best = np.where(np.isnan(self.refits.loglik), -1, self.refits.logliks.argmax(0))
        for place in np.unique(best[best >= 0]):
            model, own = self.model.under(self.refits.lattice.families[place]), best == place
            targets = replace(self.targets, quantiles=self.targets.quantiles.under(model.family))
            batch = Batch(
                Estimator(model, restarts=False), model.response(self.y[own]), targets, self.level
            )
            limits[own] = batch.wald(on_logs=False)
        return limits

    def profile(self) -> Array:
        """Not the limits themselves, but numbers that lie on the same sides of the truth."""
        return self._sides(SIDES * self._least)

    def calibrated(self, calibration: Calibration, rng: np.random.Generator) -> Array:
        """Likewise."""
        near = [calibration.near(point, self.level, self._least, rng) for point in self.shapes]
        return self._sides(np.array(near))

    @cached_property
    def _least(self) -> float:
        fitted = self.model.columns + self.shapes.shape[1]
        return float(np.sqrt(deviance_cutoff(self.level, self.y.shape[-1], fitted)))

    def _sides(self, targets: Array) -> Array:
        return self.truth + self.roots[:, None] - targets


def _shapes_of(model: Model) -> Estimands:
    count = len(model.family.shapes)
    x, w = np.zeros((count, model.columns)), np.zeros((count, 1))
    return Parameters.of(model.family, x, w, np.zeros(count), False, np.arange(count))


def _surface(model: Model) -> Surface:
    return Surface(type(model.family), lambda _: np.nan, model.has_free_origin)


def _lattice(model: Model, counts: dict[int, int], through_truth: bool) -> tuple[Lattice, Array]:
    """The root for a shape needs a fit at its true value, so a point may be moved there."""
    surface, size = _surface(model), len(model.family.shapes)
    count = counts.get(size, 4) * (2 if model.family.positive and not model.columns else 1)
    axes, shapes = np.linspace(surface.box[0], surface.box[1], count).T, _shapes_of(model).k
    truth = surface.points(shapes)
    for axis, value in zip(axes, truth, strict=True):
        if through_truth and axis[0] < value < axis[-1]:
            axis[1 + np.abs(axis[1:-1] - value).argmin()] = value
    points = np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, size)
    at_points = np.where(points == truth, shapes, surface.shapes(points))  # free of round-off
    laws = [surface.family_class(*point) for point in at_points.tolist()]
    return Lattice(laws, tuple(axes), surface.free_origin), points
