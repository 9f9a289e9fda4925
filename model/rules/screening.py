"""Refusal, before any search, of problems that some retailer makes impossible."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from cirp.model.problem import TOLERANCE, Problem, within
from cirp.model.rules.checker import objections
from cirp.model.weekdays import days_text
from cirp.model.wording import pattern_text
from cirp.runtime.errors import InfeasibleError


def require_possible(problem: Problem) -> None:
    """Raise an InfeasibleError that names every retailer that no route can serve, and why."""
    if lost := np.flatnonzero(~can_serve(problem).any(axis=1)).tolist():
        hours = _round_trips(problem)
        faults = (f"retailer {problem.ids[i]!r} {text}" for i in lost for text in _reasons(problem, i, hours[i]))
        raise InfeasibleError(*faults)


def can_serve(problem: Problem) -> np.ndarray:
    """[retailer, type]: False where no route of that type can include the retailer."""
    capacity, shift = np.array([(truck.capacity, truck.shift) for truck in problem.trucks]).T * (1 + TOLERANCE)
    return access(problem) & (smallest_deliveries(problem)[:, None] <= capacity) & (_round_trips(problem) <= shift)


def smallest_deliveries(problem: Problem) -> np.ndarray:
    """For each retailer, the largest delivery of its most even pattern; nan if it accepts none."""
    largest = np.where(problem.accepts, [pattern.largest for pattern in problem.patterns], np.nan)
    return np.fmin.reduce(largest, axis=1) * problem.column("demand")


def access(problem: Problem) -> np.ndarray:
    """[retailer, type]: whether the retailer admits the type."""
    return np.array([[truck.may_serve(retailer) for truck in problem.trucks] for retailer in problem.retailers])


def _round_trips(problem: Problem) -> np.ndarray:
    """[retailer, type]: hours that any route through the retailer takes, where that matters to the shift."""
    sites, stop = np.arange(len(problem.retailers) + 1), np.append(0.0, problem.column("stop_hours"))
    columns = []
    for truck in problem.trucks:
        legs = partial(problem.driving_hours, speed=truck.speed)
        hours = truck.loading_hours + stop + legs(0, sites) + legs(sites, 0)
        if not within(hours[1:].max(), truck.shift_hours):
            # A matrix may break the triangle inequality: the way past other retailers can be the quicker one.
            hours = truck.loading_hours + stop + sum(shortest_ways(problem, legs, stop))
        columns.append(hours[1:])
    return np.column_stack(columns)


def _reasons(problem: Problem, i: int, hours: np.ndarray) -> Iterator[str]:
    """Narrow down the patterns rule by rule, and blame the rule that leaves none."""
    retailer, patterns, kept = problem.retailers[i], list(problem.patterns), list[str]()
    for rule in ("delivery_days", "visits_per_week", "max_gap"):
        if (value := getattr(retailer, rule)) is not None:
            setting = f"{rule} = {days_text(value) if rule == 'delivery_days' else format(value, 'g')}"
            patterns = [r for r in patterns if all(kind != rule for kind, _ in objections(problem, retailer, r))]
            if not patterns:
                others = f" together with {' and '.join(kept)}" if kept else ""
                yield f"has {setting}, which no pattern on offer keeps{others}; {_more_patterns(problem)}"
                return
            kept.append(setting)
    pattern = patterns[0]
    quantity, limited = pattern.largest * retailer.demand, f" (given its {' and '.join(kept)})" if kept else ""
    if problem.calendar is not None:
        period = f"at once even with the most even deliveries, {pattern_text(problem, pattern)}{limited}"
        oftener = "" if pattern.longest_gap == 1 else ", or allow more delivery days"
    else:
        period = "a day" if pattern.cycle == 1 else f"in the shortest cycle, {pattern.cycle} days"
        oftener = "" if pattern.cycle == 1 else ", or allow a shorter cycle"
    needs, own = f"needs {quantity:.10g} {period}", [t for t in problem.trucks if t.may_serve(retailer)]
    if not within(quantity, retailer.storage):
        yield f"{needs}, but its storage holds {retailer.storage:.10g}; raise its storage{oftener}"
    if any(within(quantity, t.capacity) and within(hours[problem.type_index[t.name]], t.shift_hours) for t in own):
        return
    for truck in own:
        which = "" if truck.name is None else f" of type {truck.name!r}"
        wider = "" if len(own) == len(problem.trucks) else ", or add to its vehicle_types"
        if not within(quantity, truck.capacity):
            remedy = f"raise capacity or split the retailer{oftener}{wider}"
            yield f"{needs}, but a truck{which} holds {truck.capacity:.10g}; {remedy}"
        if not within(needed := hours[problem.type_index[truck.name]], truck.shift_hours):
            yield (
                f"needs a round trip of {needed:.6g} h, but the shift{which} is {truck.shift_hours:.10g} h; "
                f"raise shift_hours or check its location{wider}"
            )


def _more_patterns(problem: Problem) -> str:
    if problem.calendar is None:
        return f"relax it, or allow a cycle shorter than {problem.cycles[0]} days"
    keys = "patterns, cycles or driving_days" if problem.cycles or problem.calendar.patterns else "driving_days"
    return f"trucks run on {days_text(problem.calendar.driving)}, so relax it, or add to {keys}"


def shortest_ways(
    problem: Problem, legs: Callable[[ArrayLike, ArrayLike], np.ndarray], tolls: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The least sum of `legs` from the depot to each site, and back, paying the toll of each site in between."""
    sites = np.arange(len(problem.retailers) + 1)
    if problem.distances is None and problem.durations is None:
        return legs(0, sites), legs(sites, 0)

    def dijkstra(row: Callable[[int], np.ndarray]) -> np.ndarray:
        total, settled = np.where(sites == 0, 0.0, np.inf), np.zeros(len(sites), dtype=bool)
        for _ in sites:
            site = int(np.where(settled, np.inf, total).argmin())
            settled[site] = True
            total = np.minimum(total, total[site] + (0 if tolls is None else tolls[site]) + row(site))
        return total

    return dijkstra(lambda site: legs(site, sites)), dijkstra(lambda site: legs(sites, site))
