"""A validated, frozen problem. Sites are numbered: the depot is 0 and `retailers[i]` is site i + 1."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ConfigDict, Field, ValidationError, ValidationInfo, field_serializer, field_validator

from cirp.model.calendar import Calendar
from cirp.model.consistency import inconsistencies, repeated_ids
from cirp.model.geometry import euclidean, great_circle
from cirp.model.patterns import DeliveryPattern, delivery_pattern, on_offer, weekdays
from cirp.model.records import (
    VAN_KEYS,
    Count,
    Depot,
    Fleet,
    Positive,
    Record,
    Redistribution,
    Retailer,
    Stock,
    Truck,
    VehicleType,
)
from cirp.runtime.validation import FieldError, explain

MAX_RETAILERS = 10_000
MAX_CYCLE = 366
TOLERANCE = 1e-9
VISITS_TOLERANCE = 0.005  # so that 0.33 visits a week is one in three weeks
_STEADY = ("objective", "steady")  # left out of files, so that those of format 1 stay as they were


def within(value: float, limit: float | None) -> bool:
    """Whether `value` respects a limit (None: unlimited), up to the relative feasibility tolerance."""
    return limit is None or value <= limit * (1 + TOLERANCE)


def _with_defaults(values: dict[str, Any]) -> dict[str, Any]:
    """The defaults that depend on other keys: a calendar has patterns of its own, and types their own capacities."""
    if values.get("calendar") is not None:
        values = {"cycles": (), **values}
    types, fleet = values.get("vehicle_types"), values.get("fleet", {})
    if types and isinstance(types, list | tuple) and isinstance(fleet, Mapping) and "capacity" not in fleet:
        sizes = [
            type_index.get("capacity") if isinstance(type_index, Mapping) else getattr(type_index, "capacity", None)
            for type_index in types
        ]
        if len(numbers := [size for size in sizes if isinstance(size, int | float) and size > 0]) == len(sizes):
            values = {**values, "fleet": {**fleet, "capacity": max(numbers)}}
    return values


class Tariff(NamedTuple):
    """The prices of redistribution, with the defaults filled in."""

    tour_cost: float
    cost_per_km: float
    stop_cost: float
    unit_km_cost: float


class Problem(Record):
    """A problem, built from plain values under the keys of a problem file.

    >>> Problem(depot={"x": 0, "y": 0}, fleet={"capacity": 100},
    ...         retailers=[{"id": "A", "x": 30, "y": 40, "demand": 6}])
    <Problem '': 1 retailers, 28 cycles>
    """

    model_config = ConfigDict(arbitrary_types_allowed=True)

    name: str = ""
    objective: Literal["steady", "expected"] = "steady"
    depot: Depot = Depot()
    fleet: Fleet
    vehicle_types: tuple[VehicleType, ...] = ()
    calendar: Calendar | None = None
    cycles: tuple[Annotated[Count, Field(le=MAX_CYCLE)], ...] = tuple(range(1, 29))
    stock: Stock = Stock()
    redistribution: Redistribution = Redistribution()
    detour: Positive = 1.3
    retailers: tuple[Retailer, ...]
    distances: np.ndarray | None = None
    durations: np.ndarray | None = None
    history: np.ndarray | None = None  # [day, retailer], in whole weeks; only for the distribution "history"

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**_with_defaults(values))
        except ValidationError as error:
            raise FieldError(*explain(error, Problem), *repeated_ids(values.get("retailers"))) from None
        if faults := [*repeated_ids(self.retailers), *inconsistencies(self)]:
            raise FieldError(*faults)

    @field_validator("retailers", mode="before")
    @classmethod
    def _not_too_many(cls, value: Any) -> Any:
        if isinstance(value, list | tuple) and len(value) > MAX_RETAILERS:
            raise ValueError(f"found {len(value):,}; the limit is {MAX_RETAILERS:,}, so split the problem")
        return value

    @field_validator("cycles")
    @classmethod
    def _ascending(cls, value: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sorted(set(value)))

    @field_validator("distances", "durations", "history", mode="before")
    @classmethod
    def _as_matrix(cls, value: Any, info: ValidationInfo) -> np.ndarray | None:
        if value is None:
            return None
        try:
            matrix = np.array(value, dtype=float, order="C")
        except (TypeError, ValueError, OverflowError):
            raise ValueError("it must be rows of numbers, all of one length") from None
        if matrix.ndim != 2:
            rows = (
                "one for each day" if info.field_name == "history" else "the depot first, then the retailers in order"
            )
            raise ValueError(f"it must be a list of rows: {rows}")
        matrix.flags.writeable = False
        return matrix

    @field_serializer("distances", "durations", "history")
    def _as_lists(self, matrix: np.ndarray | None) -> Any:
        if matrix is None:
            return None
        return (matrix.astype(np.int64) if np.array_equal(matrix, matrix.round()) else matrix).tolist()

    def __repr__(self) -> str:
        patterns = f"{len(self.patterns)} {'cycles' if self.calendar is None else 'patterns'}"
        return f"<Problem {self.name!r}: {len(self.retailers)} retailers, {patterns}>"

    __str__ = __repr__

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Problem):
            return NotImplemented
        pairs = ((getattr(self, name), getattr(other, name)) for name in Problem.model_fields)
        return all(
            np.array_equal(a, b) if isinstance(a, np.ndarray) or isinstance(b, np.ndarray) else a == b for a, b in pairs
        )

    def __hash__(self) -> int:
        return hash((self.name, self.fleet, self.retailers))

    def to_dict(self) -> dict[str, Any]:
        """Plain values, as in a problem file with its tables resolved."""
        data = self.model_dump(
            mode="json", exclude_none=True, exclude={"redistribution": self.redistribution.unset_van_keys}
        )
        data["retailers"] = [{"id": record["id"], **record} for record in data["retailers"]]
        return {key: value for key, value in data.items() if value not in ({}, []) and (key, value) != _STEADY}

    def replace(self, **changes: Any) -> "Problem":
        """A copy with some keys changed. A dict is merged into its section: `fleet={"cost_per_day": 0}`."""
        values = {name: getattr(self, name) for name in Problem.model_fields}
        if not self.cycles or "cycles" not in self.model_fields_set:
            del values["cycles"]  # its default depends on the calendar
        for key, change in changes.items():
            merge = key != "depot" and isinstance(values.get(key), Record) and isinstance(change, Mapping)
            values[key] = {**values[key].model_dump(), **change} if merge else change
        return Problem(**values)

    @cached_property
    def ids(self) -> tuple[str, ...]:
        return tuple(retailer.id for retailer in self.retailers)

    @cached_property
    def site(self) -> dict[str, int]:
        """The site number of each retailer id."""
        return {name: number for number, name in enumerate(self.ids, start=1)}

    def retailer(self, name: str) -> Retailer:
        """The retailer with an id."""
        return self.retailers[self.site[name] - 1]

    @property
    def tariff(self) -> Tariff:
        own, fleet = self.redistribution, self.fleet
        per_km = fleet.cost_per_km if own.cost_per_km is None else own.cost_per_km
        unit_km = fleet.cost_per_km / fleet.capacity if own.unit_km_cost is None else own.unit_km_cost
        return Tariff(own.tour_cost, per_km, own.stop_cost, unit_km)

    def column(self, field: str) -> np.ndarray:
        """One field of every retailer, in order. Unlimited storage is inf, any other unset value nan."""
        unset = np.inf if field == "storage" else np.nan
        values = (getattr(retailer, field) for retailer in self.retailers)
        return np.array([unset if value is None else value for value in values], dtype=float)

    @property
    def is_plain(self) -> bool:
        """Whether it has none of the keys that came after format 1."""
        gaps = any(retailer.max_gap is not None for retailer in self.retailers)
        van = len(self.redistribution.unset_van_keys) < len(VAN_KEYS)
        steady = self.objective == "steady" and self.history is None
        return steady and not (self.calendar or self.vehicle_types or gaps or van)

    @property
    def history_week(self) -> int:
        """The days of the history that are drawn together."""
        return 7 if self.calendar is None else len(self.calendar.week)

    @cached_property
    def factors(self) -> tuple[float, ...]:
        """The demand of each day of the week, in days of mean demand. Without a calendar, a week is one day."""
        return (1.0,) if self.calendar is None else self.calendar.factors

    def pattern(self, cycle: int, offsets: tuple[int, ...]) -> DeliveryPattern:
        return delivery_pattern(cycle, offsets, self.factors)

    @cached_property
    def patterns(self) -> tuple[DeliveryPattern, ...]:
        """Those on offer, each as its earliest variant, by rising largest delivery."""
        return on_offer(self.cycles, self.calendar)

    @cached_property
    def pattern_index(self) -> dict[DeliveryPattern, int]:
        """The position of each of `patterns`."""
        return {pattern: k for k, pattern in enumerate(self.patterns)}

    @cached_property
    def accepts(self) -> np.ndarray:
        """[retailer, pattern]: whether the pattern keeps to the retailer's days, visits, gap and storage."""
        visits = np.array([len(self.factors) / pattern.interval for pattern in self.patterns])
        sizes = np.outer(self.column("demand"), [pattern.largest for pattern in self.patterns])
        accepts = sizes <= self.column("storage")[:, None] * (1 + TOLERANCE)
        accepts &= ~(np.abs(visits - self.column("visits_per_week")[:, None]) > VISITS_TOLERANCE)
        accepts &= ~(np.array([pattern.longest_gap for pattern in self.patterns]) > self.column("max_gap")[:, None])
        if self.calendar is not None:
            used = [set(weekdays(pattern, self.calendar)) for pattern in self.patterns]
            for i, retailer in enumerate(self.retailers):
                if retailer.delivery_days is not None:
                    accepts[i] &= [days.issubset(retailer.delivery_days) for days in used]
        return accepts

    @cached_property
    def trucks(self) -> tuple[Truck, ...]:
        """The vehicle types in full. Each one's `max_vehicles` is its own limit or the fleet's, if that is less."""
        trucks = []
        for own in [type_index.model_dump(exclude_none=True) for type_index in self.vehicle_types] or [{}]:
            limit = min(filter(None, (own.get("max_vehicles"), self.fleet.max_vehicles)), default=None)
            trucks.append(Truck(**{**dict(self.fleet), **own, "max_vehicles": limit}))
        return tuple(trucks)

    @cached_property
    def type_index(self) -> dict[str | None, int]:
        """The position in `trucks` of each type's name. Where there is only one type, a route need not name it."""
        named = {truck.name: t for t, truck in enumerate(self.trucks)}
        return {None: 0, **named} if len(named) == 1 else named

    def truck(self, name: str | None) -> Truck:
        return self.trucks[self.type_index[name]]

    @cached_property
    def max_vehicles_by_type(self) -> tuple[int, ...]:
        """How many vehicles of each type a plan can have use for. Without a shift, one drives all of its type's."""
        count = len(self.retailers)
        return tuple(1 if t.shift_hours is None else min(t.max_vehicles or count, count) for t in self.trucks)

    @property
    def max_fleet_size(self) -> int:
        return min(sum(self.max_vehicles_by_type), self.fleet.max_vehicles or len(self.retailers), len(self.retailers))

    @property
    def fleet_matters(self) -> bool:
        """Whether the schedule can change the cost or the feasibility of a set of routes."""
        choice = len(self.trucks) > 1 or self.trucks[0].shift_hours is not None
        return choice and any(truck.cost_per_day > 0 or truck.max_vehicles is not None for truck in self.trucks)

    def without_fleet(self) -> "Problem":
        """The problem of phase 1: vehicles are free and unlimited."""
        free = {"cost_per_day": 0, "max_vehicles": None}
        return self.replace(
            fleet=free, vehicle_types=[{**dict(type_index), **free} for type_index in self.vehicle_types]
        )

    @property
    def geographic(self) -> bool:
        return self.depot.lat is not None

    @cached_property
    def points(self) -> np.ndarray | None:
        """(x, y) or (lon, lat) by site number; None unless all sites have coordinates of one kind."""
        sites, axes = (self.depot, *self.retailers), self.depot.axes
        if axes is None or any(site.axes != axes for site in sites):
            return None
        return np.array([[getattr(site, axis) for axis in axes] for site in sites])

    def km(self, origins: ArrayLike, destinations: ArrayLike) -> np.ndarray:
        """Distances between site numbers, which broadcast as NumPy indices do."""
        i, j = np.asarray(origins), np.asarray(destinations)
        if self.distances is not None:
            return self.distances[i, j]
        assert self.points is not None
        if self.geographic:
            return self.detour * great_circle(self.points[i], self.points[j])
        return euclidean(self.points[i], self.points[j])

    def driving_hours(self, origins: ArrayLike, destinations: ArrayLike, speed: float) -> np.ndarray:
        """Driving times between site numbers. Where there are no `durations`, at `speed`."""
        if self.durations is not None:
            return self.durations[np.asarray(origins), np.asarray(destinations)]
        return self.km(origins, destinations) / speed

    def distance_matrix(self) -> np.ndarray:
        """All distances by site number, read-only. Not kept: it takes 800 MB at the size limit."""
        if self.distances is not None:
            return self.distances
        sites = np.arange(len(self.retailers) + 1)
        matrix = np.empty((len(sites), len(sites)))
        for first in range(0, len(sites), 64):
            matrix[first : first + 64] = self.km(sites[first : first + 64, None], sites)
        matrix.flags.writeable = False
        return matrix
