"""RTS-24 on one summer day of load, under each day of a year of wind."""

from dataclasses import replace
from functools import cache

import numpy as np
import xarray as xr

from ucbook.readers.bundled import read_bundled, read_series
from ucbook.system import Balance, System
from ucbook.uncertainty import ScenarioTree, net_load

INPUTS = (
    *(
        f"rts24/{name}.csv"
        for name in ("buses", "lines", "load", "renewables", "settings", "units")
    ),
    "rts-gmlc-year/load-day-ahead.csv.gz",
    "rts-gmlc-year/wind-real-time.csv.gz",
)
#: RTS-24's wind farms have this share of the size that they have in the bundled series.
WIND_SCALE = 1 / 3


@cache
def wind_days(shortage_price: float = 40, surplus_price: float = 1) -> tuple[System, ScenarioTree]:
    """The system at these prices in $/MWh, and the fan of 365 days of net load by bus.

    The load is that of the median day, by energy, of June to August. The wind is that of 2020
    without 29 February.
    """
    summer = (
        read_series("load-day-ahead").iloc[:, 0]["2020-06":"2020-08"].to_numpy().reshape(-1, 24)
    )
    load = summer[summer.sum(axis=1).argsort()[len(summer) // 2]]
    system = replace(read_bundled("rts24").system, balance=Balance(shortage_price, surplus_price))
    year = read_series("wind-real-time")[system.renewable_names].to_numpy()
    by_day = np.delete(year.reshape(366, 24, -1), 31 + 28, axis=0) * WIND_SCALE
    farms = {"renewable": system.renewable_names}
    wind = xr.DataArray(by_day, farms, ("scenario", "hour", "renewable"))
    return net_load(system, ScenarioTree.fan(load, renewable_max=wind))
