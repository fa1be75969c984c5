"""The table of tests of a linear hypothesis."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc, stdtr

from offnormal.arrays import Array, Seed, generator
from offnormal.censoring import Response
from offnormal.checks import choose
from offnormal.errors import FitError, InputError
from offnormal.estimation.design import Groups, alike
from offnormal.inference import pivots, replicates, wald
from offnormal.inference.fitted import Fitted
from offnormal.inference.hypotheses import Question, TestResult, floor_remark, tail_pvalue
from offnormal.inference.resampling import Draws, affordable_draws, check_draws, succeeded
from offnormal.inference.terms import Hypothesis

_MANY_ROWS = 30  # for each parameter, from which the deviance has its large-sample law
_MOST_FOR_ONE_TERM = 999  # draws: without a pivot, the terms cannot share them


class Request(NamedTuple):
    fitted: Fitted
    hypothesis: Hypothesis
    alternative: str
    rng: Seed
    draws: int | None


class Outcome(NamedTuple):
    """A statistic, its p-value, and its reference law in words."""

    statistic: float
    pvalue: float
    reference: str


def tested(fitted: Fitted, hypothesis: Hypothesis, words: str, question: Question) -> TestResult:
    request = Request(fitted, hypothesis, question.alternative, question.rng, question.draws)
    statistic, pvalue, reference = run_test(request, question.method)
    return TestResult(statistic, pvalue, words, reference)


def run_test(request: Request, method: str = "auto") -> Outcome:
    """By default the likelihood ratio, which for normal errors is the classical F. A closed-form
    estimator with a pivot is tested by its own Wald statistic, as its intervals are."""
    fitted, method = request.fitted, choose("test method", method, ["auto", *METHODS])
    if method == "auto":
        own = fitted.is_normal or (fitted.has_pivot and not fitted.estimator.is_exact_ml)
        method = "wald" if own else "likelihood-ratio"
    return METHODS[method](request)


def studentised(fitted: Fitted, hypothesis: Hypothesis, estimates: Array) -> Array:
    """Wald's departures, for any estimates on the design of a fit that has a pivot."""
    model, p = fitted.model, fitted.model.columns
    if fitted.response.counts is not None:
        model, _ = pivots.as_units(model, fitted.response, pivots.MOST_UNITS)
    inflation = fitted.response.failures / model.location.length
    covariance = replace(fitted.estimator, model=model).nominal_covariance[:p, :p] / inflation
    s = estimates[..., -1:] * fitted.scale_factor
    return hypothesis.effects(estimates[..., :-1], covariance) / s


def default_draws(fitted: Fitted) -> int:
    """More than an interval can afford, since a term needs only one more fit of each sample."""
    cost = replicates.work(fitted) * max(2, fitted.model.columns / 2)
    if fitted.has_pivot:
        return affordable_draws(cost, 4 * replicates.BUDGET, replicates.FEWEST_DRAWS)
    count = affordable_draws(cost, replicates.BUDGET, replicates.FEWEST_DRAWS)
    return min(count, _MOST_FOR_ONE_TERM)


def _wald(request: Request) -> Outcome:
    fitted, hypothesis, alternative, rng, draws = request
    p = fitted.model.columns
    if not fitted.has_pivot:
        covariance = fitted.covariance[:p, :p]
        if np.isnan(covariance).any():
            raise InputError("This fit has no standard errors, and so no Wald test. Use 'auto'.")
        effects = hypothesis.effects(fitted.estimate[:p], covariance) / fitted.unit
        return _against_f(effects, alternative, fitted.residual_df, ", approximate")
    effects, law = studentised(fitted, hypothesis, fitted.estimate), pivots.pivot_method(fitted)
    if fitted.is_normal or law == "wald":
        rough = "" if fitted.is_normal else ", approximate"
        return _against_f(effects, alternative, fitted.residual_df, rough)
    standard = pivots.standard_law(fitted, law, rng, draws)
    null = studentised(fitted, hypothesis.about(np.zeros(p)), standard.values)
    pooled = Draws(hypothesis.pooled(null)[:, None], standard.failed)
    pvalue, counted = _by_monte_carlo(hypothesis, hypothesis.pooled(effects), pooled, alternative)
    rough = ", approximate" * (law == "rescaled")
    return Outcome(_f_or_t(effects, alternative), pvalue, f"Wald, {counted}{rough}")


def _likelihood_ratio(request: Request) -> Outcome:
    fitted, hypothesis, alternative, rng, draws = request
    fitted = fitted.by_ml
    null = hypothesis.restricted(fitted)
    if np.isnan(null.loglik) and not fitted.family.positive:
        raise FitError(
            "The likelihood has no maximum under the null hypothesis. Use method='wald'."
        )
    # Under a law with an origin, a hypothesis with no fit is one that the data contradict.
    deviance = max(0.0, 2 * (fitted.loglik - np.nan_to_num(null.loglik, nan=-np.inf)))
    root = float(hypothesis.signed(deviance, fitted.estimate))
    shown = float(deviance) if alternative == "two-sided" else root
    unasked = draws is None and not _is_worth_simulating(fitted)
    if fitted.is_normal or unasked or replicates.why_not_simulated(fitted) or np.isinf(deviance):
        # On this scale the statistic is F, if the errors are normal.
        count, failures = hypothesis.count, max(fitted.response.failures, 1)
        df = max(failures - fitted.size + 1, 1)
        t = np.copysign(np.sqrt(np.expm1(min(deviance / failures, 700)) * df / count), root)
        rough = "" if fitted.is_normal else ", approximate"
        if unasked and rough and _rows_each(fitted) < _MANY_ROWS:
            rough = ", rough with so few rows: set `draws` to simulate"
        outcome = _against_f(np.full(count, t), alternative, df, rough)
        return Outcome(shown, outcome.pvalue, f"likelihood ratio, by {outcome.reference}")
    count = default_draws(fitted) if draws is None else check_draws(draws)
    law = hypothesis.null_law(fitted, null, rng, count)
    pvalue, counted = _by_monte_carlo(hypothesis, root, law, alternative)
    rough = ", approximate" * (not fitted.has_pivot)
    return Outcome(shown, pvalue, f"likelihood ratio, {counted}{rough}")


def _rows_each(fitted: Fitted) -> float:
    """The failures for each parameter, or for the scale that has fewest."""
    scale, failures = fitted.model.scale, fitted.response.failures
    share = 1 if scale is None else 1 / (scale.leverage.max() * scale.length)
    return float(failures * min(1 / fitted.size, share / 2))


def _is_worth_simulating(fitted: Fitted) -> bool:
    """Where the large-sample law is poor, it is worth some seconds."""
    patience = 2.5 if _rows_each(fitted) >= _MANY_ROWS else 25
    return 2 * replicates.work(fitted) * replicates.FEWEST_DRAWS <= patience * replicates.BUDGET


def sandwich_effects(
    fitted: Fitted, hypothesis: Hypothesis, response: Response, estimates: Array
) -> tuple[Array, float]:
    """For a batch of ML estimates on the fit's design; and the degrees of freedom of their F."""
    model, p = fitted.model, fitted.model.columns
    covariance, counts = wald.sandwiches(model, response, estimates)
    effects = hypothesis.effects(estimates[:, :p], covariance[:, :p, :p]) / model.unit(estimates)
    df = wald.joint_df(fitted, hypothesis.rows, counts)
    left = df - hypothesis.count + 1  # Hotelling's T², since the whole matrix is estimated
    return effects * np.sqrt(left / df), left


def _sandwich(request: Request) -> Outcome:
    if reason := wald.why_no_sandwich(request.fitted):
        raise InputError(f"This fit has no sandwich test: {reason}.")
    fitted, hypothesis = request.fitted.by_ml, request.hypothesis
    (effects,), df = sandwich_effects(fitted, hypothesis, fitted.response, fitted.estimate[None])
    if np.isnan(effects).any():
        raise InputError(
            "This term has no sandwich test: too few distinct values bear on it to give a "
            "variance. Use the default test."
        )
    caution = (
        ""
        if fitted.family.log_concave
        else "; under this law too ready to reject if groups are small"
    )
    outcome = _against_f(effects, request.alternative, df, f", approximate{caution}")
    return outcome._replace(reference=f"sandwich, {outcome.reference}")


def _permutation(request: Request) -> Outcome:
    """A permutation test (Pitman 1937). Under the null hypothesis, rows that the other terms
    cannot tell apart are exchangeable."""
    fitted, hypothesis, alternative, rng, draws = request
    fitted = fitted.by_ml
    reason = replicates.why_not_simulated(fitted)
    if fitted.model.scale is not None:
        reason = "rows with different scales are not exchangeable"
    elif fitted.response.removals is not None:
        reason = "censoring by rank ties each value to its group"
    if reason:
        raise InputError(f"This fit has no permutation test: {reason}. Use the default test.")
    whole, seen = pivots.as_units(fitted.model, fitted.response)
    rest, point = hypothesis.reduced(whole)
    cells = (
        rest.location.cells if isinstance(rest.location, Groups) else alike(rest.location.dense())
    )
    if cells.max() == whole.location.cells.max():
        raise InputError(
            "This term has no permutation test: the other terms tell apart all the rows that it "
            "does, so none are exchangeable. Use method='sandwich'."
        )
    # The law that suits the null hypothesis is the same for every permutation.
    family = hypothesis.restricted(fitted).family
    count = affordable_draws(seen.y.size * 10, fewest=399) if draws is None else check_draws(draws)
    replicates.check_size(count, seen.y.size)
    seen = seen.with_values(seen.y - whole.location.apply(point[None]))
    order = np.vstack([np.arange(len(cells)), permutations(cells, count, generator(rng))])
    refits = replicates.Refits.at_known_shapes(
        replace(whole, family=family, plans=()), seen.mapped(lambda values: values[0][order])
    )
    found = hypothesis.about(0 * point).statistics(refits).round(8)  # so that ties are ties
    if np.isnan(observed := found[0]):
        raise FitError("The likelihood has no maximum under the null hypothesis, to permute by.")
    law = succeeded(found[1:, None])
    pvalue, counted = _by_monte_carlo(hypothesis, observed, law, alternative)
    shown = observed**2 if hypothesis.count == 1 and alternative == "two-sided" else observed
    reference = counted.replace("simulated samples", "permutations")
    alike_too = ", if the rows were censored alike" * (not seen.by_rank)
    return Outcome(float(shown), pvalue, f"likelihood ratio, {reference}{alike_too}")


def permutations(cells: Array, count: int, rng: np.random.Generator) -> Array:
    """Orders of the rows, shape (count, rows), in which each stays within its cell."""
    shuffled = (cells + rng.random((count, len(cells)))).argsort()
    return shuffled[:, cells.argsort(stable=True).argsort()]


def _by_monte_carlo(
    hypothesis: Hypothesis, observed: Array | float, law: Draws, alternative: str
) -> tuple[float, str]:
    """The p-value, and what it was counted among."""
    pvalue = float(hypothesis.pvalue(observed, law.values[:, 0], alternative))
    tails = 2 if hypothesis.count == 1 and alternative == "two-sided" else 1
    return pvalue, law.counted + floor_remark(pvalue, len(law.values), tails)


def _f_or_t(effects: Array, alternative: str) -> float:
    return float(np.square(effects).mean() if alternative == "two-sided" else effects[0])


def _against_f(effects: Array, alternative: str, df: float, remark: str) -> Outcome:
    statistic, shown = _f_or_t(effects, alternative), f"{round(df, 1):.12g}"
    if alternative == "two-sided":
        pvalue = fdtrc(len(effects), df, statistic)
        return Outcome(statistic, float(pvalue), f"F({len(effects)}, {shown}){remark}")
    pvalue = tail_pvalue(stdtr(df, statistic), stdtr(df, -statistic), alternative)
    return Outcome(statistic, float(pvalue), f"t({shown}){remark}")


METHODS: dict[str, Callable[[Request], Outcome]] = {
    "likelihood-ratio": _likelihood_ratio,
    "wald": _wald,
    "sandwich": _sandwich,
    "permutation": _permutation,
}
