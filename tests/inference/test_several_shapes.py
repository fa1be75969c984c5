"""The short cuts that make two estimated shapes quick, each against the long way round."""

import numpy as np
import pytest

import offnormal as on
from offnormal.estimation.estimator import Estimator
from offnormal.inference import likelihood_ratio, replicates


@pytest.fixture(scope="module", params=["complete", "censored"])
def fit(request):
    rng = np.random.default_rng(4)
    x = rng.normal(size=30)
    y = x + on.JonesFaddy(4, 2).rvs(30, rng)
    stop = np.quantile(y, 0.85 if request.param == "censored" else 1)
    data = {"x": x, "y": np.minimum(y, stop)}
    return on.fit_linear("y ~ x", data, on.JonesFaddy, censored=y > stop)


def test_a_fit_continued_from_a_neighbour_is_the_fit_made_afresh(fit):
    refits = replicates.replicates(fit._fitted, 1, 10)
    afresh = [Estimator(refits.model.under(f))(refits.response) for f in refits.lattice.families]
    best = refits.logliks.argmax(0), np.arange(10)
    np.testing.assert_allclose(refits.estimates[best], np.array(afresh)[best], rtol=1e-4)


def test_laws_that_are_ruled_out_change_no_root(fit, monkeypatch):
    refits, asked = replicates.replicates(fit._fitted, 1, 10), fit._parameters
    truth = asked.values(fit._fitted.estimate[None])
    quick = refits.roots(asked, truth)
    monkeypatch.setattr(replicates, "_FAR_DOWN", np.inf)
    np.testing.assert_allclose(quick, refits.roots(asked, truth), atol=1e-6)


def test_the_likeliest_laws_give_the_limits_of_them_all(fit, monkeypatch):
    quick = fit.conf_int(method="profile").to_numpy()
    monkeypatch.setattr(likelihood_ratio, "_LIKELIEST", 10_000)
    whole = fit.conf_int(method="profile").to_numpy()
    assert (np.abs(quick - whole) <= 0.005 * np.diff(whole)).all()
