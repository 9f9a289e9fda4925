"""The fleets that the hybrid method can try: a first guess, and the neighbours of a fleet.

A *fixed* fleet has a set number of vehicles of each type. All are paid for, whether they are used or not, so the joint
search spreads its routes freely over them.

With several types there are too many fixed fleets to try them all. So one more candidate is a *variable* fleet: a
reserve of vehicles of every type, of which the search uses those that it likes and pays only for those.
"""

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from cirp.heuristics.fixed_routes.instance import Instance
from cirp.heuristics.fixed_routes.search import Search
from cirp.heuristics.fixed_routes.working_arrays import FleetMix
from cirp.heuristics.indexed_routes import IndexedRoute, vehicle_counts
from cirp.model.problem import Problem
from cirp.model.rules.screening import can_serve
from cirp.planning.hybrid.parameters import CANDIDATES


def is_variable(fleet: FleetMix) -> bool:
    """Whether only the vehicles that a solution uses are paid for."""
    return fleet.max_hired > 0


def fleet_used_by(problem: Problem, routes: list[IndexedRoute]) -> FleetMix:
    """The fixed fleet of the vehicles that some routes are on. It may be above the problem's limits."""
    return FleetMix(vehicle_counts(problem, routes))


def with_fewer_vehicles(fleet: FleetMix) -> FleetMix:
    """A fixed fleet, less one or a few vehicles of its commonest type."""
    counts = np.array(fleet.counts)
    counts[counts.argmax()] -= max(1, counts.max() // CANDIDATES.vehicles_per_one_removed)
    return _fixed_fleet(counts)


def _fixed_fleet(counts: np.ndarray) -> FleetMix:
    return FleetMix(tuple(counts.tolist()))


class FleetCandidates:
    """The fleets that suit a problem. `route_search` is a finished search on routes alone, whose hours are a guide."""

    def __init__(self, problem: Problem, instance: Instance, route_search: Search) -> None:
        self.problem = problem
        self.route_search = route_search
        # [group, type]: whether the type can serve the group. Retailers with the same usable types are one group.
        self.type_can_serve = np.unique(can_serve(problem), axis=0)

        calendar = problem.calendar
        driving_day_fraction = 1.0 if calendar is None else len(calendar.driving) / len(calendar.week)
        shifts_per_driving_day = route_search.hours_per_day / instance.truck["shift"] / driving_day_fraction
        # By type: the vehicles that the hours of its routes would need, at the assumed utilisation.
        self.vehicles_needed = np.ceil(shifts_per_driving_day / CANDIDATES.utilisation)

    def first_guess(self) -> FleetMix:
        """The vehicles that the routes' hours need, within the limits. A type with a route has at least one."""
        min_counts = np.zeros(len(self.problem.trucks))
        for route in self.route_search.best_routes():
            min_counts[route.type_index] = 1
        max_counts = np.minimum(self.problem.max_vehicles_by_type, self.problem.max_fleet_size)
        return _fixed_fleet(np.clip(self.vehicles_needed, min_counts, max_counts).astype(int))

    def neighbours(self, centre: FleetMix, step: int) -> Iterator[FleetMix]:
        """The fleets to screen around a fixed fleet, in the order in which to try them.

        With several types, the variable fleet comes first. Then come the centre itself, the fleets with `step` vehicles
        fewer of one type, those with `step` vehicles of one type in place of another's, and those with `step` more.
        """
        type_count = len(centre.counts)
        if type_count > 1:
            reserve = np.minimum(self.problem.max_vehicles_by_type, CANDIDATES.variable_fleet_reserve * centre.size)
            yield FleetMix(tuple(reserve.tolist()), max_hired=self.problem.max_fleet_size)
        if type_count > CANDIDATES.max_types_for_fixed_fleets:
            return

        no_change = np.zeros(type_count, dtype=int)
        additions = list(np.eye(type_count, dtype=int) * step)
        removals = [-addition for addition in additions]
        exchanges = [added - removed for added, removed in permutations(additions, 2)]
        for change in [no_change, *removals, *exchanges, *additions]:
            fleet = _fixed_fleet(np.add(centre.counts, change))
            if self.is_admissible(fleet):
                yield fleet

    def is_admissible(self, fleet: FleetMix) -> bool:
        """Whether a fixed fleet keeps the problem's limits, and has for each retailer a type that can serve it."""
        counts = np.array(fleet.counts)
        within_type_limits = (counts >= 0).all() and (counts <= self.problem.max_vehicles_by_type).all()
        within_fleet_limit = fleet.size <= self.problem.max_fleet_size
        serves_everyone = (self.type_can_serve @ counts).all()
        return bool(within_type_limits and within_fleet_limit and serves_everyone)

    def lacks_hours(self, fleet: FleetMix) -> bool:
        """Whether a fleet has fewer vehicles of some type than the hours of that type's routes would need."""
        return bool((self.vehicles_needed > fleet.counts).any())
