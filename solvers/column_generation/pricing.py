"""Builds a pricing problem from its network and its nodes, and solves it. Fixed and periodic routes both use this.

Pricing also gives what the Lagrangian bound needs. Let ρ ≤ 0 be a lower bound on a route's reduced cost per bucket of
load. A route's reduced cost is then at least the sum, over its stops, of ρ times the stop's weight in buckets. The
q-route relaxation always gives such a ρ, and an exact ng-route labelling that finishes gives another.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from cirp.model.problem import Problem
from cirp.model.records import Truck
from cirp.model.rules.shortest_paths import shortest_paths
from cirp.model.tolerances import WIDENING
from cirp.solvers.backends.limits import Limits
from cirp.solvers.column_generation.completion_bounds import compute_completion_bounds
from cirp.solvers.column_generation.ng_labelling import best_routes, label_exactly, label_heuristically
from cirp.solvers.column_generation.parameters import PRICING
from cirp.solvers.column_generation.pricing_problem import LABELLING_STATUS, Q_PATH, PricingProblem

_COST_ROUNDING = 1e-12  # as a fraction of the sum of the absolute duals


class Hours(NamedTuple):
    """The travel times at one speed. Site 0 is the vehicle's own depot."""

    arcs: np.ndarray  # [i, j]: the hours of driving from i to j and serving j
    from_depot: np.ndarray  # [site]: the fewest hours from the depot to the site, by any way
    to_depot: np.ndarray  # [site]: the fewest hours from the site to the depot, by any way

    def zeroed(self) -> "Hours":
        """Times of 0, for a vehicle without a shift. Its true times would only weaken dominance."""
        return Hours(np.zeros_like(self.arcs), np.zeros_like(self.from_depot), np.zeros_like(self.to_depot))


class Neighbourhoods(NamedTuple):
    """The ng-neighbourhoods, as the arrays of the same names in a `PricingProblem`."""

    neighbours: np.ndarray
    neighbour_bit: np.ndarray


class PricingNetwork(NamedTuple):
    """What the duals do not change in the pricing problems of one vehicle type at one depot."""

    truck: Truck
    shift: float  # the most hours of a route, with its loading
    hours: Hours
    neighbourhoods: Neighbourhoods
    labels: np.ndarray  # room for `LABEL` records. Networks may share it, if they are solved one at a time.
    # Whether labelling saves memory, by reusing the records of dominated labels and by pruning with `least_excess`.
    # That matters where a retailer has many nodes. Route enumeration reads the labels afterwards, and uses neither.
    uses_fewer_labels: bool = False


class Nodes(NamedTuple):
    """The nodes of a pricing problem. The last three arrays are by node."""

    allowed: np.ndarray  # the nodes at which a route may stop, by rising site
    site: np.ndarray
    load: np.ndarray  # as a fraction of the capacity
    cost: np.ndarray


class PricingResult(NamedTuple):
    """What one pricing problem yields."""

    routes: list[tuple[int, ...]]  # the nodes of ng-routes of negative reduced cost
    node_bounds: np.ndarray  # [node], at most 0: no route's reduced cost is below the sum of these over its stops
    node_estimates: np.ndarray  # [node]: the same, but only for the routes that the labelling has seen


def build_pricing_problem(
    network: PricingNetwork,
    nodes: Nodes,
    arc_cost: np.ndarray,
    size_charges: np.ndarray,
    row_shift: float,
    dual_sum: float,
) -> PricingProblem:
    """A pricing problem with its working arrays.

    `row_shift` is the shift that the bin-packing rows divide into parts. `dual_sum` is the sum of the absolute duals,
    which sets the scale of rounding errors.
    """
    truck = network.truck
    hours = network.hours
    # The size charge is a step function of the hours, and the linearised cost needs a line below it. Take the line
    # from no charge at 0 hours to the highest charge at a whole shift. Lower it until it passes under the right end of
    # every step.
    parts = len(size_charges)
    parts_per_hour = parts / row_shift
    slope_per_part = size_charges[-1] / parts
    size_slope = slope_per_part * parts_per_hour
    above_parallel = size_charges - slope_per_part * np.arange(1, parts + 1)
    lowering = float(above_parallel.min())
    least_excess = np.minimum.accumulate(above_parallel[::-1])[::-1] - lowering

    sites = np.unique(nodes.site[nodes.allowed])
    weight, max_weight = _bucket_weights(nodes)
    site_count = len(arc_cost)
    by_weight_and_site = (max_weight + 1, site_count)
    return PricingProblem(
        sites=sites,
        nodes=nodes.allowed,
        node_site=nodes.site,
        node_cost=nodes.cost,
        arc_cost=arc_cost,
        arc_hours=hours.arcs,
        linearised_cost=arc_cost + size_slope * hours.arcs,
        cost_tolerance=_COST_ROUNDING * dual_sum,
        load=nodes.load,
        weight=weight,
        max_hours=network.shift * WIDENING - truck.loading_hours,
        hours_to_depot=hours.to_depot,
        size_charges=size_charges,
        loading_parts=parts_per_hour * truck.loading_hours,
        parts_per_hour=parts_per_hour,
        size_slope=size_slope,
        size_intercept=lowering + size_slope * truck.loading_hours,
        least_excess=least_excess if network.uses_fewer_labels else np.zeros(parts),
        neighbours=network.neighbourhoods.neighbours,
        neighbour_bit=network.neighbourhoods.neighbour_bit,
        q_paths=np.empty(by_weight_and_site, dtype=Q_PATH),
        completion_bound=np.empty(by_weight_and_site),
        arrival_paths=np.empty(site_count, dtype=Q_PATH),
        cost_from_successor=np.full(site_count, np.inf),
        labels=network.labels,
        reuses_labels=network.uses_fewer_labels,
        status=np.zeros(1, dtype=LABELLING_STATUS),
        queue_head=np.empty(max_weight + 1, dtype=np.int64),
        dominance_head=np.empty(site_count, dtype=np.int64),
        least_label_cost=np.empty(by_weight_and_site),
        best_route_label=np.empty(site_count, dtype=np.int64),
        best_route_cost=np.empty(site_count),
    )


def solve_pricing_problem(pricing: PricingProblem, max_routes: int, exact: bool, limits: Limits) -> PricingResult:
    """Find routes of negative reduced cost, by exact or heuristic labelling.

    The result's bounds are valid in either case, and also where a limit cuts the labelling short.
    """
    routes = []
    found_ratio = 0.0
    least_ratio = compute_completion_bounds(pricing)
    if least_ratio < 0:
        if exact:
            ng_ratio = label_exactly(pricing, threshold=0.0, limits=limits)
            if ng_ratio is not None:
                least_ratio = max(least_ratio, ng_ratio)
        else:
            label_heuristically(pricing, limits)
        routes = best_routes(pricing, max_routes)
        found_ratio = float(pricing.status[0]["least_ratio"])
    weights = np.zeros(len(pricing.weight))
    weights[pricing.nodes] = pricing.weight[pricing.nodes]
    return PricingResult(routes, node_bounds=least_ratio * weights, node_estimates=found_ratio * weights)


def hours_at(problem: Problem, speed: float, depot_site: int = 0) -> Hours:
    """The travel times of a vehicle with this speed and depot."""
    sites = np.append(depot_site, 1 + np.arange(len(problem.retailers)))
    stop_hours = np.append(0.0, problem.column("stop_hours"))
    driving_hours = partial(problem.driving_hours, speed=speed)
    arcs = driving_hours(sites[:, None], sites) + stop_hours
    arcs[0, 0] = 0  # for the padding of routes
    from_depot, to_depot = shortest_paths(problem, driving_hours, stop_hours, depot_site)
    # The copies are contiguous and writable, so the kernels always see the same type of array.
    return Hours(arcs, from_depot.copy(), to_depot.copy())


def ng_neighbourhoods(km: np.ndarray, size: int = PRICING.ng_size) -> Neighbourhoods:
    """Each retailer's neighbourhood of so many retailers, by the distance there and back."""
    sites = np.arange(len(km))
    distance = km + km.T
    np.fill_diagonal(distance, -1)  # A retailer comes first in its own neighbourhood.
    neighbours = 1 + np.argsort(distance[:, 1:], axis=1, kind="stable")[:, :size]
    neighbour_bit = np.zeros(km.shape, dtype=np.int32)
    neighbour_bit[sites[:, None], neighbours] = 1 << np.arange(neighbours.shape[1])
    return Neighbourhoods(neighbours, neighbour_bit)


def _bucket_weights(nodes: Nodes) -> tuple[np.ndarray, int]:
    """Each node's load in whole buckets, and a weight that no feasible elementary route exceeds."""
    allowed = nodes.allowed
    # Where no stop is light, fewer buckets round just as finely.
    lightest_load = max(nodes.load[allowed].min(initial=1.0), 1e-9)
    buckets = int(min(PRICING.max_buckets, PRICING.buckets_of_lightest_stop / lightest_load))
    rounded_down = np.floor(np.minimum(nodes.load, 1) * buckets).astype(np.int64)
    # A weight of 0 is lifted to 1. The limit rises by the most that this can add to an elementary route.
    weight = np.maximum(rounded_down, 1)
    lifted_sites = np.unique(nodes.site[allowed[rounded_down[allowed] == 0]])
    return weight, int(min(buckets + len(lifted_sites), weight[allowed].sum()))
