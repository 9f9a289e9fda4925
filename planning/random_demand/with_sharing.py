"""The plan of least expected cost under a sharing policy, and what it saves on the best plan without sharing.

A van can cover a shortage for less than the cost of a lost sale. So routes and levels are made as for a chain that
does not share, but with every retailer's lost-sale cost multiplied by a *cost factor*, usually well below 1. The best
factor is not known beforehand, so simulation under the policy itself chooses it, by two-stage screening and selection.

1. **Routes.** Three searches each give a set of routes: for steady demand, for a low cost factor, and for the full
   lost-sale costs. The last of those gives the best plan without sharing.
2. **Screening.** Each set of routes gets levels for several cost factors. These *candidates* are simulated with common
   random numbers, and the cheapest is the *leader*.
3. **Selection.** One more search starts from the leader's routes. Its routes and the leader's get levels for factors
   near the leader's. They are simulated together with the best screened candidate of each set of routes, and with
   the plan without sharing. The cheapest is selected. Before that, the plan without sharing may take any of the sets
   of routes, so that the luck of a search does not pass for a saving.
4. **Comparison.** The selected plan is simulated on fresh draws, so that its selection does not bias its cost. The plan
   without sharing serves as a control variate. If the van seldom drives, the selected plan without its van is a far
   better one. If it never drives, sharing saves nothing.

After Ctrl-C in steps 2 and 3, the plan without sharing stands in for the selected plan.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cirp.model.plan import Plan, SharingComparison
from cirp.model.problem import Problem
from cirp.model.stock.cost_table import CostTable
from cirp.planning.random_demand.parameters import WITH_SHARING
from cirp.planning.random_demand.planner import Planner
from cirp.planning.random_demand.selection import PLAN_WITHOUT_SHARING, Candidate, Selection
from cirp.planning.request import Request
from cirp.runtime.errors import NoPlanError
from cirp.simulation.control_variate import control_variate_estimate, independent_saving, is_far_better_control
from cirp.simulation.demand import Purpose
from cirp.simulation.forecast import simulate_replications
from cirp.simulation.months_ahead.scenarios import MonthsAhead
from cirp.simulation.statistics import Interval
from cirp.simulation.verdicts import sharing_verdict


class Sharing(NamedTuple):
    """The result of `cirp.sharing`. Both plans have their simulated cost as `expected`."""

    shared: Plan  # the best plan found with sharing
    alone: Plan  # the best plan found without sharing
    saving: Interval  # what the first saves per day on the second, with its 95% confidence interval

    @property
    def verdict(self) -> str:
        """A sentence or two on whether sharing pays, and by how much."""
        return sharing_verdict(_comparison(self.shared, self.alone, self.saving), self.shared.problem)

    def to_dict(self) -> dict[str, Any]:
        """The vehicles and the expected cost of both plans, the saving and the verdict, as plain values."""
        return {
            "shared": _plan_summary(self.shared),
            "alone": _plan_summary(self.alone),
            "saving": self.saving._asdict(),
            "verdict": self.verdict,
        }


def _comparison(with_sharing: Plan, without_sharing: Plan, saving: Interval) -> SharingComparison:
    assert with_sharing.expected is not None
    assert without_sharing.expected is not None
    return SharingComparison(
        policy=with_sharing.expected.policy,
        saving=saving.mean,
        low=saving.low,
        high=saving.high,
        cost_without_sharing=without_sharing.expected.total,
        vehicles_without_sharing=without_sharing.vehicles,
        vehicles_with_sharing=with_sharing.vehicles,
    )


def _plan_summary(plan: Plan) -> dict[str, Any]:
    expected = None if plan.expected is None else plan.expected._asdict()
    summary = {"vehicles": plan.vehicles, "expected": expected}
    if plan.sensitivity is not None:
        summary["sensitivity"] = plan.sensitivity._asdict()
    return summary


def plan_with_sharing(problem: Problem, request: Request, policy: str) -> Sharing:
    """The best plans that are found with a built-in policy and without sharing, both checked."""
    planner = Planner(problem, request)
    planner.choose_allowance()
    route_sets = _route_sets_with_little_slack(planner)
    start = route_sets[-1] if route_sets else planner.request.start
    first_without_sharing = planner.best_without_sharing(
        WITH_SHARING.without_sharing_budget, start, WITH_SHARING.finalists_time_fraction
    )

    selection = Selection(planner, policy, first_without_sharing, route_sets)
    try:
        selected = _screen_and_select(planner, selection)
    except KeyboardInterrupt:  # from the processes of a simulation, or raised between two simulations
        planner.limits.stop.set()
        selected = selection.without_sharing
    cost_without_sharing = planner.forecast(selection.without_sharing, WITH_SHARING.forecast_time_fraction)
    without_sharing = planner.finished(selection.without_sharing, cost_without_sharing)

    # Where demand drifts, the sensitivity of the selected plan needs a part of the budget.
    comparison_budget = 1 - planner.spent_fraction
    sensitivity_nights = int(selection.affordable_nights(WITH_SHARING.sensitivity_trial_budget))
    months_ahead = MonthsAhead.of(problem, Purpose.COMPARING)
    if months_ahead is not None:
        comparison_budget -= WITH_SHARING.sensitivity_budget
    alternatives = [(selected, policy), (selection.without_sharing, "none"), (selected, "none")]
    # The two controls are without the van: `control` is the plan without sharing, and `own_control` the selected one.
    try:
        runs, control, own_control = selection.simulate(alternatives, comparison_budget, Purpose.COMPARING)
    except KeyboardInterrupt:
        planner.limits.stop.set()
        days = 0  # It then simulates as few as it can.
        runs, control, own_control = simulate_replications(
            alternatives, days, request.seed, Purpose.COMPARING, months_ahead=months_ahead
        )

    if np.array_equal(runs.totals, own_control.totals):  # the van never drove, so any difference would be luck
        selected = selection.without_sharing
        cost_with_sharing = cost_without_sharing._replace(policy=policy)
        saving = Interval(0.0, 0.0, 0.0)
    elif selected != selection.without_sharing and is_far_better_control(own_control, control, runs):
        own_cost = planner.forecast(selected, WITH_SHARING.forecast_time_fraction)
        cost_with_sharing, _ = control_variate_estimate(runs, own_control, known=own_cost)
        saving = independent_saving(cost_with_sharing, cost_without_sharing)
    else:
        cost_with_sharing, saving = control_variate_estimate(runs, control, known=cost_without_sharing)
    shared = planner.finished(replace(selected, estimate=None), cost_with_sharing, sensitivity_nights)
    comparison = _comparison(shared, without_sharing, saving)
    shared = replace(shared, sharing_comparison=comparison)
    without_sharing = replace(without_sharing, sharing_comparison=comparison)
    return Sharing(shared, without_sharing, saving)


def _route_sets_with_little_slack(planner: Planner) -> list[Plan]:
    """The plans of the searches for steady demand and for a low cost factor, as far as they find any.

    Steady demand comes first. It allows the fullest trucks, and so finds the smallest fleet for the later searches.
    """
    table = planner.table(WITH_SHARING.cheap_shortage_cost_factor)
    start = planner.request.start
    for_steady_demand = _try_search(planner, table.as_steady(), WITH_SHARING.steady_search_budget, start)
    if for_steady_demand is not None:
        start = for_steady_demand
    for_cheap_shortages = _try_search(planner, table, WITH_SHARING.cheap_shortage_search_budget, start)
    return [plan for plan in (for_steady_demand, for_cheap_shortages) if plan is not None]


def _screen_and_select(planner: Planner, selection: Selection) -> Plan:
    """The candidate plan that costs least under the policy, after both stages of simulation."""
    screened_route_sets = range(len(selection.route_sets))
    candidates = [
        Candidate(route_set, cost_factor)
        for route_set in screened_route_sets
        for cost_factor in WITH_SHARING.screening_cost_factors
    ]
    ranking = selection.rank(candidates, WITH_SHARING.screening_budget)
    leader = ranking[0]

    search_factor = WITH_SHARING.last_search_relative_factor * leader.cost_factor
    table = planner.table(search_factor)
    new_route_set = _try_search(planner, table, WITH_SHARING.last_search_budget, selection.route_sets[leader.route_set])
    if new_route_set is not None:
        selection.route_sets.append(new_route_set)
    latest_route_set = len(selection.route_sets) - 1
    selection.offer_routes_to_plan_without_sharing()

    near_leader = [
        Candidate(route_set, leader.cost_factor * relative_factor)
        for route_set in (leader.route_set, latest_route_set)
        for relative_factor in WITH_SHARING.selection_relative_factors
    ]
    survivors = [*_best_of_each_route_set(ranking), *near_leader, PLAN_WITHOUT_SHARING]
    best, *_ = selection.rank(survivors, WITH_SHARING.selection_budget)
    return selection.plan(best)


def _best_of_each_route_set(ranking: list[Candidate]) -> list[Candidate]:
    """The highest-ranked candidate of each set of routes, in the order of those sets."""
    best: dict[int, Candidate] = {}
    for candidate in ranking:
        best.setdefault(candidate.route_set, candidate)
    return sorted(best.values())


def _try_search(planner: Planner, table: CostTable, budget_fraction: float, start: Plan | None) -> Plan | None:
    """The plan of one search, or None if it finds none or the user has asked to stop."""
    if planner.limits.stop.is_set():
        return None
    try:
        return planner.search(table, budget_fraction, start)
    except NoPlanError:
        return None
