"""Set partitioning over the pool of duties: the best plan that can be put together from what the searches have met.

The variables choose duties, and a pattern for each retailer. Each retailer takes one pattern. Each delivery is made by
exactly one duty if the chosen pattern has it, and by none otherwise. On each day, no more vehicles of a class are out
than the fleet has. The LP relaxation comes first, and only the columns of least reduced cost go into the MIP.
"""

import math
from typing import NamedTuple

import numpy as np

from cirp.heuristics.budget import Budget
from cirp.heuristics.periodic.duty_pool import DutyPool, PooledDuty
from cirp.heuristics.periodic.instance import SearchSpace
from cirp.heuristics.periodic.solutions import Fleet, Solution
from cirp.planning.periodic.parameters import SET_PARTITIONING
from cirp.solvers.backends.highs import Highs, Program
from cirp.solvers.backends.limits import Limits
from cirp.solvers.backends.programs import constraint_matrix, with_matrix


class _Columns(NamedTuple):
    """The duties, and then the choices of a pattern."""

    duties: list[PooledDuty]
    choices: list[tuple[int, int]]  # a site and a pattern


def is_affordable(space: SearchSpace, visit_count: int) -> bool:
    """Whether set partitioning can be used, and is likely to be worth its time, for solutions of so many visits."""
    has_splits = space.instance.site["slots"].max() > 1
    return not has_splits and SET_PARTITIONING.min_visits <= visit_count <= SET_PARTITIONING.max_visits


def recombine(space: SearchSpace, pool: DutyPool, fleet: Fleet, cost_to_beat: float, budget: Budget) -> Solution | None:
    """A solution on a fleet whose cost a day, without that of the fleet, is below `cost_to_beat`; or None.

    Under a budget of steps the MIP is limited by its nodes, so that the result does not depend on the clock.
    """
    columns = _columns(space, pool, fleet)
    if not columns.duties or cost_to_beat <= 0:
        return None
    program = _program(space, columns, fleet)
    unit = cost_to_beat * space.period / SET_PARTITIONING.scaled_cost  # HiGHS's tolerances are absolute.
    program = program._replace(cost=program.cost / unit)
    cutoff = SET_PARTITIONING.scaled_cost * (1 - SET_PARTITIONING.min_improvement)
    limits = Limits.within(budget)

    highs = Highs().load(program)
    relaxation = highs.solve(limits.seconds, stop=limits.stop)
    if relaxation.status != "optimal" or relaxation.objective >= cutoff:
        return None
    reduced_costs = highs.reduced_costs()
    kept = np.flatnonzero(reduced_costs < cutoff - relaxation.objective)
    kept = np.sort(
        kept[np.argsort(reduced_costs[kept], kind="stable")][: len(columns.choices) + SET_PARTITIONING.max_duties]
    )

    highs = Highs().load(_with_columns(program, kept))
    highs.set(objective_bound=cutoff, mip_max_nodes=SET_PARTITIONING.max_nodes)
    outcome = highs.solve(limits.seconds, stop=limits.stop)
    if outcome.objective >= cutoff:
        return None
    chosen = kept[outcome.values > 0.5].tolist()
    duties = [columns.duties[column].duty for column in chosen if column < len(columns.duties)]
    choices = [columns.choices[column - len(columns.duties)] for column in chosen[len(duties) :]]
    return Solution(space.period, {site: space.pattern_days[pattern] for site, pattern in choices}, duties)


def _columns(space: SearchSpace, pool: DutyPool, fleet: Fleet) -> _Columns:
    """The duties that the fleet has a class for, and the patterns whose deliveries they can all make."""
    duties = [pooled for pooled in pool.duties.values() if fleet[pooled.duty.class_index] > 0]
    made = {delivery for pooled in duties for delivery in pooled.deliveries}
    choices = [
        (site, pattern)
        for site, pattern in np.argwhere(space.instance.patterns.stock_cost < math.inf).tolist()
        if all((site, delivery) in made for delivery in _deliveries_of(space, pattern))
    ]
    return _Columns(duties, choices)


def _deliveries_of(space: SearchSpace, pattern: int) -> list[int]:
    patterns = space.instance.patterns
    begin, end = patterns.deliveries_of_pattern[pattern].item()
    return list(patterns.lists[begin:end].tolist())


def _program(space: SearchSpace, columns: _Columns, fleet: Fleet) -> Program:
    """The LP relaxation. Its rows are the retailers, then the days of each class, and then the deliveries."""
    retailer_count = len(space.problem.retailers)
    first_delivery_row = retailer_count + len(fleet) * space.period
    delivery_rows: dict[tuple[int, int], int] = {}

    def row_of(delivery: tuple[int, int]) -> int:
        return delivery_rows.setdefault(delivery, first_delivery_row + len(delivery_rows))

    rows: list[int] = []
    values: list[float] = []
    starts = [0]
    for _, duty, deliveries in columns.duties:
        rows += [retailer_count + duty.class_index * space.period + duty.day, *map(row_of, deliveries)]
        values += [1.0] * (1 + len(deliveries))
        starts.append(len(rows))
    for site, pattern in columns.choices:
        of_pattern = [row_of((site, delivery)) for delivery in _deliveries_of(space, pattern)]
        rows += [site - 1, *of_pattern]
        values += [1.0] + [-1.0] * len(of_pattern)
        starts.append(len(rows))

    stock_cost = space.instance.patterns.stock_cost
    cost = np.array([pooled.cost for pooled in columns.duties] + [stock_cost[choice] for choice in columns.choices])
    once = np.ones(retailer_count)
    vehicles = np.repeat(np.array(fleet, dtype=float), space.period)
    balanced = np.zeros(len(delivery_rows))
    return Program(
        cost=cost,
        lower=np.zeros(len(cost)),
        upper=np.full(len(cost), math.inf),
        row_lower=np.concatenate([once, np.zeros_like(vehicles), balanced]),
        row_upper=np.concatenate([once, vehicles, balanced]),
        starts=np.array(starts),
        rows=np.array(rows),
        values=np.array(values),
    )


def _with_columns(program: Program, kept: np.ndarray) -> Program:
    """The MIP that has only some columns of an LP, as binary variables."""
    return with_matrix(program, constraint_matrix(program)[:, kept])._replace(
        cost=program.cost[kept],
        lower=np.zeros(len(kept)),
        upper=np.ones(len(kept)),
        integer=np.ones(len(kept), dtype=bool),
    )
