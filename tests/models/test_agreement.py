"""One model, one answer, whichever function it is given to."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import offnormal as on

KNOWN = [
    on.Normal(),
    on.GenLogistic(0.5),
    on.LongTailed(3.5),
    on.StudentT(3),
    on.JonesFaddy(4.12, 1.78),
    on.Weibull(3.5),
    on.Gamma(4),
    on.GumbelMax(),
    on.GumbelMin(),
]
CASES = [(law, law) for law in KNOWN] + [(law, type(law)) for law in KNOWN if law.shapes]
SEEDS = st.integers(0, 2**32)


def over_families(check):
    """A property test for each case. Estimated shapes are slow, and get fewer samples."""

    @pytest.mark.parametrize(("truth", "family"), CASES, ids=str)
    def test(truth, family):
        examples = 6 if family is truth else 2
        few = settings(
            max_examples=examples, derandomize=True, deadline=None, phases=[Phase.generate]
        )
        few(given(SEEDS)(lambda seed: check(truth, family, seed)))()

    return test


def drawn(law, seed, size):
    """Every other sample is stopped by time."""
    rng = np.random.default_rng(seed)
    y = 40 + 7 * law.rvs(size, rng)
    stop = np.quantile(y, 0.85)
    return (np.minimum(y, stop), {"censored": y > stop}) if seed % 2 else (y, {})


def alike(ask, fits):
    """`ask` gives the same numbers for all the fits."""
    first, *others = (np.asarray(ask(fit), dtype=float) for fit in fits)
    for other in others:
        np.testing.assert_allclose(other, first, rtol=2e-4, atol=1e-5)


def fitted(*jobs):
    """All the fits, or none if the likelihood has no maximum, on which they must agree too."""
    fits = []
    for job in jobs:
        try:
            fits.append(job())
        except on.FitError:
            fits.append(None)
    assert len({fit is None for fit in fits}) == 1
    return fits if fits[0] else []


@over_families
def test_one_sample_is_one_group_and_an_intercept(truth, family, seed):
    y, marks = drawn(truth, seed + KNOWN.index(truth) + 1, 24)
    fits = fitted(
        lambda: on.fit_sample(y, family, **marks),
        lambda: on.fit_anova(y, ["only"] * len(y), family, **marks),
        lambda: on.fit_linear("y ~ 1", {"y": y}, family, **marks),
    )
    if fits:
        alike(lambda fit: [*fit.params, *fit.se, fit.loglik, fit.aic], fits)
        alike(lambda fit: fit.conf_int(), fits)
        if family is truth:
            alike(lambda fit: fit.quantile(0.1), fits)


@over_families
def test_a_one_way_layout_is_a_factor(truth, family, seed):
    y, marks = drawn(truth, seed + KNOWN.index(truth), 27)
    g = np.random.default_rng(seed).permutation(np.repeat(["a", "b", "c"], [11, 7, 9]))
    fits = fitted(
        lambda: on.fit_anova(y, g, family, **marks),
        lambda: on.fit_linear("y ~ g", {"y": y, "g": g}, family, **marks),
    )
    if fits:
        layout, linear = fits
        alike(lambda fit: [fit.params.iloc[0], *fit.params.iloc[3:], fit.loglik], fits)
        alike(lambda fit: fit.tests, fits)
        limits = linear.conf_int()
        np.testing.assert_allclose(layout.conf_int().iloc[3:], limits.iloc[3:], rtol=2e-4)
        difference = layout.contrast({"b": 1, "a": -1}).iloc[0]
        expected = [linear.params["g[T.b]"], *limits.loc["g[T.b]"]]
        np.testing.assert_allclose(difference, expected, rtol=2e-4, atol=1e-4)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.sampled_from(KNOWN), SEEDS)
def test_estimates_agree_on_many_more_samples(law, seed):
    y, marks = drawn(law, seed, 20)
    g = np.arange(20) % 2 == 0
    fits = fitted(
        lambda: on.fit_anova(y, g, law, **marks),
        lambda: on.fit_linear("y ~ g", {"y": y, "g": g}, law, **marks),
        lambda: on.fit_linear("y ~ x", {"y": y, "x": g + 1e-9 * np.arange(20)}, law, **marks),
    )
    if fits:
        alike(lambda fit: [*fit.params.iloc[[0, 2]], *fit.se.iloc[[0, 2]], fit.loglik], fits)


def test_no_limit_of_an_origin_lies_above_the_smallest_value():
    data = on.load_dataset("ball_bearings")
    lives = data["million_revolutions"]
    fits = on.fit_sample(lives, on.Weibull), on.fit_linear(f"{lives.name} ~ 1", data, on.Weibull)
    alike(lambda fit: fit.conf_int(), fits)
    assert fits[1].conf_int()["upper"].iloc[0] == pytest.approx(lives.min())


def test_a_normal_sample_gets_students_limits_everywhere():
    from scipy import stats

    y = on.Normal().rvs(9, rng=1)
    expected = stats.ttest_1samp(y, 0).confidence_interval()
    for fit in on.fit_sample(y, "normal"), on.fit_linear("y ~ 1", {"y": y}, "normal"):
        np.testing.assert_allclose(fit.conf_int().iloc[0], expected)
