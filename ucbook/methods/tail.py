"""Commitment under CVaR on a fan, with only the scenarios of the tail in the model."""

import time
from dataclasses import replace
from math import inf
from typing import Unpack

import numpy as np

from ucbook.errors import InfeasibleError, SolveError
from ucbook.methods.stochastic import solve_dispatch, solve_two_stage
from ucbook.model import Options, Solution, UnitCommitment
from ucbook.model.assembly import Flows
from ucbook.model.inputs import check_case, check_fan
from ucbook.model.options import DEFAULT_GAP, out_of_time, remaining
from ucbook.model.recourse import Recourse
from ucbook.model.split import SplitDay
from ucbook.system import System
from ucbook.uncertainty import CVaR, ScenarioTree


def solve_cvar(
    system: System,
    fan: ScenarioTree,
    gamma: float,
    *,
    flows: Flows = "angles",
    **options: Unpack[Options],
) -> Solution:
    """The optimum of `solve_two_stage` with `CVaR(gamma)` on a fan, found faster for a thin tail.

    Only the dearest scenarios count. So commit for those that look dearest, which gives a lower
    bound; dispatch all the others, and add any that turn out to belong to the tail.
    """
    began, risk, gap = time.perf_counter(), CVaR(gamma), options.get("gap", DEFAULT_GAP)
    check_case(system, fan)
    check_fan(fan)
    day = SplitDay(system, fan)
    recourse, data, probability = Recourse(day.stages), day.data(fan), fan.probability[fan.leaves]
    net = fan.total_demand - fan.data.renewable_max.sum("renewable").to_numpy()
    tail = risk.weights(net[fan.paths].sum(axis=1), probability) > 0

    best, upper, lower, status = None, inf, -inf, "time limit"
    while True:
        mass = probability[tail].sum()
        few = fan.select(np.flatnonzero(tail), probability[tail] / mass)
        model = UnitCommitment(system, few, risk=CVaR(min(1.0, gamma / mass)), flows=flows)
        try:
            solution = model.solve(start=best, **remaining(options, began))
        except InfeasibleError:  # the whole model fails too, and says in which scenario
            return solve_two_stage(system, fan, risk, flows=flows, **options)
        except SolveError:
            status = "time limit"
            break
        lower, status = max(lower, solution.bound), solution.status
        commitment = solution.schedule
        x = day.decision(commitment)
        cost = day.stages.first.cost @ x + np.array([recourse.solve(x, xi).value for xi in data])
        missing = (cost == inf) & ~tail
        if not missing.any():
            missing = (risk.weights(cost, probability) > 0) & ~tail
            if (total := risk(cost, probability)) < upper:
                best, upper = commitment, total
        if not missing.any() or upper - lower <= gap * abs(upper) < inf:
            break
        if out_of_time(options, began):
            status = "time limit"
            break
        tail |= missing
    if best is None:
        raise SolveError("the solver stopped before it found a plan for every scenario")
    whole = solve_dispatch(system, fan, best, flows=flows)
    objective, seconds = risk.nested(fan, whole.plan.cost), time.perf_counter() - began
    bound = min(lower, objective)
    return replace(whole, status=status, objective=objective, bound=bound, seconds=seconds)
