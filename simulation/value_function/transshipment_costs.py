"""Sampled transshipment costs: what it would have cost to bring a retailer more stock on one simulated night.

The night's tours are given. For each recipient and each of several quantities, the cost is that of the cheapest single
sender among the recipient's neighbours. It has three parts: the van's added cost, the value that the sender's stock
loses, and the cost for each unit and km. Each recipient is considered by itself, so nothing about the night changes.

Retailers are positions in the problem. The van's matrices go by site number, so retailer i has row i + 1.
"""

from typing import NamedTuple

import numpy as np

from cirp.heuristics.night_van.tour_moves import round_trip
from cirp.model.value_function import ValueFunction
from cirp.model.van import Van
from cirp.runtime.compiled import inner_kernel, lean_kernel

_NO_TOUR = -1
# A tour with at least this many stops would also have run without any one of them.
_MIN_STOPS_OF_SHARED_TOUR = 4

# What happened at one retailer on the night.
_OUTCOME = np.dtype(
    [
        ("tour", "i8"),  # _NO_TOUR if no van came
        ("previous_site", "i8"),  # on that tour
        ("next_site", "i8"),  # on that tour
        ("stock", "f8"),  # after the transfers
    ]
)


class _Night(NamedTuple):
    values: ValueFunction
    van: Van
    outcomes: np.ndarray  # by retailer
    stop_counts: np.ndarray  # by tour
    spare_hours: np.ndarray  # by tour


def transshipment_costs(
    values: ValueFunction,
    van: Van,
    tours: list[list[int]],
    stock_after: np.ndarray,
    neighbours: np.ndarray,
    quantities: np.ndarray,
) -> np.ndarray:
    """The cost of bringing `quantities[i, k]` units to retailer i from one of `neighbours[i]`; inf if none can.

    Each retailer's quantities must ascend. `values` has the stock before the night's `tours`.
    """
    outcomes = np.full(len(quantities), _NO_TOUR, dtype=_OUTCOME)
    outcomes["stock"] = stock_after
    first_retailer = 1 if van.from_depot else 0
    for number, tour in enumerate(tours):
        sites, next_sites = van.legs(tour)
        previous_sites = sites[-1:] + sites[:-1]
        outcomes["tour"][tour] = number
        outcomes["previous_site"][tour] = previous_sites[first_retailer:]
        outcomes["next_site"][tour] = next_sites[first_retailer:]
    stop_counts = np.array([len(tour) for tour in tours], dtype=np.int64)
    spare_hours = van.night_hours - np.array([van.hours(tour) for tour in tours])
    costs = np.full(quantities.shape, np.inf)
    _try_all_senders(_Night(values, van, outcomes, stop_counts, spare_hours), neighbours, quantities, costs)
    return costs


@lean_kernel
def _try_all_senders(night: _Night, neighbours: np.ndarray, quantities: np.ndarray, costs: np.ndarray) -> None:
    """Lower each entry of `costs` to that of the cheapest sender."""
    for recipient in range(len(costs)):
        for sender in neighbours[recipient]:
            van_cost = _added_van_cost(night, sender, recipient)
            if sender != recipient and van_cost < np.inf:
                # Whatever a sender has given to the recipient's own tour counts as still available.
                same_tour = night.outcomes[sender].tour == night.outcomes[recipient].tour
                stock = night.values.stock[sender] if same_tour else night.outcomes[sender].stock
                _try_sender(night, sender, recipient, stock, van_cost, quantities[recipient], costs[recipient])


@inner_kernel
def _added_van_cost(night: _Night, sender: int, recipient: int) -> float:
    """The van's cost of linking two retailers, whatever the quantity; inf if its limits do not allow that."""
    van = night.van
    tariff = van.tariff
    at_sender = night.outcomes[sender]
    at_recipient = night.outcomes[recipient]
    sender_site = sender + 1
    recipient_site = recipient + 1

    if at_sender.tour != _NO_TOUR and at_sender.tour != at_recipient.tour:
        # The recipient is inserted into the sender's tour, right after the sender.
        hours = van.stop_hours + van.pace * _detour(van.time, sender_site, recipient_site, at_sender.next_site)
        km = _detour(van.km, sender_site, recipient_site, at_sender.next_site)
        return tariff.stop_cost + tariff.cost_per_km * km if hours <= night.spare_hours[at_sender.tour] else np.inf

    if at_sender.tour != _NO_TOUR and night.stop_counts[at_sender.tour] >= _MIN_STOPS_OF_SHARED_TOUR:
        # Both are on a tour that would have run anyway, so the recipient pays only for its own stop.
        km = _detour(van.km, at_recipient.previous_site, recipient_site, at_recipient.next_site)
        return tariff.stop_cost + tariff.cost_per_km * km

    # The two need a tour of their own.
    hours = 2 * van.stop_hours + van.pace * round_trip(van.time, van.from_depot, sender_site, recipient_site)
    lacks_a_van = len(night.stop_counts) >= van.max_vans and at_recipient.tour == _NO_TOUR
    if hours > van.night_hours or lacks_a_van:
        return np.inf
    km = round_trip(van.km, van.from_depot, sender_site, recipient_site)
    return tariff.tour_cost + 2 * tariff.stop_cost + tariff.cost_per_km * km


@inner_kernel
def _detour(matrix: np.ndarray, before: int, site: int, after: int) -> float:
    """The distance or time that a site adds between two others, and at least 0."""
    return max(matrix[before, site] + matrix[site, after] - matrix[before, after], 0.0)


@inner_kernel
def _try_sender(
    night: _Night, sender: int, recipient: int, stock: float, van_cost: float, quantities: np.ndarray, costs: np.ndarray
) -> None:
    """Lower the recipient's `costs` wherever a sender that has `stock` is cheaper.

    This walks down the sender's value function. `cost` is always the van's cost plus the value of the sender's units
    between `remaining` and `stock`.
    """
    van = night.van
    edges = night.values.edges[sender]
    slope = night.values.slope[sender]
    carrying_cost = van.tariff.unit_km_cost * van.km[sender + 1, recipient + 1]
    segment = len(slope) - 1
    remaining = stock
    cost = van_cost
    for k in range(len(costs)):
        target = stock - quantities[k]
        if quantities[k] > van.capacity or target < edges[0]:
            return
        while edges[segment] > target:
            edge = min(edges[segment], remaining)
            cost += slope[segment] * (remaining - edge)
            remaining = edge
            segment -= 1
        cost += slope[segment] * (remaining - target)
        remaining = target
        costs[k] = min(costs[k], cost + carrying_cost * quantities[k])
