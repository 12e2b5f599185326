"""Judging a plan, apart from the model that made it."""

from ucbook.evaluation.adjustment import reserve_cost
from ucbook.evaluation.confidence import block_interval, mean_interval
from ucbook.evaluation.plan_checks import Audit, Violation, audit
from ucbook.evaluation.replay import replay

__all__ = [
    "Audit",
    "Violation",
    "audit",
    "block_interval",
    "mean_interval",
    "replay",
    "reserve_cost",
]
