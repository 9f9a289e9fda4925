"""What it would have cost the rest of the network, van included, to bring a retailer more stock on a sampled night."""

from typing import NamedTuple

import numpy as np

from cirp.heuristics.night_van.tours import round_trip
from cirp.model.value_function import ValueFunction
from cirp.model.van import Van
from cirp.runtime.compiled import inner_kernel, lean_kernel

# A retailer on that night. `tour` is -1 where no van came; `before` and `after` are its neighbours there, as sites.
_VISIT = np.dtype([("tour", "i8"), ("before", "i8"), ("after", "i8"), ("stock", "f8")])
_SHARED_FROM = 4  # stops; a tour with fewer would hardly have run without any one of them


class _Night(NamedTuple):
    worth: ValueFunction
    van: Van
    visit: np.ndarray
    size: np.ndarray  # by tour
    spare_hours: np.ndarray


def list_deals(
    worth: ValueFunction,
    van: Van,
    tours: list[list[int]],
    stock_after: np.ndarray,
    partners: np.ndarray,
    lots: np.ndarray,
) -> np.ndarray:
    """[i, k]: the cost of `lots[i, k]` units from the best of `partners[i]`, given the night's `tours`; inf if none."""
    visit, deals = np.full(len(lots), -1, dtype=_VISIT), np.full(lots.shape, np.inf)
    visit["stock"] = stock_after
    for number, tour in enumerate(tours):
        origins, destinations = van.legs(tour)
        for key, own in (("tour", number), ("before", origins[-1:] + origins[:-1]), ("after", destinations)):
            visit[key][tour] = own if isinstance(own, int) else own[van.from_depot :]
    sizes, hours = np.array([len(tour) for tour in tours], dtype=np.int64), np.array([*map(van.hours, tours)])
    _list(_Night(worth, van, visit, sizes, van.night_hours - hours), partners, lots, deals)
    return deals


@lean_kernel
def _list(night: _Night, partners: np.ndarray, lots: np.ndarray, deals: np.ndarray) -> None:
    for i in range(len(deals)):
        for j in partners[i]:
            # What a partner has given to i's own tour is still to be had.
            elsewhere = night.visit[j].tour != night.visit[i].tour
            stock, cost = night.visit[j].stock if elsewhere else night.worth.stock[j], _van_bill(night, i, j)
            if j != i and cost < np.inf:
                _buy(night, i, j, stock, cost, lots[i], deals[i])


@inner_kernel
def _van_bill(night: _Night, i: int, j: int) -> float:
    """Of a stop more on the partner's tour, or else of a tour for the two of them."""
    van, tariff, own, partner = night.van, night.van.tariff, night.visit[i], night.visit[j]
    if partner.tour >= 0 and partner.tour != own.tour:
        hours = van.stop_hours + van.pace * _detour(van.time, j + 1, i + 1, partner.after)
        bill = tariff.stop_cost + tariff.cost_per_km * _detour(van.km, j + 1, i + 1, partner.after)
        return bill if hours <= night.spare_hours[partner.tour] else np.inf
    if partner.tour >= 0 and night.size[own.tour] >= _SHARED_FROM:
        return tariff.stop_cost + tariff.cost_per_km * _detour(van.km, own.before, i + 1, own.after)
    hours = 2 * van.stop_hours + van.pace * round_trip(van.time, van.from_depot, j + 1, i + 1)
    if hours > van.night_hours or (len(night.size) >= van.max_vans and own.tour < 0):
        return np.inf
    return (
        tariff.tour_cost + 2 * tariff.stop_cost + tariff.cost_per_km * round_trip(van.km, van.from_depot, j + 1, i + 1)
    )


@inner_kernel
def _detour(legs: np.ndarray, before: int, site: int, after: int) -> float:
    return max(legs[before, site] + legs[site, after] - legs[before, after], 0.0)


@inner_kernel
def _buy(night: _Night, i: int, j: int, stock: float, cost: float, lots: np.ndarray, deals: np.ndarray) -> None:
    """Walk down partner j's worth, from lot to lot."""
    edges, slope, van = night.worth.edges[j], night.worth.slope[j], night.van
    cell, reached, carriage = len(slope) - 1, stock, van.tariff.unit_km_cost * van.km[j + 1, i + 1]
    for k in range(len(deals)):
        goal = stock - lots[k]
        if lots[k] > van.capacity or goal < edges[0]:
            return
        while edges[cell] > goal:
            edge = min(edges[cell], reached)
            cost, reached, cell = cost + slope[cell] * (reached - edge), edge, cell - 1
        cost, reached = cost + slope[cell] * (reached - goal), goal
        deals[k] = min(deals[k], cost + carriage * lots[k])
