"""A plan for other programs: the delivery schedule, GeoJSON routes and a VRPLIB solution."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from cirp.files.disk import warn
from cirp.model.plan import Plan
from cirp.runtime.errors import InputError
from cirp.runtime.frames import for_people

SCHEDULE = ("day", "vehicle", "trip", "stop", "quantity", "sequence", "route")


def schedule_length(plan: Plan, days: int) -> int:
    """How many rows the schedule has, without making any."""
    return sum(len(route.stops) * len(range(route.offset, days, route.cycle)) for route in plan.routes)


def schedule_rows(plan: Plan, days: int) -> Iterator[tuple[Any, ...]]:
    """One row for each planned delivery. `trip` counts a vehicle's trips of the day, `sequence` their stops."""
    by_vehicle = sorted(enumerate(plan.routes), key=lambda pair: pair[1].vehicle)
    deliveries = _deliveries(plan)
    for day in range(days):
        trips: Counter[int] = Counter()
        for number, route in by_vehicle:
            if route.runs_on(day):
                trips[route.vehicle] += 1
                trip = (day, route.vehicle, trips[route.vehicle])
                for delivery in deliveries[number]:
                    yield trip + delivery


def _deliveries(plan: Plan) -> list[list[tuple[str, float, int, int]]]:
    """For each route, the columns from `stop` on, which are the same on every trip."""
    demand = {retailer.id: retailer.demand for retailer in plan.problem.retailers}
    quantity = {stop: route.cycle * demand[stop] for route in plan.routes for stop in route.stops}
    if tiny := [stop for stop, units in quantity.items() if units > 0 and for_people(units) == 0]:
        warn(f"The delivery to {tiny[0]!r} is {quantity[tiny[0]]:.1g}, and shows as 0; give demand in a smaller unit.")
    return [
        [(stop, for_people(quantity[stop]), sequence, number) for sequence, stop in enumerate(route.stops, 1)]
        for number, route in enumerate(plan.routes)
    ]


def geojson(plan: Plan) -> dict[str, Any]:
    """A straight-legged line for each route, and a point for each site."""
    problem = plan.problem
    if problem.points is None:
        raise InputError("GeoJSON needs coordinates for the depot and every retailer; add lat and lon to the problem")
    if not problem.geographic:
        warn("The problem has x and y, not lat and lon, so a map program will not know where these routes lie.")
    points = problem.points.tolist()
    features = [_feature("Point", points[0], id=problem.depot.id or "depot", kind="depot")]
    for number, (route, trip) in enumerate(zip(plan.routes, plan.trips, strict=True)):
        sites = [problem.site[stop] for stop in route.stops]
        facts = {"route": number, "vehicle": route.vehicle, "cycle": route.cycle, "offset": route.offset}
        line = [points[site] for site in (0, *sites, 0)]
        features.append(
            _feature(
                "LineString",
                line,
                kind="route",
                **facts,
                stops=list(route.stops),
                km=trip.km,
                hours=trip.hours,
            )
        )
        features += [
            _feature("Point", points[site], id=problem.ids[site - 1], kind="retailer", **facts) for site in sites
        ]
    return {"type": "FeatureCollection", "features": features}


def _feature(shape: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
    return {
        "type": "Feature",
        "geometry": {"type": shape, "coordinates": coordinates},
        "properties": properties,
    }


def vrplib_solution(plan: Plan) -> str:
    """Customers count from 1 in the problem's order, which for a .vrp file is the node number less one."""
    lines = [
        f"Route #{number}: {' '.join(str(plan.problem.site[stop]) for stop in route.stops)}"
        for number, route in enumerate(plan.routes, 1)
    ]
    return "\n".join([*lines, f"Cost {plan.cost.total:.12g}", ""])
