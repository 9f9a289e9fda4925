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
TOLERANCE = 1e-9  # the fraction by which any limit may be passed
# A proof widens a limit by this factor. It adds up in another order than the checker, and must not lose a valid plan
# to rounding. What it accepts is therefore checked afterwards.
RELAXATION_FACTOR = 1 + 1.05 * TOLERANCE
VISITS_TOLERANCE = 0.005  # so that 0.33 visits a week is one in three weeks
_ROWS_AT_ONCE = 64  # of the distance matrix, so that no temporary array is as large as the matrix


def within(value: float, limit: float | None) -> bool:
    """Whether `value` respects a limit, up to the feasibility tolerance. A limit of None is no limit."""
    return limit is None or value <= limit * (1 + TOLERANCE)


def _with_defaults(values: dict[str, Any]) -> dict[str, Any]:
    """The unvalidated keys of a problem, with the defaults that depend on other keys."""
    if values.get("calendar") is not None:  # a calendar offers patterns of its own
        values = {"cycles": (), **values}
    fleet = values.get("fleet", {})
    if isinstance(fleet, Mapping) and "capacity" not in fleet:
        capacity = _largest_capacity(values.get("vehicle_types"))
        if capacity is not None:
            values = {**values, "fleet": {**fleet, "capacity": capacity}}
    return values


def _largest_capacity(vehicle_types: Any) -> float | None:
    """The largest capacity among unvalidated vehicle types, or None unless each of them has a valid one."""
    if not isinstance(vehicle_types, list | tuple):
        return None
    capacities = []
    for record in vehicle_types:
        capacity = record.get("capacity") if isinstance(record, Mapping) else getattr(record, "capacity", None)
        if not (isinstance(capacity, int | float) and capacity > 0):
            return None
        capacities.append(capacity)
    return max(capacities, default=None)


def _equal(first: Any, second: Any) -> bool:
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        return np.array_equal(first, second)
    return bool(first == second)


class Tariff(NamedTuple):
    """The prices of redistribution, with the defaults filled in."""

    tour_cost: float
    cost_per_km: float
    stop_cost: float
    unit_km_cost: float


class Problem(Record):
    """A validated, frozen problem. Its keys are those of a problem file, and each is an attribute.

    The values must be plain: numbers, text, lists and dicts. For tables, for `defaults`, or for a depot that is named
    by its id, use `cirp.read`. docs/files.md describes every key.

    Parameters
    ----------
    **values
        `retailers` and `fleet` are required, and so is a `depot` with coordinates unless there are `distances`. The
        other keys are `name`, `objective`, `vehicle_types`, `calendar`, `cycles`, `stock`, `redistribution`, `detour`,
        `durations` and `history`.

    Raises
    ------
    InputError
        If any value is wrong. The message names each such value and its remedy.

    Examples
    --------
    >>> import cirp
    >>> problem = cirp.Problem(
    ...     depot={"x": 0, "y": 0},
    ...     fleet={"capacity": 100},
    ...     retailers=[{"id": "A", "x": 30, "y": 40, "demand": 6}, {"id": "B", "x": 30, "y": 0, "demand": 4}],
    ... )
    >>> problem
    <Problem '': 2 retailers, 28 cycles>
    >>> problem.ids, problem.column("demand").tolist()
    (('A', 'B'), [6.0, 4.0])
    >>> problem.replace(fleet={"shift_hours": 8}).fleet.capacity
    100.0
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
        is_whole = np.array_equal(matrix, matrix.round())
        return (matrix.astype(np.int64) if is_whole else matrix).tolist()

    def __repr__(self) -> str:
        noun = "cycles" if self.calendar is None else "patterns"
        return f"<Problem {self.name!r}: {len(self.retailers)} retailers, {len(self.patterns)} {noun}>"

    __str__ = __repr__

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Problem):
            return NotImplemented
        return all(_equal(getattr(self, key), getattr(other, key)) for key in Problem.model_fields)

    def __hash__(self) -> int:
        return hash((self.name, self.fleet, self.retailers))

    def to_dict(self) -> dict[str, Any]:
        """The problem as plain values, as in a problem file whose tables have been read in."""
        # Keys that format 1 lacks are left out while they have their defaults, so that such files stay as they were.
        unset_van_keys = self.redistribution.unset_van_keys
        values = self.model_dump(mode="json", exclude_none=True, exclude={"redistribution": unset_van_keys})
        if self.objective == "steady":
            del values["objective"]
        values["retailers"] = [{"id": record["id"], **record} for record in values["retailers"]]  # the id comes first
        return {key: value for key, value in values.items() if value not in ({}, [])}

    def replace(self, **changes: Any) -> "Problem":
        """A copy with some keys changed. A dict is merged into its section, as in `fleet={"cost_per_day": 0}`."""
        values = {name: getattr(self, name) for name in Problem.model_fields}
        if not self.cycles or "cycles" not in self.model_fields_set:
            del values["cycles"]  # its default depends on the calendar
        for key, change in changes.items():
            is_section = key != "depot" and isinstance(values.get(key), Record)
            if is_section and isinstance(change, Mapping):
                values[key] = {**values[key].model_dump(), **change}
            else:
                values[key] = change
        return Problem(**values)

    @cached_property
    def ids(self) -> tuple[str, ...]:
        """The ids of the retailers, in order."""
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
        """The prices of redistribution. Those that are unset follow from the fleet's cost per km."""
        given = self.redistribution
        fleet = self.fleet
        return Tariff(
            tour_cost=given.tour_cost,
            cost_per_km=fleet.cost_per_km if given.cost_per_km is None else given.cost_per_km,
            stop_cost=given.stop_cost,
            unit_km_cost=fleet.cost_per_km / fleet.capacity if given.unit_km_cost is None else given.unit_km_cost,
        )

    def column(self, field: str) -> np.ndarray:
        """One field of every retailer, in order. Unlimited storage is inf, any other unset value nan."""
        unset = np.inf if field == "storage" else np.nan
        values = (getattr(retailer, field) for retailer in self.retailers)
        return np.array([unset if value is None else value for value in values], dtype=float)

    @property
    def is_plain(self) -> bool:
        """Whether the problem uses only the keys of file format 1."""
        has_max_gap = any(retailer.max_gap is not None for retailer in self.retailers)
        has_van_limits = len(self.redistribution.unset_van_keys) < len(VAN_KEYS)
        is_steady = self.objective == "steady" and self.history is None
        return is_steady and not (self.calendar or self.vehicle_types or has_max_gap or has_van_limits)

    @property
    def history_week(self) -> int:
        """The number of consecutive days of the history that are drawn together."""
        return 7 if self.calendar is None else len(self.calendar.week)

    @cached_property
    def factors(self) -> tuple[float, ...]:
        """The demand of each day of the week, in days of mean demand. Without a calendar, a week is one day."""
        return (1.0,) if self.calendar is None else self.calendar.factors

    def pattern(self, cycle: int, offsets: tuple[int, ...]) -> DeliveryPattern:
        """Any delivery pattern in this problem's week, whether or not it is on offer."""
        return delivery_pattern(cycle, offsets, self.factors)

    @cached_property
    def patterns(self) -> tuple[DeliveryPattern, ...]:
        """The delivery patterns on offer, each as its earliest variant, by rising largest delivery."""
        return on_offer(self.cycles, self.calendar)

    @cached_property
    def pattern_index(self) -> dict[DeliveryPattern, int]:
        """The position of each of `patterns`."""
        return {pattern: position for position, pattern in enumerate(self.patterns)}

    @cached_property
    def accepts(self) -> np.ndarray:
        """By [retailer, pattern], whether the pattern keeps to the retailer's storage, visits, gap and days."""
        largest_delivery = np.outer(self.column("demand"), [pattern.largest for pattern in self.patterns])
        visits_per_week = np.array([pattern.week / pattern.interval for pattern in self.patterns])
        longest_gap = np.array([pattern.longest_gap for pattern in self.patterns])
        # A rule that is unset is nan, for which these comparisons are false.
        wrong_visits = np.abs(visits_per_week - self.column("visits_per_week")[:, None]) > VISITS_TOLERANCE
        gap_too_long = longest_gap > self.column("max_gap")[:, None]
        fits_storage = largest_delivery <= self.column("storage")[:, None] * (1 + TOLERANCE)
        accepts = fits_storage & ~wrong_visits & ~gap_too_long
        if self.calendar is not None:
            days_of_patterns = [set(weekdays(pattern, self.calendar)) for pattern in self.patterns]
            for i, retailer in enumerate(self.retailers):
                if retailer.delivery_days is not None:
                    accepts[i] &= [days.issubset(retailer.delivery_days) for days in days_of_patterns]
        return accepts

    @cached_property
    def trucks(self) -> tuple[Truck, ...]:
        """The vehicle types with all keys filled in. A type's `max_vehicles` is never above the fleet's."""
        given = [vehicle_type.model_dump(exclude_none=True) for vehicle_type in self.vehicle_types]
        trucks = []
        for keys in given or [{}]:
            limits = [limit for limit in (keys.get("max_vehicles"), self.fleet.max_vehicles) if limit is not None]
            trucks.append(Truck(**{**dict(self.fleet), **keys, "max_vehicles": min(limits, default=None)}))
        return tuple(trucks)

    @property
    def available_trucks(self) -> tuple[Truck, ...]:
        """Those of `trucks` whose `max_vehicles` is not 0."""
        return tuple(truck for truck in self.trucks if truck.is_available)

    @cached_property
    def type_index(self) -> dict[str | None, int]:
        """The position in `trucks` of each type's name. Where there is only one type, a route need not name it."""
        named = {truck.name: position for position, truck in enumerate(self.trucks)}
        return {None: 0, **named} if len(named) == 1 else named

    def truck(self, name: str | None) -> Truck:
        """The vehicle type with a name."""
        return self.trucks[self.type_index[name]]

    @cached_property
    def max_vehicles_by_type(self) -> tuple[int, ...]:
        """The most vehicles of each type that a plan may use and has use for."""
        most_routes = len(self.retailers)
        counts = []
        for truck in self.trucks:
            useful = 1 if truck.shift_hours is None else most_routes  # without a shift, one vehicle drives every route
            counts.append(useful if truck.max_vehicles is None else min(useful, truck.max_vehicles))
        return tuple(counts)

    @property
    def max_fleet_size(self) -> int:
        """The most vehicles of all types together that a plan may use and has use for."""
        useful = min(sum(self.max_vehicles_by_type), len(self.retailers))
        return useful if self.fleet.max_vehicles is None else min(useful, self.fleet.max_vehicles)

    @property
    def fleet_matters(self) -> bool:
        """Whether the schedule can change the cost or the feasibility of a set of routes."""
        fleet_can_vary = len(self.trucks) > 1 or self.trucks[0].shift_hours is not None
        vehicles_are_scarce = any(
            truck.cost_per_day > 0 or truck.max_vehicles is not None for truck in self.available_trucks
        )
        return fleet_can_vary and vehicles_are_scarce

    def without_fleet(self) -> "Problem":
        """The problem of phase 1, in which vehicles are free and unlimited. A type without any still has none."""
        free = {"cost_per_day": 0, "max_vehicles": None}
        vehicle_types = [
            {**dict(vehicle_type), **free, "max_vehicles": 0 if vehicle_type.max_vehicles == 0 else None}
            for vehicle_type in self.vehicle_types
        ]
        return self.replace(fleet=free, vehicle_types=vehicle_types)

    @property
    def geographic(self) -> bool:
        """Whether coordinates are latitudes and longitudes."""
        return self.depot.lat is not None

    @cached_property
    def points(self) -> np.ndarray | None:
        """The (x, y) or (lon, lat) of each site. It is None unless all sites have coordinates of one kind."""
        sites = (self.depot, *self.retailers)
        axes = self.depot.axes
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
        """Driving times between site numbers. Without `durations`, they follow from the distances and `speed`."""
        if self.durations is not None:
            return self.durations[np.asarray(origins), np.asarray(destinations)]
        return self.km(origins, destinations) / speed

    def distance_matrix(self) -> np.ndarray:
        """All distances by site number, read-only. The matrix is not kept, since it takes 800 MB at the size limit."""
        if self.distances is not None:
            return self.distances
        sites = np.arange(len(self.retailers) + 1)
        matrix = np.empty((len(sites), len(sites)))
        for first in range(0, len(sites), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            matrix[rows] = self.km(sites[rows, None], sites)
        matrix.flags.writeable = False
        return matrix
