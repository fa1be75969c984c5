"""The coverage studies measure the intervals that users get, and find that they cover."""

import numpy as np
import pytest

import offnormal as on
from offnormal.estimation.estimator import Estimator
from offnormal.inference.methods import default_method
from offnormal.simulation import study_results
from offnormal.simulation.coverage import RepeatedIntervals, Targets, measured
from offnormal.simulation.life_tests import KINDS, USE, LifeTest
from offnormal.simulation.shape_coverage import UnknownShapes


def limits_of(fit, q, names=("mu", "sigma"), data=None, **options):
    quantiles = fit.quantile(q, data=data, **options)[["lower", "upper"]]
    return np.vstack([fit.conf_int(**options).loc[list(names)], quantiles]).T


def users_fit(test, response, run):
    """One sample of a batch, through the public functions, and what to ask of it."""
    marks = {"upper": response.upper[run], "entry": response.entry[run]}
    if not test.covariates:
        return on.fit_sample(response.lower[run], test.family, **marks), {"names": ["sigma"]}
    columns = {f"x{i}": x for i, x in enumerate(test.x)}
    data, use = columns | {"y": response.lower[run]}, dict.fromkeys(columns, (0,)) | {"x0": [USE]}
    fit = on.fit_linear("y ~ " + " + ".join(columns), data, test.family, **marks)
    return fit, {"names": ["x0", "sigma"], "data": use}


@pytest.mark.parametrize("censoring", KINDS)
@pytest.mark.parametrize(("law", "covariates"), [(on.GumbelMin(), 0), (on.JonesFaddy(6, 3), 2)])
def test_a_batch_has_the_limits_that_a_user_gets(law, covariates, censoring):
    test = LifeTest(law, censoring, 24, 13, covariates)
    response = test.draw(3, np.random.default_rng(1))
    batch = test.batch(response, 0.95)
    found = {"auto": batch.r_star(), "profile": batch.profile(), "log-wald": batch.wald()}
    for run in range(3):
        fit, asked = users_fit(test, response, run)
        assert fit.conf_int().attrs["method"] == "r-star"
        for method, limits in found.items():
            theirs = limits_of(fit, [0.1, 0.5], method=method, **asked)
            np.testing.assert_allclose(limits[run], theirs, rtol=1e-5, atol=1e-5, err_msg=method)


@pytest.mark.parametrize("censoring", ["time", "inspection"])
def test_a_batch_fails_where_a_users_fit_does(censoring):
    test = LifeTest(on.GumbelMin(), censoring, 12, 3.1, 1)
    response = test.draw(120, np.random.default_rng(1))
    refused = np.zeros(120, dtype=bool)
    for run in range(120):
        try:
            users_fit(test, response, run)
        except (on.FitError, on.InputError):
            refused[run] = True
    assert refused.sum() > 10
    np.testing.assert_array_equal(np.isnan(test.batch(response, 0.95).estimate[:, 0]), refused)


@pytest.mark.parametrize("method", ["likelihood-ratio", "bootstrap"])
def test_a_resampled_batch_has_the_limits_that_a_user_gets(method):
    test = LifeTest(on.Normal(), "random", 24, 13, 1)
    response = test.draw(1, np.random.default_rng(1))
    batch, (fit, _) = test.batch(response, 0.95), users_fit(test, response, 0)
    resample = batch.bootstrap if method == "bootstrap" else batch.calibrated
    theirs = fit.conf_int(method=method, rng=np.random.default_rng(2), draws=199).iloc[1:]
    np.testing.assert_allclose(resample(np.random.default_rng(2), 199)[0, :, :2], theirs.T, 1e-5)


@pytest.mark.parametrize("censoring", KINDS)
def test_a_life_test_has_its_expected_failures_and_its_truth(censoring):
    test = LifeTest(on.GumbelMin(), censoring, 2000, 800, 2)
    response = test.draw(20, np.random.default_rng(1))
    exact, _, left, interval = ((response.kinds == kind).sum(-1).mean() for kind in range(4))
    assert exact + interval + left * (censoring != "left") == pytest.approx(800, rel=0.03)
    batch = test.batch(response, 0.95)
    np.testing.assert_allclose(batch.targets.at(batch.estimate).mean(0), test.truth, atol=0.1)


def test_each_tail_is_counted_on_its_own_side():
    limits = np.array([[[1.0], [2]], [[1], [3]], [[-2], [-1]], [[-1], [1]], [[np.nan], [1]]])
    _, lower, upper = measured(limits, np.zeros(1), parameter=["mu"])
    np.testing.assert_array_equal(lower.inputs[0][:, 0], [1, 1, 0, 0, np.nan])
    np.testing.assert_array_equal(upper.inputs[0][:, 0], [0, 0, 1, 0, np.nan])


@pytest.mark.parametrize("kind", ["pivotal", "wald", "log-wald", "bootstrap"])
def test_repeated_intervals_are_those_of_conf_int(kind):
    law, scheme = on.GenLogistic(2), on.Progressive("2*5")
    estimator, rng = Estimator.of_groups(law, [scheme.plan(5)]), np.random.default_rng(1)
    intervals = RepeatedIntervals.prepare(estimator, [kind], 0.9, rng, 19_999)
    seed = int(np.random.default_rng(1).integers(2**62))
    x = 5 + 3 * scheme.sample(law, size=2, rng=2)
    fit = on.fit_sample(x[1], law, censoring=scheme)
    expected = limits_of(fit, 0.1, level=0.9, method=kind, rng=seed)
    np.testing.assert_allclose(intervals(x)[kind][1], expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("law", "scheme"),
    [(on.JonesFaddy(6, 3), "1*15"), (on.GenLogistic(2), "0*19,10"), (on.Weibull(2.5), "0*40")],
)
def test_on_the_shared_lattice_a_users_limit_has_nearly_its_root(law, scheme):
    model = Estimator.of_groups(law, [on.Progressive(scheme).plan_for(None)]).model
    x = model.draw(1, np.random.default_rng(1))
    fit = on.fit_sample(x[0], type(law), censoring=scheme)
    ends = fit.quantile(0.5, method="profile")[["lower", "upper"]].to_numpy().T
    moved = x - ends + law.ppf(0.5)  # two samples, with one limit or the other at the truth
    targets = Targets.of_sample(model, [0.5])
    sides = UnknownShapes(model, moved, targets, 0.95).profile()[..., 2] - targets.truth[2]
    np.testing.assert_allclose(sides[[0, 1], [0, 1]], 0, atol=0.08)


def test_on_the_shared_lattice_a_users_limit_for_a_shape_has_its_root():
    x = np.sort(on.GenLogistic(0.7).rvs((1, 80), rng=1))
    ends = on.fit_sample(x[0], on.GenLogistic).conf_int(method="profile").iloc[-1]
    for side, shape in enumerate(ends):
        model = Estimator.of_groups(on.GenLogistic(shape), [on.TypeII().plan_for(80)]).model
        sides = UnknownShapes(model, x, Targets.of_sample(model), 0.95).profile()
        assert sides[0, side, -1] == pytest.approx(shape, abs=0.02)


def coverage(study, rows):
    return study_results(study).query(f"measure == 'coverage' and {rows}")


def test_default_intervals_cover_in_all_the_papers_designs():
    default = coverage("interval-coverage", "interval == 'pivotal'")
    assert len(default) == 36 * 2 * 3 and (default["runs"] == 20_000).all()
    assert default["value"].between(0.94, 0.96).all()
    assert coverage("interval-coverage", "interval == 'wald'")["value"].min() < 0.78


@pytest.mark.parametrize(
    ("study", "default"),
    [
        ("long-sample-intervals", "role == 'default'"),
        ("censoring-time-intervals", "interval == 'default'"),
        ("unknown-shapes", "method == 'default'"),
    ],
)
def test_approximate_defaults_come_close(study, default):
    assert coverage(study, default)["value"].min() > 0.92


def tail_errors(study, rows):
    return study_results(study).query(f"limit in ('lower', 'upper') and {rows}")


def test_each_tail_holds_without_a_pivot_where_walds_do_not():
    ours = tail_errors("intervals-without-pivots", "interval == 'r-star' and failures >= 10")
    designs = ours[["family", "censoring", "units", "failures", "covariates"]].drop_duplicates()
    assert len(designs) >= 24 and (ours["runs"] >= 4000).all()
    assert set(designs["censoring"]) == set(KINDS) and designs["family"].nunique() == 4
    assert ours["value"].between(0.015, 0.035).all()
    wald = tail_errors("intervals-without-pivots", "interval == 'wald' and failures >= 10")
    assert wald["value"].max() > 0.1


@pytest.mark.parametrize(
    ("study", "rows"),
    [
        ("interval-choice", "rival != 'calibrated'"),
        ("weibull-intervals", "interval == 'default'"),
        ("long-sample-intervals", "role == 'default' and method == 'ls'"),
    ],
)
def test_each_tail_holds_in_long_samples_and_for_the_weibull_law(study, rows):
    errors = tail_errors(study, rows)["value"]
    assert len(errors) and errors.between(0.015, 0.035).all()


def test_the_cheaper_intervals_are_tried_where_they_take_over():
    tried = tail_errors("interval-choice", "rival != 'calibrated'").drop_duplicates("units")
    for cell in tried.itertuples():
        law, found = on.known_family(cell.family), []
        for failures in (0.8 * cell.failures, 1.15 * cell.failures):
            test = LifeTest(law, cell.censoring, cell.units, failures, cell.covariates)
            fit, _ = users_fit(test, test.draw(1, np.random.default_rng(1)), 0)
            found.append(default_method(fit._fitted, fit._parameters))
        assert found[0] != cell.rival == found[1]
