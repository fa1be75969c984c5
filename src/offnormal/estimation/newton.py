"""Damped Newton ascent for a batch of independent problems."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from offnormal.arrays import Array, all_of, any_of
from offnormal.estimation.linalg import solve_definite

Objective = Callable[[Array, Array | slice], Sequence[Array]]


class Solution(NamedTuple):
    """The maximisers, NaN where none was found, and the evaluations that each one took."""

    parameters: Array
    evaluations: Array


def maximise(
    objective: Objective,
    start: Array,
    *,
    move: Callable[[Array, Array], Array] = np.add,
    restore: Callable[[Array, Array], Array] | None = None,
    tolerance: float = 1e-8,
    max_evaluations: int = 400,
) -> Solution:
    """Maximise one function for each row of `start`, which has shape (samples, parameters).

    `objective(parameters, samples)` gives, for those samples of the batch, the value, the gradient
    and minus the Hessian; a value that is not finite marks a point as out of bounds.
    `move(parameters, step)` takes a step, so derivatives may be in coordinates local to the point.
    `restore(parameters, samples)` puts each new point back on a constraint.

    A step is halved until the value does not fall. A problem is done when its Hessian is negative
    definite and the step promises a gain below `tolerance`; that last step is taken unchecked,
    and squares the error.
    """
    result = np.full(start.shape, np.nan)
    evaluations = np.full(len(start), max_evaluations)
    active = np.arange(len(start))
    point, step, best = start, np.zeros(start.shape), np.full(len(start), -np.inf)
    trial, promised = start, np.zeros(len(start))

    def stepped(point: Array, step: Array) -> Array:
        return move(point, step) if restore is None else restore(move(point, step), active)

    with np.errstate(all="ignore"):
        for count in range(1, max_evaluations + 1):
            if not len(active):
                break
            samples = slice(None) if len(active) == len(start) else active
            value, gradient, curvature = objective(trial, samples)
            direction = solve_definite(curvature, gradient[..., None])[..., 0]
            gain = np.vecdot(direction, gradient)
            accepted: Array = np.isfinite(value)
            if not all_of(value >= best):
                # Near the top, round-off can hide the rise, but not the fall in the promised gain.
                closing = (promised < 1e-3) & (gain < promised / 4)
                accepted &= (value >= best - 1e-12 * np.abs(best)) | closing
            done: Array = accepted & (gain < tolerance)
            if any_of(done):  # on a ridge that rises for ever the gain vanishes, but not the step
                done &= np.vecdot(direction, direction) < 1e-4
                if all_of(done):
                    result[samples], evaluations[samples] = stepped(trial, direction), count
                    break
            indefinite = accepted & np.isnan(gain)
            if any_of(indefinite):
                direction[indefinite] = _uphill(gradient[indefinite], curvature[indefinite])
            if all_of(accepted):
                point, step, best, promised = trial, direction, value, gain
            else:
                promised = np.where(accepted, gain, 0)
                point = np.where(accepted[:, None], trial, point)
                step = np.where(accepted[:, None], direction, step / 2)
                best = np.where(accepted, value, best)
            trial = stepped(point, step)
            length = np.vecdot(step, step)
            stopped = done | ~((length > 1e-40) & (length < np.inf))
            if any_of(stopped):
                going = np.flatnonzero(~stopped)
                result[active[done]] = trial[done]
                evaluations[active[stopped]] = count
                active, point, step = active[going], point[going], step[going]
                best, trial, promised = best[going], trial[going], promised[going]
    return Solution(result, evaluations)


def _uphill(gradient: Array, curvature: Array) -> Array:
    """Newton's step with every curvature counted as downward, which must lead uphill."""
    usable = np.isfinite(curvature.sum((1, 2)))
    sizes, axes = np.linalg.eigh(np.where(usable[:, None, None], curvature, 0))
    floor = 1e-9 * np.abs(sizes).max(-1, keepdims=True)
    along = np.einsum("sp,spq->sq", gradient, axes) / np.maximum(np.abs(sizes), floor)
    # At a saddle the gradient is no guide, so leave it along the upward curve.
    along = np.where(sizes < -floor, np.copysign(np.maximum(np.abs(along), 1e-3), along), along)
    return np.einsum("spq,sq->sp", axes, along)
