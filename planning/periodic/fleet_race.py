"""Fleet size and mix for one period: how fleets compete for the runs of the periodic search.

1. `relax` runs the search with vehicles that are rented by the day. That gives a solution and a fractional fleet.
2. `screen` is a local search over whole fleets, from that one, in which a short run judges each.
3. `intensify` gives long runs to the fleets of least *optimistic cost*, which is what one more run might reach.
4. `refine` makes runs at a low temperature from the best solution.

Every run starts from the best solution of a fleet, and each feasible result goes to the planning run, at its cost
without idle vehicles. Where vehicles are free and no limit binds several classes, there is only one fleet.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import cycle, islice

import numpy as np

from cirp.heuristics.budget import Budget
from cirp.heuristics.periodic.duty_pool import DutyPool
from cirp.heuristics.periodic.instance import SearchSpace
from cirp.heuristics.periodic.rents import DailyRents
from cirp.heuristics.periodic.search import PeriodicSearch, TooFewTrips
from cirp.heuristics.periodic.solutions import Fleet, Solution
from cirp.planning.periodic.fleets import Fleets
from cirp.planning.periodic.parameters import RACE
from cirp.planning.periodic.run import PeriodicRun
from cirp.planning.periodic.set_partitioning import is_affordable, recombine


@dataclass
class _Standing:
    """What has been reached on one fleet. Both costs are a day, and include the whole fleet."""

    solution: Solution  # the best feasible one, or else the one of least penalised cost
    cost: float = math.inf  # of the best feasible solution
    penalised_cost: float = math.inf  # the least that any run has seen; it is never above `cost`
    long_runs: int = 0
    pool: DutyPool | None = None  # in the result of one run, the duties that it has met

    @property
    def likely_cost(self) -> float:
        """The cost of its best feasible solution, or a guess at that."""
        return min(self.cost, self.penalised_cost * (1 + RACE.infeasibility_surcharge))

    @property
    def optimistic_cost(self) -> float:
        """What one more long run might reach. It tends to `likely_cost` as long runs are made."""
        optimism = RACE.optimism_decay**self.long_runs
        hoped_for = self.penalised_cost * (1 - RACE.expected_long_gain)
        return optimism * hoped_for + (1 - optimism) * self.likely_cost


class FleetRace:
    """The stages for one search space. Each `fraction` is one of the whole budget of the run."""

    def __init__(self, run: PeriodicRun, space: SearchSpace) -> None:
        self.run = run
        self.space = space
        self.fleets = Fleets(space)
        self.standings: dict[Fleet, _Standing] = {}
        self.visit_count = len(run.problem.retailers)  # of a typical solution; it is measured once there is one
        self.pool: DutyPool | None = None  # the duties that all runs have met, where set partitioning is used

    def _fraction_for(self, steps: float) -> float:
        return steps / max(self.run.budget.total_steps, 1)

    def _fraction_until(self, end: float) -> float:
        return max(end - self.run.budget.fraction_used, 0.0)

    # Stage 1: relaxation

    def relax(self, total_fraction: float) -> None:
        """Find a first solution and a first fleet, with a part of the fraction that the period has in all."""
        _, start = self.run.best_solution_in(self.space)
        try:
            start = self._completed(start)
        except TooFewTrips:
            return
        self.visit_count = start.visit_count
        if is_affordable(self.space, self.visit_count):
            self.pool = DutyPool(self.space)
        # Searches are quicker without vehicles that they would never use.
        ample_size = 2 + round(1.5 * sum(start.fleet(len(self.fleets.largest))))
        ample_fleet = tuple(min(count, ample_size) for count in self.fleets.largest)
        if self.fleets.is_free:
            self.standings[ample_fleet] = _Standing(start)
            return

        wanted_fraction = self._fraction_for(RACE.relaxation_steps_per_visit * self.visit_count)
        least, most = RACE.relaxation_fraction * total_fraction, RACE.max_relaxation_fraction * total_fraction
        tasks = [partial(self._run_with_rents, ample_fleet, start)] * self.run.jobs
        results = self.run.in_parallel(tasks, min(max(wanted_fraction, least), most))
        for solution, fractional_fleet in results:
            self._completed(solution)
            fleet = self.fleets.nearest(fractional_fleet / RACE.utilisation)
            if fleet is not None:
                self.standings.setdefault(fleet, _Standing(solution))

    def _completed(self, start: Solution) -> Solution:
        """A solution with all that it lacks, on any vehicles. It is recorded if it is a valid plan."""
        fleets = self.fleets
        search = PeriodicSearch(self.space, fleets.largest, self.run.rng, start, fleets.hour_price, strict=True)
        solution = search.best_solution()
        used = solution.fleet(len(fleets.largest))
        if search.best_cost < math.inf and fleets.keeps_limits(used):
            self.run.record_solution(search.best_cost + fleets.cost(used), solution)
        return solution

    def _run_with_rents(
        self, fleet: Fleet, start: Solution, budget: Budget, rng: np.random.Generator
    ) -> tuple[Solution, np.ndarray]:
        rents = DailyRents(self.space)
        search = PeriodicSearch(self.space, fleet, rng, start, self.fleets.hour_price, rents)
        search.run(budget, self._affordable_heat(RACE.long_heat, budget))
        return search.present_solution(), rents.fractional_fleet

    def adopt_best_result(self) -> None:
        """Enter the best result of the whole run, which may be a plan with fixed routes or of a shorter period."""
        cost, solution = self.run.best_solution_in(self.space)
        if cost == math.inf:
            return
        self.visit_count = solution.visit_count * self.space.period // solution.period
        fleet = solution.fleet(len(self.fleets.largest))
        if self.fleets.is_free and self.standings:
            (ample_fleet,) = self.standings
            fleet = tuple(map(max, fleet, ample_fleet))
            self.standings = {fleet: self.standings[ample_fleet]}
        standing = self.standings.setdefault(fleet, _Standing(solution))
        if cost < standing.cost:
            standing.solution = solution
            standing.cost = cost
            standing.penalised_cost = min(standing.penalised_cost, cost)

    # Stage 2: screening

    def screen(self, fraction: float) -> None:
        """Give short runs to the neighbours of the best fleet so far. When none is left, halve the step to them."""
        if not self.standings:
            return
        budget = self.run.budget
        end = budget.fraction_used + fraction
        run_fraction = self._fraction_for(max(RACE.short_steps_per_visit * self.visit_count, RACE.min_short_steps))
        run_fraction = min(run_fraction, fraction / 2)
        step = max(1, sum(self._leader) // RACE.vehicles_per_first_step)
        is_tiny = self.visit_count <= RACE.max_visits_for_wide_screening
        untried = list(self.standings)
        while step > 0 and budget.is_left and budget.fraction_used + run_fraction / 2 < end:
            starts = {fleet: self.standings[fleet].solution for fleet in untried}
            starts |= self._untried_neighbours(step, around_all=is_tiny)
            chosen = list(starts)[: self.run.jobs]
            untried = []
            if not chosen:
                step //= 2
                continue
            for fleet in chosen:
                self.standings.setdefault(fleet, _Standing(starts[fleet]))
            used_before = budget.fraction_used
            self._search(list(islice(cycle(chosen), self.run.jobs)), run_fraction, RACE.short_heat)
            if budget.fraction_used == used_before:  # the fraction came to less than one step
                return

    @property
    def likely_cost(self) -> float:
        """The least likely cost of any fleet so far; inf if there is none."""
        return min((standing.likely_cost for standing in self.standings.values()), default=math.inf)

    @property
    def _leader(self) -> Fleet:
        """The fleet of least likely cost."""
        return min(self.standings, key=lambda fleet: self.standings[fleet].likely_cost)

    def _untried_neighbours(self, step: int, around_all: bool) -> dict[Fleet, Solution]:
        """The leader's neighbours that have had no run, in the order in which to try them, each with its start.

        While no fleet has a feasible solution, larger ones come first. Then, or with `around_all`, the neighbours of
        the other fleets follow those of the leader.
        """
        if self.fleets.is_free:
            return {}
        needs_more = all(standing.cost == math.inf for standing in self.standings.values())
        ranked = sorted(self.standings, key=lambda fleet: self.standings[fleet].likely_cost)
        if needs_more:
            ranked.sort(key=sum, reverse=True)
        untried: dict[Fleet, Solution] = {}
        for centre in ranked if needs_more or around_all else ranked[:1]:
            for fleet in self.fleets.neighbours(centre, step, prefer_larger=needs_more):
                if fleet not in self.standings and not self._only_adds_idle_vehicles(centre, fleet):
                    untried.setdefault(fleet, self.standings[centre].solution)
            if len(untried) >= self.run.jobs:
                break
        return untried

    def _only_adds_idle_vehicles(self, fleet: Fleet, neighbour: Fleet) -> bool:
        """Whether a neighbour has more of a class than a fleet whose best solution does not use all that it has."""
        standing = self.standings[fleet]
        used = standing.solution.fleet(len(fleet))
        counts = zip(used, fleet, neighbour, strict=True)
        return standing.cost < math.inf and any(needed < present < offered for needed, present, offered in counts)

    # Stages 3 and 4

    def intensify(self, until: float) -> None:
        """Give long runs to the fleets that look best at the time, until a fraction of the budget is used."""
        long_steps = max(RACE.long_run_steps_factor * self.visit_count**1.5, RACE.min_long_steps)
        rounds = max(1, round(self._fraction_until(until) / self._fraction_for(long_steps)))
        for rounds_left in range(rounds, 0, -1):
            if not self.standings or not self.run.budget.is_left:
                return
            fleets = []
            for _ in range(self.run.jobs):
                fleets.append(min(self.standings, key=lambda fleet: self.standings[fleet].optimistic_cost))
                self.standings[fleets[-1]].long_runs += 1
            self._search(fleets, self._fraction_until(until) / rounds_left, RACE.long_heat)

    def recombine(self, until: float) -> None:
        """Put the best solution on the best fleet together anew, from the duties of all runs."""
        fleet = min(self.standings, key=lambda fleet: self.standings[fleet].cost, default=None)
        if self.pool is None or fleet is None or self.standings[fleet].cost == math.inf:
            return
        cost_to_beat = self.standings[fleet].cost - self.fleets.cost(fleet)
        budget = self.run.budget.part(self._fraction_until(until))
        solution = recombine(self.space, self.pool, fleet, cost_to_beat, budget)
        if solution is not None:
            self.record(fleet, self._anneal(fleet, solution, 0.0, Budget(0), self.run.rng))

    def refine(self, until: float, heats: Sequence[float]) -> None:
        """Search around the best feasible solution at low temperatures: once from each heat, one after another."""
        for position, heat in enumerate(heats):
            if not self.standings or not self.run.budget.is_left:
                return
            costs = {fleet: (standing.cost, standing.likely_cost) for fleet, standing in self.standings.items()}
            best = min(costs, key=lambda fleet: costs[fleet])
            self._search([best] * self.run.jobs, self._fraction_until(until) / (len(heats) - position), heat)

    def most_promising(self) -> dict[Fleet, Solution]:
        """The fleet of least likely cost with its solution, if there is any."""
        return {self._leader: self.standings[self._leader].solution} if self.standings else {}

    # What the stages have in common

    def _affordable_heat(self, heat: float, budget: Budget) -> float:
        """A heat from which a run has the time to cool down again."""
        full_steps = RACE.steps_per_visit_for_full_heat * self.visit_count
        affordable = 1 + RACE.heat_per_log_steps * math.log(max(budget.total_steps, 1) / full_steps)
        return max(min(heat, affordable), 0.0)

    def _search(self, fleets: list[Fleet], fraction: float, heat: float) -> None:
        """Run the search on some fleets side by side, each from its own best solution, and record the results."""
        tasks = [partial(self._anneal, fleet, self.standings[fleet].solution, heat) for fleet in fleets]
        for fleet, result in zip(fleets, self.run.in_parallel(tasks, fraction), strict=True):
            self.record(fleet, result)

    def _anneal(
        self, fleet: Fleet, start: Solution, heat: float, budget: Budget, rng: np.random.Generator
    ) -> _Standing:
        vehicles = fleet if self.fleets.is_free else self.fleets.with_spare_vehicles(fleet)
        try:
            search = PeriodicSearch(self.space, vehicles, rng, start, self.fleets.hour_price)
        except TooFewTrips:
            budget.spend(budget.steps or 0)
            return _Standing(start)
        pool = self.pool and DutyPool(self.space)
        search.run(budget, self._affordable_heat(heat, budget), pool)
        fleet_cost = self.fleets.cost(fleet)
        cost = search.best_cost + fleet_cost
        return _Standing(search.best_solution(), cost, search.least_penalised_cost + fleet_cost, pool=pool)

    def record(self, fleet: Fleet, result: _Standing) -> None:
        """Enter the result of a run under its fleet and, if it leaves vehicles idle, under the smaller fleet too."""
        if self.pool and result.pool:
            self.pool.merge(result.pool)
        standing = self.standings.setdefault(fleet, _Standing(result.solution))
        if (result.cost, result.penalised_cost) < (standing.cost, standing.penalised_cost):
            standing.solution = result.solution
            standing.cost = result.cost
        standing.penalised_cost = min(standing.penalised_cost, result.penalised_cost)
        if result.cost == math.inf:
            return
        used = result.solution.fleet(len(fleet))
        cost = result.cost - self.fleets.cost(fleet) + self.fleets.cost(used)
        self.run.record_solution(cost, result.solution)
        if used != fleet and not self.fleets.is_free:
            self.record(used, _Standing(result.solution, cost, cost))
