import numpy as np
import pytest
import xarray as xr
from scipy.optimize import linprog

import ucbook as uc


def naive_forward(points, probability, count):
    kept = []

    def distance(chosen):
        nearest = [min(np.linalg.norm(point - points[k]) for k in chosen) for point in points]
        return probability @ nearest

    for _ in range(count):
        others = [k for k in range(len(points)) if k not in kept]
        kept.append(min(others, key=lambda k: distance([*kept, k])))
    mass = np.zeros(count)
    for point, share in zip(points, probability, strict=True):
        mass[np.argmin([np.linalg.norm(point - points[k]) for k in kept])] += share
    return kept, mass, distance(kept)


@pytest.mark.parametrize("seed", range(4))
def test_reduction_matches_a_naive_implementation(seed):
    rng = np.random.default_rng(seed)
    points, probability = rng.normal(size=(25, 4)), rng.dirichlet(np.ones(25))
    kept, mass, distance = naive_forward(points, probability, 6)
    reduced = uc.reduce_scenarios(uc.ScenarioTree.fan(points, probability), 6)
    assert reduced.kept.tolist() == kept
    assert reduced.tree == uc.ScenarioTree.fan(points[kept], mass)
    assert reduced.distance[-1] == pytest.approx(distance)


def test_reduction_by_hand_and_with_twins():
    reduced = uc.reduce_scenarios(uc.ScenarioTree.fan([[0], [1], [2], [3], [10]]), 2)
    assert reduced.kept.tolist() == [2, 4]
    assert reduced.distance == pytest.approx([12 / 5, 4 / 5])
    twins = uc.reduce_scenarios(uc.ScenarioTree.fan([[7], [7], [7]]), 2)
    assert twins.tree.probability == pytest.approx([2 / 3, 1 / 3])
    with pytest.raises(uc.InputError, match="between 1 and 3"):
        uc.reduce_scenarios(uc.ScenarioTree.fan([[7], [7], [7]]), 4)


def test_net_load_takes_each_plant_from_its_own_bus():
    case = uc.read_case("rts24")
    system, tree = uc.net_load(case.system, case.tree)
    wind = case.tree.data.renewable_max
    assert not system.renewables
    assert tree.total_demand == pytest.approx(case.tree.total_demand - wind.sum("renewable").data)
    assert tree.data.demand.sel(bus="17").data == pytest.approx(
        -wind.sel(renewable="317_WIND_1").data
    )


def random_budget_set(rng, budget):
    nominal = xr.DataArray(rng.uniform(-5, 50, (4, 2)), {"bus": list("abcd")}, ("bus", "hour"))
    return uc.BudgetSet(nominal, rng.uniform(0, 9, (4, 2)) * (rng.random((4, 2)) > 0.2), budget)


@pytest.mark.parametrize("budget", [0, 0.4, 1, 2.5, 4, 9, "polytope"])
def test_sorting_agrees_with_a_linear_program_and_with_the_vertices(budget):
    rng = np.random.default_rng(0)
    if budget == "polytope":
        loads = uc.PolytopeSet(list("abcd"), rng.normal(size=(2, 5, 4)))
    else:
        loads = random_budget_set(rng, budget)
    for hour in range(2):
        matrix, limits = loads.inequalities(hour)
        directions = rng.normal(size=(5, 4))
        for along, point in zip(directions, loads.maximise_in(hour, directions), strict=True):
            cost = np.pad(-along, (0, matrix.shape[1] - 4))
            best = -linprog(cost, matrix, limits, bounds=(None, None)).fun
            assert along @ point == pytest.approx(best)
            assert (loads.vertices_in(hour) @ along).max() == pytest.approx(best)


def test_samples_lie_inside_the_budget_set():
    loads = random_budget_set(np.random.default_rng(1), 1.5)
    reach = loads.deviation.to_numpy().clip(1e-9)
    spent = abs(loads.sample(50) - loads.centre.to_numpy()) / reach
    assert spent.max() <= 1 + 1e-4
    assert 1 < spent.sum(axis=1).max() <= 1.5 + 1e-4


def test_the_scenario_set_is_the_hull_of_the_averages_of_r_days():
    days = np.array([[0.0, 0], [4, 0], [0, 4], [8, 8]])
    loads = uc.ScenarioSet(uc.ScenarioTree.fan(days), 0.5)
    averages = {tuple((days[i] + days[j]) / 2) for i in range(4) for j in range(i)}
    assert set(map(tuple, loads.vertices()[:, 0])) == averages
    assert loads.maximise(np.array([[1.0, 0]])).tolist() == [[6, 4]]


@pytest.mark.parametrize(
    ("message", "make"),
    [
        ("not be negative", lambda: uc.BudgetSet([1, 2], -1, 1)),
        ("budget Δ", lambda: uc.BudgetSet([1, 2], 1, -1)),
        ("buses and hours", lambda: uc.BudgetSet([1, 2], [1, 2, 3], 1)),
        ("finite numbers", lambda: uc.BudgetSet([1, np.nan], 1, 1)),
        ("named buses", lambda: uc.BudgetSet([[1, 2]], 1, 1)),
        ("too many", lambda: uc.BudgetSet([1] * 24, 1, 1).vertices()),
        ("above 0", lambda: uc.ScenarioSet(uc.ScenarioTree.fan([[1]]), 0)),
        ("net_load", lambda: uc.ScenarioSet(uc.read_case("rts24").tree, 0.5)),
        ("hour 2", lambda: uc.PolytopeSet(["a", "b"], [[[1, 2]], [[1]]])),
    ],
)
def test_bad_sets_are_refused(message, make):
    with pytest.raises(uc.InputError, match=message):
        make()
