"""How many points lie at or below each point: in x, in y, and in both."""

from typing import NamedTuple

import numpy as np

from offnormal.arrays import Array
from offnormal.estimation.batches import sort_order

_WORD = 64


class Counts(NamedTuple):
    """The `marginal` counts (2, samples, n) and the `joint` ones (samples, n).

    Each includes the point itself and all its ties.
    """

    marginal: Array
    joint: Array


def plotting_positions(counts: Array) -> Array:
    """Hazen's (m - ½)/n, which estimates the distribution function and is never 0 or 1."""
    return (counts - 0.5) / counts.shape[-1]


def count_below(pairs: Array) -> Counts:
    """How many points lie at or below each one: in x, in y, and in both. The time is n log n.

    >>> count_below(np.array([[[1, 3, 2, 3]], [[5, 4, 6, 6]]])).joint
    array([[1, 1, 2, 4]])
    """
    n = pairs.shape[-1]
    order = _flat_order(pairs)
    ranks = _last_tie(pairs.take(order)) % n + 1
    marginal = np.empty(pairs.shape, np.int64)
    marginal.ravel()[order] = ranks

    # Sorted by x and then by y, a point lies above just those earlier ones whose y is no larger.
    order, key = order[0], ranks[0] * (n + 1) + marginal[1].take(order[0])
    if (key[:, 1:] < key[:, :-1]).any():  # ties in x
        mended = _flat_order(key)
        order, key = order.take(mended), key.take(mended)
    places_by_y = np.sort(key % (n + 1) * n + np.arange(n)) % n
    below = 1 + _smaller_and_earlier(places_by_y)
    joint = np.empty(key.shape, np.int64)
    joint.ravel()[order] = below.take(_last_tie(key))
    return Counts(marginal, joint)


def _flat_order(values: Array) -> Array:
    """Indices into the flattened array that sort each row."""
    starts = np.arange(0, values.size, values.shape[-1]).reshape(*values.shape[:-1], 1)
    return sort_order(values) + starts


def _last_tie(ordered: Array) -> Array:
    """For sorted rows, the flat index of the last value that equals each one."""
    index = np.arange(ordered.size).reshape(ordered.shape)
    tied = ordered[..., :-1] == ordered[..., 1:]
    if not tied.any():
        return index
    index[..., :-1][tied] = ordered.size
    return np.minimum.accumulate(index[..., ::-1], axis=-1)[..., ::-1]


def _smaller_and_earlier(permutations: Array) -> Array:
    """Entry k of each row of the result counts the values below k that stand before k.

    Each pass splits every group of values into its lower and upper half, keeping their order, and
    credits each upper value with the lower ones before it. A group of 64 then fits in the bits of
    one word, where the rest is a count of set bits.
    """
    samples, n = permutations.shape
    width = max(_WORD, 1 << (n - 1).bit_length())
    values = np.arange(samples * width).reshape(samples, width)
    values[:, :n] = values[:, :1] + permutations
    # The credit rides in the upper 32 bits, so that one array is moved and not two.
    while (half := values.shape[1] // 2) >= _WORD:
        lower = values & half == 0
        values += (np.cumsum(lower, axis=1) * ~lower) << 32
        moves = np.concatenate([np.flatnonzero(lower), np.flatnonzero(~lower)])
        values = values.take(moves).reshape(-1, half)
    bits = np.uint64(1) << (values % _WORD).astype(np.uint64)
    within = np.bitwise_count(np.cumsum(bits, axis=1) & (bits - np.uint64(1)))
    counts = np.empty(values.size, np.int64)
    counts[values & 0xFFFFFFFF] = (values >> 32) + within
    return counts.reshape(samples, width)[:, :n]
