import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr

import ucbook as uc
from ucbook.studies import sampling


def planted(days=400):
    """Two plants whose scores have a correlation of 0.6 between them and 0.8 from hour to hour."""
    noise = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], days * 24)
    for hour in range(1, len(noise)):
        noise[hour] = 0.8 * noise[hour - 1] + 0.6 * noise[hour]
    hours = pd.date_range("2020-01-01", periods=len(noise), freq="h")
    return pd.DataFrame(np.exp(noise), hours, ["a", "b"])


def test_the_model_recovers_planted_correlations():
    scores = np.log(uc.WeatherModel.fit(planted()).sample(2000).to_numpy())
    for other, expected in ((scores[:, 1, 3:], 0.6), (scores[:, 0, 2:-1], 0.8)):
        found = np.corrcoef(scores[:, 0, 3:].ravel(), other.ravel())[0, 1]
        assert found == pytest.approx(expected, abs=0.03)


def test_drawn_days_keep_the_bundled_datas_ranges_means_and_correlations():
    model = sampling.weather("ieee118-renewable")
    real, drawn = model.history, model.sample(2000)
    assert ((real.min("scenario") <= drawn) & (drawn <= real.max("scenario"))).all()
    totals = [days.sum("renewable").mean("scenario").to_numpy() for days in (drawn, real)]
    assert totals[0] == pytest.approx(totals[1], rel=0.1)
    seen, modelled = (
        spearmanr(days.sel(hour=[11, 12]).to_numpy().reshape(len(days), -1)).statistic
        for days in (real, drawn)
    )
    assert abs(seen - modelled).mean() < 0.05 < abs(seen - np.eye(len(seen))).mean()


def test_more_days_only_add_to_those_drawn_before():
    model = uc.WeatherModel.fit(planted(10))
    assert np.allclose(model.sample(5, seed=3), model.sample(9, seed=3)[:5])


@pytest.mark.parametrize(
    ("message", "spoil"),
    [
        ("whole days", lambda days: days.iloc[1:]),
        ("at least 6 days", lambda days: days.iloc[:48]),
        ("plant 'a' has no number at 2020-01-01 00", lambda days: days.shift(1)),
        ("DataFrame by time", lambda days: days.to_numpy()),
    ],
)
def test_bad_history_is_named(message, spoil):
    with pytest.raises(uc.InputError, match=message):
        uc.WeatherModel.fit(spoil(planted(10)))
