"""One run of the joint search: ruin and recreate with simulated annealing on routes, days and vehicles together.

A run is given its fleet. On the way it may use overtime, at a penalty, but only a solution without any is feasible.

A *fixed* fleet has a set number of vehicles of each type, and all of them are paid for. A *variable* fleet is a reserve
of vehicles, and only those that the solution uses are paid for. All costs include the vehicles that are paid for.
"""

import math
from typing import NamedTuple

import numpy as np

from cirp.heuristics.budget import Budget
from cirp.heuristics.fixed_routes.instance import Instance, with_patterns, with_types
from cirp.heuristics.fixed_routes.route_pool import RoutePool
from cirp.heuristics.fixed_routes.search import Search
from cirp.heuristics.fixed_routes.working_arrays import FleetMix
from cirp.heuristics.indexed_routes import IndexedRoute
from cirp.planning.hybrid.fleet_candidates import is_variable
from cirp.planning.hybrid.parameters import DEFAULT_SETTINGS, JOINT_SEARCH, SearchSettings


class FleetResult(NamedTuple):
    """What one or several runs have reached on one fleet."""

    cost: float  # the cost a day of the best feasible solution; inf without one
    estimated_cost: float  # `cost` if that is finite, or else what the solution may cost once it is rid of its overtime
    routes: list[IndexedRoute]  # the best feasible solution, or else the one that the run ended on
    settings: SearchSettings = DEFAULT_SETTINGS  # the settings of the run that found `routes`
    route_pool: RoutePool | None = None  # the routes that the run passed through, if it collected them

    @property
    def is_feasible(self) -> bool:
        """Whether the routes serve every retailer without overtime."""
        return self.cost < math.inf

    def merged(self, other: "FleetResult") -> "FleetResult":
        """The better of two results, with the lower of their two estimates and without a route pool."""
        better = min(self, other, key=lambda result: (result.cost, result.estimated_cost))
        return better._replace(estimated_cost=min(self.estimated_cost, other.estimated_cost), route_pool=None)


class JointSearches:
    """Runs the joint search on any fleet. A run changes nothing in this object, so several can go on in parallel.

    `route_search` is a finished search on routes alone. It tells what an hour may be worth to a tight fleet, and how
    long the routes' cycles tend to be. With `collect_routes`, each result has a route pool for set partitioning.
    """

    def __init__(self, instance: Instance, route_search: Search, collect_routes: bool) -> None:
        self.instance = instance
        self.common_period_instance = _with_common_period(instance, route_search.best_routes())
        self.hour_price = route_search.fleet_hour_price
        self.collect_routes = collect_routes

    def anneal(
        self,
        fleet: FleetMix,
        best_known: list[IndexedRoute],
        settings: SearchSettings,
        budget: Budget,
        rng: np.random.Generator,
    ) -> FleetResult:
        """Make one annealing run on a fleet. It starts from `best_known`, unless the settings ask for new routes."""
        instance = self.common_period_instance if settings.start == "common_period" else self.instance
        if settings.start == "best_known":
            start = best_known
        else:
            start = self._routes_with_few_hours(instance, fleet, budget.part(JOINT_SEARCH.new_routes_fraction), rng)
            budget = budget.part()

        if is_variable(fleet):
            hour_price = self.hour_price * JOINT_SEARCH.variable_fleet_hour_price_factor
        else:
            hour_price = self.hour_price * settings.hour_price_factor
        search = Search(instance, rng, start, fleet, hour_price, settings.rising_penalties)
        search.run(budget, settings.temperature_factor, self.collect_routes)

        # All runs estimate at the same price of an hour, so that their estimates can be compared.
        estimated_cost = search.estimated_cost(self.hour_price * DEFAULT_SETTINGS.hour_price_factor)
        return FleetResult(search.best_cost, estimated_cost, search.best_routes(), settings, search.route_pool())

    def _routes_with_few_hours(
        self, instance: Instance, fleet: FleetMix, budget: Budget, rng: np.random.Generator
    ) -> list[IndexedRoute]:
        """New routes for the vehicle types of a fleet, designed with a high price on their hours."""
        hour_price = JOINT_SEARCH.new_routes_hour_price_factor * self.hour_price
        search = Search(with_types(instance, fleet.counts), rng, hour_price=hour_price)
        return search.run(budget).best_routes()


def _with_common_period(instance: Instance, routes: list[IndexedRoute]) -> Instance:
    """The instance with only those patterns whose cycles divide one period. Routes on such cycles pack well together.

    The period is doubled until it is at least the median cycle of `routes`. If too few patterns divide it, all stay.
    """
    has_calendar = instance.week > 1
    period = JOINT_SEARCH.common_period_weeks * instance.week if has_calendar else JOINT_SEARCH.common_period_days
    cycles = instance.pattern["cycle"]
    median_cycle = np.median(cycles[[route.pattern_index for route in routes]])
    while period < median_cycle:
        period *= 2
    divides_period = period % cycles == 0
    if divides_period.sum() < JOINT_SEARCH.min_common_period_patterns:
        return instance
    return with_patterns(instance, divides_period)
