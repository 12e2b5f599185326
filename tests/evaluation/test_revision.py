import numpy as np
import pytest
import xarray as xr

import ucbook as uc

BASE = uc.Unit.linear("base", 0, 100, marginal_cost=10)
SPARE = uc.Unit.linear("spare", 20, 100, marginal_cost=50, startup_cost=300, min_up=2)
SYSTEM = uc.System(
    [BASE, SPARE],
    initial={"base": uc.InitialState(True), "spare": uc.InitialState(False)},
    balance=uc.Balance(1000, 0),
)
DAY = uc.ScenarioTree.chain([80, 150, 80, 80])


def test_an_operator_sees_no_later_hour_and_cannot_break_a_minimum_time():
    shown = []

    def react(now, seen):
        shown.append(seen.to_numpy().tolist())
        status = np.tile([[1], [shown[-1][-1] > 100]], 5 - len(shown[-1]))
        return xr.DataArray(status, dims=["unit", "hour"])

    run = uc.simulate(SYSTEM, DAY, react, window=1)
    assert shown == [[80], [80, 150], [80, 150, 80], [80, 150, 80, 80]]
    plan = run.plan.isel(scenario=0)
    assert plan.commitment.sel(unit="spare").to_numpy().tolist() == [0, 1, 1, 0]
    assert run.overruled == 1
    assert run.days.total.item() == pytest.approx(10 * (80 + 100 + 60 + 80) + 50 * (50 + 20) + 300)


def test_an_operator_must_begin_with_a_commitment():
    with pytest.raises(uc.InputError, match="in the first hour"):
        uc.simulate(SYSTEM, DAY, lambda now, seen: None, window=1)
