"""A linear model with priors on its coefficients."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from offnormal.arrays import Array, Seed, generator
from offnormal.conventions import Convention
from offnormal.errors import InputError, unknown_name
from offnormal.families import Family
from offnormal.formulas import ModelMatrix
from offnormal.inference.bayes.posterior import from_draws, stratified_uniforms
from offnormal.inference.estimands import Quantiles
from offnormal.inference.intervals import check_level
from offnormal.models import wording
from offnormal.models.bayes.model import BayesianModel, listed
from offnormal.models.bayes.result import PosteriorFit, described, posterior_fields
from offnormal.models.layout import Layout
from offnormal.models.linear.result import LinearFit
from offnormal.priors import Pooled, Prior, ScalePrior

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BayesianLinearFit(PosteriorFit, LinearFit):
    """A `LinearFit` with a prior. Its posterior is sampled, or with `method="mml"` in closed form.

    >>> import offnormal as on
    >>> firms, prior = on.load_dataset("firms"), {"payout": on.Prior(0, 0.2, 4)}
    >>> fit = on.fit_linear("value_change ~ payout", firms, on.GenLogistic(4), prior=prior)
    >>> fit.params.round(1)["payout"].item()
    0.3
    """

    def predict(
        self, data: object, level: float = 0.95, method: str = "auto", rng: Seed = None
    ) -> pd.DataFrame:
        """The median and the limits of the posterior predictive law, at each row of `data`."""
        index, rows = self._ask(Quantiles, data, pd.Index([0]), np.array([0.5]), np.inf)
        level, kind, p = check_level(level), self._kind(method, rows), rows.x.shape[1]
        draws = self._posterior.draws(rng)
        noise = self.family.ppf(stratified_uniforms(generator(rng).spawn(1)[0], len(draws)))

        def further(draws: Array, part: slice) -> Array:
            some = rows.take(part)
            scales = np.exp(np.log(draws[:, p:-1]) @ some.w.T)
            return some.report(draws[:, :p] @ some.x.T + scales * draws[:, -1:])

        found = from_draws(np.column_stack([draws, noise]), further, len(rows), level, kind)
        table = self._interval_table(index, described(found, kind), level, found.estimate)
        table.attrs["estimate"] = "median"
        return table

    def _title(self) -> str:
        return super()._title().replace(wording.method_in_words(self._fitted), self._how())

    def _notes(self) -> list[str]:
        having: dict[Prior, list[str]] = {}
        for name, prior in zip(self._names, self._bayes.priors, strict=False):
            if prior is not None:
                having.setdefault(prior, []).append(name)
        said = [f"The prior of {listed(names)} is {prior}." for prior, names in having.items()]
        if None in self._bayes.priors:
            said.append(f"The {'other ' * bool(said)}coefficients have flat priors.")
        scale, reading = self._reading()
        return [*super()._notes(), " ".join([*said, scale]), reading]

    def _plot(self) -> "Figure":
        from offnormal.models.bayes.plots import linear_figure

        return linear_figure(self)


def fit_with_prior(
    layout: Layout,
    matrices: tuple[ModelMatrix, ModelMatrix | None],
    law: Family | type[Family],
    names: Sequence[str],
    prior: Mapping[str, Prior | None] | None,
    scale_prior: ScalePrior | None,
    method: str,
    convention: Convention | str | None,
) -> BayesianLinearFit:
    matrix, of_scale = matrices
    if scale_prior is not None and of_scale is not None:
        raise InputError(
            "`scale_prior` is for one sigma. With `scale`, the coefficients of ln sigma have flat "
            "priors: leave one of the two out."
        )
    priors = _by_column(prior, matrix)
    bayes = BayesianModel.of(
        layout, law, names[: len(priors)], priors, scale_prior, method, convention
    )
    fields = posterior_fields(bayes, names, scales=of_scale is None)
    return BayesianLinearFit(**fields, _matrix=matrix, _scale_matrix=of_scale)


def _by_column(prior: object, matrix: ModelMatrix) -> list[Prior | None]:
    """A coefficient's own entry overrules that of its term."""
    example = f"{{{matrix.names[-1]!r}: Prior(0, 1, 4)}}"
    if isinstance(prior, Pooled):
        raise InputError("Pooled is a prior for groups. Use it in fit_anova.")
    if not isinstance(prior, Mapping | None):
        raise InputError(f"`prior` must map coefficients or terms to priors, as in {example}.")
    columns = {name: [j] for j, name in enumerate(matrix.names)}
    terms = {name: list(term.columns) for name, term in matrix.terms.items() if term.factors}
    known = {"".join(name.split()): places for name, places in (terms | columns).items()}
    chosen = []
    for name, one in (prior or {}).items():
        if not isinstance(one, Prior | None):
            raise InputError(f"The prior of {name} must be Prior(centre, scale, df), not {one!r}.")
        places = (terms | columns).get(name) or known.get("".join(str(name).split()))
        if places is None:
            raise unknown_name("coefficient or term", name, list(terms | columns))
        chosen.append((places, one))
    priors: list[Prior | None] = [None] * len(columns)
    for places, one in sorted(chosen, key=lambda pair: -len(pair[0])):
        for j in places:
            priors[j] = one
    return priors
