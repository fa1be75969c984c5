"""The paper's two estimators, and the tangents that its text would give if taken literally."""

import numpy as np

from offnormal.arrays import Array
from offnormal.censoring import Progressive
from offnormal.conventions import convention_for
from offnormal.estimation.estimator import Estimator
from offnormal.estimation.mml import Tangents, mml_step
from offnormal.families import JonesFaddy


def estimator(a: float, b: float, scheme: str, method: str) -> Estimator:
    """The paper's "ML" or "MML" for these shapes and removals."""
    family, removals = JonesFaddy(a, b), Progressive(scheme)
    rules = convention_for("akgul2017", family.key)
    return Estimator.of_groups(family, [removals.plan(removals.m)], method.lower(), rules)


def printed_slopes(t: Array, v: float) -> tuple[Array, Array]:
    """β_1 and β_2 as (7) prints them, which are also the g_1' and g_2' of (15)."""
    s = np.sqrt(v + t * t)
    first = v * (3 * t * s + v + 3 * t * t) / (s**3 + t * s * s) ** 2
    second = v * (3 * t * s - v - 3 * t * t) / (s**3 - t * s * s) ** 2
    return first, second


def mml_with_printed_sign(mml: Estimator, a: float, b: float, x: Array) -> Array:
    """MML with the β_2 of (7), which is minus the slope of g_2."""
    _, second = printed_slopes(mml.lines.nodes, a + b)
    return _with_steeper_lines(mml, x, 2 * (b + 0.5) * second)


def mml_with_remark(mml: Estimator, a: float, b: float, x: Array) -> Array:
    """MML with β_1* of the Remark in §3.2 in place of β_1, if any β_1 is negative."""
    t, v = mml.lines.nodes, a + b
    s = np.sqrt(v + t * t)
    first, _ = printed_slopes(t, v)
    starred = v * (3 * s + v + 3 * t * t) / (s**3 + t * s * s) ** 2
    return _with_steeper_lines(mml, x, (a + 0.5) * (starred - first) * (first.min() < 0))


def _with_steeper_lines(mml: Estimator, x: Array, extra: Array) -> Array:
    """Turn each tangent about its node."""
    t, alpha, w = mml.lines
    with np.errstate(invalid="ignore"):
        return mml_step(
            x, mml.model.location, Tangents(t, alpha - extra * t, w + extra), mml.convention
        )
