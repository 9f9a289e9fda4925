"""Periodic bin packing: whether given routes fit a number of vehicles of one type, and on which days.

An *item* is a route, reduced to its delivery pattern and its hours. It must get a vehicle and a *delay*: the number of
days by which its pattern is moved. A delay is a multiple of the pattern's stride, so that the weekdays stay the same.
The bins are the vehicles' days, over the period after which all the patterns repeat, and each bin holds one shift.

The search is depth first and exhaustive, with the most frequent and then the longest items first. So unless it reaches
its node limit, a failure proves that no schedule exists. It skips only choices that are symmetric to one that it tries:

- Vehicles without any item are alike, so only the first of them is tried.
- Equal items can be exchanged, so they take the vehicles in order.
- A vehicle's days so far repeat with some period. Two delays that differ by a multiple of the greatest common divisor
  of that period and the item's cycle give the same days, apart from a move of that vehicle's whole calendar.
- An item that runs once in the whole period is followed only by such items. To these, two days of one vehicle are alike
  if they are the same weekday and have the same free hours.
"""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from cirp.heuristics.compiling import smallest_problem
from cirp.model.problem import Problem
from cirp.model.tolerances import RELAXATION_FACTOR
from cirp.runtime.compiled import inner_kernel, lean_kernel
from cirp.solvers.branch_and_price.parameters import PACKING

# An item during the search.
_ITEM = np.dtype(
    [
        ("pattern_index", "i8"),
        ("cycle", "i8"),
        ("stride", "i8"),
        ("hours", "f8"),
        ("vehicle", "i8"),
        ("delay", "i8"),
        ("period_before", "i8"),  # the period of its vehicle before it was placed, which backtracking restores
    ]
)
_NO_OFFSET = -1  # pads the offsets of a pattern
# The answers of the kernel.
_FEASIBLE = 1
_INFEASIBLE = 0
_UNKNOWN = -1


class Item(NamedTuple):
    """A route, as far as the schedule is concerned."""

    pattern_index: int
    hours: float


class Assignment(NamedTuple):
    """The vehicle and the days of one item."""

    vehicle: int
    delay: int


class PackingResult(NamedTuple):
    """The answer of a bin packing. "infeasible" is proven, and "unknown" means that the search gave up."""

    status: Literal["feasible", "infeasible", "unknown"]
    assignments: Sequence[Assignment] = ()  # one for each item, if feasible


class BinPacking:
    """The bins that some vehicles of one type offer."""

    def __init__(self, problem: Problem, type_index: int, vehicles: int) -> None:
        self.type_index = type_index
        self.vehicles = vehicles
        self.shift = problem.trucks[type_index].shift * RELAXATION_FACTOR
        self._patterns = problem.patterns
        self._week = len(problem.factors)
        self._offsets = np.full((len(problem.patterns), self._week), _NO_OFFSET)  # [pattern, k]
        for row, pattern in zip(self._offsets, problem.patterns, strict=True):
            row[: len(pattern.offsets)] = pattern.offsets

    def solve(self, items: Sequence[Item], max_nodes: int = PACKING.max_nodes) -> PackingResult:
        """Look for a vehicle and a delay for each item, such that no vehicle ever exceeds its shift."""
        if self.vehicles == 0:
            return PackingResult("infeasible" if items else "feasible")
        if self.shift == math.inf:
            return PackingResult("feasible", [Assignment(vehicle=0, delay=0)] * len(items))

        order = sorted(range(len(items)), key=lambda k: self._search_order(items[k]))
        records = self._records([items[k] for k in order])
        period = math.lcm(self._week, *records["cycle"].tolist())
        if period > PACKING.max_period:
            return PackingResult("unknown")
        free_hours = np.full((self.vehicles, period), self.shift)
        vehicle_periods = np.zeros(self.vehicles, dtype=np.int64)
        answer = _pack(records, self._offsets, free_hours, vehicle_periods, self._week, max_nodes)
        if answer == _INFEASIBLE:
            return PackingResult("infeasible")
        if answer == _UNKNOWN:
            return PackingResult("unknown")
        in_given_order = records[["vehicle", "delay"]][np.argsort(order)]
        return PackingResult("feasible", [Assignment(vehicle, delay) for vehicle, delay in in_given_order.tolist()])

    def _search_order(self, item: Item) -> tuple[float, float, int]:
        """The most frequent items come first, and among those the longest. Equal items end up side by side."""
        return self._patterns[item.pattern_index].interval, -item.hours, item.pattern_index

    def _records(self, items: Sequence[Item]) -> np.ndarray:
        """The items as `_ITEM` records that are not yet placed."""
        rows = []
        for item in items:
            pattern = self._patterns[item.pattern_index]
            rows.append((item.pattern_index, pattern.cycle, pattern.stride, item.hours, 0, 0, 0))
        return np.array(rows, dtype=_ITEM)


@lean_kernel
def _pack(
    items: np.ndarray,
    offsets: np.ndarray,
    free_hours: np.ndarray,
    vehicle_periods: np.ndarray,
    week: int,
    max_nodes: int,
) -> int:
    """The depth-first search. It leaves a feasible schedule in the fields `vehicle` and `delay` of the items.

    The items before `depth` are placed. `free_hours[vehicle, day]` is what they leave of each shift. `vehicle_periods`
    has the period of each vehicle's days, which is a whole number of weeks, or 0 for a vehicle without any item.
    """
    depth = 0
    backtracking = False
    for _ in range(max_nodes):
        if depth == len(items):
            return _FEASIBLE
        item = items[depth]
        if backtracking:
            _use_hours(item, offsets, free_hours, -item.hours)
            vehicle_periods[item.vehicle] = item.period_before
            item.delay += item.stride
        else:
            item.vehicle = 0
            item.delay = 0
            if depth > 0:
                previous = items[depth - 1]
                if previous.pattern_index == item.pattern_index and previous.hours == item.hours:
                    item.vehicle = previous.vehicle

        backtracking = not _advance_to_fit(item, offsets, free_hours, vehicle_periods, week)
        if backtracking:
            if depth == 0:
                return _INFEASIBLE
            depth -= 1
        else:
            _use_hours(item, offsets, free_hours, item.hours)
            item.period_before = vehicle_periods[item.vehicle]
            period = max(item.period_before, week)
            vehicle_periods[item.vehicle] = period // math.gcd(period, item.cycle) * item.cycle
            depth += 1
    return _UNKNOWN


@inner_kernel
def _advance_to_fit(
    item: np.record, offsets: np.ndarray, free_hours: np.ndarray, vehicle_periods: np.ndarray, week: int
) -> bool:
    """Advance the item's vehicle and delay, from their present values, until it fits. Returns whether it does."""
    while item.vehicle < len(free_hours) and (item.vehicle == 0 or vehicle_periods[item.vehicle - 1] > 0):
        while item.delay < math.gcd(max(vehicle_periods[item.vehicle], week), item.cycle):
            if _fits(item, offsets, free_hours) and not _mirrors_earlier_delay(item, offsets, free_hours):
                return True
            item.delay += item.stride
        item.vehicle += 1
        item.delay = 0
    return False


@inner_kernel
def _mirrors_earlier_delay(item: np.record, offsets: np.ndarray, free_hours: np.ndarray) -> bool:
    """Whether the item runs once in the whole period, and a smaller delay gives it a day with the same free hours."""
    has_several_offsets = offsets.shape[1] > 1 and offsets[item.pattern_index, 1] != _NO_OFFSET
    if item.cycle < free_hours.shape[1] or has_several_offsets:
        return False
    offset = offsets[item.pattern_index, 0]
    for delay in range(0, item.delay, item.stride):
        if free_hours[item.vehicle, offset + delay] == free_hours[item.vehicle, offset + item.delay]:
            return True
    return False


@inner_kernel
def _fits(item: np.record, offsets: np.ndarray, free_hours: np.ndarray) -> bool:
    """Whether the item's vehicle has enough free hours on all of the item's days."""
    for offset in offsets[item.pattern_index]:
        if offset == _NO_OFFSET:
            break
        for day in range((offset + item.delay) % item.cycle, free_hours.shape[1], item.cycle):
            if free_hours[item.vehicle, day] < item.hours:
                return False
    return True


@inner_kernel
def _use_hours(item: np.record, offsets: np.ndarray, free_hours: np.ndarray, hours: float) -> None:
    """Take hours from the item's vehicle on all of the item's days. Negative hours give them back."""
    for offset in offsets[item.pattern_index]:
        if offset == _NO_OFFSET:
            break
        for day in range((offset + item.delay) % item.cycle, free_hours.shape[1], item.cycle):
            free_hours[item.vehicle, day] -= hours


def compile_packing() -> None:
    """Compile or load the kernel of the bin packing, by running it on a tiny problem."""
    BinPacking(smallest_problem(), type_index=0, vehicles=1).solve([Item(pattern_index=0, hours=0.0)])
