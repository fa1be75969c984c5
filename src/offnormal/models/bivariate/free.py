"""The result of a fit with a free dependence, and its test of Gumbel's law."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from offnormal.arrays import Array, Seed
from offnormal.errors import InputError
from offnormal.estimation.bivariate.estimator import BivariateEstimator
from offnormal.estimation.bivariate.likelihood import THETA, log_likelihood
from offnormal.families.bivariate_logistic import BivariateLogistic
from offnormal.inference.hypotheses import (
    Question,
    TestResult,
    floor_remark,
    simulated_pvalue,
    tail_pvalue,
)
from offnormal.inference.intervals import IntervalRequest, Limits
from offnormal.inference.methods import DESCRIPTIONS
from offnormal.inference.resampling import Draws, remembered, replicate
from offnormal.models.bivariate.profile import profile_limits
from offnormal.models.bivariate.result import BivariateFit
from offnormal.models.paired import Offered

_NULL_DRAWS = 1999
_LONGEST_SIMULATED = 100
_LONGEST_PROFILED = 10_000
_FAR_FROM_EDGE = 5  # standard errors
_COST = 10  # of a simulated pair, relative to ML for Gumbel's law


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FreeDependenceFit(BivariateFit):
    """The `BivariateFit` of Clayton's copula on logistic margins, whose fifth parameter is θ."""

    def _methods(self) -> tuple[str, Offered]:
        theta, reason = (
            self.law.theta,
            "the law of the estimates depends on theta, so there is no pivot",
        )
        long = self.n > _LONGEST_PROFILED and theta * np.sqrt(self.n) > _FAR_FROM_EDGE
        return "wald" if long else "profile", {
            "profile": self._profile,
            "wald": self._wald if theta > 0 else "theta is at the edge of its range",
            "bootstrap": self._simulated,
            "block": self._by_blocks,
            "pivotal": reason,
            "rescaled": reason,
        }

    def _draw_count(self, n: int, draws: int | None) -> int:
        return super()._draw_count(_COST * n, draws)

    def _limits(self, request: IntervalRequest) -> Limits:
        limits = super()._limits(request)
        return replace(limits, lower=np.maximum(limits.lower, [-np.inf] * THETA + [0]))

    def _profile(self, request: IntervalRequest) -> Limits:
        places = np.arange(len(self._estimates))
        pairs = np.broadcast_to(self._pairs[:, None], (2, len(places), self.n))
        estimates = np.tile(self._estimates, (len(places), 1))
        lower, upper = profile_limits(pairs, estimates, places, request.level)
        description = DESCRIPTIONS["profile"]
        if np.isnan([lower, upper]).any():
            description += " (a limit that is missing could not be found)"
        return Limits(lower, upper, "profile", description)

    def _test_names(self) -> Sequence[str]:
        return ("gumbel",)

    def _test(self, question: Question) -> TestResult:
        question.refuse_choices()
        if np.ndim(question.null) or question.null not in (0, 1):  # 0 is the default of `test`
            raise InputError(
                "This test is of theta = 1. Leave `null` out, and for another value see whether "
                "`conf_int` holds it."
            )
        root = likelihood_root(self._pairs[:, None], self._estimates[None])[0]
        pvalue, reference = root_pvalue(root, self.n, question.alternative, question.rng)
        return TestResult(float(root**2), float(pvalue), "theta = 1", reference)

    def _title(self) -> str:
        return "Bivariate logistic with a free dependence, by maximum likelihood"

    def _notes(self) -> list[str]:
        law = self.law
        return [
            f"{self.n:,} pairs. x is logistic with mean lambda and scale sigma, and y is logistic "
            "with mean delta and scale tau. Clayton's copula joins them: theta is 0 for "
            "independence, and 1 for Gumbel's law. The fitted Kendall's coefficient is "
            f"{law.theta / (law.theta + 2):.3f}."
        ]


def likelihood_root(pairs: Array, estimates: Array) -> Array:
    """The square root of the likelihood-ratio statistic for θ = 1, with the sign of θ̂ - 1."""
    gain = log_likelihood(pairs, estimates) - log_likelihood(pairs, BivariateEstimator()(pairs))
    return np.sign(estimates[:, THETA] - 1) * np.sqrt(2 * np.maximum(gain, 0))


def root_pvalue(root: Array, n: int, alternative: str, rng: Seed = None) -> tuple[Array, str]:
    """The p-value and its reference law. At θ = 1 the law of the root has no parameter in it."""
    if n > _LONGEST_SIMULATED:
        return tail_pvalue(ndtr(root), ndtr(-root), alternative), "chi-square, 1 df"
    found = _null_roots(rng, _NULL_DRAWS, n)
    null = found.values
    if alternative == "two-sided":
        root, null, alternative = np.abs(root), np.abs(null), "greater"
    pvalue = simulated_pvalue(root, null[:, 0], alternative)
    return pvalue, found.counted + floor_remark(pvalue.max(), len(null))


@remembered
def _null_roots(rng: Seed, draws: int, n: int) -> Draws:
    def run(runs: int, source: np.random.Generator) -> Array:
        pairs = BivariateLogistic().rvs((runs, n), source)
        return likelihood_root(pairs, BivariateEstimator(free=True)(pairs))[:, None]

    return replicate(run, draws, n, rng)
