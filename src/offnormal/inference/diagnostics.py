"""What deserves a warning in any fit, and can be seen without a simulation."""

from collections.abc import Sequence

import numpy as np

from offnormal.censoring.response import EXACT
from offnormal.errors import FitError
from offnormal.estimation.estimator import Estimator
from offnormal.families import Normal
from offnormal.inference import methods, pivots
from offnormal.inference.estimands import Estimands
from offnormal.inference.fitted import Fitted
from offnormal.inference.wald import standard_errors

FEW_FAILURES = 10  # with fewer, or under 2.5 for each parameter, no study supports the limits
_SMALL = 100  # failures: too few to learn a shape from, or a tail that nobody watched
_FAR = 2  # standard errors between MML and ML
_RESCALED = (
    "For speed the default limits are those of a shorter sample, rescaled to this one. They are "
    "rough: one may miss nearly twice as often as stated, and another be needlessly wide. For "
    "a slower interval that needs no rescaling, ask for method='pivotal'."
)


def warnings(
    fitted: Fitted, parameters: Estimands | None, names: Sequence[str], of_posterior: bool = False
) -> list[str]:
    """Only MML needs the `parameters`, by which to compare it with ML."""
    estimator, model, family = fitted.estimator, fitted.model, fitted.family
    said = [*fitted.search.profile.warnings] if fitted.search else []
    said += unused_convention(estimator)
    if not model.is_regular and estimator.method != "ls":
        said.append(
            f"With a free origin the {family} law has infinite information, since its shape is 2 "
            "or less. There are no standard errors or Wald intervals; the default intervals do "
            "not need them."
        )
    elif np.isnan(fitted.covariance_at_shapes).any():
        said.append(
            "This estimate has no large-sample variance to go by, so a standard error is missing. "
            "The default intervals do not need it."
        )
    if family.positive and not estimator.is_exact_ml and fitted.residuals.min() <= 0:
        said.append(
            "The estimated origin is not below the smallest value, which the fitted law therefore "
            "calls impossible. Use method='ml', or 'mml' with no convention."
        )
    elif (
        parameters
        and estimator.method == "mml"
        and not estimator.is_exact_ml
        and family != Normal()
    ):
        said += _distance_from_ml(fitted, parameters, names)
    failures = fitted.response.failures
    if not fitted.response.by_rank and failures < max(FEW_FAILURES, 2.5 * fitted.size):
        what = "failure" if failures == fitted.response.tally[EXACT] else "informative unit"
        said.append(
            f"With only {failures} {what}{'s' * (failures != 1)} for {fitted.size} parameters, and "
            "no pivot, the limits are rough: either one can miss too often or be needlessly wide."
        )
    if failures < _SMALL and (lead := fitted.response.lead) is not None and (lead > -np.inf).all():
        said.append(
            "Every unit entered late, so the data say little about early failures. The limits of "
            "sigma and of low quantiles are rough, and one of them may be as wide as can be."
        )
    if not of_posterior and (rough := _rough_limits(fitted)):
        said.append(rough)
    return said


def _rough_limits(fitted: Fitted) -> str | None:
    """Why a default confidence limit may miss more often, or less often, than it states."""
    failures, size, shapes = fitted.response.failures, fitted.model.size, len(fitted.shapes)
    if failures < _SMALL * shapes:
        if fitted.model.has_free_origin:
            return (
                "With both the origin and the shape estimated from so few values, the limits are "
                "rough: the lower limit of the origin can be too high twice as often as stated. "
                "Limits of quantiles hold better."
            )
        return (
            f"With under {_SMALL} observed values for each estimated shape, the limits are rough: "
            "one may miss twice as often as stated, and another be needlessly wide. If a shape is "
            "known, give it."
        )
    if fitted.has_pivot:
        return _RESCALED if _is_rescaled(fitted) else None
    crowded = size >= 10 and failures < 25 * size**2
    if crowded and methods.without_pivot(fitted, size) in ("profile", "log-wald"):
        others = "" if shapes else " or 'r-star'"
        return (
            f"For speed the default limits are not adjusted for fitting {size} parameters, so "
            "those of sigma lie too low, and those of far quantiles too near the centre. For a few "
            f"that matter, ask for method='likelihood-ratio'{others}."
        )
    return None


def _is_rescaled(fitted: Fitted) -> bool:
    """Whether the default leans on a rate of convergence, which sets in slowly where it is used."""
    if fitted.estimator.is_exact_ml and not fitted.family.positive:  # spares most fits the rest
        return False
    return pivots.pivot_method(fitted) == "rescaled" and not pivots.by_long_sums(fitted)


def unused_convention(estimator: Estimator) -> list[str]:
    if estimator.method != "ml" or (key := estimator.convention.key) is None:
        return []
    return [f"The convention {key} has no effect on exact ML. It needs method='mml'."]


def _distance_from_ml(fitted: Fitted, parameters: Estimands, names: Sequence[str]) -> list[str]:
    """Ranks hide how far out a value lies, so one wild value can carry MML away."""
    try:
        exact = Fitted(fitted.estimator, fitted.response, fitted.estimate, fitted.level).by_ml
    except FitError:
        return []
    ours = fitted.estimate.copy()
    ours[-1] *= fitted.scale_factor / exact.scale_factor  # a divisor is no disagreement
    gaps = np.diff(parameters.values(np.array([ours, exact.estimate])), axis=0)[0]
    se = standard_errors(exact, parameters, exact.estimator.nominal_covariance)
    gaps = np.abs(gaps) / np.where(se > 0, se * exact.scale_factor, np.inf)
    worst = int(gaps.argmax())
    if not gaps[worst] > _FAR:
        return []
    return [
        f"Exact ML is far from this MML fit: its estimate for {names[worst]} is "
        f"{exact.value(parameters)[worst]:.4g}, not {fitted.value(parameters)[worst]:.4g}, about "
        f"{gaps[worst]:.1f} standard errors away. An outlier, a heavy tail or a sharp origin can "
        "do this. Look at plot(), and prefer method='ml'."
    ]
