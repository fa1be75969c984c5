"""The priors, and the conjugate posteriors against brute-force integration."""

import math

import numpy as np
import pytest
from scipy import stats

import offnormal as on
from offnormal.inference.bayes import conjugate

Y = np.array([4.1, 5.9, 4.8, 7.3, 5.6, 3.2])


@pytest.mark.parametrize("df", [0.5, 6, 1e12, math.inf])
def test_prior_density_is_scipys(df):
    x = np.linspace(-20, 30, 11)
    assert on.Prior(3, 2, df).logpdf(x) == pytest.approx(stats.t.logpdf(x, df, 3, 2))


@pytest.mark.parametrize(
    ("kind", "arguments", "named"),
    [
        (on.Prior, (0, 0), "scale"),
        (on.Prior, (0, -1), "scale"),
        (on.Prior, (0, math.inf), "scale"),
        (on.Prior, (math.nan, 1), "centre"),
        (on.Prior, ("80", 1), "centre"),
        (on.Prior, (10**400, 1), "centre"),
        (on.Prior, (0, 1, 0), "df"),
        (on.ScalePrior, (0, 1), "df"),
        (on.ScalePrior, (2, -1), "scale"),
    ],
)
def test_impossible_priors_are_refused(kind, arguments, named):
    with pytest.raises(on.InputError, match=f"The {named} of a prior"):
        kind(*arguments)


def test_updating_in_two_steps_is_updating_in_one():
    prior = on.Prior(2, 3)
    whole = conjugate.known_scale(Y, 1.5, prior)
    steps = conjugate.known_scale(Y[2:], 1.5, conjugate.known_scale(Y[:2], 1.5, prior))
    assert (steps.centre, steps.scale) == pytest.approx((whole.centre, whole.scale))


@pytest.mark.parametrize("linked", [False, True])
def test_marginals_match_a_grid(linked):
    mu, variance = np.linspace(-25, 35, 1201)[:, None], np.geomspace(0.02, 1e4, 400)
    joint = stats.norm.pdf(Y[:, None, None], mu, variance**0.5).prod(0)  # per unit of ln σ²
    location, scale = conjugate.no_information(Y)
    if linked:
        joint *= stats.norm.pdf(mu, 1, (variance / 2) ** 0.5)
        joint *= variance * stats.invgamma.pdf(variance, 4 / 2, scale=4 * 1.2**2 / 2)
        location, scale = conjugate.linked_priors(Y, 1, 2, on.ScalePrior(4, 1.2))
    joint /= joint.sum()
    assert joint.sum(1) / 0.05 == pytest.approx(np.exp(location.logpdf(mu[:, 0])), abs=1e-5)
    assert joint.sum(0) @ (1 / variance) == pytest.approx(scale.scale**-2, rel=1e-5)


def test_darwins_example():
    darwin = on.load_dataset("darwin")["height_difference"].to_numpy()
    posterior = conjugate.plug_in(darwin, on.Prior(20, 7))  # Özbozkurt (2010), (4.2)
    assert (posterior.centre, posterior.scale**2) == pytest.approx((20.317, 32.323), abs=0.001)


def test_what_is_not_conjugate_is_refused():
    with pytest.raises(on.InputError, match="normal prior"):
        conjugate.plug_in(Y, on.Prior(0, 1, 6))
    with pytest.raises(on.InputError, match="two distinct"):
        conjugate.no_information(np.ones(4))
    for sigma in (0, -1):
        with pytest.raises(on.InputError, match="above 0"):
            conjugate.known_scale(Y, sigma, on.Prior(0, 1))
