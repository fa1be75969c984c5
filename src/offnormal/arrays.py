"""Array and seed types shared by every layer."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from offnormal.errors import InputError

Array: TypeAlias = NDArray[Any]
Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None

ALL = slice(None)
DEFAULT_SEED = 0


def generator(rng: Seed) -> np.random.Generator:
    """A generator from a seed or a generator. `None` is a fixed seed, so that calls repeat."""
    try:
        return np.random.default_rng(DEFAULT_SEED if rng is None else rng)
    except (TypeError, ValueError):
        raise InputError(
            f"The seed must be a whole number >= 0 or a numpy Generator, not {rng!r}."
        ) from None


def any_of(flags: Array) -> bool:
    """Counting starts several times faster than `any` and `all`, which tells in a single fit."""
    return bool(np.count_nonzero(flags))


def all_of(flags: Array) -> bool:
    return int(np.count_nonzero(flags)) == flags.size
