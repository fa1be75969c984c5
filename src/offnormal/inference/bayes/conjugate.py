"""The four classical posteriors of a normal sample, as in Box and Tiao (1973).

Each has the form of a prior, and is returned as one: it is the prior for the next sample.
"""

import math

import numpy as np

from offnormal.arrays import Array
from offnormal.errors import InputError
from offnormal.priors import Prior, ScalePrior


def known_scale(y: Array, sigma: float, prior: Prior) -> Prior:
    """μ, given σ and a normal prior. Precisions add, and weight the two centres."""
    if prior.df != math.inf:
        raise InputError("Only a normal prior is conjugate. For a Student t prior use fit_anova.")
    if not sigma > 0:
        raise InputError(f"The known sigma must be above 0, not {sigma!r}.")
    from_data, from_prior = len(y) / sigma**2, 1 / prior.scale**2
    precision = from_data + from_prior
    return Prior(
        prior.centre + (np.mean(y) - prior.centre) * from_data / precision, precision**-0.5
    )


def no_information(y: Array) -> tuple[Prior, ScalePrior]:
    """μ and σ², given the prior density 1/σ²."""
    n, s = len(y), _deviation(y)
    return Prior(float(np.mean(y)), s / math.sqrt(n), n - 1), ScalePrior(n - 1, s)


def linked_priors(
    y: Array, centre: float, worth: float, scale_prior: ScalePrior
) -> tuple[Prior, ScalePrior]:
    """μ and σ², when μ given σ is normal about `centre` with variance σ²/`worth`."""
    if not worth > 0:
        raise InputError(f"The prior must be worth more than 0 observations, not {worth!r}.")
    n, gap = len(y), np.mean(y) - centre
    total, df = worth + n, scale_prior.df + n
    squares = scale_prior.df * scale_prior.scale**2 + n * np.var(y) + worth * n * gap**2 / total
    scale = math.sqrt(squares / df)
    return Prior(centre + n * gap / total, scale / math.sqrt(total), df), ScalePrior(df, scale)


def plug_in(y: Array, prior: Prior) -> Prior:
    """μ, approximately, for independent priors: σ is taken to be the standard deviation of y."""
    return known_scale(y, _deviation(y), prior)


def _deviation(y: Array) -> float:
    if len(y) < 2 or np.ptp(y) == 0:
        raise InputError("To learn about the scale, give at least two distinct values.")
    return float(np.std(y, ddof=1))
