import numpy as np
import pandas as pd
import pytest

import ucbook as uc
from ucbook.studies import trees


def years(first, last):
    hours = pd.date_range(f"{first}-01-01", f"{last}-12-31", freq="h")
    return pd.Series(100.0 + hours.hour + (hours.year - first), hours)


@pytest.mark.parametrize("week", [0, 11])
def test_no_test_hour_of_any_area_reaches_the_training(week):
    summers = trees.Summers.of()
    tested = pd.DatetimeIndex(
        np.concatenate([summers.actual(7 * week + day).index[24:] for day in range(7)])
    ).unique()
    assert len(tested) == 7 * 24 + 1
    spoilt = summers.load.copy()
    spoilt.loc[tested] = 9e6
    clean, other = (s.training(week) for s in (summers, trees.Summers(spoilt, 2016)))
    assert len(clean) == len(spoilt) - len(tested)
    assert clean.equals(other)
    for residual in (False, True):
        fitted = uc.TreeLibrary.fit(other, residual=residual, iterations=50)
        assert max(tree.values.max() for shelf in fitted.trees for tree in shelf) <= 2850


def test_each_area_is_scaled_to_its_own_peak_and_takes_its_turn():
    summers = trees.Summers.of()
    assert summers.load.max().tolist() == pytest.approx([2850] * 8)
    assert (len(summers.days), summers.days[0].day_name()) == (84, "Monday")
    assert len({summers.actual(day).name for day in range(84)}) == 8


def test_with_several_summers_only_earlier_ones_train_and_set_the_scale():
    summers = trees.Summers.of(years(2013, 2016), 2015)
    assert set(summers.training(3).index.year) == {2013, 2014}
    assert summers.actual(0).max() == pytest.approx(2850 * 125 / 124)


def test_a_summer_with_a_gap_is_refused_and_the_others_are_listed():
    load = years(2014, 2015).drop(pd.Timestamp("2015-07-01 03:00"))
    with pytest.raises(uc.InputError, match=r"June 2015.*have one: 2014$"):
        trees.Summers.of(load, 2015)


@pytest.mark.slow
def test_a_quick_study_on_a_load_file_stores_plans_that_verify(tmp_path):
    uc.read_series("texas-load")["area_4"].to_csv(tmp_path / "mine.csv")
    results = uc.reproduce("trees", "quick", tmp_path, load=tmp_path / "mine.csv")
    assert results.provenance["settings"]["load"]["path"] == "mine.csv"
    assert results.table["policy"].unique().tolist() == list(trees.POLICIES)
    assert uc.verify("trees", tmp_path) == []
    file = tmp_path / "trees" / "table.csv"
    results.table.assign(reserve_cost=0.0).to_csv(file, index=False)
    assert any("reserve_cost sums to 0.00" in fault for fault in uc.verify("trees", tmp_path))
