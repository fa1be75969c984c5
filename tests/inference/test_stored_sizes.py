"""What the stored studies of the tests and the checks must show."""

from offnormal.simulation import study_results


def test_equal_locations_and_all_pairs_hold_their_level():
    rows = study_results("equal-locations")
    sizes = rows.query("effect == 0 and test in ['exact', 'Wald', 'pairwise']")
    assert sizes["value"].between(0.044, 0.056).all()
    assert not rows["failed"].any()


def test_the_tests_of_terms_and_the_predictions_hold_their_level():
    rows = study_results("linear-model-tests").query("method == 'ML, default'")
    sizes = rows.query("measure == 'power' and noncentrality == 0")
    assert set(sizes["n"]) == {15, 30, 100}
    assert (sizes["runs"] >= 20_000).all()
    assert sizes["value"].between(0.04, 0.06).all()
    assert rows.query("measure == 'coverage'")["value"].between(0.94, 0.96).all()


def test_the_likelihood_ratio_gains_most_on_wald_with_few_rows_and_long_tails():
    rows = study_results("linear-model-tests").query("noncentrality > 0")
    power = rows.pivot_table("value", ["family", "n"], "method")
    lead = power["ML, default"] - power["ML, Wald"]
    assert lead["long-tailed:2", 15] > 0.1
    assert lead.min() > -0.01


def test_the_default_test_holds_its_size_without_a_pivot():
    rows = study_results("test-sizes")
    sizes = rows.query("what == 'default'")
    kinds = {"shapes", "scales", "time", "random", "left", "inspection", "entry", "shapes and time"}
    assert kinds == {*sizes["case"]} and "jones-faddy:6,3" in {*sizes["family"]}
    assert (sizes["runs"] >= 4000).all()
    assert sizes["value"].between(0.035, 0.065).all()
    assert rows.query("what == 'chi-squared'")["value"].max() > 0.2  # so the designs are hard


def test_a_right_model_seldom_draws_a_warning():
    rates = [
        study_results("test-sizes").query("what == 'warning'"),
        study_results("unequal-scales").query("test == 'warning' and ratio == 1"),
        study_results("wrong-law-remedies").query("what == 'warning' and method == true"),
    ]
    for rows in rates:
        assert len(rows) >= 2
        assert rows["value"].between(0.01, 0.05).all()


def test_the_winner_of_a_comparison_seldom_draws_a_false_warning():
    rows = study_results("winner-warnings").query("what == 'warning'")
    assert len(rows) >= 2 and (rows["runs"] >= 4000).all() and not rows["failed"].any()
    assert rows["value"].between(0.005, 0.05).all()


def test_separate_scales_mend_the_test_of_two_unequal_groups():
    rows = study_results("unequal-scales").query("shift == 0")
    sizes = rows.pivot(index="test", columns=["family", "ratio"], values="value")
    assert sizes.loc["separate scales"].between(0.035, 0.065).all()
    assert sizes.loc["common scale", ("normal", 3)] > 0.15
    assert sizes.loc["warning", ("normal", 3)] > 0.7


def test_permutations_mend_the_test_of_a_slope_under_any_law():
    rows = study_results("wrong-law-remedies").query("shift == 0 and method != 'Huber'")
    assert rows.query("what == 'permutation'")["value"].between(0.035, 0.065).all()
    assert rows.query("what == 'default' and method == 'gumbel-max'")["value"].max() > 0.12
