"""The separation of cuts, by the greedy heuristic that fixed routes use too.

The runs of days are each single day, and those multiples of the folded days that divide the horizon.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cirp.model.problem import Problem
from cirp.model.tolerances import WIDENING
from cirp.solvers.column_generation.columns import arcs_of
from cirp.solvers.column_generation.cuts import growing_sets
from cirp.solvers.periodic_bound.cuts import EVERY_DAY, NO_ANCHOR, Cut
from cirp.solvers.periodic_bound.deliveries import LEAST_FRACTION, Deliveries
from cirp.solvers.periodic_bound.parameters import SEPARATION
from cirp.solvers.periodic_bound.trips import Trips


class Needs(NamedTuple):
    """The least that the retailers need in a run of days, whichever patterns they have.

    It holds for every run that one cut stands for. `day` is that cut's folded day, or EVERY_DAY.
    """

    day: int
    repeats: int  # how often a run contains that day, or all folded days
    load: np.ndarray  # [site]: the least quantity, in loads of the largest vehicle
    days: np.ndarray  # [site, site]: the fewest days on which either of two retailers has a delivery


class Separator:
    """Finds violated cuts for one problem."""

    def __init__(self, problem: Problem, deliveries: Deliveries) -> None:
        self._site_count = len(problem.retailers) + 1
        self._needs = list(_needs(problem, deliveries))

    def violated_cuts(self, trips: Trips, values: np.ndarray) -> list[Cut]:
        """Cuts that an LP solution violates, the most violated first."""
        violations: dict[Cut, float] = {}
        for needs in self._needs:
            selection = slice(None) if needs.day == EVERY_DAY else trips.day == needs.day
            arc_flow = np.zeros((self._site_count, self._site_count))
            np.add.at(arc_flow, arcs_of(trips.sites[selection]), needs.repeats * values[selection, None])
            arc_flow[0, 0] = 0
            if arc_flow.any():
                violations.update(_violated_cuts(needs, arc_flow))
        return sorted(violations, key=lambda cut: (-violations[cut], len(cut.sites)))[: SEPARATION.cuts_per_round]


def _violated_cuts(needs: Needs, arc_flow: np.ndarray) -> Iterator[tuple[Cut, float]]:
    """Violated cuts with their violations: of each growing set, the most violated of each kind."""
    visits = arc_flow.sum(axis=0)
    seeds = np.arange(1, len(visits))
    steps = list(growing_sets(arc_flow + arc_flow.T, visits, needs.load, SEPARATION.load_weight))
    # The following arrays are by [set, step].
    added = np.column_stack([seeds, *(step.added for step in steps)])
    inflow = np.column_stack([visits[seeds], *(step.inflow for step in steps)])
    most_visits = np.maximum.accumulate(visits[added], axis=1)
    days_with_earlier = [needs.days[added[:, : k + 1], added[:, [k]]].max(axis=1) for k in range(len(seeds))]
    days_needed = np.maximum.accumulate(np.column_stack(days_with_earlier), axis=1)
    trips_needed = np.maximum(np.ceil(needs.load[added].cumsum(axis=1)), days_needed)

    for has_anchor, needed in ((False, trips_needed), (True, most_visits)):
        violation = (needed - inflow) / needs.repeats
        for k, step in enumerate(violation.argmax(axis=1).tolist()):
            if violation[k, step] > SEPARATION.min_violation:
                sites = np.sort(added[k, : step + 1])
                anchor = int(sites[visits[sites].argmax()]) if has_anchor else NO_ANCHOR
                right_hand_side = 0.0 if has_anchor else float(needed[k, step]) / needs.repeats
                yield Cut(tuple(sites.tolist()), needs.day, anchor, right_hand_side), violation[k, step]


def _needs(problem: Problem, deliveries: Deliveries) -> Iterator[Needs]:
    """The needs of all runs of days."""
    horizon = deliveries.horizon
    day_count = deliveries.day_count
    # The following two arrays are by [pattern, day]. A size is in days of mean demand.
    is_visited = np.zeros((len(deliveries.patterns), horizon))
    size = np.zeros(is_visited.shape)
    for k, days in enumerate(deliveries.patterns):
        for delivery in problem.pattern(horizon, days).deliveries:
            is_visited[k, delivery.day] = 1
            size[k, delivery.day] = delivery.size
    capacity = max(truck.capacity for truck in problem.available_trucks) * WIDENING
    demand = problem.column("demand")[:, None]
    standing_order = problem.column("delivery_size")[:, None]
    # Retailers with the same patterns form a group.
    is_open, group = np.unique(deliveries.is_open, axis=0, return_inverse=True)
    group = group.ravel()

    def needs_of(day: int, repeats: int, runs: np.ndarray) -> Needs:
        """`runs` has the days of each run as a row."""
        load = np.full(len(demand), np.inf)
        days = np.full((len(is_open), len(is_open)), np.inf)
        for run in runs:
            visits = is_visited[:, run].sum(axis=1)
            quantity = np.where(np.isnan(standing_order), demand * size[:, run].sum(axis=1), standing_order * visits)
            least_quantity = quantity.min(axis=1, where=deliveries.is_open, initial=np.inf)
            load = np.minimum(load, LEAST_FRACTION * least_quantity / capacity)
            union = visits[:, None] + visits - is_visited[:, run] @ is_visited[:, run].T  # [pattern, pattern]
            with_group = np.array([union[patterns].min(axis=0) for patterns in is_open])  # [group, pattern]
            days = np.minimum(days, [with_group[:, patterns].min(axis=1) for patterns in is_open])
        return Needs(day, repeats, np.append(0.0, load), np.pad(days[np.ix_(group, group)], (1, 0)))

    every_day = np.arange(horizon)
    if day_count > 1:
        for day in np.unique(deliveries.rows["day"]).tolist():
            yield needs_of(day, 1, every_day[day::day_count, None])
    for length in range(day_count, horizon + 1, day_count):
        if horizon % length == 0:
            yield needs_of(EVERY_DAY, length // day_count, every_day.reshape(-1, length))
