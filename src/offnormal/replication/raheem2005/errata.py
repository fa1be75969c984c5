"""The thesis's slips, each with a check that computes the evidence for it."""

import numpy as np
import pandas as pd

from offnormal.arrays import Array
from offnormal.estimation.bivariate.coordinates import standardise
from offnormal.estimation.bivariate.estimator import BivariateEstimator
from offnormal.estimation.bivariate.likelihood import unit_covariance
from offnormal.estimation.bivariate.ranks import count_below, plotting_positions
from offnormal.families.bivariate_logistic import BivariateLogistic
from offnormal.replication.entries import Errata, Evidence
from offnormal.replication.lookup import Lookup, printed_where
from offnormal.replication.raheem2005.pigs import TRIMS, pig_pairs, printed_numbers
from offnormal.replication.raheem2005.tables import ACCURACY, INTERVALS, SOURCE

ERRATA = Errata()


def _pig_fit(method: str = "ml") -> tuple[Array, Array]:
    """The pigs' estimates, and their (u, v)."""
    pairs = pig_pairs()
    estimate = BivariateEstimator(method)(pairs)
    return estimate[0], standardise(pairs, estimate)[:, 0]


def _second_difference(first: int, second: int) -> float:
    """A second derivative of the pigs' log-likelihood at its maximum, by central differences."""
    (estimate, _), pairs = _pig_fit(), pig_pairs()
    steps = np.diag(np.tile(estimate[2:], 2)) / 1000
    total = sum(
        a * b * BivariateLogistic(*estimate + a * steps[first] + b * steps[second]).logpdf(*pairs)
        for a in (1, -1)
        for b in (1, -1)
    )
    return float(np.sum(total) / (4 * steps[first, first] * steps[second, second]))


def _against_differences(printed: float, mended: float, numeric: float, error: float) -> Evidence:
    return Evidence(
        abs(mended / numeric - 1) < error < abs(printed / numeric - 1),
        f"For the pigs the printed formula gives {printed:,.0f} and the mended one {mended:,.0f}. "
        f"Differencing the log-likelihood gives {numeric:,.0f}.",
    )


def _cells(table: str, **labels: object) -> pd.DataFrame:
    """A table's printed values, with a row for each n and a column for each δ."""
    rows = printed_where(SOURCE, "simulations", table=table, **labels)
    return rows.pivot(index="n", columns="delta", values="value")


@ERRATA.at("(3.1.16) and (3.1.17)")
def _scale_curvature() -> Evidence:
    """The middle term in the bracket needs $e^{-u}$ or $e^{-v}$, not its square, and the first term
    of (3.1.16) needs a minus sign. The program differentiates numerically, so no table is
    affected."""
    (_, _, sigma, _), (u, v) = _pig_fit()
    p = np.exp(-u) / (1 + np.exp(-u) + np.exp(-v))
    shared = 1 - 3 * u**2 * p * (1 - p)
    printed = np.sum(shared + 2 * u + 6 * u * p * np.exp(-u)) / sigma**2
    mended = np.sum(shared - 2 * u + 6 * u * p) / sigma**2
    numeric = _second_difference(2, 2)
    return _against_differences(printed, mended, numeric, 1e-4)


@ERRATA.at("(3.1.22)")
def _missing_term() -> Evidence:
    r"""The term $-n/\tau^2$ is missing."""
    (_, _, _, tau), (u, v) = _pig_fit()
    q = np.exp(-v) / (1 + np.exp(-u) + np.exp(-v))
    printed = -3 * np.sum(v * q * (1 - q) - q) / tau**2
    mended, numeric = printed - len(v) / tau**2, _second_difference(1, 3)
    return _against_differences(printed, mended, numeric, 1e-3)


@ERRATA.at("§3.3.1")
def _plain_proportion() -> Evidence:
    r"""The positions of CLS are defined as $m/n$, but the results use $(m - \frac12)/n$."""
    counts = count_below(pig_pairs()).marginal
    tops = int((counts == counts.shape[-1]).sum())
    sigma, printed = _pig_fit("cls")[0][2], printed_numbers()["estimate"]["CLS 0.5", "sigma"]
    return Evidence(
        tops > 0 and abs(sigma - printed) < 1e-4,
        f"Plain proportions give {tops} of the pigs' values an infinite score. With the half, "
        rf"$\sigma$ is {sigma:.5f}, and Table 6.2 has {printed}.",
    )


@ERRATA.at("(3.3.12)")
def _gradient_sign() -> Evidence:
    """The derivatives in the scales have the wrong sign. They are set to 0, so no harm is done."""
    pairs = pig_pairs()
    x, r = pairs[0, 0], np.log(1 / plotting_positions(count_below(pairs).marginal[0, 0]) - 1)
    printed = -2 * r @ (x - x.mean())
    numeric = (np.sum((x - x.mean() + r) ** 2) - np.sum((x - x.mean() - r) ** 2)) / 2
    return Evidence(
        np.isclose(printed, -numeric),
        rf"For the pigs at weight 1, $\lambda = \bar x$ and $\sigma = 0$, the printed slope is "
        f"{printed:.2f} and the difference quotient {numeric:.2f}.",
    )


@ERRATA.at("(3.4.8)")
def _exponent_sign() -> Evidence:
    """Both exponents lack their minus sign, which the program has."""
    pairs = BivariateLogistic().rvs((1, 2000))
    log_odds = np.log(1 / plotting_positions(count_below(pairs).joint) - 1)
    printed, mended = (np.median(np.abs(np.logaddexp(*z) - log_odds)) for z in (pairs, -pairs))
    return Evidence(
        printed > 10 * mended,
        "At the true parameters of 2,000 simulated pairs, the logarithms of the two sides differ "
        f"by a median of {printed:.2f} as printed, and of {mended:.2f} with the signs.",
    )


@ERRATA.at("Table 4.2")
def _decimal_point() -> Evidence:
    r"""The bias of $\hat\tau$ at $\delta$ = 1, $\tau$ = 0.5, $n$ = 25 is ten times too large."""
    *others, odd = _cells("4.2", parameter="tau", tau=0.5).loc[25]
    ours = Lookup(ACCURACY)("bias", n=25, method="ML", parameter="tau").value / 2
    return Evidence(
        7 < odd / ours < 14,
        rf"It is printed as {odd:.5f}. The other values of $\delta$, which cannot matter, have "
        f"{others[0]:.5f} and {others[1]:.5f}, and we get {ours:.5f}.",
    )


@ERRATA.at("Table 4.5")
def _wrong_scale() -> Evidence:
    r"""Three MSEs of the location at $\delta$ = 1, $\tau$ = 0.5 have the size for $\tau$ = 1."""
    cells = _cells("4.5", parameter="delta", tau=0.5).loc[50:]
    ratios = cells[1] / cells[[0, 0.5]].mean(axis=1)
    return Evidence(
        ratios.between(3.4, 4.6).all(),
        f"They are {ratios.min():.1f} to {ratios.max():.1f} times the cells at other "
        r"$\delta$. Doubling $\tau$ multiplies an MSE by 4.",
    )


@ERRATA.at("Table 4.10")
def _copied_cells() -> Evidence:
    r"""The biases of the location at $\delta$ = 0.5, $\tau$ = 0.25 repeat Table 4.7's MSEs."""
    bias, mse = (_cells(table, parameter="delta", tau=0.25)[0.5] for table in ("4.10", "4.7"))
    return Evidence(
        (bias == mse).all(),
        f"{(bias == mse).sum()} of {len(bias)} are the same to the last digit. They are too small "
        "for the ledger's tolerance to tell them from true biases.",
    )


@ERRATA.at("Appendix A.2; Tables 4.13, 4.14, 5.5, 5.6")
def _bootstrap_weight() -> Evidence:
    """The simulation does not pass its CLS weight to the bootstrap, which always uses 0.5."""
    rows = printed_where(SOURCE, "simulations", table="5.5", beta=1)
    results = Lookup(INTERVALS)
    labels = {"method": "CLS 1", "parameter": "delta", "interval": "percentile"}
    own, half = (
        np.mean(
            [
                row.value / row.tau / results("length", n=row.n, bootstrap=by, **labels).value
                for row in rows.itertuples()
            ]
        )
        for by in ("own", "CLS 0.5")
    )
    return Evidence(
        abs(half - 1) < 0.02 < own - 1.05,
        f"At weight 1 the lengths in Table 5.5 average {own:.2f} times ours, and {half:.2f} times "
        "what we get by bootstrapping at weight 0.5.",
    )


@ERRATA.at("Tables 6.3-6.6")
def _one_sample() -> Evidence:
    """These behave like one simulated sample, not 999: the bias is its error, the MSE is that error
    squared, and the interval is a bootstrap about its estimates. We imitate this by bootstrapping
    about the estimates plus the printed biases, taking for ML the rounded estimates of §6.2. The
    imitation is approximate, and covers the intervals only."""
    printed = printed_numbers()
    same = (printed["mse"] - printed["bias"] ** 2).abs() < 1e-5
    return Evidence(
        same.all(),
        f"In {same.sum()} of {len(same)} cells the MSE is the square of the bias, to the last "
        "printed digit, which leaves no room for a variance.",
    )


@ERRATA.at("Appendix A.4; the EPM columns of Tables 6.2-6.6")
def _subset_ranks() -> Evidence:
    """The program takes the joint ranks from the four points of a subset, where (3.4.6) takes them
    from the whole sample."""
    results = Lookup("bivariate-elemental")
    (small, large), (_, right) = (
        [
            results("bias", n=n, method="EPM MED", ranks=by, parameter="delta").value
            for n in (50, 200)
        ]
        for by in ("subset", "sample")
    )
    epm = printed_numbers().loc[list(TRIMS)]
    missed = (~epm["estimate"].between(epm["ci_lower"], epm["ci_upper"])).sum()
    return Evidence(
        max(small, large) < -0.2 and abs(right) < 0.1,
        f"The bias of a location is then {small:.2f} scale units at $n$ = 50 and still {large:.2f} "
        f"at $n$ = 200, where the method of the text has {right:.2f}. Of the {len(epm)} EPM "
        f"intervals in Table 6.5, {missed} miss their own estimates.",
    )


@ERRATA.at("Appendix A.1")
def _absolute_hessian() -> Evidence:
    """The program inverts the absolute values of the Hessian. It reports only variances, so no
    table is affected."""
    right = unit_covariance(pig_pairs(), _pig_fit()[0][None])[0]
    listed = np.linalg.inv(np.abs(np.linalg.inv(right)))
    return Evidence(
        np.allclose(np.diag(listed), np.diag(right)) and listed[0, 1] * right[0, 1] < 0,
        "For the pigs the variances are unchanged, but the correlation of the two locations is "
        f"{listed[0, 1] / np.sqrt(right[0, 0] * right[1, 1]):.2f}, with the wrong sign.",
    )


@ERRATA.at("Chapter 7")
def _optimiser() -> Evidence:
    """ML is said to fail often for small samples and scales. The fault is the optimiser's: the
    likelihood always has one maximum."""
    rows = Lookup("bivariate-convergence").table.query("quantity == 'score vanishes'")
    low, high = np.log10(rows["scale"].agg(["min", "max"]))
    return Evidence(
        rows["failed"].sum() == 0 and (rows["value"] == 1).all(),
        f"Damped Newton failed in {rows['failed'].sum()} of {rows['runs'].sum():,} samples, with "
        f"$n$ from {rows['n'].min()} and scales from $10^{{{low:.0f}}}$ to $10^{{{high:.0f}}}$.",
    )


@ERRATA.at("§5.1")
def _methods_alike() -> Evidence:
    """The methods are said to become alike in large samples. Only the absolute gaps shrink."""
    rows = Lookup(ACCURACY).table.query("n == 200 and measure == 'mse_ratio' and method != 'ML'")
    return Evidence(
        rows["value"].min() > 1.1,
        f"At $n$ = 200 the others' MSE is {rows['value'].min():.1f} to {rows['value'].max():.1f} "
        "times that of ML.",
    )


@ERRATA.at("§6.3")
def _signs_of_bias() -> Evidence:
    """Table 6.4 is read as showing that every method underestimates."""
    positive = printed_numbers()["bias"] > 0
    return Evidence(
        positive.any(), f"{positive.sum()} of the {len(positive)} entries are positive."
    )
