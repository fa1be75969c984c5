# %% [markdown]
# # How often is an honest prior accused?
#
# - **Aim.** To check that the warning of a conflict is rare when the truth comes from the prior.
# - **Data.** Groups with σ = 1, whose locations are drawn from a t prior with the centre 0.
# - **Estimands.** Whether any prior is in conflict with the data.
# - **Methods.** The prior predictive p-value by which `fit_anova` warns, at 0.01 for the whole fit;
#   and the rule that a gap of 3 times the root of s₀² + v is too large, in any group.
# - **Measures.** The share of fits with a warning.

# %% tags=["parameters"]
runs = 2000  # samples in each cell (at least 2)
seed = 1  # seed of the random numbers (at least 0)
# Each case is a family, the groups, their size, and the prior's scale and degrees of freedom.
cases = [
    ("normal", 1, 4, 1.0, 2.0),
    ("logistic", 3, 12, 1.0, 1000.0),
    ("logistic", 3, 12, 1.0, 6.0),
    ("logistic", 3, 12, 1.0, 2.0),
    ("gen-logistic:0.5", 3, 5, 0.2, 2.0),
    ("gamma:3", 1, 10, 0.2, 2.0),
]

# %%
import numpy as np

import offnormal as on
from offnormal.censoring.reading import Marks
from offnormal.inference.bayes.criticism import CONFLICT
from offnormal.models.anova.data import grouped_layout
from offnormal.models.bayes.model import BayesianModel
from offnormal.simulation import Mean, run_study


def warned(y, groups, law, prior):
    """What `fit_anova` does, short of the posterior itself."""
    layout, labels = grouped_layout(y, groups, None, Marks(), False, "common")
    found = BayesianModel.of(layout, law, labels, [prior] * len(labels), None, "ml", None)
    errors = found.curve.errors(layout.location.to_original)
    gaps = np.abs(found.own_estimates()) / np.hypot(prior.scale, errors)
    return found.conflicts.min() < CONFLICT, gaps.max() > 3


def simulate(cell, rng, runs):
    law, prior = on.known_family(cell.family), on.Prior(0, cell.scale, cell.df)
    groups = np.arange(cell.groups * cell.n) % cell.groups
    mu = cell.scale * rng.standard_t(cell.df, (runs, cell.groups))
    samples = mu[:, groups] + law.rvs((runs, len(groups)), rng=rng)
    yield Mean([warned(y, groups, law, prior) for y in samples], rule=["p-value", "rule of 3"])


cells = [dict(zip(["family", "groups", "n", "scale", "df"], case, strict=True)) for case in cases]
run_study(simulate, cells, runs=runs, seed=seed, chunk=500)
