# %% [markdown]
# # Are the pooled and the sampled posteriors right?
#
# - **Aim.** To check both computations. If the truth is drawn from the prior, a correct posterior's
#   intervals cover at precisely their level, however small the sample.
# - **Data.** "pooled": unequal groups with logistic errors, each with its largest value censored,
#   whose locations come from a t law with a half-Cauchy τ. The centre is 0: its prior is flat, and
#   nothing depends on where it is. "two-way": an unbalanced 2 × 3 layout with interaction, Gumbel
#   errors, a t prior for every coefficient, and censoring at a fixed time.
# - **Estimands.** Every parameter.
# - **Methods.** Quadrature, and the sampler with `draws` draws, under the priors of the truth.
# - **Measures.** The share of equal-tailed intervals that cover, by kind of parameter and in all.

# %% tags=["parameters"]
runs = 1500  # samples in each cell (at least 2)
seed = 1  # seed of the random numbers (at least 0)
layouts = ["pooled", "two-way"]  # which of the two to run
sizes = [3, 4, 4, 5, 6, 8]  # units in each of the six groups or cells (3 to 100)
draws = 3200  # from each sampled posterior (at least 1600)
level = 0.95  # of the intervals (between 0 and 1)

# %%
import numpy as np

import offnormal as on
from offnormal.censoring import Response
from offnormal.estimation.design import Columns
from offnormal.estimation.estimator import Estimator
from offnormal.estimation.model import Model
from offnormal.inference.bayes.pooling import pooled_posterior
from offnormal.inference.bayes.sampler import sample
from offnormal.inference.bayes.target import LogPosterior
from offnormal.simulation import Mean, grid, run_study

scale_prior, tails = on.ScalePrior(8, 1), np.array([1 - level, 1 + level]) / 2
row, column = np.divmod(np.repeat(np.arange(6), sizes), 3)
x = np.array([row >= 0, row, column == 1, column == 2, row * (column == 1), row * (column == 2)])
priors = tuple(on.Prior(0, scale, 6) for scale in (1, 1, 1, 1, 0.5, 0.5))
kinds = {
    "pooled": ["locations"] * len(sizes) + ["sigma", "centre", "tau"],
    "two-way": ["main effects"] * 4 + ["interactions"] * 2 + ["sigma"],
}


def pooled(rng, sigma):
    tau = abs(rng.standard_cauchy())
    mu = tau * rng.standard_t(4, len(sizes))
    model = Model.of_groups(on.GenLogistic(1), [on.TypeII(right=1).plan_for(n) for n in sizes])
    seen = model.response(model.location.apply(mu[None]) + sigma * model.draw(1, rng))
    target = LogPosterior(model, seen, np.empty((0, len(sizes))), (), scale_prior)
    posterior = pooled_posterior(target, on.Pooled(1, 4), Estimator(model)(seen)[0])
    limits = [one.summary(level, "equal-tailed")[1:3] for one in posterior.marginals]
    return np.r_[mu, sigma, 0, tau], np.transpose(limits)


def two_way(rng, sigma):
    beta = np.array([prior.scale for prior in priors]) * rng.standard_t(6, 6)
    model = Model(on.GumbelMin(), Columns(x[None] * 1.0))
    y = beta @ x + sigma * model.draw(1, rng)
    seen = Response.between(np.minimum(y, 1), np.where(y > 1, np.inf, y))
    target = LogPosterior(model, seen, np.eye(6), priors, scale_prior)
    run = sample(target, target.widened(np.zeros((1, 6)))[0], rng, draws)
    return np.r_[beta, sigma], np.quantile(run.draws(), tails, axis=0)


def simulate(cell, rng, runs):
    names = np.array(kinds[cell.layout])
    covered = np.full((runs, len(names)), np.nan)
    for hits in covered:
        sigma = np.sqrt(scale_prior.df / rng.chisquare(scale_prior.df))
        try:
            truth, (lower, upper) = (pooled if cell.layout == "pooled" else two_way)(rng, sigma)
        except on.FitError:
            continue
        hits[:] = (lower < truth) & (truth < upper)
    for name in dict.fromkeys(kinds[cell.layout]):
        yield Mean(covered[:, names == name].mean(1), parameters=name)
    yield Mean(covered.mean(1), parameters="all")


run_study(simulate, grid(layout=layouts), runs=runs, seed=seed, chunk=100)
