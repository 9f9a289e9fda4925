"""Phase 2 of the two-phase heuristic: vehicles, cycles and days for routes whose stops are fixed.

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
from cirp.heuristics.fleet.clique_fit import JOB, TRUCK, Roster
from cirp.heuristics.fleet.moves import insert_best_fit, reinsert, relink, relocate_each, shuffle
from cirp.heuristics.fleet.tuning import FLEET
from cirp.heuristics.routes.instance import MARGIN
from cirp.heuristics.routes.working_arrays import NONE
from cirp.model.checker import checked_plan, fixed_trips
from cirp.model.plan import Plan, Route
from cirp.model.problem import Problem
from cirp.runtime.errors import InputError, NoPlanError
from cirp.runtime.rng import stream

Stops = Route | Sequence[str]
Seed = int | np.random.Generator


class Schedule:
    """Routes with a vehicle, cycle and offset each. The moves change it in place."""

    def __init__(self, problem: Problem, routes: Iterable[Stops], seed: Seed = 0) -> None:
        self.problem, self.rng = problem, np.random.default_rng(seed)
        self.trips = fixed_trips(problem, routes)
        fleet, count = problem.fleet, len(self.trips)
        jobs = [(t.hours, t.cost, t.holding, len(t.cycles) - 1, t.best_cycle, 0, NONE, NONE) for t in self.trips]
        days = np.arange(problem.cycles[-1] + 1)
        self.roster = Roster(
            job=np.array(jobs, dtype=JOB),
            truck=np.array([(NONE, 0.0)] * count, dtype=TRUCK),
            cycles=np.array(problem.cycles, dtype=np.int64),
            gcd=np.gcd.outer(days, days),
            shift=math.inf if fleet.shift_hours is None else fleet.shift_hours * MARGIN,
            vehicle_cost=fleet.cost_per_day,
            max_vehicles=min(fleet.max_vehicles or count, count),
            random=stream(self.rng),
            met=np.zeros(count, dtype=JOB),
            chosen=np.zeros(count, dtype=np.int64),
            reach=np.zeros(count),
        )

    @classmethod
    def of(cls, plan: Plan, seed: Seed = 0) -> "Schedule":
        """The schedule of a valid plan, to improve on."""
        schedule = cls(plan.problem, plan.routes, seed)
        jobs = schedule.roster.job
        jobs["cycle"], jobs["offset"] = [r.cycle for r in plan.routes], [r.offset for r in plan.routes]
        jobs["vehicle"] = np.unique([r.vehicle for r in plan.routes], return_inverse=True)[1]
        relink(schedule.roster)
        return schedule

    @property
    def vehicles(self) -> int:
        return int((self.roster.truck["first"] != NONE).sum())

    @property
    def score(self) -> tuple[int, float, int]:
        """Vehicles above the limit, cost and vehicles: of two schedules, the lower score is better."""
        jobs = self.roster.job
        rates = math.fsum(jobs["trip_cost"] / jobs["cycle"] + jobs["cycle"] * jobs["holding"])
        excess = max(0, self.vehicles - self.roster.max_vehicles)
        return excess, rates + self.roster.vehicle_cost * self.vehicles, self.vehicles

    def restore(self, jobs: np.ndarray) -> None:
        """Go back to an earlier copy of `roster.job`."""
        self.roster.job[:] = jobs
        relink(self.roster)

    def routes(self) -> list[Route]:
        slots = self.roster.job[["cycle", "offset", "vehicle"]].tolist()
        return [Route(measured.stops, *slot) for measured, slot in zip(self.trips, slots, strict=True)]

    def plan(self) -> Plan:
        if self.score[0] > 0:
            raise no_plan_found(self.problem, self.vehicles)
        return checked_plan(self.problem, self.routes())


def no_plan_found(problem: Problem, fewest: int | None) -> NoPlanError:
    """The error of a search whose plans needed at least `fewest` vehicles (None: it found no routes)."""
    if fewest is None:
        found, remedy = "no routes that all fit the shift", "shift_hours"
    else:
        found = f"no plan within max_vehicles = {problem.fleet.max_vehicles} (its best needs {fewest})"
        remedy = "max_vehicles"
    return NoPlanError(f"the search found {found}. One may still exist: search longer, or raise {remedy}")


def construct(
    problem: Problem, routes: Iterable[Stops], rule: Literal["optimal", "longest"] = "optimal", seed: int = 0
) -> Schedule:
    """Best-fit insertion, with cycles as near as possible to each route's optimal or to its longest one."""
    if rule not in ("optimal", "longest"):
        raise InputError(f"rule is {rule!r}; use 'optimal' or 'longest'")
    schedule = Schedule(problem, routes, seed)
    _fill(schedule, rule == "longest")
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
    shuffle(schedule.roster, schedule.rng.permutation(len(schedule.trips)), FLEET.scramble_tries)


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
    problem: Problem, routes: Iterable[Stops], scrambles: int, seed: Seed, budget: Budget | None = None
) -> Schedule:
    """The better of the two constructions, each polished. It may still be above `max_vehicles`."""
    schedule = Schedule(problem, routes, seed)
    schedule.restore(min(_both_rules(schedule, scrambles, budget), key=lambda result: result[0])[1])
    return schedule


def schedule_fleet(problem: Problem, routes: Iterable[Stops], scrambles: int = FLEET.scrambles, seed: int = 0) -> Plan:
    """Phase 2 as a whole: a checked plan that keeps the stop sequences of `routes`."""
    return best_schedule(problem, routes, scrambles, seed).plan()


def _both_rules(
    schedule: Schedule, scrambles: int, budget: Budget | None
) -> Iterator[tuple[tuple[int, float, int], np.ndarray]]:
    empty = schedule.roster.job.copy()
    for longest in (False, True):
        schedule.restore(empty)
        _fill(schedule, longest)
        polish(schedule, scrambles, budget and budget.part(0.5))
        yield schedule.score, schedule.roster.job.copy()


def _fill(schedule: Schedule, longest: bool) -> None:
    """Short cycles go in first, and among them long routes: those are the hardest to fit."""
    jobs = schedule.roster.job
    cycles = schedule.roster.cycles[jobs["top"]] if longest else jobs["cycle"]
    insert_best_fit(schedule.roster, np.lexsort((-jobs["hours"], cycles)), longest)
