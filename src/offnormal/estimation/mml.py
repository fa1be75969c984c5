"""Modified maximum likelihood (Tiku 1967): tangents, one weighted regression, one quadratic."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from offnormal.arrays import Array
from offnormal.censoring import Plan
from offnormal.conventions import DEFAULT, Convention
from offnormal.estimation.design import Design
from offnormal.estimation.linalg import solve_definite
from offnormal.families import Family


class Tangents(NamedTuple):
    """The line α + wz that stands in for the score of each rank, near its node t."""

    nodes: Array
    intercepts: Array
    slopes: Array

    @classmethod
    def stacked(cls, groups: Sequence["Tangents"]) -> "Tangents":
        if len(groups) == 1:
            return groups[0]
        return cls(*(np.concatenate(part) for part in zip(*groups, strict=True)))


def tangents(family: Family, plan: Plan, convention: Convention = DEFAULT) -> Tangents:
    """The lines for a plan, hazard terms included. They do not depend on the data."""
    work = _remembered_tangents if plan.m <= 5000 else _tangents
    return work(family, plan, convention)


def _tangents(family: Family, plan: Plan, convention: Convention) -> Tangents:
    nodes = plan.nodes(family)
    with np.errstate(all="ignore"):
        _, score, slopes = family.density_terms(nodes)
        if convention.negative_slopes in ("secant", "damped") and slopes.min() < 0:
            peak = family.score_slope(0)
            slopes = np.where(np.abs(nodes) > 1e-6, score / nodes, peak)
            if convention.negative_slopes == "damped":
                slopes = slopes * slopes / peak
        sparse = plan.sparse
        by_fraction = convention.censoring_node == "fraction" and not plan.is_progressive
        for rows, counts, tail_terms, quantile in [
            (sparse.right_rows, sparse.right, family.right_terms, family.isf),
            (sparse.left_rows, sparse.left, family.left_terms, family.ppf),
        ]:
            if len(rows):
                touch = quantile(counts / plan.n) if by_fraction else nodes[rows]
                _, hazard, slope = tail_terms(touch, family.density_terms(touch))
                score[rows] += counts * (hazard + slope * (nodes[rows] - touch))
                slopes[rows] += counts * slope
    if convention.negative_slopes == "clip":
        slopes = np.maximum(slopes, 0) if slopes.max() > 0 else np.abs(slopes)
    lines = Tangents(nodes, score - slopes * nodes, slopes)
    for part in lines:
        part.flags.writeable = False
    return lines


_remembered_tangents = lru_cache(maxsize=256)(_tangents)


def mml_step(y: Array, design: Design, lines: Tangents, convention: Convention = DEFAULT) -> Array:
    """Solve the modified likelihood equations: coefficients then σ, or NaN if no root is positive.

    y is (samples, rows). The lines are one for each row, shared or with a leading sample axis.
    """
    m, p = y.shape[-1], design.columns
    nodes, alpha, w = np.atleast_2d(*lines)
    pull = -w * nodes if convention.location == "nodes" else alpha
    sides = np.empty((len(y), p, 2))
    sides[..., 0], sides[..., 1] = design.project(w * y), design.project(pull)
    solved = solve_definite(design.gram(w), sides)
    centre, shift = solved[..., 0], solved[..., 1]  # K and D
    residual = y - design.apply(centre)
    b, c = np.vecdot(residual, alpha), np.vecdot(w * residual, residual)
    root = np.sqrt(b * b + 4 * m * c)
    sigma = np.where(b < 0, 2 * c / (root - b), (b + root) / (2 * m))  # neither form cancels
    if convention.divisor == "weights":
        sigma *= m / w.sum(-1)
    elif convention.divisor != "m":
        sigma *= np.sqrt(m / np.float64(m - (p if convention.divisor == "m-p" else 1)))
    return assemble(centre, shift, sigma)


def assemble(centre: Array, shift: Array, sigma: Array) -> Array:
    """(K + Dσ, σ), or NaN where σ is not a positive number."""
    sigma = np.where((sigma > 0) & (sigma < np.inf), sigma, np.nan)[:, None]
    return np.concatenate([centre + shift * sigma, sigma], axis=1)


def inside_support(y: Array, design: Design, estimate: Array, first_nodes: Array) -> Array:
    """Lower an origin until the smallest z is at least a tenth of its node.

    The rule is continuous and equivariant, and leaves alone an estimate that is well inside.
    """
    sigma = estimate[:, -1:]
    excess = design.apply(estimate[:, :-1]) + sigma * first_nodes / 10 - y
    return np.hstack([estimate[:, :-1] - design.lift(np.maximum(excess, 0)), sigma])
