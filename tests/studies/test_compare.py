import numpy as np
import pandas as pd
import pytest

import ucbook as uc
from ucbook.studies import compare
from ucbook.studies.study import Results


def test_no_training_day_is_or_touches_a_held_out_day():
    assert (len(compare.VALIDATION), len(compare.TEST)) == (10, 30)
    assert not set(compare.VALIDATION) & set(compare.TEST)
    assert abs(np.subtract.outer(compare.TRAINING, compare.VALIDATION + compare.TEST)).min() == 2


def test_only_test_days_are_priced_again():
    rows = [("test", "low", 7, "a", 6000, 1), ("validation", "low", 16, "a", 0, 0)]
    table = pd.DataFrame(rows, columns=["phase", "wind", "day", "entrant", "total", "shortage"])
    assert compare.daily_costs(table, "low", price=100).to_dict() == {"a": {7: 1100}}


@pytest.mark.parametrize("days", [{"validation": compare.TEST[:1]}, {"test": compare.TRAINING[:1]}])
def test_an_entrant_cannot_move_days_between_the_phases(days):
    with pytest.raises(uc.InputError, match="days must be some of"):
        compare.enter(compare.ENTRANTS["deterministic"], "high", **days)


@pytest.mark.slow
def test_a_quick_contest_tests_the_value_that_validation_chose(tmp_path):
    study = compare.STUDY
    results = uc.reproduce("compare", "quick", tmp_path)
    assert uc.verify("compare", tmp_path) == []
    rows = results.table.query("entrant == 'deterministic'").set_index("phase")
    best = rows.loc["validation"].sort_values("total")["value"].iloc[0]
    assert rows["value"]["test"] == best
    doctored = {"table": results.table.assign(total=0.5 * results.table["total"])}
    faults = " ".join(study.check(Results(doctored, results.plans, results.provenance)))
    assert "less than is possible" in faults
    assert "its total is" in faults
