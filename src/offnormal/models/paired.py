"""The intervals of a fit to pairs (x, y), whose parameters are not those of one y = Xβ + σz."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from offnormal.inference import methods
from offnormal.inference.intervals import IntervalRequest, Limits, percentile_limits, wald_limits
from offnormal.inference.resampling import Draws
from offnormal.models.fit import Fit

Offered = Mapping[str, Callable[[IntervalRequest], Limits] | str]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PairedFit(Fit):
    def _methods(self) -> tuple[str, Offered]:
        """The default, and for each method its function, or the reason why there is none."""
        raise NotImplementedError

    def _limits(self, request: IntervalRequest) -> Limits:
        default, offered = self._methods()

        def why_not(name: str) -> str | None:
            found = offered.get(name, "they are for other models")
            if name == "wald" and callable(found) and np.isnan(self._covariance).all():
                return methods.NO_ERRORS
            return None if callable(found) else found

        method = methods.checked_method(request.method, why_not)
        limits = offered[method := default if method == "auto" else method]
        assert callable(limits)
        return limits(request._replace(method=method))

    def _wald(self, request: IntervalRequest) -> Limits:
        ends = wald_limits(self._estimates, self._se, request.level)
        return Limits(*ends, "wald", methods.DESCRIPTIONS["wald"])


def percentiles(draws: Draws, request: IntervalRequest) -> Limits:
    how = f"{methods.DESCRIPTIONS[request.method]}, from {draws.counted}"
    return Limits(
        *percentile_limits(draws.values, request.level), request.method, how, draws.failed
    )
