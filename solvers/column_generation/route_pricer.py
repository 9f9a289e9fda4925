"""Pricing and route enumeration: builds the pricing problems from the duals, and turns their routes into columns.

There is one pricing problem for each delivery pattern and vehicle type. With these two fixed, a column's cost and its
duals are sums over its arcs, apart from the charge of the bin-packing rows.

Pricing also gives what the Lagrangian bound needs. Let ρ ≤ 0 be a lower bound on a route's reduced cost per bucket of
load. A route's reduced cost is then at least the sum, over its stops, of ρ times the stop's weight in buckets. The
q-route relaxation always gives such a ρ, and an exact ng-route labelling that finishes gives another.

Under random demand a column also has a truck shortfall cost, which is not a sum over arcs. Pricing leaves it out. It is
never negative, so the bounds stay valid, and enumeration misses no route. The enumerated columns do include it.
"""

import math
from dataclasses import replace
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from cirp.heuristics.compiling import smallest_problem
from cirp.model.problem import Problem
from cirp.model.rules.screening import access
from cirp.model.rules.shortest_ways import shortest_ways
from cirp.model.stock.cost_table import CostTable
from cirp.model.tolerances import TOLERANCE
from cirp.solvers.backends.limits import Limits
from cirp.solvers.column_generation.columns import Columns, arcs_of
from cirp.solvers.column_generation.completion_bounds import compute_completion_bounds
from cirp.solvers.column_generation.duals import Duals
from cirp.solvers.column_generation.fleet_constraints import FleetConstraints
from cirp.solvers.column_generation.ng_labelling import best_routes, label_exactly, label_heuristically
from cirp.solvers.column_generation.parameters import ENUMERATION, PRICING
from cirp.solvers.column_generation.pricing_problem import LABEL, LABELLING_STATUS, Q_PATH, PricingProblem
from cirp.solvers.column_generation.route_enumeration import enumerate_routes

# Capacities and shifts are widened by more than the checker's tolerance, so that no valid route is lost to rounding.
_WIDENING = 1 + 2 * TOLERANCE
_COST_ROUNDING = 1e-12  # as a fraction of the sum of the retailers' absolute duals


class PricingResult(NamedTuple):
    """What one pricing problem yields."""

    routes: list[tuple[int, ...]]  # ng-routes of negative reduced cost
    site_bounds: np.ndarray  # [site], at most 0: no route's reduced cost is below the sum of these over its stops


class _Hours(NamedTuple):
    """The travel times at one speed."""

    arcs: np.ndarray  # [i, j]: the hours of driving from i to j and serving j
    from_depot: np.ndarray  # [site]: the fewest hours from the depot to the site, by any way
    to_depot: np.ndarray  # [site]: the fewest hours from the site to the depot, by any way


class RoutePricer:
    """The data that all pricing problems share. They also share one array of labels, so solve one at a time."""

    def __init__(self, table: CostTable, fleet_constraints: FleetConstraints) -> None:
        problem = table.problem
        self._table = table
        self._problem = problem
        self._fleet_constraints = fleet_constraints
        self._admits_type = access(problem)  # [retailer, type]
        # The following arrays are by site, so they start with an entry for the depot.
        self._demand = np.append(0.0, problem.column("demand"))
        self._stop_cost = np.append(0.0, problem.column("stop_cost"))
        self._stock_cost = np.vstack([np.zeros(len(problem.patterns)), table.stock])  # [site, pattern]
        self._km = np.array(problem.distance_matrix())
        self._km[0, 0] = 0  # for the padding of routes
        self._hours_by_speed = {speed: _hours_at(problem, speed) for speed in {truck.speed for truck in problem.trucks}}
        self._neighbours, self._neighbour_bit = _ng_neighbourhoods(self._km)
        self._labels = np.empty(PRICING.max_labels, dtype=LABEL)

    def arc_duals(self, duals: Duals) -> np.ndarray:
        """[i, j]: the dual of retailer j, plus the duals of the capacity cuts whose sets the arc from i to j enters."""
        inside = np.zeros((len(duals.cuts), len(self._km)))  # [cut, site]
        for row, cut in zip(inside, duals.cuts, strict=True):
            row[list(cut.sites)] = 1
        outside = 1 - inside
        cut_duals = np.array(list(duals.cuts.values()))
        return duals.retailers + (outside.T * cut_duals) @ inside

    def pricing_problem(
        self, pattern_index: int, type_index: int, duals: Duals, arc_duals: np.ndarray
    ) -> PricingProblem:
        """The pricing problem of one pattern and vehicle type. `arc_duals` must be those of the same duals."""
        truck = self._problem.trucks[type_index]
        pattern = self._problem.patterns[pattern_index]
        hours = self._constraining_hours(type_index)
        stock_cost = self._stock_cost[:, pattern_index]
        hour_charge, size_charges = self._fleet_constraints.charge_rates(duals.fleet, pattern_index, type_index)

        arc_cost = (truck.cost_per_km * self._km + self._stop_cost) / pattern.interval + hour_charge * hours.arcs
        arc_cost += stock_cost - arc_duals
        arc_cost[0] += truck.dispatch_cost / pattern.interval + hour_charge * truck.loading_hours

        # The line below the size charges is parallel to the one from no charge at 0 hours to the highest at a whole
        # shift. It is lowered until it passes under the right end of every step.
        parts = len(size_charges)
        parts_per_hour = parts / self._fleet_constraints.shift[type_index]
        slope_per_part = size_charges[-1] / parts
        size_slope = slope_per_part * parts_per_hour
        lowering = float((size_charges - slope_per_part * np.arange(1, parts + 1)).min())

        load = pattern.largest * self._demand / (truck.capacity * _WIDENING)
        accepts_pattern = (load <= 1) & (stock_cost < np.inf)
        sites = 1 + np.flatnonzero(accepts_pattern[1:] & self._admits_type[:, type_index])
        weight, max_weight = _bucket_weights(load, sites)

        site_count = len(self._km)
        by_weight_and_site = (max_weight + 1, site_count)
        return PricingProblem(
            sites=sites,
            arc_cost=arc_cost,
            arc_hours=hours.arcs,
            linearised_cost=arc_cost + size_slope * hours.arcs,
            cost_tolerance=_COST_ROUNDING * float(np.abs(duals.retailers).sum()),
            load=load,
            weight=weight,
            max_hours=truck.shift * _WIDENING - truck.loading_hours,
            hours_to_depot=hours.to_depot,
            size_charges=size_charges,
            loading_parts=parts_per_hour * truck.loading_hours,
            parts_per_hour=parts_per_hour,
            size_slope=size_slope,
            size_intercept=lowering + size_slope * truck.loading_hours,
            neighbours=self._neighbours,
            neighbour_bit=self._neighbour_bit,
            q_paths=np.empty(by_weight_and_site, dtype=Q_PATH),
            completion_bound=np.empty(by_weight_and_site),
            cost_from_successor=np.full(site_count, np.inf),
            labels=self._labels,
            status=np.empty(1, dtype=LABELLING_STATUS),
            queue_head=np.empty(max_weight + 1, dtype=np.int64),
            dominance_head=np.empty(site_count, dtype=np.int64),
            least_label_cost=np.empty(by_weight_and_site),
            best_route_label=np.empty(site_count, dtype=np.int64),
            best_route_cost=np.empty(site_count),
        )

    def _constraining_hours(self, type_index: int) -> _Hours:
        """The travel times of a vehicle type. Without a shift they are 0, as they would only weaken dominance."""
        truck = self._problem.trucks[type_index]
        hours = self._hours_by_speed[truck.speed]
        if truck.shift < math.inf:
            return hours
        return _Hours(np.zeros_like(hours.arcs), np.zeros_like(hours.from_depot), np.zeros_like(hours.to_depot))

    def enumerate_columns(self, duals: Duals, threshold: float, limits: Limits) -> Columns | None:
        """The undominated elementary columns whose reduced cost is at most the threshold, at their full cost.

        Returns None if they are too many, or if time ran out.
        """
        problem = self._problem
        arc_duals = self.arc_duals(duals)
        threshold = float(threshold)  # A kernel would be compiled again for any other type.
        batches = []
        column_count = 0
        for pattern_index, type_index in product(range(len(problem.patterns)), range(len(problem.trucks))):
            forward = self.pricing_problem(pattern_index, type_index, duals, arc_duals)
            backward = forward._replace(
                arc_cost=forward.arc_cost.T.copy(),
                arc_hours=forward.arc_hours.T.copy(),
                linearised_cost=forward.linearised_cost.T.copy(),
                hours_to_depot=self._constraining_hours(type_index).from_depot,
            )
            compute_completion_bounds(backward)
            if label_exactly(backward, threshold, limits) is None:
                return None
            sites = enumerate_routes(forward, backward, self._km, threshold, limits)
            if sites is None:
                return None
            column_count += len(sites)
            if column_count > ENUMERATION.max_routes:
                return None
            batches.append(self.with_shortfall_costs(self.to_columns(sites, pattern_index, type_index)))
        return Columns.joined(problem, batches)

    def to_columns(self, sites: np.ndarray, pattern_index: int, type_index: int) -> Columns:
        """The columns of padded routes with one pattern and vehicle type, without their truck shortfall costs."""
        truck = self._problem.trucks[type_index]
        pattern = self._problem.patterns[pattern_index]
        tails, heads = arcs_of(sites)
        km = self._km[tails, heads].sum(axis=1)
        hours = self._hours_by_speed[truck.speed].arcs[tails, heads].sum(axis=1)
        trip_cost = truck.dispatch_cost + self._stop_cost[sites].sum(axis=1) + truck.cost_per_km * km
        return Columns(
            self._problem,
            sites=sites,
            pattern_index=np.full(len(sites), pattern_index),
            type_index=np.full(len(sites), type_index),
            cost=trip_cost / pattern.interval + self._stock_cost[sites, pattern_index].sum(axis=1),
            hours=truck.loading_hours + hours,
        )

    def with_shortfall_costs(self, columns: Columns) -> Columns:
        """The columns with the expected cost of deliveries that do not fit the truck. Steady demand has none."""
        shortfall_costs = self._table.shortfall
        if shortfall_costs is None:
            return columns
        cost = columns.cost.copy()
        stop_counts = columns.stop_counts
        intervals = np.array([pattern.interval for pattern in self._problem.patterns])
        # One array operation takes routes of one length and one vehicle type.
        for stop_count in np.unique(stop_counts).tolist():
            for type_index, truck in enumerate(self._problem.trucks):
                group = np.flatnonzero((stop_counts == stop_count) & (columns.type_index == type_index))
                for first in range(0, len(group), ENUMERATION.shortfall_batch):
                    batch = group[first : first + ENUMERATION.shortfall_batch]
                    retailers = columns.sites[batch, :stop_count] - 1
                    by_pattern = shortfall_costs.cost(retailers, truck.capacity, type_index, intervals)
                    cost[batch] += by_pattern[np.arange(len(batch)), columns.pattern_index[batch]]
        return replace(columns, cost=cost)


def solve_pricing_problem(pricing: PricingProblem, max_routes: int, exact: bool, limits: Limits) -> PricingResult:
    """Find routes of negative reduced cost, by exact or heuristic labelling. Only the exact one heeds the limits.

    The result's bounds are valid in either case, and also where a limit cuts the labelling short.
    """
    routes = []
    least_ratio = compute_completion_bounds(pricing)
    if least_ratio < 0:
        if exact:
            ng_ratio = label_exactly(pricing, threshold=0.0, limits=limits)
            if ng_ratio is not None:
                least_ratio = max(least_ratio, ng_ratio)
        else:
            label_heuristically(pricing)
        routes = best_routes(pricing, max_routes)
    site_bounds = np.zeros(len(pricing.weight))
    site_bounds[pricing.sites] = least_ratio * pricing.weight[pricing.sites]
    return PricingResult(routes, site_bounds)


def _hours_at(problem: Problem, speed: float) -> _Hours:
    """The travel times of a vehicle with this speed."""
    sites = np.arange(len(problem.retailers) + 1)
    stop_hours = np.append(0.0, problem.column("stop_hours"))
    driving_hours = partial(problem.driving_hours, speed=speed)
    arcs = driving_hours(sites[:, None], sites) + stop_hours
    arcs[0, 0] = 0  # for the padding of routes
    from_depot, to_depot = shortest_ways(problem, driving_hours, stop_hours)
    # The copies are contiguous and writable, so the kernels always see the same type of array.
    return _Hours(arcs, from_depot.copy(), to_depot.copy())


def _ng_neighbourhoods(km: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The arrays `neighbours` and `neighbour_bit` of a `PricingProblem`, by the distance there and back."""
    sites = np.arange(len(km))
    distance = km + km.T
    np.fill_diagonal(distance, -1)  # A retailer comes first in its own neighbourhood.
    neighbours = 1 + np.argsort(distance[:, 1:], axis=1, kind="stable")[:, : PRICING.ng_size]
    neighbour_bit = np.zeros(km.shape, dtype=np.int32)
    neighbour_bit[sites[:, None], neighbours] = 1 << np.arange(neighbours.shape[1])
    return neighbours, neighbour_bit


def _bucket_weights(load: np.ndarray, sites: np.ndarray) -> tuple[np.ndarray, int]:
    """Each site's load in whole buckets, and a weight that no feasible elementary route through `sites` exceeds."""
    # Where no stop is light, fewer buckets round just as finely.
    lightest_load = max(load[sites].min(initial=1.0), 1e-9)
    buckets = int(min(PRICING.max_buckets, PRICING.buckets_of_lightest_stop / lightest_load))
    rounded_down = np.floor(np.minimum(load, 1) * buckets).astype(np.int64)
    # A weight of 0 is lifted to 1. The limit rises by the most that this can add to an elementary route.
    weight = np.maximum(rounded_down, 1)
    lifted_count = np.count_nonzero(rounded_down[sites] == 0)
    return weight, int(min(buckets + lifted_count, weight[sites].sum()))


def compile_pricing() -> None:
    """Compile or load the kernels of pricing and route enumeration, by running them on a tiny problem."""
    problem = smallest_problem()
    fleet_constraints = FleetConstraints(problem)
    duals = Duals(retailers=np.ones(2), fleet=np.zeros(fleet_constraints.dual_shape), cuts={})
    RoutePricer(CostTable.of(problem), fleet_constraints).enumerate_columns(duals, 1.0, Limits())
