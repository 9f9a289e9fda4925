"""Pricing: one problem for each folded day and vehicle class, with a node for each quantity that a retailer may get.

The nodes of one retailer share its arcs and its place in the ng-memories, so labels at any of them can dominate one
another. A trip keeps its capacity and its shift, and pays for its hours. Time windows are relaxed. Under random demand
the cost of truck shortfall is left out, which is valid because it is never negative.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cirp.model.plan import Plan
from cirp.model.problem import Problem
from cirp.model.tolerances import WIDENING
from cirp.solvers.backends.limits import Limits
from cirp.solvers.column_generation.columns import arcs_of
from cirp.solvers.column_generation.pricing import (
    Nodes,
    PricingNetwork,
    build_pricing_problem,
    hours_at,
    solve_pricing_problem,
)
from cirp.solvers.column_generation.pricing_problem import LABEL
from cirp.solvers.periodic_bound.cuts import arc_duals
from cirp.solvers.periodic_bound.deliveries import Deliveries
from cirp.solvers.periodic_bound.duals import Duals
from cirp.solvers.periodic_bound.fleet import Fleet
from cirp.solvers.periodic_bound.neighbourhoods import DynamicNeighbourhoods
from cirp.solvers.periodic_bound.parameters import LOOP, RELAXATION
from cirp.solvers.periodic_bound.trips import NO_NODE, Trips

Stops = tuple[int, ...]  # the nodes of a trip, in driving order


class PricingRound(NamedTuple):
    """What the pricing problems of all days and classes yield."""

    trips: Trips  # of negative reduced cost
    feasible_duals: Duals  # near the given ones
    estimated_duals: Duals  # They would be feasible if no trip were better than those found, so they prove nothing.


class TripPricer:
    """Finds trips of negative reduced cost."""

    def __init__(self, problem: Problem, deliveries: Deliveries, fleet: Fleet) -> None:
        self._problem = problem
        self._deliveries = deliveries
        self._fleet = fleet
        self._node_site = np.append(deliveries.nodes["site"], 0)  # The last entry is for NO_NODE.
        retailer_sites = 1 + np.arange(len(problem.retailers))
        stop_cost = np.append(0.0, problem.column("stop_cost"))
        self.neighbourhoods = DynamicNeighbourhoods(problem.roads.distance_matrix(np.append(0, retailer_sites)))
        labels = np.empty(RELAXATION.max_labels, dtype=LABEL)

        # The following lists are by class. In their arrays, site 0 is the depot of the class.
        self._arc_cost = []
        self._arc_hours = []
        self._networks = []
        for vehicle_class, shift in zip(fleet.classes, fleet.working_hours, strict=True):
            truck = vehicle_class.truck
            km = problem.roads.distance_matrix(np.append(vehicle_class.depot_site, retailer_sites))
            hours = hours_at(problem, truck.speed, vehicle_class.depot_site)
            arc_cost = truck.cost_per_km * km + truck.cost_per_hour * hours.arcs + stop_cost
            arc_cost[0] += truck.dispatch_cost + truck.cost_per_hour * truck.loading_hours
            arc_cost[0, 0] = 0  # for the padding of trips
            self._arc_cost.append(arc_cost)
            self._arc_hours.append(hours.arcs)
            constraining_hours = hours if shift < math.inf else hours.zeroed()
            neighbourhoods = self.neighbourhoods.arrays
            network = PricingNetwork(truck, shift, constraining_hours, neighbourhoods, labels, uses_fewer_labels=True)
            self._networks.append(network)

    def price(self, duals: Duals, exact: bool, limits: Limits) -> PricingRound | None:
        """Solve all pricing problems. Returns None if a limit is reached first."""
        deliveries = self._deliveries
        shift_rows = self._fleet.shift_rows
        node_cost = -(duals.deliveries @ deliveries.supply)
        dual_sum = float(np.abs(duals.deliveries).sum())
        node_bounds = np.zeros(len(node_cost))
        node_estimates = np.zeros(len(node_cost))
        batches: list[Trips] = []
        for day in np.unique(deliveries.nodes["day"]).tolist():
            of_day = deliveries.nodes_of_day(day)
            cut_duals = arc_duals(duals.cuts, day, len(self._fleet.may_serve))
            for k, network in enumerate(self._networks):
                if limits.seconds == 0:
                    return None
                hour_charge, size_charges = shift_rows.charge_rates(duals.shifts, day, k)
                arc_cost = self._arc_cost[k] + hour_charge * network.hours.arcs - cut_duals
                arc_cost[0] += duals.trips[k, day] + hour_charge * network.truck.loading_hours
                nodes = self._nodes(k, of_day, node_cost)
                pricing = build_pricing_problem(network, nodes, arc_cost, size_charges, shift_rows.shift[k], dual_sum)
                result = solve_pricing_problem(pricing, LOOP.trips_per_pricing_problem, exact, limits)
                work = int(pricing.status[0]["work"]) + pricing.q_paths.size * len(pricing.sites)
                limits.spend(LOOP.steps_per_pricing_problem + work // LOOP.work_per_step)
                node_bounds[of_day] = np.minimum(node_bounds[of_day], result.node_bounds)
                node_estimates[of_day] = np.minimum(node_estimates[of_day], result.node_estimates)
                routes = [tuple(of_day.start + node for node in route) for route in result.routes]
                batches.append(self.to_trips(k, routes))
        return PricingRound(
            trips=Trips.joined(batches),
            feasible_duals=duals.made_feasible(deliveries, node_bounds),
            estimated_duals=duals.made_feasible(deliveries, node_estimates),
        )

    def _nodes(self, class_index: int, selection: slice, node_cost: np.ndarray) -> Nodes:
        """Some of the nodes, for one class."""
        records = self._deliveries.nodes[selection]
        site = np.ascontiguousarray(records["site"])
        load = records["quantity"] / (self._networks[class_index].truck.capacity * WIDENING)
        allowed = np.flatnonzero(self._fleet.may_serve[site, class_index] & (load < 1))
        return Nodes(allowed, site, load, node_cost[selection])

    def first_trips(self, plan: Plan) -> Trips:
        """The trips of a plan, and each trip with a single stop that keeps its shift."""
        routes_by_class = self._routes_of(plan)
        every_node = slice(0, len(self._deliveries.nodes))
        batches = []
        for k, network in enumerate(self._networks):
            single_stops = self._nodes(k, every_node, np.zeros(every_node.stop)).allowed
            trips = self.to_trips(k, [*routes_by_class[k], *((node,) for node in single_stops.tolist())])
            batches.append(trips[trips.hours <= network.shift * WIDENING])
        return Trips.joined(batches)

    def _routes_of(self, plan: Plan) -> dict[int, list[Stops]]:
        """By class, the nodes of a plan's trips."""
        problem = self._problem
        deliveries = self._deliveries
        nodes = deliveries.nodes
        class_index = {(k.type_index, k.depot_index): position for position, k in enumerate(self._fleet.classes)}
        keys = nodes["day"] * len(self._fleet.may_serve) + nodes["site"]

        def node_of(day: int, retailer: str, quantity: float) -> int:
            """The retailer's last node of the day that takes up no more than the quantity, or else its first."""
            key = day % deliveries.day_count * len(self._fleet.may_serve) + problem.site[retailer]
            first, end = np.searchsorted(keys, [key, key + 1]).tolist()
            return first + int(np.count_nonzero(nodes["quantity"][first + 1 : end] < quantity))

        routes_by_class = defaultdict(list)
        for number, route in enumerate(plan.routes):
            k = class_index[problem.type_index[route.vehicle_type], problem.depot_index[route.depot]]
            for day in filter(route.runs_on, range(deliveries.horizon)):
                visits = plan.visits.of_trip(number, day)
                routes_by_class[k].append(tuple(node_of(day, visit.retailer, visit.quantity) for visit in visits))
        return routes_by_class

    def to_trips(self, class_index: int, routes: Sequence[Stops]) -> Trips:
        """The columns of some routes of one class."""
        nodes = np.full((len(routes), max(map(len, routes), default=1)), NO_NODE)
        for row, route in zip(nodes, routes, strict=True):
            row[: len(route)] = route
        sites = self._node_site[nodes]
        arcs = arcs_of(sites)
        return Trips(
            nodes=nodes,
            sites=sites,
            day=self._deliveries.nodes["day"][nodes[:, 0]],
            class_index=np.full(len(routes), class_index),
            cost=self._arc_cost[class_index][arcs].sum(axis=1),
            hours=self._networks[class_index].truck.loading_hours + self._arc_hours[class_index][arcs].sum(axis=1),
        )
