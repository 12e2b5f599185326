"""Shapes of the future, and ways to sum up a cost that depends on it."""

from ucbook.uncertainty.approximation import FittedTree, fit_tree, follow_path
from ucbook.uncertainty.branching import high_low_tree
from ucbook.uncertainty.cycles import Forecast, cyclic_frequencies, daily_statistics
from ucbook.uncertainty.library import TreeLibrary
from ucbook.uncertainty.processes import sample_days
from ucbook.uncertainty.quantisation import lloyd_max
from ucbook.uncertainty.reduction import Reduction, net_load, reduce_scenarios
from ucbook.uncertainty.risk import CVaR, Expectation, RiskMeasure, Semideviation
from ucbook.uncertainty.sets import BudgetSet, HourlySet, PolytopeSet, ScenarioSet, UncertaintySet
from ucbook.uncertainty.tree import ScenarioTree
from ucbook.uncertainty.weather import WeatherModel

__all__ = [
    "BudgetSet",
    "CVaR",
    "Expectation",
    "FittedTree",
    "Forecast",
    "HourlySet",
    "PolytopeSet",
    "Reduction",
    "RiskMeasure",
    "ScenarioSet",
    "ScenarioTree",
    "Semideviation",
    "TreeLibrary",
    "UncertaintySet",
    "WeatherModel",
    "cyclic_frequencies",
    "daily_statistics",
    "fit_tree",
    "follow_path",
    "high_low_tree",
    "lloyd_max",
    "net_load",
    "reduce_scenarios",
    "sample_days",
]
