"""The result of fitting the bivariate logistic law."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from offnormal.arrays import Array, Seed
from offnormal.errors import InputError
from offnormal.estimation.bivariate.coordinates import restore
from offnormal.estimation.bivariate.estimator import BivariateEstimator
from offnormal.families.bivariate_logistic import BivariateLogistic
from offnormal.inference.blocks import block_length
from offnormal.inference.goodness import Check
from offnormal.inference.hypotheses import Question, TestResult
from offnormal.inference.intervals import IntervalRequest, Limits, check_level
from offnormal.inference.pivots import LARGE_SAMPLE
from offnormal.inference.resampling import Draws, affordable_draws
from offnormal.models.bivariate import intervals
from offnormal.models.bivariate.checks import checks, dependence_test, serial_correlations
from offnormal.models.paired import Offered, PairedFit, percentiles
from offnormal.report.summary import Summary
from offnormal.report.tables import Table
from offnormal.report.text import format_number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PARAMETERS = ("lambda", "delta", "sigma", "tau")
METHODS = {
    "ml": "maximum likelihood",
    "wls": "weighted least squares",
    "cls": "Castillo's least squares",
    "epm": "elemental percentiles",
}
_COST = {"ml": 1, "cls": 1, "wls": 3, "epm": np.inf}  # of a simulated pair, relative to ML


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BivariateFit(PairedFit):
    """The `Fit` of the bivariate logistic law.

    `weight` is the one that CLS used, and `solved` the share of EPM's subsets with an exact
    solution; they are None for other methods. The test "dependence" asks whether the correlation is
    the model's ½; with a free dependence, the test "gumbel" asks whether θ = 1. Intervals of the
    kind "block" allow for rows in time order. `check` has `dependence`, whose statistic is the
    correlation, and `independence`, whose statistic is the larger lag-one autocorrelation.

    >>> import offnormal as on
    >>> pigs = on.load_dataset("uk_pigs")
    >>> x, y = pigs["slaughter"], pigs["herd_size"]
    >>> fit = on.fit_bivariate_logistic(x, y, method="cls", weight="optimal")
    >>> round(fit.weight, 3), round(fit.test("dependence").statistic, 3)
    (0.846, 0.592)
    >>> round(float(fit.law.sf(3.3, 0.85)), 2)
    0.05
    """

    model = "bivariate-logistic"
    weight: float | None = None
    solved: float | None = None
    _pairs: Array
    _estimator: BivariateEstimator
    _subsets: Array | None = None

    @property
    def law(self) -> BivariateLogistic:
        """The fitted law, for probabilities, conditional quantiles and random pairs."""
        return BivariateLogistic(*self._estimates.tolist())

    def summary(self, level: float = 0.95, method: str = "auto", rng: Seed = None) -> Summary:
        """The model, estimates, test and warnings. EPM has intervals only if `method` names one."""
        if self.method == "epm" and method == "auto":
            check_level(level)
            return self._summary(None)
        return super().summary(level, method, rng)

    def _methods(self) -> tuple[str, Offered]:
        offered = {"wald": self._wald, "block": self._by_blocks}
        offered |= dict.fromkeys(["pivotal", "rescaled", "bootstrap"], self._simulated)
        long = self.n > intervals.LONGEST_SIMULATED
        if self.method == "epm":
            reasons = {
                "wald": "EPM has no standard errors, and so no Wald intervals",
                "rescaled": "they are not made for EPM",
            }
            return "pivotal", {**offered, **reasons}
        if not self._estimator.is_equivariant:
            reason = (
                "the optimal weight depends on the units, so there is no pivot unless it is fixed"
            )
            return "wald" if long else "bootstrap", {
                **offered,
                "pivotal": reason,
                "rescaled": reason,
            }
        if self.method == "ml" and self.n > LARGE_SAMPLE:
            return "wald", offered
        return "rescaled" if long else "pivotal", offered

    def _draw_count(self, n: int, draws: int | None) -> int:
        return affordable_draws(n * _COST[self.method]) if draws is None else draws

    def _simulated(self, request: IntervalRequest) -> Limits:
        _, method, rng, draws = request
        n = min(self.n, intervals.LONGEST_SIMULATED) if method == "rescaled" else self.n
        ratio = 1.0 if self._estimator.is_equivariant else self._estimates[3] / self._estimates[2]
        count, theta = self._draw_count(n, draws), self.law.theta
        standard, failed = intervals.standard_estimates(
            rng, count, self._estimator, n, subsets=self._subsets, ratio=ratio, theta=theta
        )
        if method == "bootstrap":
            return percentiles(Draws(restore(standard, self._estimates), failed), request)
        if n < self.n:
            standard = intervals.m_out_of_n(standard, n, self.n)
        return percentiles(
            Draws(intervals.pivotal_draws(self._estimates, standard), failed), request
        )

    def _by_blocks(self, request: IntervalRequest) -> Limits:
        level, _, rng, draws = request
        length = block_length(self.n, serial_correlations(self._pairs).max())
        count = self._draw_count(4 * self.n, draws)
        values, failed = intervals.block_estimates(
            self._estimator, self._pairs, length, count, rng, self._subsets
        )
        description = (
            f"approximate, pivots of a block bootstrap, from {len(values):,} resamples with a "
            f"block length of {length:,}, widened to allow for the number of blocks"
        )
        if failed:
            description += f" ({failed:,} more could not be fitted)"
        limits = intervals.block_limits(self._estimates, values, self.n / length, level)
        return Limits(*limits, "block", description, failed)

    def _test_names(self) -> Sequence[str]:
        return ("dependence",)

    def _test(self, question: Question) -> TestResult:
        question.refuse_choices()
        if np.ndim(question.null) or question.null not in (0, 0.5):  # 0 is the default of `test`
            raise InputError("The model has no correlation but 1/2 to test. Leave `null` out.")
        return dependence_test(self._pairs, question.alternative, question.rng)

    def _checks(self, rng: Seed, draws: int | None) -> dict[str, Check]:
        if draws is not None:
            raise InputError("These checks have one form only. Leave out `draws`.")
        return checks(self._pairs, self._estimates, rng)

    def _title(self) -> str:
        return f"Bivariate logistic, by {METHODS[self.method]}"

    def _notes(self) -> list[str]:
        notes = [
            f"{self.n:,} pairs. x is logistic with mean lambda and scale sigma, y is logistic with "
            "mean delta and scale tau, and their correlation is 1/2."
        ]
        if self.weight is not None:
            chosen = "" if self._estimator.is_equivariant else ", which gives the least squares"
            notes.append(f"The weight of the marginal ranks is {self.weight:.4g}{chosen}.")
        if self.method in ("wls", "cls"):
            notes.append("The standard errors come from simulating the fitted law.")
        if self._subsets is not None:
            trim = self._estimator.trim
            pooled = "medians" if trim is None else f"means, trimmed by {100 * trim:g}% in all,"
            notes.append(
                f"The estimates are {pooled} over {len(self._subsets):,} subsets of four pairs. "
                f"{self.solved:.0%} of those were solved exactly, and the rest give their closest "
                "fit. EPM has no standard errors. Its intervals are slow, and come only on "
                "request: name the kind, such as 'pivotal'."
            )
        return notes

    def _extras(self) -> list[str | Table]:
        x, y = (format_number(sd) for sd in self._estimates[2:4] * np.pi / np.sqrt(3))
        return [f"The fitted standard deviations are {x} for x and {y} for y."]

    def _plot(self) -> "Figure":
        from offnormal.report.pairs import pair_diagnostics

        return pair_diagnostics(self.law, self._pairs)
