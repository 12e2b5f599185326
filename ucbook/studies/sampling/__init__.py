"""The study of subproblem sampling: its systems, their weather and its stored plans."""

from ucbook.studies.sampling.experiment import ACCELERATIONS, STUDY, stored_plan
from ucbook.studies.sampling.sunny_days import days, problem, system, weather

__all__ = ["ACCELERATIONS", "STUDY", "days", "problem", "stored_plan", "system", "weather"]
