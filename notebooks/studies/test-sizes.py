# %% [markdown]
# # The default test, and the checks, where there is no pivot
#
# - **Aim.** To measure the size of the default test, and how often a right model draws a warning,
#   with estimated shapes, with separate scales, and under censoring by time.
# - **Data.** The designs below. The model is right, and the hypothesis is true: that the groups'
#   locations are equal, or that the last slope is 0. The censoring law is estimated in each sample.
# - **Estimands.** The size of the two-sided 5% test, and the chance of any warning from the checks.
# - **Methods.** The likelihood ratio against samples drawn at the null fit, which is what
#   `fit.test` does, and against the chi-squared law; and the checks of `fit.check`. They are run on
#   whole batches by `offnormal.simulation.nested`. So each sample has 19 simulated ones for a test
#   of groups, 39 for a two-sided one and `check_draws` for the checks, where a user's fit has
#   hundreds or thousands; and p-values are spread evenly over their last step. Shapes are
#   estimated on a lattice. There each sample makes two draws, and shares them with all those that
#   have the same shapes and as many failures.
# - **Measures.** The shares of rejections and of warnings. Where draws are shared, the standard
#   errors leave out their error, which is half as large again in variance.

# %% tags=["parameters"]
runs = 4000  # samples of each design (at least 2)
seed = 14  # seed of the random numbers (at least 0)
check_draws = 33  # simulated samples for each run's checks (19 to 1000)

# %%
import numpy as np
from scipy.special import chdtrc

from offnormal.censoring import Response
from offnormal.estimation.design import Groups, orthogonalise
from offnormal.estimation.model import Model
from offnormal.families import known_family
from offnormal.inference.terms import Hypothesis
from offnormal.simulation import Mean, Rejection, nested, run_study

SHARED_DRAWS = 2
# What is unknown or unseen; the law; the groups' sizes or the rows and slopes; whether checked.
DESIGNS = [
    ("shapes", "gen-logistic:1", "groups", [5, 5, 6, 6], True),
    ("shapes", "gen-logistic:4", "groups", [5, 5, 6, 6], False),
    ("shapes", "student-t:3", "slopes", [20, 2], True),
    ("shapes", "weibull:3", "groups", [10, 10, 10], False),
    ("shapes", "jones-faddy:6,3", "groups", [5, 5, 6, 6], False),
    ("shapes and time", "gen-logistic:1", "groups", [10, 10, 10], True),
    ("scales", "normal", "groups", [8, 24], False),
    ("scales", "normal", "groups", [4, 4, 8, 12], True),
    ("scales", "gumbel-min", "groups", [5, 5, 6, 6], False),
    ("scales", "long-tailed:2", "groups", [5, 5, 6, 6], False),
    ("time", "gumbel-min", "groups", [10, 10, 10], True),
    ("time", "gumbel-min", "slopes", [24, 4], False),
    ("random", "logistic", "groups", [8, 16], True),
    ("left", "normal", "slopes", [24, 1], True),
    ("inspection", "gumbel-min", "groups", [10, 10, 10], True),
    ("entry", "normal", "groups", [10, 10, 10], True),
]


def design_of(cell):
    """The design, the hypothesis, and the true locations."""
    if cell.layout == "groups":
        rows = np.diff(np.eye(len(cell.sizes)), axis=0)
        return Groups(cell.sizes), Hypothesis(rows, np.zeros(len(rows))), 0
    n, slopes = cell.sizes
    x = np.sin(np.outer(np.arange(1, slopes + 1), np.arange(n) ** 2))
    design, to_original = orthogonalise(np.vstack([np.ones(n), x])[None])
    return design, Hypothesis(to_original[0, -1:], np.zeros(1)), 0.5 * x[:-1].sum(0)


def observed(case, law, y, rng):
    """A test ends at the 60% point; a limit of detection is at the 40% point."""
    if case in ("time", "random"):
        end = law.ppf(0.6) if case == "time" else 0.7 + law.rvs(y.shape, rng)
        return Response.between(np.minimum(y, end), np.where(y > end, np.inf, y))
    if case == "left":
        limit = law.ppf(0.4)
        return Response.between(np.where(y < limit, -np.inf, y), np.maximum(y, limit))
    if case == "inspection":
        times = np.r_[-np.inf, law.ppf(np.array([0.15, 0.35, 0.55, 0.8])), np.inf]
        after = times.searchsorted(y)
        return Response.between(times[after - 1], times[after])
    if case == "entry":
        passed = rng.uniform(0, 0.4, y.shape)
        y = law.ppf(rng.uniform(passed, 1))
        return Response.between(y, y, entry=law.ppf(passed))
    return Response(y)


def simulate(cell, rng, runs):
    law, (design, hypothesis, mu) = known_family(cell.family), design_of(cell)
    separate = cell.case == "scales"
    sigma = np.geomspace(3, 1, design.columns)[design.cells] if separate else 1
    y = mu + sigma * law.rvs((runs, design.length), rng)
    response = observed(cell.case.removeprefix("shapes and "), law, y, rng)
    shapes, one = "shapes" in cell.case, hypothesis.count == 1
    refits = nested.refits_of(Model(law, design, design if separate else None), response, shapes)
    draws = SHARED_DRAWS if shapes else 39 if one else 19
    yield Rejection(nested.likelihood_ratio_pvalues(refits, hypothesis, draws, rng), what="default")
    deviance = hypothesis.statistics(refits) ** (2 if one else 1)
    yield Rejection(chdtrc(hypothesis.count, deviance), what="chi-squared")
    if cell.checked:
        pvalues = nested.check_pvalues(refits, SHARED_DRAWS if shapes else check_draws, rng)
        yield Mean(nested.any_warning(pvalues), what="warning")


names = "case", "family", "layout", "sizes", "checked"
cells = [dict(zip(names, design, strict=True)) for design in DESIGNS]
run_study(
    simulate, cells, runs=runs, seed=seed, chunk=lambda cell: 4000 if "shapes" in cell.case else 250
)
