# %% [markdown]
# # How often is the winner of a comparison accused falsely?
#
# - **Aim.** To measure how often `compare_families` warns that its first family fails a check,
#   when the true law is among the candidates.
# - **Data.** Complete samples in random order, from laws on the whole line.
# - **Estimands.** The chance of that warning, and the chance that the true family is first.
# - **Methods.** The default candidates, ranked by AIC, and the checks of the first. They are run on
#   whole batches by `offnormal.simulation.nested`, with shapes estimated on a lattice. Each sample
#   makes two simulated ones, or 33 if its winner has no shape; those with the same estimated
#   shapes share them.
# - **Measures.** The shares of warnings and of right choices.

# %% tags=["parameters"]
runs = 4000  # samples of each design (at least 2)
seed = 14  # seed of the random numbers (at least 0)
designs = [("normal", 20), ("gen-logistic:0.5", 50)]  # the true law, and the size of a sample

# %%
import numpy as np

from offnormal.censoring import Response
from offnormal.estimation.design import Groups
from offnormal.estimation.model import Model
from offnormal.families import FAMILIES, Family, as_family, known_family
from offnormal.inference.fitting import stand_in
from offnormal.simulation import Mean, nested, run_study

CANDIDATES = ["logistic", *FAMILIES]


def refits_of(name, y):
    law = as_family(name)
    has_shapes = not isinstance(law, Family)
    return nested.refits_of(Model(stand_in(law), Groups([y.shape[1]])), Response(y), has_shapes)


def simulate(cell, rng, runs):
    y = known_family(cell.family).rvs((runs, cell.n), rng)
    fits = [refits_of(name, y) for name in CANDIDATES]
    first = np.nanargmax([fit.loglik - len(fit.lattice.axes) for fit in fits], axis=0)
    warned = np.empty(runs)
    for place in np.unique(first):
        winners = refits_of(CANDIDATES[place], y[first == place])
        pvalues = nested.check_pvalues(winners, 2 if winners.lattice.axes else 33, rng)
        warned[first == place] = nested.any_warning(pvalues)
    yield Mean(warned, what="warning")
    yield Mean(first == CANDIDATES.index(cell.family.partition(":")[0]), what="right choice")


cells = [{"family": family, "n": n} for family, n in designs]
run_study(simulate, cells, runs=runs, seed=seed, chunk=4000)
