"""Priors in a linear model, and what every posterior answers, checks and refuses."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import softmax

import offnormal as on
from offnormal.inference.bayes import sampler
from offnormal.report.style import png
from offnormal.simulation import study_results

BRIX = on.load_dataset("brix").rename(columns={"brix": "y", "location": "g"})
Y, G = BRIX["y"].to_numpy(), BRIX["g"].to_numpy()
FIRMS = on.load_dataset("firms").rename(columns={"value_change": "y", "payout": "x"})
POISONS = on.load_dataset("poisons")
VAGUE = {"x": on.Prior(0, 1e4)}


def near(ours, other, share):
    """Whether limits agree to within a share of their intervals' lengths."""
    ours, other = (table[["lower", "upper"]].to_numpy() for table in (ours, other))
    return (np.abs(ours - other) < share * np.ptp(other, axis=1, keepdims=True)).all()


def warned(fit, words):
    return any(words in warning for warning in fit.warnings)


@pytest.mark.parametrize("rows", [24, 7])
def test_flat_priors_give_the_normal_theory(rows):
    data, at = FIRMS[:rows], {"x": [10, 90]}
    exact, drawn = (on.fit_linear("y ~ x", data, "normal", prior=p) for p in (None, VAGUE))
    assert near(drawn.conf_int(), exact.conf_int(), 0.04)
    assert near(drawn.predict(at), exact.predict(at), 0.04)
    assert near(drawn.mean(data=at), exact.mean(data=at), 0.04)
    assert near(drawn.quantile(0.1, data=at), exact.quantile(0.1, data=at), 0.04)
    assert near(drawn.survival(20, data=at), exact.survival(20, data=at), 0.04)


def test_the_quadrature_answers_questions_as_the_normal_theory_does():
    exact, bayes = (on.fit_anova(Y, G, "normal", prior=p) for p in (None, on.Prior(80, 1e4)))
    assert near(bayes.quantile([0.01, 0.9]), exact.quantile([0.01, 0.9]), 0.02)
    assert near(bayes.survival(82), exact.survival(82), 0.02)
    assert near(bayes.conf_int(method="equal-tailed"), exact.conf_int(), 1e-3)
    firm = on.fit_anova(Y, G, "normal", prior=on.Prior(82, 0.01))
    assert firm.mean().to_numpy() == pytest.approx(82, abs=0.03)


@pytest.mark.parametrize(
    ("family", "prior", "seen"),
    [
        ("logistic", on.Prior(70, 1, 4), {}),
        ("logistic", on.Prior(70, 1), {}),
        ("normal", on.Prior(81.5, 0.01, 1), {}),
        (on.Gamma(1.5), on.Prior(78, 5, 4), {}),
        ("gumbel-min", on.Prior(80, 3, 4), {"censored": (Y > 81) | (G == "II")}),
        (on.StudentT(2), on.Prior(80, 3), {"upper": Y + 1, "counts": 1 + np.arange(24) % 3}),
        ("normal", on.Prior(80, 3), {"entry": Y - np.arange(24) % 4 - 0.5}),
    ],
    ids=["t in conflict", "normal in conflict", "spike", "edge", "no failure", "counts", "entry"],
)
def test_the_sampler_agrees_with_the_quadrature(family, prior, seen):
    limits = on.fit_anova(Y, G, family, prior=prior, **seen).conf_int(0.8, "equal-tailed")
    fit = on.fit_linear("y ~ 0 + g", BRIX, family, prior={"g": prior}, **seen)
    draws = fit.posterior_draws()
    error = np.sqrt(0.1 * 0.9 / draws.attrs["effective"])
    for end, share in [("lower", 0.1), ("upper", 0.9)]:
        assert (draws < limits[end].to_numpy()).mean().to_numpy() == pytest.approx(
            share, abs=4 * error
        )


def test_the_sampler_weighs_two_far_peaks():
    y, prior = np.array([-1.2, -0.4, 0, 0.5, 1.1]), {"Intercept": on.Prior(30, 0.7, 4)}
    draws = on.fit_linear("y ~ 1", {"y": y}, "normal", prior=prior).posterior_draws()
    mu = np.linspace(-100, 130, 50_001)
    height = stats.t.pdf(mu, 4, 30, 0.7) * stats.t.pdf(mu, 4, y.mean(), stats.sem(y))
    share = height[mu < 15].sum() / height.sum()
    assert 0.05 < share < 0.95
    assert (draws["Intercept"] < 15).mean() == pytest.approx(share, abs=0.02)


def test_every_kind_of_row_against_a_grid_of_scipys_densities():
    lower = np.array([1.0, 2.5, 3.0, -np.inf, 2.0, 0.2])
    upper = np.array([1.0, 2.5, np.inf, 0.5, 2.7, 0.2])
    counts, entry = np.array([2, 1, 3, 1, 2, 1]), np.array([0.0, -np.inf, 1, *[-np.inf] * 3])
    seen = {"upper": upper, "counts": counts, "entry": entry, "scale_prior": on.ScalePrior(3, 1)}
    fit = on.fit_anova(lower, [1] * 6, "logistic", prior=on.Prior(1, 2, 5), **seen)
    mu, sigma = np.linspace(-20, 20, 2001)[:, None], np.geomspace(0.2, 30, 300)
    law = stats.logistic(mu, sigma)
    log = stats.t.logpdf(mu, 5, 1, 2) - 3 * np.log(sigma) - 1.5 / sigma**2
    for a, b, count, since in zip(lower, upper, counts, entry, strict=True):
        chance = law.pdf(a) if a == b else np.maximum(law.sf(a) - law.sf(b), 1e-300)
        log = log + count * (np.log(chance) - law.logsf(since))
    masses = softmax(log).sum(1)
    limits = fit.conf_int(method="equal-tailed").iloc[0]
    assert np.interp(limits, mu[:, 0], masses.cumsum() - masses / 2) == pytest.approx(
        [0.025, 0.975], abs=2e-4
    )


def test_separate_scales_are_separate_posteriors():
    priors = {"prior": on.Prior(81, 2, 5), "scale_prior": on.ScalePrior(3, 1)}
    fit = on.fit_anova(Y, G, "logistic", scales="separate", **priors)
    alone = on.fit_anova(Y[8:16], G[8:16], "logistic", **priors).conf_int(method="equal-tailed")
    assert near(fit.conf_int().loc[["mu[II]", "sigma[II]"]], alone, 0.04)
    modelled = on.fit_linear("y ~ g", BRIX, "normal", scale="~ g", prior={})
    expected = np.log(on.fit_sample(Y[:8], "normal").conf_int().loc[["sigma"]])
    assert near(modelled.conf_int().loc[["log_sigma[Intercept]"]], expected, 0.04)
    flat = on.fit_anova(Y, G, "normal", scales="separate")
    one, two = (stats.t(7, Y[g == G].mean(), stats.sem(Y[g == G])) for g in ("I", "III"))
    assert flat.prob_greater("III", "I") == pytest.approx(one.expect(two.sf), abs=0.012)


def test_the_closed_form_is_the_matrix_weighted_mean():
    prior = {"x": on.Prior(0.1, 0.2), "Intercept": on.Prior(-10, 8)}
    fit = on.fit_linear("y ~ x", FIRMS, "normal", prior=prior, method="mml")
    x = np.c_[np.ones(24), FIRMS["x"]]
    variance, weights = np.linalg.lstsq(x, FIRMS["y"])[1][0] / 22, np.array([8, 0.2]) ** -2.0
    covariance = np.linalg.inv(x.T @ x / variance + np.diag(weights))
    mean = covariance @ (x.T @ FIRMS["y"] / variance + weights * [-10, 0.1])
    margins = 1.96 * np.sqrt(covariance.diagonal())[:, None] * [-1, 1]
    assert fit.conf_int()[:2].to_numpy() == pytest.approx(mean[:, None] + margins, abs=2e-3)


@pytest.mark.parametrize("centre", [80, 78, 60])
def test_for_one_sample_the_closed_form_is_the_thesiss(centre):
    prior, options = on.Prior(centre, 0.3, 6), {"family": "logistic", "method": "mml"}
    linear = on.fit_linear("y ~ 1", BRIX, prior={"Intercept": prior}, **options)
    groups = on.fit_anova(Y, [1] * 24, prior=prior, **options)
    assert linear.params.iloc[0] == pytest.approx(groups.params.iloc[0], abs=1e-4)


def test_priors_go_by_term_and_by_coefficient():
    prior = {"C(poison) : treat": on.Prior(0, 1e-3), "C(poison)[T.2]:treat[T.B]": on.Prior(1, 1e-3)}
    fit = on.fit_linear("time ~ C(poison) * treat", POISONS, "lognormal", prior=prior)
    assert fit.params.iloc[6:12].to_numpy() == pytest.approx([1, 0, 0, 0, 0, 0], abs=1e-3)
    assert fit.tests.empty and "R-hat" in str(fit)
    assert png(fit.plot()).startswith(b"\x89PNG")


def test_the_draws_are_seeded_and_their_error_is_as_reported():
    fit = on.fit_linear("y ~ x", FIRMS, "logistic", prior=VAGUE)
    assert pickle.loads(pickle.dumps(fit)).conf_int().equals(fit.conf_int())
    assert on.fit_linear("y ~ x", FIRMS, "logistic", prior=VAGUE).params.equals(fit.params)
    tables = [fit.conf_int(rng=seed, draws=8000) for seed in range(12)]
    found = (np.std(tables, axis=0) / np.ptp(tables[0].to_numpy(), axis=1, keepdims=True)).max()
    claimed = [float(t.attrs["description"].split("up to ")[1].split("%")[0]) for t in tables]
    assert 0.5 < 100 * found / np.median(claimed) < 2


def test_units_change_nothing():
    def limits(unit, shift):
        data = FIRMS.assign(y=(FIRMS["y"] + shift) * unit, x=FIRMS["x"] * 1e6)
        fit = on.fit_linear("y ~ x", data, "gumbel-max", prior={"x": on.Prior(0, 2e-7 * unit, 4)})
        return fit.conf_int() / unit - np.c_[[shift, 0, 0]]

    assert near(limits(1e-80, 1e6), limits(1, 0), 0.04)


def test_chains_that_do_not_mix_are_refused(monkeypatch):
    monkeypatch.setattr(sampler.Chains, "hamiltonian_step", lambda _: 0.8)
    monkeypatch.setattr(
        sampler.Chains, "independence_steps", lambda chains, _: (chains.x[None], False)
    )
    with pytest.raises(on.FitError, match="chains disagree"):
        on.fit_linear("y ~ x", FIRMS, "normal", prior=VAGUE)


LINE = {"y": [1.0, 2, 3, 4, 5, 6, 7, 8, 9, 3], "x": np.arange(10), "g": list("aaaaabbbbb")}


@pytest.mark.parametrize(
    ("formula", "family", "seen", "cause", "remedy"),
    [
        (
            "y ~ g",
            "normal",
            {"censored": [0] * 5 + [1] * 5},
            r"g\[T.b\] runs off.*no failures",
            "g",
        ),
        ("y ~ 1", "logistic", {"entry": [0] * 10}, "entered late", "Intercept"),
        ("y ~ x", on.StudentT(3), {}, "9 of 10 values are tied", None),
        ("y ~ x", "normal", {"censored": [0] * 9 + [1]}, "fit every value exactly", None),
        ("y ~ 1", "normal", {"censored": [1] * 9 + [0]}, "as sigma grows", None),
        ("y ~ 1", "normal", {"upper": [10] * 10}, "meet every bound", None),
    ],
)
def test_an_improper_posterior_is_refused_with_its_cause(formula, family, seen, cause, remedy):
    with pytest.raises(on.FitError, match=f"improper.*{cause}"):
        on.fit_linear(formula, LINE, family, prior={}, **seen)
    mended = {"prior": {remedy: on.Prior(5, 3)}} if remedy else {"scale_prior": on.ScalePrior(6, 2)}
    assert np.isfinite(on.fit_linear(formula, LINE, family, **mended, **seen).params).all()


@pytest.mark.parametrize("prior", [on.Prior(5, 1), on.Pooled()])
def test_ties_are_refused_just_when_they_outweigh_the_tails(prior):
    def fit(ties):
        y = [5] * ties + [4, 6] + [7] * 2
        return on.fit_anova(y, [1] * (ties + 2) + [2] * 2, on.LongTailed(2), prior=prior)

    with pytest.raises(on.FitError, match=r"improper.*8 of 10 values"):
        fit(6)  # 8 - 2 >= 3 * 2
    assert fit(5).params["sigma"] > 0


def test_the_predictive_checks_find_what_is_wrong():
    options = {"prior": {"C(poison):treat": on.Prior(0, 1, 4)}}
    raw = on.fit_linear("time ~ C(poison) * treat", POISONS, "normal", **options)
    rates = on.fit_linear("I(1 / time) ~ C(poison) * treat", POISONS, "normal", **options)
    assert (raw.check().loc[["law", "equal_scales"], "pvalue"] < 0.05).all()
    assert any("`law` fails" in warning for warning in raw.summary().warnings)
    assert rates.check()["pvalue"].min() > 0.05 and not rates.summary().warnings


def test_the_conflict_is_a_prior_predictive_tail():
    fit = on.fit_anova(Y[:6], [1] * 6, "normal", prior=on.Prior(78, 0.5, 2))
    error = stats.t(5, Y[:6].mean() - 78, stats.sem(Y[:6]))
    expected = 2 * error.expect(lambda gap: stats.t.sf(gap, 2, 0, 0.5))
    assert fit.check().loc["prior", "pvalue"] == pytest.approx(expected, rel=1e-3)
    assert not warned(fit, "conflict")
    assert warned(on.fit_linear("y ~ x", FIRMS, "normal", prior={"x": on.Prior(3, 0.1)}), "for x.")


@pytest.mark.parametrize("family", [on.Gamma(3), on.GenLogistic(4)], ids=str)
@pytest.mark.parametrize("source", ["ozbozkurt2010", "canmutan2010"])
def test_a_convention_changes_no_check_of_the_exact_posterior(family, source):
    plain, told = (
        on.fit_anova(Y, G, family, prior=on.Prior(80, 1), convention=c) for c in (None, source)
    )
    assert warned(told, "no effect")
    assert told.check(draws=19).equals(plain.check(draws=19))


def test_the_stored_studies_meet_their_levels():
    alarms = study_results("prior-conflict").query("rule == 'p-value'")
    assert alarms["value"].max() < 0.02
    closed = study_results("threshold-closed-form").query("measure == 'coverage'")
    ours = closed.query("method == 'package'").set_index("family")["value"]
    assert ours["gamma:3"].between(0.935, 0.965).all()
    assert ours["weibull:2.5"] > 0.91  # short of its level, as the fit warns


def test_estimated_shapes_are_taken_as_known():
    fit = on.fit_linear("y ~ x", FIRMS, on.GenLogistic, prior=VAGUE)
    assert list(fit.conf_int().index) == list(fit.posterior_draws()) == list(fit.cov)
    assert warned(fit, "shapes as known")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"prior": on.Prior(0, 1)}, "must map coefficients"),
        ({"prior": on.Pooled()}, "in fit_anova"),
        ({"prior": {"z": on.Prior(0, 1)}}, "Unknown coefficient or term 'z'"),
        ({"prior": {"x": (0, 1)}}, "must be Prior"),
        ({"scale_prior": on.ScalePrior(2, 1), "scale": "~ x"}, "for one sigma"),
        ({"prior": VAGUE, "method": "ls"}, "cannot use a prior"),
        ({"prior": VAGUE, "method": "mml", "censored": FIRMS["y"] > 50}, "MML cannot use"),
    ],
)
def test_bad_priors(changes, message):
    with pytest.raises(on.InputError, match=message):
        on.fit_linear("y ~ x", FIRMS, "normal", **changes)


def test_too_much_is_refused():
    wide = pd.DataFrame({"y": on.Normal().rvs(400), "g": np.arange(400) % 130})
    with pytest.raises(on.InputError, match="at most 120"):
        on.fit_linear("y ~ C(g)", wide, "normal", prior={})
    with pytest.raises(on.InputError, match="too few for the level"):
        on.fit_linear("y ~ x", FIRMS, "normal", prior=VAGUE).conf_int(0.99999)
