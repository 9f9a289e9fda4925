"""The routes that searches have passed through, kept for set partitioning."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cirp.heuristics.fixed_routes.instance import Instance
from cirp.heuristics.fixed_routes.working_arrays import State


class RoutePool(NamedTuple):
    """Each with the pattern and type that it had."""

    sites: np.ndarray  # [route, position], filled up with the depot
    pattern_index: np.ndarray
    type_index: np.ndarray
    cost: np.ndarray  # a day
    hours: np.ndarray


Snapshot = tuple[np.ndarray, np.ndarray]  # each site's next, and the routes


def snapshot(state: State) -> Snapshot:
    return state.stop["next"].copy(), state.route[: state.status[0]["routes"]].copy()


def sightings(data: Instance, snapshots: Sequence[Snapshot]) -> RoutePool:
    """The valid routes among them. Two of the same cost, type and first stop are taken to be the same."""
    following = np.array([own for own, _ in snapshots])
    routes = np.frombuffer(b"".join(own.tobytes() for _, own in snapshots), snapshots[0][1].dtype)  # the quick join
    when = np.repeat(np.arange(len(snapshots)), [len(own) for _, own in snapshots])
    cost = routes["trip_cost"] * routes["rate"] + routes["stock"] + routes["risk"]
    valid = np.flatnonzero((routes["rate"] > 0) & (routes["hours"] <= data.truck["shift"][routes["type_index"]]))
    keys = cost[valid].astype(np.float32).view(np.int32).astype(np.int64) << 32
    keys += routes["first"][valid].astype(np.int64) * len(data.truck) + routes["type_index"][valid]
    kept = valid[np.unique(keys, return_index=True)[1]]
    routes, when = routes[kept], when[kept]
    sites, here = np.zeros((len(kept), routes["size"].max(initial=1)), dtype=np.int16), routes["first"]
    for position in sites.T:
        position[:], here = here, following[when, here] * (here > 0)
    return RoutePool(
        sites, routes["pattern_index"].astype(int), routes["type_index"].astype(int), cost[kept], routes["hours"]
    )
