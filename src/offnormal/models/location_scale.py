"""What the fits of a sample, a one-way layout and a linear model share: all of y = Xβ + σz."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from offnormal.arrays import Array, Seed
from offnormal.censoring.response import EXACT
from offnormal.checks import as_numbers
from offnormal.conventions import Convention
from offnormal.errors import InputError
from offnormal.estimation.design import Groups
from offnormal.families import Family
from offnormal.inference import diagnostics, goodness
from offnormal.inference.estimands import (
    Estimands,
    Means,
    MeansOfExp,
    Parameters,
    Quantiles,
    Survivals,
)
from offnormal.inference.fitted import Fitted
from offnormal.inference.fitting import fit_model, stand_in
from offnormal.inference.hypotheses import Question, TestResult
from offnormal.inference.intervals import IntervalRequest, Limits
from offnormal.inference.methods import confidence_limits
from offnormal.inference.terms import Hypothesis
from offnormal.inference.testing import tested
from offnormal.models import wording
from offnormal.models.fit import Fit
from offnormal.models.layout import Layout
from offnormal.report.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_ANSWERS = 100_000


class Rows(NamedTuple):
    """Values of the covariates, as rows of the user's X and W. No `names` means a lone sample."""

    names: pd.Index | None
    x: Array
    w: Array | None = None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LocationScaleFit(Fit):
    """What the `Fit` of a sample, a one-way layout or a linear model can answer.

    Answers are in the response's units, even with `log=True`. `data` gives the covariates at which
    to answer, as a DataFrame or a dict of columns; one sample needs none. A table has the columns
    `estimate`, `lower` and `upper`, and the other arguments are as for `conf_int`.

    >>> import offnormal as on
    >>> motors = on.load_dataset("imotor")
    >>> fit = on.fit_linear(
    ...     "time ~ I(1000 / (temp + 273.15))", motors, "weibull2", censored=motors["status"] == 0
    ... )
    >>> round(float(fit.quantile(0.1, data={"temp": [130]})["estimate"].iloc[0]))
    22797
    """

    _layout: Layout
    _fitted: Fitted
    _own_parameters: Estimands | None

    @property
    def family(self) -> Family:
        """The law of z, with its shapes."""
        return self._fitted.family

    @property
    def fitted(self) -> pd.Series:
        """The location Xβ of each row, by the input's own index; with `log=True`, exp(Xβ)."""
        values = self._layout.source.to_own_units(self._fitted.level + self._locations)
        return pd.Series(values, self._layout.source.row_names, name="fitted")

    @property
    def residuals(self) -> pd.Series:
        """The standardised residuals z, by the input's own index. That of a censored row is a
        bound, as its value is; an interval gives its lower end."""
        layout, fitted = self._layout, self._fitted
        sigma = fitted.estimate[fitted.model.columns :]
        if layout.scale is not None:
            sigma = np.exp(layout.scale.apply(np.log(sigma)))
        z = (layout.source.seen.y[0] - fitted.level - self._locations) / sigma
        return pd.Series(z, layout.source.row_names, name="residual")

    def quantile(
        self,
        q: ArrayLike,
        level: float = 0.95,
        method: str = "auto",
        rng: Seed = None,
        *,
        data: object = None,
        draws: int | None = None,
    ) -> pd.DataFrame:
        """The value below which a share q falls, for each q and each row of `data`."""
        q = as_numbers(np.atleast_1d(q), "q")
        if ((q <= 0) | (q >= 1)).any():
            raise InputError("q is a probability, and must lie between 0 and 1, such as 0.1.")
        index, estimands = self._ask(Quantiles, data, pd.Index(q, name="q"), q)
        request = IntervalRequest(level, method, rng, draws)
        return self._table(index, estimands, request) + self._layout.source.origin

    def survival(
        self,
        t: ArrayLike,
        level: float = 0.95,
        method: str = "auto",
        rng: Seed = None,
        *,
        data: object = None,
        draws: int | None = None,
    ) -> pd.DataFrame:
        """The probability of exceeding t, for each t and each row of `data`."""
        t = as_numbers(np.atleast_1d(t), "t")
        y = self._layout.source.to_fitted_scale(t)
        index, estimands = self._ask(Survivals, data, pd.Index(t, name="t"), y)
        certain = estimands.at == -np.inf  # everything exceeds a t that has no logarithm
        estimands = replace(estimands, at=np.where(certain, estimands.shift, estimands.at))
        table = self._table(index, estimands, IntervalRequest(level, method, rng, draws))
        table[certain] = 1.0
        return table

    def mean(
        self,
        level: float = 0.95,
        method: str = "auto",
        rng: Seed = None,
        *,
        data: object = None,
        draws: int | None = None,
    ) -> pd.DataFrame:
        """The mean of the response, for each row of `data`."""
        kind = MeansOfExp if self._layout.source.log else Means
        index, estimands = self._ask(kind, data, pd.Index(["mean"]), np.zeros(1))
        if not np.isfinite(self._fitted.value(estimands)).all():
            raise InputError(
                "The fitted law has so long a tail that it has no mean. Ask for the median, the "
                "quantile 0.5."
            )
        request = IntervalRequest(level, method, rng, draws)
        return self._table(index, estimands, request) + self._layout.source.origin

    # What a model supplies.

    def _rows(self, data: object) -> Rows:
        raise NotImplementedError

    def _hypothesis(
        self, name: str, null: float | Sequence[float], alternative: str
    ) -> tuple[Hypothesis, str]:
        """One of the tests, and its null hypothesis in words."""
        raise NotImplementedError

    def _answer(self, estimands: Estimands, request: IntervalRequest) -> tuple[Array, Limits]:
        """Estimates and limits. Everything that a fit is asked comes through here."""
        limits = confidence_limits(self._fitted, estimands, *request)
        return self._fitted.value(estimands), limits

    # The rest.

    @property
    def _size(self) -> int:
        return self._fitted.size

    @cached_property
    def _parameters(self) -> Estimands:
        return self._own_parameters or parameters_of(self._fitted, self._layout)

    @property
    def _locations(self) -> Array:
        return self._layout.location.apply(self._fitted.estimate[: self._fitted.model.columns])

    def _ask(
        self,
        kind: type[Estimands],
        data: object,
        keys: pd.Index,
        at: Array,
        most: float = MAX_ANSWERS,
    ) -> tuple[pd.Index, Estimands]:
        """The estimands of one kind for every row and every argument, with their index."""
        (index, x, w), layout = self._rows(data), self._layout
        if len(x) * len(at) > most:
            raise InputError(
                f"That asks for {len(x) * len(at):,} answers, above the limit of {MAX_ANSWERS:,}. "
                "Ask in parts."
            )
        x = (x @ layout.location.to_original).repeat(len(at), 0)
        w = np.ones((len(x), 1)) if layout.scale is None else w @ layout.scale.to_original
        w = w.repeat(len(x) // len(w), 0)
        if index is not None and len(at) > 1:
            keys = pd.MultiIndex.from_product([index.to_flat_index(), keys])
        elif index is not None:
            keys = index
        log, at = layout.source.log and kind is not Survivals, np.tile(at, len(x) // len(at))
        return keys, kind.of(self._fitted.family, x, w, self._fitted.shift(x), log, at)

    def _table(
        self, index: Sequence | pd.Index, estimands: Estimands, request: IntervalRequest
    ) -> pd.DataFrame:
        estimate, limits = self._answer(estimands, request)
        return self._interval_table(index, limits, request.level, estimate)

    def _limits(self, request: IntervalRequest) -> Limits:
        return self._answer(self._parameters, request)[1]

    def _test(self, question: Question) -> TestResult:
        return tested(self._fitted, *self._hypothesis(*question[:3]), question)

    def _checks(self, rng: Seed, draws: int | None) -> dict[str, goodness.Check]:
        return goodness.checks(self._fitted, self._layout.order, rng, draws)

    def _check_warnings(self, rng: Seed) -> list[str]:
        return goodness.warnings(self._fitted, self._checks(rng, None))

    def _answers(self, intervals: pd.DataFrame, rng: Seed) -> list[str | Table]:
        return wording.lifetime_tables(self, intervals, rng) if self._layout.source.log else []

    def _plot(self) -> "Figure":
        from offnormal.models.plots import fit_figure

        return fit_figure(self._fitted, self._layout, self._panels() + self._further_panels())

    def _panels(self) -> list[Any]:
        """Functions that each draw on one pair of axes: the two that every fit has."""
        raise NotImplementedError

    def _further_panels(self) -> list[Any]:
        """Those that show life data group by group, or against a stress."""
        return []


def fit_layout(
    layout: Layout,
    law: Family | type[Family],
    names: Sequence[str],
    method: str,
    convention: Convention | str | None,
    *,
    shapes_by: str | None = None,
    location: float | None = None,
) -> Fitted:
    """`names` are those of the coefficients. Shapes are found by the method itself, unless told."""

    def moving(direction: Array) -> list[str]:
        change = np.abs(layout.location.to_original @ direction)
        return [
            name for name, size in zip(names, change, strict=True) if size > 1e-6 * change.max()
        ]

    model, by = (
        layout.model(stand_in(law)),
        None if isinstance(law, Family) else shapes_by or method,
    )
    response = model.response(layout.response.y) if layout.plans else layout.response
    return fit_model(
        response, model, method, convention, shapes_by=by, location=location, terms=moving
    )


def parameters_of(fitted: Fitted, layout: Layout, scales: bool = True) -> Estimands:
    """The user's coefficients; then σ, or if not `scales` the coefficients of ln σ; then shapes."""
    beta, count = layout.location.to_original, len(fitted.shapes)
    gamma = np.ones((1, 1)) if layout.scale is None else layout.scale.to_original
    p, q = max(len(beta), 1), len(gamma)  # a known location has a row of its own
    x, w = np.zeros((p + q + count, len(beta))), np.zeros((p + q + count, q))
    shift, log, at = np.zeros(len(x)), np.zeros(len(x), dtype=bool), np.full(len(x), -1)
    x[: len(beta)], w[p : p + q], log[p : p + q], at[p + q :] = beta, gamma, scales, range(count)
    shift[:p] = fitted.shift(x[:p])
    return Parameters.of(fitted.family, x, w, shift, log, at)


def fields_of(
    fitted: Fitted, layout: Layout, names: Sequence[str], parameters: Estimands | None = None
) -> dict[str, Any]:
    """Those of a `LocationScaleFit`. `names` leave out the shapes."""
    names = (*names, *fitted.shapes)
    lone = len(names) == fitted.size == 2 and isinstance(fitted.model.location, Groups)
    if lone and parameters is None and fitted.estimator.is_exact_ml:  # the commonest, and quick
        estimates = fitted.estimate + np.array([fitted.level, 0])
        covariance = fitted.covariance * fitted.unit**2
    else:
        parameters = parameters or parameters_of(fitted, layout)
        estimates, covariance = fitted.reported(parameters)
    warnings = diagnostics.warnings(fitted, parameters, names)
    if fitted.family.positive and fitted.model.columns > 1 and layout.is_positive:
        warnings.append(wording.USUAL_MODEL.format(fitted.family.title))
    return {
        "method": fitted.estimator.method,
        "n": layout.units,
        "observed": fitted.response.tally[EXACT],
        "loglik": fitted.loglik + layout.log_jacobian,
        "warnings": tuple(warnings),
        "_names": names,
        "_estimates": estimates,
        "_covariance": covariance,
        "_layout": layout,
        "_fitted": fitted,
        "_own_parameters": parameters,
    }
