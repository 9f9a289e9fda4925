"""Refusal, before any search, of problems that some retailer makes impossible."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from cirp.model.patterns import DeliveryPattern
from cirp.model.problem import RELAXATION_FACTOR, Problem, within
from cirp.model.records import Retailer
from cirp.model.rules.checker import require_vehicles, retailer_violations
from cirp.model.weekdays import days_text
from cirp.model.wording import pattern_text
from cirp.runtime.errors import InfeasibleError


def require_possible(problem: Problem) -> None:
    """Raise an InfeasibleError that names every retailer that no route can serve, and why."""
    require_vehicles(problem)
    unservable = np.flatnonzero(~can_serve(problem).any(axis=1)).tolist()
    if not unservable:
        return
    hours = _least_trip_hours(problem)
    faults = []
    for i in unservable:
        retailer = problem.retailers[i]
        faults += [f"retailer {retailer.id!r} {reason}" for reason in _reasons(problem, retailer, hours[i])]
    raise InfeasibleError(*faults)


def can_serve(problem: Problem) -> np.ndarray:
    """By [retailer, vehicle type], False where it is certain that no route of that type can include the retailer."""
    capacity = np.array([truck.capacity for truck in problem.trucks]) * RELAXATION_FACTOR
    shift = np.array([truck.shift for truck in problem.trucks]) * RELAXATION_FACTOR
    fits_truck = smallest_deliveries(problem)[:, None] <= capacity
    fits_shift = _least_trip_hours(problem) <= shift
    return access(problem) & fits_truck & fits_shift


def smallest_deliveries(problem: Problem) -> np.ndarray:
    """For each retailer, the least room that it needs on a truck under any pattern; nan if it accepts none."""
    largest = np.where(problem.accepts, [pattern.largest for pattern in problem.patterns], np.nan)
    return np.fmin.reduce(largest, axis=1) * problem.column("demand")


def access(problem: Problem) -> np.ndarray:
    """By [retailer, vehicle type], whether the type is available and the retailer admits it."""
    return np.array([[truck.may_serve(retailer) for truck in problem.trucks] for retailer in problem.retailers])


def _least_trip_hours(problem: Problem) -> np.ndarray:
    """By [retailer, vehicle type], the hours of a trip through the retailer.

    If every direct round trip fits the type's shift, these are their hours. Otherwise they are lower bounds.
    """
    sites = np.arange(len(problem.retailers) + 1)
    stop_hours = np.append(0.0, problem.column("stop_hours"))
    columns = []
    for truck in problem.trucks:
        driving_hours = partial(problem.driving_hours, speed=truck.speed)
        hours = truck.loading_hours + stop_hours + driving_hours(0, sites) + driving_hours(sites, 0)
        if not within(hours[1:].max(), truck.shift_hours):
            # A matrix may break the triangle inequality, so the way past other retailers can be the quicker one.
            outward, homeward = shortest_ways(problem, driving_hours, stop_hours)
            hours = truck.loading_hours + stop_hours + (outward + homeward)
        columns.append(hours[1:])
    return np.column_stack(columns)


def _reasons(problem: Problem, retailer: Retailer, hours: np.ndarray) -> Iterator[str]:
    """Why a retailer cannot be served. The patterns are narrowed rule by rule, to find the rule that leaves none."""
    patterns = list(problem.patterns)
    rules_so_far: list[str] = []
    for rule in ("delivery_days", "visits_per_week", "max_gap"):
        value = getattr(retailer, rule)
        if value is None:
            continue
        setting = f"{rule} = {days_text(value) if rule == 'delivery_days' else format(value, 'g')}"
        patterns = [pattern for pattern in patterns if rule not in _broken_rules(problem, retailer, pattern)]
        if not patterns:
            others = f" together with {' and '.join(rules_so_far)}" if rules_so_far else ""
            yield f"has {setting}, which no pattern on offer keeps{others}; {_how_to_offer_more(problem)}"
            return
        rules_so_far.append(setting)
    most_even = patterns[0]
    yield from _size_and_shift_reasons(problem, retailer, most_even, rules_so_far, hours)


def _broken_rules(problem: Problem, retailer: Retailer, pattern: DeliveryPattern) -> set[str]:
    return {violation.kind for violation in retailer_violations(problem, retailer, pattern)}


def _size_and_shift_reasons(
    problem: Problem, retailer: Retailer, pattern: DeliveryPattern, rules: list[str], hours: np.ndarray
) -> Iterator[str]:
    """Why even the `pattern` with the smallest deliveries fits no storage, truck or shift. `hours` are by type."""
    if problem.calendar is not None:
        given = f" (given its {' and '.join(rules)})" if rules else ""
        when = f"at once even with the most even deliveries, {pattern_text(problem, pattern)}{given}"
        more_often = "" if pattern.longest_gap == 1 else ", or allow more delivery days"
    else:
        when = "a day" if pattern.cycle == 1 else f"in the shortest cycle, {pattern.cycle} days"
        more_often = "" if pattern.cycle == 1 else ", or allow a shorter cycle"
    quantity = pattern.largest * retailer.demand
    needs = f"needs {quantity:.10g} {when}"
    if not within(quantity, retailer.storage):
        yield f"{needs}, but its storage holds {retailer.storage:.10g}; raise its storage{more_often}"

    admitted = [(truck, hours[k]) for k, truck in enumerate(problem.trucks) if truck.is_admitted_by(retailer)]
    suitable = [
        truck for truck, needed in admitted if within(quantity, truck.capacity) and within(needed, truck.shift_hours)
    ]
    if any(truck.is_available for truck in suitable):
        return
    more_types = "" if len(admitted) == len(problem.trucks) else ", or add to its vehicle_types"
    if suitable:
        names = " or ".join(repr(truck.name) for truck in suitable)
        yield f"can be served only by type {names}, whose max_vehicles is 0; raise that{more_types}"
    for truck, needed in admitted:
        of_type = "" if truck.name is None else f" of type {truck.name!r}"
        if not within(quantity, truck.capacity):
            remedy = f"raise capacity or split the retailer{more_often}{more_types}"
            yield f"{needs}, but a truck{of_type} holds {truck.capacity:.10g}; {remedy}"
        if not within(needed, truck.shift_hours):
            yield (
                f"needs a round trip of {needed:.6g} h, but the shift{of_type} is {truck.shift_hours:.10g} h; "
                f"raise shift_hours or check its location{more_types}"
            )


def _how_to_offer_more(problem: Problem) -> str:
    if problem.calendar is None:
        return f"relax it, or allow a cycle shorter than {problem.cycles[0]} days"
    keys = "patterns, cycles or driving_days" if problem.cycles or problem.calendar.patterns else "driving_days"
    return f"trucks run on {days_text(problem.calendar.driving)}, so relax it, or add to {keys}"


def shortest_ways(
    problem: Problem, legs: Callable[[ArrayLike, ArrayLike], np.ndarray], tolls: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The shortest paths from the depot to each site, and from each site to the depot, by Dijkstra's algorithm.

    `legs` gives the lengths between site numbers. A path also pays the toll of each site that it passes.
    """
    sites = np.arange(len(problem.retailers) + 1)
    if problem.distances is None and problem.durations is None:  # coordinates keep the triangle inequality
        return legs(0, sites), legs(sites, 0)

    def dijkstra(legs_from: Callable[[int], np.ndarray]) -> np.ndarray:
        length = np.where(sites == 0, 0.0, np.inf)
        is_final = np.zeros(len(sites), dtype=bool)
        for _ in sites:
            site = int(np.where(is_final, np.inf, length).argmin())
            is_final[site] = True
            toll = 0 if tolls is None else tolls[site]
            length = np.minimum(length, length[site] + toll + legs_from(site))
        return length

    return dijkstra(lambda site: legs(site, sites)), dijkstra(lambda site: legs(sites, site))
