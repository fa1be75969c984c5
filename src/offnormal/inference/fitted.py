"""A model fitted to one response: what every interval, test and check starts from."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from offnormal.arrays import Array, Seed
from offnormal.censoring import Response
from offnormal.errors import FitError
from offnormal.estimation.estimator import Estimator
from offnormal.estimation.linalg import carried
from offnormal.estimation.model import Model
from offnormal.families import Family, Normal
from offnormal.inference.estimands import Estimands, Parameters
from offnormal.inference.intervals import deviance_cutoff
from offnormal.inference.resampling import is_repeatable
from offnormal.inference.shape_profile import Profile, nearest, profile_shapes

T = TypeVar("T")
_LONG = 500  # rows, from which a search of shapes starts each fit in the cheapest way
_MOST_REMEMBERED = 6


@dataclass(frozen=True, eq=False)
class ShapeSearch:
    """The fits at trial shapes. The `estimator` gives the class of the family, not its shapes."""

    estimator: Estimator
    response: Response
    _estimates: dict[Family, Array] = field(default_factory=dict, init=False)

    @cached_property
    def profile(self) -> Profile:
        known = self.estimator.model.columns == 0
        return profile_shapes(type(self.estimator.family), self.loglik, known_location=known)

    @property
    def tried(self) -> list[Family]:
        return list(self._estimates)

    def estimate(self, family: Family) -> Array:
        """Shape (1, parameters); NaN if there is no fit under this law."""
        if family not in self._estimates:
            estimator, model = self.estimator.under(family), self.estimator.model
            if model.plans and model.location.length > _LONG:
                estimator = replace(estimator, restarts=False)
            possible = family.edge_power > 1 or not model.columns
            if estimator.method == "ls":
                possible = bool(np.isfinite(family.var()))
            failed = np.full((1, model.size), np.nan)
            if possible and (near := self._nearest(family)) is not None:
                found = estimator.continued(self.response, near, self._estimates[near])
            else:
                found = estimator(self.response) if possible else failed
            self._estimates[family] = found
        return self._estimates[family]

    def _nearest(self, family: Family) -> Family | None:
        """Once a search of several shapes has found the high ground, the hundreds of fits that
        map it start from one another."""
        if "profile" not in vars(self) or len(family.shapes) < 2:
            return None
        return nearest(family, self.tried)

    def loglik(self, family: Family) -> float:
        return float(self.estimator.under(family).loglik(self.response, self.estimate(family))[0])


@dataclass(frozen=True, eq=False)
class Fitted:
    """`response` and `estimate` have had `level` taken from them, so a huge mean costs no digits.

    If the design has no columns, `level` is the known location. `search` found any shapes.
    """

    estimator: Estimator
    response: Response
    estimate: Array
    level: float = 0.0
    search: ShapeSearch | None = None
    _remembered: dict[Hashable, Any] = field(default_factory=dict, init=False)

    @property
    def model(self) -> Model:
        return self.estimator.model

    @property
    def family(self) -> Family:
        return self.estimator.model.family

    @property
    def shapes(self) -> dict[str, float]:
        """Those that were estimated."""
        return self.family.shapes if self.search else {}

    @property
    def size(self) -> int:
        """The number of estimated parameters."""
        return self.model.size + len(self.shapes)

    @property
    def units(self) -> int:
        return sum(self.response.tally)

    @property
    def residual_df(self) -> int:
        return max(self.response.failures - self.model.columns, 1)

    @property
    def unit(self) -> float:
        """σ̂, or its geometric mean."""
        return float(self.model.unit(self.estimate[None])[0, 0])

    @property
    def is_equivariant(self) -> bool:
        """Whether the law of the estimate's error is free of β and σ."""
        return self.response.by_rank and self.model.scale is None

    @property
    def has_pivot(self) -> bool:
        return self.is_equivariant and self.search is None

    @property
    def is_normal(self) -> bool:
        """Then every method gives least squares, and the exact laws are t, χ² and F."""
        plain = self.has_pivot and self.family == Normal() and self.response.is_complete
        return plain and (self.model.columns > 0 or self.estimator.method != "ls")

    @property
    def scale_factor(self) -> float:
        """What turns σ̂ into s, the estimate that allows for the coefficients fitted."""
        return float(np.sqrt(self.estimator.divisor(self.response.failures) / self.residual_df))

    @cached_property
    def residuals(self) -> Array:
        """The standardised y of each row."""
        return self.model.residuals(self.response.y, self.estimate[None])[0]

    @cached_property
    def _loglik_and_covariance(self) -> tuple[Array, Array]:
        return self.estimator.loglik_and_covariance(self.response, self.estimate[None])

    @property
    def loglik(self) -> float:
        return float(self._loglik_and_covariance[0][0])

    @property
    def covariance_at_shapes(self) -> Array:
        """Of (β/unit, γ), were the shapes known."""
        return self._loglik_and_covariance[1][0]

    @cached_property
    def covariance(self) -> Array:
        """Of (β/unit, γ, any estimated shapes)."""
        given, search, p = self.covariance_at_shapes, self.search, self.model.columns
        if search is None:
            return given

        def local(family: Family) -> Array:
            estimate = search.estimate(family)[0]
            return np.r_[(estimate - self.estimate)[:p] / self.unit, np.log(estimate[p:])]

        covariance = search.profile.covariance(local, given)
        return covariance * np.nan if np.isnan(given).all() else covariance

    @cached_property
    def by_ml(self) -> "Fitted":
        """Likelihood intervals and tests are the same whatever the estimator."""
        if self.estimator.is_exact_ml:
            return self
        estimator, search = Estimator(self.model), self.search
        if search is None:
            estimate = estimator(self.response)[0]
        else:
            if not search.estimator.is_exact_ml:
                search = ShapeSearch(estimator, self.response)
            estimator = estimator.under(search.profile.family)
            estimate = search.estimate(estimator.family)[0]
        if np.isnan(estimate).any():
            raise FitError("The likelihood has no regular maximum for these data, to start from.")
        return Fitted(estimator, self.response, estimate, self.level, search)

    def cutoff(self, level: float) -> float:
        """The deviance that ends a profile-likelihood interval."""
        return deviance_cutoff(level, max(self.response.failures, 1), self.size - 1)

    def shift(self, x: Array) -> Array:
        """What the level adds to each x'β. In a contrast it cancels exactly."""
        return self.level * self.weight_of_constant(x) if self.level else np.zeros(len(x))

    def weight_of_constant(self, x: Array) -> Array:
        if not self.model.columns:
            return np.ones(len(x))
        constant = self.model.location.constant[0]
        total = x @ constant
        total[np.abs(total) < 1e-11 * np.abs(x).max(-1) * np.abs(constant).max()] = 0
        return total

    def combinations(self, x: Array) -> Estimands:
        """The estimands x'β."""
        w = np.zeros((len(x), self.model.size - self.model.columns))
        return Parameters.of(self.family, x, w, self.shift(x), False, -1)

    def value(self, estimands: Estimands) -> Array:
        """The estimates, in the user's units."""
        return estimands.report(estimands.values(self.estimate[None])[0])

    def reported(self, parameters: Estimands) -> tuple[Array, Array]:
        """The estimates of some `Parameters`, and their covariance."""
        estimates = self.value(parameters)
        of_shapes = parameters.at[:, None] == np.arange(len(self.shapes))
        slopes = np.hstack([parameters.x * self.unit, parameters.w, of_shapes])
        slopes *= np.where(parameters.log, estimates, 1)[:, None]
        return estimates, carried(self.covariance, slopes)

    def remembered(self, key: Hashable, rng: Seed, work: Callable[[], T]) -> T:
        """A simulation from a fixed seed, done once for all the intervals and tests that use it."""
        if not is_repeatable(rng):
            return work()
        if (key, rng) not in self._remembered:
            if len(self._remembered) >= _MOST_REMEMBERED:
                self._remembered.clear()
            self._remembered[key, rng] = work()
        return self._remembered[key, rng]
