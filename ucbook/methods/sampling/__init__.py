"""The L-shaped method with subproblem sampling, and the problems that it solves."""

from ucbook.methods.sampling.loop import LShapedSolution, solve_l_shaped
from ucbook.methods.sampling.master import Accelerations
from ucbook.methods.sampling.problem import CommitmentProblem, TwoStageProblem

__all__ = [
    "Accelerations",
    "CommitmentProblem",
    "LShapedSolution",
    "TwoStageProblem",
    "solve_l_shaped",
]
