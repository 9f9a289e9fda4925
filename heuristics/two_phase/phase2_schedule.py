"""The solution that phase 2 works on: routes with fixed stops, each with a vehicle and delivery days."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from cirp.heuristics.indexed_routes import IndexedRoute, to_indexed_routes, to_routes
from cirp.heuristics.score import Score, no_plan_found
from cirp.heuristics.two_phase.phase2_arrays import rebuild_vehicles, unassigned_arrays
from cirp.heuristics.two_phase.phase2_moves import fleet_totals
from cirp.model.plan import Plan
from cirp.model.problem import Problem
from cirp.model.route import Route
from cirp.model.rules.checker import checked_plan, trips_by_type
from cirp.model.stock.cost_table import CostTable

Stops = Route | Sequence[str]  # a route, of which only the stops count, or the ids of its stops
Seed = int | np.random.Generator

# The fields that a route's record has in common with an `IndexedRoute`.
_ASSIGNMENT_FIELDS = ("pattern_index", "type_index", "delay", "vehicle")


class Schedule:
    """Routes with fixed stops, each with a vehicle and delivery days. The moves of phase 2 change it in place.

    Get one from `construct` or from `Schedule.of`. Calling the class itself gives routes that are on no vehicle yet.
    A schedule keeps every vehicle within its shift, but it may use more vehicles than the problem allows.

    Parameters
    ----------
    problem
        The problem that the routes are for.
    routes
        Each route as a `Route`, of which only the stops count, or as a list of retailer ids.
    seed
        The seed of the moves' random choices, or a NumPy generator to draw them from.
    table
        The cost table to minimise, for internal use. The default is that of the problem's objective.

    Raises
    ------
    InfeasibleError
        If the routes do not serve each retailer exactly once, or if no vehicle can drive one of them.

    Examples
    --------
    >>> import cirp
    >>> retailers = [{"id": name, "x": 50, "y": 0, "demand": 1} for name in "AB"]
    >>> problem = cirp.Problem(depot={"x": 0, "y": 0}, retailers=retailers, fleet={"capacity": 1, "shift_hours": 8})
    >>> plan = cirp.Plan(problem, [cirp.Route(["A"], cycle=1, vehicle=0), cirp.Route(["B"], cycle=1, vehicle=1)])
    >>> schedule = cirp.heuristics.Schedule.of(plan)
    >>> schedule.vehicles
    2
    >>> cirp.heuristics.relocate_routes(schedule)
    True
    >>> schedule.plan().vehicles
    1
    """

    def __init__(
        self, problem: Problem, routes: Iterable[Stops], seed: Seed = 0, table: CostTable | None = None
    ) -> None:
        self.problem = problem
        self.rng = np.random.default_rng(seed)
        trips = trips_by_type(problem, routes)
        self.sites: list[tuple[int, ...]] = []  # the stops of each route, as site numbers
        for trip_on_first_type, *_ in trips:
            self.sites.append(tuple(problem.site[stop] for stop in trip_on_first_type.stops))
        self.arrays = unassigned_arrays(table or CostTable.of(problem), trips, self.rng)

    @classmethod
    def of(cls, plan: Plan, seed: Seed = 0, table: CostTable | None = None) -> "Schedule":
        """The schedule of a valid plan, to improve on. `seed` and `table` are as for the class."""
        schedule = cls(plan.problem, plan.routes, seed, table)
        indexed_routes = to_indexed_routes(plan.problem, plan.routes)
        records = schedule.arrays.route
        for field in _ASSIGNMENT_FIELDS:
            records[field] = [getattr(route, field) for route in indexed_routes]
        _, vehicles_numbered_from_0 = np.unique(records["vehicle"], return_inverse=True)
        records["vehicle"] = vehicles_numbered_from_0
        rebuild_vehicles(schedule.arrays)
        return schedule

    @property
    def vehicles(self) -> int:
        """The number of vehicles in use."""
        return int(self.arrays.vehicle_type["in_use"].sum())

    @property
    def score(self) -> Score:
        """The vehicles above the limits, the cost a day and the vehicles in use. The lower score is the better one."""
        excess_vehicles, fleet_cost, vehicles = fleet_totals(self.arrays)
        records = self.arrays.route
        cost_rates = self.arrays.cost_rate[np.arange(len(records)), records["type_index"], records["pattern_index"]]
        return Score(excess_vehicles, fleet_cost + math.fsum(cost_rates), vehicles)

    def snapshot(self) -> np.ndarray:
        """A copy of the routes' vehicles and days, which `restore` can go back to."""
        return self.arrays.route.copy()

    def restore(self, snapshot: np.ndarray) -> None:
        """Go back to the vehicles and days of an earlier `snapshot`."""
        self.arrays.route[:] = snapshot
        rebuild_vehicles(self.arrays)

    def indexed_routes(self) -> list[IndexedRoute]:
        """The routes with their present vehicles and days, in the form that the searches exchange."""
        routes = []
        for sites, record in zip(self.sites, self.arrays.route, strict=True):
            assignment = {field: int(record[field]) for field in _ASSIGNMENT_FIELDS}
            routes.append(IndexedRoute(sites, **assignment))
        return routes

    def plan(self) -> Plan:
        """The schedule as a checked plan. Raises `NoPlanError` if it uses more vehicles than the problem allows."""
        if not self.score.is_feasible:
            raise no_plan_found(self.problem, self.indexed_routes())
        return checked_plan(self.problem, to_routes(self.problem, self.indexed_routes()))
