"""y = Xβ + σz, with X given by a formula."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from offnormal.arrays import Array
from offnormal.censoring.reading import Marks
from offnormal.checks import as_numbers
from offnormal.conventions import Convention
from offnormal.errors import InputError
from offnormal.estimation.design import orthogonalise
from offnormal.estimation.model import Model
from offnormal.families import Family, FamilyLike, known_family
from offnormal.families.lifetimes import law_and_log
from offnormal.inference.fitting import make_estimator
from offnormal.models.linear.bayes import fit_with_prior
from offnormal.models.linear.data import linear_data
from offnormal.models.linear.result import LinearFit
from offnormal.models.location_scale import fields_of, fit_layout, parameters_of
from offnormal.priors import Prior, ScalePrior


def fit_linear(
    formula: str,
    data: object,
    family: FamilyLike,
    *,
    censored: ArrayLike | str | None = None,
    left_censored: ArrayLike | str | None = None,
    upper: ArrayLike | str | None = None,
    counts: ArrayLike | str | None = None,
    entry: ArrayLike | str | None = None,
    log: bool = False,
    scale: str | None = None,
    prior: Mapping[str, Prior | None] | None = None,
    scale_prior: ScalePrior | None = None,
    method: str = "ml",
    convention: Convention | str | None = None,
) -> LinearFit:
    """Fit y = Xβ + σz. The parameters are the coefficients, `sigma`, and any estimated shapes.

    Parameters
    ----------
    formula
        Such as "gain ~ dose * feed", in the language of the formulaic library. Columns of text are
        factors, `C(g)` makes one of numbers, and a name with spaces or signs goes in back quotes.
        Expressions such as `log(x)` are run as Python, so use only formulas that you trust.
    data
        A DataFrame or a dict of columns, with no missing value in those used. The limits are 500
        coefficients, 10 million rows, and 100 million for the product of the two.
    family
        The law of z, such as `GenLogistic(2)`. Pass the class to have the shapes estimated.
        "lognormal", "loglogistic" and "weibull2" give accelerated failure time models.
    censored, left_censored, upper, counts, entry, log
        As for `fit_sample`. Each of the first five is an array or the name of a column.
    scale
        Terms in which ln σ is linear, such as "~ feed". Their coefficients, `log_sigma[...]`,
        take the place of `sigma`.
    prior
        A mapping from coefficients or terms to a `Prior`, such as {"dose": Prior(0, 2, 4)}. Each
        column of a term gets its own independent copy, and what is left out has a flat prior.
        With a prior, "ml" samples the posterior, of up to 120 parameters, and "mml" gives a normal
        approximation to it in closed form.
    scale_prior
        A `ScalePrior`, in place of the density 1/σ². Given alone, it leaves the coefficients flat.
    method
        "ml" for exact maximum likelihood, "mml" for the closed form in two passes, or "ls" for
        least squares with the intercept and the scale corrected for the law's mean and variance.
    convention
        A source's own form of MML, such as "sazak2003".

    Examples
    --------
    >>> import offnormal as on
    >>> fit = on.fit_linear("value_change ~ payout", on.load_dataset("firms"), on.GenLogistic(4))
    >>> fit.params.round(2).to_dict()
    {'Intercept': -46.63, 'payout': 0.46, 'sigma': 18.24}
    >>> fit.predict({"payout": [50]}).round().to_numpy()
    array([[ 10., -36.,  77.]])
    """
    law, log = law_and_log(family, log)
    marks = Marks(censored, left_censored, upper, counts, entry)
    # MML ranks the residuals of all the rows together, even if they fall into groups.
    layout, matrix, of_scale = linear_data(formula, data, marks, log, scale, method == "ml")
    if law.positive and not layout.location.design.spans_constant:
        raise InputError(
            f"{law.title.capitalize()} errors are all positive, so the model needs an intercept to "
            "act as their origin. Take the 0 or -1 out of the formula."
        )
    scales = ["sigma"] if of_scale is None else [f"log_sigma[{name}]" for name in of_scale.names]
    # A covariate that is itself called sigma, or like a shape, keeps its name in back quotes.
    taken = (*scales, *([] if isinstance(law, Family) else law.shape_names()))
    names = [f"`{name}`" if name in taken else name for name in matrix.names]
    if prior is not None or scale_prior is not None:
        fit: LinearFit = fit_with_prior(
            layout, (matrix, of_scale), law, names + scales, prior, scale_prior, method, convention
        )
    else:
        fitted = fit_layout(layout, law, matrix.names, method, convention)
        parameters = parameters_of(fitted, layout, scales=of_scale is None)
        fields = fields_of(fitted, layout, names + scales, parameters)
        fit = LinearFit(**fields, _matrix=matrix, _scale_matrix=of_scale)
    misread = (*matrix.warnings, *(of_scale.warnings if of_scale else ()))
    return replace(fit, warnings=misread + fit.warnings) if misread else fit


def estimate_linear(
    y: ArrayLike,
    x: ArrayLike,
    family: FamilyLike,
    *,
    censored: ArrayLike | None = None,
    left_censored: ArrayLike | None = None,
    log: bool = False,
) -> Array:
    """(β, σ) by maximum likelihood for many samples that share a design, with known shapes.

    The last axis of `y` and of the masks is the sample. `x` is the model matrix, with a row for
    each unit and a column for each coefficient, the intercept's first. The result has shape
    `(..., columns + 1)`, and NaN where a fit fails.

    >>> import numpy as np, offnormal as on
    >>> x = np.column_stack([np.ones(40), np.repeat([0, 1, 2, 3], 10)])
    >>> lives = np.exp(x @ [2, -1] + 0.5 * on.GumbelMin().rvs((1000, 40), rng=1))
    >>> found = on.estimate_linear(np.minimum(lives, 4), x, "weibull2", censored=lives > 4)
    >>> np.median(found, axis=0).round(1).tolist()
    [2.0, -1.0, 0.5]
    """
    law, log = law_and_log(family, log)
    seen = Marks(censored, left_censored).response(y, "y", log, batch=True)
    matrix = as_numbers(x, "x", batch=True)
    if matrix.ndim != 2 or len(matrix) != seen.y.shape[-1]:
        raise InputError(
            f"x needs one row for each of the {seen.y.shape[-1]:,} values of a sample, and a "
            f"column for each coefficient, but its shape is {matrix.shape}."
        )
    design, (to_original,) = orthogonalise(matrix.T[None])
    if np.isnan(to_original).any():
        raise InputError("The columns of x are collinear. Leave out one that the others determine.")
    estimates = make_estimator(Model(known_family(law), design), seen, "ml", None)(seen)
    estimates[:, :-1] = estimates[:, :-1] @ to_original.T
    return estimates.reshape(*np.shape(y)[:-1], -1)
