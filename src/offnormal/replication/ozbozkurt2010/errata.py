"""The slips that the ledger imitates, each with a computation that shows it."""

import numpy as np

from offnormal.arrays import Array
from offnormal.families import GenLogistic
from offnormal.files.bundled import load_dataset, read_published
from offnormal.inference.bayes import conjugate, poly_t
from offnormal.priors import Prior
from offnormal.replication.entries import Errata, Evidence
from offnormal.replication.lookup import Lookup
from offnormal.replication.ozbozkurt2010.estimators import (
    SOURCE,
    one_group_variance,
    printed_simulations,
    thesis_estimator,
    unit_variance,
)
from offnormal.replication.ozbozkurt2010.tables import STUDY, example_fit, variance_ratios

ERRATA = Errata()


def darwin() -> Array:
    return np.sort(load_dataset("darwin")["height_difference"].to_numpy(float))


def printed_median(query: str, column: str) -> float:
    return float(printed_simulations().query(query)[column].astype(float).median())


def printed_example(equation: str, quantity: str) -> float:
    rows = read_published(SOURCE, "examples")
    return float(rows.set_index(["equation", "quantity"])["value"].to_dict()[equation, quantity])


def _other_formula(name: str, data: str, family: str, printed: float, place: str) -> Evidence:
    ratios = variance_ratios(example_fit(data, family, 0)["correct"][1], 1, 6)
    return Evidence(
        abs(ratios[name] - printed) < 2e-4 < abs(ratios[""] - printed),
        f"With a prior of scale 1, the ratio to $V$ is {ratios['']:.4f} by (5.3) and "
        f"{ratios[name]:.4f} by this formula. {place} has {printed:.4g}.",
    )


@ERRATA.at("Tables 2.3–2.10, 3.1–3.8")
def _raw_t() -> Evidence:
    """The simulated errors and the nodes are those of Student's $t$ itself, with variance 1.5,
    where (2.19) and the score have variance 1."""
    cell = {"family": "long-tailed:3.5", "groups": 1, "n": 30, "censored": 0, "estimator": "mml"}
    results = Lookup(STUDY)
    right, raw = (
        1.5**2 * results("variance", **cell, variant=name).value for name in ("correct", "raw-t")
    )
    printed = printed_median("table == 'T2.7' and n == 30", "var_mml")
    return Evidence(
        abs(raw / printed - 1) < 0.05 < abs(right / printed - 1),
        f"At $n$ = 30 and $\\sigma$ = 1.5, Table 2.7 gives the MML estimate a variance of "
        f"{printed:.3f}. The law (2.19) gives {right:.3f}, and the raw $t$ {raw:.3f}.",
    )


@ERRATA.at("(3.22), Appendix B")
def _one_group_precision() -> Evidence:
    """Inverting a 2 × 2 information matrix treats the other groups' locations as known."""
    law, n = GenLogistic(8), 100
    estimator = thesis_estimator(law, 2, n)
    estimates = estimator(estimator.model.draw(5000, np.random.default_rng(1)))
    wrong, right = n * one_group_variance(law, 2, n), n * unit_variance(estimator)
    simulated = n * estimates[:, :2].var()
    return Evidence(
        abs(simulated - right) < abs(simulated - wrong) / 3,
        f"For $b$ = 8 and two groups, $n \\operatorname{{Var}} \\hat\\mu_g / \\sigma^2$ is "
        f"{wrong:.2f} by (3.22) and {right:.2f} by the whole inverse. Simulation at $n$ = {n} "
        f"gives {simulated:.2f}.",
    )


@ERRATA.at("Examples 1–3")
def _variance_as_scale() -> Evidence:
    """The prior spreads that are called variances were used as scales."""
    stated, used = (conjugate.plug_in(darwin(), Prior(20, s)).scale ** 2 for s in (7**0.5, 7))
    printed = printed_example("(4.2)", "variance")
    return Evidence(
        abs(used - printed) < 0.01 < abs(stated - printed),
        f"With a prior variance of 7, Darwin's posterior variance is {stated:.3f}. With a prior "
        f"scale of 7 it is {used:.3f}, and (4.2) has {printed:.3f}.",
    )


@ERRATA.at("(4.6), (4.10)")
def _other_prior() -> Evidence:
    """These estimates belong to the second prior of their example, of scale 3 or 1.5, not 1."""
    locations, variance = example_fit("erosion", "gen-logistic:0.5", 0)["correct"]
    stated, other = (
        poly_t.shrink(np.array(locations[""]), np.array(variance), Prior(0, s, 6), "near_prior")
        for s in (1, 3)
    )
    printed = printed_example("(4.6)", "estimate")
    return Evidence(
        bool(abs(other - printed) < 2e-4 < abs(stated - printed)),
        f"For the erosion data the scales 1 and 3 give {stated:.4f} and {other:.4f}, and (4.6) has "
        f"{printed:.4f}.",
    )


@ERRATA.at("(4.6)–(4.8)")
def _sampling_variance() -> Evidence:
    """The estimate gives a weight $w$ to the prior's centre and $1 - w$ to MML, whose variance is
    $V$. Example 2 reports its sampling variance $(1 - w)^2 V$, not the variance (5.3)."""
    printed = printed_example("(4.7)", "re")
    return _other_formula("sampling-variance", "erosion", "gen-logistic:0.5", printed, "(4.7)")


@ERRATA.at("(4.10)–(4.12), (4.14) and the text after it")
def _random_centre() -> Evidence:
    """Examples 3 and 4 report a third variance, $(1 - w)^2 V + w^2 s^2$, as if the centre were
    drawn from a prior of scale $s$. It equals (5.3) only for a normal prior."""
    rows = read_published(SOURCE, "examples").query("equation == 'text'")
    printed = rows["value"].iloc[0] / 100
    return _other_formula("random-centre", "brix", "long-tailed:4", printed, "Example 4")
