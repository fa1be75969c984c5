"""The slips in the thesis's formulas and conclusions, each with a computation that shows it."""

import numpy as np
from scipy.special import digamma, polygamma

from offnormal.arrays import Array
from offnormal.censoring import Plan
from offnormal.estimation.information import groups_information
from offnormal.families import Gamma, GenLogistic, LongTailed, Normal
from offnormal.files.bundled import load_dataset
from offnormal.inference.bayes import conjugate, poly_t
from offnormal.models.anova.api import fit_anova
from offnormal.priors import Prior
from offnormal.replication.entries import Errata, Evidence
from offnormal.replication.ozbozkurt2010.errata import darwin, printed_example, printed_median
from offnormal.replication.ozbozkurt2010.estimators import (
    SOURCE,
    thesis_estimator,
    unit_variance,
)
from offnormal.replication.ozbozkurt2010.tables import example_fit

_RUNS = 20_000
ERRATA = Errata()


def _hazard_line(t: float, q: float) -> tuple[float, float]:
    """The α and β of (2.4)."""
    ratio = float(Normal().pdf(t)) / q
    return ratio + t * ratio * (t + ratio), ratio * (t + ratio)


@ERRATA.at("(2.4)")
def _censoring_quantile() -> Evidence:
    """The formulas hold with $t$ the lower $q$-quantile, not the upper one."""
    q = 2 / 15
    upper, lower = (_hazard_line(float(Normal().ppf(p)), q) for p in (1 - q, q))
    return Evidence(
        min(upper) > 1 > max(lower),
        f"At $q$ = 2/15 the upper quantile gives {upper[0]:.2f} and {upper[1]:.2f}, though the "
        f"text says that both lie between 0 and 1. The lower gives {lower[0]:.4f} and "
        f"{lower[1]:.4f}, which reproduce Example 1.",
    )


@ERRATA.at("(2.1), (2.5)–(2.7), (3.5)")
def _signs() -> Evidence:
    r"""The squared end values in $C$ should be added. Also, the power of $\sigma$ in (2.1) should
    be negative, the upper hazard should be $\alpha + \beta z$, and $B$ should take the upper end's
    term less the lower's."""
    y, slope = darwin()[2:-2], _hazard_line(float(Normal().ppf(2 / 15)), 2 / 15)[1]

    def c(y: Array, sign: int) -> float:
        total = y.sum() + 2 * slope * (y[0] + y[-1])
        ends = 2 * slope * (y[0] ** 2 + sign * y[-1] ** 2)
        return float(y @ y + ends - total**2 / (len(y) + 4 * slope))

    return Evidence(
        c(y, -1) < 0 and bool(np.isclose(c(y, 1), c(y + 100, 1))),
        f"$C$ is a weighted sum of squares. For Darwin's data (2.7) makes it {c(y, -1):.0f}. With "
        f"the end values added it is {c(y, 1):.0f}, and stays so when the data are shifted.",
    )


@ERRATA.at("after (2.53)")
def _gamma_constant() -> Evidence:
    r"""The tables use the constant $\sum t_i^{-1} / m$ in $\hat\mu$ as well as in $\hat\sigma$, in
    place of the printed $D$."""
    k, n = 3, 5
    estimator = thesis_estimator(Gamma(k), 1, n)
    mu, sigma = estimator(estimator.model.draw(_RUNS, np.random.default_rng(1))).mean(0)
    t = estimator.lines.nodes
    printed = mu - sigma * (np.sum(1 / t) - n / (k - 1)) / np.sum(t**-2.0)
    tabled = printed_median("table == 'T2.11' and n == 5", "mean_mml")
    return Evidence(
        abs(mu - tabled) < 0.04 < abs(printed - tabled),
        f"At $k$ = 3 and $n$ = 5 the bias of $\\hat\\mu / \\sigma$ is {printed:.2f} as printed, "
        f"and {mu:.2f} with the one constant. Table 2.11 has {tabled:.2f}.",
    )


@ERRATA.at("(2.60)")
def _gamma_precision() -> Evidence:
    """The tables divide by the squared bracket, where the formula multiplies."""
    estimator = thesis_estimator(Gamma(3), 1, 5)
    mu, sigma = estimator(estimator.model.draw(_RUNS, np.random.default_rng(1))).T
    variances = (sigma**2 / poly_t.gamma_precision(3, 5, power) for power in (2, -2))
    printed, divided = (
        poly_t.shrink(mu, v, Prior(0, 3, 6), "near_prior").var() / mu.var() for v in variances
    )
    tabled = printed_median("table == 'T2.11' and n == 5 and prior_scale == 3", "re")
    return Evidence(
        abs(divided - tabled) < 0.02 < abs(printed - tabled),
        f"At $n$ = 5 and $s_0$ = 3, RE is {printed:.2f} as printed and {divided:.2f} with the "
        f"bracket dividing. Table 2.11 has {tabled:.2f}.",
    )


@ERRATA.at("(3.24)–(3.30)")
def _correlated_groups() -> Evidence:
    r"""The estimates of skewed groups are correlated through $\hat\sigma$, not independent."""
    cov = poly_t.working_covariance(thesis_estimator(GenLogistic(8), 2, 10))
    right, apart = np.sqrt(2 * (cov[0, 0] - cov[0, 1])), np.sqrt(2 * cov[0, 0])
    return Evidence(
        apart > 1.2 * right,
        f"For $b$ = 8 and two groups of 10 the correlation is {cov[0, 1] / cov[0, 0]:.2f}. Their "
        f"difference has the standard error {right:.2f}$\\sigma$, not {apart:.2f}$\\sigma$.",
    )


@ERRATA.at("(2.91)–(2.101)")
def _variance_for_precision() -> Evidence:
    """$k_1$ is a variance factor, but stands where the precision $n/k_1$ belongs."""
    locations, variance = example_fit("erosion", "gen-logistic:0.5", 0)["correct"]
    k1 = 13 * unit_variance(thesis_estimator(GenLogistic(0.5), 1, 13))
    right, literal = (
        poly_t.shrink(np.array(locations[""]), np.array(v), Prior(0, 3, 6), "near_prior")
        for v in (variance, variance * 13 / k1**2)
    )
    printed = printed_example("(4.6)", "estimate")
    return Evidence(
        bool(abs(right - printed) < 2e-4 < abs(literal - printed)),
        f"For the erosion data with $s_0$ = 3, the precision $n/k_1$ gives the published "
        f"{right:.4f}, and $k_1$ gives {literal:.4f}.",
    )


@ERRATA.at("(2.23), (3.5), (3.21)")
def _divisor() -> Evidence:
    r"""The published numbers use corrected divisors for $\hat\sigma$, not the printed $2A$. For
    long tails it is $2\sqrt{A(A-1)}$, whatever the number of groups."""
    _, variance = example_fit("brix", "long-tailed:4", 0)["correct"]
    plain, usual = variance * 23 / 24, variance * 23 / 21
    printed = printed_example("(4.13)", "variance")
    return Evidence(
        abs(variance - printed) < 0.001 < min(abs(plain - printed), abs(usual - printed)),
        f"(4.13) has the variance {printed:.3f}. The divisors $A$, $\\sqrt{{A(A-1)}}$ and "
        f"$\\sqrt{{A(A-3)}}$ give {plain:.3f}, {variance:.3f} and {usual:.3f}.",
    )


@ERRATA.at("(2.35), (3.9)")
def _scale_mode() -> Evidence:
    """These are not the modes of their densities, unless there are two groups."""
    law, printed = poly_t.scale_posterior(10, 10 - 1), poly_t.pooled_scale(1, 10) ** 2
    variance = np.linspace(0.2, 3, 2801)
    mode = variance[np.argmax(-(law.df / 2 + 1) * np.log(variance) - 10 / (2 * variance))]
    return Evidence(
        abs(mode - 10 / 11) < 0.001 < abs(mode - printed),
        f"With $A$ = 10, $\\hat\\sigma$ = 1 and $\\delta_0$ = 0, the density (2.18) peaks at "
        f"{mode:.3f}, and (2.35) gives {printed:.3f}.",
    )


@ERRATA.at("(1.20)–(1.22), (2.16), (2.32), (3.8)")
def _plug_in() -> Evidence:
    r"""Location and scale are independent in the posterior only because $\hat\sigma$ has been put
    for $\sigma$. The result is too narrow in small samples."""
    y, prior = darwin()[::3], Prior(20, 100)
    approximate = conjugate.plug_in(y, prior).scale
    exact = fit_anova(y, [1] * len(y), Normal(), prior=prior).se.iloc[0]
    return Evidence(
        exact > 1.1 * approximate,
        f"For every third of Darwin's ordered values and a prior scale of 100, (1.22) gives a "
        f"posterior standard deviation of {approximate:.1f}. The exact one is {exact:.1f}.",
    )


@ERRATA.at("after (2.9); Chapter 5")
def _variance_bounds() -> Evidence:
    r"""The censored normal bound is near $\sigma^2/M$, not $\sigma^2/(n-2r)$. For long tails
    $\sigma^2/M$ lies below the bound, not above it."""
    censored = thesis_estimator(Normal(), 1, 30, 6)
    bound = 1.5**2 / groups_information(Normal(), censored.model.plans)[0, 0]
    tabled = printed_median("table == 'T2.1' and n == 30", "var_mml")
    law = LongTailed(4)
    working, least = unit_variance(thesis_estimator(law, 1, 8)), 1 / (8 * law.information()[0, 0])
    return Evidence(
        tabled < 1.5**2 / 18 and working < least,
        f"At $n$ = 30, $r$ = 6 and $\\sigma$ = 1.5, $\\sigma^2/(n-2r)$ is {1.5**2 / 18:.3f}, above "
        f"the {tabled:.3f} of Table 2.1; the bound is {bound:.3f}. For $p$ = 4 and $n$ = 8, $1/M$ "
        f"is {working:.4f} and the bound {least:.4f}.",
    )


@ERRATA.at("(1.6)")
def _completing_the_square() -> Evidence:
    r"""An $n$ and a $\sigma^2$ are dropped. Like the missing root in (1.3), the misplaced square in
    (2.25) and the × for + in (2.48), this does not reach the results."""
    y, sigma = darwin(), 40
    right = conjugate.known_scale(y, sigma, Prior(20, 7)).centre
    printed = (len(y) * y.mean() * 49 + sigma**2 * 20) / (49 + sigma**2)
    return Evidence(
        20 < right < y.mean() < printed,
        f"For Darwin's data with $\\sigma$ = {sigma}, the centre in (1.6) is {printed:.1f}, beyond "
        f"both the prior's 20 and the mean {y.mean():.1f}. With $n$ restored it is {right:.1f}.",
    )


@ERRATA.at("(2.87), (3.23)")
def _xi() -> Evidence:
    r"""With $d$ the difference of digammas and $S$ the first three terms of (2.85), the last term
    of (3.23) should be $b d^2$, and (2.87) should be $(\sigma^2/n)(b+2)(S + b d^2)/(bd)^2$."""
    b, groups = 8, 2
    law, d = GenLogistic(b), digamma(b + 1) - digamma(2)
    s = b + 2 + b * (polygamma(1, b + 1) + polygamma(1, 2))
    cov = np.linalg.inv(groups_information(law, [Plan.complete(1)] * groups))
    right, printed = poly_t.uncorrelated_multiple(cov), (groups * s + d * d) / (b * d)
    alone = np.linalg.inv(law.information())
    weights = np.array([1, poly_t.uncorrelated_multiple(alone)])
    variance = weights @ alone @ weights
    return Evidence(
        np.isclose(right, (groups * s + b * d * d) / (b * d))
        and np.isclose(variance, (b + 2) * (s + b * d * d) / (b * d) ** 2),
        f"For $b$ = 8 and two groups the uncorrelated multiple is {right:.3f}, where (3.23) gives "
        f"{printed:.3f}. For one group, $n \\operatorname{{Var}} \\hat\\xi / \\sigma^2$ is "
        f"{variance:.3f}, from the inverse information and from the corrected formula alike.",
    )


@ERRATA.at("Examples 2–4")
def _shapes() -> Evidence:
    """None of the three chosen shapes maximises the likelihood."""
    gains = []
    for name, chosen, better in [
        ("erosion", GenLogistic(0.5), GenLogistic(0.25)),
        ("pig_feed", GenLogistic(8), GenLogistic(50)),
        ("brix", LongTailed(4), LongTailed(50)),
    ]:
        data = load_dataset(name)
        groups = data.iloc[:, 0] if data.shape[1] > 1 else [1] * len(data)
        low, high = (
            fit_anova(data.iloc[:, -1], groups, law, method="mml", convention=SOURCE).loglik
            for law in (chosen, better)
        )
        gains.append(high - low)
    return Evidence(
        min(gains) > 0,
        "At the MML estimates the log-likelihood is higher by {:.2f} at $b$ = 0.25 (erosion), by "
        "{:.2f} at $b$ = 50 (pigs) and by {:.2f} at $p$ = 50 (Brix). Gains so small do not rule "
        "the chosen shapes out.".format(*gains),
    )


@ERRATA.at("§2.2.1.5")
def _mean_squared_error() -> Evidence:
    """A smaller variance means a smaller mean squared error only while the prior is near the
    truth."""
    estimator = thesis_estimator(Gamma(3), 1, 10)
    mu, sigma = estimator(estimator.model.draw(_RUNS, np.random.default_rng(1))).T
    variance = sigma**2 * unit_variance(estimator)
    centred, off = (
        np.mean(poly_t.shrink(mu, variance, Prior(centre, 2, 6), "near_prior") ** 2)
        / np.mean(mu**2)
        for centre in (0, -4)
    )
    return Evidence(
        centred < 1 < off,
        r"For ten gamma values with $\sigma$ = 1 and $s_0$ = 2, and the thesis's own gamma "
        f"estimator, the mean squared error is {centred:.2f} times that of MML with the prior "
        f"centred, and {off:.2f} times with it two scales too low.",
    )
