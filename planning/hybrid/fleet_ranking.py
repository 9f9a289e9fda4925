"""What the joint search has reached on each fleet, and which fleet and settings it should try next.

Each fleet that has been tried has three costs a day:

cost             That of its best feasible solution, which is one without overtime. It is infinite without one.
estimated cost   Also known without a feasible solution: the cost of the solution that a run ended on, plus an
                 allowance for getting rid of its overtime.
optimistic cost  What one more long run might reach. It lies below the other two by an assumed gain, which shrinks
                 with each long run that the fleet gets. So a fleet that keeps disappointing gives way to others.

The screening ranks fleets by estimated cost, and the intensification ranks them by optimistic cost.

A fleet is *smaller* than the incumbent's if its vehicles cost less, or cost the same and are fewer. The incumbent is
the best result so far. A fleet is *tight* if it is not large, and the routes can barely fit it, if at all. How a run on
a tight fleet ends depends on the cycles that the routes take early on, so many short restarts beat one long run.
A variable fleet, which pays only for the vehicles that it uses, is neither smaller nor tight.
"""

import math
from collections import Counter

import numpy as np

from cirp.heuristics.fixed_routes.working_arrays import FleetMix
from cirp.heuristics.planning_run import PlanningRun
from cirp.planning.hybrid.fleet_candidates import FleetCandidates, fleet_used_by, is_variable
from cirp.planning.hybrid.joint_searches import FleetResult
from cirp.planning.hybrid.parameters import CANDIDATES, DEFAULT_SETTINGS, RANKING, TIGHT_FLEET, SearchSettings


class FleetRanking:
    """The record of the joint search on each fleet, within one planning run."""

    def __init__(self, run: PlanningRun, candidates: FleetCandidates) -> None:
        self.run = run
        self.candidates = candidates
        self.vehicle_costs = run.instance.truck["cost_per_day"]  # by type
        self.results: dict[FleetMix, FleetResult] = {}  # the best that has been reached on each fleet
        self.long_runs: dict[FleetMix, float] = {}  # the runs of the intensification; a restart counts as part of one
        self.restarts: Counter[FleetMix] = Counter()  # the runs that a fleet has had under the settings for tight ones
        self.failed: set[FleetMix] = set()  # the fleets on which some run has found no feasible solution

    @property
    def incumbent_fleet(self) -> FleetMix:
        """The vehicles that the incumbent uses. They may be more than the problem allows."""
        return fleet_used_by(self.run.problem, self.run.best_routes)

    # The record

    def record(self, fleet: FleetMix, result: FleetResult) -> None:
        """Merge the result of a run into what is known of its fleet."""
        known = self.results.get(fleet, result)
        self.results[fleet] = known.merged(result)
        if not result.is_feasible:
            self.failed.add(fleet)

    def add_untried(self, fleet: FleetMix) -> None:
        """Let a fleet into the ranking without a run. The incumbent is its start, and gives its estimated cost."""
        if fleet not in self.results:
            self.results[fleet] = FleetResult(math.inf, self.run.best_score.cost, self.run.best_routes)

    def count_long_run(self, fleet: FleetMix) -> None:
        """Note that the intensification has chosen a fleet, which raises its optimistic cost."""
        runs = 1 / TIGHT_FLEET.restarts_per_long_run if self.is_tight(fleet) else 1
        self.long_runs[fleet] = self.long_runs.get(fleet, 0.0) + runs

    def _has_feasible_solution(self, fleet: FleetMix) -> bool:
        return fleet in self.results and self.results[fleet].is_feasible

    # Which fleet to try next

    def screening_centre(self, present_centre: FleetMix) -> FleetMix:
        """The fixed fleet whose neighbours to screen next.

        It is the one with the least estimated cost or, while no fleet has a feasible solution, the largest one tried.
        A variable fleet stands for the vehicles that its solution uses.
        """
        results = self.results
        centre = min(results, key=lambda fleet: (results[fleet].estimated_cost, fleet.size), default=present_centre)
        if not any(result.is_feasible for result in results.values()):
            fixed_fleets = [fleet for fleet in results if not is_variable(fleet)]
            centre = max(fixed_fleets, key=lambda fleet: fleet.size, default=centre)
        if is_variable(centre):
            return fleet_used_by(self.run.problem, results[centre].routes)
        return centre

    def by_optimistic_cost(self) -> list[FleetMix]:
        """The fleets that have a result, by rising optimistic cost."""
        return sorted(self.results, key=self._optimistic_cost)

    def _optimistic_cost(self, fleet: FleetMix) -> float:
        """The cost that one more long run on a fleet might reach."""
        result = self.results[fleet]
        runs = self.long_runs.get(fleet, 0.0)
        raised_estimate = result.estimated_cost * (1 + RANKING.estimate_growth_per_run * runs)
        cost = min(result.cost, raised_estimate)
        gain = RANKING.assumed_gain / (1 + runs)

        if self._is_smaller_than_incumbent(fleet):
            # A short run says little about such a fleet, so it is favoured until it has had a few long ones.
            saving = self.vehicle_costs @ np.subtract(self.incumbent_fleet.counts, fleet.counts)
            saving = min(saving, self.vehicle_costs.max())
            bonus = RANKING.smaller_fleet_bonus * saving / (1 + runs) ** RANKING.bonus_decay
            return cost * (1 - RANKING.smaller_fleet_gain_factor * gain) - bonus
        if result.is_feasible:
            gain = RANKING.assumed_gain / (1 + runs) ** RANKING.gain_decay_once_feasible
        return cost * (1 - gain)

    def _is_smaller_than_incumbent(self, fleet: FleetMix) -> bool:
        """Whether a fixed fleet costs less than the incumbent's, or costs the same and has fewer vehicles."""
        if is_variable(fleet):
            return False
        if not self.run.best_routes:
            return True
        incumbent = self.incumbent_fleet
        fleet_cost = self.vehicle_costs @ fleet.counts
        incumbent_cost = self.vehicle_costs @ incumbent.counts
        return (fleet_cost, fleet.size) < (incumbent_cost, incumbent.size)

    # Which settings to try next

    def is_tight(self, fleet: FleetMix) -> bool:
        """Whether a fleet gets short restarts in place of long runs. Once it has had one, it stays tight."""
        if is_variable(fleet) or fleet.size >= CANDIDATES.large_fleet_size:
            return False
        if self.restarts[fleet] > 0 or fleet in self.failed or self.candidates.lacks_hours(fleet):
            return True
        return fleet not in self.results and self._is_smaller_than_incumbent(fleet)

    def take_next_settings(self, fleet: FleetMix) -> SearchSettings:
        """The settings for the next run on a fleet. On a tight fleet, that run is counted as a restart.

        The settings for tight fleets take turns. Once each has had a turn and the fleet has a feasible solution, the
        settings that found the best one get every other turn.
        """
        if not self.is_tight(fleet):
            return DEFAULT_SETTINGS
        turn = self.restarts[fleet]
        self.restarts[fleet] += 1

        if not self._has_feasible_solution(fleet):
            from_new_routes = [settings for settings in TIGHT_FLEET.settings if settings.start != "best_known"]
            return from_new_routes[turn % len(from_new_routes)]
        rotation = TIGHT_FLEET.settings
        if turn < len(rotation):
            return rotation[turn]
        if turn % 2 == 0:
            return self.results[fleet].settings
        return rotation[turn // 2 % len(rotation)]
