"""The days, patterns, deliveries and nodes of the relaxation.

Folding
    A plan and the week both repeat after the *horizon*. The relaxation has only `day_count` days, a divisor of the
    horizon. Its day d stands for the mean over all days t ≡ d (mod `day_count`). A mean of valid constraints is valid,
    so any divisor gives a lower bound. Nothing is lost if a delay by `day_count` days maps the problem to itself, since
    the mean of an optimal LP solution over all such delays is optimal too. The least such divisor is found in the data.
Choices
    A *choice* is a retailer with one of its patterns. Patterns that fold onto the same deliveries count once.
Deliveries
    A *delivery* is a retailer, a day and a quantity. It has a row in the master problem, in which the trips must supply
    what the choices demand. A trip supplies it by stopping at its *node*.
Oversize retailers
    Such a retailer has two rows a day instead: one for the number of visits that it needs at least, and one for the
    quantity. A trip may bring it any part. The parts are divided into steps, and each step is a node. The node takes up
    the room of the least part of its step, and supplies the greatest. So the rows hold for any fractions, but the trips
    may supply more than is demanded, by up to the row's `surplus`.

All costs are for `day_count` days.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cirp.heuristics.periodic.pattern_arrays import Days, open_patterns
from cirp.model.problem import Problem
from cirp.model.stock.cost_table import CostTable
from cirp.model.tolerances import WIDENING
from cirp.model.vehicle_classes import MAX_PARTS, largest_capacities, oversize_retailers
from cirp.solvers.periodic_bound.parameters import RELAXATION

# The checker lets the fractions of a delivery sum to this little.
LEAST_FRACTION = 1 - 1e-6
# These stand in place of the quantity in the keys of an oversize retailer's two rows.
_VISITS_KEY = -2.0
_QUANTITY_KEY = -1.0

ROW = np.dtype(
    [
        ("day", "i8"),
        ("site", "i8"),
        ("is_split", "?"),  # whether the retailer is oversize
        ("visits", "f8"),  # the stops that one unit of the row stands for: 1, or 0 in the row of a split quantity
        ("quantity", "f8"),  # the load that one unit of the row stands for
        ("surplus", "f8"),  # the most by which the trips of a plan supply more than its choices demand
    ]
)

NODE = np.dtype(
    [
        ("day", "i8"),
        ("site", "i8"),
        ("quantity", "f8"),  # the room that it takes up. A vehicle's widened capacity must be above this.
        ("row", "i8"),  # the row of its quantity
        ("supply", "f8"),  # its coefficient in that row
    ]
)


class Deliveries(NamedTuple):
    """The part of the master problem that concerns the retailers."""

    horizon: int
    day_count: int
    patterns: list[Days]  # within the horizon
    is_open: np.ndarray  # [retailer, pattern]
    rows: np.ndarray  # of ROW, by rising day, site and quantity
    nodes: np.ndarray  # of NODE, in the same order
    choice_site: np.ndarray  # [choice], rising
    choice_cost: np.ndarray  # [choice]: the cost of its stock
    demand: sparse.csc_array  # [row, choice]
    supply: sparse.csc_array  # [row, node]

    @property
    def first_choices(self) -> np.ndarray:
        """[retailer]: where its choices begin."""
        return np.flatnonzero(np.diff(self.choice_site, prepend=0))

    def nodes_of_day(self, day: int) -> slice:
        """The positions in `nodes` of one day's nodes."""
        first, end = np.searchsorted(self.nodes["day"], [day, day + 1]).tolist()
        return slice(first, end)


def fold_deliveries(table: CostTable) -> Deliveries:
    """The deliveries of a periodic problem that has a plan."""
    problem = table.problem
    assert problem.period is not None
    week = len(problem.factors)
    horizon = math.lcm(problem.period, week)
    patterns, stock_cost = open_patterns(table, horizon)
    divisors = (delay for delay in range(1, horizon + 1) if horizon % delay == 0)
    day_count = next(delay for delay in divisors if _is_symmetric(problem, horizon, patterns, stock_cost, delay))
    if day_count > week:
        by_week = _folded(problem, horizon, patterns, stock_cost, week)
        if len(by_week.rows) * day_count > RELAXATION.max_deliveries_without_folding * week:
            return by_week
    return _folded(problem, horizon, patterns, stock_cost, day_count)


def _is_symmetric(problem: Problem, horizon: int, patterns: list[Days], stock_cost: np.ndarray, delay: int) -> bool:
    """Whether a delay keeps each day's demand, and turns each retailer's patterns into others of the same cost."""
    if not np.array_equal(problem.factors, np.roll(problem.factors, delay)):
        return False
    position = {days: k for k, days in enumerate(patterns)}
    for k, days in enumerate(patterns):
        delayed = position.get(tuple(sorted((day + delay) % horizon for day in days)))
        if delayed is None or not np.allclose(stock_cost[:, k], stock_cost[:, delayed], atol=0):
            return False
    return True


def _folded(problem: Problem, horizon: int, patterns: list[Days], stock_cost: np.ndarray, day_count: int) -> Deliveries:
    """The deliveries on so many days. `stock_cost` is by [retailer, pattern], for one day."""
    spans, frequencies = _span_frequencies(problem, horizon, patterns, day_count)
    frequencies, folded_pattern = np.unique(frequencies, axis=0, return_inverse=True)
    least_cost = np.full((len(frequencies), len(stock_cost)), np.inf)
    np.minimum.at(least_cost, folded_pattern.ravel(), stock_cost.T)
    choice_retailer, choice_pattern = np.nonzero(np.isfinite(least_cost.T))

    # The following arrays have an entry for each choice and each span of its pattern.
    entries = sparse.csr_array(frequencies)[choice_pattern].tocoo()
    choice = entries.row
    retailer = choice_retailer[choice]
    day, size = spans[entries.col].T
    standing_order = problem.column("delivery_size")[retailer]
    quantity = np.where(np.isnan(standing_order), problem.column("demand")[retailer] * size, standing_order)
    quantity *= LEAST_FRACTION

    largest_capacity = largest_capacities(problem) * WIDENING
    is_split = oversize_retailers(problem)[retailer]
    truckloads = quantity / largest_capacity[retailer]
    least_visits = np.where(is_split, np.maximum(np.ceil(truckloads), 1), 1)
    keys = np.column_stack([day, 1 + retailer, np.where(is_split, _VISITS_KEY, quantity)])
    quantity_keys = keys[is_split]
    quantity_keys[:, 2] = _QUANTITY_KEY
    row_keys, row = _distinct_rows(np.vstack([keys, quantity_keys]))
    coefficients = np.append(entries.data * least_visits, (entries.data * truckloads)[is_split])
    shape = len(row_keys), len(choice_retailer)
    demand = sparse.csc_array((coefficients, (row, np.append(choice, choice[is_split]))), shape=shape)

    rows = _row_records(row_keys, largest_capacity)
    nodes = _node_records(problem, rows)
    return Deliveries(
        horizon=horizon,
        day_count=day_count,
        patterns=patterns,
        is_open=stock_cost < np.inf,
        rows=rows,
        nodes=nodes,
        choice_site=1 + choice_retailer,
        choice_cost=day_count * least_cost[choice_pattern, choice_retailer],
        demand=demand,
        supply=_supply(rows, nodes),
    )


def _span_frequencies(
    problem: Problem, horizon: int, patterns: list[Days], day_count: int
) -> tuple[np.ndarray, np.ndarray]:
    """The *spans*, and by [pattern, span] the fraction of the span's days on which the pattern has such a delivery.

    A span is a pair of a folded day and the size of a delivery, in days of mean demand.
    """
    entries = [
        (k, delivery.day % day_count, delivery.size)
        for k, days in enumerate(patterns)
        for delivery in problem.pattern(horizon, days).deliveries
    ]
    table = np.array(entries)
    spans, span = _distinct_rows(table[:, 1:])
    counts = np.zeros((len(patterns), len(spans)))
    np.add.at(counts, (table[:, 0].astype(np.int64), span), 1)
    return spans, counts * (day_count / horizon)


def _distinct_rows(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct rows in rising order, and the position of each row among them. `np.unique` is ten times slower."""
    order = np.lexsort(table.T[::-1])
    ordered = table[order]
    is_new = np.append(True, (ordered[1:] != ordered[:-1]).any(axis=1))
    position = np.empty(len(table), dtype=np.int64)
    position[order] = np.cumsum(is_new) - 1
    return ordered[is_new], position


def _row_records(keys: np.ndarray, largest_capacity: np.ndarray) -> np.ndarray:
    """The rows with these keys. A split quantity is counted in loads of the retailer's largest vehicle."""
    rows = np.zeros(len(keys), dtype=ROW)
    rows["day"], rows["site"], quantity = keys.T
    counts_visits = quantity == _VISITS_KEY
    counts_quantity = quantity == _QUANTITY_KEY
    rows["is_split"] = counts_visits | counts_quantity
    rows["visits"] = ~counts_quantity
    rows["quantity"] = np.where(counts_quantity, largest_capacity[rows["site"] - 1], np.maximum(quantity, 0))
    rows["surplus"][counts_visits] = MAX_PARTS
    rows["surplus"][counts_quantity] = MAX_PARTS / RELAXATION.steps_of_split_delivery + 1
    return rows


def _node_records(problem: Problem, rows: np.ndarray) -> np.ndarray:
    """A node for each whole delivery, and one for each step of a split quantity.

    A step also ends at each vehicle's capacity, so that no node supplies more than its vehicle holds.
    """
    whole = np.flatnonzero(~rows["is_split"])
    node_rows = [whole]
    quantities = [rows["quantity"][whole]]
    supplies = [np.ones(len(whole))]
    capacities = np.array([truck.capacity for truck in problem.trucks]) * WIDENING
    for row in np.flatnonzero(rows["visits"] == 0).tolist():
        truckload = rows["quantity"][row]
        even_steps = np.linspace(0, truckload, RELAXATION.steps_of_split_delivery + 1)
        ends = np.union1d(even_steps, capacities[capacities < truckload])
        node_rows.append(np.full(len(ends) - 1, row))
        quantities.append(ends[:-1])
        supplies.append(ends[1:] / truckload)
    node_row = np.concatenate(node_rows)
    nodes = np.zeros(len(node_row), dtype=NODE)
    nodes["day"] = rows["day"][node_row]
    nodes["site"] = rows["site"][node_row]
    nodes["quantity"] = np.concatenate(quantities)
    nodes["row"] = node_row
    nodes["supply"] = np.concatenate(supplies)
    return nodes[np.argsort(node_row, kind="stable")]


def _supply(rows: np.ndarray, nodes: np.ndarray) -> sparse.csc_array:
    """[row, node]: what a stop supplies. The row of an oversize retailer's visits precedes that of its quantity."""
    split = np.flatnonzero(rows["is_split"][nodes["row"]])
    values = np.append(nodes["supply"], np.ones(len(split)))
    row = np.append(nodes["row"], nodes["row"][split] - 1)
    node = np.append(np.arange(len(nodes)), split)
    return sparse.csc_array((values, (row, node)), shape=(len(rows), len(nodes)))
