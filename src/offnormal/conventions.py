"""The small choices in which the five sources' MML estimators differ."""

from dataclasses import dataclass, replace
from typing import Literal

from offnormal.errors import unknown_name


@dataclass(frozen=True)
class Convention:
    """One way of carrying out modified maximum likelihood. The defaults are this book's.

    divisor
        The d in σ̂ = (B + √(B² + 4mC))/(2d), for m values and p coefficients: "m" (the plain
        root), "m-p" for √(m(m - p)), "m-1" for √(m(m - 1)), or "weights" for Σw.
    negative_slopes
        What to do when a tangent slopes downwards. Every choice still passes through the score
        at the node. "clip" flattens that line; "keep" leaves it, and may fail; "secant" and
        "damped" give every rank the slope ψ(t)/t, or its square over ψ'(0).
    censoring_node
        The hazard's tangent touches at the last observed "rank", or at the censored "fraction".
    location
        μ̂ = K + σ̂ Σα/Σw solves the modified "score" equation; K - σ̂ Σwt/Σw, by the "nodes",
        has less bias.
    scale
        The "root" of the quadratic, or the "linear" estimate that matches the sample mean.
    inside_support
        Lower an estimated origin that would otherwise reach the smallest value.
    information
        Standard errors come from the "expected" information, the "observed" one, or the
        curvature of the "modified" likelihood.
    origin_by_pivots
        With a prior, the closed form takes an origin's bias and variance from simulated pivots,
        and not from the information.
    near_prior
        With a prior, take the mode as if a t prior were a normal one.

    The rest concern a regression on a random x.

    mu2_at_mean
        μ2 is the line's height at the mean of x, and not at μ1.
    pearson
        Least squares estimates ρ by Pearson's r, and μ2 and σ2 to match.
    plain_slope_test
        The slope's statistic has the expected spread of x in place of the observed, and makes no
        allowance for the two coefficients.
    averaged_information
        MML's standard errors average the information over x.
    sigma2_divisor
        With normal errors, MML divides the residual squares within σ2 by m - 1.
    """

    key: str | None = None
    divisor: Literal["m", "m-p", "m-1", "weights"] = "m"
    negative_slopes: Literal["clip", "keep", "secant", "damped"] = "clip"
    censoring_node: Literal["rank", "fraction"] = "rank"
    location: Literal["score", "nodes"] = "score"
    scale: Literal["root", "linear"] = "root"
    inside_support: bool = True
    information: Literal["expected", "observed", "modified"] = "expected"
    origin_by_pivots: bool = True
    near_prior: bool = False
    mu2_at_mean: bool = False
    pearson: bool = False
    plain_slope_test: bool = False
    averaged_information: bool = False
    sigma2_divisor: bool = False


DEFAULT = Convention()
_PLAIN = Convention(negative_slopes="keep", inside_support=False, origin_by_pivots=False)

_SOURCES = {
    "akgul2017": replace(_PLAIN, information="modified"),
    "canmutan2010": replace(
        _PLAIN, information="observed", mu2_at_mean=True, pearson=True, plain_slope_test=True
    ),
    "ozbozkurt2010": replace(_PLAIN, divisor="m-p", censoring_node="fraction", near_prior=True),
    "raheem2005": DEFAULT,  # that thesis has no MML
    "sazak2003": replace(
        _PLAIN,
        divisor="m-p",
        location="nodes",
        pearson=True,
        averaged_information=True,
        sigma2_divisor=True,
    ),
}

# What a source does differently for one family.
_EXCEPTIONS: dict[tuple[str, str], dict] = {
    ("canmutan2010", "long-tailed"): {"negative_slopes": "damped"},
    ("ozbozkurt2010", "gamma"): {"location": "nodes", "scale": "linear"},
    ("ozbozkurt2010", "long-tailed"): {"negative_slopes": "damped", "divisor": "m-1"},
    ("sazak2003", "gumbel-max"): {"divisor": "weights"},
    ("sazak2003", "gumbel-min"): {"divisor": "weights"},
    ("sazak2003", "long-tailed"): {"negative_slopes": "secant"},
}


def convention_for(convention: Convention | str | None, family_key: str) -> Convention:
    """The rules that a source, named by its key, applies to this family."""
    if convention is None:
        return DEFAULT
    if isinstance(convention, Convention):
        return convention
    if not isinstance(convention, str) or convention not in _SOURCES:
        raise unknown_name("convention", convention, _SOURCES)
    changes = _EXCEPTIONS.get((convention, family_key), {})
    return replace(_SOURCES[convention], key=convention, **changes)
