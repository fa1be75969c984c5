"""What we found amiss in the thesis, each with a computation that shows it."""

from dataclasses import replace

import numpy as np
from scipy.special import digamma

from offnormal.censoring import Plan
from offnormal.estimation.mml import tangents
from offnormal.estimation.regression import (
    RegressionEstimator,
    implied_moments,
    unit_scales,
    with_derived,
)
from offnormal.estimation.regression_information import fisher_information
from offnormal.families import GumbelMin, LongTailed, Normal, Weibull
from offnormal.files.bundled import read_published
from offnormal.models.regression.tests import standard_bound
from offnormal.replication.entries import Errata, Evidence
from offnormal.replication.lookup import Lookup
from offnormal.replication.sazak2003.estimators import KEY, estimator
from offnormal.replication.sazak2003.examples import (
    LEUKAEMIA,
    example,
    information_without_mu1,
    simulated_t2,
)

_RUNS = 4000
ERRATA = Errata()


@ERRATA.at("Appendix C; Tables 5.2 and 5.3")
def _pearson_estimand() -> Evidence:
    r"""Least squares estimates $\rho$ by Pearson's $r$, which tends to the correlation. That is
    $\rho$ only if x and the errors have laws of equal variance."""
    model, results = estimator(0.5, 1, 100, "ls"), Lookup("regression-estimators")
    limit = implied_moments(unit_scales(0.5), model.marginal, model.errors)["correlation"]
    cell = {"model": "clean", "b1": 0.5, "b2": 1, "n": 100, "parameter": "rho"}
    mean = results("mean", **cell, method="LS").value
    headline, fair = (
        100 * results("mse_ratio", **cell, method="MML", against=rival).value
        for rival in ("LS", "consistent LS")
    )
    return Evidence(
        bool(abs(mean - limit) < 0.01 and fair > 3 * headline),
        rf"With shapes (0.5, 1) and $\rho$ = 0.5 the correlation is {limit:.3f}, and at $n$ = 100 "
        f"the mean of $r$ is {mean:.3f}. The MSE of MML is {headline:.0f}% of that of $r$, but "
        f"{fair:.0f}% of that of consistent least squares.",
    )


@ERRATA.at("(2.1.4.10), (2.2.4.10), (3.3.10), (4.3.9); Tables 5.27, 5.29, 5.34 and 5.36")
def _information_without_mu1() -> Evidence:
    r"""The conditional information takes the moments of x as if $\mu_1$ were 0. That is right under
    the null hypothesis, but not for the standard error of the intercept."""
    model, truth = estimator(0.5, 1, 100, "mml"), unit_scales(0.5) + np.array([5, 0, 0, 0, 0])
    simulated = 100 * model(*model.draw(truth, _RUNS, np.random.default_rng(1)))[:, 2].var()
    right, printed = (
        100 * np.linalg.inv(information(model, truth))[2, 2]
        for information in (fisher_information, information_without_mu1)
    )
    return Evidence(
        abs(simulated / right - 1) < 0.15 and simulated > 2 * printed,
        rf"At $\mu_1$ = 5, shapes (0.5, 1) and $n$ = 100, $n$ times the variance of "
        rf"$\hat\mu_{{21}}$ is {simulated:.1f} in {_RUNS:,} samples. The corrected matrix gives "
        f"{right:.1f}, the printed one {printed:.1f}.",
    )


@ERRATA.at("(5.5.1.5) to (5.5.1.10)")
def _unscaled_variances() -> Evidence:
    r"""Variances simulated at $\sigma_1 = \sigma_2 = 1$ are applied to the leukaemia data in their
    own units."""
    printed, right = (simulated_t2(LEUKAEMIA, "MML", "T2", rescaled=r) for r in (False, True))
    return Evidence(
        printed > 100 * right,
        rf"The data have $\hat\sigma_2$ = {example(LEUKAEMIA).estimates[6]:.1f} weeks. Rescaled to "
        f"it, $T^2$ is {right:.0f}, not {round(printed, -2):,.0f}. The decision is the same.",
    )


@ERRATA.at("(1.8.1); Section 5.5.1")
def _log_of_weibull() -> Evidence:
    """The logarithm of a Weibull variable has the extreme value law of minima; the one fitted is
    that of maxima."""
    model, x, y, printed = example(LEUKAEMIA)
    levels = np.linspace(0.01, 0.99, 99)
    logs = 0.8 * np.log(Weibull(0.8).ppf(levels))
    mirrored = replace(model, marginal=GumbelMin())(x[None], y[None])[0]
    return Evidence(
        np.allclose(logs, GumbelMin().ppf(levels)),
        "The logarithms of Weibull quantiles are those of the smallest-value law. With that law "
        rf"$\hat\mu_1$ is {mirrored[0]:.4f}, not {printed[0]:.4f}, but $\hat\rho$ hardly moves: "
        f"{mirrored[7]:.4f} against {printed[7]:.4f}.",
    )


@ERRATA.at("Section 2.1.4")
def _weibull_information() -> Evidence:
    """The information about a Weibull origin is finite only for $p > 2$, not for all $p > 1$."""
    near = [Weibull(p).information()[0, 0] for p in (3, 2.1, 2.01, 2)]
    return Evidence(
        np.isinf(near[-1]) and near[0] < near[1] < near[2],
        f"$J_{{11}} = (p-1)^2\\Gamma(1-2/p)$ is {near[0]:.1f}, {near[1]:.1f} and {near[2]:.1f} at "
        "$p$ = 3, 2.1 and 2.01, and the integral diverges from $p$ = 2 down.",
    )


@ERRATA.at("Table 5.18")
def _two_divisors() -> Evidence:
    r"""With normal errors, $\hat\sigma_{21}$ has the divisor $n - 2$ and $\hat\sigma_2$ has
    $n - 1$, so the estimates do not obey the relation between the parameters."""
    printed = example(LEUKAEMIA).estimates
    coherent = with_derived(printed)
    return Evidence(
        coherent[6] - printed[6] > 0.1,
        rf"Table 5.18's own $\hat\sigma_1$, $\hat\theta$ and $\hat\sigma_{{21}}$ give "
        rf"$\hat\sigma_2$ = {coherent[6]:.4f} and $\hat\rho$ = {coherent[7]:.4f}, where it prints "
        f"{printed[6]:.4f} and {printed[7]:.4f}.",
    )


@ERRATA.at("Lemma 1.2; (1.6.1) and (1.6.2)")
def _missing_factor() -> Evidence:
    """As far as our copy shows, the variance of the slope lacks the factor $2p/k$. The statistic
    $T$ of (1.6.3) is right."""
    p, plan = 5, Plan.complete(50)
    model = RegressionEstimator(Normal(), LongTailed(p), plan, "mml", KEY)
    errors = model.errors.rvs((_RUNS, plan.n), rng=1)
    x = np.tile(plan.nodes(Normal()), (_RUNS, 1))
    simulated = model(x, errors)[:, 4].var()
    right = 1 / (tangents(model.errors, plan).slopes.mean() * (x[0] ** 2).sum())
    printed = right * 2 * p / (2 * p - 3)
    return Evidence(
        abs(simulated / right - 1) < 0.12 and printed > 1.25 * simulated,
        f"With $p$ = 5 and x at 50 normal scores, the slope's variance is {simulated:.4f} in "
        f"{_RUNS:,} samples. The formula gives {right:.4f} with the factor, {printed:.4f} without.",
    )


@ERRATA.at("(5.5.2.41) and (5.5.2.51)")
def _rounded_variance() -> Evidence:
    """The statistics are worked out from variances rounded to four decimals."""
    model, _, _, fit = example("simulated_n50")
    variance = standard_bound(model)[4, 4]
    right, printed = fit[7] / np.sqrt([variance, variance.round(4)])
    return Evidence(
        printed - right > 0.005,
        f"The variance {variance:.6f} gives $W$ = {right:.3f}; rounded to {variance:.4f} it gives "
        f"{printed:.3f}.",
    )


@ERRATA.at("after (5.5.2.34); (5.5.2.44); Table A.1")
def _small_slips() -> Evidence:
    """The factors 18/38 and 28/58 should read 48/98, and the digamma value -5.2891 should read
    -5.2890. No result changes."""
    rows = read_published(KEY, "example_tests").query("example == 'simulated_n50'")
    factor = (rows["f_form"] / rows["value"]).mean()
    return Evidence(
        abs(factor - 48 / 98) < 0.001 and round(digamma(0.2), 4) != -5.2891,
        f"The printed $F$ values at $n$ = 50 are {factor:.3f} times their $T^2$, which is 48/98. "
        f"The digamma function at 0.2 is {digamma(0.2):.5f}.",
    )
