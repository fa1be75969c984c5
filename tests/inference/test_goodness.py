"""The checks of a model's assumptions, their warnings, and whether the advice works."""

import re

import numpy as np
import pytest
from scipy import stats

import offnormal as on

FAITHFUL, PHONES, TOBIN = map(on.load_dataset, ["faithful", "phones", "tobin"])


def said(result):
    return " ".join(result.summary().warnings)


def test_the_statistic_of_the_law_is_anderson_and_darlings():
    y = on.GumbelMax().rvs(60, rng=1)
    fit = on.fit_sample(y, "normal")
    u, weights = stats.norm.cdf(np.sort(fit.residuals)), 2 * np.arange(1, 61) - 1
    whole = -60 - np.mean(weights * np.log(u * (1 - u[::-1])))
    assert whole - 0.1 < fit.check().loc["law", "statistic"] < whole  # less the high components


def test_narrow_intervals_are_checked_as_their_values_are():
    y = on.GumbelMax().rvs(30, rng=2)
    plain, narrow = on.fit_sample(y, "normal"), on.fit_sample(y, "normal", upper=y + 1e-6)
    assert narrow.check(draws=19).loc["law", "statistic"] == pytest.approx(
        plain.check(draws=19).loc["law", "statistic"], rel=1e-4
    )


def test_a_wrong_law_is_found_under_censoring_and_a_right_one_is_not():
    y = on.GumbelMax().rvs(400, rng=3)
    marks = {"x": np.minimum(y, 1.5), "censored": y > 1.5}
    assert on.fit_sample(family="gumbel-min", **marks).check().loc["law", "pvalue"] < 0.01
    assert on.fit_sample(family="gumbel-max", **marks).check().loc["law", "pvalue"] > 0.02


def test_the_law_is_checked_given_late_entry():
    rng = np.random.default_rng(4)
    passed = rng.uniform(0, 0.9, 300)
    y, entry = stats.norm.ppf(rng.uniform(passed, 1)), stats.norm.ppf(passed)
    assert on.fit_sample(y, "normal", entry=entry).check().loc["law", "pvalue"] > 0.02


def test_unequal_scales_draw_a_warning_that_the_remedy_removes():
    y = np.random.default_rng(5).normal(size=60) * np.tile([1, 5], 30)
    groups = ["a", "b"] * 30
    assert "scales='separate'" in said(on.fit_anova(y, groups, "normal"))
    assert not said(on.fit_anova(y, groups, "normal", scales="separate"))


def test_serial_dependence_draws_a_warning_but_sorting_does_not():
    y = np.convolve(np.random.default_rng(6).normal(size=104), np.ones(5), "valid")
    assert "`independence` fails" in said(on.fit_sample(y, "normal"))
    assert "independence" not in on.fit_sample(np.sort(y), "normal").check().index


def test_no_family_fits_the_geyser_and_the_winner_says_so():
    ranking = on.compare_families(FAITHFUL["eruptions"], ["normal", "gumbel-min", "gen-logistic"])
    (warning,) = ranking.warnings
    assert re.search(r"Even for the first.*`law` fails \(p = \S+ or less\).*mixture", warning)
    assert "compare_families" not in warning


def test_a_peak_beside_the_shapes_that_ties_make_unbounded_is_refused():
    with pytest.raises(on.FitError, match="13 values are tied"):
        on.fit_sample(TOBIN["durable"], "student-t")


def test_ties_are_named_and_censoring_them_gives_a_fit():
    y = TOBIN["durable"]
    ranking = on.compare_families(y, ["jones-faddy", "gumbel-max"])
    assert "13 values are tied" in ranking.failures["jones-faddy"]
    assert "left_censored" in ranking.warnings[-1]
    mended = on.fit_sample(y, "normal", left_censored=y == 0)
    theirs = stats.norm.fit(stats.CensoredData(y[y > 0], left=y[y == 0]))
    np.testing.assert_allclose(mended.params, theirs, rtol=1e-3)
    assert "fails" not in said(mended)


@pytest.mark.parametrize("family", ["normal", "logistic", "long-tailed:2"])
def test_the_advice_on_outliers_leads_to_a_fit_that_resists_them(family):
    assert "student-t" in said(on.fit_linear("calls ~ year", PHONES, family))
    clean = PHONES.query("year < 63 or year > 70")
    slope = on.fit_linear("calls ~ year", PHONES, "student-t").params["year"]
    assert slope == pytest.approx(stats.linregress(clean["year"], clean["calls"]).slope, abs=0.05)


def test_a_resistant_fit_is_not_told_to_be_one():
    assert "student-t" not in said(on.fit_linear("calls ~ year", PHONES, "student-t:1"))


@pytest.mark.parametrize("options", [{}, {"dependence": "free"}])
def test_the_bivariate_checks_are_those_behind_its_warnings(options):
    pigs = on.load_dataset("uk_pigs")
    x, y = pigs["slaughter"], pigs["herd_size"]
    checks = on.fit_bivariate_logistic(x, y, **options).check()
    assert checks.loc["dependence", "statistic"] == pytest.approx(stats.pearsonr(x, y).statistic)
    assert checks.loc["dependence", "pvalue"] > 0.05 > 0.01 > checks.loc["independence", "pvalue"]
    turned = on.fit_bivariate_logistic(x, -y, **options)
    assert turned.check().loc["dependence", "pvalue"] < 0.01
    assert "sign of one column" in turned.warnings[0]


def test_exact_is_never_printed_without_its_condition():
    brix, firms, pigs = map(on.load_dataset, ["brix", "firms", "uk_pigs"])
    x, y = firms["payout"], firms["value_change"]
    fits = [
        *(on.fit_sample(y, family) for family in ("normal", "logistic")),
        *(on.fit_anova(brix["brix"], brix["location"], law) for law in ("normal", "logistic")),
        on.fit_linear("value_change ~ payout", firms, "logistic"),
        on.fit_regression(x, y, marginal="normal", errors="logistic"),
        on.fit_bivariate_logistic(pigs["slaughter"], pigs["herd_size"]),
    ]
    for fit in fits:
        text = " ".join(str(fit.summary()).split())
        assert text.count("exact") == text.count("exact if the model is right") > 0


def test_permutations_are_not_advised_where_the_scales_differ():
    groups = np.repeat(["a", "b"], 60)
    skewed = on.Gamma(1).rvs(120, rng=1)
    for ratio, advised in [(1, True), (10, False)]:
        warnings = said(on.fit_anova(skewed * np.repeat([1, ratio], 60), groups, "normal"))
        assert "`law` fails" in warnings and ("'permutation'" in warnings) == advised
