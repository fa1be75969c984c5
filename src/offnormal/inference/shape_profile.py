"""Shapes by profile likelihood, for any model that can be fitted when its shapes are known."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import product

import numpy as np

from offnormal.arrays import Array
from offnormal.errors import FitError
from offnormal.estimation.linalg import invert_definite
from offnormal.estimation.newton import maximise
from offnormal.families import Family, LongTailed

LEAST_SHAPE_WITH_FREE_ORIGIN = 1.01
KNOWN_ORIGIN_WIDENING = 1000  # the shape then measures the spread, and may truly be huge
_GRID_POINTS = {1: 33, 2: 9}  # along each shape; 5 if there are more
_STEP = 5e-3  # of numerical derivatives
_CUTOFF = 3.84  # the deviance that ends a 95% interval


@dataclass(frozen=True, eq=False)
class Surface:
    """The maximised log-likelihood as a function of the shapes, remembered where it is known.

    A point holds ln(shape), or ln(shape - 1) with a free origin, where all happens just above 1.
    For a shape that may be negative it holds arcsinh(shape).
    """

    family_class: type[Family]
    loglik: Callable[[Family], float]
    free_origin: bool
    known: dict[tuple[float, ...], float] = field(default_factory=dict)

    @cached_property
    def bounds(self) -> Array:
        """The least and the greatest shapes searched, in two rows."""
        bounds = np.array(self.family_class.shape_bounds, dtype=float).T
        if self.free_origin:
            bounds[0] = LEAST_SHAPE_WITH_FREE_ORIGIN
        elif self.family_class.edge_is_shape:
            bounds[1] *= KNOWN_ORIGIN_WIDENING
        return bounds

    @cached_property
    def box(self) -> Array:
        return self.points(self.bounds)

    def points(self, shapes: Array) -> Array:
        signed = self.bounds[0] <= 0
        positive = np.where(signed, 1, shapes - self.free_origin)
        return np.where(signed, np.arcsinh(shapes), np.log(positive))

    def shapes(self, points: Array) -> Array:
        (low, high), (least, most) = self.box, self.bounds
        shapes = np.where(least <= 0, np.sinh(points), np.exp(points) + self.free_origin)
        shapes = np.clip(shapes, least, most)
        return np.where(points <= low, least, np.where(points >= high, most, shapes))

    def family(self, point: Array) -> Family:
        return self.family_class(*self.shapes(point).tolist())

    def clip(self, points: Array) -> Array:
        return np.clip(points, self.box[0], self.box[1])

    def grid(self, count: int, window: Array | None = None) -> Array:
        """Evenly spaced points, with an axis for each shape and a last one for the point."""
        low, high = self.box if window is None else window
        return np.stack(np.meshgrid(*np.linspace(low, high, count).T, indexing="ij"), axis=-1)

    def __call__(self, point: Array) -> float:
        """The log-likelihood at a point: -∞ where there is no fit."""
        key = tuple(point.tolist())
        if key not in self.known:
            try:
                self.known[key] = float(self.loglik(self.family(point)))
            except FitError:
                self.known[key] = np.nan
        return self.known[key] if self.known[key] < np.inf else -np.inf

    def logliks(self, points: Array) -> Array:
        return np.apply_along_axis(self, -1, points)

    def derivatives(self, point: Array) -> tuple[Array, Array]:
        """The gradient and minus the Hessian, from differences that stay within the bounds."""
        centre = np.clip(point, self.box[0] + _STEP, self.box[1] - _STEP)
        steps = _STEP * np.eye(len(point))
        above, below = self.logliks(centre + steps), self.logliks(centre - steps)
        with np.errstate(invalid="ignore"):
            bend = 2 * self(centre) - above - below
            curvature = np.diag(bend)
            for i, j in zip(*np.triu_indices(len(point), 1), strict=True):
                both = steps[i] + steps[j]
                diagonal = 2 * self(centre) - self(centre + both) - self(centre - both)
                curvature[i, j] = curvature[j, i] = (diagonal - bend[i] - bend[j]) / 2
            curvature /= _STEP**2
            return (above - below) / (2 * _STEP) - curvature @ (point - centre), curvature


@dataclass(frozen=True, eq=False)
class Profile:
    """A surface, its peak, and the points that the search for it tried."""

    surface: Surface
    peak: Array
    searched: Array

    @property
    def family(self) -> Family:
        """The law with the estimated shapes."""
        return self.surface.family(self.peak)

    @property
    def shapes(self) -> Array:
        return self.surface.shapes(self.peak)

    @property
    def loglik(self) -> float:
        return self.surface(self.peak)

    @property
    def on_bound(self) -> Array:
        return (self.peak == self.surface.box).any(0)

    def deviance(self, point: Array) -> float:
        """Twice the fall from the peak. The spike at a free origin counts as level with it."""
        return max(0.0, 2 * (self.loglik - self.surface(point)))

    @cached_property
    def point_covariance(self) -> Array:
        """Of the peak, from the curvature there. A shape on a bound counts as fixed."""
        free = np.ix_(~self.on_bound, ~self.on_bound)
        covariance = np.zeros((len(self.peak),) * 2)
        if not self.on_bound.all():
            with np.errstate(all="ignore"):
                curvature = self.surface.derivatives(self.peak)[1]
                covariance[free] = invert_definite(curvature[free][None])[0]
        return covariance

    def covariance(self, estimates: Callable[[Family], Array], given_shapes: Array) -> Array:
        """The covariance of a model's estimates followed by the shapes; NaN for one on a bound.

        To the covariance with the shapes known is added what the shapes' error passes on. For ML
        the sum is the inverse of the observed information about all the parameters together.
        """
        surface, size = self.surface, len(given_shapes)

        def values(point: Array) -> Array:
            return np.r_[estimates(surface.family(point)), surface.shapes(point)]

        ends = [surface.clip(self.peak + sign * _STEP * np.eye(len(self.peak))) for sign in (1, -1)]
        slopes = np.array(
            [(values(a) - values(b)) / (a - b).sum() for a, b in zip(*ends, strict=True)]
        )
        with np.errstate(all="ignore"):
            covariance = slopes.T @ self.point_covariance @ slopes
        covariance[:size, :size] += given_shapes
        fixed = size + np.flatnonzero(self.on_bound)
        covariance[fixed] = covariance[:, fixed] = np.nan
        return covariance

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Sentences on a peak that is on a bound, a ridge, or beside shapes that have no fit."""
        surface, names = self.surface, self.family.shape_names()
        points = self.searched
        region = surface.shapes(points[[self.deviance(p) <= _CUTOFF for p in points]])
        least, most = region.min(0), region.max(0)
        error = np.sqrt(np.diag(self.point_covariance))
        if surface.free_origin:
            error *= 1 - 1 / self.shapes
        loose = ~(2 * np.sqrt(_CUTOFF) * error < np.log(30))  # or no upper limit at all:
        loose |= (most == surface.bounds[1]) & (most >= 3 * least)
        too_light = self.family == LongTailed(LongTailed.shape_bounds[0][0])
        said = [
            f"The shape {names[i]} is on a bound of its search range, {low:g} to {high:g}: the "
            "likelihood is still rising there. It has no standard error, and the others treat it "
            "as known. Another family may suit these data better"
            + ("; student-t has heavier tails, and resists outliers." if too_light else ".")
            for i, (low, high) in enumerate(surface.bounds.T)
            if self.on_bound[i]
        ]
        if unsure := [name for name, flat in zip(names, loose, strict=True) if flat]:
            said.append(
                "The profile likelihood is a flat ridge: the data say little about the "
                f"shape{'s' * (len(unsure) > 1)} {' and '.join(unsure)}, and the location and "
                "scale may move along it. Rely on what keeps its meaning under every shape, such "
                "as a quantile or a slope, and on the default intervals, not on standard errors."
            )
        if surface.free_origin and least[0] == surface.bounds[0, 0]:
            said.append(
                f"A shape {names[0]} of 1 or less is plausible too, and there the likelihood is "
                "unbounded. This is its highest regular maximum."
            )
        if failed := int(sum(np.isnan(surface.known[tuple(point)]) for point in points)):
            said.append(f"{failed} of the {len(points)} shapes tried gave no fit.")
        return tuple(said)


def profile_shapes(
    family_class: type[Family], loglik: Callable[[Family], float], *, known_location: bool = False
) -> Profile:
    """Maximise `loglik`, a model's log-likelihood at its best fit for a law, over the shapes.

    It returns NaN or raises FitError where there is no fit. A grid over the bounds finds the
    hills, and Newton's method climbs the highest three. With a free Weibull or gamma origin the
    likelihood is unbounded for shapes below 1, so only a maximum above 1 counts.
    """
    surface = Surface(family_class, loglik, family_class.edge_is_shape and not known_location)
    grid = surface.grid(_GRID_POINTS.get(len(family_class.shape_names()), 5))
    logliks = surface.logliks(grid)
    if not np.isfinite(logliks).any():
        raise FitError(
            f"No shapes of the {family_class.title} family gave a fit. Check the data for tied or "
            "wild values, or try another family."
        )
    stride = float(np.ptp(surface.box, axis=0).max()) / (len(grid) - 1)
    starts = [grid[index] for index in _hills(logliks) if any(index) or not surface.free_origin]
    peaks: list[Array] = []
    for start in starts[:3]:
        if all(surface((start + peak) / 2) < surface(start) for peak in peaks):  # a new hill
            peaks.append(_local_peak(surface, start, stride))
    if surface.free_origin:
        peaks = [peak for peak in peaks if peak[0] > surface.box[0, 0]]
    if not peaks:
        raise FitError(
            f"With a free origin the {family_class.title} likelihood has no regular maximum for "
            "these data: it keeps rising as the shape falls to 1 and the origin nears the smallest "
            "value. For one sample, fix the origin with location=0. Otherwise give the shape, or "
            "choose another family; the usual laws of lifetimes are weibull2 and lognormal."
        )
    return Profile(surface, max(peaks, key=surface), np.array(list(surface.known)))


def places(laws: Sequence[Family]) -> Array:
    """Points at which laws with like shapes lie close together."""
    return np.arcsinh(10 * np.array(list(map(_shapes, laws))))


@lru_cache(maxsize=2048)
def _shapes(law: Family) -> list[float]:
    return list(law.shapes.values())


def nearest(family: Family, laws: Sequence[Family]) -> Family:
    return laws[np.square(places(laws) - places([family])).sum(1).argmin()]


def _hills(logliks: Array) -> Sequence[tuple[int, ...]]:
    """The grid points that no neighbour exceeds, the highest first."""
    padded = np.pad(logliks, 1, constant_values=-np.inf)
    top = np.isfinite(logliks)
    for shift in product(range(3), repeat=logliks.ndim):
        top &= logliks >= padded[tuple(slice(s, s + len(logliks)) for s in shift)]
    return sorted(map(tuple, np.argwhere(top)), key=lambda index: -logliks[index])


def _local_peak(surface: Surface, start: Array, stride: float) -> Array:
    """Newton's method, holding a shape that presses on its bound and damping long steps."""
    best, size = start, len(start)

    def objective(points: Array, _: Array | slice) -> tuple[Array, Array, Array]:
        nonlocal best
        gradient, curvature = np.zeros(size), np.eye(size)
        if surface(points[0]) < surface(best):
            return np.array([-np.inf]), gradient[None], curvature[None]
        best = points[0]
        slope, bend = surface.derivatives(best)
        if np.isfinite(bend).all():
            free = best != np.where(slope > 0, surface.box[1], surface.box[0])
            gradient[free] = slope[free]
            sizes, axes = np.linalg.eigh(bend[np.ix_(free, free)])
            sizes = np.maximum(np.abs(sizes), np.abs(gradient[free] @ axes) / stride + 1e-12)
            curvature[np.ix_(free, free)] = (axes * sizes) @ axes.T
        return np.array([surface(best)]), gradient[None], curvature[None]

    def move(points: Array, step: Array) -> Array:
        return surface.clip(points + step)

    enough = 1e-7 + 1e-10 * abs(surface(start))  # differences are less exact in a long sample
    (end,), _ = maximise(objective, start[None], move=move, tolerance=enough, max_evaluations=40)
    return best if np.isnan(end).any() or surface(end) < surface(best) - 1e-9 else end
