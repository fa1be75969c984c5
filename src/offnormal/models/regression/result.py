"""The result of fitting a line on a random regressor, with known shapes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from offnormal import checks
from offnormal.arrays import Array, Seed
from offnormal.errors import InputError
from offnormal.estimation.regression import PARAMETERS, implied_moments, line_design
from offnormal.estimation.regression_information import scaled_covariance
from offnormal.families import Family, Normal
from offnormal.inference import diagnostics, goodness, testing
from offnormal.inference.estimands import Estimands, Quantiles
from offnormal.inference.fitting import METHODS
from offnormal.inference.hypotheses import Question, TestResult
from offnormal.inference.intervals import IntervalRequest, Limits, delta_covariance
from offnormal.inference.methods import DESCRIPTIONS
from offnormal.inference.prediction import centre_of, prediction_limits
from offnormal.inference.resampling import Draws
from offnormal.inference.terms import Hypothesis
from offnormal.models import wording
from offnormal.models.paired import Offered, PairedFit, percentiles
from offnormal.models.regression.parts import Parts
from offnormal.models.regression.tests import Outcome, RegressionTests, hotelling
from offnormal.report.tables import Table
from offnormal.report.text import format_number, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_TESTED = {
    "slope": "theta",
    "rho": "rho",
    "locations": "(mu1, mu2)",
    "location_intercept": "(mu1, mu21)",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RegressionFit(PairedFit):
    """The `Fit` of a line on a random regressor, which also predicts y.

    Its tests are `slope` (T, or Student's t for normal errors), `rho` (W; W1 for least squares),
    `locations` (Hotelling's T² for `mu1` and `mu2`) and `location_intercept` (T1² for `mu1` and
    `mu21`). The last two take a pair as `null`, and need a free location and no weights.
    The slope's null law is averaged over x, so it differs slightly from that of `fit_linear`.

    >>> import offnormal as on
    >>> firms = on.load_dataset("firms")
    >>> fit = on.fit_regression(
    ...     firms["payout"], firms["value_change"], marginal="logistic", errors="normal"
    ... )
    >>> round(fit.test("slope").pvalue, 3)
    0.013
    >>> fit.predict([50]).round(0).to_dict("list")
    {'estimate': [10.0], 'lower': [-46.0], 'upper': [67.0]}
    """

    model = "regression"
    _parts: Parts

    @property
    def marginal(self) -> Family:
        """The law of the standardised x, with its shapes."""
        return self._parts.model.marginal

    @property
    def errors(self) -> Family:
        """The law of the standardised errors, with its shapes."""
        return self._parts.model.errors

    @property
    def residuals(self) -> Array:
        """The standardised residuals, in the order of the rows."""
        return self._parts.line.residuals.copy()

    def predict(
        self,
        data: ArrayLike,
        level: float = 0.95,
        rng: Seed = None,
        *,
        weights: ArrayLike | None = None,
    ) -> pd.DataFrame:
        """The mean of y at each new x (`estimate`), and `lower` and `upper` for one further y.

        If the errors have no variance the estimate is the median. The new rows have weight 1
        unless `weights` are given, or the fit's weights were x itself.
        """
        pairs, line = self._parts.pairs, self._parts.line
        if isinstance(data, pd.DataFrame | dict) and pairs.labels[0] in data:
            data = data[pairs.labels[0]]
        checks.same_index(x=data, weights=weights)
        x = checks.as_numbers(np.atleast_1d(data), "The new x")
        if weights is None:
            weights = x if np.array_equal(pairs.weights, pairs.x) else np.ones(len(x))  # type: ignore[arg-type]
        weights = checks.as_numbers(np.atleast_1d(weights), "weights")
        checks.same_length(x=x, weights=weights)
        if (weights <= 0).any():
            raise InputError(f"A new row's weight must be positive, not {weights.min():g}.")
        rows, root = self._medians(x, weights), np.sqrt(weights)
        found = prediction_limits(line, rows, level, "auto", rng)
        how = f"{found.description}, for one further y"
        limits = replace(found, lower=found.lower / root, upper=found.upper / root, description=how)
        estimate = centre_of(line, rows)[1] / root
        return self._interval_table(pd.Index(x, name=pairs.labels[0]), limits, level, estimate)

    def _medians(self, x: Array, weights: Array | None = None) -> Estimands:
        line = self._parts.line
        rows = line_design(x[None], weights)[0].T @ self._parts.to_original
        return Quantiles.of(line.family, rows, np.ones((len(x), 1)), line.shift(rows), False, 0.5)

    @property
    def _size(self) -> int:
        return self._parts.of_x.size + self._parts.line.size

    def _checks(self, rng: Seed, draws: int | None) -> dict[str, goodness.Check]:
        """Of the errors. The law of x has no bearing on the slope."""
        return goodness.checks(self._parts.line, self._parts.pairs.of_line.order, rng, draws)

    def _check_warnings(self, rng: Seed) -> list[str]:
        said = goodness.warnings(self._parts.line, self._checks(rng, None))
        return [f"For y, which fit_linear can fit on x in more ways: {text}" for text in said]

    def _methods(self) -> tuple[str, Offered]:
        by_pivots = dict.fromkeys(["pivotal", "rescaled"], self._by_pivots)
        others = {"wald": self._wald, "bootstrap": self._bootstrap}
        return self._parts.default_method, by_pivots | others

    def _by_pivots(self, request: IntervalRequest) -> Limits:
        parts, (_, method, rng, draws) = self._parts, request
        law, kind = parts.law(method, rng, draws), DESCRIPTIONS[method]
        if method == "pivotal" and not parts.is_bivariate_normal:
            rough = "mu2 and sigma2" if parts.pairs.weights is None else "mu2, sigma2 and rho"
            kind += f" (approximate for {rough})"
        kind += f", from {Draws(law.estimates, law.failed).counted}"
        lower, upper = parts.pivotal_limits(law, request)
        return Limits(lower, upper, method, kind, law.failed)

    def _bootstrap(self, request: IntervalRequest) -> Limits:
        law = self._parts.law("pivotal", request.rng, request.draws)
        values = law.sampled(self._parts.model, self._estimates)
        return percentiles(Draws(values, law.failed), request)

    def _test_names(self) -> Sequence[str]:
        pairs = self._parts.pairs
        return list(_TESTED)[: 4 if pairs.location is None and pairs.weights is None else 2]

    def _test(self, question: Question) -> TestResult:
        """Given x, the slope has every test that a linear model has."""
        name, null, alternative, rng = question[:4]
        if name == "slope" and not (question.is_plain and len(self._names) == len(PARAMETERS)):
            value = checks.as_number(null, "The null value of the slope")
            hypothesis = Hypothesis(self._parts.to_original[1:], np.array([value]))
            return testing.tested(self._parts.line, hypothesis, f"theta = {value:g}", question)
        question.refuse_choices()
        values = checks.as_numbers(np.atleast_1d(null), "null").tolist()
        if name in ("slope", "rho"):
            if len(values) != 1:
                raise InputError(f"The test {name} takes one number as its null value.")
            outcome, stated = self._test_one(name, values[0], alternative, rng), f"{values[0]:g}"
        else:
            if len(values) > 2:
                raise InputError(f"The test {name} takes a pair as its null value, such as (0, 5).")
            if alternative != "two-sided":
                raise InputError(f"The test {name} has no direction: leave `alternative` out.")
            pair = values[0], values[-1]
            outcome, stated = self._test_pair(name, pair, rng), f"({pair[0]:g}, {pair[1]:g})"
        statistic, pvalue, reference = outcome
        return TestResult(float(statistic), float(pvalue), f"{_TESTED[name]} = {stated}", reference)

    def _test_one(self, name: str, null: float, alternative: str, rng: Seed) -> Outcome:
        parts = self._parts
        if name == "rho" and not -1 < null < 1:
            raise InputError(f"The null value of rho must lie between -1 and 1, not {null:g}.")
        student = RegressionTests(parts.model, parts.standard_covariance)  # needs no simulation
        if name == "slope":
            tests = student if self.errors == Normal() else parts.tests(rng)
            return tests.slope(parts.estimates, parts.spread, null, alternative)
        outcome = parts.tests(rng).rho(parts.estimates, null, alternative)
        if null == 0 and self.errors == Normal():  # the same hypothesis as θ = 0
            _, pvalue, reference = student.slope(parts.estimates, parts.spread, 0, alternative)
            return Outcome(outcome.statistic, pvalue, f"{reference} of the slope")
        return outcome

    def _test_pair(self, name: str, null: tuple[float, float], rng: Seed) -> Outcome:
        parts = self._parts
        if name == "location_intercept":
            return parts.tests(rng).location_intercept(parts.estimates, null)
        if parts.is_bivariate_normal:
            return hotelling(parts.pairs.x, parts.pairs.y, null)
        return parts.tests(rng).locations(parts.estimates, null)

    def _title(self) -> str:
        source = self._parts.model.rules.key
        rules = f", convention {source}" if source else ""
        return f"Regression on a random x, by {METHODS[self.method]}{rules}"

    def _notes(self) -> list[str]:
        parts, pairs = self._parts, self._parts.pairs
        counts = f"{self.n:,} pairs, none censored."
        if self.observed < self.n:
            counts = f"{wording.describe(pairs.of_x)} The y of a censored x is lost too."
        fixed = "" if pairs.location is None else f" mu1 is fixed at {pairs.location:g}."
        error = "sigma21 e" if pairs.weights is None else "sigma21 e / sqrt(weight)"
        at = "the mean of x" if parts.model.anchor else "x = mu1"
        return [
            counts,
            f"The model is x = mu1 + sigma1 z and y = mu21 + theta x + {error}.{fixed}",
            f"z is {self.marginal}: for x, {_meaning(self.marginal, 'mu1', 'sigma1')}.",
            f"e is {self.errors}: for y - theta x, {_meaning(self.errors, 'mu21', 'sigma21')}.",
            f"mu2 is the line's height at {at}, sigma2 = sqrt(sigma21^2 + theta^2 sigma1^2) and "
            "rho = theta sigma1 / sigma2.",
        ]

    def _extras(self) -> list[str | Table]:
        if self._parts.pairs.weights is not None:
            return ["sigma21, sigma2 and rho refer to a weight of 1."]
        moments = implied_moments(self._estimates, self.marginal, self.errors)
        said = {
            name: format_number(float(value)) if np.isfinite(value) else "undefined"
            for name, value in moments.items()
        }
        return [
            f"The fitted law gives x the mean {said['x_mean']} and standard deviation "
            f"{said['x_sd']}, y the mean {said['y_mean']} and standard deviation {said['y_sd']}, "
            f"and the two the correlation {said['correlation']}."
        ]

    def _plot(self) -> "Figure":
        from offnormal.report.style import subplots

        figure, axes = subplots(2, 2, height=5.4)
        self._draw_panels(axes.ravel())
        return figure

    def _draw_panels(self, axes: Array) -> None:
        from offnormal.models.plots import draw_qq, draw_residuals

        parts, pairs = self._parts, self._parts.pairs
        self._draw_line(axes[0])
        draw_qq(axes[1], parts.of_x, pairs.of_x)
        axes[1].set_title("Q-Q plot of x")
        draw_residuals(axes[2], parts.line, pairs.of_line, pd.Series(pairs.x, name=pairs.labels[0]))
        draw_qq(axes[3], parts.line, pairs.of_line)
        axes[3].set_title("Q-Q plot of residuals")

    def _draw_line(self, axes: "Axes") -> None:
        from offnormal.report.diagnostics import thinned
        from offnormal.report.style import BLUE, RED

        pairs, line = self._parts.pairs, self._parts.line
        grid = np.linspace(pairs.x.min(), pairs.x.max(), 40)
        keep = line.residuals.argsort()[thinned(self.observed)]
        centre, estimate = centre_of(line, self._medians(grid))
        title = f"The {centre} of y"
        if pairs.weights is None or np.array_equal(pairs.weights, pairs.x):
            estimate, lower, upper = self.predict(grid).to_numpy().T
            axes.fill_between(grid, lower, upper, color=BLUE, alpha=0.1, lw=0)
            title += ", with 95% predictions"
        axes.plot(pairs.x[keep], pairs.y[keep], "o", color=BLUE)
        axes.plot(grid, estimate, color=RED)
        axes.set(xlabel=literal(pairs.labels[0]), ylabel=literal(pairs.labels[1]), title=title)


def _meaning(family: Family, location: str, scale: str) -> str:
    return re.sub(r"\bmu\b", location, family.explain()).replace("sigma", scale)


def fields_of(parts: Parts) -> dict[str, Any]:
    """The fields of a RegressionFit."""
    model, estimates = parts.model, parts.estimates
    covariance = scaled_covariance(parts.standard_covariance, estimates, model.anchor)
    halves = [
        ("x", parts.of_x, parts.x_parameters, ["mu1", "sigma1"]),
        ("y", parts.line, parts.line_parameters, ["mu21", "theta", "sigma21"]),
    ]
    warnings = [
        f"For {variable}: {said}"
        for variable, half, parameters, names in halves
        for said in diagnostics.warnings(half, parameters, [*names, *half.shapes])
    ]
    if not model.rules.mu2_at_mean:  # which bears on any method
        warnings += diagnostics.unused_convention(model.of_x)
    if model.uses_pearson and np.isfinite(covariance).all():
        covariance = delta_covariance(model.complete, estimates[:5], covariance[:5, :5])
    if model.uses_pearson and not np.isclose(model.marginal.var(), model.errors.var()):
        warnings.append(
            "Under this convention the estimate of rho is Pearson's r, which with these laws tends "
            "to the correlation and not to rho; mu2 and sigma2 inherit the error. The default "
            "intervals are for the parameters themselves. Leave the convention out for consistent "
            "estimates."
        )
    return {
        "method": model.method,
        "n": model.plan.n,
        "observed": model.plan.m,
        "loglik": parts.loglik,
        "warnings": tuple(warnings),
        "_names": PARAMETERS,
        "_estimates": estimates,
        "_covariance": covariance,
        "_parts": parts,
    }
