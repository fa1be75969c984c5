"""Prior times likelihood for y = Xβ + σz: what every posterior is computed from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from offnormal.arrays import Array
from offnormal.censoring import Response
from offnormal.estimation.batches import in_blocks
from offnormal.estimation.likelihood import derivatives, log_likelihood, projected, row_derivatives
from offnormal.estimation.model import Model
from offnormal.estimation.newton import maximise
from offnormal.priors import Prior, ScalePrior


@dataclass(frozen=True, eq=False)
class LogPosterior:
    """For one sample. Each of the `priors` is that of x'β, for its own row x of `rows`.

    All other directions of β are flat. So is each γ = ln σ, unless there is a `scale_prior`.
    Densities are of (β, γ), and derivatives are in the local coordinates of `Model.moved`.
    """

    model: Model
    response: Response
    rows: Array
    priors: tuple[Prior, ...] = ()
    scale_prior: ScalePrior | None = None
    _copies: dict[int, Response] = field(default_factory=dict, init=False)

    @classmethod
    def flat(cls, model: Model, response: Response) -> Self:
        return cls(model, response, np.empty((0, model.columns)))

    @cached_property
    def centres(self) -> Array:
        return np.array([prior.centre for prior in self.priors])

    @cached_property
    def scales(self) -> Array:
        return np.array([prior.scale for prior in self.priors])

    @cached_property
    def inverse_df(self) -> Array:
        return np.array([1 / prior.df for prior in self.priors])

    @cached_property
    def closed(self) -> int:
        """The units that are bounded on both sides: each costs a factor 1/σ as σ grows."""
        return units_where(self.response, is_closed(self.response))

    @property
    def tail_power(self) -> float:
        """The posterior of ln σ falls like this power of 1/σ."""
        flat = self.model.columns - len(self.priors)
        return self.closed - flat + (self.scale_prior.df if self.scale_prior else 0)

    def __call__(self, parameters: Array) -> Array:
        """Up to a constant; -∞ where the data are impossible."""
        with np.errstate(all="ignore"):
            total = self.loglik(parameters) + self._of_scale(parameters)[0]
            return np.fmax(total + self.log_prior(self.gaps(parameters)), -np.inf)

    def loglik(self, parameters: Array) -> Array:
        def block(part: slice) -> Array:
            return log_likelihood(self.model, self.copies(len(parameters[part])), parameters[part])

        return in_blocks(block, len(parameters), self.response.y.size)

    def copies(self, count: int) -> Response:
        """The sample as a batch, to go with so many values of the parameters."""
        if count not in self._copies:
            if len(self._copies) > 3:
                self._copies.clear()
            self._copies[count] = self.response.mapped(
                lambda row: row.repeat(count, 0), self.response.removals
            )
        return self._copies[count]

    def gaps(self, parameters: Array) -> Array:
        """The distance u of each x'β from its prior's centre, in that prior's scale."""
        return (parameters[:, : self.model.columns] @ self.rows.T - self.centres) / self.scales

    def weights(self, gaps: Array) -> Array:
        """λ = (ν + 1)/(ν + u²): a t prior pulls like a normal one with λ times the precision."""
        return (1 + self.inverse_df) / (1 + self.inverse_df * gaps**2)

    def precision(self, weights: Array) -> Array:
        """That of normal priors with these weights, as matrices for β."""
        scaled = self.rows / self.scales[:, None]
        return (scaled.T * weights[:, None]) @ scaled

    def given_weights(self, parameters: Array, weights: Array) -> tuple[Array, Array]:
        """The log density and its gradient in (β, γ), with normal priors of these weights."""
        model, p, gaps = self.model, self.model.columns, self.gaps(parameters)
        each = row_derivatives(model, self.copies(len(parameters)), parameters)
        of_scale, pull, _ = self._of_scale(parameters)
        gradient = projected(model, each.mu, each.tau)
        gradient[:, :p] /= model.unit(parameters)
        gradient[:, :p] -= weights * gaps / self.scales @ self.rows
        gradient[:, p:] += pull
        return each.loglik.sum(-1) + of_scale - np.vecdot(weights, gaps**2) / 2, gradient

    def information(self, parameters: Array) -> Sequence[Array]:
        """The log density, its gradient and minus its Hessian, without the priors of β."""
        value, gradient, curvature = derivatives(
            self.model, self.copies(len(parameters)), parameters
        )
        of_scale, pull, bend = self._of_scale(parameters)
        scales = np.arange(self.model.columns, self.model.size)
        gradient[:, scales] += pull
        curvature[:, scales, scales] += bend
        return value + of_scale, gradient, curvature

    def local_terms(self, parameters: Array) -> Sequence[Array]:
        """The same with those priors, and with σ^p for the volume of β that goes with each σ.

        That factor puts the peak of σ near that of its marginal density, and not below it.
        """
        model, p, gaps = self.model, self.model.columns, self.gaps(parameters)
        value, gradient, curvature = self.information(parameters)
        unit, weights = model.unit(parameters), self.weights(gaps)
        gradient[:, :p] -= unit * (weights * gaps / self.scales @ self.rows)
        bends = weights * (2 / (1 + self.inverse_df * gaps**2) - 1)
        curvature[:, :p, :p] += self.precision(bends * unit**2)
        volume = min(p, max(self.closed - 1, 0))
        gradient[:, p:] += volume * (1 if model.scale is None else model.scale.means)
        value = value + self.log_prior(gaps) + volume * np.log(unit[:, 0])
        return value, gradient, curvature

    def modes(self, starts: Array) -> Array:
        """A maximum of `local_terms` from each start, by Newton's method; NaN if none."""
        return maximise(
            lambda at, _: self.local_terms(at), starts, move=self.model.moved, max_evaluations=150
        ).parameters

    def widened(self, beta: Array) -> Array:
        """Rows of coefficients, each with a scale so wide that the likelihood is finite."""
        model, seen = self.model, self.response
        residual = seen.y - model.location.apply(beta)
        widths = np.nan_to_num(seen.upper - seen.lower, posinf=0)
        reach = (np.abs(residual) + widths).max(-1)[:, None]
        reach[reach == 0] = self.scale_prior.scale if self.scale_prior else 1
        low, middle, high = model.family.quartiles
        sigma = reach / (high - low)
        if model.family.positive:
            beta = beta + model.location.constant * (
                np.minimum(residual.min(-1)[:, None], 0) - middle * sigma / 4
            )
        return np.hstack([beta, sigma ** (1 if model.scale is None else model.scale.constant)])

    def log_prior(self, gaps: Array) -> Array:
        """That of the coefficients, up to a constant."""
        inverse_df, squares = self.inverse_df, gaps**2
        heavy = (1 + inverse_df) / np.maximum(inverse_df, 1e-300) * np.log1p(inverse_df * squares)
        return -np.where(inverse_df > 0, heavy, squares).sum(-1) / 2

    def _of_scale(self, parameters: Array) -> tuple[Array, Array | float, Array | float]:
        sigma, prior = parameters[:, self.model.columns :], self.scale_prior
        if prior is None:
            return np.zeros(len(sigma)), 0.0, 0.0
        ratio = prior.df * (prior.scale / sigma) ** 2
        return log_scale_prior(np.log(sigma), prior).sum(-1), ratio - prior.df, 2 * ratio


def log_scale_prior(t: Array, prior: ScalePrior | None) -> Array:
    """The log density of t = ln σ, which is 0 at its highest."""
    if prior is None:
        return np.zeros(t.shape)
    t = t - math.log(prior.scale)
    return -prior.df * (t + np.expm1(-2 * t) / 2)


def is_closed(response: Response) -> Array:
    """Which rows of one sample are bounded on both sides."""
    return np.isfinite(response.upper - response.lower)[0]


def units_where(response: Response, rows: Array) -> int:
    """The units of one sample that the marked rows stand for, apart from any censored by rank."""
    return round(float(np.sum(rows if response.counts is None else rows * response.counts)))


def unrolled(target: LogPosterior) -> tuple[Model, Response]:
    """`Response.unrolled`, with each new row beside its own, so that groups stay together."""
    response, rows = target.response.unrolled()
    if target.response.removals is None:
        return target.model, response
    order = rows.argsort(stable=True)
    return target.model.rows(rows[order]), response.rows(order)
