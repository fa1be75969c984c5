"""Draws from the posterior of any design, by many Markov chains that are run as one array.

Every step is an independence step of Metropolis and Hastings, from a mixture of t laws with one at
each mode that can be found. Where that alone mixes slowly, a step of Hamiltonian Monte Carlo
follows it. The chains are independent, so their disagreement measures the error, as the diagnostic
R-hat (Gelman et al. 2004).
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.special import softmax

from offnormal.arrays import DEFAULT_SEED, Array, Seed, generator
from offnormal.errors import FitError, InputError
from offnormal.inference.bayes.posterior import BATCHES, Posterior
from offnormal.inference.bayes.target import LogPosterior

CHAINS = 2 * BATCHES
MOST_PARAMETERS = 120
GOOD, FAIR, POOR = 1.01, 1.02, 1.05  # above these R-hats: run longer, warn, refuse
# Fresh proposals serve alone if so many are accepted, and no chain is stuck for longer than this.
_FEWEST_ACCEPTED, _LONGEST_STAY = 0.3, 80
_WARM_UP = 80
_BLUR = 0.5  # of the ln σ by which a Hamiltonian step is scaled
_NEGLIGIBLE = 12  # the fall in a peak's log mass


@dataclass(frozen=True, eq=False)
class SampledPosterior(Posterior):
    """One `run`, in order of its chains. `effective` is the least effective sample size of a
    parameter, and `rhat` the largest R-hat."""

    start: Array
    run: Array
    effective: float
    rhat: float

    def draws(self, rng: Seed = None, count: int | None = None) -> Array:
        usual = count is None and (rng is None or rng == DEFAULT_SEED)
        return self.run if usual else super().draws(rng, count)

    def draw(self, source: np.random.Generator, count: int) -> Array:
        run = sample(self.target, self.start, source, count).run
        return run[np.arange(count) * len(run) // count]

    @property
    def _usual_count(self) -> int:
        return len(self.run)


@dataclass(frozen=True, eq=False)
class Mixture:
    """Multivariate t laws for (β, γ), with the lower triangular `roots` of their scale matrices."""

    centres: Array
    roots: Array
    shares: Array
    df: float

    def draw(self, source: np.random.Generator, count: int) -> Array:
        which = source.choice(len(self.shares), count, p=self.shares)
        x = source.standard_normal((count, self.centres.shape[1]))
        x *= np.sqrt(self.df / source.chisquare(self.df, (count, 1)))
        for k, (centre, root) in enumerate(zip(self.centres, self.roots, strict=True)):
            x[which == k] = centre + x[which == k] @ root.T
        return x

    def log_parts(self, x: Array) -> Array:
        """Shape (components, points), up to a constant."""
        z = (x - self.centres[:, None]) @ np.linalg.inv(self.roots).mT
        heights = np.log(self.shares) - np.log(self.roots.diagonal(0, 1, 2)).sum(1)
        return heights[:, None] - (self.df + x.shape[1]) / 2 * np.log1p(np.vecdot(z, z) / self.df)

    def refitted(self, x: Array, weights: Array) -> "Mixture":
        """One step of EM on weighted points. The old values count as a few points of their own."""
        parts, size = softmax(self.log_parts(x), axis=0) * weights, x.shape[1]
        centres, roots = self.centres.copy(), self.roots.copy()
        for k, own in enumerate(parts):
            if (total := own.sum()) > 1e-6:
                worth = total**2 / np.vecdot(own, own)
                trust = worth / (worth + 10 * size)
                z = (x - centres[k]) @ np.linalg.inv(roots[k]).T
                own = own / total * (self.df + size) / (self.df + np.vecdot(z, z))
                mean = own @ z / own.sum()
                spread = ((z - mean).T * own) @ (z - mean)
                centres[k] += trust * roots[k] @ mean
                roots[k] = roots[k] @ np.linalg.cholesky(
                    trust * spread + (1 - trust) * np.eye(size)
                )
        shares = parts.sum(1) / parts.sum() + 0.1 / len(parts)
        return replace(self, centres=centres, roots=roots, shares=shares / shares.sum())


class Chains:
    """Their states are rows of (β, γ)."""

    def __init__(self, target: LogPosterior, start: Array, source: np.random.Generator) -> None:
        self.target, self.start, self.source, self.p = target, start, source, target.model.columns
        self.mixture = _laplace_mixture(target, start)
        count = 1000 if target.response.y.size > 5000 else 1500 + 100 * target.model.size
        for _ in range(2):
            x = self.mixture.draw(source, count)
            ratios = self.log_ratio(x)
            if ratios.max() == -np.inf:
                raise FitError("No draw near the peak of the posterior is possible for these data.")
            self.mixture = self.mixture.refitted(x, softmax(ratios))
        # Flattened weights spread the chains out, so that a failure to mix will show.
        best = np.sort(ratios[ratios > -np.inf])[-CHAINS:]
        self.x = x[source.choice(count, CHAINS, p=softmax(ratios / max(1, np.ptp(best))))]
        self.step, self.information = 0.8 * target.model.size**-0.25, np.zeros(0)

    def parameters(self, x: Array) -> Array:
        return np.concatenate([x[..., : self.p], np.exp(x[..., self.p :])], axis=-1)

    def log_ratio(self, x: Array) -> Array:
        """Of the posterior to the mixture."""
        proposal = np.logaddexp.reduce(self.mixture.log_parts(x))
        return self.target(self.parameters(x)) - proposal

    def independence_steps(self, steps: int) -> tuple[Array, bool]:
        """The states after each step, and whether they mix."""
        x = np.vstack([self.x, self.mixture.draw(self.source, steps * CHAINS)])
        ratios = self.log_ratio(x)
        needed = ratios + self.source.standard_exponential(len(x))
        places = np.arange(len(x)).reshape(-1, CHAINS)
        for before, now in pairwise(places):
            np.copyto(now, before, where=~(needed[now] > ratios[before]))
        self.x = x[places[-1]]
        accepted, stay = (places[1:] != places[:-1]).mean(), np.bincount(places.ravel()).max()
        return x[places[1:]], bool(accepted > _FEWEST_ACCEPTED and stay <= _LONGEST_STAY)

    def warm_up(self) -> None:
        """Learn the curvature, the step and a better mixture. These are then held fixed."""
        for stage in range(3):
            matrices = self.target.information(self.parameters(self.x))[2]
            order = np.nan_to_num(matrices.trace(0, 1, 2), nan=np.inf).argsort()
            sizes, axes = np.linalg.eigh(matrices[order[: CHAINS * 7 // 8]].mean(0))
            self.information = axes * np.maximum(np.abs(sizes), 1e-6 * sizes.max()) @ axes.T
            visited = []
            for _ in range(_WARM_UP // (4 if stage < 2 else 2)):
                self.independence_steps(1)
                self.step = min(1.0, self.step * math.exp(0.7 * (self.hamiltonian_step() - 0.8)))
                visited.append(self.x)
            self.mixture = self.mixture.refitted(np.vstack(visited), np.ones(CHAINS * len(visited)))

    def hybrid_steps(self, steps: int) -> Array:
        states = np.empty((steps, *self.x.shape))
        for state in states:
            self.independence_steps(1)
            self.hamiltonian_step()
            state[:] = self.x
        return states

    def hamiltonian_step(self) -> float:
        """One Hamiltonian step of every chain; returns the mean chance of acceptance.

        Two kinds of auxiliary variable are drawn first. A weight λ turns each t prior into a normal
        one, and a blurred copy of ln σ says how wide β is here. Given both, the curvature is nearly
        constant, and serves as the chain's mass matrix.
        """
        target, source, p = self.target, self.source, self.p
        scale = target.model.scale
        mean = np.append(np.zeros(p), 1 if scale is None else scale.means)
        shapes = (1 + 1 / np.maximum(target.inverse_df, 1e-12)) / 2
        weights = target.weights(target.gaps(self.x))
        weights *= source.gamma(shapes, size=weights.shape) / shapes
        near = self.x @ mean + _BLUR * source.standard_normal(CHAINS)
        units = np.where(np.arange(len(mean)) < p, np.exp(near)[:, None], 1)
        mass = np.tile(self.information + np.outer(mean, mean) / _BLUR**2, (CHAINS, 1, 1))
        mass[:, :p, :p] += target.precision(weights * units[:, :1] ** 2)
        back = np.linalg.inv(np.linalg.cholesky(mass)) * units[:, None]

        def energy(x: Array) -> tuple[Array, Array]:
            value, gradient = target.given_weights(self.parameters(x), weights)
            gap = (x @ mean - near) / _BLUR
            gradient -= gap[:, None] * mean / _BLUR
            return value - gap**2 / 2, (back @ gradient[..., None])[..., 0]

        step = self.step * np.exp(source.uniform(-0.7, 0.3, (CHAINS, 1)))
        x, momentum = self.x, source.standard_normal(self.x.shape)
        value, force = energy(x)
        before = value - np.vecdot(momentum, momentum) / 2
        for _ in range(min(math.ceil(1.7 / self.step), 16)):
            momentum = momentum + step / 2 * force
            x = x + step * (momentum[:, None] @ back)[:, 0]
            value, force = energy(x)
            momentum = momentum + step / 2 * force
        gain = np.fmax(value - np.vecdot(momentum, momentum) / 2 - before, -np.inf)
        self.x = np.where((gain > -source.standard_exponential(CHAINS))[:, None], x, self.x)
        return float(np.exp(np.minimum(gain, 0)).mean())


def sample(
    target: LogPosterior, start: Array, rng: Seed = None, count: int | None = None
) -> SampledPosterior:
    """`start` is near the likelihood's peak.

    A run that has not mixed is lengthened, and refused if that does not help.
    """
    if target.model.size > MOST_PARAMETERS:
        raise InputError(
            f"This posterior has {target.model.size} parameters, and the sampler takes at most "
            f"{MOST_PARAMETERS}. Leave out terms, or use the closed form, method='mml'."
        )
    count = count or min(32_000, max(4000, 40_000_000 // target.response.y.size))
    steps = max(50, -(-count // CHAINS))
    enough = FAIR if steps < 400 else GOOD
    with np.errstate(all="ignore"):
        chains = Chains(target, start, generator(rng))
        states = np.empty((0, *chains.x.shape))
        mixes = chains.independence_steps(25)[1]
        while mixes and len(states) <= max(steps, 400):
            more, mixes = chains.independence_steps(max(steps, len(states)))
            states = np.vstack([states, more])
            if mixes and (run := _diagnosed(chains, states)).rhat <= enough:
                return run
        chains.warm_up()
        states = chains.hybrid_steps(max(steps // 2, 150))
        for _ in range(2):
            if (run := _diagnosed(chains, states)).rhat <= GOOD:
                return run
            states = np.vstack([states, chains.hybrid_steps(len(states))])
        run = _diagnosed(chains, states)
    if not run.rhat <= POOR:
        raise FitError(
            f"The sampler's chains disagree (R-hat {run.rhat:.2f}, and {run.effective:,.0f} "
            "effective draws), so its results would not be reliable. The posterior may have far "
            "apart peaks, from priors in conflict with the data or from very heavy tails. Check "
            "the priors' units; give a scale_prior; or use fewer terms or lighter tails."
        )
    return run


def _diagnosed(chains: Chains, states: Array) -> SampledPosterior:
    """Split R-hat, of the place and of the spread of every parameter and every prior's gap.

    Values are first squeezed into a finite range, so that heavy tails cannot hide a fault.
    """
    flat = states[: len(states) // 2 * 2].swapaxes(0, 1).reshape(-1, states.shape[-1])
    x = np.hstack([flat, chains.target.gaps(flat)])
    low, middle, high = np.quantile(x[:: 1 + len(x) // 500], [0.16, 0.5, 0.84], axis=0)
    x = np.arctan((x - middle) / (high - low))
    halves = np.hstack([x, np.abs(x)]).reshape(2 * CHAINS, -1, 2 * x.shape[1])
    between, within = halves.mean(1).var(0, ddof=1), halves.var(1).mean(0)
    ratio = np.nan_to_num(between / within, nan=np.inf).max()
    effective = min(2 * CHAINS * (1 + 1 / ratio), len(flat))
    rhat = math.sqrt(max(1 + ratio - 1 / halves.shape[1], 1))
    return SampledPosterior(chains.target, chains.start, chains.parameters(flat), effective, rhat)


def _laplace_mixture(target: LogPosterior, start: Array) -> Mixture:
    """Laplace's approximation at each mode, with the tails of a t law.

    Modes are sought from the data, from all the priors' centres, and from each distant one alone.
    """
    model, p = target.model, target.model.columns
    gaps = target.gaps(start[None])[0]
    distant = np.argsort(-np.abs(gaps))[: min(12, np.count_nonzero(np.abs(gaps) > 3))]
    sides = [np.arange(len(gaps)), *([distant, *distant[:, None]] if len(distant) else [])]
    cheapest = np.linalg.solve(model.location.plain_gram[0], target.rows.T)
    between, distances = target.rows @ cheapest, gaps * target.scales
    moves = [cheapest[:, s] @ np.linalg.solve(between[np.ix_(s, s)], distances[s]) for s in sides]
    starts = np.vstack([start, target.widened(start[:p] - np.array(moves))])
    peaks = target.modes(starts)
    peaks = peaks[~np.isnan(peaks).any(1)]
    if not len(peaks):
        raise FitError(
            "No peak of the posterior was found to start the sampler from. Check the priors' "
            "units, or give a scale_prior."
        )
    curvatures = target.local_terms(peaks)[2]
    x, units = np.hstack([peaks[:, :p], np.log(peaks[:, p:])]), np.ones(peaks.shape)
    units[:, :p] = model.unit(peaks)
    sizes, axes = np.linalg.eigh(curvatures)
    if (sizes[:, 0] < 1e-14 * sizes[:, -1]).all():
        raise FitError(
            "Some combination of the coefficients is ten million times better known than another, "
            "which the sampler cannot resolve. Give the priors in the units of the coefficients. "
            "To fix a coefficient, take its term from the response."
        )
    sizes = np.maximum(sizes, 1e-14 * sizes[:, -1:])
    roots = units[..., None] * np.linalg.qr((axes / np.sqrt(sizes)[:, None]).mT).R.mT
    roots *= np.sign(roots.diagonal(0, 1, 2))[:, None]
    masses = target(peaks) + np.log(roots.diagonal(0, 1, 2)).sum(1)
    kept: list[int] = []
    for k in np.argsort(-masses):
        apart = (np.linalg.norm(np.linalg.solve(roots[j], x[k] - x[j])) > 0.5 for j in kept)
        if masses[k] > masses.max() - _NEGLIGIBLE and all(apart):
            kept.append(k)
    df = min(target.tail_power / 2, *(2 * prior.df for prior in target.priors), 10 + 4 * p)
    return Mixture(x[kept], roots[kept], softmax(masses[kept] / 3), max(df, 3))
