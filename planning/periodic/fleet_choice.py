"""Fleet size and mix for one period: how fleets compete for the runs of the periodic search.

1. `relax` runs the search with vehicles that are rented by the day. That gives a solution and a fractional fleet.
2. `screen` is a local search over whole fleets, from that one, in which a short run judges each.
3. `intensify` gives long runs to the fleets of least *optimistic cost*, which is what one more run might reach.
4. `recombine` solves a set-partitioning problem over the trips of all those runs, in a problem of one day.
5. `refine` makes runs at a low temperature from the best solution.

A temperature here is the one from which a run starts, on the scale of `parameters.py`. Every run starts from the best
solution of its fleet, and each feasible result goes to the planning run, at its cost without idle vehicles. Where
vehicles are free and no limit binds several classes, there is only one fleet.
"""

import math
from collections.abc import Sequence
from functools import partial
from itertools import cycle, islice

import numpy as np

from cirp.heuristics.budget import Budget
from cirp.heuristics.periodic.duty_pool import DutyPool
from cirp.heuristics.periodic.instance import SearchSpace
from cirp.heuristics.periodic.rents import DailyRents
from cirp.heuristics.periodic.search import PeriodicSearch
from cirp.heuristics.periodic.solutions import Fleet, Solution
from cirp.planning.periodic.fleet_ranking import FleetRanking, FleetResult
from cirp.planning.periodic.fleets import Fleets
from cirp.planning.periodic.parameters import FLEET_CHOICE
from cirp.planning.periodic.run import PeriodicRun
from cirp.planning.periodic.set_partitioning import is_worthwhile, recombine


class FleetChoice:
    """The stages for one search space. Each argument `fraction` or `until` is a fraction of the run's whole budget."""

    def __init__(self, run: PeriodicRun, space: SearchSpace) -> None:
        self.run = run
        self.space = space
        self.fleets = Fleets(space)
        self.ranking = FleetRanking(self.fleets)
        # The visits of a typical solution, and the highest temperature of use for its trips. `relax` measures both.
        self.visit_count = len(run.problem.retailers)
        self.highest_temperature = 1.0
        self.pool: DutyPool | None = None  # the duties that all runs have met, where set partitioning is used

    # Stage 1: relaxation

    def relax(self, total_fraction: float) -> None:
        """Find a first solution and a first fleet. `total_fraction` is the budget of all stages of this period."""
        start = self._completed(self.run.start_for(self.space))
        self.visit_count = start.visit_count
        self.highest_temperature = _useful_temperature(start)
        if is_worthwhile(self.space):
            self.pool = DutyPool(self.space)
        ample_fleet = self.fleets.ample_for(start)
        if self.fleets.is_free:
            self.ranking.record(ample_fleet, FleetResult(start))
            return

        fraction = self._fraction_for(FLEET_CHOICE.relaxation_steps_per_visit * self.visit_count)
        fraction = max(fraction, FLEET_CHOICE.relaxation_fraction * total_fraction)
        fraction = min(fraction, FLEET_CHOICE.max_relaxation_fraction * total_fraction)
        tasks = [partial(self._run_with_rents, ample_fleet, start)] * self.run.jobs
        for solution, fractional_fleet in self.run.in_parallel(tasks, fraction):
            self._completed(solution)
            fleet = self.fleets.nearest(fractional_fleet / self._reachable_utilisation(total_fraction))
            if fleet is not None:
                self.ranking.record(fleet, FleetResult(solution))

    def _reachable_utilisation(self, fraction: float) -> float:
        """The part of all shifts that a fraction of the budget is likely to be enough to fill."""
        steps = max(fraction * self.run.budget.total_steps, self.visit_count)
        lacking = max(math.log(FLEET_CHOICE.steps_per_visit_for_highest_temperature * self.visit_count / steps), 0.0)
        return FLEET_CHOICE.utilisation - FLEET_CHOICE.utilisation_per_log_steps * lacking

    def _completed(self, start: Solution) -> Solution:
        """Insert the deliveries that a solution lacks, on the largest fleet. A valid result is recorded."""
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
        """One run in which vehicles are rented by the day. Returns its solution and its fractional fleet."""
        rents = DailyRents(self.space)
        search = PeriodicSearch(self.space, fleet, rng, start, self.fleets.hour_price, rents)
        search.run(budget, self._affordable_temperature(1.0, budget))
        return search.best_solution(), rents.fractional_fleet

    def adopt_best_result(self) -> None:
        """Enter the best result of the whole run, which may be a plan with fixed routes or of a shorter period."""
        cost, solution = self.run.best_solution_in(self.space)
        if cost == math.inf:
            return
        self.visit_count = solution.visit_count * self.space.period // solution.period
        fleet = solution.fleet(len(self.fleets.largest))
        if self.fleets.is_free:  # The one fleet must have room for that result too.
            fleet = tuple(map(max, self.fleets.ample_for(solution), *self.ranking.results, fleet))
            self.ranking.results = {fleet: FleetResult(solution)}
        self.ranking.record(fleet, FleetResult(solution, cost, cost))

    # Stage 2: screening

    def screen(self, fraction: float) -> None:
        """Give short runs to the fleets around the best one so far.

        One unlucky run must not rule out a smaller fleet, so the closest of those get a second run.
        """
        end = self.run.budget.fraction_used + fraction
        steps = max(FLEET_CHOICE.short_steps_per_visit * self.visit_count, FLEET_CHOICE.min_short_steps)
        run_fraction = min(self._fraction_for(steps), fraction / 2)
        starts = {fleet: result.solution for fleet, result in self.ranking.results.items()}
        step = max(1, round(max(map(sum, starts), default=0) / FLEET_CHOICE.vehicles_per_first_step))
        self._search_neighbours(starts, step, run_fraction, end)
        if self._can_go_on:
            rivals = {fleet: self.ranking.results[fleet].solution for fleet in self.ranking.cheaper_rivals()}
            self._search_neighbours(rivals, 1, run_fraction, end)

    def _search_neighbours(self, starts: dict[Fleet, Solution], step: int, run_fraction: float, end: float) -> None:
        """Run the fleets of `starts`, and then the best fleet's neighbours. When none is left, halve the step."""
        budget = self.run.budget
        is_tiny = self.visit_count <= FLEET_CHOICE.max_visits_of_tiny_problem
        while step > 0 and budget.is_left and budget.fraction_used + run_fraction / 2 < end:
            if not self.fleets.is_free:
                starts |= self.ranking.untried_neighbours(step, self.run.jobs, around_all=is_tiny)
            chosen = list(starts)[: self.run.jobs]
            for fleet in chosen:
                self.ranking.record(fleet, FleetResult(starts[fleet]))
            starts = {}
            if not chosen:
                step //= 2
                continue
            used_before = budget.fraction_used
            one_for_each_job = islice(cycle(chosen), self.run.jobs)
            self._search([(fleet, FLEET_CHOICE.short_run_temperature) for fleet in one_for_each_job], run_fraction)
            if budget.fraction_used == used_before:  # the fraction came to less than one step
                return

    # Stages 3 to 5

    def intensify(self, until: float) -> None:
        """Give long runs to the fleets that look best at the time."""
        steps = max(FLEET_CHOICE.long_run_steps_factor * self.visit_count**1.5, FLEET_CHOICE.min_long_steps)
        rounds = max(1, round(self._fraction_until(until) / self._fraction_for(steps)))
        if self._can_go_on and self.ranking.most_promising_is_infeasible:
            rounds = max(rounds, FLEET_CHOICE.min_rounds_if_infeasible)
        for rounds_left in range(rounds, 0, -1):
            if not self._can_go_on:
                return
            runs = []
            for _ in range(self.run.jobs):
                fleet = self.ranking.take_for_long_run()
                temperatures = FLEET_CHOICE.long_run_temperatures
                earlier_runs = self.ranking.results[fleet].long_runs - 1
                runs.append((fleet, temperatures[earlier_runs % len(temperatures)]))
            self._search(runs, self._fraction_until(until) / rounds_left)
            if not self.fleets.is_free:
                tried = [fleet for fleet, _ in runs]
                self.ranking.estimate_upgrade(min(tried, key=lambda fleet: self.ranking.results[fleet].penalised_cost))

    def add_vehicles_where_infeasible(self) -> None:
        """If the solution of least penalised cost breaks a rule, try it on ever larger fleets while that may pay."""
        if not self._can_go_on:
            return
        fleet = min(self.ranking.results, key=lambda fleet: self.ranking.results[fleet].penalised_cost)
        result = self.ranking.results[fleet]
        for larger in self.fleets.ever_larger(fleet):
            if result.cost < math.inf or not self.run.budget.is_left:
                return
            if result.penalised_cost + self.fleets.cost(larger) - self.fleets.cost(fleet) >= self.run.best_cost:
                return
            search = PeriodicSearch(self.space, larger, self.run.rng, result.solution, self.fleets.hour_price)
            search.make_feasible(self.run.budget.part(FLEET_CHOICE.enlargement_fraction))
            if search.best_cost < math.inf:
                cost = search.best_cost + self.fleets.cost(larger)
                self._record(larger, FleetResult(search.best_solution(), cost, cost))
                return

    def recombine(self, until: float) -> None:
        """Put the best solution on the best fleet together anew, from the duties of all runs."""
        if self.pool is None or not self._can_go_on:
            return
        fleet = self.ranking.best_fleet
        cost_to_beat = self.ranking.results[fleet].cost - self.fleets.cost(fleet)
        if cost_to_beat == math.inf:
            return
        budget = self.run.budget.part(self._fraction_until(until))
        solution = recombine(self.space, self.pool, fleet, cost_to_beat, budget)
        if solution is not None:
            result, _ = self._anneal(fleet, solution, temperature=0.0, budget=Budget(0), rng=self.run.rng)
            self._record(fleet, result)

    def refine(self, until: float, temperatures: Sequence[float]) -> None:
        """Search around the best feasible solution: once from each of some low temperatures, one after another."""
        for position, temperature in enumerate(temperatures):
            if self._can_go_on:
                fraction = self._fraction_until(until) / (len(temperatures) - position)
                runs = [(self.ranking.best_fleet, temperature)] * self.run.jobs
                if self.run.jobs > 1 and self.ranking.most_promising_is_infeasible:
                    runs[-1] = self.ranking.take_for_long_run(), FLEET_CHOICE.last_attempt_temperature
                self._search(runs, fraction)

    # What the stages have in common

    @property
    def _can_go_on(self) -> bool:
        return bool(self.ranking.results) and self.run.budget.is_left

    def _fraction_for(self, steps: float) -> float:
        return steps / max(self.run.budget.total_steps, 1)

    def _fraction_until(self, end: float) -> float:
        return max(end - self.run.budget.fraction_used, 0.0)

    def _affordable_temperature(self, temperature: float, budget: Budget) -> float:
        """The given temperature, or a lower one if it is of no use or the budget is too small to cool from it."""
        full_steps = FLEET_CHOICE.steps_per_visit_for_highest_temperature * self.visit_count
        affordable = 1 + FLEET_CHOICE.temperature_per_log_steps * math.log(max(budget.total_steps, 1) / full_steps)
        return max(min(temperature, affordable, self.highest_temperature), 0.0)

    def _search(self, runs: list[tuple[Fleet, float]], fraction: float) -> None:
        """Make some runs side by side, each on a fleet and from a temperature, and record the results."""
        tasks = [
            partial(self._anneal, fleet, self.ranking.results[fleet].solution, temperature)
            for fleet, temperature in runs
        ]
        for (fleet, _), (result, pool) in zip(runs, self.run.in_parallel(tasks, fraction), strict=True):
            self._record(fleet, result)
            if self.pool is not None and pool is not None:
                self.pool.merge(pool)

    def _anneal(
        self, fleet: Fleet, start: Solution, temperature: float, budget: Budget, rng: np.random.Generator
    ) -> tuple[FleetResult, DutyPool | None]:
        """One run on a fleet, with the duties that it has met. It changes nothing here, so it can be a task."""
        vehicles = fleet if self.fleets.is_free else self.fleets.with_spare_vehicles(fleet)
        search = PeriodicSearch(self.space, vehicles, rng, start, self.fleets.hour_price)
        pool = None if self.pool is None else DutyPool(self.space)
        search.run(budget, self._affordable_temperature(temperature, budget), pool)
        fleet_cost = self.fleets.cost(fleet)
        cost = search.best_cost + fleet_cost
        return FleetResult(search.best_solution(), cost, search.least_penalised_cost + fleet_cost), pool

    def _record(self, fleet: Fleet, result: FleetResult) -> None:
        """Enter the result of a run under its fleet and, if it leaves vehicles idle, under the smaller fleet too."""
        self.ranking.record(fleet, result)
        if result.cost == math.inf:
            return
        used = result.solution.fleet(len(fleet))
        cost = result.cost - self.fleets.cost(fleet) + self.fleets.cost(used)
        self.run.record_solution(cost, result.solution)
        if not self.fleets.is_free:
            self.ranking.record(used, FleetResult(result.solution, cost, cost))


def _useful_temperature(solution: Solution) -> float:
    """The temperature above which a run only wastes its steps. It is lower for short trips than for long ones."""
    if solution.visit_count <= FLEET_CHOICE.max_visits_of_tiny_problem:
        return 1.0
    stops_per_trip = solution.visit_count / sum(len(duty.trips) for duty in solution.duties)
    return 1 + FLEET_CHOICE.temperature_per_log_stops * math.log(
        stops_per_trip / FLEET_CHOICE.stops_for_highest_temperature
    )
