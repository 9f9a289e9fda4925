"""Fleet size and mix: how the hybrid method divides its budget among the fleets that it might use.

The joint search optimises routes, days and vehicles together, but for one given fleet. So fleets compete for its runs,
in three stages:

1. `screen` is a local search over fleets, in which a short run judges each of them.
2. `intensify` gives one long run after another to the fleet with the least *optimistic cost*, which is the cost that
   one more run might reach. A *tight* fleet, which the routes can barely fit, gets several short restarts instead.
3. `refine` makes a run at a low temperature on the fleet of the incumbent, beside set partitioning.

A *fixed* fleet is paid for in full during a run, and a *variable* fleet only as far as it is used. Each feasible result
goes to the planning run, at its cost without any idle vehicles, and the best of them is the incumbent. A fleet size is
passed over once the LP relaxation proves that every plan of that size costs more than the incumbent.
"""

from collections.abc import Sequence
from functools import partial
from itertools import cycle, islice

import numpy as np

from cirp.heuristics.fixed_routes.search import Search
from cirp.heuristics.fixed_routes.working_arrays import FleetMix
from cirp.heuristics.indexed_routes import IndexedRoute
from cirp.heuristics.parallel_run import Task
from cirp.heuristics.planning_run import PlanningRun
from cirp.heuristics.score import Score
from cirp.planning.hybrid.fleet_candidates import FleetCandidates, fleet_used_by, is_variable, with_fewer_vehicles
from cirp.planning.hybrid.fleet_ranking import FleetRanking
from cirp.planning.hybrid.joint_searches import FleetResult, JointSearches
from cirp.planning.hybrid.parameters import CANDIDATES, SET_PARTITIONING, STAGES, TIGHT_FLEET, SearchSettings
from cirp.planning.hybrid.set_partitioning import SetPartitioner


class FleetChoice:
    """The three stages that choose the fleet. `route_search` is a finished search on routes alone."""

    def __init__(self, run: PlanningRun, route_search: Search) -> None:
        self.run = run
        self.route_search = route_search
        self.set_partitioning = SetPartitioner(run)
        self.candidates = FleetCandidates(run.problem, run.instance, route_search)
        self.ranking = FleetRanking(run, self.candidates)
        self.searches = JointSearches(run.instance, route_search, collect_routes=self.set_partitioning.affordable)

    # Stage 1: screening

    def screen(self) -> None:
        """Give short runs to the neighbours of the best fleet so far. When none is left, halve the step to them."""
        centre = self.candidates.first_guess()
        step = max(1, centre.size // CANDIDATES.vehicles_per_first_step)
        while step > 0 and self._has_time_to_screen():
            neighbours = self.candidates.neighbours(centre, step)
            untried = [fleet for fleet in neighbours if fleet not in self.ranking.results and self._may_win(fleet)]
            if untried:
                one_for_each_job = list(islice(cycle(untried), self.run.jobs))
                self._run_searches(one_for_each_job, STAGES.short_run_fraction)
                centre = self.ranking.screening_centre(centre)
            else:
                step //= 2

    def _has_time_to_screen(self) -> bool:
        """Whether the screening may go on. Its first run is made as long as any budget is left."""
        if not self.ranking.results:
            return self.run.budget.is_left
        return self.run.budget.fraction_used < STAGES.screening_ends_at

    # Stage 2: intensification

    def intensify(self, until: float) -> None:
        """Give long runs to the fleets that look best at the time, until a fraction of the budget is used."""
        budget = self.run.budget
        while self.ranking.results:
            fraction_left = until - budget.fraction_used
            if fraction_left <= STAGES.min_intensification_fraction:
                return
            self._add_fleet_below_large_incumbent()
            is_first_run = not self.ranking.long_runs
            fleets = []
            for _ in range(self.run.jobs):
                fleet = self._fleet_for_long_run()
                self.ranking.count_long_run(fleet)
                fleets.append(fleet)
            used_before = budget.fraction_used
            self._run_searches(fleets, self._long_run_fraction(fleets, fraction_left, is_first_run))
            if budget.fraction_used == used_before:  # the fraction came to less than one step
                return

    def _add_fleet_below_large_incumbent(self) -> None:
        """Add a still smaller fleet to the ranking, since a long run packs a large fleet tighter than a short one."""
        score = self.run.best_score
        if score.is_feasible and score.vehicles >= CANDIDATES.large_fleet_size:
            smaller_fleet = with_fewer_vehicles(self.ranking.incumbent_fleet)
            if self.candidates.is_admissible(smaller_fleet):
                self.ranking.add_untried(smaller_fleet)

    def _fleet_for_long_run(self) -> FleetMix:
        """The fleet of least optimistic cost among those that may still win, or among all if none may."""
        ranked = self.ranking.by_optimistic_cost()
        for fleet in ranked:
            if self._may_win(fleet, SET_PARTITIONING.lower_bound_fraction):
                return fleet
        return ranked[0]

    def _long_run_fraction(self, fleets: list[FleetMix], fraction_left: float, is_first_run: bool) -> float:
        """The fraction of the budget for the next runs, out of the fraction that the intensification has left."""
        if any(map(self.ranking.is_tight, fleets)):
            restarts = self.run.annealing_runs_in(TIGHT_FLEET.restarts_per_long_run * fraction_left)
            return fraction_left / restarts
        long_runs = self.run.annealing_runs_in(fraction_left)
        if is_first_run and long_runs == 1:
            # A single run would stake all that is left on what the short runs have shown.
            return fraction_left * STAGES.first_long_run_fraction
        return fraction_left / long_runs

    # Stage 3: refinement

    def refine(self, fraction: float) -> None:
        """Search around the incumbent at a low temperature, and beside that recombine the routes seen so far.

        If the incumbent's fleet is not admissible, the fleet of least optimistic cost takes its place.
        """
        fleet = self.ranking.incumbent_fleet
        if not self.candidates.is_admissible(fleet):
            ranked = self.ranking.by_optimistic_cost()
            if not ranked:
                return
            fleet = ranked[0]
        other_tasks = [self.set_partitioning.recombine] if self.set_partitioning.ready else []
        search_count = max(1, self.run.jobs - len(other_tasks))
        self._run_searches([fleet] * search_count, fraction, STAGES.refinement_settings, other_tasks)

    # What the stages have in common

    def _may_win(self, fleet: FleetMix, lower_bound_fraction: float = 0.0) -> bool:
        """Whether the lower bound leaves a fleet a chance to beat the incumbent.

        Once for each fleet size, up to `lower_bound_fraction` of the budget is spent on raising the bound.
        """
        if is_variable(fleet) or fleet.size == self.ranking.incumbent_fleet.size:
            return True
        return not self.set_partitioning.rules_out(fleet.size, lower_bound_fraction)

    def _run_searches(
        self,
        fleets: list[FleetMix],
        fraction: float,
        settings: SearchSettings | None = None,
        other_tasks: Sequence[Task[None]] = (),
    ) -> None:
        """Run the joint search on some fleets, and any other tasks beside it, within a fraction of the budget.

        Without `settings`, each run gets those that the ranking has next for its fleet.
        """
        if not self.run.budget.is_left:
            return
        tasks: list[Task[FleetResult | None]] = []
        for fleet in fleets:
            start = self._best_known_routes(fleet)
            fleet_settings = self.ranking.take_next_settings(fleet) if settings is None else settings
            tasks.append(partial(self.searches.anneal, fleet, start, fleet_settings))
        results = self.run.in_parallel([*tasks, *other_tasks], fraction)
        for fleet, result in zip(fleets, results[: len(fleets)], strict=True):
            assert result is not None
            self.set_partitioning.add_routes(result.route_pool)
            self.ranking.record(fleet, result)
            if result.is_feasible:
                self.run.record_result(self._score_without_idle_vehicles(fleet, result), result.routes)

    def _best_known_routes(self, fleet: FleetMix) -> list[IndexedRoute]:
        """The routes to start from on a fleet: the best reached on it, unless it is new or the incumbent suits it."""
        # Any feasible incumbent suits the variable fleet. It suits a fixed fleet if it has just those vehicles.
        incumbent_suits = (
            self.run.best_score.is_feasible if is_variable(fleet) else fleet == self.ranking.incumbent_fleet
        )
        if fleet in self.ranking.results and not incumbent_suits:
            return self.ranking.results[fleet].routes
        return self.run.best_routes or self.route_search.best_routes()

    def _score_without_idle_vehicles(self, fleet: FleetMix, result: FleetResult) -> Score:
        """The score of a feasible result as a plan, which does not pay for the vehicles that it leaves idle."""
        used = fleet_used_by(self.run.problem, result.routes)
        cost = result.cost
        if not is_variable(fleet):
            idle_counts = np.subtract(fleet.counts, used.counts)
            cost -= float(self.ranking.vehicle_costs @ idle_counts)
        return Score(excess_vehicles=0, cost=cost, vehicles=used.size)
