"""The unit-commitment model: one constraint family per file, each written once."""

from ucbook.model.assembly import UnitCommitment
from ucbook.model.options import Options
from ucbook.model.solution import Interval, Solution

__all__ = ["Interval", "Options", "Solution", "UnitCommitment"]
