"""Phase 2 of the two-phase heuristic: vehicles, patterns and days for routes whose stops are fixed.

Best fit takes frequent and long routes first, and opens a vehicle only if no pattern fits, or only a dearer type does.
It is done twice: trying patterns by rising cost, and from the rarest down. A scramble sends each route to a random spot
where it fits.

`schedule_fleet` is the whole phase. Its steps can be called alone:

>>> from cirp import Problem
>>> retailers = [{"id": name, "x": 125, "y": 0, "demand": 1} for name in "AB"]
>>> problem = Problem(depot={"x": 0, "y": 0}, retailers=retailers, cycles=[2, 3],
...                   fleet={"capacity": 3, "shift_hours": 8})
>>> schedule = construct(problem, [["A"], ["B"]], rule="longest")
>>> relocate_routes(schedule), empty_least_used(schedule), schedule.plan().vehicles
(False, False, 1)
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

import numpy as np

from cirp.heuristics.budget import Budget
from cirp.heuristics.fixed_routes.instance import MARGIN, offset_rows, pattern_records
from cirp.heuristics.fixed_routes.working_arrays import NONE
from cirp.heuristics.indexed_routes import IndexedRoute, to_indexed_routes, to_routes, vehicle_counts
from cirp.heuristics.two_phase.clique_fit import DUTY, JOB, KIND, TRUCK, Roster
from cirp.heuristics.two_phase.parameters import FLEET
from cirp.heuristics.two_phase.phase2_moves import (
    LONGEST,
    OPTIMAL,
    fleet_figures,
    insert_best_fit,
    reinsert,
    relink,
    relocate_each,
    shuffle,
)
from cirp.model.costs import Trip
from cirp.model.plan import Plan
from cirp.model.problem import Problem
from cirp.model.route import Route
from cirp.model.rules.checker import checked_plan, trips_by_type
from cirp.model.stock.cost_table import CostTable
from cirp.runtime.errors import InputError, NoPlanError
from cirp.runtime.rng import stream

Stops = Route | Sequence[str]
Seed = int | np.random.Generator
_DRAFTED = list(IndexedRoute._fields[1:])


class Schedule:
    """Routes with a vehicle and a pattern each. The moves change it in place."""

    def __init__(
        self, problem: Problem, routes: Iterable[Stops], seed: Seed = 0, table: CostTable | None = None
    ) -> None:
        self.problem, self.rng = problem, np.random.default_rng(seed)
        trips = trips_by_type(problem, routes)
        self.sites = [tuple(problem.site[stop] for stop in own[0].stops) for own in trips]
        self.roster = _empty_roster(table or CostTable.of(problem), trips, self.rng)

    @classmethod
    def of(cls, plan: Plan, seed: Seed = 0, table: CostTable | None = None) -> "Schedule":
        """The schedule of a valid plan, to improve on."""
        schedule = cls(plan.problem, plan.routes, seed, table)
        jobs = schedule.roster.job
        jobs[_DRAFTED] = [indexed_route[1:] for indexed_route in to_indexed_routes(plan.problem, plan.routes)]
        jobs["vehicle"] = np.unique(jobs["vehicle"], return_inverse=True)[1]
        relink(schedule.roster)
        return schedule

    @property
    def vehicles(self) -> int:
        return int(self.roster.type_index["used"].sum())

    @property
    def score(self) -> tuple[int, float, int]:
        """Vehicles above the limits, cost and vehicles: of two schedules, the lower score is better."""
        jobs, (excess, cost, vehicles) = self.roster.job, fleet_figures(self.roster)
        return (
            excess,
            cost + math.fsum(self.roster.rates[np.arange(len(jobs)), jobs["type_index"], jobs["pattern_index"]]),
            vehicles,
        )

    def restore(self, jobs: np.ndarray) -> None:
        """Go back to an earlier copy of `roster.job`."""
        self.roster.job[:] = jobs
        relink(self.roster)

    def indexed_routes(self) -> list[IndexedRoute]:
        return [
            IndexedRoute(sites, *slot)
            for sites, slot in zip(self.sites, self.roster.job[_DRAFTED].tolist(), strict=True)
        ]

    def plan(self) -> Plan:
        if self.score[0] > 0:
            raise no_plan_found(self.problem, self.indexed_routes())
        return checked_plan(self.problem, to_routes(self.problem, self.indexed_routes()))


def _empty_roster(table: CostTable, trips: list[list[Trip]], rng: np.random.Generator) -> Roster:
    problem, count = table.problem, len(trips)
    pattern, days = pattern_records(problem), np.arange(max(pattern.cycle for pattern in problem.patterns) + 1)
    hours, rates = np.zeros((count, len(problem.trucks))), np.full((count, len(problem.trucks), len(pattern)), np.inf)
    for number, own in enumerate(trips):
        for trip in map(table.priced, own):
            hours[number, problem.type_index[trip.vehicle_type]] = trip.hours
            rates[
                number,
                problem.type_index[trip.vehicle_type],
                [problem.pattern_index[pattern] for pattern in trip.patterns],
            ] = trip.rates
    cost = rates.reshape(count, -1)
    frequency = np.where(cost < np.inf, np.tile(pattern["rate"], len(problem.trucks)), np.inf)
    options = np.array([np.lexsort((frequency, cost)), np.lexsort((cost, frequency))])
    options[:, np.arange(cost.shape[1]) >= (cost < np.inf).sum(axis=1)[:, None]] = -1
    kinds = zip(problem.trucks, problem.max_vehicles_by_type, strict=True)
    duties = count * len(problem.factors)
    return Roster(
        job=np.array([(0.0, 0, 0, 0, NONE, NONE)] * count, dtype=JOB),
        truck=np.array([(NONE, 0, 0.0)] * count, dtype=TRUCK),
        type_index=np.array([(truck.shift * MARGIN, truck.cost_per_day, most, 0) for truck, most in kinds], dtype=KIND),
        most=problem.max_fleet_size,
        hours=hours,
        rates=rates,
        options=options,
        pattern=pattern,
        offsets=offset_rows(problem),
        gcd=np.gcd.outer(days, days),
        random=stream(rng),
        met=np.zeros(duties, dtype=DUTY),
        chosen=np.zeros(duties, dtype=np.int64),
        reach=np.zeros(duties),
    )


def no_plan_found(problem: Problem, best: Sequence[IndexedRoute]) -> NoPlanError:
    """The error of a search whose `best` plan had too many vehicles, or which found no routes at all."""
    found, remedy = "no routes that all fit the shift", "shift_hours"
    if best:
        counts, remedy = vehicle_counts(problem, best), "max_vehicles"
        found = f"no plan within max_vehicles = {problem.fleet.max_vehicles} (its best needs {sum(counts)})"
        for type_index, count in zip(problem.vehicle_types, counts, strict=False):
            if count > (type_index.max_vehicles or count):
                found = f"no plan within max_vehicles = {type_index.max_vehicles} of {type_index.name!r} (its best needs {count})"
    return NoPlanError(f"the search found {found}. One may still exist: search longer, or raise {remedy}")


def construct(
    problem: Problem, routes: Iterable[Stops], rule: Literal["optimal", "longest"] = "optimal", seed: int = 0
) -> Schedule:
    """Best-fit insertion, with each route's patterns tried from its optimal one or from its rarest."""
    if rule not in ("optimal", "longest"):
        raise InputError(f"rule is {rule!r}; use 'optimal' or 'longest'")
    schedule = Schedule(problem, routes, seed)
    _fill(schedule, LONGEST if rule == "longest" else OPTIMAL)
    return schedule


def relocate_routes(schedule: Schedule, budget: Budget | None = None) -> bool:
    """The first move: take out each route in turn and put it in the cheapest spot. True if that gained."""
    jobs, gained = schedule.roster.job, False
    order = schedule.rng.permutation(len(jobs))
    for first in range(0, len(order), FLEET.batch):
        if budget is None or budget.left:
            gained |= relocate_each(schedule.roster, order[first : first + FLEET.batch], jobs[:1].copy())
    return gained


def empty_least_used(schedule: Schedule) -> bool:
    """The second move: take out all routes of the least-used vehicle and put them back as cheaply as can be."""
    jobs, trucks = schedule.roster.job, schedule.roster.truck
    vehicle = np.where(trucks["first"] == NONE, np.inf, trucks["mean_hours"]).argmin()
    numbers = np.flatnonzero(jobs["vehicle"] == vehicle)
    numbers = numbers[np.argsort(-jobs["hours"][numbers], kind="stable")]
    return reinsert(schedule.roster, numbers, jobs[numbers])


def improve(schedule: Schedule, budget: Budget | None = None) -> None:
    """Apply both moves until neither gains."""
    while (budget is None or budget.left) and relocate_routes(schedule, budget) | empty_least_used(schedule):
        pass


def scramble(schedule: Schedule) -> None:
    """Shuffle the allocations: send the routes, in random order, to random spots where they fit."""
    shuffle(schedule.roster, schedule.rng.permutation(len(schedule.sites)), FLEET.scramble_tries)


def polish(schedule: Schedule, scrambles: int, budget: Budget | None = None) -> None:
    """Improve, then scramble and improve again a set number of times, ending on the best schedule seen."""
    improve(schedule, budget)
    best, jobs = schedule.score, schedule.roster.job.copy()
    for _ in range(scrambles):
        if budget is not None and not budget.left:
            break
        scramble(schedule)
        improve(schedule, budget)
        if schedule.score <= best:
            best, jobs = schedule.score, schedule.roster.job.copy()
    schedule.restore(jobs)


def best_schedule(
    table: CostTable, routes: Iterable[Stops], scrambles: int, seed: Seed, budget: Budget | None = None
) -> Schedule:
    """The better of the two constructions, each polished. It may still be above `max_vehicles`."""
    schedule = Schedule(table.problem, routes, seed, table)
    schedule.restore(min(_both_rules(schedule, scrambles, budget), key=lambda result: result[0])[1])
    return schedule


def schedule_fleet(problem: Problem, routes: Iterable[Stops], scrambles: int = FLEET.scrambles, seed: int = 0) -> Plan:
    """Phase 2 as a whole: a checked plan that keeps the stop sequences of `routes`."""
    return best_schedule(CostTable.of(problem), routes, scrambles, seed).plan()


def _both_rules(
    schedule: Schedule, scrambles: int, budget: Budget | None
) -> Iterator[tuple[tuple[int, float, int], np.ndarray]]:
    empty = schedule.roster.job.copy()
    for rule in (OPTIMAL, LONGEST):
        schedule.restore(empty)
        _fill(schedule, rule)
        polish(schedule, scrambles, budget and budget.part(0.5))
        yield schedule.score, schedule.roster.job.copy()


def _fill(schedule: Schedule, rule: int) -> None:
    """Routes that few types can drive go in first, then frequent ones, then long ones: the hardest to fit."""
    roster = schedule.roster
    type_index, pattern_index = np.divmod(roster.options[rule, :, 0], len(roster.pattern))
    types, hours = (roster.rates < np.inf).any(axis=2).sum(axis=1), roster.hours[np.arange(len(type_index)), type_index]
    insert_best_fit(roster, np.lexsort((-hours, -roster.pattern["rate"][pattern_index], types)), rule)
