"""The one-commodity pickup-and-delivery travelling salesman problem: a short tour whose load stays within the van.

Each stop has a load, which is positive for a pickup and negative for a delivery. The loads sum to 0, and the tour may
start at any stop. So an order of the stops is feasible if the running sum of its loads spans at most the capacity.

A short tour is first sought without regard to the loads. If it is infeasible, a small case is solved exactly by
Held-Karp. A larger one is searched by simulated annealing with an adaptive penalty on overload. The current tour of
that search may be overloaded, but only feasible tours are kept as the best.
"""

import math
from collections.abc import Sequence

import numpy as np

from cirp.heuristics.night_van.held_karp import held_karp
from cirp.heuristics.night_van.parameters import PICKUP_AND_DELIVERY, TOURS
from cirp.heuristics.night_van.tour_moves import INDEX, closed_length, copy_tour, reverse
from cirp.heuristics.night_van.travelling_salesman import short_tour, tour_length
from cirp.model.tolerances import TOLERANCE
from cirp.runtime.compiled import inner_kernel, lean_kernel
from cirp.runtime.errors import InfeasibleError, InputError, NoPlanError
from cirp.runtime.rng import random_below, uniform

# The sum of the loads may differ from 0 by this fraction of all that is picked up and delivered.
_BALANCE_TOLERANCE = 1e-9


def shortest_tour(
    km: np.ndarray,
    stops: Sequence[int] | np.ndarray,
    loads: Sequence[float] | np.ndarray | int | None = None,
    capacity: float | None = None,
    effort: int = TOURS.effort,
) -> list[int]:
    """Find a short closed tour through some rows of a distance matrix, optionally with pickups and deliveries.

    The tour is optimal for up to 12 stops. For more, it is the best that simulated annealing finds.

    Parameters
    ----------
    km
        A square matrix of distances, which need not be symmetric. An infinite distance forbids a leg.
    stops
        The rows of `km` to visit.
    loads
        A pickup (positive) or a delivery (negative) for each stop. They must sum to 0. A single whole number in this
        place is taken as the `effort`.
    capacity
        The most that the van may carry, or None for no limit. It needs `loads`.
    effort
        The search steps for each stop, where there are more than 12. The search for a tour that keeps the capacity
        grows in proportion to it.

    Returns
    -------
    list of int
        The stops in driving order. With `loads`, the van starts empty, and its load stays from 0 to `capacity`.

    Raises
    ------
    InputError
        If a distance is negative or not a number, or if `loads` or `capacity` is invalid.
    InfeasibleError
        If no tour can have a finite length and keep the capacity.
    NoPlanError
        If the search finds no such tour, although there may be one.

    Examples
    --------
    >>> import cirp
    >>> km = [[0, 1, 5, 1], [1, 0, 1, 6], [5, 1, 0, 1], [1, 6, 9, 0]]
    >>> cirp.heuristics.shortest_tour(km, [0, 1, 2, 3])
    [0, 1, 2, 3]

    A van that holds only one of two pickups must deliver between them.

    >>> cirp.heuristics.shortest_tour(km, [0, 1, 2, 3], loads=[2, 2, -2, -2], capacity=2)
    [0, 3, 1, 2]
    """
    if isinstance(loads, int | np.integer):
        effort = int(loads)
        loads = None
    stops = np.asarray(stops, dtype=np.int64)
    km = _distances_between(km, stops)
    if loads is None and capacity is not None:
        raise InputError(f"capacity is {capacity!r}, but there are no loads; give one for each stop")
    order = short_tour(km, effort)
    _require_finite(km, order)
    if loads is None or len(stops) == 0:
        return stops[order].tolist()

    quantities, load_limit = _checked_loads(stops, loads, capacity)
    if np.ptp(quantities[order].cumsum()) > load_limit:
        if len(stops) <= TOURS.optimal_up_to:
            order = _optimal_order(km, quantities, load_limit)
        else:
            order = _annealed_order(km, quantities, load_limit, order, effort)
        _require_finite(km, order)
    load_on_arrival = quantities[order].cumsum() - quantities[order]
    start = int(load_on_arrival.argmin())
    return np.roll(stops[order], -start).tolist()


def _require_finite(km: np.ndarray, order: np.ndarray) -> None:
    """Refuse a tour that misses a stop or has a forbidden leg. Only for a few stops is it proven that all tours do."""
    if len(order) == len(km) and tour_length(km, order.tolist()) < np.inf:
        return
    if len(km) <= TOURS.optimal_up_to:
        raise InfeasibleError("every tour through these stops has a leg of infinite length; give more legs a distance")
    raise NoPlanError("the search found no tour without a leg of infinite length; give more legs a distance")


def _distances_between(km: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """The part of the matrix that belongs to the stops, once it has been checked."""
    between = np.ascontiguousarray(np.asarray(km)[stops[:, None], stops], dtype=float)
    is_invalid = ~(between >= 0) & ~np.eye(len(stops), dtype=bool)
    if is_invalid.any():
        i, j = np.argwhere(is_invalid)[0]
        raise InputError(f"km[{stops[i]}, {stops[j]}] is {between[i, j]:g}; a distance must be 0 or more")
    return between


def _checked_loads(stops: np.ndarray, loads: object, capacity: float | None) -> tuple[np.ndarray, float]:
    """The loads as an array, and the capacity with an allowance for rounding."""
    try:
        quantities = np.array(loads, dtype=float)
    except (TypeError, ValueError):
        quantities = np.array(math.nan)
    if quantities.shape != stops.shape or not np.isfinite(quantities).all():
        raise InputError(f"loads is {loads!r:.80}; give one number for each of the {len(stops)} stops")
    if abs(quantities.sum()) > _BALANCE_TOLERANCE * np.abs(quantities).sum():
        raise InputError(f"the loads sum to {quantities.sum():g}; drop off (-) as much as is picked up (+)")
    if capacity is not None and not capacity >= 0:
        raise InputError(f"capacity is {capacity!r}; it must be at least 0, or None for no limit")
    load_limit = math.inf if capacity is None else capacity * (1 + TOLERANCE)
    if np.abs(quantities).max() > load_limit:
        k = np.abs(quantities).argmax()
        raise InfeasibleError(f"the load of stop {stops[k]}, {quantities[k]:g}, exceeds the capacity of {capacity:g}")
    return quantities, load_limit


def _optimal_order(km: np.ndarray, loads: np.ndarray, capacity: float) -> np.ndarray:
    """The shortest feasible tour. The van is empty before some pickup, so each pickup is tried as the start."""
    tours = []
    for start in np.flatnonzero(loads > 0):
        stops = np.roll(np.arange(len(km)), -start)
        order = held_karp(km[stops[:, None], stops], loads[stops], capacity)
        if len(order) > 0:
            tours.append(stops[order].tolist())
    if not tours:
        raise InfeasibleError("no order of the stops keeps the load within the capacity (proven); raise the capacity")
    return np.array(min(tours, key=lambda tour: tour_length(km, tour)))


def _annealed_order(km: np.ndarray, loads: np.ndarray, capacity: float, start: np.ndarray, effort: int) -> np.ndarray:
    """The shortest feasible tour of several annealing runs, each of which begins with the tour `start`."""
    runs = max(1, PICKUP_AND_DELIVERY.runs * effort // TOURS.effort)
    steps = min(PICKUP_AND_DELIVERY.steps_per_pair * len(km) ** 2, PICKUP_AND_DELIVERY.max_steps)
    mean_leg = tour_length(km, start.tolist()) / len(km)
    scaled_km = km / mean_leg if mean_leg != 0 else km
    scaled_loads = loads / capacity
    random = np.ones(1, dtype=np.uint64)  # The seed is fixed, so the same input always gives the same tour.
    best = start.copy()
    best_length = math.inf
    for _ in range(runs):
        tour = start.copy()
        trial = start.copy()
        best_length = _anneal(scaled_km, scaled_loads, tour, trial, best, best_length, steps, random)
    if best_length == math.inf:
        raise NoPlanError("no order was found that keeps the load within the capacity; raise it, or the effort")
    return best


@lean_kernel
def _anneal(
    km: np.ndarray,
    loads: np.ndarray,
    tour: np.ndarray,
    trial: np.ndarray,
    best: np.ndarray,
    best_length: float,
    steps: int,
    random: np.ndarray,
) -> float:
    """Make one annealing run from `tour`. Keep the shortest feasible tour so far in `best`, and return its length.

    Distances are in mean legs, and loads are fractions of the capacity. `trial` is working memory.
    """
    size = len(tour)
    penalty = PICKUP_AND_DELIVERY.first_penalty
    temperature = PICKUP_AND_DELIVERY.first_temperature
    cooling_factor = (PICKUP_AND_DELIVERY.last_temperature / temperature) ** (1 / steps)
    length = closed_length(km, tour, size)
    overload = _overload(loads, tour)
    for step in range(steps):
        copy_tour(tour, trial)
        _random_move(trial, random)
        temperature *= cooling_factor
        acceptable_cost = length + penalty * overload - temperature * np.log(1 - uniform(random))
        trial_length = closed_length(km, trial, size)
        # A trial that is too long is rejected whatever its overload.
        trial_overload = _overload(loads, trial) if trial_length <= acceptable_cost else 0.0
        if trial_length + penalty * trial_overload <= acceptable_cost:
            tour, trial = trial, tour
            length = trial_length
            overload = trial_overload
            if overload == 0 and length < best_length:
                best_length = length
                copy_tour(tour, best)
        if step % PICKUP_AND_DELIVERY.penalty_every == 0:
            if overload > 0:
                penalty *= PICKUP_AND_DELIVERY.penalty_factor
            else:
                penalty /= PICKUP_AND_DELIVERY.penalty_factor
    return best_length


@inner_kernel
def _random_move(tour: np.ndarray, random: np.ndarray) -> None:
    """Let two adjacent segments change places. The first tends to be short.

    In one move of four, both segments are also reversed, which is a 2-opt move. In another, only the first is.
    """
    size = len(tour)
    first = random_below(random, size)
    first_size = 1 + int(uniform(random) ** 3 * (size // 2))
    second_size = 1 + random_below(random, size - first_size - 1)
    middle = first + first_size
    last = middle + second_size - 1
    variant = random_below(random, 4)
    # A segment that is reversed twice keeps its direction.
    if variant > 1:
        reverse(tour, first, middle - 1)
    if variant > 0:
        reverse(tour, middle, last)
    reverse(tour, first, last)


@inner_kernel
def _overload(loads: np.ndarray, tour: np.ndarray) -> float:
    """All that a van of capacity 1 must leave behind, if it starts where the running load is lowest."""
    size = len(tour)
    start = 0
    load = 0.0
    lowest_load = 0.0
    for k in range(size):
        if load < lowest_load:
            lowest_load = load
            start = k
        load += loads[tour[k]]
    load = 0.0
    left_behind = 0.0
    for k in range(start, start + size):
        stop = tour[INDEX(k if k < size else k - size)]
        load = max(load + loads[stop], 0.0)
        left_behind += max(load - 1, 0.0)
        load = min(load, 1.0)
    return left_behind
