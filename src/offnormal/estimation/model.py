"""The model y = Xβ + σz: a law for z, a design for the location, and perhaps one for ln σ."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from offnormal.arrays import ALL, Array
from offnormal.censoring import Plan, Response
from offnormal.censoring.observation import Observation
from offnormal.censoring.removals import Removals
from offnormal.estimation.design import Columns, Design, Groups
from offnormal.families import Family


@dataclass(frozen=True)
class Model:
    """Parameters are arrays (samples, columns + scales): β, then σ, or exp γ where ln σ = Wγ.

    With `plans`, the rows are groups that lie end to end, each sorted and censored by its plan.
    """

    family: Family
    location: Design
    scale: Design | None = None
    plans: tuple[Plan, ...] = ()

    @classmethod
    def of_groups(cls, family: Family, plans: Sequence[Plan], located: bool = False) -> "Model":
        """If `located`, the location is known to be 0."""
        groups = Groups([plan.m for plan in plans])
        return cls(family, Columns.empty(groups.length) if located else groups, None, tuple(plans))

    @property
    def columns(self) -> int:
        return self.location.columns

    @property
    def size(self) -> int:
        """The number of parameters, shapes apart."""
        return self.columns + (1 if self.scale is None else self.scale.columns)

    @property
    def is_regular(self) -> bool:
        """Whether the information is finite."""
        return self.columns == 0 or self.family.edge_power > 2

    @property
    def has_free_origin(self) -> bool:
        return self.family.positive and self.columns > 0

    @cached_property
    def removals(self) -> Removals | None:
        if all(plan.is_complete for plan in self.plans):
            return None
        return Removals.stacked([p.sparse for p in self.plans], [p.m for p in self.plans])

    def response(self, y: Array | Response) -> Response:
        """Bare values are censored as the plans say."""
        return y if isinstance(y, Response) else Response(y, removals=self.removals)

    def under(self, family: Family) -> "Model":
        return self if family is self.family else replace(self, family=family)

    def take(self, samples: Array | slice) -> "Model":
        location = self.location.take(samples)
        return self if location is self.location else replace(self, location=location)

    def rows(self, rows: Array | slice) -> "Model":
        if rows is ALL:
            return self
        return Model(self.family, self.location.rows(rows), self.scale and self.scale.rows(rows))

    def locations(self, parameters: Array) -> Array:
        return self.location.apply(parameters[:, : self.columns])

    def scales(self, parameters: Array) -> Array:
        """σ for each row, or something that broadcasts to it."""
        if self.scale is None:
            return parameters[:, -1:]
        return np.exp(self.scale.apply(np.log(parameters[:, self.columns :])))

    def unit(self, parameters: Array) -> Array:
        """The geometric mean of σ, in which changes of β are measured; shape (samples, 1)."""
        if self.scale is None:
            return parameters[:, -1:]
        return np.exp(np.log(parameters[:, self.columns :]) @ self.scale.means.T)

    def moved(self, parameters: Array, step: Array) -> Array:
        """After a step in the local coordinates (β/unit, γ), in which derivatives are taken."""
        p = self.columns
        beta = parameters[:, :p] + self.unit(parameters) * step[:, :p]
        return np.concatenate([beta, parameters[:, p:] * np.exp(step[:, p:])], axis=1)

    def residuals(self, y: Array, parameters: Array) -> Array:
        """z = (y - Xβ)/σ."""
        return (y - self.locations(parameters)) * (1 / self.scales(parameters))

    def standardised(self, seen: Response, parameters: Array) -> tuple[Response, Array]:
        """What was seen of z, unrolled."""
        gaps = seen.y - self.locations(parameters)
        return seen.with_values(gaps, self.scales(parameters)).unrolled()

    def draw(self, runs: int, rng: np.random.Generator) -> Array:
        """Values of z, censored by the plans if there are any."""
        if not self.plans:
            return self.family.rvs((runs, self.location.length), rng)
        return np.hstack([plan.sample(self.family, runs, rng) for plan in self.plans])

    def observation(self, seen: Response, shares: Array) -> Observation:
        return Observation.of(seen, [] if seen.kinds is None else self.location.strata, shares)

    def simulate(
        self, seen: Response, parameters: Array, copies: int, rng: np.random.Generator
    ) -> Response:
        """So many `copies` of each sample, drawn at its parameters and censored as it was."""
        rows = seen.y.shape[-1]
        mu, sigma = self.locations(parameters)[:, None], self.scales(parameters)[:, None]
        z = self.draw(len(parameters) * copies, rng).reshape(-1, copies, rows)
        if seen.by_rank:
            return self.response((mu + sigma * z).reshape(-1, rows))
        if seen.lead is not None:
            entered = self.family.logsf((seen.entry[:, None] - mu) / sigma)
            z = self.family.isf(np.exp(entered - rng.standard_exponential(z.shape)))
        return self.observation(seen, rng.random((copies, rows)))(mu + sigma * z)
