"""Copies indexed routes into the linked lists of a search, and back out of them."""

from collections.abc import Sequence

import numpy as np

from cirp.heuristics.fixed_routes.instance import Instance
from cirp.heuristics.fixed_routes.working_arrays import NONE, FleetMix, State
from cirp.heuristics.indexed_routes import IndexedRoute

# The fields of a ROUTE record that an indexed route determines. All others are computed from them.
_DEFINING_FIELDS = ["first", "pattern_index", "type_index", "delay", "vehicle"]


def on_fleet(routes: Sequence[IndexedRoute], mix: FleetMix) -> Sequence[IndexedRoute]:
    """The routes with their vehicles renumbered as those of a fleet mix.

    If the mix has too few vehicles of a type, the routes of the last ones are left without a vehicle. If it has none
    of a type, that type's routes are dropped.
    """
    if not mix.size:
        return routes
    new_numbers: dict[tuple[int, int], int] = {}  # by type and old number
    first_of_type = 0
    for type_index, count in enumerate(mix.counts):
        old_numbers = {route.vehicle for route in routes if route.type_index == type_index} - {NONE}
        for k, old_number in enumerate(sorted(old_numbers)[:count]):
            new_numbers[type_index, old_number] = first_of_type + k
        first_of_type += count
    return [
        route._replace(vehicle=new_numbers.get((route.type_index, route.vehicle), NONE))
        for route in routes
        if mix.counts[route.type_index]
    ]


def load_routes(instance: Instance, state: State, routes: Sequence[IndexedRoute]) -> None:
    """Link the routes into a new state. Retailers on none of them are queued for insertion, the farthest first."""
    state.stop["route"] = NONE
    for route_index, route in enumerate(routes):
        sites = list(route.sites)
        next_sites = [*sites[1:], 0]
        state.stop["next"][sites] = next_sites
        state.stop["route"][sites] = route_index
        state.stop["km_to_next"][sites] = instance.km[sites, next_sites]
    state.route[_DEFINING_FIELDS][: len(routes)] = [
        (route.sites[0], route.pattern_index, route.type_index, route.delay, route.vehicle) for route in routes
    ]
    unserved = 1 + np.flatnonzero(state.stop["route"][1:] == NONE)
    state.queue[: len(unserved)] = unserved[np.argsort(-instance.km[0, unserved], kind="stable")]
    state.status["route_count"] = len(routes)
    state.status["removed_count"] = len(unserved)


def extract_routes(stop_records: np.ndarray, route_records: np.ndarray) -> list[IndexedRoute]:
    """The indexed route of each ROUTE record, whose stops are linked through the STOP records."""
    next_site = stop_records["next"].tolist()
    routes = []
    for first, pattern_index, type_index, delay, vehicle in route_records[_DEFINING_FIELDS].tolist():
        sites = [first]
        while next_site[sites[-1]] != 0:
            sites.append(next_site[sites[-1]])
        routes.append(IndexedRoute(tuple(sites), pattern_index, type_index, delay, vehicle))
    return routes
