"""The scenario tree: one node for each hour of each history that can be told apart."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from ucbook.errors import InputError, check_names, check_number
from ucbook.uncertainty.tree_inputs import (
    SERIES,
    checked_parents,
    checked_probabilities,
    numbers,
    scenario_table,
)

_BY_PLANT = ("renewable", "node")


class ScenarioTree:
    """Demand, reserve and renewable output on the nodes of a tree, in MW.

    Nodes are numbered from 0, each after its parent. A node of the first hour has the parent −1,
    and there may be several. Every scenario, the path to one leaf, has the same number of hours.

    Args:
        parent: Each node's parent.
        conditional: Each node's probability given its parent.
        demand: By node, or a DataArray over `node` and `bus`.
        reserve: The spinning reserve required, by node.
        renewable_max: What is available, as a DataArray over `node` and `renewable`.
        renewable_min: What must be taken of it; by default, nothing.

    Attributes:
        data: The series, as a Dataset with `hour` (from 1) as a coordinate of `node`.
        hour: Each node's hour, from 1.
        probability: Each node's probability, seen from before the first hour.
    """

    def __init__(
        self,
        parent: ArrayLike,
        conditional: ArrayLike,
        demand: ArrayLike,
        *,
        reserve: ArrayLike = 0.0,
        renewable_max: xr.DataArray | None = None,
        renewable_min: xr.DataArray | None = None,
    ) -> None:
        self.parent = checked_parents(parent)
        self.conditional = checked_probabilities(conditional, self.parent)
        self.nodes = pd.RangeIndex(len(self.parent), name="node")
        self.hour = np.ones(len(self), dtype=int)
        self.probability = self.conditional.copy()
        for node in np.flatnonzero(self.parent >= 0):
            self.hour[node] = self.hour[self.parent[node]] + 1
            self.probability[node] *= self.probability[self.parent[node]]
        self.hours = int(self.hour.max())
        self.leaves = np.setdiff1d(self.nodes, self.parent)
        for leaf in self.leaves[self.hour[self.leaves] < self.hours]:
            raise InputError(
                f"node {leaf} ends a scenario in hour {self.hour[leaf]}, but others run to hour "
                f"{self.hours}; every scenario must cover the same hours"
            )
        if renewable_max is None:
            renewable_max = xr.DataArray(np.zeros((0, len(self))), {"renewable": []}, _BY_PLANT)
        series = {
            "demand": demand,
            "reserve": reserve,
            "renewable_max": renewable_max,
            "renewable_min": 0 * renewable_max if renewable_min is None else renewable_min,
        }
        checked = {name: self._checked_series(name, values) for name, values in series.items()}
        self._check_renewables(checked["renewable_min"], checked["renewable_max"])
        self.data = xr.Dataset(checked).assign_coords(hour=("node", self.hour))

    @classmethod
    def chain(cls, demand: ArrayLike, **series: Any) -> Self:
        """One certain future. Each series is a list by hour, or a DataArray over `hour`."""
        tree = cls.fan(demand, **series)
        if len(tree.leaves) > 1:
            raise InputError(
                f"a chain has one scenario, but the series have {len(tree.leaves)} rows"
            )
        return tree

    @classmethod
    def fan(cls, demand: ArrayLike, probability: ArrayLike | None = None, **series: Any) -> Self:
        """Scenarios that are told apart from the first hour on; by default equally likely.

        Each series is an array (scenario, hour), or a DataArray with those dimensions.
        """
        return cls._from_paths({"demand": demand, **series}, probability, merge=False)

    @classmethod
    def from_scenarios(
        cls, demand: ArrayLike, probability: ArrayLike | None = None, **series: Any
    ) -> Self:
        """As `fan`, but scenarios share their nodes for as long as all their data agree."""
        return cls._from_paths({"demand": demand, **series}, probability, merge=True)

    @classmethod
    def _from_paths(
        cls, series: Mapping[str, Any], probability: ArrayLike | None, *, merge: bool
    ) -> Self:
        table = scenario_table(series)
        count, hours = table.sizes["scenario"], table.sizes["hour"]
        weight = np.full(count, 1 / count) if probability is None else probability
        weight = checked_probabilities(weight, np.full(count, -1), "scenario")
        values = np.concatenate([np.atleast_3d(table[name]) for name in table], axis=2)

        numbered: dict[tuple[int, int | bytes], int] = {}
        node = np.full((count, hours + 1), -1)
        for hour, scenario in np.ndindex(hours, count):
            mark = values[scenario, hour].tobytes() if merge else scenario
            key = (int(node[scenario, hour]), mark)
            node[scenario, hour + 1] = numbered.setdefault(key, len(numbered))
        parent = np.array([before for before, _ in numbered])

        mass = np.bincount(node[:, 1:].ravel(), np.repeat(weight, hours))
        of_parent = np.append(mass, 1.0)[parent]
        evenly = 1 / np.bincount(parent + 1)[parent + 1]  # below a branch that never happens
        conditional = np.divide(mass, of_parent, out=evenly, where=of_parent > 0)
        scenario_of, hour_of = np.divmod(np.unique(node[:, 1:], return_index=True)[1], hours)
        on_nodes = table.isel(
            scenario=xr.Variable("node", scenario_of), hour=xr.Variable("node", hour_of)
        )
        return cls(parent, conditional, **{str(name): on_nodes[name] for name in on_nodes})

    def __len__(self) -> int:
        return len(self.parent)

    def __repr__(self) -> str:
        return (
            f"<ScenarioTree: {self.hours} hours, {len(self.leaves)} scenarios, {len(self)} nodes>"
        )

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, ScenarioTree)
            and np.array_equal(self.parent, other.parent)
            and np.allclose(self.conditional, other.conditional, rtol=1e-12, atol=0)
            and self.data.equals(other.data)
        )

    @cached_property
    def paths(self) -> np.ndarray:
        """The node of each (scenario, hour). Scenarios are in the order of their leaves."""
        return self.ancestors(self.hours)[self.leaves, ::-1]

    @property
    def total_demand(self) -> np.ndarray:
        """Each node's demand over all buses."""
        return self.data.demand.to_numpy().reshape(-1, len(self)).sum(axis=0)

    def children(self, node: int) -> np.ndarray:
        """The nodes that can follow `node`; for −1, those of the first hour."""
        return np.flatnonzero(self.parent == node)

    def ancestors(self, count: int) -> np.ndarray:
        """The array (node, k) of the node k hours earlier, k < count; −1 before the first hour."""
        steps = [np.arange(len(self))]
        for _ in range(1, count):
            steps.append(np.append(self.parent, -1)[steps[-1]])
        return np.stack(steps, axis=1)

    def descendants(self, node: int) -> np.ndarray:
        """`node` and every node that can come after it, in order."""
        return np.unique(self.paths[(self.paths == node).any(axis=1), self.hour[node] - 1 :])

    def subtree(self, node: int) -> Self:
        """The future as seen from `node`. Its nodes are `descendants(node)`, numbered afresh."""
        kept = self.descendants(node)
        parent = np.append(-1, np.searchsorted(kept, self.parent[kept[1:]]))
        conditional = np.append(1.0, self.conditional[kept[1:]])
        return type(self)(parent, conditional, **self._series(self.data.isel(node=kept)))

    def scenario(self, index: int) -> Self:
        """One scenario, as if it were certain."""
        check_number("the scenario", index, -len(self.leaves), len(self.leaves) - 1, whole=True)
        return self.chain(**self._series(self.by_scenario(self.data).isel(scenario=index)))

    def select(self, scenarios: ArrayLike, probability: ArrayLike | None = None) -> Self:
        """The fan of some scenarios; by default their probabilities are scaled to sum to 1."""
        chosen = np.atleast_1d(scenarios)
        for index in chosen.tolist():
            check_number("the scenario", index, 0, len(self.leaves) - 1, whole=True)
        chosen = chosen.astype(int)
        if probability is None:
            own = self.probability[self.leaves[chosen]]
            if not own.any():
                raise InputError("choose at least one scenario that has some probability")
            probability = own / own.sum()
        series = self._series(self.by_scenario(self.data).isel(scenario=chosen))
        return self.fan(probability=probability, **series)

    def mean(self) -> Self:
        """The expected value of every series in every hour, as if it were certain."""
        weight = xr.DataArray(self.probability[self.leaves], dims="scenario")
        return self.chain(**self._series((self.by_scenario(self.data) * weight).sum("scenario")))

    def replace(self, **changes: Any) -> Self:
        """The same tree with other values of `conditional` or of some series."""
        arguments = {"conditional": self.conditional, **self._series(self.data), **changes}
        return type(self)(self.parent, **arguments)

    def by_scenario(self, data: Any) -> Any:
        """Lay a DataArray or Dataset over `node` out by `scenario` (from 0) and `hour` (from 1)."""
        laid_out = data.drop_vars(["node", "hour"], errors="ignore").isel(
            node=xr.Variable(("scenario", "hour"), self.paths)
        )
        return laid_out.assign_coords(
            scenario=np.arange(len(self.leaves)), hour=np.arange(1, self.hours + 1)
        )

    @staticmethod
    def _series(data: xr.Dataset) -> dict[str, Any]:
        return {name: data[name] for name in SERIES}

    def _checked_series(self, name: str, values: Any) -> xr.DataArray:
        if not isinstance(values, xr.DataArray):
            array = numbers(name, values)
            values = xr.DataArray(array, dims=["node", "?", "??"][: array.ndim])
        if "node" not in values.dims:
            values = values.expand_dims(node=len(self))
        other = [dim for dim in values.dims if dim != "node"]
        in_total = not other and not name.startswith("renewable")
        if not (in_total or other == [SERIES[name]]) or values.sizes["node"] != len(self):
            by = f", and by {SERIES[name]} as a DataArray" if SERIES[name] else ""
            raise InputError(
                f"{name} has the shape {values.shape}; give it for each of {len(self)} nodes{by}"
            )
        coords = [pd.Index(values[dim].to_numpy().tolist(), object, name=dim) for dim in other]
        for index in coords:
            check_names(index.name, index)
        array = numbers(name, values.transpose(..., "node"))
        wrong = ~np.isfinite(array) | ((array < 0) & (name != "demand"))
        for *where, node in np.argwhere(wrong):
            of = f" of {coords[0][where[0]]!r}" if where else ""
            raise InputError(
                f"{name}{of} in hour {self.hour[node]} is {array[(*where, node)]:g}; it must be "
                + ("finite" if name == "demand" else "finite and not negative")
            )
        return xr.DataArray(array, [*coords, self.nodes], attrs={"units": "MW"})

    def _check_renewables(self, low: xr.DataArray, high: xr.DataArray) -> None:
        plants = high.indexes["renewable"]
        if not low.indexes["renewable"].equals(plants):
            raise InputError("renewable_min and renewable_max must list the same plants in order")
        for plant, node in np.argwhere(low.to_numpy() > high.to_numpy()):
            raise InputError(
                f"renewable {plants[plant]!r} must give {float(low[plant, node]):g} MW in hour "
                f"{self.hour[node]}, but has only {float(high[plant, node]):g} MW"
            )
