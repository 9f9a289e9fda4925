"""Pools of columns that suffice for all plans below some cost: route enumeration, cuts and reduced-cost fixing.

All of it rests on one inequality, which holds for any duals and every plan of the fleet size at hand:

    plan cost ≥ dual objective + Σ reduced costs of the plan's columns.

Route enumeration
    A Lagrangian bound L is the dual objective plus a number D ≤ 0. The reduced costs of any columns that share no
    retailer sum to at least D. So if one column of a plan has the reduced cost r, the others have at least D, and the
    plan costs at least L + r. A plan below L + threshold can therefore use only columns whose reduced cost is within
    the threshold.
Reduced-cost fixing
    The LP over the pool is solved with strong capacity cuts and subset-row cuts, which pricing could not carry. Once no
    reduced cost is negative, the same argument drops each column whose reduced cost exceeds the remaining gap.

The threshold starts small and grows, since the pools grow very fast with it. Each pool either yields the best plan of
its fleet size, or proves that no plan is below its cost limit.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cirp.solvers.branch_and_price.parameters import POOL
from cirp.solvers.column_generation.columns import Columns
from cirp.solvers.column_generation.cuts import Cut, separate_capacity_cuts, separate_subset_row_cuts
from cirp.solvers.column_generation.duals import Duals
from cirp.solvers.column_generation.fleet_size_bounds import FleetSizeBounds
from cirp.solvers.column_generation.main_loop import ColumnGeneration
from cirp.solvers.column_generation.master_problem import RestrictedMaster
from cirp.solvers.column_generation.parameters import ENUMERATION, GENERATION

_ROUNDING_MARGIN = 1e-9  # added to every threshold on reduced costs, as a fraction of a typical plan's cost


class Pool(NamedTuple):
    """Columns that suffice for the plans of one fleet size that cost less than `cost_limit`.

    Each such plan is matched by a plan that has only these columns and costs no more. That plan costs at least
    `dual_bound` plus the reduced costs of its columns, which are not negative.

    Until the pool's LP has been solved, `dual_bound` is -inf, and `reduced_costs` only says which columns to try first.
    """

    columns: Columns
    reduced_costs: np.ndarray
    dual_bound: float
    cost_limit: float
    cuts: Sequence[Cut] = ()  # the cuts that have a positive dual

    @property
    def lower_bound(self) -> float:
        """A bound on all plans of the fleet size: each is either matched in the pool, or not below the cost limit."""
        return min(self.dual_bound, self.cost_limit) if len(self.columns) else self.cost_limit

    @property
    def has_dual_bound(self) -> bool:
        """Whether the pool's LP has been solved, so that the reduced costs are true ones."""
        return self.dual_bound > -math.inf


def enumerated_pools(bounds: FleetSizeBounds) -> Iterator[tuple[int, Pool]]:
    """Run column generation, and yield ever larger pools, each for the fleet size whose bound is then the weakest.

    The caller must raise that size's bound from each pool, and may improve the incumbent. The pools end when the gap is
    closed, time is up, or the routes are too many. With too many retailers there are none, but column generation still
    raises the bounds.
    """
    retailer_count = len(bounds.problem.retailers)
    if retailer_count > GENERATION.max_retailers or bounds.weakest_fleet_size() is None:
        return
    generation = ColumnGeneration(bounds)
    next_thresholds: dict[int, float] = {}  # by fleet size
    exhausted_sizes: set[int] = set()  # those that have had a pool for their whole gap
    while (vehicles := generation.solve_weakest_fleet_size()) is not None:
        if retailer_count > ENUMERATION.max_retailers or vehicles in exhausted_sizes:
            return
        lagrangian_bound, duals = bounds.lagrangian_bound(vehicles)
        typical_cost = bounds.typical_cost
        gap = bounds.incumbent_cost - lagrangian_bound
        threshold = next_thresholds.get(vehicles, POOL.first_threshold * typical_cost)
        spans_gap = threshold * POOL.growth >= min(gap, POOL.last_threshold * typical_cost)
        if spans_gap:
            threshold = gap
            exhausted_sizes.add(vehicles)

        columns = generation.pricer.enumerate_columns(duals, threshold + _ROUNDING_MARGIN * typical_cost, bounds.limits)
        if columns is None:
            return
        fast_growth = _fast_growth(len(columns))
        next_thresholds[vehicles] = threshold * (fast_growth or POOL.growth)
        if spans_gap or fast_growth is None:
            cost_limit = bounds.incumbent_cost if spans_gap else lagrangian_bound + threshold
            yield vehicles, _tightened(bounds, _first_pool(bounds, columns, duals, cost_limit), vehicles)


def _fast_growth(column_count: int) -> float | None:
    """The factor on the threshold after an enumeration that is too small to be worth solving, or else None."""
    for max_columns, factor in POOL.fast_growth:
        if column_count < max_columns:
            return factor
    return None


def _first_pool(bounds: FleetSizeBounds, columns: Columns, duals: Duals, cost_limit: float) -> Pool:
    """The pool of freshly enumerated columns. It needs no pricing, so the capacity cuts take their strong form."""
    strong_cuts = {cut.strengthened(): dual for cut, dual in duals.cuts.items()}
    reduced_costs = duals._replace(cuts=strong_cuts).reduced_costs(bounds.fleet_constraints, columns)
    return Pool(columns, reduced_costs, dual_bound=-math.inf, cost_limit=cost_limit, cuts=list(strong_cuts))


def pools_of_given_columns(bounds: FleetSizeBounds, columns: Columns) -> Iterator[tuple[int, Pool]]:
    """Yield a pool for each fleet size in turn, the weakest first, where plans may have only the given columns."""
    finished_sizes: set[int] = set()
    while (vehicles := bounds.weakest_fleet_size()) is not None:
        if vehicles in finished_sizes:
            return
        finished_sizes.add(vehicles)
        yield vehicles, pool_of_given_columns(bounds, columns, vehicles)


def pool_of_given_columns(bounds: FleetSizeBounds, columns: Columns, vehicles: int) -> Pool:
    """The given columns that may be in a plan below the incumbent. Its bound holds only for plans of given columns."""
    cost_per_stop = columns.cost / columns.stop_counts  # The LP starts with the columns for which this is least.
    pool = Pool(columns, reduced_costs=cost_per_stop, dual_bound=-math.inf, cost_limit=bounds.incumbent_cost)
    return _tightened(bounds, pool, vehicles)


def _tightened(bounds: FleetSizeBounds, pool: Pool, vehicles: int) -> Pool:
    """Alternate between the pool's LP, reduced-cost fixing and separation, for as long as the bound rises enough."""
    cuts = pool.cuts
    earlier_bounds = [-math.inf] * POOL.progress_rounds
    while len(pool.columns) and pool.dual_bound < pool.cost_limit:
        master = RestrictedMaster(bounds.fleet_constraints, bounds.typical_cost, cuts)
        most_promising = np.argsort(pool.reduced_costs, kind="stable")[: POOL.first_columns]
        master.add_columns(pool.columns[most_promising])
        solution = master.sift(pool.columns, vehicles, bounds.limits)
        if solution is None:
            if not pool.has_dual_bound and bounds.limits.seconds > 0:
                # The LP has failed. Any duals give a valid pool, with which the search can go on.
                return _after_reduced_cost_fixing(bounds, pool, bounds.lagrangian_bound(vehicles).duals, vehicles)
            break
        pool = _after_reduced_cost_fixing(bounds, pool, solution.duals, vehicles)

        is_large = len(pool.columns) > POOL.large_pool
        min_progress = POOL.min_progress_of_large_pool if is_large else POOL.min_progress
        gap = min(pool.cost_limit - pool.dual_bound, bounds.typical_cost)
        if pool.dual_bound - earlier_bounds[-POOL.progress_rounds] <= min_progress * gap:
            break
        earlier_bounds.append(pool.dual_bound)

        violated = [cut.strengthened() for cut in separate_capacity_cuts(solution.columns, solution.values)]
        violated += separate_subset_row_cuts(solution.columns, solution.values)
        new_cuts = [cut for cut in violated if cut not in cuts]
        if not new_cuts:
            break
        cuts = [*pool.cuts, *new_cuts]
    return pool


def _after_reduced_cost_fixing(bounds: FleetSizeBounds, pool: Pool, duals: Duals, vehicles: int) -> Pool:
    """The pool with the bound of these duals, and without the columns that they exclude from plans below its limit."""
    reduced_costs = duals.reduced_costs(bounds.fleet_constraints, pool.columns)
    # The solver's tolerances leave some reduced costs slightly negative. Adding the same correction, at most 0, to the
    # dual of every retailer makes the duals feasible for the whole pool. So the bound does not rest on the solver.
    stop_counts = pool.columns.stop_counts
    correction = min(float((reduced_costs / stop_counts).min()), 0.0)
    reduced_costs -= correction * stop_counts
    dual_objective = float(duals.objectives(bounds.fleet_constraints)[vehicles - 1])
    dual_bound = dual_objective + correction * len(bounds.problem.retailers)

    keep = reduced_costs <= pool.cost_limit - dual_bound + _ROUNDING_MARGIN * bounds.typical_cost
    return Pool(pool.columns[keep], reduced_costs[keep], dual_bound, pool.cost_limit, cuts=list(duals.cuts))
