"""Why no vehicle can make a retailer's deliveries under periodic routing, where that is certain before any search.

A vehicle class can make a delivery if the retailer admits it, if the quantity fits or may be split, and if a trip can
reach the retailer within a time window and return within the shift. A retailer is possible if one of its patterns has
such a class for each delivery. The ways there and back are shortest paths, so no retailer is refused wrongly.
Where only a search shows that there is no plan, `remedy_for_tight_limits` says what to relax.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from cirp.model.patterns import DeliveryPattern
from cirp.model.problem import Problem
from cirp.model.records import Retailer
from cirp.model.rules.shortest_paths import shortest_paths
from cirp.model.times import Window
from cirp.model.tolerances import RELAXATION_FACTOR
from cirp.model.vehicle_classes import MAX_PARTS, VehicleClass, oversize_retailers, vehicle_classes
from cirp.model.wording import clock, windows_text
from cirp.runtime.validation import listed


class _Way(NamedTuple):
    """The quickest way by which a vehicle class can serve a retailer."""

    vehicle_class: VehicleClass
    outward: float  # the hours from the start of loading to the arrival
    homeward: float  # the hours from the start of unloading to the return


def vehicle_obstacles(problem: Problem) -> dict[int, list[str]]:
    """For each retailer that accepts some pattern but that no vehicle can serve, by position, the reasons."""
    doubtful = np.flatnonzero(problem.accepts.any(axis=1)).tolist()
    obstacles: dict[int, list[str]] = {}
    # Direct trips clear most retailers, and then no shortest paths are needed.
    for direct in (True, False):
        if doubtful:
            obstacles = _obstacles(problem, doubtful, direct)
            doubtful = list(obstacles)
    return obstacles


def _obstacles(problem: Problem, positions: list[int], direct: bool) -> dict[int, list[str]]:
    classes = vehicle_classes(problem)
    hours = [_hours_out_and_home(problem, vehicle_class, direct) for vehicle_class in classes]
    is_oversize = oversize_retailers(problem)
    obstacles = {}
    for i in positions:
        retailer = problem.retailers[i]
        ways = [
            _Way(vehicle_class, float(outward[i + 1]), float(homeward[i + 1]))
            for vehicle_class, (outward, homeward) in zip(classes, hours, strict=True)
            if vehicle_class.may_serve(retailer)
        ]
        patterns = [problem.patterns[k] for k in np.flatnonzero(problem.accepts[i])]
        parts = MAX_PARTS if is_oversize[i] else 1
        if not ways:
            obstacles[i] = [_why_no_class(retailer)]
        elif all(any(_reasons(problem, retailer, pattern, ways, parts)) for pattern in patterns):
            obstacles[i] = list(dict.fromkeys(_reasons(problem, retailer, patterns[0], ways, parts)))
    return obstacles


def _hours_out_and_home(problem: Problem, vehicle_class: VehicleClass, direct: bool) -> tuple[np.ndarray, np.ndarray]:
    """By site, the hours from the start of loading to the arrival, and from the start of unloading to the return."""
    sites = np.arange(len(problem.retailers) + 1)
    depot = vehicle_class.depot_site
    stop_hours = np.append(0.0, problem.column("stop_hours"))
    driving_hours = partial(problem.driving_hours, speed=vehicle_class.truck.speed)
    if direct:
        outward, homeward = driving_hours(depot, sites), driving_hours(sites, depot)
    else:
        outward, homeward = shortest_paths(problem, driving_hours, stop_hours, depot)
    return vehicle_class.truck.loading_hours + outward, stop_hours + homeward


def _why_no_class(retailer: Retailer) -> str:
    given = {"vehicle_types": retailer.vehicle_types, "depots": retailer.depots}
    settings = " and ".join(f"{key} = {listed(names)}" for key, names in given.items() if names)
    if not settings:
        return "has no vehicle, since no type can be based at any depot; check each max_vehicles and each type's depot"
    return f"has {settings}, but no vehicle of that kind is allowed; add to them, or check each max_vehicles and depot"


def _reasons(
    problem: Problem, retailer: Retailer, pattern: DeliveryPattern, ways: list[_Way], parts: int
) -> Iterator[str]:
    """For the first delivery of a pattern that no class can make, why each class cannot. `parts` trips may bring it."""
    for delivery in pattern.deliveries:
        weekday = problem.weekday(delivery.day)
        quantity = retailer.delivery(delivery.size)
        reasons = [_size_reason(way, quantity, parts) or _time_reason(problem, way, retailer, weekday) for way in ways]
        if all(reasons):
            yield from reasons
            return


def _size_reason(way: _Way, quantity: float, parts: int) -> str:
    """Why a class cannot carry a quantity in so many trips, or an empty text if it can."""
    truck = way.vehicle_class.truck
    if quantity <= parts * truck.capacity * RELAXATION_FACTOR:
        return ""
    of_type = "" if truck.name is None else f" of type {truck.name!r}"
    needs = f"needs {quantity:.10g} at once, but a truck{of_type} holds {truck.capacity:.10g}"
    if parts == 1:
        return f"{needs}; raise capacity"
    return f"{needs}, and the most is {parts} trips a day; check that demand and capacity are in the same unit"


def _time_reason(problem: Problem, way: _Way, retailer: Retailer, weekday: str | None) -> str:
    """Why a class cannot serve a retailer on a weekday in time, or an empty text if it can."""
    truck = way.vehicle_class.truck
    windows = retailer.windows_on(weekday)
    earliest_start, latest_return = truck.window
    arrival = earliest_start + way.outward
    reachable: list[Window] = [window for window in windows if arrival <= window[1] * RELAXATION_FACTOR]
    round_trip = way.outward + way.homeward
    fits_shift = round_trip <= truck.shift * RELAXATION_FACTOR
    earliest_return = max(arrival, reachable[0][0] if reachable else 0.0) + way.homeward
    if fits_shift and reachable and earliest_return <= latest_return * RELAXATION_FACTOR:
        return ""

    a_truck = "a truck" if truck.name is None else f"a truck of type {truck.name!r}"
    if len(problem.all_depots) > 1:
        a_truck += f" from {way.vehicle_class.depot.id!r}"
    arrives = f"{a_truck} arrives at {clock(arrival)} at the earliest"
    if not fits_shift:
        needs = f"needs a round trip of {round_trip:.6g} h, but the shift of {a_truck} is {truck.shift:.10g} h"
        return f"{needs}; raise shift_hours or check its location"
    if not reachable:
        on_day = f" on {weekday}" if isinstance(retailer.time_windows, dict) else ""
        earlier = ", or let the vehicle's time_window start earlier" if earliest_start > 0 else ""
        return f"takes deliveries {windows_text(windows)}{on_day}, but {arrives}; widen its time_windows{earlier}"
    opens = f", waits until {clock(reachable[0][0])}" if reachable[0][0] > arrival else ""
    earlier = ", or open its time_windows earlier" if opens else ""
    return (
        f"cannot be served in time: {arrives}{opens} and is back at {clock(earliest_return)}, but must be back by "
        f"{clock(latest_return)}; let the vehicle's time_window end later{earlier}"
    )


def remedy_for_tight_limits(problem: Problem) -> str:
    """What the user could relax if a periodic problem has no plan, as the end of a sentence."""
    limits = [truck.max_vehicles for truck in problem.trucks] + [depot.max_vehicles for depot in problem.all_depots]
    keys = ["max_vehicles"] if any(limit is not None for limit in limits) else []
    keys += [key for key in ("shift_hours", "max_trips") if any(getattr(truck, key) for truck in problem.trucks)]
    remedy = f"raise {' or '.join(keys or ['capacity'])}"
    return f"{remedy}, or widen the time windows" if problem.has_times_of_day else remedy
