"""The sources' printed numbers, recomputed and judged."""

from offnormal.replication.ledger import SOURCES, ledger, verdict_counts
from offnormal.replication.prose import tally

__all__ = ["SOURCES", "ledger", "tally", "verdict_counts"]
