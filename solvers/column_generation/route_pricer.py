"""Pricing and route enumeration: builds the pricing problems from the duals, and turns their routes into columns.

There is one pricing problem for each delivery pattern and vehicle type. With these two fixed, a column's cost and its
duals are sums over its arcs, apart from the charge of the bin-packing rows.

Under random demand a column also has a truck shortfall cost, which is not a sum over arcs. Pricing leaves it out. It is
never negative, so the bounds stay valid, and enumeration misses no route. The enumerated columns do include it.
"""

import math
from dataclasses import replace
from itertools import product

import numpy as np

from cirp.heuristics.compiling import smallest_problem
from cirp.model.rules.screening import access
from cirp.model.stock.cost_table import CostTable
from cirp.model.tolerances import WIDENING
from cirp.solvers.backends.limits import Limits
from cirp.solvers.column_generation.columns import Columns, arcs_of
from cirp.solvers.column_generation.completion_bounds import compute_completion_bounds
from cirp.solvers.column_generation.duals import Duals
from cirp.solvers.column_generation.fleet_constraints import FleetConstraints
from cirp.solvers.column_generation.ng_labelling import label_exactly
from cirp.solvers.column_generation.parameters import ENUMERATION, PRICING
from cirp.solvers.column_generation.pricing import (
    Hours,
    Nodes,
    PricingNetwork,
    build_pricing_problem,
    hours_at,
    ng_neighbourhoods,
)
from cirp.solvers.column_generation.pricing_problem import LABEL, PricingProblem
from cirp.solvers.column_generation.route_enumeration import enumerate_routes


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
        self._hours_by_speed = {speed: hours_at(problem, speed) for speed in {truck.speed for truck in problem.trucks}}
        self._neighbourhoods = ng_neighbourhoods(self._km)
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

        load = pattern.largest * self._demand / (truck.capacity * WIDENING)
        accepts_pattern = (load <= 1) & (stock_cost < np.inf)
        sites = 1 + np.flatnonzero(accepts_pattern[1:] & self._admits_type[:, type_index])
        nodes = Nodes(allowed=sites, site=np.arange(len(load)), load=load, cost=np.zeros(len(load)))
        network = PricingNetwork(truck, truck.shift, hours, self._neighbourhoods, self._labels)
        row_shift = self._fleet_constraints.shift[type_index]
        dual_sum = float(np.abs(duals.retailers).sum())
        return build_pricing_problem(network, nodes, arc_cost, size_charges, row_shift, dual_sum)

    def _constraining_hours(self, type_index: int) -> Hours:
        """The travel times of a vehicle type, which are 0 without a shift."""
        truck = self._problem.trucks[type_index]
        hours = self._hours_by_speed[truck.speed]
        return hours if truck.shift < math.inf else hours.zeroed()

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


def compile_pricing() -> None:
    """Compile or load the kernels of pricing and route enumeration, by running them on a tiny problem."""
    problem = smallest_problem()
    fleet_constraints = FleetConstraints(problem)
    duals = Duals(retailers=np.ones(2), fleet=np.zeros(fleet_constraints.dual_shape), cuts={})
    RoutePricer(CostTable.of(problem), fleet_constraints).enumerate_columns(duals, 1.0, Limits())
