"""ML, MML and least squares for any model, on a batch of samples."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from offnormal.arrays import Array
from offnormal.censoring import Plan, Response
from offnormal.conventions import DEFAULT, Convention
from offnormal.estimation import closed_forms, information, starts
from offnormal.estimation.batches import BLOCK_VALUES, in_blocks
from offnormal.estimation.design import Columns, Design, Groups, orthogonalise, project_out
from offnormal.estimation.least_squares import least_squares, least_squares_covariance
from offnormal.estimation.likelihood import derivatives, local_maximum, log_likelihood
from offnormal.estimation.linalg import invert_definite
from offnormal.estimation.mml import Tangents
from offnormal.estimation.model import Model
from offnormal.families import Family

_MOST_NEW_TANGENTS = 500  # in a search of shapes, more cost more than the fit that they start


@dataclass(frozen=True)
class Estimator:
    """Estimates are the model's parameters, with NaN where a fit fails.

    Only ML takes a model of the scale, or any censoring but that of the model's plans. Without
    `restarts` it keeps the first peak that it finds.
    """

    model: Model
    method: str = "ml"
    convention: Convention = DEFAULT
    restarts: bool = True

    @classmethod
    def of_groups(
        cls,
        family: Family,
        plans: Sequence[Plan],
        method: str = "ml",
        convention: Convention = DEFAULT,
        located: bool = False,
    ) -> "Estimator":
        """For sorted groups that lie end to end. If `located`, the location is known to be 0."""
        return cls(Model.of_groups(family, plans, located), method, convention)

    @property
    def family(self) -> Family:
        return self.model.family

    @property
    def is_exact_ml(self) -> bool:
        """With a known origin the scale needs no tangents, and MML is taken to mean ML."""
        known_origin = self.family.positive and not self.model.columns
        return self.method == "ml" or (self.method == "mml" and known_origin)

    @cached_property
    def rules(self) -> Convention:
        if self.method != "mml":
            return DEFAULT
        return self.convention if self.model.plans else closed_forms.for_covariates(self.convention)

    @cached_property
    def lines(self) -> Tangents:
        """The tangents of the ranks: within each group, or else among all the residuals."""
        if self.model.plans:
            return closed_forms.group_tangents(self.model, self.rules)
        return closed_forms.residual_tangents(self.family, self.model.location.length, self.rules)

    def under(self, family: Family) -> "Estimator":
        return self if family is self.family else replace(self, model=self.model.under(family))

    def __call__(self, y: Array | Response, lines: Tangents | None = None) -> Array:
        """`lines` replaces the tangents of the ranks."""
        response = self.model.response(y)
        return in_blocks(
            lambda block: self._estimate(self.model.take(block), response.take(block), lines),
            *response.y.shape,
        )

    def continued(self, response: Response, law: Family, estimates: Array) -> Array:
        """ML from the `estimates` under a neighbouring `law`, whose peak it follows.

        That is several times quicker than a fresh start, which is left for those that fail.
        """
        model = self.model
        if not self.is_exact_ml or self.family.positive or model.scale is not None:
            return self(response)
        start = starts.matching_quartiles(model, law, estimates)
        found = in_blocks(
            lambda block: local_maximum(model, response.take(block), start[block]),
            *response.y.shape,
        )
        if len(failed := np.flatnonzero(np.isnan(found[:, -1]))):
            found[failed] = self(response.take(failed))
        return found

    def restarted(self, response: Response, estimates: Array) -> Array:
        """`estimates`, or any higher peak that other starts find."""
        return in_blocks(
            lambda block: starts.highest_peak(self.model, response.take(block), estimates[block]),
            *response.y.shape,
        )

    def on_columns(self, y: Array, x: Array, lines: Tangents | None = None) -> Array:
        """(β, σ) for complete samples with designs of their own, (1 or samples, columns, rows)."""
        shared = orthogonalise(x) if len(x) == 1 else None

        def work(block: slice) -> Array:
            design, to_original = shared or orthogonalise(x[block])
            estimate = self._estimate(Model(self.family, design), Response(y[block]), lines)
            estimate[:, :-1] = np.vecdot(to_original, estimate[:, None, :-1])
            return estimate

        return in_blocks(work, *y.shape)

    def covariance(self, y: Array | Response, estimate: Array) -> Array:
        return self.loglik_and_covariance(y, estimate)[1]

    def loglik(self, y: Array | Response, estimate: Array) -> Array:
        return log_likelihood(self.model, self.model.response(y), estimate)

    def loglik_and_covariance(self, y: Array | Response, estimate: Array) -> tuple[Array, Array]:
        """The covariance is that of (β/unit, γ), and NaN where there is none."""
        model, response = self.model, self.model.response(y)
        design, kind = model.location, "observed" if self.is_exact_ml else self.rules.information
        if self.method == "ls":
            covariance = self._least_squares_covariance
        elif not model.is_regular:
            covariance = np.full((1, model.size, model.size), np.nan)
        elif kind == "observed":
            loglik, gradient, curvature = derivatives(model, response, estimate)
            curvature = curvature if self.is_exact_ml else information.in_sigma(gradient, curvature)
            return loglik, invert_definite(curvature)
        elif kind == "modified" and model.plans:
            z = model.residuals(response.y, estimate)
            covariance = invert_definite(information.modified_information(z, design, self.lines))
        else:
            covariance = invert_definite(self._expected_information)
        shape = len(estimate), model.size, model.size
        return self.loglik(response, estimate), np.broadcast_to(covariance, shape)

    @cached_property
    def nominal_covariance(self) -> Array:
        """A covariance over σ² that is finite and free of the data, by which to scale errors.

        It is the large-sample one where that exists, and otherwise that of a normal law as wide.
        """
        model, design = self.model, self.model.location
        if self.method != "ls" and model.is_regular:
            return invert_definite(self._expected_information)[0]
        if self.family.tail_index > 4 and model.removals is None:
            return self._least_squares_covariance[0]
        covariance = np.diag(np.full(model.size, 0.5 / design.length))
        covariance[:-1, :-1] = self.family.var() * invert_definite(design.plain_gram)[0]
        return covariance

    def divisor(self, rows: int) -> int:
        """That of the residual sum of squares in σ̂², were the errors normal."""
        divisor = "m-p" if self.method == "ls" else self.rules.divisor
        return rows - {"m-1": min(1, self.model.columns), "m-p": self.model.columns}.get(divisor, 0)

    @property
    def _least_squares_covariance(self) -> Array:
        design, size = _with_a_mean(self.model.location), self.model.size
        return least_squares_covariance(design, design.length, self.family)[:, -size:, -size:]

    @property
    def _expected_information(self) -> Array:
        model = self.model
        if not model.plans:
            return information.design_information(
                model.location, model.location.length, self.family
            )
        matrix = information.groups_information(self.family, model.plans)
        return matrix[None, -model.size :, -model.size :]

    def _estimate(self, model: Model, response: Response, lines: Tangents | None) -> Array:
        if model.scale is not None:
            common = self._estimate(replace(model, scale=None), response, None)
            start = np.hstack([common[:, :-1], common[:, -1:] ** model.scale.constant])
            return local_maximum(model, response, start)
        centre, residual, unit = _centred(model, response)
        standard = response.with_values(residual, unit)
        estimate = self._solve(model, standard, lines)
        again = (
            self.restarts and self.is_exact_ml and starts.may_have_several_peaks(model, response)
        )
        if again and model.plans:
            estimate = starts.highest_peak(model, standard, estimate)
        estimate *= unit
        estimate[:, :-1] += centre
        if again and not model.plans:  # a wild value leaves no digits in least-squares residuals
            return starts.highest_peak(model, response, estimate)
        return estimate

    def _solve(self, model: Model, response: Response, lines: Tangents | None) -> Array:
        y, design, family = response.y, model.location, model.family
        if self.method == "ls":
            return least_squares(y, _with_a_mean(design), family)[:, -model.size :]
        ranked = bool(model.plans) or (response.is_complete and isinstance(design, Columns))
        if self.is_exact_ml:
            # If the likelihood has one peak and no edge, any start will do for a long sample.
            longest = BLOCK_VALUES if family.log_concave and not family.positive else np.inf
            longest = longest if self.restarts or not model.plans else _MOST_NEW_TANGENTS
            if family.positive and not model.columns:
                return starts.maximum_likelihood(model, response, None)
            if not ranked or response.counts is not None or design.length > longest:
                start = None if family.positive else starts.moment_start(model, y)
                return starts.maximum_likelihood(model, response, start)
        lines = lines or self.lines
        if isinstance(design, Columns) and not model.plans:
            passes = 1 if self.is_exact_ml else closed_forms.PASSES
            estimate = closed_forms.mml_of_columns(family, y, design, lines, self.rules, passes)
        else:
            estimate = closed_forms.mml_of_groups(model, y, lines, self.rules)
        if self.is_exact_ml:
            return starts.maximum_likelihood(model, response, estimate)
        return estimate


def _with_a_mean(design: Design) -> Design:
    """Least squares measures the spread about the mean, even if the location is known."""
    return design if design.columns else Groups([design.length])


def _centred(model: Model, response: Response) -> tuple[Array, Array, Array]:
    """Rough coefficients, the residuals from them, and their size; NaN for an exact fit."""
    y, design = response.y, model.location
    if model.plans and isinstance(design, Groups):
        # Subtracting a value of the sample is exact, so constant leading digits cost nothing.
        first, last = y[:, design.starts], y[:, design.starts + design.sizes - 1]
        centre = y[:, design.starts + design.sizes // 2]
        unit = np.maximum(last - centre, centre - first).max(-1, keepdims=True)
        return centre, y - design.apply(centre), unit
    if isinstance(design, Columns) and response.by_rank and response.counts is None:
        centre, residual = project_out(y, design)
    else:
        centre = design.regress(y)
        residual = y - design.apply(centre)
    reach = np.abs(residual) if response.width is None else np.abs(residual) + response.width
    unit = reach.max(-1, keepdims=True)
    round_off = 4 * np.finfo(float).eps * np.abs(centre).max(-1, keepdims=True, initial=0)
    unit[unit <= round_off] = np.nan
    return centre, residual, unit
