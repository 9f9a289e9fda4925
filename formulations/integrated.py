"""The integrated MIP: a set-partitioning model that chooses routes, delivery patterns and vehicles together.

A *column* (r, T, o, v) stands for vehicle v driving route r on the days t ≡ o (mod T), and has a binary variable in
`x`. Each retailer is on exactly one chosen route. docs/formulations.md has the mathematics.

Symmetry is broken by leaving out columns. The *rank* of a route is the position of its lowest-numbered retailer among
the lowest-numbered retailers of all candidate routes. No two routes of a plan have the same rank. Two changes leave a
plan's cost as it is, so no optimum is lost by assuming both:

- The vehicles of a type can be numbered in the order of their lowest rank. A route of rank k then needs only the
  vehicles 0..k of its type.
- All routes of one vehicle can be delayed together by whole weeks, or by days if there is no calendar. A route of
  rank k on vehicle k is that vehicle's first, so it needs only the earliest variant of each pattern.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import pyomo.environ as pyo

from cirp.formulations.enumeration import TooLargeError, feasible_trips
from cirp.formulations.periodic.routes import periodic_routes
from cirp.formulations.shifts import add_shift_limits
from cirp.model.costs import Trip
from cirp.model.fixed_routing import require_fixed_routing
from cirp.model.patterns import DeliveryPattern, weekdays
from cirp.model.plan import Plan
from cirp.model.problem import Problem
from cirp.model.records import Truck
from cirp.model.route import Route
from cirp.model.rules.checker import require_vehicles
from cirp.runtime.errors import InputError

MAX_COLUMNS = 500_000

# A route that takes less than this fraction of a shift counts as taking no time. It is well above solvers' tolerances.
_NEGLIGIBLE_FRACTION_OF_SHIFT = 1e-4

OffsetLabel = int | str  # one offset as its number, or several as their weekdays, such as "Mon_Thu"
Column = tuple[int, int, OffsetLabel, int]  # route, cycle, offset, vehicle


class _Schedule(NamedTuple):
    """When the route of a column runs, and what that costs a day."""

    pattern: DeliveryPattern
    cost_rate: float


def integrated_model(
    problem: Problem, trips: Sequence[Trip] | None = None, vehicles: int | None = None
) -> pyo.ConcreteModel:
    """Build the MIP that chooses routes, delivery patterns and vehicles together, at the least cost a day.

    Parameters
    ----------
    problem
        The problem.
    trips
        The candidate routes, as from `feasible_trips`. By default they are all feasible ones.
    vehicles
        The largest number of vehicles that may be used. By default only the problem limits it.

    Returns
    -------
    pyomo.environ.ConcreteModel
        ``x[r, T, o, v]`` is 1 if vehicle v drives route r on the days t ≡ o (mod T), and ``used[v]`` is 1 if
        vehicle v is in the fleet. ``trips[r]`` is the route, ``trucks[v]`` is the vehicle's type, and
        ``patterns[r, T, o, v]`` is the delivery pattern. `rhythms` is another name for `patterns`. If `all_days` is
        false, the model limits the shifts on its first days only, and `cirp.solvers.solve_schedule` must solve it.

        To break symmetry, a route has variables for only some of the vehicles and offsets. A constraint of your own
        that names a particular vehicle or day must allow for that.

    Raises
    ------
    InputError
        If the problem has too many routes, or if the model would have more than 500,000 variables.
    InfeasibleError
        If every vehicle type has `max_vehicles = 0`.

    Examples
    --------
    >>> import cirp
    >>> common = {"holding_cost": 0.5, "stop_cost": 10}
    >>> retailers = [
    ...     {"id": "A", "x": 30, "y": 40, "demand": 6, **common},
    ...     {"id": "B", "x": 30, "y": 0, "demand": 4, **common},
    ... ]
    >>> fleet = {"capacity": 100, "dispatch_cost": 20, "cost_per_km": 1.2}
    >>> problem = cirp.Problem(depot={"x": 0, "y": 0}, fleet=fleet, retailers=retailers)
    >>> model = cirp.formulations.integrated_model(problem)
    >>> round(cirp.solvers.solve_schedule(model).objective, 2)
    42.94

    The model can be changed. Here it is forbidden to deliver less often than once a week.

    >>> for (route, cycle, offset, vehicle), x in model.x.items():
    ...     if cycle > 7:
    ...         x.fix(0)
    >>> round(cirp.solvers.solve_schedule(model).objective, 2)
    43.79
    """
    require_fixed_routing(problem, "the integrated model")
    require_vehicles(problem)
    if vehicles is not None and vehicles < 1:
        raise InputError(f"vehicles is {vehicles}; it must be 1 or more, or None for no further limit")
    trips = tuple(feasible_trips(problem) if trips is None else trips)
    max_vehicles = min(vehicles or problem.max_fleet_size, problem.max_fleet_size, max(len(trips), 1))
    trucks: list[Truck] = []  # the type of each vehicle
    for truck, max_of_type in zip(problem.trucks, problem.max_vehicles_by_type, strict=True):
        trucks += [truck] * min(max_of_type, max_vehicles)
    ranks = _ranks(problem, trips)
    schedules = dict(islice(_columns(problem, trips, ranks, trucks), MAX_COLUMNS + 1))
    if len(schedules) > MAX_COLUMNS:
        raise TooLargeError(f"the whole model has more than {MAX_COLUMNS:,} variables")

    m = pyo.ConcreteModel("integrated")
    m.problem = problem
    m.trips = trips
    m.ranks = ranks
    m.trucks = trucks
    m.patterns = {column: schedule.pattern for column, schedule in schedules.items()}
    m.rhythms = m.patterns  # a public name for the same dict
    m.all_days = True

    cycles = {pattern.cycle for pattern in m.patterns.values()}
    m.I = pyo.RangeSet(len(problem.retailers))
    m.V = pyo.RangeSet(0, len(trucks) - 1)
    m.T = pyo.Set(initialize=sorted(cycles) if cycles else [1])
    m.slots = pyo.Set(initialize=[(v, T, o) for v in m.V for T in m.T for o in range(T)])
    m.x = pyo.Var(list(schedules), domain=pyo.Binary)
    m.used = pyo.Var(m.V, domain=pyo.Binary)
    m.hours = pyo.Var(m.slots, domain=pyo.NonNegativeReals)

    route_cost = sum(schedule.cost_rate * m.x[column] for column, schedule in schedules.items())
    fleet_cost = sum(trucks[v].cost_per_day * m.used[v] for v in m.V)
    m.cost = pyo.Objective(expr=route_cost + fleet_cost)
    _add_set_partitioning(m)
    _add_working_hours(m)
    _add_vehicle_use(m)
    m.in_order = pyo.Constraint(m.V, rule=_vehicles_are_used_in_order)
    m.fleet = pyo.Constraint(expr=sum(m.used.values()) <= max_vehicles)
    add_shift_limits(m)
    _add_scaling_factors(m)
    return m


def _ranks(problem: Problem, trips: Sequence[Trip]) -> list[int]:
    """For each trip, the position of its lowest site number among the lowest site numbers of all trips."""
    lowest_sites = [min(problem.site[stop] for stop in trip.stops) for trip in trips]
    rank_of_site = {site: rank for rank, site in enumerate(sorted(set(lowest_sites)))}
    return [rank_of_site[site] for site in lowest_sites]


def _offset_label(problem: Problem, pattern: DeliveryPattern) -> OffsetLabel:
    """The index o under which a pattern appears in `x`."""
    if problem.calendar is None or len(pattern.offsets) == 1:
        return pattern.offsets[0]
    return "_".join(weekdays(pattern, problem.calendar))


def _columns(
    problem: Problem, trips: Sequence[Trip], ranks: list[int], trucks: list[Truck]
) -> Iterator[tuple[Column, _Schedule]]:
    """The columns that are left after symmetry is broken, each with its schedule."""
    labelled_variants = {}
    for pattern in problem.patterns:
        labelled_variants[pattern] = [(_offset_label(problem, variant), variant) for variant in pattern.variants()]
    vehicles_by_type = defaultdict(list)
    for v, truck in enumerate(trucks):
        vehicles_by_type[truck.name].append(v)

    for r, (trip, rank) in enumerate(zip(trips, ranks, strict=True)):
        vehicles = vehicles_by_type[trip.vehicle_type][: rank + 1]
        for pattern, cost_rate in zip(trip.patterns, trip.rates, strict=True):
            for number_in_type, v in enumerate(vehicles):
                variants = labelled_variants[pattern]
                # Without a limit on the shift, it does not matter which routes meet on a day.
                if number_in_type == rank or trucks[v].shift_hours is None:
                    variants = variants[:1]
                for label, variant in variants:
                    yield (r, pattern.cycle, label, v), _Schedule(variant, cost_rate)


def _add_set_partitioning(m: pyo.ConcreteModel) -> None:
    """Add the rows `serve`: exactly one chosen column visits each retailer."""
    variables_by_site = defaultdict(list)
    for (r, _, _, _), x in m.x.items():
        for stop in m.trips[r].stops:
            variables_by_site[m.problem.site[stop]].append(x)

    def serve(m: pyo.ConcreteModel, i: int) -> Any:
        return sum(variables_by_site[i]) == 1 if variables_by_site[i] else pyo.Constraint.Infeasible

    m.serve = pyo.Constraint(m.I, rule=serve)


def _add_working_hours(m: pyo.ConcreteModel) -> None:
    """Add the rows `work`: hours[v, T, o] is the time of vehicle v on routes of cycle T that run on the offset o."""
    hours_by_slot = defaultdict(list)
    for column, x in m.x.items():
        r, T, _, v = column
        for offset in m.patterns[column].offsets:
            hours_by_slot[v, T, offset].append(m.trips[r].hours * x)
    m.work = pyo.Constraint(m.slots, rule=lambda m, v, T, o: m.hours[v, T, o] == sum(hours_by_slot[v, T, o]))


def _add_vehicle_use(m: pyo.ConcreteModel) -> None:
    """Add the rows `drives`: a vehicle is used if it drives a route that takes next to none of its shift.

    For all other routes the shift limits imply that. Routes with the same first stop exclude each other, so they
    share a row.
    """
    variables_by_row = defaultdict(list)
    for (r, _, _, v), x in m.x.items():
        trip = m.trips[r]
        if trip.hours / m.trucks[v].shift < _NEGLIGIBLE_FRACTION_OF_SHIFT:
            first_site = m.problem.site[trip.stops[0]]
            variables_by_row[v, first_site].append(x)
    m.drives = pyo.Constraint(list(variables_by_row), rule=lambda m, v, i: sum(variables_by_row[v, i]) <= m.used[v])


def _add_scaling_factors(m: pyo.ConcreteModel) -> None:
    """Have solvers count each vehicle's time in shifts, so that the unit of time cannot change their answer.

    A vehicle without a shift has its time counted in durations of the longest route.
    """
    longest_trip = max((trip.hours for trip in m.trips), default=0.0) or 1.0
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.LOCAL)
    for times in m.component_objects(pyo.Var):
        if times.local_name in ("hours", "peak"):
            for (v, _, _), time in times.items():
                m.scaling_factor[time] = 1 / (m.trucks[v].shift_hours or longest_trip)


def _vehicles_are_used_in_order(m: pyo.ConcreteModel, v: int) -> Any:
    """A vehicle is used only if the one before it of the same type is. With one type, vehicle 0 is always used."""
    if v > 0 and m.trucks[v] is m.trucks[v - 1]:
        return m.used[v] <= m.used[v - 1]
    if len(m.problem.trucks) == 1:
        return m.used[0] == 1
    return pyo.Constraint.Skip


def chosen_columns(model: pyo.ConcreteModel) -> list[Column]:
    """The columns whose variables are 1 in the solution."""
    return [column for column, x in model.x.items() if (x.value or 0) > 0.5]


def chosen_routes(model: pyo.ConcreteModel) -> list[Route]:
    """Read the routes from a solved integrated, assignment or periodic model.

    Parameters
    ----------
    model
        A model from `integrated_model`, `assignment_model` or `periodic_model`, with a solution in its variables.

    Returns
    -------
    list of Route
        The chosen routes with their days and vehicles. The list is empty if the model has not been solved.

    Examples
    --------
    >>> import cirp
    >>> problem = cirp.generate(4, cycles=[2, 4])
    >>> model = cirp.formulations.integrated_model(problem, vehicles=2)
    >>> solved = cirp.solvers.solve_schedule(model)
    >>> plan = cirp.Plan(problem, cirp.formulations.chosen_routes(model))
    >>> cirp.check(plan), round(plan.cost.total / solved.objective, 6)
    ([], 1.0)
    """
    if model.problem.is_periodic:
        return periodic_routes(model)
    routes = []
    for column in chosen_columns(model):
        r, _, _, vehicle = column
        trip = model.trips[r]
        routes.append(Route.on(trip.stops, model.patterns[column], vehicle, trip.vehicle_type))
    return routes


class _MatchedRoute(NamedTuple):
    """A route of a plan, with the model's route through the same retailers. These sort by rank."""

    rank: int
    r: int  # the position in `model.trips`
    vehicle: int  # its number in the plan
    pattern: DeliveryPattern


def set_warm_start(model: pyo.ConcreteModel, plan: Plan) -> bool:
    """Give a plan's values to the integer variables, as a warm start. Return False if the model lacks that solution.

    The plan's vehicles are renumbered and their days are delayed, to match the way in which the model breaks symmetry.
    """
    matched_routes = _match_routes(model, plan)
    if matched_routes is None:
        return False
    week = len(plan.problem.factors)
    unused_vehicles = list(model.V)
    new_number: dict[int, int] = {}  # by the plan's vehicle
    delay: dict[int, int] = {}  # by the plan's vehicle, in days
    columns = set()
    for _, r, vehicle, pattern in sorted(matched_routes):
        if vehicle not in new_number:
            candidates = [v for v in unused_vehicles if model.trucks[v].name == model.trips[r].vehicle_type]
            if not candidates:
                return False
            new_number[vehicle] = candidates[0]
            unused_vehicles.remove(new_number[vehicle])
            whole_weeks = range(0, week * pattern.cycle, week)
            delay[vehicle] = next(days for days in whole_weeks if pattern.moved(days) == pattern.earliest)
        v = new_number[vehicle]
        variant = pattern.earliest if model.trucks[v].shift_hours is None else pattern.moved(delay[vehicle])
        columns.add((r, pattern.cycle, _offset_label(plan.problem, variant), v))
    if not all(column in model.x for column in columns):
        return False

    for column, x in model.x.items():
        x.value = int(column in columns)
    for v in model.V:
        model.used[v].value = int(v not in unused_vehicles)
    return True


def _match_routes(model: pyo.ConcreteModel, plan: Plan) -> list[_MatchedRoute] | None:
    """For each of the plan's routes, one of the model's with its retailers, type and pattern; None if one is missing.

    A route with the same order of stops is preferred, and after that the quickest.
    """
    routes_by_set = defaultdict(list)
    for r, trip in enumerate(model.trips):
        routes_by_set[frozenset(trip.stops), trip.vehicle_type].append(r)
    matched_routes = []
    for route, trip, pattern in zip(plan.routes, plan.trips, plan.patterns, strict=True):
        same_retailers = routes_by_set[frozenset(trip.stops), trip.vehicle_type]
        candidates = [r for r in same_retailers if pattern.earliest in model.trips[r].patterns]
        if not candidates:
            return None
        best = min(candidates, key=lambda r: (model.trips[r].stops != trip.stops, model.trips[r].hours))
        matched_routes.append(_MatchedRoute(model.ranks[best], best, route.vehicle, pattern))
    return matched_routes
