"""Partial pooling, against the normal theory and against plain sums with SciPy's densities."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import softmax

import offnormal as on
from offnormal.report.style import png
from offnormal.simulation import study_results
from offnormal.teaching import Density

SIZES = np.array([2, 3, 5, 8, 4])
GROUPS = np.repeat(np.arange(5), SIZES)
NOISE = np.random.default_rng(4).normal(size=len(GROUPS))


@pytest.mark.parametrize(
    ("count", "apart", "spread"), [(5, 0, 1), (5, 1, 0.05), (5, 500, 2), (2, 1, 3)]
)
def test_normal_groups_against_the_closed_form_given_both_scales(count, apart, spread):
    groups = GROUPS[count > GROUPS]
    y, n = NOISE[: len(groups)] + apart * groups, SIZES[:count]
    fit = on.fit_anova(y, groups, "normal", prior=on.Pooled(spread))
    means = np.bincount(groups, y) / n
    sigma, tau = np.geomspace(0.05, 3000, 700)[:, None, None], np.geomspace(1e-4, 1e5, 900)[:, None]
    total = sigma**2 / n + tau**2
    precision = (1 / total).sum(-1, keepdims=True)
    centre = (means / total).sum(-1, keepdims=True) / precision
    log = stats.norm.logpdf(means, centre, total**0.5).sum(-1, keepdims=True)
    log += np.log(tau) + stats.halfcauchy.logpdf(tau, 0, spread) - np.log(precision) / 2
    log -= (len(y) - count) * np.log(sigma) + ((y - means[groups]) ** 2).sum() / (2 * sigma**2)
    weights, share = softmax(log), (sigma**2 / n / total)[..., :1]
    first = stats.norm(
        share * centre + (1 - share) * means[0], (share * tau**2 + share**2 / precision) ** 0.5
    )
    points = np.column_stack([fit.conf_int()["lower"], fit.params, fit.conf_int()["upper"]])

    def below(grid, row):
        masses = weights.sum(1 if grid is sigma else 0).ravel()
        return np.interp(row, grid.ravel(), masses.cumsum() - masses / 2)

    found = [
        [np.sum(weights * first.cdf(x)) for x in points[0]],
        [np.sum(weights * stats.norm.cdf(x, centre, precision**-0.5)) for x in points[-2]],
        below(sigma, points[-3]),
        below(tau, points[-1]),
    ]
    assert np.array(found) == pytest.approx(np.tile([0.025, 0.5, 0.975], (4, 1)), abs=0.005)
    assert np.array(found)[:, ::2] == pytest.approx(np.tile([0.025, 0.975], (4, 1)), abs=0.002)
    assert fit.shrinkage()["shrinkage"].iloc[0] == pytest.approx(np.sum(weights * share), abs=0.01)
    assert (fit.posterior_draws() < fit.params).mean().to_numpy() == pytest.approx(0.5, abs=0.012)


def test_a_t_law_with_censoring_against_importance_sampling():
    """The locations are integrated out by a plain sum, at draws of the other three."""
    y = NOISE + np.array([0, 0.5, -0.5, 0.3, 6])[GROUPS]
    hidden = (y > 1) & (GROUPS < 4)
    seen = np.where(hidden, 1, y)
    options = {"censored": hidden, "scale_prior": on.ScalePrior(4, 1)}
    fit = on.fit_anova(seen, GROUPS, "gumbel-min", prior=on.Pooled(1.5, 2), **options)
    proposal = stats.multivariate_t([0, 0.7, -0.1], np.diag([0.06, 0.8, 1]), df=4, seed=1)
    draws = proposal.rvs(6000)
    sigma, centre, tau = np.exp(draws[:, :1]), draws[:, 1:2], np.exp(draws[:, 2:])
    log = stats.invgamma.logpdf(sigma**2, 2, scale=2) + 2 * np.log(sigma)
    log += stats.halfcauchy.logpdf(tau, 0, 1.5) + np.log(tau) - proposal.logpdf(draws)[:, None]
    edges = np.linspace(-6, 12, 181)
    mu = (edges[1:] + edges[:-1]) / 2
    prior = np.diff(stats.t.cdf(edges, 2, centre, tau)) + 1e-300
    for g in range(5):
        table = np.log(prior)
        for value, bound in zip(seen[g == GROUPS], hidden[g == GROUPS], strict=True):
            z = np.minimum((value - mu) / sigma, 5.0 + 1e3 * (sigma > 0.3))
            table += stats.gumbel_l.logsf(z) if bound else stats.gumbel_l.logpdf(z) - np.log(sigma)
        log += np.logaddexp.reduce(table, axis=1, keepdims=True)
    weights = softmax(log[:, 0])
    lower, upper = fit.conf_int(0.8).to_numpy().T
    values = np.hstack([sigma, centre, tau])
    assert weights @ (values < lower[5:]) == pytest.approx([0.1] * 3, abs=0.015)
    assert weights @ (values < upper[5:]) == pytest.approx([0.9] * 3, abs=0.015)
    last = np.interp([lower[4], upper[4]], edges[1:], (weights @ softmax(table, axis=1)).cumsum())
    assert last == pytest.approx([0.1, 0.9], abs=0.01)


def test_a_t_law_lets_an_odd_group_stand_apart():
    groups = np.arange(50) % 10
    y = np.random.default_rng(1).normal(size=50) + 8 * (groups == 0)
    normal, heavy = (on.fit_anova(y, groups, "normal", prior=on.Pooled(df=df)) for df in (1e9, 1))
    assert normal.shrinkage()["shrinkage"].max() < 0.1
    assert heavy.shrinkage()["shrinkage"][0] < 0.05 < 0.5 < heavy.shrinkage()["shrinkage"][1:].min()
    assert "The group 0 is further from the rest" in normal.summary().warnings[-1]
    assert not heavy.summary().warnings


def test_units_and_labels_change_nothing():
    y = NOISE + GROUPS
    first = on.fit_anova(y, GROUPS, "logistic", prior=on.Pooled(df=4))
    second = on.fit_anova((y + 1e6) * 1e-30, 4 - GROUPS, "logistic", prior=on.Pooled(df=4))
    back = second.conf_int().to_numpy()[[4, 3, 2, 1, 0, 5, 6, 7]] * 1e30
    back -= 1e6 * np.c_[[1, 1, 1, 1, 1, 0, 1, 0]]
    assert back == pytest.approx(first.conf_int().to_numpy(), abs=1e-4)
    assert second.prob_best()[::-1].to_numpy() == pytest.approx(first.prob_best(), abs=1e-3)


def test_a_group_with_no_failures_borrows_its_location():
    y = np.exp(NOISE / 2 + GROUPS / 4)
    fit = on.fit_anova(y, GROUPS, "weibull2", censored=GROUPS == 1, prior=on.Pooled())
    assert np.isnan(fit.shrinkage().loc[1, "alone"]) and "no estimate of mu[1]" in fit.warnings[0]
    assert np.isfinite(fit.quantile(0.1).to_numpy()).all()
    assert "B10 (10% point)[1]" in str(fit.summary())
    assert png(fit.plot()).startswith(b"\x89PNG")


def test_few_repeats_leave_sigma_one_peak_and_a_variance():
    """With the locations and the centre integrated out, ln σ and ln τ are left for a plain sum."""
    rng, groups = np.random.default_rng(0), np.arange(12) % 10
    y = rng.normal(size=60)[:12] + rng.normal(size=10)[groups]
    fit = on.fit_anova(y, groups, "normal", prior=on.Pooled(2))
    n = np.bincount(groups)
    means = np.bincount(groups, y) / n
    sigma, tau = np.geomspace(0.02, 100, 600), np.geomspace(1e-4, 1e3, 200)[:, None]
    total = sigma[:, None, None] ** 2 / n + tau**2
    centre = np.average(means + 0 * total, -1, 1 / total, keepdims=True)
    log = stats.norm.logpdf(means, centre, total**0.5).sum(-1) - np.log((1 / total).sum(-1)) / 2
    log += (np.log(tau) + stats.halfcauchy.logpdf(tau, 0, 2)).T
    log -= (2 * np.log(sigma) + ((y - means[groups]) ** 2).sum() / (2 * sigma**2))[:, None]
    masses = softmax(log).sum(1)
    expected = Density(sigma, masses / sigma).highest(0.95)
    assert fit.conf_int(method="hpd").loc["sigma"].tolist() == pytest.approx(expected[:2], rel=0.01)
    assert fit.se["sigma"] ** 2 == pytest.approx(np.cov(sigma, aweights=masses), rel=0.06)
    assert not fit.warnings


@pytest.mark.parametrize(
    ("count", "df", "lacking"),
    [(4, 3, []), (4, 2, ["mu[1]"]), (3, np.inf, ["mu[1]", "centre", "tau"])],
)
def test_a_group_with_no_failures_has_the_tail_of_the_common_law(count, df, lacking):
    """With G groups that have failures, the density of τ falls like its power G + 1."""
    groups = GROUPS[count > GROUPS]
    y, prior = NOISE[: len(groups)] + groups, on.Pooled(df=df)
    fit = on.fit_anova(y, groups, "normal", censored=groups == 1, prior=prior)
    assert fit.se.index[fit.se.isna()].tolist() == lacking


def test_the_sensitivity_plot_refits_under_other_spreads():
    y, groups = NOISE[:10] + GROUPS[:10], GROUPS[:10]
    fit = on.fit_anova(y, groups, "normal", prior=on.Pooled())
    assert "3 groups say little" in fit.warnings[0]
    spread, tau = fit.plot_sensitivity().axes[0].lines[0].get_xydata()[0]
    refitted = on.fit_anova(y, groups, "normal", prior=on.Pooled(spread))
    assert tau == pytest.approx(refitted.params["tau"])


@pytest.mark.parametrize(
    "changes", [{"method": "mml"}, {"scales": "separate"}, {"groups": 0 * GROUPS}]
)
def test_what_cannot_be_pooled(changes):
    with pytest.raises(on.InputError, match="two or more groups with a common scale"):
        on.fit_anova(NOISE, **({"groups": GROUPS} | changes), family="normal", prior=on.Pooled())


def test_intervals_cover_when_the_truth_comes_from_the_prior():
    study = study_results("design-calibration")
    assert study.attrs["stored"] and not study["failed"].any()
    assert study.query("parameters == 'all'")["value"].between(0.94, 0.96).tolist() == [True] * 2
    assert ((study["value"] - 0.95).abs() < 3 * study["se"]).all()
