"""The study of scenario trees: its system, its summers of load and its stored days."""

from ucbook.studies.trees.experiment import (
    POLICIES,
    SHORTAGE_PRICE,
    STUDY,
    library,
    stored_day,
    system,
)
from ucbook.studies.trees.summers import Summers

__all__ = ["POLICIES", "SHORTAGE_PRICE", "STUDY", "Summers", "library", "stored_day", "system"]
