"""Rounding a morning's quantities to whole units, for goods such as pallets.

Each quantity goes to the nearest whole number, unless that would overfill the truck or the retailer's storage. Where
not all can be rounded up, those with the largest fractions are. A top-up of less than one unit is rounded up before all
others, since its stop would otherwise be made for nothing. No quantity changes by a whole unit or more.
"""

import math
from collections.abc import Mapping, Sequence

from cirp.model.plan import Plan
from cirp.model.tolerances import within
from cirp.simulation.mornings.loading_lists import LoadedStop, LoadedTrip


def whole_quantities(plan: Plan, trips: Sequence[LoadedTrip], free_storage: Mapping[str, float]) -> list[list[int]]:
    """The whole units by trip and stop. `free_storage` is what each retailer has room for, before any delivery."""
    units = [[math.floor(stop.quantity) for stop in trip.stops] for trip in trips]
    received = dict.fromkeys(free_storage, 0)
    for trip, of_trip in zip(trips, units, strict=True):
        for stop, count in zip(trip.stops, of_trip, strict=True):
            received[stop.retailer] += count

    for trip, of_trip in zip(trips, units, strict=True):
        capacity = plan.visits.truck(trip.vehicle).capacity
        priorities = [_priority(stop) for stop in trip.stops]
        for position in sorted(range(len(priorities)), key=priorities.__getitem__, reverse=True):
            retailer = trip.stops[position].retailer
            has_room = within(sum(of_trip) + 1, capacity) and within(received[retailer] + 1, free_storage[retailer])
            if priorities[position] >= 0.5 and has_room:
                of_trip[position] += 1
                received[retailer] += 1
    return units


def _priority(stop: LoadedStop) -> float:
    """A stop's claim to be rounded up. It is its fraction of a unit, but 1 for a top-up that would bring nothing."""
    return 1.0 if stop.is_top_up and stop.quantity < 1 else stop.quantity % 1
