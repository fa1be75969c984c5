"""Every stored design of a default interval or test keeps its level, or a user's fit warns."""

from contextlib import suppress

import numpy as np
import pytest

import offnormal as on
from offnormal.simulation import study_results
from offnormal.simulation.life_tests import LifeTest

TAIL, SIZE, COVERAGE = (0.015, 0.035), (0.035, 0.065), (0.93, 0.97)
EACH_LIMIT = "limit in ('lower', 'upper')"
SAMPLES = 3


def of_scheme(cell, rng, family=None, **options):
    law, scheme = on.known_family(cell["family"]), on.Progressive(cell["scheme"])
    x = scheme.sample(law, rng=rng)
    return on.fit_sample(x, family or law, censoring=scheme, **options)


def of_long_sample(cell, rng):
    return of_scheme(cell, rng, method=cell["method"])


def of_unknown_shapes(cell, rng):
    origin = 0 if cell["origin"] == "known" else None
    return of_scheme(cell, rng, cell["family"].partition(":")[0], location=origin)


def of_life_test(cell, rng):
    law, sizes = on.known_family(cell["family"]), (cell["units"], cell["failures"])
    kind = cell.get("censoring", "entry")
    test = LifeTest(law, kind, *sizes, cell["covariates"], all_late="censoring" not in cell)
    seen, columns = test.draw(1, rng), {f"x{i}": x for i, x in enumerate(test.x)}
    formula, data = "y ~ " + " + ".join(["1", *columns]), columns | {"y": seen.lower[0]}
    return on.fit_linear(formula, data, law, upper=seen.upper[0], entry=seen.entry[0])


def of_closed_form(cell, rng):
    law, groups = on.known_family(cell["family"]), [1] * cell["n"]
    return on.fit_anova(law.rvs(cell["n"], rng), groups, law, prior=on.Prior(0, 1000), method="mml")


# The rows for the defaults under a right model, their band, and a user's fit for a design.
STUDIES = {
    "interval-coverage": ("interval == 'pivotal' and measure == 'coverage'", COVERAGE, None),
    "long-sample-intervals": (f"role == 'default' and {EACH_LIMIT}", TAIL, of_long_sample),
    "censoring-time-intervals": (f"interval == 'default' and {EACH_LIMIT}", TAIL, None),
    "unknown-shapes": (f"method == 'default' and {EACH_LIMIT}", TAIL, of_unknown_shapes),
    "intervals-without-pivots": (f"interval == 'r-star' and {EACH_LIMIT}", TAIL, of_life_test),
    "interval-choice": (f"interval != 'calibrated' and {EACH_LIMIT}", TAIL, of_life_test),
    "late-entry": (EACH_LIMIT, TAIL, of_life_test),
    "weibull-intervals": (f"interval == 'default' and {EACH_LIMIT}", TAIL, None),
    "threshold-closed-form": (
        "method == 'package' and measure == 'coverage'",
        COVERAGE,
        of_closed_form,
    ),
    "test-sizes": ("what == 'default'", SIZE, None),
    "equal-locations": ("test in ('exact', 'pairwise') and effect == 0", SIZE, None),
    "linear-model-tests": ("method == 'ML, default' and noncentrality == 0", SIZE, None),
    "unequal-scales": (
        "shift == 0 and (test == 'separate scales' or test == 'common scale' and ratio == 1)",
        SIZE,
        None,
    ),
    "wrong-law-remedies": ("shift == 0 and what == 'default' and method == true", SIZE, None),
}
NOT_OF_THE_DESIGN = ["parameter", "limit", "value", "se", "failed", "failed_se"]


def says_it_is_rough(fit):
    return any("rough" in warning for warning in fit.warnings)


@pytest.mark.parametrize("study", STUDIES)
def test_a_design_that_misses_its_band_warns(study):
    defaults, band, users_fit = STUDIES[study]
    rows = study_results(study).query(defaults)
    assert len(rows) >= 3
    missed = rows[~rows["value"].between(*band)].drop(columns=NOT_OF_THE_DESIGN, errors="ignore")
    assert users_fit or missed.empty, f"These now miss, so show that their fits warn:\n{missed}"
    for cell in missed.drop_duplicates().to_dict("records"):
        rng, fits = np.random.default_rng(1), []
        for _ in range(SAMPLES):
            with suppress(on.FitError):  # a refusal misleads nobody
                fits.append(users_fit(cell, rng))
        assert fits and all(map(says_it_is_rough, fits)), cell


@pytest.mark.parametrize(
    ("users_fit", "cell"),
    [
        (of_long_sample, {"family": "weibull:1.5", "scheme": "0*400", "method": "ml"}),
        (of_long_sample, {"family": "gamma:4.5", "scheme": "0*4000", "method": "ml"}),
        (of_long_sample, {"family": "long-tailed:2", "scheme": "0*4000", "method": "ls"}),
        (of_unknown_shapes, {"family": "gen-logistic:0.5", "scheme": "0*300", "origin": "free"}),
        (of_unknown_shapes, {"family": "weibull:1.5", "scheme": "0*7,12", "origin": "known"}),
        (
            of_life_test,
            {"family": "normal", "censoring": "time", "units": 30, "failures": 20, "covariates": 1},
        ),
    ],
)
def test_the_warning_is_not_given_to_all(users_fit, cell):
    assert not says_it_is_rough(users_fit(cell, np.random.default_rng(1)))


def test_the_remedy_for_rescaled_limits_is_exact():
    fit = on.fit_sample(on.Weibull(1.5).rvs(2500, rng=1), on.Weibull(1.5))
    assert "method='pivotal'" in fit.warnings[-1]
    assert fit.conf_int(draws=39).attrs["method"] == "rescaled"
    assert fit.conf_int(method="pivotal", draws=39).attrs["description"].startswith("exact")


@pytest.mark.parametrize(
    ("study", "design", "kind", "default", "remedy"),
    [
        ("unequal-scales", ["family", "ratio"], "test", "common scale", "separate scales"),
        ("wrong-law-remedies", ["method", "true"], "what", "default", "permutation"),
    ],
)
def test_a_wrong_model_has_a_remedy_that_holds(study, design, kind, default, remedy):
    """No check can always see a wrong model, so what is stored is how often one does."""
    rows = study_results(study).query(f"shift == 0 and {kind} != 'slope'")
    rates = rows.pivot(index=design, columns=kind, values="value").dropna(subset=remedy)
    missed = rates[~rates[default].between(*SIZE)]
    assert len(missed) >= 4
    assert missed[remedy].between(*SIZE).all() and missed["warning"].notna().all()
    assert (missed.loc[missed[default] > 0.1, "warning"] > 0.4).all()
