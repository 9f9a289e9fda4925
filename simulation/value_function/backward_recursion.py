"""Each retailer's dynamic program up to its next delivery, solved by backward recursion.

The state is the retailer's stock, on a grid of equal *steps*. By day, random demand causes holding costs and lost
sales. By night, the retailer sees the transshipment costs of one of several sampled nights, which are equally likely.
It receives the quantity that lowers its expected cost most, if any does. At the next delivery, stock above the
order-up-to level costs its holding for another gap between deliveries.

The recursion keeps two arrays for the moment that it has reached:

- `cost[x]` is the expected cost from then until the next delivery, with a stock of x steps.
- `leftover[x]` is the probability that one more unit, between x and x + 1 steps, is still there at that delivery.

Both are averaged over the segments of the value function and stored by *row*. There is one row for each retailer and
each morning of the period of its delivery pattern.
"""

from typing import NamedTuple

import numpy as np

from cirp.model.stock.levels import shortage
from cirp.runtime.compiled import inner_kernel, lean_kernel
from cirp.simulation.deliveries import Deliveries
from cirp.simulation.value_function.parameters import APPROXIMATION

# A demand whose probability is at most this, and above which there is no likelier one, is ignored.
_NEGLIGIBLE_PROBABILITY = 1e-9
# A grid that is too short by at most this fraction of a step is long enough, which allows for rounding.
_STEP_TOLERANCE = 1e-9
# Each night of a retailer's period averages over at least this many sampled nights.
_MIN_SAMPLES = 2

_RETAILER = np.dtype(
    [
        ("step", "f8"),  # the units in one step of its grid
        ("step_count", "i8"),  # the steps up to the most that it may hold
        ("first_row", "i8"),
        ("period", "i8"),
        ("holding_cost", "f8"),
        ("lost_sale_cost", "f8"),
    ]
)
_ROW = np.dtype(
    [
        ("days_left", "i8"),  # the days until the next delivery, which are 0 on its morning
        ("gap", "i8"),  # the days from the next delivery to the one after it
        ("level", "f8"),  # the order-up-to level of the next delivery
    ]
)
# The effect of one more unit in a segment of the stock.
SEGMENT = np.dtype(
    [
        ("saving", "f4"),  # the expected cost that it saves until the next delivery
        ("leftover", "f4"),  # the probability that it is still there at that delivery
    ]
)


class UnitEffects(NamedTuple):
    """The solution of the dynamic programs: two arrays of `SEGMENT`, by [row, segment]."""

    before_delivery: np.ndarray  # for the stock at the start of the row's morning
    after_delivery: np.ndarray  # for the stock after any delivery on that morning


class DynamicPrograms(NamedTuple):
    """The data of all retailers' dynamic programs, except for the sampled transshipment costs."""

    retailers: np.ndarray  # records of _RETAILER
    rows: np.ndarray  # records of _ROW
    quantities: np.ndarray  # by [retailer, k]: what it may receive in a night, in steps
    shortage: np.ndarray  # by [retailer, day of the week, stock]: a day's expected lost sales, in steps
    edges: np.ndarray  # by [row, breakpoint]: the breakpoints of the value function, in steps

    @classmethod
    def of(cls, deliveries: Deliveries, levels: np.ndarray) -> "DynamicPrograms":
        """The programs of a plan. `levels` has the order-up-to level of each row's next delivery."""
        rows = np.empty(len(levels), dtype=_ROW)
        rows["days_left"] = deliveries.row_days
        rows["gap"] = deliveries.gap
        rows["level"] = levels
        likely_demand = _likely_demand(deliveries)
        retailers = _retailer_records(deliveries, levels, likely_demand)
        return cls(
            retailers=retailers,
            rows=rows,
            quantities=_quantities(retailers["step_count"]),
            shortage=_daily_shortage(deliveries, retailers["step"]),
            edges=_edges(retailers[deliveries.row_retailer], likely_demand),
        )

    def solve(self, sampled_costs: np.ndarray) -> UnitEffects:
        """Solve all programs.

        `sampled_costs[i, n, k]` is the cost of retailer i's k-th quantity on the sampled night before morning n. If
        there are no sampled nights, no van ever comes.
        """
        shape = (len(self.rows), APPROXIMATION.segments)
        effects = UnitEffects(np.empty(shape, dtype=SEGMENT), np.empty(shape, dtype=SEGMENT))
        arrays = _WorkingArrays(*np.empty((len(_WorkingArrays._fields), APPROXIMATION.stock_steps + 2)))
        _recurse(self, sampled_costs, arrays, effects)
        return effects


class _WorkingArrays(NamedTuple):
    """The memory of the recursion for one retailer. Each array goes by steps of stock or of demand."""

    cost: np.ndarray
    leftover: np.ndarray
    demand_probability: np.ndarray
    best_cost: np.ndarray  # with the best choice on one sampled night
    total_cost: np.ndarray  # the sum of `best_cost` over the sampled nights
    nights_without_van: np.ndarray  # the sampled nights on which it is best to receive nothing


def _likely_demand(deliveries: Deliveries) -> np.ndarray:
    """By row, a generous limit on the demand until the next delivery; on a delivery's morning, until the one after."""
    retailer = deliveries.row_retailer
    days = np.where(deliveries.row_days > 0, deliveries.row_days, deliveries.gap)
    mean, deviation = deliveries.demand_moments.ahead(retailer, deliveries.row_weekday, days)
    return (
        mean
        + APPROXIMATION.likely_demand_deviations * deviation
        + APPROXIMATION.likely_demand_days * deliveries.demand[retailer]
    )


def _retailer_records(deliveries: Deliveries, levels: np.ndarray, likely_demand: np.ndarray) -> np.ndarray:
    """Each retailer's costs and stock grid.

    Within the storage, the grid covers the likely demand, and a day's demand more than the order-up-to levels. Under
    Poisson demand, a step is a whole number of units.
    """
    highest_by_row = np.maximum(likely_demand, levels + deliveries.demand[deliveries.row_retailer])
    highest_stock = np.minimum(np.maximum.reduceat(highest_by_row, deliveries.first_row), deliveries.storage)
    step = np.where(highest_stock > 0, highest_stock / APPROXIMATION.stock_steps, 1.0)
    if deliveries.distribution == "poisson":
        step = np.ceil(step)
    retailers = np.empty(len(step), dtype=_RETAILER)
    retailers["step"] = step
    retailers["step_count"] = np.maximum(np.ceil(highest_stock / step - _STEP_TOLERANCE), 1)
    retailers["first_row"] = deliveries.first_row
    retailers["period"] = deliveries.period
    retailers["holding_cost"] = deliveries.holding_cost
    retailers["lost_sale_cost"] = deliveries.lost_sale_cost
    return retailers


def _quantities(step_counts: np.ndarray) -> np.ndarray:
    """The quantities that each retailer may receive, in steps. The k-th has at least k steps, if the grid does."""
    grid_size = step_counts[:, None]
    rank = np.arange(1, APPROXIMATION.quantities + 1)
    fraction_of_largest = (rank / APPROXIMATION.quantities) ** APPROXIMATION.quantity_exponent
    steps = np.rint(grid_size * APPROXIMATION.largest_quantity * fraction_of_largest)
    return np.minimum(np.maximum(steps, rank), grid_size).astype(np.int64)


def _daily_shortage(deliveries: Deliveries, steps: np.ndarray) -> np.ndarray:
    """A day's expected lost sales by [retailer, day of the week, stock], all in steps."""
    retailer = np.arange(len(steps))[:, None, None]
    weekday = np.arange(deliveries.week)[:, None]
    step = steps[:, None, None]
    mean, deviation = deliveries.demand_moments.ahead(retailer, weekday, 1)
    stock = step * np.arange(APPROXIMATION.stock_steps + 2)
    lost_sales, _ = shortage(stock, mean, deviation, deliveries.distribution)
    return lost_sales / step


def _edges(retailer_by_row: np.ndarray, likely_demand: np.ndarray) -> np.ndarray:
    """The breakpoints by [row, breakpoint], in steps. Most segments lie below the likely demand, and a few above it."""
    step_count = retailer_by_row["step_count"]
    fine_segments = APPROXIMATION.segments - APPROXIMATION.excess_segments
    fine_end = np.minimum(np.maximum(likely_demand / retailer_by_row["step"], fine_segments), step_count)
    fine_edges = np.linspace(0, fine_end, fine_segments + 1)
    coarse_edges = np.linspace(fine_end, step_count, APPROXIMATION.excess_segments + 1)[1:]
    return np.ascontiguousarray(np.vstack([fine_edges, coarse_edges]).T.round(), dtype=np.int64)


@lean_kernel
def _recurse(
    programs: DynamicPrograms, sampled_costs: np.ndarray, arrays: _WorkingArrays, effects: UnitEffects
) -> None:
    """Fill in `effects`. Each retailer goes back once round its period, from a delivery to the same delivery."""
    week = programs.shortage.shape[1]
    for i in range(len(programs.retailers)):
        retailer = programs.retailers[i]
        first_delivery = programs.rows[retailer.first_row].days_left
        for days_back in range(retailer.period + 1):
            morning = (first_delivery - days_back) % retailer.period
            row = retailer.first_row + morning
            if days_back > 0:
                _step_back_over_day(retailer, programs.shortage[i, morning % week], arrays)
                _average_over_segments(retailer, programs.edges[row], arrays, effects.after_delivery[row])
            if programs.rows[row].days_left == 0:
                _set_terminal_costs(retailer, programs.rows[row], arrays)
            _average_over_segments(retailer, programs.edges[row], arrays, effects.before_delivery[row])
            if sampled_costs.shape[1] > 0:
                _step_back_over_night(retailer, programs.quantities[i], sampled_costs[i], morning, arrays)


@inner_kernel
def _set_terminal_costs(retailer: np.record, delivery: np.record, arrays: _WorkingArrays) -> None:
    """Start the recursion just before a delivery. Stock above the level is held until the delivery after it."""
    for x in range(retailer.step_count + 1):
        excess = max(x * retailer.step - delivery.level, 0.0)
        arrays.cost[x] = retailer.holding_cost * delivery.gap * excess
        arrays.leftover[x] = 1.0


@inner_kernel
def _step_back_over_day(retailer: np.record, lost_sales: np.ndarray, arrays: _WorkingArrays) -> None:
    """Take the recursion from an evening back to that day's morning. `lost_sales` goes by the morning's stock."""
    cost = arrays.cost
    leftover = arrays.leftover
    probability = arrays.demand_probability

    # The second difference of the expected lost sales spreads each demand over the two nearest points of the grid.
    demand_end = 0
    for demand in range(retailer.step_count + 1):
        with_a_step_less = lost_sales[demand - 1] if demand > 0 else lost_sales[0] + 1
        probability[demand] = with_a_step_less - 2 * lost_sales[demand] + lost_sales[demand + 1]
        if probability[demand] > _NEGLIGIBLE_PROBABILITY:
            demand_end = demand + 1

    # Each stock depends only on stocks that are no higher, so the arrays can be overwritten from the top.
    # The indices are unsigned, which spares numba's test for negative ones.
    for x in range(retailer.step_count, -1, -1):
        future_cost = cost[0]
        still_there = 0.0
        for demand in range(min(demand_end, x)):
            future_cost += probability[demand] * (cost[np.uint32(x - demand)] - cost[0])
            still_there += probability[demand] * leftover[np.uint32(x - demand - 1)]
        sales = lost_sales[0] - lost_sales[x]
        mean_stock = x - sales / 2
        cost_of_day = retailer.holding_cost * mean_stock + retailer.lost_sale_cost * lost_sales[x]
        cost[x] = future_cost + retailer.step * cost_of_day
        if x > 0:
            leftover[x - 1] = still_there


@inner_kernel
def _step_back_over_night(
    retailer: np.record, quantities: np.ndarray, sampled_costs: np.ndarray, morning: int, arrays: _WorkingArrays
) -> None:
    """Take the recursion from a morning back to the evening before it.

    The night is like any of the sampled nights at the same point of the retailer's period. Where the retailer
    receives stock, one more unit only makes that transfer smaller, so it is not left over.
    """
    cost = arrays.cost
    best_cost = arrays.best_cost
    total_cost = arrays.total_cost
    nights_without_van = arrays.nights_without_van
    points = retailer.step_count + 1
    samples = max(len(sampled_costs) // retailer.period, _MIN_SAMPLES)
    for x in range(points):
        total_cost[x] = 0.0
        nights_without_van[x] = 0.0
    for sample in range(samples):
        night = (morning + sample * retailer.period) % len(sampled_costs)
        for x in range(points):
            best_cost[x] = cost[x]
        for k in range(len(quantities)):
            quantity = np.uint32(quantities[k])
            transshipment_cost = sampled_costs[night, k]
            if transshipment_cost < np.inf:
                for x in range(points - quantity):
                    best_cost[x] = min(best_cost[x], cost[x + quantity] + transshipment_cost)
        for x in range(points):
            total_cost[x] += best_cost[x]
            nights_without_van[x] += 1.0 if best_cost[x] == cost[x] else 0.0
    for x in range(points):
        cost[x] = total_cost[x] / samples
    for x in range(points - 1):
        arrays.leftover[x] *= (nights_without_van[x] + nights_without_van[x + 1]) / (2 * samples)


@inner_kernel
def _average_over_segments(
    retailer: np.record, edges: np.ndarray, arrays: _WorkingArrays, segments: np.ndarray
) -> None:
    """Write the mean effect of one more unit into each record of `segments`. An empty segment takes one step."""
    for g in range(len(segments)):
        low = min(edges[g], retailer.step_count - 1)
        high = max(edges[g + 1], low + 1)
        leftover = 0.0
        for x in range(low, high):
            leftover += arrays.leftover[x] / (high - low)
        segments[g].saving = (arrays.cost[low] - arrays.cost[high]) / ((high - low) * retailer.step)
        segments[g].leftover = leftover
