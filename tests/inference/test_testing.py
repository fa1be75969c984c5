"""The tests of a linear hypothesis, against SciPy, statsmodels, enumeration and their intervals."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import offnormal as on

BRIX, FIRMS, MOTORS = map(on.load_dataset, ["brix", "firms", "imotor"])
LINE = "value_change ~ payout"


def motors():
    return on.fit_linear("time ~ temp", MOTORS, "weibull2", censored=MOTORS["status"] == 0)


def two_groups(family="logistic", **options):
    rng = np.random.default_rng(0)
    y = np.r_[1 + 3 * rng.logistic(size=8), rng.logistic(size=24)]
    return on.fit_anova(y, ["a"] * 8 + ["b"] * 24, family, **options)


def test_the_default_statistic_is_the_deviance_that_scipy_finds():
    x, y = FIRMS["payout"], FIRMS["value_change"]

    def loss(p):
        return -stats.logistic.logpdf(y, p[0] + p[1] * x, np.exp(p[2])).sum()

    whole = optimize.minimize(loss, [0, 0, 3], method="Nelder-Mead", tol=1e-9).fun
    null = stats.logistic.nnlf(stats.logistic.fit(y), y)
    test = on.fit_linear(LINE, FIRMS, "logistic").test("payout")
    assert test.statistic == pytest.approx(2 * (null - whole), rel=1e-5)
    assert test.reference.startswith("likelihood ratio")


@pytest.mark.parametrize("method", ["auto", "wald", "likelihood-ratio"])
def test_under_normal_errors_it_is_the_classical_f(method):
    fit = on.fit_anova(BRIX["brix"], BRIX["location"], "normal")
    classical = stats.f_oneway(*(part for _, part in BRIX.groupby("location")["brix"]))
    assert fit.test("equal_locations", method=method).pvalue == pytest.approx(classical.pvalue)


def test_shapes_are_estimated_again_under_the_hypothesis():
    whole = on.fit_anova(BRIX["brix"], BRIX["location"], on.GenLogistic)
    null = on.fit_sample(BRIX["brix"], on.GenLogistic)
    test = whole.test("equal_locations", draws=19)
    assert test.statistic == pytest.approx(2 * (whole.loglik - null.loglik), abs=1e-4)


def test_with_estimated_shapes_the_null_law_is_drawn_at_the_nulls_shapes(monkeypatch):
    from offnormal.inference import terms

    laws, simulated = [], terms.simulated
    monkeypatch.setattr(terms, "simulated", lambda *a: laws.append(a[1]) or simulated(*a))
    on.fit_anova(BRIX["brix"], BRIX["location"], on.GenLogistic).test("equal_locations", draws=19)
    null = on.fit_sample(BRIX["brix"], on.GenLogistic)
    assert laws[0].shapes == pytest.approx(null.family.shapes, rel=1e-2)


def test_with_a_pivot_and_the_same_draws_a_test_rejects_just_outside_its_interval():
    fit = on.fit_linear(LINE, FIRMS, "gen-logistic:4")
    limits = fit.conf_int(draws=999).loc["payout"]
    for limit, outward in zip(limits, [-0.002, 0.002], strict=True):
        assert fit.test("payout", limit + outward, draws=999).pvalue <= 0.05
        assert fit.test("payout", limit - outward, draws=999).pvalue > 0.05


@pytest.mark.parametrize(
    ("make", "term"),
    [
        (motors, "temp"),
        (lambda: on.fit_linear(LINE, FIRMS, "gen-logistic"), "payout"),
        (lambda: on.fit_linear(LINE, FIRMS, "logistic", scale="~ payout"), "payout"),
        (lambda: on.fit_linear(LINE, FIRMS, "logistic", method="mml"), "payout"),
    ],
    ids=["censored", "shapes", "scales", "mml"],
)
def test_the_default_test_is_near_its_level_at_the_default_limits(make, term):
    fit = make()
    for limit in fit.conf_int().loc[term]:
        assert fit.test(term, limit).pvalue == pytest.approx(0.05, abs=0.03)


@pytest.mark.parametrize("method", ["auto", "wald", "sandwich", "permutation"])
def test_a_two_sided_pvalue_is_twice_the_smaller_tail(method):
    fit = on.fit_linear(LINE, FIRMS, "logistic")
    both, above, below = (
        fit.test("payout", alternative=side, method=method).pvalue
        for side in ("two-sided", "greater", "less")
    )
    assert both == pytest.approx(2 * above)
    assert above + below == pytest.approx(1, abs=0.001)


def test_a_model_with_no_intercept_says_what_it_tests():
    fit = on.fit_linear("brix ~ 0 + location", BRIX, "normal")
    assert fit.test("location").hypothesis == "every level's location is 0"
    assert "keep the intercept" in " ".join(str(fit.summary()).split())


def test_the_sandwich_of_least_squares_is_hc3():
    ols = pytest.importorskip("statsmodels.formula.api").ols
    fit, theirs = on.fit_linear(LINE, FIRMS, "normal"), ols(LINE, FIRMS).fit(cov_type="HC3")
    test = fit.test("payout", method="sandwich")
    assert test.statistic == pytest.approx(theirs.tvalues["payout"] ** 2)
    for limit in fit.conf_int(method="sandwich").loc["payout"]:
        assert fit.test("payout", limit, method="sandwich").pvalue == pytest.approx(0.05)


def test_the_sandwich_test_ignores_the_coding_of_a_factor():
    rows = BRIX.iloc[3:]
    renamed = rows.assign(location=rows["location"].replace({"I": "z"}))
    one, other = (
        on.fit_linear("brix ~ location", table, "logistic").test("location", method="sandwich")
        for table in (rows, renamed)
    )
    assert one.pvalue == pytest.approx(other.pvalue)


@pytest.mark.parametrize(
    ("y", "groups", "cause"),
    [
        ([1, 2, 4, 3, 7, 5], "abbccc", "a coefficient to itself"),
        ([1, 1, 1, 2, 2, 2, 3, 4, 5], "aaabbbccc", "too few distinct values"),
    ],
)
def test_a_sandwich_with_nothing_to_measure_is_refused(y, groups, cause):
    with pytest.raises(on.InputError, match=cause):
        on.fit_anova(y, list(groups), "normal").test("equal_locations", method="sandwich")


def test_the_permutation_test_is_the_one_found_by_enumeration():
    y = np.array([0.3, 2.9, 1.1, 4.0, 0.1, -1.2, 0.8, -0.4, 1.5])
    sums = np.array([sum(chosen) for chosen in combinations(y, 4)])
    fit = on.fit_anova(y, list("aaaabbbbb"), "normal")
    found = fit.test("equal_locations", method="permutation", draws=19_999).pvalue
    assert found == pytest.approx(2 * np.mean(sums >= y[:4].sum() - 1e-9), abs=0.008)


def test_permutations_stay_within_the_levels_of_the_other_terms():
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"a": list("uv") * 9, "b": list("pqr") * 6, "y": rng.normal(size=18)})
    moved = table.assign(y=table["y"] + 50 * (table["b"] == "q"))
    plain, shifted = (
        on.fit_linear("y ~ a + b", rows, "logistic").test("a", method="permutation").pvalue
        for rows in (table, moved)
    )
    assert plain == pytest.approx(shifted, abs=0.05)


@pytest.mark.parametrize(
    ("make", "name", "cause"),
    [
        (lambda: two_groups(scales="separate"), "equal_locations", "not exchangeable"),
        (lambda: two_groups(censoring=on.TypeII(right=1)), "equal_locations", "by rank"),
        (
            lambda: on.fit_linear(LINE + " + z", FIRMS.assign(z=np.sin(range(24))), "logistic"),
            "payout",
            "none are exchangeable",
        ),
    ],
)
def test_an_invalid_permutation_test_is_refused(make, name, cause):
    with pytest.raises(on.InputError, match=cause):
        make().test(name, method="permutation")


def test_with_separate_normal_scales_it_is_close_to_welch():
    fit = two_groups("normal", scales="separate")
    y = fit._layout.source.seen.y[0]
    welch = stats.ttest_ind(y[:8], y[8:], equal_var=False).pvalue
    assert fit.test("equal_locations").pvalue == pytest.approx(welch, abs=0.03)


def test_many_small_groups_with_their_own_scales_are_simulated():
    y = np.random.default_rng(2).normal(size=120)
    fit = on.fit_anova(y, np.arange(120) % 30, "normal", scales="separate")
    assert "simulated samples" in fit.test("equal_locations").reference


def test_a_pvalue_at_its_floor_says_so():
    test = motors().test("temp", draws=199)
    assert test.pvalue == 0.01
    assert "none as extreme" in test.reference
    text = " ".join(str(motors().summary()).split())
    assert "< 0.0020" in text
    assert "at its floor" in text
    assert "floor" not in str(on.fit_linear(LINE, FIRMS, "logistic").summary())


def test_with_an_estimated_shape_the_limits_of_a_slope_are_those_of_its_test():
    fit = on.fit_linear("value_change ~ payout", on.load_dataset("firms"), on.GenLogistic)
    for limit in fit.conf_int(rng=1, draws=999).loc["payout"]:
        assert fit.test("payout", limit, rng=1, draws=999).pvalue == pytest.approx(0.05, abs=0.005)


def test_limits_that_do_not_invert_the_test_say_so():
    fit = on.fit_linear("value_change ~ payout", on.load_dataset("firms"), on.JonesFaddy)
    assert "agree with the tests" in fit.conf_int().attrs["description"]
