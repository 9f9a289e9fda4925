"""The value function of one night: concave, piecewise-linear marginal values of each retailer's stock.

One more unit in a segment of the stock has the marginal value

    saving + leftover · room,

where `saving` is the expected cost that it saves until the next delivery, `leftover` is the probability that it is
still there then, and `room` is the value of the unit of truck capacity that it then frees.

The first two are looked up by *row*, which stands for one retailer on one morning of the period of its pattern. The
value of room depends on the *deficit* of the retailer's *group*. The group is the retailers whose next delivery is the
same trip, and its deficit is the sum by which their stocks are below their order-up-to levels. Where a delivery is
split, each of its trips has its fraction of the retailer's deficit, and gains that fraction of the room that is freed.

The retailers of a group all send and receive at once, and all draw on the same room. To keep the value function
separable, a change in one retailer's stock counts √n times towards the deficit, where n of the group share. That is
how a sum of n independent changes grows. Finally, the slopes are made concave by pooling adjacent violators.
"""

from typing import NamedTuple

import numpy as np

from cirp.model.value_function import ValueFunction
from cirp.runtime.compiled import inner_kernel, lean_kernel
from cirp.simulation.value_function.truck_capacity import Groups

# A deficit is held this far below the number of grid points, so that it has a point above it to interpolate with.
_GRID_END_MARGIN = 1.000001


class ValueTables(NamedTuple):
    """All that the value function of any night is made from."""

    first_row: np.ndarray  # by retailer
    period: np.ndarray  # by retailer
    edges: np.ndarray  # by [row, breakpoint], in units
    segments: np.ndarray  # by [row, segment]: the `saving` and the `leftover` of one more unit
    groups: Groups
    room_value: np.ndarray  # by [group, deficit in grid steps]
    whole_units: bool  # whether the van moves only whole units


def value_function(tables: ValueTables, stock: np.ndarray, morning: int) -> ValueFunction:
    """The value function for the night before a morning, around the retailers' `stock` on that evening."""
    segment_count = tables.segments.shape[1]
    edges = np.empty((len(stock), segment_count + 1))
    slope = np.empty((len(stock), segment_count))
    deficits = np.zeros(len(tables.room_value))
    working_memory = np.empty((2, segment_count))
    _fill_in(tables, stock, morning, edges, slope, deficits, working_memory)
    return ValueFunction(stock, edges, slope)


@lean_kernel
def _fill_in(
    tables: ValueTables,
    stock: np.ndarray,
    morning: int,
    edges: np.ndarray,
    slope: np.ndarray,
    deficits: np.ndarray,
    working_memory: np.ndarray,
) -> None:
    """Write each retailer's `edges` and `slope`. `deficits` must come with a zero for each group."""
    groups = tables.groups
    for i in range(len(stock)):
        delivery = groups.next_delivery[tables.first_row[i] + morning % tables.period[i]]
        for p in range(delivery.first_part, delivery.end_part):
            part = groups.parts[p]
            group = _group_of(groups, part, morning, delivery.days_left)
            deficits[group] += part.fraction * max(delivery.level - stock[i], 0.0)

    segment_count = slope.shape[1]
    last_position = tables.room_value.shape[1] - _GRID_END_MARGIN
    for i in range(len(stock)):
        row = tables.first_row[i] + morning % tables.period[i]
        for g in range(segment_count + 1):
            edges[i, g] = tables.edges[row, g]
        edges[i, segment_count] = max(edges[i, segment_count], stock[i])
        for g in range(segment_count):
            slope[i, g] = tables.segments[row, g].saving

        delivery = groups.next_delivery[row]
        for p in range(delivery.first_part, delivery.end_part):
            part = groups.parts[p]
            group = _group_of(groups, part, morning, delivery.days_left)
            deficit_now = deficits[group]
            steps_per_unit = groups.records[group].steps_per_unit
            multiplier = part.fraction * np.sqrt(groups.records[group].sharing_count)
            for g in range(segment_count):
                midpoint = (edges[i, g] + edges[i, g + 1]) / 2
                deficit = deficit_now + multiplier * (stock[i] - midpoint)
                position = min(max(deficit * steps_per_unit, 0.0), last_position)
                point = np.uint32(position)
                below = tables.room_value[group, point]
                above = tables.room_value[group, point + 1]
                room = part.fraction * (below + (position - point) * (above - below))
                slope[i, g] += tables.segments[row, g].leftover * room
        _make_concave(edges[i], slope[i])
        if tables.whole_units:
            _round_edges(edges[i], slope[i], stock[i], working_memory[0], working_memory[1])


@inner_kernel
def _group_of(groups: Groups, part: np.record, morning: int, days_left: int) -> int:
    """The group that waits on this morning for the trip that will bring a part in `days_left` days."""
    day_of_trip = (morning + days_left) % part.route_period
    return groups.first_of_trip[part.route_start + day_of_trip] + days_left


@inner_kernel
def _make_concave(edges: np.ndarray, slope: np.ndarray) -> None:
    """Wherever the slope rises, give adjacent segments their mean slope, weighted by their widths.

    After each segment g, the slopes up to g do not rise, and the total value of those segments is unchanged.
    """
    for g in range(1, len(slope)):
        if slope[g] > slope[g - 1]:
            first = g
            value = slope[g] * (edges[g + 1] - edges[g])
            mean_slope = slope[g]
            while first > 0 and mean_slope > slope[first - 1]:
                first -= 1
                value += slope[first] * (edges[first + 1] - edges[first])
                width = edges[g + 1] - edges[first]
                mean_slope = value / width if width > 0 else slope[first]
            for k in range(first, g + 1):
                slope[k] = mean_slope


@inner_kernel
def _round_edges(
    edges: np.ndarray, slope: np.ndarray, stock: float, old_ends: np.ndarray, old_slope: np.ndarray
) -> None:
    """Move each breakpoint to a whole number of units from the stock, so that the best transfers are whole.

    The function keeps its value at the new breakpoints. `old_ends` and `old_slope` are working memory.
    """
    segment_count = len(slope)
    for g in range(segment_count):
        old_ends[g] = edges[g + 1]
        old_slope[g] = slope[g]
    lowest_change = -np.floor(stock)
    highest_change = np.floor(edges[segment_count] - stock)
    for g in range(segment_count + 1):
        edges[g] = stock + min(max(np.rint(edges[g] - stock), lowest_change), highest_change)

    # Each new slope is the mean of the old ones over the new segment.
    old = 0
    for g in range(segment_count):
        reached = edges[g]
        value = 0.0
        while old < segment_count - 1 and old_ends[old] < edges[g + 1]:
            value += old_slope[old] * max(old_ends[old] - reached, 0.0)
            reached = max(old_ends[old], reached)
            old += 1
        value += old_slope[old] * (edges[g + 1] - reached)
        width = edges[g + 1] - edges[g]
        slope[g] = value / width if width > 0 else old_slope[old]
