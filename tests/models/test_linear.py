"""`fit_linear`: its estimates, and what it says of bad input."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import offnormal as on
from offnormal.files.bundled import read_published

FIRMS = on.load_dataset("firms")
LINE = "value_change ~ payout"
METHODS = ["ml", "mml", "ls"]


@pytest.fixture(scope="module")
def trial():
    """Unbalanced, with x in eighths, so that a huge shift loses no digit."""
    rng = np.random.default_rng(1)
    x, g = rng.integers(-40, 40, 42) / 8, np.array(list("abcabac"))[np.arange(42) % 7]
    return pd.DataFrame({"x": x, "g": g, "y": 0.4 * x + (g == "b") + rng.gumbel(size=42)})


def design(trial):
    """The columns of y ~ x + g."""
    return np.column_stack([np.ones(42), trial["x"], trial["g"] == "b", trial["g"] == "c"])


@pytest.mark.parametrize("method", METHODS)
def test_normal_errors_give_ordinary_least_squares(trial, method):
    fit, x = on.fit_linear("y ~ x + g", trial, on.Normal(), method=method), design(trial)
    beta, (rss,), *_ = np.linalg.lstsq(x, trial["y"])
    variance = rss / (38 if method == "ls" else 42)
    assert list(fit.params.index) == ["Intercept", "x", "g[T.b]", "g[T.c]", "sigma"]
    np.testing.assert_allclose(fit.params, [*beta, variance**0.5], rtol=1e-12)
    np.testing.assert_allclose(fit.cov.iloc[:4, :4], variance * np.linalg.inv(x.T @ x), rtol=1e-11)


def test_ml_is_the_peak_of_scipys_likelihood(trial, law):
    family, reference = law
    fit, x = on.fit_linear("y ~ x + g", trial, family), design(trial)

    def minus_loglik(point):
        z = (trial["y"].to_numpy() - x @ point[:-1]) / point[-1]
        return 42 * np.log(point[-1]) - reference.logpdf(z).sum()

    assert fit.loglik == pytest.approx(-minus_loglik(fit.params.to_numpy()), rel=1e-10)

    def gradient(point):
        return optimize.approx_fprime(point, minus_loglik, 1e-5)

    hessian = optimize.approx_fprime(fit.params, gradient, 1e-5)
    assert np.abs(np.linalg.solve(hessian, gradient(fit.params)) / fit.se).max() < 1e-3
    np.testing.assert_allclose(fit.se, np.sqrt(np.diag(np.linalg.inv(hessian))), rtol=0.01)


def test_least_squares_corrects_only_the_intercept_and_the_scale():
    law, ordinary = stats.genlogistic(4), stats.linregress(FIRMS["payout"], FIRMS["value_change"])
    residuals = FIRMS["value_change"] - ordinary.intercept - ordinary.slope * FIRMS["payout"]
    sigma = residuals.std(ddof=2) / law.std()
    fit = on.fit_linear(LINE, FIRMS, "gen-logistic:4", method="ls")
    expected = [ordinary.intercept - sigma * law.mean(), ordinary.slope, sigma]
    np.testing.assert_allclose(fit.params, expected, rtol=1e-12)
    assert fit.se["payout"] == pytest.approx(ordinary.stderr, rel=1e-12)


def test_mml_gives_sazaks_line():
    """Table 5.24."""
    data = read_published("sazak2003", "simulated_n30")
    fit = on.fit_linear("y ~ x", data, "logistic", method="mml", convention="sazak2003")
    assert fit.params.round(4).tolist() == [-0.1311, 0.3711, 1.0722]


def test_a_location_alone_is_a_sample(trial, law):
    alone, sample = on.fit_linear("y ~ 1", trial, law[0]), on.fit_sample(trial["y"], law[0])
    np.testing.assert_allclose(alone.params, sample.params, rtol=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_a_huge_mean_changes_neither_slopes_nor_scale_nor_tests(trial, method):
    near, far = (
        on.fit_linear("y ~ x + g", trial.assign(x=trial["x"] + shift), "logistic", method=method)
        for shift in (0, 1e9)
    )
    np.testing.assert_allclose(far.params[1:], near.params[1:], rtol=1e-6)
    np.testing.assert_allclose(far.se[1:], near.se[1:], rtol=1e-6)
    np.testing.assert_allclose(far.tests, near.tests, rtol=1e-6)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(
    tilt=st.floats(-1e3, 1e3),
    power=st.integers(-8, 8),
    method=st.sampled_from(METHODS),
    family=st.sampled_from(["gen-logistic:0.5", "long-tailed:2", "weibull:1.5"]),
)
def test_estimates_follow_the_units_and_not_the_order_of_rows(trial, tilt, power, method, family):
    moved = trial.assign(y=10.0**power * (trial["y"] + tilt * trial["x"])).iloc[::-1]
    before, after = (on.fit_linear("y ~ x + g", d, family, method=method) for d in (trial, moved))
    expected = before.params + tilt * (before.params.index == "x")
    np.testing.assert_allclose(after.params / 10.0**power, expected, atol=1e-5)


def test_mml_warns_of_a_wild_response_and_long_tailed_ml_ignores_it(trial):
    wild = trial.assign(y=trial["y"] + 300 * (trial.index == trial["x"].idxmax()))
    assert not on.fit_linear("y ~ x", trial, "logistic", method="mml").warnings
    (warning,) = on.fit_linear("y ~ x", wild, "logistic", method="mml").warnings
    assert "Exact ML is far" in warning
    clean, spoilt = (on.fit_linear("y ~ x", data, "long-tailed:2") for data in (trial, wild))
    assert abs(spoilt.params["x"] - clean.params["x"]) < clean.se["x"]


def test_an_estimated_shape_is_the_peak_of_the_profile(trial):
    data = trial.assign(y=trial["x"] + on.GenLogistic(0.5).rvs(42, rng=3))
    fit = on.fit_linear("y ~ x", data, on.GenLogistic)
    best = optimize.minimize_scalar(
        lambda b: -on.fit_linear("y ~ x", data, on.GenLogistic(b)).loglik, bounds=(0.1, 10)
    )
    assert (fit.params["b"], fit.loglik) == pytest.approx((best.x, -best.fun), rel=1e-3)
    limits = fit.conf_int()
    assert ((limits["lower"] < fit.params) & (fit.params < limits["upper"])).all()
    assert "approximate" in fit.test("x").reference
    assert fit.predict({"x": [0]}).attrs["method"] == "plug-in"
    assert len(fit.plot().axes) == 3


def test_a_shape_that_the_data_leave_open_is_reported():
    assert "flat ridge" in " ".join(on.fit_linear(LINE, FIRMS, on.GenLogistic).warnings)


def test_awkward_names_and_transformations(trial):
    data = {"my y": trial["y"], "sigma": trial["x"], "C": trial["g"], "x.1": trial["x"] ** 2 + 1}
    fit = on.fit_linear("`my y` ~ sigma + log(x.1) + C", data, "normal")
    names = ["Intercept", "`sigma`", "log(`x.1`)", "C[T.b]", "C[T.c]", "sigma"]
    assert list(fit.params.index) == names
    x = np.insert(design(trial), 2, np.log(data["x.1"]), axis=1)
    np.testing.assert_allclose(fit.params[:-1], np.linalg.lstsq(x, trial["y"])[0])


def test_numbers_are_labels_only_when_that_is_asked_for(trial):
    text = trial["g"].map({"a": "1", "b": "2", "c": "3"})
    expected = on.fit_linear("y ~ g", trial, "normal").params.to_numpy()
    for formula, g in [("y ~ C(g)", text), ("y ~ g", text.astype("category"))]:
        fit = on.fit_linear(formula, trial.assign(g=g), "normal")
        np.testing.assert_allclose(fit.params, expected)
        assert fit.predict({"g": ["2"]})["estimate"][0] == pytest.approx(expected[:2].sum())
    few_numbers = trial.assign(g=trial["g"].replace({"c": "3"}))
    assert len(on.fit_linear("y ~ g", few_numbers, "normal").params) == 4


def spoilt(column, value):
    return column.astype(object).mask(column.index == 5, value)


@pytest.mark.parametrize(
    ("formula", "change", "message"),
    [
        ("y ~ x + g + w", {"w": lambda d: 3 - 2 * d["x"]}, "w is a .* of Intercept, x, so"),
        ("y ~ x + g + w", {"w": lambda d: 2.0 * (d["g"] == "c")}, "w is a .* combination of g, so"),
        ("y ~ x", {"x": 7.0}, "x is constant, like the Intercept"),
        ("y ~ g * h", {"h": lambda d: np.where(d.index == 0, "u", "v")}, "every combination"),
        ("y ~ g", {"g": "a"}, "two or more levels"),
        ("y ~ x", {"x": lambda d: spoilt(d["x"], "n/a")}, "mostly numbers.*'n/a' at position 5"),
        ("y ~ x:g", {"x": lambda d: d["x"].astype(str)}, r"numbers as text.*C\(x\)"),
        ("y ~ x", {"x": lambda d: spoilt(d["x"], np.nan)}, "x is missing .* position 5"),
        ("y ~ g", {"g": lambda d: spoilt(d["g"], None)}, "g is missing"),
        ("y ~ x", {"y": lambda d: spoilt(d["y"], np.inf)}, "y is inf at position 5"),
        ("y ~ x", {"y": lambda d: spoilt(d["y"], "<0.5")}, "one column of numbers"),
        ("y ~ x", {"y": lambda d: 2 * d["x"]}, "fits every response exactly"),
        ("y ~ x", {"x": pd.Timestamp("2020")}, "real numbers or labels"),
        ("y ~ log(x)", {}, r"log\(x\) is nan"),
        ("y ~ xx", {}, "xx"),
        ("y ~ x +", {}, "cannot be used"),
        ("poly(y, 2) ~ g", {}, "one column of numbers"),
        ("y ~ 0", {}, "no terms"),
        ("y", {}, "must be a formula"),
        ("y ~ C(w)", {"w": np.arange(42)}, "only 42 rows"),
        ("y ~ C(w):C(y)", {"w": np.arange(42)}, "above the limit"),
    ],
)
def test_bad_input_is_explained(trial, formula, change, message):
    with pytest.raises(on.InputError, match=message):
        on.fit_linear(formula, trial.assign(**change), "logistic")


@pytest.mark.parametrize(
    ("formula", "data", "family", "message"),
    [
        ("y ~ x", {"x": [1, 2, 3], "y": [1, 2]}, "normal", "equal length"),
        ("y ~ x", {"x": [], "y": []}, "normal", "no rows"),
        ("y ~ x", "trial.csv", "normal", "use read_table"),
        (LINE + " - 1", FIRMS, "weibull:2", "needs an intercept"),
        (LINE, FIRMS[:4], "gen-logistic", "Give the shapes"),
    ],
)
def test_unusable_data_are_explained(formula, data, family, message):
    with pytest.raises(on.InputError, match=message):
        on.fit_linear(formula, data, family)


@pytest.mark.parametrize("prior", [None, {}])
def test_a_ratio_that_is_read_as_nesting_is_pointed_out(prior):
    data = dict(zip("yab", np.random.default_rng(1).normal(size=(3, 20)), strict=True))
    assert "I(a/b)" in on.fit_linear("y ~ a/b", data, "normal", prior=prior).warnings[0].replace(
        " ", ""
    )
    assert not on.fit_linear("y ~ I(a/b)", data, "normal", prior=prior).warnings
