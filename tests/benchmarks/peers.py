"""Our estimators beside SciPy's, on the same samples, with the answers compared."""

from functools import partial

import numpy as np
import survreg
from scipy import optimize, stats
from timing import Figure, best_seconds

import offnormal as on

BATCH, LOOPED = 10_000, 20  # the peers fit the first LOOPED samples of a batch


def compared(work, ours, count, peer_us, target, loglik=None):
    ours_us = 1e6 * best_seconds(ours) / count
    cost = loglik and ours_us / (1e6 * best_seconds(loglik) / count)
    return Figure("peers", work, peer_us / ours_us, "× faster", target, ours_us, peer_us, cost)


def looped(fit, samples):
    """The peer's estimates, and its microseconds for each."""
    estimates = []
    seconds = best_seconds(lambda: estimates.append([fit(sample) for sample in samples]))
    return np.array(estimates[0]), 1e6 * seconds / len(samples)


def check(loglik, ours, theirs, modified=None):
    """We are never below the peer, mostly at the same point, and MML is close by."""
    assert not np.isnan(ours).any()
    assert (loglik(ours[:LOOPED]) >= loglik(theirs) - 1e-8).all()
    assert np.median(np.abs(ours[:LOOPED] - theirs)) < 1e-3
    if modified is not None:
        assert (np.median(np.abs(modified - ours), axis=0) < 0.3 * ours.std(axis=0)).all()


def skew_t(a, b, targets):
    family, scheme = on.JonesFaddy(a, b), on.Progressive("1*15")
    x = scheme.sample(family, size=BATCH, rng=1)

    def scipy_fit(sample):
        return stats.jf_skew_t.fit(stats.CensoredData(sample, right=sample), fa=a, fb=b)[2:]

    def loglik(estimates):  # by the family's quickest formulas, to be a fair yardstick
        z = (x[: len(estimates)] - estimates[:, :1]) / estimates[:, 1:]
        return (family._logpdf(z) + family._log_upper(z)).sum(1) - 15 * np.log(estimates[:, 1])

    def singly():
        return [on.fit_sample(sample, family, censoring=scheme).se for sample in x[:200]]

    theirs, peer = looped(scipy_fit, x[:LOOPED])
    batch = partial(on.estimate_sample, x, family, censoring=scheme)
    ours, name = batch(), f"Skew t ({a:g}, {b:g})"
    check(loglik, ours, theirs, batch(method="mml"))
    yield compared(f"{name}, one ML fit", singly, 200, peer, targets[0])
    for method, target in zip(("ml", "mml"), targets[1:], strict=True):
        work = f"{name}, {method.upper()} in a batch"
        yield compared(
            work, partial(batch, method=method), BATCH, peer, target, lambda: loglik(ours)
        )


def by_minimize(loglik, start):
    """A general optimiser on the same log-likelihood, with the scales kept positive."""

    def fit(sample):
        point, scales = start(sample)
        point[scales] = np.log(point[scales])

        def natural(point):
            return np.where(scales, np.exp(point), point)

        return natural(optimize.minimize(lambda p: -loglik(natural(p), *sample), point).x)

    return fit


def bivariate_logistic():
    x, y = on.BivariateLogistic().rvs((BATCH, 50), rng=1)

    def loglik(parameters, x, y):
        lam, delta, sigma, tau = parameters.T[..., None]
        u, v = (x - lam) / sigma, (y - delta) / tau
        return -(u + v + 3 * np.log(1 + np.exp(-u) + np.exp(-v)) + np.log(sigma * tau)).sum(-1)

    def start(sample):
        return np.r_[sample.mean(1), sample.std(1) / 1.8], np.array([False, False, True, True])

    theirs, peer = looped(by_minimize(loglik, start), np.stack([x, y], 1)[:LOOPED])
    batch = partial(on.estimate_bivariate_logistic, x, y)
    ours = batch()
    check(lambda estimates: loglik(estimates, x[:LOOPED], y[:LOOPED]), ours, theirs)
    work = "Bivariate logistic, ML in a batch"
    yield compared(work, batch, BATCH, peer, 100, lambda: loglik(ours, x, y))


def regression():
    law = on.GenLogistic(4)
    x, errors = law.rvs((2, BATCH, 30), rng=1)
    y = 0.5 * x + errors

    def loglik(parameters, x, y):
        mu1, sigma1, mu21, sigma21, theta = parameters.T[:5, ..., None]
        z, e = (x - mu1) / sigma1, (y - mu21 - theta * x) / sigma21
        kernel = z + e + 5 * (np.log1p(np.exp(-z)) + np.log1p(np.exp(-e)))
        return -(kernel + np.log(sigma1 * sigma21)).sum(-1)

    def start(sample):
        slope = np.polyfit(*sample, 1)[0]
        point = [
            value
            for part in (sample[0], sample[1] - slope * sample[0])
            for value in (part.mean() - 1.3 * part.std(), part.std() / 1.4)
        ]
        return np.array([*point, slope]), np.array([False, True, False, True, False])

    theirs, peer = looped(by_minimize(loglik, start), np.stack([x, y], 1)[:LOOPED])
    batch = partial(on.estimate_regression, x, y, marginal=law, errors=law)
    ours = batch()[:, :5]
    check(lambda e: loglik(e, x[:LOOPED], y[:LOOPED]), ours, theirs, batch(method="mml")[:, :5])
    for method, target in (("ml", 100), ("mml", 500)):
        work, fit = (
            f"Stochastic regression, {method.upper()} in a batch",
            partial(batch, method=method),
        )
        yield compared(work, fit, BATCH, peer, target, lambda: loglik(ours, x, y))


def measure():
    yield from skew_t(6.0, 3.0, (40, 5000, 100_000))
    yield from skew_t(4.12, 1.78, (None, None, None))  # tail areas cost more at such shapes
    yield from bivariate_logistic()
    yield from regression()
    yield from survreg.measure()
