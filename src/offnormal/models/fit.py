"""The result of a fit: what every model shares."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import pandas as pd

from offnormal.arrays import Array, Seed
from offnormal.checks import choose
from offnormal.errors import FitError, unknown_name
from offnormal.inference.goodness import Check
from offnormal.inference.hypotheses import ALTERNATIVES, Question, TestResult
from offnormal.inference.intervals import IntervalRequest, Limits, check_level
from offnormal.models.pvalues import table_and_notes
from offnormal.report.summary import Summary
from offnormal.report.tables import Table
from offnormal.report.text import format_number

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit:
    """An immutable fitted model, as every `fit_` function returns it.

    `model` and `method` name the fit; `n` counts the units and `observed` those not censored.
    `loglik` has every constant of the density and no combinatorial factor. `warnings` holds
    sentences that deserve reading. Intervals and tests are computed when they are asked for.

    >>> import offnormal as on
    >>> fit = on.fit_sample([4.1, 5.2, 4.8, 6.3, 5.6], on.Normal())
    >>> fit.params.round(2).to_dict()
    {'mu': 5.2, 'sigma': 0.74}
    >>> fit.conf_int().attrs["method"]
    'pivotal'
    """

    model: ClassVar[str]
    method: str
    n: int
    observed: int
    loglik: float
    warnings: tuple[str, ...] = ()
    _names: tuple[str, ...]
    _estimates: Array
    _covariance: Array

    @property
    def params(self) -> pd.Series:
        """The estimates by name. A fixed parameter is among them."""
        return pd.Series(self._estimates, _index(self._names).view(), name="estimate", copy=True)

    @property
    def se(self) -> pd.Series:
        """The standard errors. A fixed parameter has 0, and NaN means that there is none."""
        return pd.Series(self._se, _index(self._names).view(), name="se", copy=False)

    @property
    def cov(self) -> pd.DataFrame:
        """The estimated covariance matrix of the estimates."""
        return pd.DataFrame(self._covariance, self._names, self._names, copy=True)

    @property
    def aic(self) -> float:
        """Akaike's criterion, twice the number of estimated parameters less twice `loglik`."""
        return 2 * self._size - 2 * self.loglik

    def conf_int(
        self,
        level: float = 0.95,
        method: str = "auto",
        rng: Seed = None,
        *,
        draws: int | None = None,
    ) -> pd.DataFrame:
        """Confidence intervals for the parameters, in the columns `lower` and `upper`.

        "auto" takes a "pivotal" interval, exact if the model is right, where a pivot exists.
        Elsewhere it takes "r-star", or with estimated shapes or a free origin "likelihood-ratio",
        which is calibrated by simulation. In a large sample it gives way to "profile", "log-wald",
        "wald" or "rescaled". "sandwich" allows for a wrong law or unequal scales; "bootstrap" and
        "block" take percentiles. A method that does not apply says why.
        `draws` sets the number of simulated samples. The result's `attrs` hold the `method` used,
        its `description`, the `level`, and the count of simulated fits that `failed`.
        """
        limits = self._limits(IntervalRequest(check_level(level), method, rng, draws))
        return self._interval_table(self._names, limits, level)

    @property
    def tests(self) -> pd.DataFrame:
        """The model's usual tests, with their `statistic` and `pvalue`."""
        results = self._test_results(None, "auto").values()
        rows = [(result.statistic, result.pvalue) for result in results]
        return pd.DataFrame(rows, list(self._test_names()), ["statistic", "pvalue"], dtype=float)

    def test(
        self,
        name: str,
        null: float | Sequence[float] = 0,
        alternative: str = "two-sided",
        rng: Seed = None,
        *,
        method: str = "auto",
        draws: int | None = None,
    ) -> TestResult:
        """One of `tests`, against the value `null`; `alternative` may be "greater" or "less".

        A test of a term, of equal locations or of a slope has a `method`: "likelihood-ratio",
        "wald", "sandwich" or "permutation". `draws` sets the number of simulated samples.
        """
        if name not in self._test_names():
            raise unknown_name("test", name, self._test_names())
        alternative = choose("alternative", alternative, ALTERNATIVES)
        return self._test(Question(name, null, alternative, rng, method, draws))

    def check(self, rng: Seed = None, *, draws: int | None = None) -> pd.DataFrame:
        """Tests of the model's assumptions, with their `statistic` and `pvalue`.

        `law` is of Anderson and Darling's kind, and `equal_scales` of Breusch and Pagan's; both
        respect the censoring, and are calibrated by simulating from the fit and fitting again.
        `law` sees a smooth misfit best, and can miss an erratic one in grouped data.
        `independence` looks for likeness between neighbouring rows, unless the rows are sorted.
        `summary` warns of a check whose p-value is at most 0.045 over the number of checks.
        """
        found = self._checks(rng, draws)
        rows = [check[:2] for check in found.values()]
        return pd.DataFrame(rows, list(found), ["statistic", "pvalue"], dtype=float)

    def summary(self, level: float = 0.95, method: str = "auto", rng: Seed = None) -> Summary:
        """The model in words, the estimates with their intervals, the tests, and the warnings,
        those of `check` among them."""
        return self._summary(self.conf_int(level, method, rng), rng)

    def plot(self) -> "Figure":
        """The diagnostic plots, as a Matplotlib figure."""
        from offnormal.report.style import styled

        with styled():
            return self._plot()

    # What a model supplies.

    def _title(self) -> str:
        """The model and the method, in one line."""
        raise NotImplementedError

    def _notes(self) -> list[str]:
        """Sentences on the data and on what the parameters mean."""
        return []

    def _extras(self) -> list[str | Table]:
        """What a summary shows after the estimates."""
        return []

    def _answers(self, intervals: pd.DataFrame, rng: Seed) -> list[str | Table]:
        """The same, where it needs intervals like those given."""
        return []

    @property
    def _size(self) -> int:
        """The number of estimated parameters."""
        return len(self._names)

    def _checks(self, rng: Seed, draws: int | None) -> dict[str, Check]:
        return {}

    def _check_warnings(self, rng: Seed) -> list[str]:
        return []

    def _plot(self) -> "Figure":
        raise NotImplementedError

    def _limits(self, request: IntervalRequest) -> Limits:
        raise NotImplementedError

    def _test_names(self) -> Sequence[str]:
        return ()

    def _test(self, question: Question) -> TestResult:
        raise NotImplementedError

    # What a model can use.

    @property
    def _se(self) -> Array:
        return np.sqrt(self._covariance.diagonal())

    @staticmethod
    def _interval_table(
        index: Sequence | pd.Index, limits: Limits, level: float, estimate: Array | None = None
    ) -> pd.DataFrame:
        columns = {"lower": limits.lower, "upper": limits.upper}
        table = pd.DataFrame(
            columns if estimate is None else {"estimate": estimate} | columns, index
        )
        table.columns.name = f"{100 * level:g}% {limits.method}"
        table.attrs = {
            "method": limits.method,
            "description": limits.description,
            "level": level,
            "failed": limits.failed,
        }
        return table

    def _summary(
        self, intervals: pd.DataFrame | None, rng: Seed = None, test: str | None = None
    ) -> Summary:
        """Without `intervals`, only what is known already. `test` is the method of the tests."""
        warnings = self.warnings
        columns = {"estimate": self._estimates, "se": self._se}
        after: list[str | Table] = []
        if intervals is not None:
            columns |= {end: intervals[end].to_numpy() for end in ("lower", "upper")}
            level, kind = intervals.attrs["level"], intervals.attrs["description"]
            after.append(f"{100 * level:g}% intervals: {kind}.")
        if np.isfinite(self.loglik):
            after.append(f"Log-likelihood {self.loglik:.3f}.")
        if intervals is not None:
            after += [*self._extras(), *self._answers(intervals, rng)]
            after += table_and_notes(self._test_results(rng, test or "auto"))
            warnings += tuple(self._check_warnings(rng))
        rows = [
            [name, *with_shared_digits(values)]
            for name, values in zip(
                self._names, np.column_stack(list(columns.values())), strict=True
            )
        ]
        parts = (*self._notes(), Table.of(["", *columns], rows), *after)
        return Summary(self._title(), parts, warnings)

    def _test_results(self, rng: Seed, method: str) -> dict[str, TestResult]:
        """A test that cannot be made is shown as such, and does not hold up the rest."""
        results = {}
        for name in self._test_names():
            try:
                results[name] = self.test(name, rng=rng, method=method)
            except FitError as error:
                results[name] = TestResult(np.nan, np.nan, "not tested", str(error))
        return results

    def __repr__(self) -> str:
        return self._summary(None).text()

    def _repr_html_(self) -> str:
        return self._summary(None).html()

    def _repr_latex_(self) -> str:
        return self._summary(None).latex()


@lru_cache(maxsize=64)
def _index(names: tuple[str, ...]) -> pd.Index:
    """Making an index takes a tenth as long as a whole fit."""
    return pd.Index(names)


def with_shared_digits(row: Array) -> list[str]:
    """An estimate, its error and its limits, to the place where the error has four digits."""
    sizes = [size for size in (row[1], abs(row[-1] - row[-2]), abs(row[0])) if 0 < size < np.inf]
    place = int(np.floor(np.log10(sizes[0]) + 1e-9)) if sizes else 3
    digits = max(3, 3 - place) if place < 3 else 0
    return [format_number(value, digits if -7 < place < 7 else ".5e") for value in row]
