"""A plan's sites and routes as GeoJSON, for map programs."""

from collections.abc import Iterable
from typing import Any

from cirp.files.antimeridian import cut_at_antimeridian
from cirp.model.patterns import DeliveryPattern
from cirp.model.plan import Plan
from cirp.model.wording import clock, pattern_text
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn


def geojson(plan: Plan) -> dict[str, Any]:
    """One point for each site, and one line with straight legs for each route.

    The depots come first. Each route is followed by those of its stops that no earlier route has.
    """
    problem = plan.problem
    if problem.points is None:
        raise InputError("GeoJSON needs coordinates for the depot and every retailer; add lat and lon to the problem")
    if not problem.geographic:
        warn("The problem has x and y, not lat and lon, so a map program will not know where these routes lie.")
    points = problem.points.tolist()
    features = [
        _feature("Point", points[site], {"id": depot.id or "depot", "kind": "depot"})
        for depot, site in zip(problem.all_depots, problem.roads.depot_sites, strict=True)
    ]
    for number, route in enumerate(plan.routes):
        line = [points[site] for site in plan.visits.path(number)]
        parts = cut_at_antimeridian(line) if problem.geographic else [line]
        shape, coordinates = ("LineString", line) if len(parts) == 1 else ("MultiLineString", parts)
        features.append(_feature(shape, coordinates, _route_properties(plan, number)))
        for stop in route.stops:
            if number == min(plan.visits.routes_by_retailer[stop]):
                features.append(_feature("Point", points[problem.site[stop]], _retailer_properties(plan, stop)))
    return {"type": "FeatureCollection", "features": features}


def _feature(shape: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "Feature", "geometry": {"type": shape, "coordinates": coordinates}, "properties": properties}


def _route_properties(plan: Plan, number: int) -> dict[str, Any]:
    route = plan.routes[number]
    trip = plan.visits.trips[number]
    pattern = plan.visits.route_patterns[number]
    service = _service_properties(plan, (number,), pattern)
    properties = {"kind": "route", **service, "stops": list(trip.stops), "km": trip.km, "hours": trip.hours}
    if route.fractions:
        properties["fractions"] = [route.fraction(stop) for stop in route.stops]
    if route.start is not None:
        # The waiting may differ by weekday, so these are the figures of the longest day.
        end = max(plan.visits.times(number, delivery.day, route.start).end for delivery in pattern.deliveries)
        properties |= {"hours": end - route.start, "start": clock(route.start), "return": clock(end)}
    return properties


def _retailer_properties(plan: Plan, retailer: str) -> dict[str, Any]:
    service = _service_properties(plan, plan.visits.routes_by_retailer[retailer], plan.visits.pattern(retailer))
    return {"id": retailer, "kind": "retailer", **service}


def _service_properties(plan: Plan, routes: tuple[int, ...], pattern: DeliveryPattern) -> dict[str, Any]:
    """The properties that name some routes, their vehicles, and the days of a delivery pattern."""
    vehicles = [plan.routes[number].vehicle for number in routes]
    properties = {
        **_first_and_all("route", routes),
        **_first_and_all("vehicle", vehicles),
        "cycle": pattern.cycle,
        **_first_and_all("offset", pattern.offsets),
    }
    if plan.problem.calendar:
        properties["days"] = pattern_text(plan.problem, pattern)
    if plan.problem.vehicle_types:
        properties |= _first_and_all("vehicle_type", [plan.visits.truck(vehicle).name for vehicle in vehicles])
    if len(plan.problem.all_depots) > 1:
        properties |= _first_and_all("depot", [plan.visits.depot(vehicle).id for vehicle in vehicles])
    return properties


def _first_and_all(key: str, values: Iterable[Any]) -> dict[str, Any]:
    """The first value under `key` and, if there are several, all of them under its plural.

    A plan file writes `offset` and `offsets` in the same way. Each property thus has one type in all features.

    >>> _first_and_all("route", [4]), _first_and_all("route", [4, 7])
    ({'route': 4}, {'route': 4, 'routes': [4, 7]})
    """
    distinct = list(dict.fromkeys(values))
    properties = {key: distinct[0]}
    if len(distinct) > 1:
        properties[f"{key}s"] = distinct
    return properties
