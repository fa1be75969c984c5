"""A posterior, however it was computed, and the answers that are read from it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from offnormal.arrays import DEFAULT_SEED, Array, Seed, generator
from offnormal.errors import InputError
from offnormal.inference.bayes.density import Density
from offnormal.inference.bayes.target import LogPosterior
from offnormal.inference.estimands import Estimands, Parameters
from offnormal.inference.resampling import check_draws, is_repeatable

KINDS = {"hpd": "highest posterior density", "equal-tailed": "equal-tailed"}
BATCHES = 16  # of consecutive draws, which are independent of one another
_MOST_VALUES = 30_000_000
_VALUES_AT_ONCE = 2_000_000


class Marginal(NamedTuple):
    """The law of `origin + unit * x`, where x has the `density`."""

    density: Density
    origin: float = 0.0
    unit: float = 1.0

    @classmethod
    def of_scale(cls, of_log: Density, unit: float) -> "Marginal":
        """That of σ, from the density of ln(σ/unit)."""
        return cls(Density(np.exp(of_log.x), of_log.height * np.exp(-of_log.x)), 0, unit)

    def summary(self, level: float, kind: str, by_mode: bool = False) -> Array:
        """The mode or the median, two limits, and the number of pieces between them."""
        density = self.density
        *ends, pieces = (
            density.highest(level)
            if kind == "hpd"
            else (*density.ppf(np.array([1 - level, 1 + level]) / 2), 1)
        )
        values = np.array([density.mode if by_mode else density.ppf(0.5), *ends])
        return np.append(self.origin + self.unit * values, pieces)


class Answers(NamedTuple):
    """`error` is the largest Monte Carlo error of a limit, over the length of its interval."""

    estimate: Array
    lower: Array
    upper: Array
    pieces: Array
    draws: int = 0
    error: float = 0.0


@dataclass(frozen=True, eq=False)
class Posterior(ABC):
    """Of the parameters of the target's model, followed by any hyperparameters.

    Every answer can be had from draws. A subclass gives the densities that it knows better.
    """

    target: LogPosterior
    by_mode = False  # whether a parameter's estimate is its marginal mode, and not its median

    @property
    def size(self) -> int:
        return self.target.model.size

    @property
    def hyperparameters(self) -> Sequence[Marginal]:
        return ()

    @abstractmethod
    def draw(self, source: np.random.Generator, count: int) -> Array:
        """Shape (draws, parameters), in `BATCHES` independent batches."""

    def marginal(self, x: Array, w: Array, level: float) -> Marginal | None:
        """That of x'β or of a σ, if it is known without draws."""
        return None

    def draws(self, rng: Seed = None, count: int | None = None) -> Array:
        """Those from a fixed seed are kept, so that every answer is read from the same ones."""
        count = self._usual_count if count is None else check_draws(count)
        if count * self.size > _MOST_VALUES:
            raise InputError(f"Ask for at most {_MOST_VALUES // self.size:,} draws of this model.")
        if not is_repeatable(rng):
            return self.draw(generator(rng), count)
        if (key := (DEFAULT_SEED if rng is None else rng, count)) not in self._kept:
            if len(self._kept) > 2:
                self._kept.popitem()
            self._kept[key] = self.draw(generator(rng), count)
        return self._kept[key]

    @property
    def _usual_count(self) -> int:
        return max(4000, min(32_000, 1_600_000 // self.size))

    @cached_property
    def _kept(self) -> dict[tuple[Seed, int], Array]:
        return {}

    def covariance(self, parameters: Estimands) -> Array:
        """Of some `Parameters` as they are reported, and then of the hyperparameters."""
        draws = self.draws()
        values = parameters.values(draws[:, : self.size])
        values[:, parameters.log] = np.exp(values[:, parameters.log])
        return np.cov(np.hstack([values, draws[:, self.size :]]).T)

    def chances_of_extreme(self, groups: Sequence[int], way: int) -> Array:
        """The probability that each of these locations is the highest, or for -1 the lowest."""
        draws = self.draws()[:, list(groups)]
        return np.bincount((way * draws).argmax(1), minlength=len(groups)) / len(draws)

    def answers(
        self,
        estimands: Estimands,
        level: float,
        kind: str,
        rng: Seed = None,
        count: int | None = None,
    ) -> Answers:
        """In the user's units."""
        if type(estimands) is Parameters:
            rows = zip(estimands.x, estimands.w, strict=True)
            known = [self.marginal(x, w, level) for x, w in rows]
            if all(known):
                if level > 0.999999:
                    raise InputError("The grid resolves the posterior up to the level 0.999999.")
                found = np.array([one.summary(level, kind, self.by_mode) for one in known if one])
                estimate, lower, upper = found[:, :3].T + estimands.shift
                return Answers(estimate, lower, upper, found[:, 3])

        def values(draws: Array, part: slice) -> Array:
            some = estimands.take(part)
            return some.report(some.values(draws[:, : self.size]))

        return from_draws(self.draws(rng, count), values, len(estimands), level, kind)


def from_draws(
    draws: Array, values: Callable[[Array, slice], Array], count: int, level: float, kind: str
) -> Answers:
    """Medians and limits of `count` quantities, of which `values(draws, part)` gives some.

    The Monte Carlo error is by the method of batches.
    """
    draws = draws[:: max(1, min(len(draws) // 1000, len(draws) * count // _MOST_VALUES))]
    if len(draws) * (1 - level) < 10 or len(draws) < 10 * BATCHES:
        raise InputError(
            f"{len(draws):,} posterior draws are too few for the level {level:g}. Ask for a lower "
            f"level, or in Python for draws={max(10 * BATCHES, round(11 / (1 - level)))} or more."
        )
    step, found, error = max(1, _VALUES_AT_ONCE // len(draws)), [], 0.0
    for start in range(0, count, step):
        drawn = values(draws, slice(start, start + step)).T
        found.append(ends := _ordered_summary(np.sort(drawn), level, kind))
        if not start:  # the first few are enough to judge the error by
            batches = drawn[:50, : len(draws) // BATCHES * BATCHES]
            batches = np.sort(batches.reshape(len(batches), BATCHES, -1))
            with np.errstate(all="ignore"):
                spread = _ordered_summary(batches, level, kind)[1:].std(-1, ddof=1)
                # The ends of a shortest interval settle only as the cube root of the draws.
                spread /= BATCHES ** (1 / 3 if kind == "hpd" else 1 / 2) * (ends[2] - ends[1])[:50]
            error = float(np.max(spread, initial=0, where=np.isfinite(spread)))
    estimate, lower, upper = np.hstack(found)
    return Answers(estimate, lower, upper, np.ones(count), len(draws), error)


def _ordered_summary(ordered: Array, level: float, kind: str) -> Array:
    count = ordered.shape[-1]
    outside = max(1, round(count * (1 - level)))
    first = np.full((*ordered.shape[:-1], 1), (outside - 1) // 2)
    if kind == "hpd":
        with np.errstate(invalid="ignore"):
            first = (ordered[..., -outside:] - ordered[..., :outside]).argmin(-1, keepdims=True)
    ends = (np.take_along_axis(ordered, first + gap, -1)[..., 0] for gap in (0, count - outside))
    return np.array([ordered[..., count // 2], *ends])


def stratified_uniforms(source: np.random.Generator, count: int) -> Array:
    """A column of a Latin hypercube for each batch, which takes most noise from a margin."""
    size = -(-count // BATCHES)
    strata = source.permuted(np.tile(np.arange(size), (BATCHES, 1)), axis=1)
    return ((strata + source.random(strata.shape)) / size).ravel()[:count]
