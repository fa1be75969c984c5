"""Özbozkurt (2010): Bayesian inference in ANOVA models."""

from offnormal.replication.ozbozkurt2010 import errata, formulas
from offnormal.replication.ozbozkurt2010.tables import entries

__all__ = ["ERRATA", "RIVALS", "entries"]

ERRATA = errata.ERRATA + formulas.ERRATA
_PAIRS = {"mean_mml": "mean_hpd", "var_mml": "var_hpd"}
RIVALS = {"statistic": _PAIRS | {hpd: mml for mml, hpd in _PAIRS.items()}}
