"""Refusal, before any search, of problems that some retailer makes impossible."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from cirp.model.problem import Problem, within
from cirp.runtime.errors import InfeasibleError


def require_possible(problem: Problem) -> None:
    """Raise an InfeasibleError that names every retailer that no route can serve, and why."""
    if faults := [*_too_much(problem), *_too_far(problem)]:
        raise InfeasibleError(*faults)


def _too_much(problem: Problem) -> Iterator[str]:
    cycle, capacity = problem.cycles[0], problem.fleet.capacity
    for retailer in problem.retailers:
        quantity = cycle * retailer.demand
        period = "a day" if cycle == 1 else f"in the shortest cycle, {cycle} days"
        needs = f"retailer {retailer.id!r} needs {quantity:.10g} {period}"
        shorter = "" if cycle == 1 else ", or allow a shorter cycle"
        if not within(quantity, capacity):
            yield f"{needs}, but a truck holds {capacity:.10g}; raise capacity or split the retailer{shorter}"
        if not within(quantity, retailer.storage):
            yield f"{needs}, but its storage holds {retailer.storage:.10g}; raise its storage{shorter}"


def _too_far(problem: Problem) -> Iterator[str]:
    shift = problem.fleet.shift_hours
    if shift is None:
        return
    sites = np.arange(len(problem.retailers) + 1)
    stop = np.append(0.0, problem.column("stop_hours"))
    fixed = problem.fleet.loading_hours + stop
    hours = fixed + problem.driving_hours(0, sites) + problem.driving_hours(sites, 0)
    if not within(hours[1:].max(), shift):
        # A matrix may break the triangle inequality: the way past other retailers can be the quicker one.
        hours = fixed + sum(shortest_ways(problem, problem.driving_hours, stop))
    for name, needed in zip(problem.ids, hours[1:], strict=True):
        if not within(needed, shift):
            yield (
                f"retailer {name!r} needs a round trip of {needed:.6g} h, but the shift is {shift:.10g} h; "
                "raise shift_hours or check its location"
            )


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
