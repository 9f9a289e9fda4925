"""First routes by the savings method of Clarke and Wright, judged by cost rate."""

import math
from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from cirp.heuristics.fixed_routes.instance import Instance
from cirp.heuristics.fixed_routes.parameters import RECREATE
from cirp.heuristics.indexed_routes import IndexedRoute

_DEMAND, _STOCK = 4, 5  # positions in a chain's sums


class _Chain(NamedTuple):
    sites: tuple[int, ...]
    sums: np.ndarray  # km, drive, stop cost, stop hours, demand; then the stock cost under each pattern
    access: int
    # Its best option
    rate: float
    pattern_index: int
    type_index: int
    overlong: bool


def savings_routes(data: Instance, hour_price: float = 0.0) -> list[IndexedRoute]:
    """Join routes end to start, the largest saving in distance first, wherever that lowers the cost rate."""
    reversible, priced = data.km is data.km_into and data.drive is data.drive_into, _Pricer(data, hour_price)
    sums, access = _alone(data), data.site["access"].tolist()
    chain_at = {i: priced((i,), sums[i], access[i]) for i in range(1, len(access))}  # by first and by last site
    for i, j in _pairs(data):
        a, b = chain_at.get(i), chain_at.get(j)
        if a is None or b is None or a is b or not (reversible or (a.sites[-1], b.sites[0]) == (i, j)):
            continue
        if a.sums[_DEMAND] + b.sums[_DEMAND] > data.most_demand:
            continue
        total = a.sums + b.sums
        total[:2] -= [m.item(i, 0) + m.item(0, j) - m.item(i, j) for m in (data.km, data.drive)]
        sites = (a.sites if a.sites[-1] == i else a.sites[::-1]) + (b.sites if b.sites[0] == j else b.sites[::-1])
        joined = priced(sites, total, a.access & b.access)
        if not joined.overlong and joined.rate <= a.rate + b.rate:
            del chain_at[i], chain_at[j]
            chain_at[joined.sites[0]] = chain_at[joined.sites[-1]] = joined
    return [
        IndexedRoute(chain.sites, chain.pattern_index, chain.type_index)
        for site, chain in chain_at.items()
        if site == chain.sites[0]
    ]


class _Pricer:
    """Makes a chain of some sums, with its cheapest pattern and type: one that fits the shift, if any does."""

    def __init__(self, data: Instance, hour_price: float) -> None:
        self.trucks, self.hour_price = data.truck.tolist(), hour_price
        self.largest, self.rate = data.pattern["largest"].tolist(), data.pattern["rate"].copy()

    def __call__(self, sites: tuple[int, ...], sums: np.ndarray, access: int) -> _Chain:
        km, drive, stop_cost, stop_hours, demand = sums[:_STOCK].tolist()
        best = True, math.inf, 0, 0
        for type_index, (capacity, shift, _, per_km, dispatch, loading, pace, weight) in enumerate(self.trucks):
            fitting = bisect_right(self.largest, capacity / demand if demand else math.inf)
            if fitting and access >> type_index & 1:
                hours = loading + stop_hours + pace * drive
                cost = dispatch + stop_cost + per_km * km + self.hour_price * weight * hours
                rates = cost * self.rate[:fitting] + sums[_STOCK : _STOCK + fitting]
                pattern_index = int(rates.argmin())
                if (rate := rates.item(pattern_index)) < math.inf:
                    best = min(best, (hours > shift, rate, pattern_index, type_index))
        return _Chain(sites, sums, access, *best[1:], best[0])


def _pairs(data: Instance) -> list[list[int]]:
    ends = data.near[1:, 1 : RECREATE.savings_neighbours + 1]
    starts = np.broadcast_to(np.arange(1, len(data.site))[:, None], ends.shape)
    i, j = starts.ravel(), ends.ravel()
    order = np.argsort(data.km[i, j] - data.km[i, 0] - data.km[0, j], kind="stable")
    return np.column_stack([i, j])[order].tolist()


def _alone(data: Instance) -> np.ndarray:
    """The sums of each site's own round trip."""
    legs = [matrix[0] + matrix[:, 0] for matrix in (data.km, data.drive)]
    return np.column_stack([*legs, *(data.site[key] for key in ("stop_cost", "stop_hours", "demand")), data.stock])
