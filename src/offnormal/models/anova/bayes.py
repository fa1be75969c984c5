"""A one-way fit with a prior: one for each location, or one that pools them."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from offnormal.arrays import Seed
from offnormal.conventions import Convention
from offnormal.errors import InputError
from offnormal.families import Family
from offnormal.inference import goodness
from offnormal.inference.bayes import criticism
from offnormal.inference.bayes.pooling import PooledPosterior
from offnormal.inference.intervals import check_level
from offnormal.models import wording
from offnormal.models.anova.data import GroupPriors, place_of, priors_of
from offnormal.models.anova.result import AnovaFit, parameter_names
from offnormal.models.bayes.model import BayesianModel, listed
from offnormal.models.bayes.result import PosteriorFit, posterior_fields
from offnormal.models.layout import Layout
from offnormal.priors import Pooled, ScalePrior
from offnormal.report.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LISTED = 20  # groups whose chances of being best a summary shows
_ODD = 0.02  # the p-value below which a group is called odd


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BayesianAnovaFit(PosteriorFit, AnovaFit):
    """An `AnovaFit` with a prior.

    With a `Prior` and one scale it follows Özbozkurt: `params` and contrasts are marginal posterior
    modes, and their intervals are of highest density.

    >>> import offnormal as on
    >>> data = on.load_dataset("brix")
    >>> prior = on.Prior(80, 1, df=6)
    >>> fit = on.fit_anova(data["brix"], data["location"], on.LongTailed(4), prior=prior)
    >>> fit.conf_int().round(1).loc["mu[II]"].to_dict()
    {'lower': 81.5, 'upper': 84.2}
    >>> round(fit.prob_greater("III", "I"), 2)
    0.8
    """

    def plot_sensitivity(self, group: Any = None, level: float = 0.95) -> "Figure":
        """How a location's estimate and interval follow the centre and the scale of its prior.

        The default `group` is the one whose data lie furthest from its prior. Under `Pooled`, the
        plots show how tau and that location follow `spread`.
        """
        from offnormal.models.anova.plots import sensitivity_figure

        place = self._by_conflict[0] if group is None else place_of(self._labels, group)
        return sensitivity_figure(self, place, check_level(level))

    @property
    def _by_conflict(self) -> list[int]:
        bayes = self._bayes
        gaps = np.full(len(self._labels), -1.0)
        errors = bayes.curve.errors(bayes.target.rows) / bayes.target.scales
        gaps[bayes.given] = bayes.gaps / np.hypot(1, errors)
        return np.argsort(-np.nan_to_num(gaps), stable=True).tolist()

    def _title(self) -> str:
        law = wording.law_in_words(self.family, self._layout.source.log)
        return f"One-way layout, {law}, by {self._how()}"

    def _notes(self) -> list[str]:
        scale, reading = self._reading()
        return [*super()._notes(), f"{self._priors_in_words()} {scale}", reading]

    def _priors_in_words(self) -> str:
        priors = self._bayes.priors
        if len(set(priors)) == 1:
            return f"The prior of each mu is {priors[0] or 'flat'}."
        each = [f"{name}: {p or 'flat'}" for name, p in zip(self._labels, priors, strict=True)]
        return f"The priors of mu are {listed(each)}."

    def _by_group(self) -> dict[str, Any]:
        return {"P(highest)": self.prob_best(), "P(lowest)": self.prob_best("lowest")}

    def _extras(self) -> list[str | Table]:
        if not 1 < len(self._labels) <= _MOST_LISTED:
            return []
        columns = self._by_group()
        rows = zip(map(str, self._labels), *columns.values(), strict=True)
        return [Table.of(["group", *columns], list(map(list, rows)), digits=3)]

    def _plot(self) -> "Figure":
        from offnormal.models.anova.plots import updating_figure

        return updating_figure(self)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PooledAnovaFit(BayesianAnovaFit):
    """An `AnovaFit` with the prior `Pooled`. It also has the parameters `centre` and `tau`.

    In `check()`, `prior` asks whether one group is too far from the rest for their common law.

    >>> import offnormal as on
    >>> data = on.load_dataset("brix")
    >>> fit = on.fit_anova(data["brix"], data["location"], on.Normal(), prior=on.Pooled())
    >>> fit.shrinkage().round(1).loc["II"].to_dict()
    {'alone': 83.3, 'pooled': 83.0, 'shrinkage': 0.2}
    """

    _posterior: PooledPosterior

    def shrinkage(self) -> pd.DataFrame:
        """Each location's estimate `alone` and `pooled`, and the centre's share in the latter.

        That `shrinkage` is the posterior mean of λv/(λv + τ²), where v is the variance of the
        group's own estimate, and λ is 1 for a normal law and fades for an odd group under a t law.
        """
        bayes, draws = self._bayes, self._posterior.draws()
        rows, (sigma, centre, tau) = self._layout.location.to_original, draws.T[-3:, :, None]
        gaps, inverse_df = (draws[:, :-3] @ rows.T - centre) / tau, 1 / self._posterior.df
        own = (bayes.curve.errors(rows) * sigma / bayes.curve.unit) ** 2
        own *= (1 + inverse_df) / (1 + inverse_df * gaps**2)
        columns = {
            "alone": bayes.own_estimates(),
            "pooled": self._estimates[: len(rows)],
            "shrinkage": np.where(bayes.unbounded, np.nan, np.mean(own / (own + tau**2), 0)),
        }
        return pd.DataFrame(columns, pd.Index(self._labels, name="group", tupleize_cols=False))

    @property
    def _by_conflict(self) -> list[int]:
        gaps = np.abs(self._bayes.own_estimates() - self._estimates[-2])
        return np.argsort(-np.nan_to_num(gaps), stable=True).tolist()

    def _prior_check(self) -> dict[str, goodness.Check]:
        if len(self._labels) < 3:
            return {}
        locations = self._posterior.draws()[:, :-3]
        return {"prior": criticism.oddest_group(locations, self._posterior.df)}

    def _check_warnings(self, rng: Seed) -> list[str]:
        said, check = super()._check_warnings(rng), self._prior_check().get("prior")
        if check is not None and check.pvalue < _ODD:
            said.append(
                f"The check `prior` fails (p = {check.pvalue:.2g}). The group "
                f"{self._labels[self._by_conflict[0]]} is further from the rest than their common "
                "law expects. Let it stand apart with fewer degrees of freedom, as in "
                "Pooled(df=2), or leave it out."
            )
        return said

    def _priors_in_words(self) -> str:
        df, given = self._posterior.df, self._bayes.pooled
        chosen = "" if given and given.spread else ", set from the data"
        law = "standard normal" if df == np.inf else f"Student's on {df:g} df"
        return (
            f"Each mu is centre + tau t, with t {law}. The prior of the centre is flat, and that "
            f"of tau is half-Cauchy with the median {self._posterior.spread:.4g}{chosen}."
        )

    def _by_group(self) -> dict[str, Any]:
        return {"shrinkage": self.shrinkage()["shrinkage"], **super()._by_group()}

    def _plot(self) -> "Figure":
        from offnormal.models.anova.plots import pooling_figure

        return pooling_figure(self)


def fit_with_prior(
    layout: Layout,
    labels: tuple[Hashable, ...],
    law: Family | type[Family],
    prior: GroupPriors,
    scale_prior: ScalePrior | None,
    method: str,
    convention: Convention | str | None,
) -> BayesianAnovaFit:
    names, count = parameter_names(layout, labels), len(labels)
    pooled = prior if isinstance(prior, Pooled) else None
    if pooled and (count < 2 or layout.scale is not None or method == "mml"):
        raise InputError(
            "Pooled needs two or more groups with a common scale, and has no closed form. Leave "
            "out `scales` and `method`, or give each location a Prior."
        )
    priors = priors_of(labels, None if pooled else prior)
    bayes = BayesianModel.of(
        layout, law, names[:count], priors, scale_prior, method, convention, pooled, one_way=True
    )
    kind = PooledAnovaFit if pooled else BayesianAnovaFit
    return kind(**posterior_fields(bayes, names), _labels=labels)
