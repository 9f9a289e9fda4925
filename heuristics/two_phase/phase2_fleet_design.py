"""Phase 2 of the two-phase heuristic, fleet design: vehicles and delivery days for routes whose stops are fixed.

It minimises the cost a day of the vehicles, the trips and the stock. A route may leave its cheapest delivery pattern
where that saves a vehicle. `schedule_fleet` is the whole phase, an iterated local search with these steps:

1. `construct` builds a schedule by best-fit insertion.
2. A local search applies two moves until neither improves the schedule: `relocate_routes` and `empty_least_used`.
3. `scramble` perturbs the schedule at random, and step 2 follows again. The best schedule seen is kept.

All this is done twice: once with a construction that tries each route's cheapest patterns first, and once with one that
tries its rarest patterns first, which are those with the fewest trips a day.

No vehicle ever works longer than its shift. A schedule may have more vehicles than the problem allows, so schedules
are ranked by that excess first, then by cost, and then by the number of vehicles.
"""

from collections.abc import Iterable
from typing import Literal

import numpy as np

from cirp.heuristics.budget import Budget
from cirp.heuristics.fixed_routes.working_arrays import NONE
from cirp.heuristics.two_phase.parameters import FLEET_DESIGN
from cirp.heuristics.two_phase.phase2_arrays import CHEAPEST_FIRST, RAREST_FIRST
from cirp.heuristics.two_phase.phase2_moves import insert_best_fit, reassign_at_random, reinsert, reinsert_one_by_one
from cirp.heuristics.two_phase.phase2_schedule import Schedule, Seed, Stops
from cirp.model.plan import Plan
from cirp.model.problem import Problem
from cirp.model.stock.cost_table import CostTable
from cirp.runtime.errors import InputError

# The whole phase


def schedule_fleet(
    problem: Problem, routes: Iterable[Stops], scrambles: int = FLEET_DESIGN.scrambles, seed: int = 0
) -> Plan:
    """Run phase 2 of the two-phase heuristic: choose vehicles and delivery days for routes whose stops are fixed.

    Parameters
    ----------
    problem
        The problem that the routes are for.
    routes
        Each route as a `Route`, of which only the stops count, or as a list of retailer ids.
    scrambles
        How many times each of the two constructed schedules is scrambled and improved again.
    seed
        The seed of the random choices.

    Returns
    -------
    Plan
        A checked plan with the same sequences of stops.

    Raises
    ------
    InfeasibleError
        If the routes do not serve each retailer exactly once, or if no vehicle can drive one of them.
    NoPlanError
        If the best schedule found uses more vehicles than the problem allows.

    Examples
    --------
    Each trip takes five hours of an eight-hour shift, so one vehicle drives the two routes on alternate days.

    >>> import cirp
    >>> retailers = [{"id": name, "x": 125, "y": 0, "demand": 1} for name in "AB"]
    >>> fleet = {"capacity": 2, "shift_hours": 8, "cost_per_day": 100}
    >>> problem = cirp.Problem(depot={"x": 0, "y": 0}, retailers=retailers, fleet=fleet)
    >>> plan = cirp.heuristics.schedule_fleet(problem, [["A"], ["B"]])
    >>> [(route.vehicle, route.cycle, route.offset) for route in plan.routes]
    [(0, 2, 0), (0, 2, 1)]
    """
    return best_schedule(CostTable.of(problem), routes, scrambles, seed).plan()


def best_schedule(
    table: CostTable, routes: Iterable[Stops], scrambles: int, seed: Seed, budget: Budget | None = None
) -> Schedule:
    """The better of the two constructions, each of them improved. It may use more vehicles than the problem allows."""
    schedule = Schedule(table.problem, routes, seed, table)
    unassigned = schedule.snapshot()
    scores = []
    snapshots = []
    for option_order in (CHEAPEST_FIRST, RAREST_FIRST):
        schedule.restore(unassigned)
        _insert_all_routes(schedule, option_order)
        half_of_budget = None if budget is None else budget.part(0.5)
        improve_with_scrambles(schedule, scrambles, half_of_budget)
        scores.append(schedule.score)
        snapshots.append(schedule.snapshot())
    best = scores.index(min(scores))
    schedule.restore(snapshots[best])
    return schedule


def improve_with_scrambles(schedule: Schedule, scrambles: int, budget: Budget | None = None) -> None:
    """Run the local search, and run it again after each of some scrambles. The schedule ends as the best one seen."""
    _local_search(schedule, budget)
    best_score = schedule.score
    best_snapshot = schedule.snapshot()
    for _ in range(scrambles):
        if _is_spent(budget):
            break
        scramble(schedule)
        _local_search(schedule, budget)
        score = schedule.score
        if score <= best_score:
            best_score = score
            best_snapshot = schedule.snapshot()
    schedule.restore(best_snapshot)


def _is_spent(budget: Budget | None) -> bool:
    return budget is not None and not budget.is_left


# Step 1: construction


def construct(
    problem: Problem, routes: Iterable[Stops], rule: Literal["optimal", "longest"] = "optimal", seed: int = 0
) -> Schedule:
    """Build a first schedule for some routes by best-fit insertion.

    Frequent and long routes are inserted first. Each takes the first of its delivery patterns that fits a vehicle in
    use, on the vehicle and the days where it leaves the least time over. It gets a new vehicle only if no pattern fits,
    or if a new vehicle of another type costs less.

    Parameters
    ----------
    problem
        The problem that the routes are for.
    routes
        Each route as a `Route`, of which only the stops count, or as a list of retailer ids.
    rule
        The order in which a route's patterns are tried. ``"optimal"`` starts with the cheapest, and ``"longest"`` with
        the one that has the longest interval between deliveries.
    seed
        The seed of the random choices in later moves on the schedule. The construction itself makes none.

    Returns
    -------
    Schedule
        The schedule. It has the number of `vehicles`, and `plan()` turns it into a checked plan.

    Raises
    ------
    InputError
        If the rule is unknown.
    InfeasibleError
        If the routes do not serve each retailer exactly once, or if no vehicle can drive one of them.

    Examples
    --------
    >>> import cirp
    >>> retailers = [{"id": "A", "x": 50, "y": 0, "demand": 1, "holding_cost": 8}]
    >>> problem = cirp.Problem(depot={"x": 0, "y": 0}, retailers=retailers, fleet={"capacity": 20})
    >>> for rule in ("optimal", "longest"):
    ...     (route,) = cirp.heuristics.construct(problem, [["A"]], rule).plan().routes
    ...     print(rule, route.cycle)
    optimal 5
    longest 20
    """
    if rule not in ("optimal", "longest"):
        raise InputError(f"rule is {rule!r}; use 'optimal' or 'longest'")
    schedule = Schedule(problem, routes, seed)
    _insert_all_routes(schedule, RAREST_FIRST if rule == "longest" else CHEAPEST_FIRST)
    return schedule


def _insert_all_routes(schedule: Schedule, option_order: int) -> None:
    """Insert the routes by best fit, starting with those that are hardest to fit.

    Routes are sorted by how few types can drive them, then by how often they run, and then by how long they take. The
    last two are measured on the type and the pattern that the route tries first.
    """
    arrays = schedule.arrays
    first_options = arrays.options[option_order, :, 0]
    type_indices, pattern_indices = np.divmod(first_options, len(arrays.pattern))
    usable_type_counts = (arrays.cost_rate < np.inf).any(axis=2).sum(axis=1)
    trips_per_day = arrays.pattern["rate"][pattern_indices]
    hours = arrays.hours[np.arange(len(arrays.route)), type_indices]
    hardest_first = np.lexsort((-hours, -trips_per_day, usable_type_counts))
    insert_best_fit(arrays, hardest_first, option_order)


# Step 2: local search


def _local_search(schedule: Schedule, budget: Budget | None) -> None:
    """Apply both moves until neither improves the schedule."""
    while not _is_spent(budget):
        relocated = relocate_routes(schedule, budget)
        emptied = empty_least_used(schedule)
        if not (relocated or emptied):
            break


def relocate_routes(schedule: Schedule, budget: Budget | None = None) -> bool:
    """Apply the first move of phase 2: remove each route in turn, and reinsert it where it costs least.

    The routes are taken in random order. A route may change its vehicle, its delivery pattern and its days. It stays
    where it was unless the change improves the schedule.

    Parameters
    ----------
    schedule
        The schedule, which is changed in place.
    budget
        For internal use. The move ends early once this is spent.

    Returns
    -------
    bool
        Whether the schedule was improved.

    Examples
    --------
    The route is built with its longest cycle, and the move gives it its cheapest.

    >>> import cirp
    >>> retailers = [{"id": "A", "x": 50, "y": 0, "demand": 1, "holding_cost": 8}]
    >>> problem = cirp.Problem(depot={"x": 0, "y": 0}, retailers=retailers, fleet={"capacity": 20})
    >>> schedule = cirp.heuristics.construct(problem, [["A"]], rule="longest")
    >>> schedule.plan().cost.total
    85.0
    >>> cirp.heuristics.relocate_routes(schedule)
    True
    >>> schedule.plan().cost.total
    40.0
    """
    arrays = schedule.arrays
    numbers = schedule.rng.permutation(len(arrays.route))
    backup = np.empty(1, dtype=arrays.route.dtype)
    batch_size = FLEET_DESIGN.relocations_per_batch
    improved = False
    for first in range(0, len(numbers), batch_size):
        if _is_spent(budget):
            break
        improved |= reinsert_one_by_one(arrays, numbers[first : first + batch_size], backup)
    return improved


def empty_least_used(schedule: Schedule) -> bool:
    """Apply the second move of phase 2: remove all routes of the least-used vehicle, and reinsert them.

    The least-used vehicle is the one with the fewest hours a day. Its routes are reinserted where they cost least, the
    longest first. The move is undone unless it improves the schedule.

    Parameters
    ----------
    schedule
        The schedule, which is changed in place.

    Returns
    -------
    bool
        Whether the schedule was improved.

    Examples
    --------
    Two vehicles drive two trips of two hours each. Moving one route gains nothing, but moving two saves a vehicle.

    >>> import cirp
    >>> retailers = [{"id": name, "x": 50, "y": 0, "demand": 1} for name in "ABCD"]
    >>> problem = cirp.Problem(depot={"x": 0, "y": 0}, retailers=retailers, fleet={"capacity": 1, "shift_hours": 8})
    >>> vehicles = {"A": 0, "B": 0, "C": 1, "D": 1}
    >>> routes = [cirp.Route([name], cycle=1, vehicle=vehicle) for name, vehicle in vehicles.items()]
    >>> schedule = cirp.heuristics.Schedule.of(cirp.Plan(problem, routes))
    >>> cirp.heuristics.relocate_routes(schedule)
    False
    >>> cirp.heuristics.empty_least_used(schedule)
    True
    >>> schedule.vehicles
    1
    """
    routes = schedule.arrays.route
    vehicles = schedule.arrays.vehicle
    is_idle = vehicles["first_route"] == NONE
    least_used = np.where(is_idle, np.inf, vehicles["mean_hours"]).argmin()
    numbers = np.flatnonzero(routes["vehicle"] == least_used)
    longest_first = numbers[np.argsort(-routes["hours"][numbers], kind="stable")]
    backup = np.empty(len(numbers), dtype=routes.dtype)
    return reinsert(schedule.arrays, longest_first, backup)


# Step 3: perturbation


def scramble(schedule: Schedule) -> None:
    """Perturb a schedule: give the routes, in random order, random vehicles and days on which they fit.

    No vehicle is added, but the cost may rise. A route stays where it is if a few tries find nothing that fits.

    Parameters
    ----------
    schedule
        The schedule, which is changed in place. The random choices follow from the seed that it was made with.

    Examples
    --------
    >>> import cirp
    >>> problem = cirp.generate(20, seed=1)
    >>> schedule = cirp.heuristics.construct(problem, [[name] for name in problem.ids])
    >>> before = schedule.plan()
    >>> cirp.heuristics.scramble(schedule)
    >>> after = schedule.plan()
    >>> len(after.changes_from(before)) > 0
    True
    >>> after.vehicles <= before.vehicles
    True
    """
    numbers = schedule.rng.permutation(len(schedule.sites))
    reassign_at_random(schedule.arrays, numbers, FLEET_DESIGN.tries_per_scrambled_route)
