"""A pglib-uc day in Egret's tight formulation, handed to HiGHS through Pyomo."""

import io
import logging
from contextlib import redirect_stdout

from egret.models.unit_commitment import create_tight_unit_commitment_model
from egret.parsers.pglib_uc_parser import create_ModelData
from pyomo.contrib.appsi.solvers import Highs

logging.disable(logging.WARNING)


def _handed_over(path, commitment=None):
    with redirect_stdout(io.StringIO()):
        data = create_ModelData(str(path))
        model = create_tight_unit_commitment_model(data, "copperplate_power_flow")
    for name, hours in (commitment or {}).items():
        for hour, on in enumerate(hours, 1):
            model.UnitOn[f"{name}_T", hour].fix(on)
    solver = Highs(only_child_vars=True)
    solver.set_instance(model)
    return model, solver


def build(path):
    _handed_over(path)


def solve(path, gap, commitment=None):
    model, solver = _handed_over(path, commitment)
    # The model has not changed since it was handed over, so Pyomo need not look for changes.
    for check in list(solver.update_config):
        if check.startswith(("check_for", "update_")):
            setattr(solver.update_config, check, False)
    solver.config.mip_gap, solver.highs_options = gap, {"threads": 1}
    result = solver.solve(model)
    return result.best_objective_bound, result.best_feasible_objective
