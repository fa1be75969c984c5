"""The two halves of a regression on a random x, fitted, and what follows from them together."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag
from scipy.special import chdtri, stdtrit

from offnormal.arrays import ALL, Array, Seed, generator
from offnormal.censoring import Plan, Response
from offnormal.estimation.design import orthogonalise
from offnormal.estimation.linalg import carried
from offnormal.estimation.regression import RegressionEstimator, line_design
from offnormal.estimation.regression_information import block_diagonal
from offnormal.families import Normal
from offnormal.inference import pivots
from offnormal.inference.estimands import Estimands
from offnormal.inference.fitted import Fitted
from offnormal.inference.intervals import IntervalRequest, percentile_limits
from offnormal.inference.methods import confidence_limits
from offnormal.inference.resampling import Draws
from offnormal.models.layout import Coding, Layout, Source
from offnormal.models.location_scale import parameters_of
from offnormal.models.regression.pivots import (
    PivotDistribution,
    law_given_rows,
    rescaled_law,
    spread_of,
    standard_law,
)
from offnormal.models.regression.tests import RegressionTests, standard_bound


@dataclass(frozen=True, eq=False)
class Pairs:
    """Checked input. `labels` name x and y in plots."""

    x: Array
    y: Array
    weights: Array | None
    plan: Plan
    location: float | None
    labels: tuple[str, str]

    @cached_property
    def of_x(self) -> Layout:
        source = Source(Response(self.x[None]), self.labels[0])
        layout = Layout.of_groups(source, ALL, None, [self.plan])
        return layout if self.location is None else layout.located()

    @cached_property
    def of_line(self) -> Layout:
        """Each row is multiplied by the root of its weight."""
        x = line_design(self.x[None], self.weights)
        basis, (to_original,) = orthogonalise(x)
        coding = Coding(basis, to_original, basis.project(x[0]).T / len(self.x), basis.values[0])
        return Layout.of_columns(Source(Response(self.y * x[:, 0]), self.labels[1]), ALL, coding)


@dataclass(frozen=True, eq=False)
class Parts:
    """The fit of x, and the fit of y given x."""

    model: RegressionEstimator
    pairs: Pairs
    of_x: Fitted
    line: Fitted

    @cached_property
    def x_parameters(self) -> Estimands:
        """μ1, σ1 and any shapes."""
        return parameters_of(self.of_x, self.pairs.of_x)

    @cached_property
    def line_parameters(self) -> Estimands:
        """μ21, θ, σ21 and any shapes."""
        return parameters_of(self.line, self.pairs.of_line)

    @property
    def to_original(self) -> Array:
        return self.pairs.of_line.location.to_original

    @cached_property
    def estimates(self) -> Array:
        intercept, slope, scale = self.line.value(self.line_parameters)[:3]
        conditional = np.r_[self.of_x.value(self.x_parameters)[:2], intercept, scale, slope]
        return self.model.complete(conditional, self.pairs.x.mean())

    @property
    def loglik(self) -> float:
        weights = self.pairs.weights
        jacobian = 0.0 if weights is None else float(np.log(weights).sum()) / 2
        return self.of_x.loglik + self.line.loglik + jacobian

    @cached_property
    def spread(self) -> Array:
        return spread_of(self.model, self.pairs.x, self.estimates, self.pairs.weights)

    @property
    def is_bivariate_normal(self) -> bool:
        model = self.model
        plain = model.plan.is_complete and model.location is None and self.pairs.weights is None
        return plain and model.marginal == model.errors == Normal()

    @cached_property
    def on_standardised_x(self) -> Array:
        """The map from the line's coordinates to its height at μ̂1 and its rise over σ̂1."""
        mu1, sigma1 = self.estimates[:2]
        return np.array([[1, mu1], [0, sigma1]]) @ self.to_original

    @cached_property
    def standard_covariance(self) -> Array:
        """Of the five conditional estimates, with x and the errors standardised."""
        model = self.model
        if (
            model.rules.averaged_information
            and model.method == "mml"
            and self.pairs.weights is None
        ):
            bound = standard_bound(model)
            if np.isfinite(bound).all():
                return bound
        of_x = carried(self.of_x.covariance_at_shapes, np.eye(2)[:, -self.of_x.model.size :])
        to_standard = block_diag(self.on_standardised_x, 1)
        return block_diagonal(of_x, carried(self.line.covariance_at_shapes, to_standard))

    @cached_property
    def default_method(self) -> str:
        """Whether intervals and tests are "pivotal", "wald" or "rescaled", unless told."""
        if self.model.plan.m <= pivots.LARGE_SAMPLE:
            return "pivotal"
        halves = self.of_x, self.line
        settled = all(half.is_normal or pivots.pivot_method(half) == "wald" for half in halves)
        return "wald" if settled and np.isfinite(self.standard_covariance).all() else "rescaled"

    def law(self, method: str, rng: Seed, draws: int | None = None) -> PivotDistribution:
        """The standard law, from samples of this size or, if "rescaled", of a smaller one."""
        rescaled = method == "rescaled"
        if self.pairs.weights is None:
            return (rescaled_law if rescaled else standard_law)(self.model, rng, draws)
        source = generator(rng)  # one stream, so that the two halves are independent
        of_x = pivots.standard_law(self.of_x, method, source, draws)
        of_x = of_x._replace(values=np.pad(of_x.values, [(0, 0), (2 - self.of_x.model.size, 0)]))
        values, failed = pivots.standard_law(self.line, method, source, draws)
        of_line = np.column_stack([values[:, :2] @ self.on_standardised_x.T, values[:, 2]])
        mu1, sigma1 = self.estimates[:2]
        spread, mean = float(self.spread / sigma1), (self.pairs.x.mean() - mu1) / sigma1
        return law_given_rows(of_x, Draws(of_line, failed), spread, mean)

    def tests(self, rng: Seed) -> RegressionTests:
        model = self.model
        if self.default_method == "wald":
            is_plain = self.pairs.weights is None and model.method != "ls"
            covariance = standard_bound(model) if is_plain else self.standard_covariance
            if np.isfinite(covariance).all():
                return RegressionTests(model, covariance)
            return RegressionTests(model, self.standard_covariance)
        law = self.law(self.default_method, rng)
        if self.pairs.weights is None:
            return RegressionTests.exact(model, law)
        return RegressionTests(model, np.cov(law.estimates.T), law)

    def pivotal_limits(self, law: PivotDistribution, request: IntervalRequest) -> Array:
        """Lower and upper limits in two rows, each from the best pivot that there is."""
        line, x, m, level = self.line, self.pairs.x, self.model.plan.m, request.level
        limits = np.array(
            percentile_limits(law.pivotal(self.estimates, self.spread, self.model.anchor), level)
        )
        tails = np.array([1 - level, 1 + level]) / 2
        if line.is_normal or self.pairs.weights is None:  # only given x has the intercept a pivot
            columns = [2, 4, 3] if line.is_normal else [2]
            own = self.line_parameters.take(slice(len(columns)))
            given_x = confidence_limits(line, own, *request)
            limits[:, columns] = given_x.lower, given_x.upper
        if self.is_bivariate_normal:  # then each of x and y is a normal sample
            for column, values in [(0, x), (5, self.pairs.y)]:
                s = values.std(ddof=1)
                limits[:, column] = values.mean() + stdtrit(m - 1, tails) * s / np.sqrt(m)
                limits[:, column + 1] = s * np.sqrt((m - 1) / chdtri(m - 1, tails))
        if self.model.marginal.positive:  # no origin lies above an observation
            limits[:, 0] = np.minimum(limits[:, 0], x.min())
        return limits
