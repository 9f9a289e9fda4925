"""First routes by the savings method of Clarke and Wright, judged by cost rate."""

import math
from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from cirp.heuristics.draft import Draft
from cirp.heuristics.routes.instance import Instance
from cirp.heuristics.routes.tuning import RECREATE


class _Chain(NamedTuple):
    sites: tuple[int, ...]
    trip_cost: float
    hours: float
    demand: float
    holding: float
    longest: int


def savings_routes(data: Instance, hour_price: float = 0.0) -> list[Draft]:
    """Join routes end to start, the largest saving in distance first, wherever that lowers the cost rate."""
    cycles = data.cycles.tolist()
    reversible = data.km is data.km_into and data.drive is data.drive_into

    def best(chain: _Chain) -> tuple[float, int]:
        """The least cost rate of a chain, and its cycle."""
        days = min(chain.longest, data.capacity / chain.demand if chain.demand else math.inf)
        per_trip = chain.trip_cost + hour_price * chain.hours
        ideal = min(days, math.sqrt(max(per_trip, 0) / chain.holding) if chain.holding else math.inf)
        above = bisect_right(cycles, ideal)
        options = [t for t in cycles[max(above - 1, 0) : above + 1] if t <= days]
        return min(((per_trip / t + t * chain.holding, t) for t in options), default=(math.inf, cycles[0]))

    chain_at = {site: _alone(data, site) for site in range(1, len(data.site))}  # by first and by last site
    for i, j in _pairs(data):
        a, b = chain_at.get(i), chain_at.get(j)
        if a is None or b is None or a is b or not (reversible or (a.sites[-1], b.sites[0]) == (i, j)):
            continue
        joined = _join(data, a, i, b, j)
        if joined.hours <= data.shift and best(joined)[0] <= best(a)[0] + best(b)[0]:
            del chain_at[i], chain_at[j]
            chain_at[joined.sites[0]] = chain_at[joined.sites[-1]] = joined
    return [Draft(chain.sites, best(chain)[1]) for site, chain in chain_at.items() if site == chain.sites[0]]


def _pairs(data: Instance) -> list[list[int]]:
    ends = data.near[1:, 1 : RECREATE.savings_neighbours + 1]
    starts = np.broadcast_to(np.arange(1, len(data.site))[:, None], ends.shape)
    i, j = starts.ravel(), ends.ravel()
    order = np.argsort(data.km[i, j] - data.km[i, 0] - data.km[0, j], kind="stable")
    return np.column_stack([i, j])[order].tolist()


def _alone(data: Instance, number: int) -> _Chain:
    demand, holding, stop_cost, stop_hours, longest = data.site[number].tolist()
    km, drive = (matrix.item(0, number) + matrix.item(number, 0) for matrix in (data.km, data.drive))
    trip_cost = data.dispatch_cost + stop_cost + data.cost_per_km * km
    hours = data.loading_hours + stop_hours + data.pace * drive
    return _Chain((number,), trip_cost, hours, demand, holding, longest)


def _join(data: Instance, a: _Chain, i: int, b: _Chain, j: int) -> _Chain:
    """`a` up to its end i, then `b` from its end j."""
    km, drive = (m.item(i, 0) + m.item(0, j) - m.item(i, j) for m in (data.km, data.drive))
    return _Chain(
        (a.sites if a.sites[-1] == i else a.sites[::-1]) + (b.sites if b.sites[0] == j else b.sites[::-1]),
        a.trip_cost + b.trip_cost - data.dispatch_cost - data.cost_per_km * km,
        a.hours + b.hours - data.loading_hours - data.pace * drive,
        a.demand + b.demand,
        a.holding + b.holding,
        min(a.longest, b.longest),
    )
