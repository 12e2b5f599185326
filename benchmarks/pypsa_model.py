"""A pglib-uc day in PyPSA, with straight cost lines, hot starts only, and no reserve."""

import json
import logging
import warnings

import pandas as pd
import pypsa

logging.disable(logging.WARNING)
warnings.simplefilter("ignore")


def _network(path):
    day = json.loads(path.read_text())
    units = pd.DataFrame(day["thermal_generators"]).T.infer_objects()
    low, high = units.power_output_minimum, units.power_output_maximum
    cheap, dear = (units.piecewise_production.str[end].str["cost"] for end in (0, -1))
    slope = ((dear - cheap) / (high - low)).fillna(0)
    network = pypsa.Network(snapshots=range(day["time_periods"]))
    network.add("Bus", "system")
    network.add("Load", "demand", bus="system", p_set=pd.Series(day["demand"]))
    network.add(
        "Generator",
        units.index,
        bus="system",
        committable=True,
        p_nom=high,
        p_min_pu=low / high,
        marginal_cost=slope,
        stand_by_cost=cheap - slope * low,
        start_up_cost=units.startup.str[0].str["cost"],
        min_up_time=units.time_up_minimum,
        min_down_time=units.time_down_minimum,
        up_time_before=units.time_up_t0,
        down_time_before=units.time_down_t0,
        p_init=units.power_output_t0,
        ramp_limit_up=units.ramp_up_limit / high,
        ramp_limit_down=units.ramp_down_limit / high,
        ramp_limit_start_up=units.ramp_startup_limit.clip(upper=low + units.ramp_up_limit) / high,
        ramp_limit_shut_down=units.ramp_shutdown_limit.clip(upper=low + units.ramp_down_limit)
        / high,
    )
    plants = day["renewable_generators"]
    least, most = (
        pd.DataFrame({name: plant[f"power_output_{end}"] for name, plant in plants.items()})
        for end in ("minimum", "maximum")
    )
    network.add("Generator", list(plants), bus="system", p_nom=1, p_min_pu=least, p_max_pu=most)
    return network


def build(path):
    _network(path).optimize.create_model().to_highspy()


def cost(path, commitment):
    model = _network(path).optimize.create_model()
    status = model.variables["Generator-status"]
    given = pd.DataFrame(commitment)[status.indexes["name"]].to_numpy()
    model.add_constraints(status == status.labels.transpose("snapshot", "name").copy(data=given))
    model.solve("highs", io_api="direct", output_flag=False, mip_rel_gap=0)
    return model.objective.value, model.objective.value
