"""Conflicts: small reasons why some routes fit no schedule, on which branch and bound can branch.

An *item* is a route, reduced to its delivery pattern and its hours. Items that do not fit some vehicles still do not
fit if items are added or lengthened, or if vehicles are taken away. So one infeasible bin packing rules out every plan
that has at least as many routes of each pattern, with at least those hours, on no more vehicles of the type.

The fewer and shorter the items, the more plans they rule out. So they are reduced greedily, as by a deletion filter.
A change is kept only if the exact bin packing proves that the items still do not fit. The result is therefore valid
whenever the reduction stops, though it need not be minimal.
"""

from collections.abc import Sequence
from typing import NamedTuple

from cirp.solvers.backends.limits import Limits
from cirp.solvers.branch_and_price.bin_packing import BinPacking, Item
from cirp.solvers.branch_and_price.parameters import PACKING

_JUST_ABOVE = 1 + 1e-9


class Condition(NamedTuple):
    """There are at least `routes` routes of one pattern that each take at least `min_hours`."""

    routes: int
    pattern_index: int
    min_hours: float

    def is_met_by(self, hours_by_pattern: dict[int, list[float]]) -> bool:
        """Whether some items meet the condition. Each pattern's hours must be in order, the longest first."""
        hours = hours_by_pattern.get(self.pattern_index, ())
        return len(hours) >= self.routes and hours[self.routes - 1] >= self.min_hours


class Conflict(NamedTuple):
    """Conditions that the routes of one vehicle type cannot all meet, on at most `vehicles` vehicles."""

    type_index: int
    vehicles: int
    conditions: list[Condition]


def smallest_applicable(
    conflicts: Sequence[Conflict], type_index: int, vehicles: int, items: Sequence[Item]
) -> Conflict | None:
    """The conflict with the fewest conditions, of those that show that the items do not fit these vehicles."""
    hours_by_pattern = _hours_by_pattern(items)
    applicable = []
    for conflict in conflicts:
        covers_fleet = conflict.type_index == type_index and conflict.vehicles >= vehicles
        if covers_fleet and all(condition.is_met_by(hours_by_pattern) for condition in conflict.conditions):
            applicable.append(conflict)
    return min(applicable, key=lambda conflict: len(conflict.conditions), default=None)


def _hours_by_pattern(items: Sequence[Item]) -> dict[int, list[float]]:
    """The hours of each pattern's items, the longest first. The patterns are in order of their index."""
    hours_by_pattern: dict[int, list[float]] = {}
    for item in sorted(items, key=lambda item: (item.pattern_index, -item.hours)):
        hours_by_pattern.setdefault(item.pattern_index, []).append(item.hours)
    return hours_by_pattern


def reduce_to_conflict(packing: BinPacking, items: Sequence[Item], limits: Limits) -> Conflict:
    """A small conflict whose conditions the items meet. The items must be proven not to fit."""
    if packing.vehicles == 0:
        conditions = [Condition(routes=1, pattern_index=items[0].pattern_index, min_hours=0.0)]
    else:
        conditions = _conditions(_reduced_items(packing, items, limits))
    return Conflict(packing.type_index, packing.vehicles, conditions)


def _reduced_items(packing: BinPacking, items: Sequence[Item], limits: Limits) -> list[Item]:
    """Fewer and shorter items that still do not fit."""
    shift = packing.shift
    shortest_first = sorted(items, key=lambda item: item.hours)
    positions = range(len(items))
    hours = {k: shortest_first[k].hours for k in positions}  # An item is deleted by giving it 0 hours.

    def items_with(new_hours: dict[int, float]) -> list[Item]:
        return [Item(shortest_first[k].pattern_index, new_hours[k]) for k in positions if new_hours[k] > 0]

    def try_change(change: dict[int, float]) -> bool:
        """Give some items new hours, if the items then still do not fit. Returns whether the change was made."""
        if limits.seconds == 0 or packing.solve(items_with(hours | change)).status != "infeasible":
            return False
        hours.update(change)
        return True

    # Often the items of over half a shift are the whole reason, so they are tried alone first.
    try_change({k: _rounded_down(hours[k], shift) if hours[k] > shift / 2 else 0.0 for k in positions})
    for k in positions:
        try_change({k: 0.0})
    if try_change({k: _rounded_down(hours[k], shift) for k in positions}):
        return items_with(hours)

    for k in positions:
        try_change({k: _rounded_down(hours[k], shift)})
    for fraction in PACKING.shortenings:
        for k in positions:
            if hours[k] > _rounded_down(hours[k], shift):
                try_change({k: max(hours[k] - fraction * shift, 0.0)})
    return items_with(hours)


def _rounded_down(hours: float, shift: float) -> float:
    """The least duration of which a shift holds no more copies than it does of `hours`.

    >>> round(_rounded_down(3.5, shift=8), 3)  # A shift holds two, as it does of anything above 8 / 3 hours.
    2.667
    """
    if hours <= 0:
        return 0.0
    copies = shift // hours
    return min(hours, shift / (copies + 1) * _JUST_ABOVE)


def _conditions(items: Sequence[Item]) -> list[Condition]:
    """The conditions that a plan meets exactly if it has these items, or longer ones in their place.

    >>> _conditions([Item(2, 5.0), Item(2, 3.0), Item(2, 5.0)])
    [Condition(routes=2, pattern_index=2, min_hours=5.0), Condition(routes=3, pattern_index=2, min_hours=3.0)]
    """
    conditions = []
    for pattern_index, longest_first in _hours_by_pattern(items).items():
        # Of several items with the same hours, the last sets the count.
        routes_by_hours = {hours: routes for routes, hours in enumerate(longest_first, start=1)}
        conditions += [Condition(routes, pattern_index, hours) for hours, routes in routes_by_hours.items()]
    return conditions
