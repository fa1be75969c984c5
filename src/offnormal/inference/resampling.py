"""Repeating an estimator on simulated samples, for pivots, bootstraps and null laws."""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Concatenate, NamedTuple, ParamSpec, TypeVar

import numpy as np

from offnormal.arrays import Array, Seed, generator
from offnormal.errors import FitError, InputError

P = ParamSpec("P")
T = TypeVar("T")
MAX_DRAWS = 10_000_000
_VALUES_AT_ONCE = 200_000
_DRAW_COUNTS = (19_999, 9_999, 4_999, 3_999, 1_999, 999, 399)  # (B + 1)α/2 is whole at 95%


class Draws(NamedTuple):
    """Results of the simulated fits that succeeded, shape (draws, values), and the failed count."""

    values: Array
    failed: int = 0

    @property
    def counted(self) -> str:
        lost = f" ({self.failed:,} more could not be fitted)" if self.failed else ""
        return f"{len(self.values):,} simulated samples{lost}"


def affordable_draws(values_each: float, budget: float = 1e6, fewest: int = 999) -> int:
    """The most draws whose samples hold about `budget` values in all, but not under `fewest`."""
    return max([fewest, *(count for count in _DRAW_COUNTS if count * values_each <= budget)])


def check_draws(draws: int) -> int:
    if not isinstance(draws, int | np.integer) or not 1 <= draws <= MAX_DRAWS:
        raise InputError(f"draws must be a whole number from 1 to {MAX_DRAWS:,}, not {draws!r}.")
    return int(draws)


def is_repeatable(rng: Seed) -> bool:
    return rng is None or isinstance(rng, int)


def remembered(
    simulate: Callable[Concatenate[Seed, int, P], T],
) -> Callable[Concatenate[Seed, int, P], T]:
    """Keep what `simulate(rng, draws, ...)` gives from a fixed seed, unless it is long or rests on
    an array. A law that does not depend on the data then serves every later fit."""
    kept = lru_cache(maxsize=32)(simulate)

    @wraps(simulate)
    def recall(rng: Seed, draws: int, /, *args: P.args, **kwargs: P.kwargs) -> T:
        plain = not any(isinstance(one, np.ndarray) for one in (*args, *kwargs.values()))
        worth = check_draws(draws) < 20_000 and is_repeatable(rng) and plain
        return (kept if worth else simulate)(rng, draws, *args, **kwargs)  # type: ignore[arg-type]

    return recall


def replicate(
    run: Callable[[int, np.random.Generator], Array], draws: int, values_each: int, rng: Seed
) -> Draws:
    """Collect `draws` rows from `run(count, rng)` in bounded memory; a row with NaN has failed.

    A progress bar appears on stderr if this takes more than two seconds.
    """
    from tqdm import tqdm

    check_draws(draws)
    source, size = generator(rng), max(1, _VALUES_AT_ONCE // values_each)
    pieces = []
    with tqdm(total=draws, desc="Simulating", unit=" fits", delay=2, leave=False) as bar:
        for start in range(0, draws, size):
            pieces.append(run(min(size, draws - start), source))
            bar.update(len(pieces[-1]))
    return succeeded(np.concatenate(pieces))


def succeeded(values: Array) -> Draws:
    """The rows without NaN, and the count of the others."""
    good, draws = ~np.isnan(values).any(1), len(values)
    if good.sum() < draws / 10:
        raise FitError(
            f"{draws - good.sum():,} of {draws:,} simulated fits failed, so they say little about "
            "the estimator. Use method='ml' with no convention, or a simpler model."
        )
    return Draws(values[good], int(draws - good.sum()))


def pivotal_draws(estimate: Array, standard: Array) -> Array:
    """The (β, σ) that would have turned each simulated error into the actual `estimate`.

    These are Weerahandi's generalized pivotal quantities.
    `standard` holds an equivariant estimator's results at β = 0, σ = 1. Percentiles of these
    draws are exact intervals for σ, for any c'β + kσ, and for any monotone function of them.
    """
    sigma = estimate[..., -1:] / standard[..., -1:]
    return np.concatenate([estimate[..., :-1] - sigma * standard[..., :-1], sigma], axis=-1)


def bootstrap_draws(estimate: Array, standard: Array) -> Array:
    """What the estimator would give if `estimate` were the truth: a parametric bootstrap."""
    draws = estimate[..., -1:] * standard
    draws[..., :-1] += estimate[..., :-1]
    return draws
