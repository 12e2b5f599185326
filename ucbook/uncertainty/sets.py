"""Uncertainty sets: all the days of net load that a robust plan must withstand."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import combinations, product
from math import comb, floor, prod
from typing import Any, Self

import numpy as np
import xarray as xr
from scipy import sparse

from ucbook.errors import InputError, check_number
from ucbook.system.system import SINGLE_BUS
from ucbook.uncertainty.risk import CVaR
from ucbook.uncertainty.tree import ScenarioTree

_MOST_VERTICES = 100_000


class UncertaintySet(ABC):
    """A polytope of loads in MW. Its points are arrays (bus, hour), laid out like `centre`.

    Attributes:
        centre: A typical point, with the names of the buses.
    """

    centre: xr.DataArray

    @abstractmethod
    def maximise(self, direction: np.ndarray) -> np.ndarray:
        """A vertex d at which the sum of `direction` × d is largest."""

    @abstractmethod
    def vertices(self) -> np.ndarray:
        """Points (point, bus, hour) among which are all the vertices; for small sets only."""

    def tree(self, loads: Any = None) -> ScenarioTree:
        """The chain of one point, by default the centre, or the fan of several."""
        points = np.asarray(self.centre if loads is None else loads).reshape(-1, *self.centre.shape)
        return ScenarioTree.fan(
            xr.DataArray(points, {"bus": self.centre.bus}, ("scenario", "bus", "hour"))
        )

    def __repr__(self) -> str:
        buses, hours = self.centre.shape
        return f"<{type(self).__name__}: {buses} buses, {hours} hours>"


class HourlySet(UncertaintySet):
    """A set in which what happens in one hour puts no limit on any other. Hours count from 0."""

    @abstractmethod
    def maximise_in(self, hour: int, directions: np.ndarray) -> np.ndarray:
        """For each of the directions (k, bus), the hour's load that goes furthest along it."""

    @abstractmethod
    def vertices_in(self, hour: int) -> np.ndarray:
        """The hour's vertices (point, bus)."""

    @abstractmethod
    def inequalities(self, hour: int) -> tuple[sparse.csr_array, np.ndarray]:
        """(A, b) such that d is a load of the hour if and only if A·(d, z) ≤ b for some z."""

    def maximise(self, direction: np.ndarray) -> np.ndarray:
        columns = enumerate(np.broadcast_to(direction, self.centre.shape).T)
        return np.stack([self.maximise_in(hour, along[None])[0] for hour, along in columns], axis=1)

    def vertices(self) -> np.ndarray:
        hourly = [self.vertices_in(hour) for hour in range(self.centre.shape[1])]
        _check_few(prod(map(len, hourly)))
        return np.array(list(product(*hourly))).transpose(0, 2, 1)

    def sample(self, count: int, seed: int | np.random.Generator = 0) -> np.ndarray:
        """Points (point, bus, hour) inside the set: in each hour, a mixture of three vertices."""
        rng, (buses, hours) = np.random.default_rng(seed), self.centre.shape
        ends = [self.maximise_in(t, rng.normal(size=(count * 3, buses))) for t in range(hours)]
        corners = np.reshape(ends, (hours, count, 3, buses))
        return np.einsum("tkcb,tkc->kbt", corners, rng.dirichlet([0.5] * 3, (hours, count)))


class BudgetSet(HourlySet):
    """Each bus strays at most `deviation` from `nominal`, and in each hour `budget` buses may.

    That is abs(d − d̄) ≤ d̂ and Σ over buses of abs(d − d̄) / d̂ ≤ Δ. The budget Δ may be fractional.
    `nominal` and `deviation` are DataArrays over `bus` and `hour`, or lists by hour for one bus.
    """

    def __init__(self, nominal: Any, deviation: Any, budget: float) -> None:
        check_number("the budget Δ", budget, 0, infinite=True)
        self.centre = by_bus_and_hour("the nominal load", nominal)
        self.deviation = by_bus_and_hour("the deviation", deviation, self.centre)
        if (self.deviation < 0).any():
            raise InputError("the deviation must not be negative")
        self.budget = min(float(budget), len(self.centre))
        self._nominal, self._reach = self.centre.to_numpy().T, self.deviation.to_numpy().T

    @classmethod
    def around(cls, tree: ScenarioTree, share: float, budget: float) -> Self:
        """The set about the mean of a tree of net load, straying by `share` of its size."""
        check_number("the share of the deviation", share, 0)
        nominal = _scenarios(tree.mean())[0]
        return cls(nominal, share * abs(nominal), budget)

    def maximise_in(self, hour: int, directions: np.ndarray) -> np.ndarray:
        """Spend the budget on the buses where a deviation gains most; only their rank matters."""
        step = np.where(directions < 0, -1, 1) * self._reach[hour]
        full = floor(self.budget)
        if full == step.shape[1]:
            return self._nominal[hour] + step
        ranked = np.argpartition(-step * directions, full, axis=1)[:, : full + 1]
        spent = np.zeros(step.shape)
        np.put_along_axis(spent, ranked, np.append(np.ones(full), self.budget - full), axis=1)
        return self._nominal[hour] + spent * step

    def vertices_in(self, hour: int) -> np.ndarray:
        buses = np.flatnonzero(self._reach[hour])
        sizes = np.clip(self.budget - np.arange(len(buses)), 0, 1)
        sizes = sizes[sizes > 0]
        _check_few(comb(len(buses), len(sizes)) * 2 ** len(sizes))
        orders = np.unique([np.roll(sizes, k) for k in range(len(sizes) or 1)], axis=0)
        points = []
        for chosen in map(list, combinations(buses, len(sizes))):
            for order, signs in product(orders, product((-1, 1), repeat=len(sizes))):
                points.append(self._nominal[hour].copy())
                points[-1][chosen] += order * signs * self._reach[hour, chosen]
        return np.array(points)

    def inequalities(self, hour: int) -> tuple[sparse.csr_array, np.ndarray]:
        """±(d − d̄) ≤ d̂·z, 0 ≤ z ≤ 1 and Σ z ≤ Δ."""
        nominal, each = self._nominal[hour], sparse.eye_array(len(self.centre))
        reach, ones = sparse.diags_array(self._reach[hour]), np.ones(len(nominal))
        blocks = [[each, -reach], [-each, -reach], [None, each], [None, -each], [None, ones[None]]]
        limits = np.concatenate([nominal, -nominal, ones, 0 * ones, [self.budget]])
        return sparse.block_array(blocks, format="csr"), limits


class PolytopeSet(HourlySet):
    """In each hour, any mixture of that hour's `corners`, which are lists of loads by bus."""

    def __init__(self, buses: Sequence[str], corners: Sequence[Any]) -> None:
        try:
            self._corners = [np.array(points, dtype=float, ndmin=2) for points in corners]
        except (TypeError, ValueError):
            raise InputError("the corners must be numbers, in rows of equal length") from None
        for hour, points in enumerate(self._corners, 1):
            if points.shape[1:] != (len(buses),) or not points.size:
                raise InputError(f"each corner of hour {hour} must give {len(buses)} buses a load")
        means = np.reshape([points.mean(axis=0) for points in self._corners], (-1, len(buses)))
        nominal = xr.DataArray(means, {"bus": list(buses)}, ("hour", "bus"))
        self.centre = by_bus_and_hour("the corners", nominal)

    def maximise_in(self, hour: int, directions: np.ndarray) -> np.ndarray:
        return self._corners[hour][(directions @ self._corners[hour].T).argmax(axis=1)]

    def vertices_in(self, hour: int) -> np.ndarray:
        return self._corners[hour]

    def inequalities(self, hour: int) -> tuple[sparse.csr_array, np.ndarray]:
        """d = Σ z·corner with z ≥ 0 and Σ z = 1, each equation as two inequalities."""
        count, buses = self._corners[hour].shape
        equal = np.block(
            [[np.eye(buses), -self._corners[hour].T], [np.zeros(buses), np.ones(count)]]
        )
        level = np.append(np.zeros(buses), 1)
        matrix = np.vstack([equal, -equal, -np.eye(buses + count)[buses:]])
        return sparse.csr_array(matrix), np.concatenate([level, -level, np.zeros(count)])


class ScenarioSet(UncertaintySet):
    """The mixtures Σ qₛ·dₛ of a tree's scenarios of net load, with 0 ≤ qₛ ≤ πₛ/α and Σ qₛ = 1.

    The weights q are the risk envelope of CVaR at α. At α = 1 the set is the mean alone.

    Attributes:
        scenarios: The array (scenario, bus, hour).
        probability: Each one's probability π.
    """

    def __init__(self, tree: ScenarioTree, alpha: float) -> None:
        check_number("the tail probability α", alpha, 0, 1)
        if alpha == 0:
            raise InputError("the tail probability α must be above 0")
        self.alpha, self.probability = alpha, tree.probability[tree.leaves]
        self.scenarios, self.centre = _scenarios(tree).to_numpy(), _scenarios(tree.mean())[0]

    def maximise(self, direction: np.ndarray) -> np.ndarray:
        gain = (self.scenarios * direction).sum(axis=(1, 2))
        return np.tensordot(CVaR(self.alpha).weights(gain, self.probability), self.scenarios, 1)

    def vertices(self) -> np.ndarray:
        """Some scenarios have all the weight that they may, and one more has the rest."""
        cap, count = self.probability / self.alpha, len(self.probability)
        _check_few(2**count)
        weights = []
        for full in map(np.array, product((False, True), repeat=count)):
            rest = 1 - cap[full].sum()
            for last in np.flatnonzero(~full & (rest > 1e-12) & (cap >= rest - 1e-12)):
                weights.append(cap * full + rest * (np.arange(count) == last))
        return np.tensordot(np.unique(np.round(weights, 12), axis=0), self.scenarios, 1)


def by_bus_and_hour(what: str, values: Any, like: xr.DataArray | None = None) -> xr.DataArray:
    """Finite loads as a DataArray (bus, hour), with the buses and hours of `like` if given."""
    if not isinstance(values, xr.DataArray):
        array = np.asarray(values)
        if like is not None and array.shape in ((), like.shape):
            values = like.copy(data=np.broadcast_to(array, like.shape))
        elif array.ndim == 1:
            values = xr.DataArray(array, dims="hour")
    if isinstance(values, xr.DataArray) and values.dims == ("hour",):
        values = values.expand_dims(bus=[SINGLE_BUS])
    if set(getattr(values, "dims", ())) != {"bus", "hour"} or "bus" not in values.indexes:
        raise InputError(
            f"{what} must be a list by hour, or a DataArray over named buses and hours"
        )
    if values.dtype.kind not in "iuf" or not values.size or not np.isfinite(values).all():
        raise InputError(f"{what} must be finite numbers, for at least one hour")
    buses, hours = values.indexes["bus"], values.sizes["hour"]
    if like is not None:
        if sorted(buses) != sorted(like.indexes["bus"]) or hours != like.sizes["hour"]:
            raise InputError(f"{what} must have the buses and hours of the nominal load")
        values, buses = values.sel(bus=like.bus), like.indexes["bus"]
    coords = [("bus", buses.astype(object)), ("hour", np.arange(1, hours + 1))]
    return xr.DataArray(values.transpose("bus", "hour").to_numpy() * 1.0, coords, attrs=_MW)


_MW = {"units": "MW"}


def _scenarios(tree: ScenarioTree) -> xr.DataArray:
    if tree.data.sizes["renewable"] or tree.data.reserve.any():
        raise InputError(
            "a set holds net load alone, but this tree has renewable plants or a reserve; "
            "see net_load, and tree.replace(reserve=0)"
        )
    demand = tree.by_scenario(tree.data.demand).drop_vars("scenario")
    by_bus = demand if "bus" in demand.dims else demand.expand_dims(bus=[SINGLE_BUS])
    return by_bus.transpose("scenario", "bus", "hour")


def _check_few(count: int) -> None:
    if count > _MOST_VERTICES:
        raise InputError(f"the set may have over {_MOST_VERTICES:,} vertices, too many to list")
