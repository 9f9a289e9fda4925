"""A plan for other programs: the delivery schedule, GeoJSON routes and a VRPLIB solution."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from cirp.model.plan import Plan
from cirp.model.problem import Problem
from cirp.model.route import Route
from cirp.model.stock.quantities import Quantities
from cirp.model.wording import pattern_text
from cirp.runtime.errors import InputError
from cirp.runtime.frames import for_people
from cirp.runtime.notices import warn

SCHEDULE = ("day", "vehicle", "trip", "stop", "quantity", "sequence", "route")


def schedule_header(plan: Plan) -> tuple[str, ...]:
    """What a calendar, types and levels add comes last, so that the other columns keep their places."""
    levels = ("order_up_to",) if plan.levels else ()
    return (*SCHEDULE, *_of_day(plan.problem, 0), *_of_type(plan.problem, plan.routes[0]), *levels)


def schedule_length(plan: Plan, days: int) -> int:
    """How many rows the schedule has, without making any."""
    return sum(len(route.stops) * len(range(day, days, route.cycle)) for route in plan.routes for day in route.days)


def schedule_rows(plan: Plan, days: int) -> Iterator[tuple[Any, ...]]:
    """One row for each planned delivery. `trip` counts a vehicle's trips of the day, `sequence` their stops."""
    problem, by_vehicle = plan.problem, sorted(enumerate(plan.routes), key=lambda pair: pair[1].vehicle)
    quantities = _quantities(plan)
    for day in range(days):
        trips: Counter[int] = Counter()
        for number, route in by_vehicle:
            if route.runs_on(day):
                trips[route.vehicle] += 1
                trip = (day, route.vehicle, trips[route.vehicle])
                rest = (number, *_of_day(problem, day).values(), *_of_type(problem, route).values())
                for sequence, stop in enumerate(route.stops, 1):
                    level = (for_people(quantities.level(stop, day)),) if plan.levels else ()
                    yield (*trip, stop, for_people(quantities.quantity(stop, day)), sequence, *rest, *level)


def store_table(plan: Plan) -> tuple[list[str], list[list[Any]]]:
    """A row for each retailer: its days in words, with a calendar what it gets on each weekday, and its levels."""
    problem, quantities, rows = plan.problem, _quantities(plan), {}
    week = problem.calendar.week if problem.calendar else ()
    titles = ([f"order_up_to_{name}" for name in week] or ["order_up_to"]) if plan.levels else []
    for number, (route, pattern) in enumerate(zip(plan.routes, plan.patterns, strict=True)):
        for stop in route.stops:
            by_weekday = {
                k: for_people(units) for k, units in enumerate(quantities.by_weekday(stop)) if units is not None
            }
            rows[stop] = {
                "id": stop,
                "delivery_days": pattern_text(problem, pattern),
                **{name: by_weekday.get(k) for k, name in enumerate(week)},
                "route": number,
                "vehicle": route.vehicle,
                **_of_type(problem, route),
                **({"first_date": first} if (first := _of_day(problem, route.offset).get("date")) else {}),
                **{
                    title: for_people(quantities.level(stop, k)) if k in by_weekday else None
                    for k, title in enumerate(titles)
                },
            }
    return list(rows[problem.ids[0]]), [list(rows[name].values()) for name in problem.ids]


def _quantities(plan: Plan) -> Quantities:
    quantities = Quantities(plan)
    each = ((stop, units) for stop, own in quantities.by_stop.items() for units in own.values())
    if tiny := next(((stop, units) for stop, units in each if units > 0 and for_people(units) == 0), None):
        warn(f"The delivery to {tiny[0]!r} is {tiny[1]:.1g}, and shows as 0; give demand in a smaller unit.")
    return quantities


def _of_day(problem: Problem, day: int) -> dict[str, Any]:
    if (calendar := problem.calendar) is None:
        return {}
    return {"weekday": calendar.weekday(day), **({"date": calendar.date_of(day)} if calendar.start else {})}


def _of_type(problem: Problem, route: Route) -> dict[str, Any]:
    return {"vehicle_type": problem.truck(route.vehicle_type).name} if problem.vehicle_types else {}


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
        facts: dict[str, Any] = {
            "route": number,
            "vehicle": route.vehicle,
            "cycle": route.cycle,
            "offset": route.offset,
        }
        facts |= {"offsets": list(route.offsets)} if route.offsets else {}
        facts |= {"days": pattern_text(problem, plan.patterns[number])} if problem.calendar else {}
        facts |= _of_type(problem, route)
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
