"""The slips that we have confirmed in the thesis, each with the computation that shows it."""

from dataclasses import replace

import numpy as np
import pandas as pd

import offnormal.replication.canmutan2010.estimators as thesis
from offnormal.arrays import Array
from offnormal.censoring import Plan
from offnormal.estimation.mml import tangents
from offnormal.estimation.regression import implied_moments, unit_scales
from offnormal.estimation.regression_information import fisher_information, in_joint_form
from offnormal.families import GenLogistic, LongTailed, Normal, Weibull
from offnormal.models.sample.api import fit_sample
from offnormal.replication.canmutan2010.tables import STUDY, example_estimates
from offnormal.replication.entries import Errata, Evidence
from offnormal.replication.lookup import Lookup, printed_where

_LAW, _TRUTH = GenLogistic(4), unit_scales(0.5)
ERRATA = Errata()


def _printed(name: str, **labels: object) -> pd.Series:
    return printed_where(thesis.SOURCE, name, **labels)["value"]


@ERRATA.at("(2.4.2.1.13) and the program")
def _residual_grid() -> Evidence:
    r"""Censoring $x$ does not censor the residuals, so their grid should be $i/(m + 1)$, not
    $i/(n + 1)$. As printed, $\hat\sigma_{21}$ is inconsistent. The estimates bear this slip out,
    but the bounds of Tables 3.3.8 to 3.3.12 do so only in part."""
    model = thesis.estimator(_LAW, _LAW, 100_000, 10_000)
    x, y = model.draw(_TRUTH, 1, np.random.default_rng(1))
    wrong, right = (
        model.conditional(x, y, lines=g)[0, 3] for g in (thesis.printed_grid(model), None)
    )
    return Evidence(
        wrong - _TRUTH[3] > 0.02 > 2 * abs(right - _TRUTH[3]),
        rf"In a sample of 100,000 with a tenth censored and $\sigma_{{21}}$ = {_TRUTH[3]:.3f}, the "
        f"printed grid gives {wrong:.3f} and the corrected one {right:.3f}.",
    )


@ERRATA.at("The program")
def _hazard_slope() -> Evidence:
    """The derivative of the generalized logistic density lacks the power $b + 2$ in its
    denominator, which changes the slope of the hazard."""
    found = example_estimates("woolson")
    right, wrong = (found["censored", "MML", slip]["mu1"] for slip in ("", "hazard-slope"))
    printed = _printed("examples", table="3.5.1.2", sample="censored", parameter="mu1").item()
    law, z = GenLogistic(0.5), np.array(1.0)
    numerical = float(law.hazard(z + 1e-5) - law.hazard(z - 1e-5)) / 2e-5
    listed = float(thesis.listed_hazard_slope(law, z))
    return Evidence(
        abs(wrong - printed) < 0.001 < abs(right - printed) and abs(listed - numerical) > 0.01,
        f"At $b$ = 0.5 and $z$ = 1 the listing gives {listed:.3f} and a numerical derivative "
        rf"{numerical:.3f}. Woolson's censored $\hat\mu_1$ is {wrong:.3f} with the listing's "
        f"slope, as printed, and {right:.3f} with the true one.",
    )


@ERRATA.at("Tables 3.3.8 to 3.3.12")
def _hazard_position() -> Evidence:
    """The program forms the sample information after sorting the pairs by residual, so the censored
    units' term falls on an arbitrary $x$, not the largest. Our imitation is partial: it fits Table
    3.3.8, but often fails in the four tables with outliers."""
    results = Lookup(STUDY)
    cell = {"errors": "gen-logistic:4", "n": 20, "outliers": "clean", "parameter": "sigma1"}
    right, wrong = (
        results("mean", method="bound", slip=s, **cell).value for s in ("", "as listed")
    )
    printed, other = (
        _printed("variance_bounds", table=table, n=20, parameter="sigma1").item()
        for table in ("3.3.8", "3.3.2")
    )
    return Evidence(
        abs(wrong - printed) < 0.001 and abs(right - other) < 0.002 and printed - other > 0.005,
        rf"The bound for $\sigma_1$ cannot depend on the law of the errors, yet at $n$ = 20 Table "
        f"3.3.8 has {printed} and Table 3.3.2 {other}. We get {right:.3f}, or {wrong:.3f} by "
        "following the listing.",
    )


@ERRATA.at("Tables 3.1.7, 3.1.8, 3.3.3 and 3.3.4")
def _missing_outliers() -> Evidence:
    """These tables are captioned with Dixon's outliers, but hold the results of clean samples."""
    cell = {"n": 100, "parameter": "sigma1", "statistic": "mean"}
    clean, lost, twin = (
        _printed("simulations", table=table, **cell).item() for table in ("3.1.6", "3.1.8", "3.2.8")
    )
    return Evidence(
        abs(lost - clean) < 0.02 and twin - lost > 0.15,
        rf"At $n$ = 100 the mean of $\hat\sigma_1$ is {lost:.3f} in Table 3.1.8, against "
        f"{clean:.3f} with no outliers. Table 3.2.8 has the same $x$, and {twin:.3f}.",
    )


@ERRATA.at("Tables 3.1.1 to 3.1.5")
def _pearson_estimand() -> Evidence:
    r"""The least-squares estimate of $\rho$ is Pearson's $r$, which estimates the correlation. That
    is not $\rho$ unless the two laws have the same variance."""
    results = Lookup(STUDY)
    cell = {"errors": "normal", "n": 100, "outliers": "clean", "parameter": "rho"}
    unlike, like = (
        100 * results("mse_ratio", method=method, sample="complete", **cell).value
        for method in ("MML", "MML / consistent LS")
    )
    correlation = float(implied_moments(_TRUTH, _LAW, Normal())["correlation"])
    return Evidence(
        unlike < 30 and like > 80,
        rf"Where $\rho$ = 0.5 the correlation is {correlation:.3f}. At $n$ = 100 MML has "
        rf"{unlike:.0f}% of the MSE of Pearson's $r$, but {like:.0f}% of that of a least-squares "
        r"estimate of $\rho$ itself.",
    )


@ERRATA.at("Tables 3.5.1.2 and 3.5.1.3")
def _logistic_variance() -> Evidence:
    r"""The least-squares rows use the variance $\pi^2/3$, but for $b$ = 0.5 it is $2\pi^2/3$."""
    found = example_estimates("woolson")
    right, wrong = (found["complete", "LS", slip]["sigma1"] for slip in ("", "logistic-variance"))
    printed = _printed("examples", table="3.5.1.2", method="LS", parameter="sigma1").item()
    return Evidence(
        abs(wrong - printed) < 0.001 and np.isclose(wrong / right, np.sqrt(2)),
        rf"With $\pi^2/3$ we get $\tilde\sigma_1$ = {wrong:.3f}, as printed; with $2\pi^2/3$, "
        f"{right:.3f}.",
    )


@ERRATA.at("Tables 3.1.1 to 3.1.5")
def _rounded_ratios() -> Evidence:
    r"""With normal errors the efficiency for $\sigma_{21}$ is exactly $100(n - 2)/n$. The printed
    ratios seem to have been formed from rounded variances."""
    cell = {"model": "GL-normal", "parameter": "sigma21", "statistic": "re_var"}
    printed = sorted(set(_printed("simulations", n=100, **cell)))
    units = np.arange(34, 42)  # the variances are near 0.0038
    possible = np.round(100 * (units[:, None] - [0, 1]) / units[:, None], 1)
    return Evidence(
        98 not in printed and np.isin(printed, possible).all(),
        f"At $n$ = 100 the ratio must be 98. The tables have {' and '.join(map(str, printed))}, "
        "which are ratios of neighbouring four-decimal numbers of the right size.",
    )


@ERRATA.at("Section 3.5.3")
def _firms_shape() -> Evidence:
    """The shape $b$ = 1 does not maximise the likelihood of the firms' data."""
    (x,), _ = thesis.EXAMPLES["firms"].pairs
    one, eight = (fit_sample(x, GenLogistic(b)).loglik for b in (1, 8))
    return Evidence(
        eight > one,
        f"The log-likelihood of the firms' $x$ is {one:.2f} at $b$ = 1 and {eight:.2f} at $b$ = 8. "
        "The profile is so flat that $b$ = 1 remains plausible.",
    )


@ERRATA.at("(1.1.2.2)")
def _normal_information() -> Evidence:
    r"""The entries are those of the information, not of its inverse, and those that pair $\rho$
    with $\sigma_j$ should be $-n\rho/\{\sigma_j (1 - \rho^2)\}$."""
    rho, truth = 0.5, np.array([0, 2, 0, 3 * np.sqrt(0.75), 0.75])  # σ1 = 2 and σ2 = 3
    model = thesis.estimator(Normal(), Normal(), 10)
    entries = in_joint_form(fisher_information(model, truth), truth)[[1, 3], 4]
    return Evidence(
        np.allclose(entries, -10 * rho / (np.array([2, 3]) * (1 - rho**2))),
        r"At $n$ = 10, $\sigma_1$ = 2, $\sigma_2$ = 3 and $\rho$ = 0.5, the information found by "
        f"quadrature has {entries[0]:.3f} and {entries[1]:.3f} there, as the corrected forms give.",
    )


@ERRATA.at("(2.1.1.1.2) and (2.4.2.1.2)")
def _linear_term_sign() -> Evidence:
    r"""The term $\sum z_i$ needs a minus sign. The equations that follow are right."""
    z = np.array([5.0, 10.0])
    right = _LAW.logpdf(z)
    printed = right + 2 * z
    return Evidence(
        printed[1] > printed[0] > 0 > right[0],
        f"With the printed sign the log density rises from {printed[0]:.1f} at $z$ = 5 to "
        f"{printed[1]:.1f} at $z$ = 10, so it is that of no law.",
    )


@ERRATA.at("(2.3.1.1.12)")
def _scale_root() -> Evidence:
    r"""The numerator of $\hat\sigma_{21}$ lacks its leading $B$."""
    law, n = LongTailed(5), 50
    _, alpha, w = tangents(law, Plan.complete(n))
    z: Array = np.sort(law.rvs((4000, n), rng=1))
    residual = z - (z @ w / w.sum())[:, None]
    b, c = residual @ alpha, residual**2 @ w
    printed = np.sqrt(b**2 + 4 * n * c) / (2 * n)
    right = printed + b / (2 * n)
    return Evidence(
        printed.mean() < 0.85 and abs(right.mean() - 1) < 0.02,
        f"Over 4,000 samples of 50 with $p$ = 5 and scale 1, the printed form averages "
        f"{printed.mean():.2f} and the corrected one {right.mean():.2f}.",
    )


@ERRATA.at("(2.3.2.1.7)")
def _weibull_power() -> Evidence:
    """The squares and the square root should be powers $p_0$ and $1/p_0$."""
    model = thesis.estimator(Weibull(0.8), Normal(), 20_000, 2000)
    x, y = model.draw(_TRUTH, 1, np.random.default_rng(1))
    right, printed = (replace(model, marginal=Weibull(p))(x, y)[0, 1] for p in (0.8, 2))
    return Evidence(
        abs(right - 1) < 0.03 and printed > 1.3,
        f"In a censored sample of 20,000 with shape 0.8 and scale 1, the printed form gives "
        f"{printed:.2f} and the corrected one {right:.2f}.",
    )


@ERRATA.at("(2.4.1.4.1) and (2.4.1.4.3)")
def _variance_sign() -> Evidence:
    """The variance of the generalized logistic law is a sum of two trigamma values, not their
    difference. The program has the sum."""
    variance = float(_LAW.expect(lambda z: (z - _LAW.mean()) ** 2))
    printed = variance - np.pi**2 / 3
    return Evidence(
        np.isclose(variance, _LAW.var()) and printed < 0,
        f"For $b$ = 4 quadrature gives the variance {variance:.3f}, which is the sum. The "
        f"difference is {printed:.3f}.",
    )
