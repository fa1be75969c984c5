# %% [markdown]
# # Do the intervals still cover where exact pivots give way?
#
# - **Aim.** Check the default interval above 500 observed values, where it is no longer exact.
# - **Data.** Samples with μ = 0 and σ = 1. Those that get profile-likelihood or Wald intervals have
#   just over 500 or 2000 values, their hardest case. Those that get rescaled pivots have eight
#   times as many as the pivots were simulated for. The last two have no fourth moment.
# - **Estimands.** μ, σ and the 10% quantile.
# - **Methods.** Whichever interval `conf_int` chooses, which `interval` records; and Wald's, where
#   it exists but is not chosen.
# - **Measures.** Coverage and length, and how often each limit is on the wrong side. The standard
#   errors leave out the error in a simulated pivot's law, which is as large again in variance.

# %% tags=["parameters"]
runs = 4000  # samples in each design
seed = 1  # seed of the random numbers
level = 0.95  # confidence level (between 0 and 1)
designs = [  # family, removals, and estimator
    ("normal", "0*501", "ml"),
    ("gumbel-min", "0*500,4500", "ml"),
    ("jones-faddy:6,3", "100*5,0*496", "ml"),
    ("jones-faddy:1,1", "0*501", "ml"),
    ("gen-logistic:0.5", "0*2001", "mml"),
    ("gumbel-max", "0*2001", "ls"),
    ("weibull:4.5", "0*501", "ml"),
    ("gamma:4.5", "0*501", "ml"),
    ("gamma:4.5", "0*501", "mml"),
    ("weibull:1.5", "0*4000", "ml"),
    ("gamma:2", "0*4000", "ml"),
    ("gamma:3", "0*4000", "ml"),
    ("weibull:2.5", "0*4000", "mml"),
    ("long-tailed:2", "0*4000", "mml"),
    ("long-tailed:3.5", "0*4000", "ls"),
    ("long-tailed:2", "0*4000", "ls"),
    ("long-tailed:2", "0*40000", "ls"),
]

# %%
import offnormal as on
from offnormal.estimation.estimator import Estimator
from offnormal.families import known_family
from offnormal.simulation import run_study
from offnormal.simulation.coverage import NAMES, RepeatedIntervals, measured


def prepare(cell, rng, runs):
    law, plan = known_family(cell.family), on.Progressive(cell.scheme).plan_for(None)
    has_wald = law.tail_index > 4 if cell.method == "ls" else law.edge_power > 2
    kinds = ["auto", "wald"] if has_wald else ["auto"]
    estimator = Estimator.of_groups(law, [plan], cell.method)
    return RepeatedIntervals.prepare(estimator, kinds, level, rng, runs)


def simulate(cell, rng, runs, intervals):
    x = intervals.estimator.model.draw(runs, rng)
    for place, (kind, limits) in enumerate(intervals(x).items()):
        role = "other" if place else "default"
        labels = {"interval": kind, "role": role, "parameter": NAMES}
        yield from measured(limits, intervals.targets.truth, **labels)


cells = [
    {"family": family, "scheme": text, "m": on.Progressive(text).m, "method": method}
    for family, text, method in designs
]
run_study(
    simulate,
    cells,
    runs=runs,
    seed=seed,
    chunk=lambda cell: 1 + 1_000_000 // on.Progressive(cell.scheme).n,
    prepare=prepare,
    prepare_runs=3999,
)
