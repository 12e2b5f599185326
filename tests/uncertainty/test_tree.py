import numpy as np
import pytest

import ucbook as uc

DAYS = [[5, 1, 1], [5, 1, 2], [5, 3, 2]]


def test_scenarios_share_nodes_only_while_their_whole_past_agrees():
    tree = uc.ScenarioTree.from_scenarios(DAYS, [0.1, 0.3, 0.6])
    assert tree.parent.tolist() == [-1, 0, 0, 1, 1, 2]
    assert tree.conditional == pytest.approx([1, 0.4, 0.6, 0.25, 0.75, 1])
    assert tree.by_scenario(tree.data.demand).data.tolist() == DAYS
    assert len(uc.ScenarioTree.fan(DAYS)) == 9


def test_a_subtree_a_scenario_and_the_mean():
    tree = uc.ScenarioTree.from_scenarios(DAYS, [0.1, 0.3, 0.6])
    assert tree.subtree(1) == uc.ScenarioTree([-1, 0, 0], [1, 0.25, 0.75], [1, 1, 2])
    assert tree.scenario(2) == uc.ScenarioTree.chain([5, 3, 2])
    assert tree.mean().data.demand.data == pytest.approx([5, 2.2, 1.9])


def test_the_high_low_tree_is_the_papers_table_of_scenarios():
    tree = uc.high_low_tree(np.full(24, 100), 0.2, [7, 13, 19])
    assert (len(tree), len(tree.leaves)) == (6 * (1 + 2 + 4 + 8), 8)
    third = tree.by_scenario(tree.data.demand)[2]
    assert third.data == pytest.approx(np.repeat([100, 80, 120, 80], 6))
    assert tree.probability[tree.leaves] == pytest.approx(0.125)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: uc.ScenarioTree([-1, 0, 0], [1, 0.5, 0.4], [1, 1, 1]), "from node 0 sum to 0.9"),
        (lambda: uc.ScenarioTree([-1, 2, 0], [1, 1, 1], [1, 1, 1]), "node 1 has the parent 2"),
        (lambda: uc.ScenarioTree([-1, 0, 0, 1], [1, 0.5, 0.5, 1], [1] * 4), "same hours"),
        (lambda: uc.ScenarioTree.fan(DAYS, [0.5, 0.6, -0.1]), "probability -0.1"),
        (lambda: uc.ScenarioTree.chain([1, np.nan]), "demand in hour 2 is nan"),
        (lambda: uc.ScenarioTree.chain([1, 2], reserve=[1, 2, 3]), "same number of hours"),
        (lambda: uc.ScenarioTree.chain([1], reserves=[1]), "did you mean 'reserve'"),
        (lambda: uc.high_low_tree([1, 1, 1], 0.1, [3, 2]), "rising order"),
    ],
)
def test_a_malformed_tree_is_refused_by_name(make, message):
    with pytest.raises(uc.InputError, match=message):
        make()


def test_selected_scenarios_share_out_all_the_probability():
    fan = uc.ScenarioTree.fan([[1, 2], [3, 4], [5, 6]], [0.5, 0.3, 0.2]).select([2, 1])
    assert fan.total_demand[fan.paths].tolist() == [[5, 6], [3, 4]]
    assert fan.probability[fan.leaves] == pytest.approx([0.4, 0.6])
    with pytest.raises(uc.InputError, match="the scenario"):
        fan.select([2])
