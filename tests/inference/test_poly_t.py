"""The closed-form posterior's modes and precisions."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import digamma, polygamma

import offnormal as on
from offnormal.inference.bayes import poly_t
from offnormal.replication.ozbozkurt2010.estimators import thesis_estimator


@settings(derandomize=True, deadline=None, max_examples=300, database=None)
@given(st.floats(-60, 60), st.floats(-6, 6), st.floats(0.3, 50))
def test_the_mode_is_the_highest_real_root(gap, log_ratio, df):
    ratio = np.exp(log_ratio)
    roots = np.roots([1, -gap, df + (df + 1) * ratio, -df * gap]).real
    mode = poly_t.shrink(np.array(gap), np.array(ratio), on.Prior(0, 1, df))
    assert np.abs(roots - mode).min() < 1e-4
    best = poly_t.log_density(roots, gap, ratio, df).max()
    assert poly_t.log_density(mode, gap, ratio, df) >= best - 1e-9


def test_the_rules_are_single_steps_from_either_end():
    found = [poly_t.shrink(np.array(16.0), 1.0, on.Prior(10, 2, 6), rule) for rule in poly_t.RULES]
    expected = [10 + 2 * 3 / (1 + pull / 4) for pull in (1, 7 / 6, 7 / 15)]
    assert found[:3] == pytest.approx(expected)
    assert found[1] < found[3] < found[2]


def test_two_peaks_need_a_vague_likelihood():
    gaps, threshold = np.linspace(0, 60, 6001), 8 * 6 / 7
    assert np.allclose(*poly_t.peaks(gaps, 0.99 * threshold, 6))
    assert not np.allclose(*poly_t.peaks(gaps, 1.1 * threshold, 6))
    roots = np.sort(np.roots([1, -19, 6 + 7 * 12, -6 * 19]))
    assert poly_t.peaks(np.array(19.0), 12.0, 6) == pytest.approx(roots[[0, 2]])


def test_a_remote_prior_costs_no_digits():
    mode = poly_t.shrink(np.array(0.123456789), 1.0, on.Prior(1e15, 1, 6))
    assert mode == pytest.approx(0.123456789, abs=1e-12)


def test_generalized_logistic_covariance_has_its_closed_form():
    b, groups, n = 8, 3, 10
    d, s = digamma(b + 1) - digamma(2), b + 2 + b * (polygamma(1, b + 1) + polygamma(1, 2))
    covariance = poly_t.working_covariance(thesis_estimator(on.GenLogistic(b), groups, n))
    expected = (b + 2) / (n * b) * (np.eye(groups) + b * d * d / (groups * s))
    assert covariance[:-1, :-1] == pytest.approx(expected)
    weights = np.array([1, 0, 0, poly_t.uncorrelated_multiple(covariance)])
    assert weights @ covariance[0] == pytest.approx(0, abs=1e-12)


def test_pooled_estimates_are_weighted_means():
    assert poly_t.pooled_scale(2.0, 10, on.ScalePrior(5, 1)) == pytest.approx(3**0.5)
    assert poly_t.grand_mean(np.array([0, 7]), np.ones(2), np.array([1, 0.5])) == pytest.approx(5)
