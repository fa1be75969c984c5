"""The slips that we have confirmed in the paper, each with the computation that shows it."""

import numpy as np
import pandas as pd

from offnormal.arrays import Array
from offnormal.files.bundled import read_published
from offnormal.replication.akgul2017.estimators import (
    estimator,
    mml_with_printed_sign,
    mml_with_remark,
    printed_slopes,
)
from offnormal.replication.akgul2017.tables import (
    SOURCE,
    STUDY,
    WALD_WIDTH,
    bearing_fit,
    bearings,
    simulated_entries,
)
from offnormal.replication.entries import Errata, Evidence
from offnormal.replication.lookup import Lookup

_RUNS = 4000
ERRATA = Errata()


def _printed() -> pd.DataFrame:
    """Tables 1–3, with a column for each statistic."""
    index = ["a", "b", "n", "m", "scheme", "method", "parameter"]
    table = read_published(SOURCE, "tables_1_3")
    return table.pivot(index=index, columns="statistic", values="value").reset_index()


def _table5(m: int, method: str) -> pd.Series:
    return read_published(SOURCE, "table5").set_index(["m", "method"]).loc[m, method]


@ERRATA.at("Equation (3)")
def _log_scale_sign() -> Evidence:
    r"""The first term should be $-m \ln \sigma$. Equation (5) has the right sign."""
    row, (x, scheme) = _table5(23, "ML"), bearings(23)
    ml = estimator(row.a, row.b, scheme, "ML")
    fits = np.array([[row.mu, row.sigma], [row.mu, 10 * row.sigma]])
    right = ml.loglik(np.stack([x, x]), fits)
    printed = right + 2 * len(x) * np.log(fits[:, 1])
    return Evidence(
        printed[1] > printed[0] and right[1] < right[0],
        f"On the bearings, a scale ten times that of Table 5 raises the printed function by "
        f"{printed[1] - printed[0]:.1f}. It lowers the corrected one by {right[0] - right[1]:.1f}.",
    )


@ERRATA.at("Equation (7)")
def _tangent_sign() -> Evidence:
    r"""The sign of $\beta_{2i}$ should be reversed. The tangent of $g_2$ takes $\beta_{2i}$, not
    $\beta_{1i}$."""
    row, (x, scheme) = _table5(23, "MML"), bearings(23)
    mml = estimator(row.a, row.b, scheme, "MML")
    right, literal = mml(x[None])[0, 0], mml_with_printed_sign(mml, row.a, row.b, x[None])[0, 0]
    return Evidence(
        abs(right - row.mu) < 0.002 < abs(literal - row.mu),
        rf"On the bearings the printed sign gives $\hat\mu$ = {literal:.3f} and the opposite one "
        f"{right:.3f}. Table 5 has {row.mu:.3f}, so the tables were computed correctly.",
    )


@ERRATA.at("The Remark in §3.2")
def _remark_unused() -> Evidence:
    """The replacement for negative coefficients was not used in the tables."""
    a, b, scheme = 3, 3, "5,0*38,5"
    mml = estimator(a, b, scheme, "MML")
    x = mml.model.draw(_RUNS, np.random.default_rng(0))
    plain, starred = mml(x)[:, 1], mml_with_remark(mml, a, b, x)[:, 1]
    table = _printed().set_index(["a", "b", "scheme", "method", "parameter"])
    printed = table.loc[(a, b, scheme, "MML", "sigma"), "mean"]
    margin = 4 * plain.std() * np.sqrt(1 / _RUNS + 1 / 2500)
    return Evidence(
        abs(plain.mean() - printed) < margin < abs(starred.mean() - printed),
        rf"With shapes (3, 3) and the scheme `{scheme}`, where the Remark applies, the mean of "
        rf"$\hat\sigma$ is {plain.mean():.3f} without it and {starred.mean():.3f} with it "
        f"({_RUNS:,} runs). Table 1 has {printed:.4f}.",
    )


@ERRATA.at("Equations (12) and (15)")
def _information() -> Evidence:
    """The last sum of (12) lacks $R_i$, and the sign of $g_2'$ should be reversed."""
    row, (x, scheme) = _table5(18, "ML"), bearings(18)
    ml = estimator(row.a, row.b, scheme, "ML")
    z, step = (x - row.mu) / row.sigma, 1e-3

    def curvature(height: Array) -> Array:
        return (2 * height[1] - height[0] - height[2]) / step**2

    shifted = z + step * np.array([[-1], [0], [1]])
    numerical = curvature(ml.loglik(shifted, np.tile([0.0, 1.0], (3, 1))))
    hazard_slope = curvature(ml.family.logsf(shifted))
    first, second = printed_slopes(z, row.a + row.b)
    literal = np.sum((row.a + 0.5) * first + (row.b + 0.5) * second + hazard_slope)
    removals = ml.model.plans[0].removals
    mended = np.sum((row.a + 0.5) * first - (row.b + 0.5) * second + removals * hazard_slope)
    return Evidence(
        np.isclose(mended, numerical, rtol=1e-5) and abs(literal / numerical - 1) > 0.01,
        rf"For the bearings with $m$ = 18, $-\sigma^2 \partial^2\ell/\partial\mu^2$ is "
        f"{numerical:.3f} by finite differences, {mended:.3f} after both corrections and "
        f"{literal:.3f} as printed.",
    )


@ERRATA.at("Equation (21)")
def _square_roots() -> Evidence:
    """The square roots should go."""
    row = _table5(23, "ML")
    fit = bearing_fit(23, "ML", row.a, row.b)
    sigma, error = fit.params["sigma"], fit.se["mu"]
    right, literal = WALD_WIDTH * error, WALD_WIDTH * np.sqrt(sigma * error)
    printed = row.mu_upper - row.mu_lower
    return Evidence(
        abs(right - printed) < 0.005 < abs(literal - printed),
        rf"The first interval for $\mu$ in Table 5 has length {printed:.2f}. Without the root we "
        f"get {right:.2f}, and with it {literal:.2f}.",
    )


@ERRATA.at("Tables 1–3")
def _scheme_label() -> Evidence:
    """For the skewed shapes, the rows labelled `2*10` hold results for `5*2,0*6,5*2`."""
    printed = read_published(SOURCE, "tables_1_3", text=["value"])
    rows = printed.query("scheme != scheme_printed and statistic != 'ci_length'")
    found = list(simulated_entries(Lookup(STUDY), rows))
    as_labelled = sum(entry.matches(entry.ours) for entry in found)
    other = sum(entry.matches(entry.slips["scheme-label"]) for entry in found)
    return Evidence(
        as_labelled < other == len(found),
        f"Of the {len(found)} numbers in those rows, lengths aside, the printed scheme gives "
        f"{as_labelled} and the other gives {other}.",
    )


@ERRATA.at("Table 3")
def _average_length() -> Evidence:
    """The average length is the length at the average variance, not the mean of the lengths."""
    table = _printed().dropna(subset="ci_length")
    gap = ((table["ci_length"] / WALD_WIDTH) ** 2 - table["obs_var"]).abs().max()
    ours = Lookup(STUDY).table.query("parameter != 'mu_sigma'")
    ours = ours.set_index(["m", "a", "b", "scheme", "method", "parameter"])
    variance = ours.query("quantity == 'observed'")["value"]
    ratio = WALD_WIDTH * np.sqrt(variance) / ours.query("measure == 'length'")["value"]
    excess = ratio.groupby("m").mean() - 1
    return Evidence(
        gap < 1e-4 and excess.min() > 0,
        f"In all {len(table)} cells, (length/3.92)² is the mean variance of Table 2 to within "
        f"{gap:.5f}. That overstates the mean length by {excess[5]:.0%} on average at $m$ = 5, "
        f"and by {excess[40]:.1%} at $m$ = 40.",
    )


@ERRATA.at("§4")
def _negative_skew() -> Evidence:
    """Under the same scheme, results for negative skew are not like those for positive skew."""
    errors = []
    for a, b in ((9, 3), (3, 9)):
        ml = estimator(a, b, "2*5", "ML")
        errors.append(np.mean(ml(ml.model.draw(_RUNS, np.random.default_rng(0)))[:, 0] ** 2))
    return Evidence(
        errors[1] > 2 * errors[0],
        rf"With the scheme `2*5`, ML's MSE for $\mu$ is {errors[0]:.2f} with shapes (9, 3) and "
        f"{errors[1]:.2f} with (3, 9), over {_RUNS:,} runs. Reflecting the law does not reflect "
        "the censoring.",
    )


@ERRATA.at("§4 and §6")
def _coverage_driver() -> Evidence:
    r"""Coverage for $\sigma$ follows the number of failures $m$, not the fraction $m/n$."""
    coverage = _printed().query("parameter == 'sigma'").groupby(["m", "n"])["coverage"].mean()
    few, sparse, dense = coverage[5, 15], coverage[10, 30], coverage[10, 15]
    return Evidence(
        abs(dense - sparse) < abs(sparse - few) / 4,
        rf"In Table 3 the mean coverage for $\sigma$ is {few:.2f} with 5 failures of 15 and "
        f"{sparse:.2f} with 10 of 30, the same fraction. With 10 of 15 it is {dense:.2f}.",
    )


@ERRATA.at("Table 5")
def _failures_count() -> Evidence:
    """The row labelled $m$ = 20 has $m$ = 18."""
    row, (x, _) = _table5(18, "ML"), bearings(18)
    mu = bearing_fit(18, "ML", row.a, row.b).params["mu"]
    return Evidence(
        len(x) != row.m_printed and abs(mu - row.mu) < 0.002,
        rf"Table 4 lists {len(x)} failures, and they give $\hat\mu$ = {mu:.3f}. "
        f"That row of Table 5 has {row.mu:.3f}.",
    )


@ERRATA.at("Table 5")
def _lower_limit() -> Evidence:
    r"""One digit is wrong in ML's lower limit for $\sigma$ in that row."""
    row = _table5(18, "ML")
    ours = bearing_fit(18, "ML", row.a, row.b).conf_int(method="wald").loc["sigma", "lower"]
    mirrored = 2 * row.sigma - row.sigma_upper
    return Evidence(
        abs(ours - mirrored) < 0.002 < abs(ours - row.sigma_lower),
        f"It is printed as {row.sigma_lower:.3f}. The upper limit, mirrored in the estimate, gives "
        f"{mirrored:.3f}, and we get {ours:.3f}. The gap is within the ledger's tolerance.",
    )


@ERRATA.at("Table 5")
def _shapes() -> Evidence:
    """The shapes do not maximise the profile likelihood."""
    gains = [
        bearing_fit(row.m, row.method).loglik - bearing_fit(row.m, row.method, row.a, row.b).loglik
        for row in read_published(SOURCE, "table5").itertuples()
    ]
    return Evidence(
        min(gains) > 0.001,
        f"In each of the {len(gains)} fits other shapes give a higher log-likelihood, by "
        f"{min(gains):.2f} to {max(gains):.2f}. Such gains leave the printed shapes plausible.",
    )
