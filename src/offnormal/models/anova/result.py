"""What every one-way fit offers, with a prior or without."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from offnormal.arrays import Array, Seed
from offnormal.checks import as_number, as_numbers, choose
from offnormal.errors import InputError
from offnormal.formulas import as_table
from offnormal.inference.bayes.posterior import Posterior
from offnormal.inference.intervals import IntervalRequest
from offnormal.models import wording
from offnormal.models.anova.data import place_of
from offnormal.models.bayes.model import BayesianModel
from offnormal.models.layout import Layout
from offnormal.models.location_scale import LocationScaleFit, Rows


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AnovaFit(LocationScaleFit):
    """The fit of groups that differ in location, which also compares them.

    `quantile`, `survival` and `mean` answer for every group, unless `data` lists some labels.

    >>> import offnormal as on
    >>> data = on.load_dataset("brix")
    >>> fit = on.fit_anova(data["brix"], data["location"], on.Normal())
    >>> fit.contrast({"II": 1, "I": -1}).round(2).iloc[0].to_dict()
    {'estimate': 2.59, 'lower': 1.01, 'upper': 4.16}
    >>> fit.prob_best().round(2).to_dict()
    {'I': 0.0, 'II': 0.99, 'III': 0.01}
    """

    model = "anova"
    _labels: tuple[Hashable, ...]

    def contrast(
        self,
        weights: Mapping[Any, float] | ArrayLike,
        level: float = 0.95,
        method: str = "auto",
        rng: Seed = None,
    ) -> pd.DataFrame:
        """A weighted sum of the locations: one row of `estimate`, `lower`, `upper`.

        `weights` maps groups to numbers, as in `{"B": 1, "A": -1}`, or lists one for each group in
        the order of `params`. With a prior, the estimate comes from the sum's own posterior.
        """
        request = IntervalRequest(level, method, rng)
        return self._combinations(["contrast"], self._weights(weights)[None], request)

    def effects(self, level: float = 0.95, method: str = "auto", rng: Seed = None) -> pd.DataFrame:
        """The `grand mean`, the plain average of the locations, and each group's `effect[...]`."""
        count = self._compared_groups()
        weights = np.vstack([np.full(count, 1 / count), np.eye(count) - 1 / count])
        names = ["grand mean", *(f"effect[{name}]" for name in self._labels)]
        return self._combinations(names, weights, IntervalRequest(level, method, rng))

    def prob_greater(self, group: Any, other: Any) -> float:
        """The posterior probability that the location of `group` exceeds that of `other`.

        Without a prior, this and `prob_best` take flat priors for the locations and for ln σ.
        """
        places = [place_of(self._labels, group), place_of(self._labels, other)]
        if places[0] == places[1]:
            raise InputError("Name two different groups to compare.")
        return float(self._posterior.chances_of_extreme(self._columns[places].tolist(), 1)[0])

    def prob_best(self, best: str = "highest") -> pd.Series:
        """Each group's posterior probability of having the "highest" location, or the "lowest"."""
        way = 1 if choose("meaning of best", best, ["highest", "lowest"]) == "highest" else -1
        chances = self._posterior.chances_of_extreme(self._columns.tolist(), way)
        index = pd.Index(self._labels, name="group", tupleize_cols=False)
        return pd.Series(chances, index, name="probability")

    def _combinations(
        self, names: list[str], weights: Array, request: IntervalRequest
    ) -> pd.DataFrame:
        estimands = self._fitted.combinations(weights @ self._layout.location.to_original)
        return self._table(names, estimands, request)

    def _rows(self, data: object) -> Rows:
        places = list(range(len(self._labels)))
        if data is not None:
            if isinstance(data, Mapping) or hasattr(data, "columns"):
                table = as_table(data)
                if "group" not in table and table.shape[1] > 1:
                    raise InputError("Give `data` as a list of groups, or one column of them.")
                data = table["group"] if "group" in table else table.iloc[:, 0]
            asked = data if isinstance(data, Iterable) and not isinstance(data, str) else [data]
            places = [place_of(self._labels, label) for label in asked]
        index = pd.Index([self._labels[g] for g in places], name="group", tupleize_cols=False)
        x = np.eye(len(self._labels))[places]
        return Rows(index, x, x)

    def _weights(self, weights: Mapping[Any, float] | ArrayLike) -> Array:
        names = list(map(str, self._labels))
        if isinstance(weights, Mapping | pd.Series):
            vector = np.zeros(len(names))
            for label, weight in weights.items():
                vector[place_of(self._labels, label)] += as_number(
                    weight, f"The weight of {label!r}"
                )
        else:
            vector = as_numbers(weights, "weights")
        if len(vector) != len(names) or not vector.any():
            raise InputError(
                f"Give {len(names)} weights, one for each group and not all 0, or a mapping such "
                f"as {{{names[-1]!r}: 1, {names[0]!r}: -1}}."
            )
        return vector

    def _compared_groups(self) -> int:
        if len(self._labels) < 2:
            raise InputError("There is only one group, and so nothing to compare.")
        return len(self._labels)

    @property
    def _columns(self) -> Array:
        """The place of each group among the model's parameters."""
        return self._layout.location.to_original.argmax(1)

    @cached_property
    def _posterior(self) -> Posterior:
        """Under flat priors. A fit with a prior has its own."""
        names, flat = self._names[: len(self._labels)], [None] * len(self._labels)
        bayes = BayesianModel.of(
            self._layout, self.family, names, flat, None, "ml", None, one_way=True
        )
        return bayes.posterior()

    def _notes(self) -> list[str]:
        layout, count = self._layout, len(self._labels)
        counts, sizes = layout.response.counts, np.array([plan.n for plan in layout.plans])
        if not layout.plans:
            sizes = np.bincount(layout.location.design.cells, None if counts is None else counts[0])
        low, high = int(sizes.min()), int(sizes.max())
        within = f" in {count} group{'s' * (count > 1)} of {low:,}" + f" to {high:,}" * (low < high)
        model = (
            f"In each group {'ln ' * layout.source.log}y = mu + sigma z, with "
            f"{'one sigma' if layout.scale is None else 'a sigma of its own'}, where "
            f"{self.family.explain()}."
        )
        return [wording.describe(layout, within), model, *wording.shape_notes(self._fitted)]

    def _panels(self) -> list[Any]:
        from offnormal.models import plots

        return [partial(plots.draw_groups, levels=self._levels), plots.draw_qq]

    def _further_panels(self) -> list[Any]:
        from offnormal.models import plots

        return plots.panels_by(self._levels) * plots.is_life_data(self._fitted, self._layout)

    @property
    def _levels(self) -> Any:
        from offnormal.models.plots import Levels

        location = self._layout.location
        codes = location.to_original.argmax(0)[location.by_row]
        return Levels("group", list(map(str, self._labels)), codes)


def parameter_names(layout: Layout, labels: tuple[Hashable, ...]) -> list[str]:
    scales = ["sigma"] if layout.scale is None else [f"sigma[{label}]" for label in labels]
    return [*(f"mu[{label}]" for label in labels), *scales]
