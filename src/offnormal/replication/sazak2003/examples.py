"""The worked examples: the leukaemia data, three simulated samples, and Table A.1."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import betaln, digamma, polygamma

from offnormal.arrays import Array
from offnormal.censoring import Plan
from offnormal.estimation.design import Groups
from offnormal.estimation.mml import Tangents, mml_step
from offnormal.estimation.regression import (
    CONDITIONAL,
    JOINT,
    PARAMETERS,
    RegressionEstimator,
)
from offnormal.estimation.regression_information import fisher_information, in_joint_form
from offnormal.families import GumbelMax, Normal
from offnormal.files.bundled import load_dataset, read_published
from offnormal.models.regression.tests import RegressionTests, standard_bound
from offnormal.replication.entries import Entry
from offnormal.replication.lookup import Lookup, printed_rows
from offnormal.replication.sazak2003.estimators import KEY, estimator, our_name
from offnormal.replication.sazak2003.simulations import RUNS

LEUKAEMIA = "gross_clark"


class Example(NamedTuple):
    model: RegressionEstimator
    x: Array
    y: Array
    estimates: Array


@cache
def example(name: str, method: str = "MML") -> Example:
    """One of the thesis's data sets, fitted as the thesis fits it."""
    if name == LEUKAEMIA:
        data = load_dataset("leukaemia")
        x, y = np.log(data["wbc"].to_numpy(float)), data["weeks"].to_numpy(float)
        plan = Plan.complete(len(x))
        model = RegressionEstimator(GumbelMax(), Normal(), plan, method.lower(), KEY)
    else:
        x, y = read_published(KEY, name)[["x", "y"]].to_numpy().T
        model = estimator(0.5, 1, len(x), method.lower())
    return Example(model, x, y, model(x[None], y[None])[0])


def leukaemia_by_expected_order_statistics() -> Array:
    """The estimates of Section 1.10, whose nodes are E z_(i) and whose divisor is n."""
    model, x, _, estimates = example(LEUKAEMIA)
    law, (a, b) = model.marginal, np.array(model.plan.beta_shapes)[..., None]
    nodes = law.expect(
        lambda z: z * np.exp((a - 1) * law.logcdf(z) + (b - 1) * law.logsf(z) - betaln(a, b))
    )
    slopes = law.score_slope(nodes)
    lines = Tangents(nodes, law.score(nodes) - slopes * nodes, slopes)
    of_x = mml_step(np.sort(x)[None], Groups([len(x)]), lines)[0]
    return model.complete(np.r_[of_x, estimates[2:5]])


def information_without_mu1(model: RegressionEstimator, estimates: Array) -> Array:
    """The conditional information as printed, with the moments of x taken about μ1."""
    return fisher_information(model, np.r_[0, estimates[1:5]])


def simulated_t2(name: str, method: str, test: str, *, rescaled: bool) -> float:
    """T² or T1² with the thesis's simulated variances, which belong to σ1 = σ2 = 1."""
    fit, v = example(name, method).estimates, _printed_variances(name, method)
    sigma1, sigma2 = (fit[1], fit[6]) if rescaled else (1, 1)
    if test == "T2_1":
        return (fit[0] / sigma1) ** 2 / v["var_mu1"] + (fit[2] / sigma2) ** 2 / v["var_mu2.1"]
    u = np.array([fit[0] / sigma1, fit[5] / sigma2])
    matrix = [[v["var_mu1"], v["cov_mu1_mu2"]], [v["cov_mu1_mu2"], v["var_mu2"]]]
    return float(u @ np.linalg.solve(matrix, u))


def entries() -> Iterator[Entry]:
    for part in (_estimates, _variances, _matrices, _tests, _gamma_functions):
        yield from part()


def _estimates() -> Iterator[Entry]:
    for row in printed_rows(KEY, "example_estimates", "value", "note"):
        name = our_name(row.parameter)
        yield Entry(
            f"Table {row.table}",
            {"example": row.example, "method": row.method, "parameter": name},
            row.value,
            float(example(row.example, row.method).estimates[PARAMETERS.index(name)]),
            reading="restored" if row.note else "",
        )


@cache
def _printed_variances(name: str, method: str) -> dict[str, float]:
    return {
        row.quantity: float(row.value)
        for row in printed_rows(KEY, "example_simulated_variances")
        if (row.example, row.method) == (name, method)
    }


def _variances() -> Iterator[Entry]:
    results = Lookup("regression-examples")
    for row in printed_rows(KEY, "example_simulated_variances"):
        kind, name = row.quantity.split("_", 1)
        measure = "variance" if kind == "var" else "covariance"
        labels = {"n": row.n, "method": row.method, "parameter": our_name(name)}
        yield Entry(
            f"Table {row.table}",
            {"example": row.example, **labels, "statistic": measure},
            row.value,
            results(measure, **labels),
            RUNS,
        )


@cache
def _matrix(name: str, kind: str, form: str, *, as_printed: bool) -> Array:
    model, _, _, fit = example(name)
    matrix = fisher_information(model, fit)
    if form == "joint":
        matrix = in_joint_form(matrix, fit)
    elif as_printed:
        matrix = information_without_mu1(model, fit)
    return matrix if kind == "information" else np.linalg.inv(matrix)


def _matrices() -> Iterator[Entry]:
    for row in printed_rows(KEY, "example_matrices"):
        which = row.example, row.matrix, row.parametrisation
        names = JOINT if row.parametrisation == "joint" else CONDITIONAL
        pair = our_name(row.row), our_name(row.column)
        at = names.index(pair[0]), names.index(pair[1])
        slip = {"information-without-mu1": float(_matrix(*which, as_printed=True)[at])}
        yield Entry(
            f"Table {row.table}",
            {"example": row.example, "parameter": ", ".join(pair), "statistic": row.matrix},
            row.value,
            float(_matrix(*which, as_printed=False)[at]),
            slips=slip if names is CONDITIONAL else {},
            reading="restored" if row.decimal_point_restored else "",
        )


def _printed_location_covariance(name: str) -> Array:
    matrices = read_published(KEY, "example_matrices")
    joint = matrices[(matrices["example"] == name) & (matrices["parametrisation"] == "joint")]
    table = joint[joint["matrix"] == "covariance"].pivot(index="row", columns="column")["value"]
    return table.loc[["mu1", "mu2"], ["mu1", "mu2"]].to_numpy()


def _with_simulated_variances(name: str, method: str, test: str) -> tuple[float, dict[str, float]]:
    """The statistic, and its value under each slip. The variances are the thesis's own."""
    if test == "W":
        variance = _printed_variances(name, method)["var_rho_null"]
        return example(name, method).estimates[7] / np.sqrt(variance), {}
    # The simulated samples do have σ1 = σ2 = 1, so there the unit variances are the right ones.
    unscaled = simulated_t2(name, method, test, rescaled=False)
    if name != LEUKAEMIA:
        return unscaled, {}
    return simulated_t2(name, method, test, rescaled=True), {"unscaled-variances": unscaled}


def _with_asymptotic_variances(name: str, test: str) -> tuple[float, dict[str, float]]:
    model, _, _, fit = example(name)
    if name == LEUKAEMIA:
        fit = leukaemia_by_expected_order_statistics()
    tests = RegressionTests(model, standard_bound(model))
    null_variance = tests.covariance[4, 4]
    if test == "T2_1":
        variances = np.diag(_matrix(name, "covariance", "conditional", as_printed=True))
        printed = (fit[[0, 2]] ** 2 / variances[[0, 2]]).sum()
        return float(tests.location_intercept(fit).statistic), {"information-without-mu1": printed}
    if test == "W":
        rounded = fit[7] / np.sqrt(null_variance.round(4))
        return float(tests.rho(fit).statistic), {"rounded-variance": rounded}
    if test == "T2":
        u = fit[[0, 5]].round(4)
        rounded = float(u @ np.linalg.solve(_printed_location_covariance(name), u))
        return float(tests.locations(fit).statistic), {"rounded-variance": rounded}
    return float(fit[7] if test == "rho" else null_variance), {}


def _tests() -> Iterator[Entry]:
    for row in printed_rows(KEY, "example_tests", "value", "f_form", "equation", "note"):
        name, method, test = row.example, row.method, row.statistic
        if row.variance_source == "simulated":
            ours, slips = _with_simulated_variances(name, method, test)
        else:
            ours, slips = _with_asymptotic_variances(name, test)
        n = example(name).model.plan.n
        forms = [(test, row.value, 1), (f"{test} as F", row.f_form, (n - 2) / (2 * (n - 1)))]
        for statistic, printed, factor in forms:
            if printed:
                yield Entry(
                    f"Section {row.equation.rsplit('.', 1)[0]}",
                    {"example": name, "method": method, "statistic": statistic}
                    | {"variances": row.variance_source, "equation": row.equation},
                    printed,
                    float(factor * ours),
                    slips={key: float(factor * value) for key, value in slips.items()},
                    reading="restored" if row.note.startswith("OCR reads") else "",
                )


def _gamma_functions() -> Iterator[Entry]:
    for row in printed_rows(KEY, "psi_values"):
        at = row.b + row.quantity.endswith("plus_1")
        value = polygamma(1, at) if row.quantity.startswith("tri") else digamma(at)
        labels = {"b1": row.b, "statistic": row.quantity}
        yield Entry("Table A.1", labels, row.value, float(value))
