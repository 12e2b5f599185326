"""How the time and the memory of building a model grow with ten times its size."""

from dataclasses import replace
from functools import partial

import numpy as np
from measure import alone
from races import hand_over

import ucbook as uc
from ucbook.studies.robust import wind_days


def _units(times):
    case, copies = uc.read_case("rts-gmlc-2020-08-12"), range(3 * times)
    units = [replace(unit, name=f"{unit.name} {k}") for k in copies for unit in case.system.units]
    initial = {f"{name} {k}": state for k in copies for name, state in case.system.initial.items()}
    tree = uc.ScenarioTree.chain(
        len(copies) * case.tree.total_demand, reserve=case.tree.data.reserve
    )
    return len(units), uc.System(units, initial=initial), tree, True


def _nodes(times):
    case = uc.read_case("ten-unit")
    tree = uc.high_low_tree(case.tree.total_demand, 0.2, range(3, 24, 3))
    parent = np.concatenate(
        [tree.parent + k * len(tree) * (tree.parent >= 0) for k in range(times)]
    )
    conditional = np.tile(tree.conditional / np.where(tree.parent < 0, times, 1), times)
    forest = uc.ScenarioTree(parent, conditional, np.tile(tree.total_demand, times))
    return len(forest), case.system, forest, True


def _scenarios(times):
    system, year = wind_days()
    return 30 * times, system, year.select(range(30 * times)), False


def growth():
    for what, make in (("units", _units), ("nodes", _nodes), ("scenarios", _scenarios)):
        row = {"what": what, "sizes": [], "seconds": [], "mb": []}
        for size, system, tree, adaptive in map(make, (1, 10)):
            run = alone(partial(hand_over, adaptive=adaptive), system, tree)
            row["sizes"].append(size)
            row["seconds"].append(run.seconds)
            row["mb"].append(run.peak_mb - run.idle_mb)
        yield row
