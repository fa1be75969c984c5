# %% [markdown]
# # Intervals when the shapes are estimated
#
# - **Aim.** Measure what is lost by treating estimated shapes as known, and whether
#   profile-likelihood intervals make it good.
# - **Data.** Samples with μ = 0 and σ = 1. A design is a family with its true shapes, a scheme, and
#   whether the origin is "free" or "known".
# - **Estimands.** μ, σ, the 10%, 50% and 90% quantiles, and the shapes.
# - **Methods.** ML with the shapes chosen on a lattice over their search range. "plug-in" is the
#   Wald interval at the chosen shapes, which does not exist for a free origin with a shape of 2 or
#   less; "profile" is the profile-likelihood interval; "known" is the exact interval at the true
#   shapes. "default" is what `conf_int` takes: the root calibrated by simulation, for which the
#   samples of a design here share their draws; or, for a Weibull law with a known origin, the
#   pivots of its logarithm.
# - **Measures.** Coverage, how often each limit is on the wrong side, and the share of
#   choices on a bound. A sample with no regular maximum counts as failed.

# %% tags=["parameters"]
runs = 4000  # samples in each design with one shape; half as many with two
seed = 1  # seed of the random numbers
level = 0.95  # confidence level (between 0 and 1)
designs = [  # family, removals, and origin
    ("jones-faddy:6,3", "1*15", "free"),
    ("jones-faddy:6,3", "0*60", "free"),
    ("jones-faddy:2,2", "0*23", "free"),
    ("gen-logistic:2", "0*19,10", "free"),
    ("long-tailed:3.5", "0*20", "free"),
    ("weibull:2.5", "0*40", "free"),
    ("gamma:4", "0*40", "free"),
    ("weibull:1.5", "0*7,12", "known"),
]

# %%
import numpy as np

import offnormal as on
from offnormal.estimation.estimator import Estimator
from offnormal.families import known_family
from offnormal.simulation import Mean, run_study
from offnormal.simulation.coverage import RepeatedIntervals, measured
from offnormal.simulation.shape_coverage import Calibration, UnknownShapes

Q, NAMES = [0.1, 0.5, 0.9], ["mu", "sigma", "10%", "50%", "90%"]


def prepare(cell, rng, runs):
    """The exact intervals at the true shapes, and what the default needs."""
    law, plan = known_family(cell.family), on.Progressive(cell.scheme).plan_for(None)
    ml = Estimator.of_groups(law, [plan], located=cell.origin == "known")
    known = RepeatedIntervals.prepare(ml, ["pivotal"], level, rng, runs, Q)
    if isinstance(law, on.Weibull) and cell.origin == "known":
        of_logs = Estimator.of_groups(on.GumbelMin(), [plan])
        return known, RepeatedIntervals.prepare(of_logs, ["pivotal"], level, rng, runs, Q)
    return known, Calibration.simulate(ml.model, known.targets, rng, max(runs // 4, 60))


def simulate(cell, rng, runs, prepared):
    known, for_default = prepared
    x = known.estimator.model.draw(runs, rng)
    fits = UnknownShapes(known.estimator.model, x, known.targets, level)
    found = {"plug-in": fits.plug_in(), "profile": fits.profile(), "known": known(x)["pivotal"]}
    if isinstance(for_default, RepeatedIntervals):  # of ln x: exp(μ) is σ, and 1/σ the shape
        logs = for_default(np.log(x))["pivotal"]
        found["default"] = np.dstack([np.exp(np.delete(logs, 1, axis=-1)), 1 / logs[:, ::-1, 1]])
    else:
        found["default"] = fits.calibrated(for_default, rng)
    names = [*NAMES[cell.origin == "known" :], *known.estimator.family.shapes]
    for method, limits in found.items():
        asked = slice(limits.shape[-1])  # the methods that take the shapes as known end before them
        yield from measured(limits, fits.truth[asked], method=method, parameter=names[asked])
    yield Mean(fits.on_bound(), method="on a bound")


cells = [dict(zip(["family", "scheme", "origin"], design, strict=True)) for design in designs]
run_study(
    simulate,
    cells,
    runs=lambda cell: max(2, runs // len(known_family(cell.family).shapes)),
    seed=seed,
    chunk=2000,
    measures=["coverage", "mean"],
    prepare=prepare,
    prepare_runs=9999,
)
