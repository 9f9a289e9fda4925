"""The route pool: routes that a search has passed through, kept for set-partitioning recombination.

During the search, only cheap snapshots of its arrays are taken. The distinct routes are extracted at the end.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cirp.heuristics.fixed_routes.instance import Instance
from cirp.heuristics.fixed_routes.working_arrays import ROUTE, State, cost_rates


class RoutePool(NamedTuple):
    """Routes, each with the delivery pattern and the vehicle type that it had. Each array has one row for a route."""

    sites: np.ndarray  # [route, position], padded with the depot
    pattern_index: np.ndarray
    type_index: np.ndarray
    cost: np.ndarray  # the daily cost, without any price of hours
    hours: np.ndarray  # of one trip


class Snapshot(NamedTuple):
    """The solution of a search at one moment."""

    next_site: np.ndarray  # [site]: the site that follows it on its route
    routes: np.ndarray  # of ROUTE


def take_snapshot(state: State) -> Snapshot:
    """Copy the present solution."""
    route_count = state.status[0]["route_count"]
    return Snapshot(state.stop["next"].copy(), state.route[:route_count].copy())


def pool_of_snapshots(instance: Instance, snapshots: Sequence[Snapshot]) -> RoutePool:
    """The distinct routes in the snapshots that are driven and fit their shift."""
    # Joining bytes is much faster than np.concatenate on many arrays of records.
    routes = np.frombuffer(b"".join(snapshot.routes.tobytes() for snapshot in snapshots), ROUTE)
    snapshot_index = np.repeat(np.arange(len(snapshots)), [len(snapshot.routes) for snapshot in snapshots])
    cost = cost_rates(routes)
    fits_shift = routes["hours"] <= instance.truck["shift"][routes["type_index"]]
    valid = np.flatnonzero((routes["rate"] > 0) & fits_shift)

    # Two routes of the same cost, first stop and vehicle type are taken to be the same. The upper half of a key holds
    # the bits of the cost in single precision, and the lower half numbers the first stop and the type.
    keys = cost[valid].astype(np.float32).view(np.int32).astype(np.int64) << 32
    keys += routes["first"][valid].astype(np.int64) * len(instance.truck) + routes["type_index"][valid]
    _, first_with_key = np.unique(keys, return_index=True)
    kept = valid[first_with_key]

    routes = routes[kept]
    next_site = np.array([snapshot.next_site for snapshot in snapshots])
    return RoutePool(
        sites=_site_rows(routes, snapshot_index[kept], next_site),
        pattern_index=routes["pattern_index"].astype(int),
        type_index=routes["type_index"].astype(int),
        cost=cost[kept],
        hours=routes["hours"],
    )


def _site_rows(routes: np.ndarray, snapshot_index: np.ndarray, next_site: np.ndarray) -> np.ndarray:
    """Follow the linked lists of all routes at once, each in its own snapshot's row of `next_site`."""
    longest = routes["size"].max(initial=1)
    sites = np.zeros((len(routes), longest), dtype=np.int16)
    current = routes["first"]
    for position in range(longest):
        sites[:, position] = current
        current = np.where(current > 0, next_site[snapshot_index, current], 0)
    return sites
