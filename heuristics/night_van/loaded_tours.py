"""Closed tours through pick-ups and drop-offs, on which the load stays within the van."""

import math
from collections.abc import Sequence

import numpy as np

from cirp.heuristics.night_van.parameters import LOADED_TOURS, TOURS
from cirp.heuristics.night_van.tours import STOP, closed_length, copy, held_karp, reverse, short_order, tour_length
from cirp.model.problem import TOLERANCE
from cirp.runtime.compiled import inner_kernel, lean_kernel
from cirp.runtime.errors import InfeasibleError, InputError, NoPlanError
from cirp.runtime.rng import below, uniform

_BALANCE = 1e-9  # of all that is handled


def shortest_tour(
    km: np.ndarray,
    stops: Sequence[int] | np.ndarray,
    loads: Sequence[float] | np.ndarray | int | None = None,
    capacity: float | None = None,
    effort: int = TOURS.effort,
) -> list[int]:
    """An order of `stops` (rows of `km`): optimal up to 12 stops, else after `effort` search steps a stop.

    `loads` has a pick-up (+) or a drop-off (-) for each stop, and they sum to 0. The tour then starts with an empty
    van, whose load stays from 0 to `capacity`. One whole number in the place of `loads` is the `effort`.

    >>> km = np.array([[0, 1, 5, 1], [1, 0, 1, 6], [5, 1, 0, 1], [1, 6, 9, 0]])
    >>> shortest_tour(km, [0, 1, 2, 3]), shortest_tour(km, [0, 1, 2, 3], [2, 2, -2, -2], capacity=2)
    ([0, 1, 2, 3], [0, 3, 1, 2])
    """
    if isinstance(loads, int | np.integer):
        effort = int(loads)
        loads = None
    stops = np.asarray(stops, dtype=np.int64)
    own = np.ascontiguousarray(np.asarray(km)[stops[:, None], stops], dtype=float)
    if (faulty := ~(own >= 0) & ~np.eye(len(own), dtype=bool)).any():
        i, j = np.argwhere(faulty)[0]
        raise InputError(f"km[{stops[i]}, {stops[j]}] is {own[i, j]:g}; a distance must be 0 or more")
    if loads is None and capacity is not None:
        raise InputError(f"capacity is {capacity!r}, but there are no loads; give one for each stop")
    order = short_order(own, effort)
    if len(order) < len(stops):
        raise InfeasibleError("every tour through these stops has a leg of infinite length; give more legs a distance")
    if loads is None or len(stops) == 0:
        return stops[order].tolist()
    amounts, room = _checked(stops, loads, capacity)
    if np.ptp(amounts[order].cumsum()) > room:
        exact = len(stops) <= TOURS.optimal_up_to
        order = _optimal(own, amounts, room) if exact else _searched(own, amounts, room, order, effort)
    before = amounts[order].cumsum() - amounts[order]
    return np.roll(stops[order], -int(before.argmin())).tolist()


def _checked(stops: np.ndarray, loads: object, capacity: float | None) -> tuple[np.ndarray, float]:
    try:
        amounts = np.array(loads, dtype=float)
    except (TypeError, ValueError):
        amounts = np.array(math.nan)
    if amounts.shape != stops.shape or not np.isfinite(amounts).all():
        raise InputError(f"loads is {loads!r:.80}; give one number for each of the {len(stops)} stops")
    if abs(amounts.sum()) > _BALANCE * np.abs(amounts).sum():
        raise InputError(f"the loads sum to {amounts.sum():g}; drop off (-) as much as is picked up (+)")
    if capacity is not None and not capacity >= 0:
        raise InputError(f"capacity is {capacity!r}; it must be at least 0, or None for no limit")
    room = math.inf if capacity is None else capacity * (1 + TOLERANCE)
    if np.abs(amounts).max() > room:
        k = np.abs(amounts).argmax()
        raise InfeasibleError(f"the load of stop {stops[k]}, {amounts[k]:g}, exceeds the capacity of {capacity:g}")
    return amounts, room


def _optimal(km: np.ndarray, loads: np.ndarray, capacity: float) -> np.ndarray:
    """The van is empty before some pick-up, so each is tried as the start."""
    tours = []
    for first in np.flatnonzero(loads > 0):
        stops = np.roll(np.arange(len(km)), -first)
        if len(order := held_karp(km[stops[:, None], stops], loads[stops], capacity)):
            tours.append(stops[order].tolist())
    if not tours:
        raise InfeasibleError("no order of the stops keeps the load within the capacity (proven); raise the capacity")
    return np.array(min(tours, key=lambda tour: tour_length(km, tour)))


def _searched(km: np.ndarray, loads: np.ndarray, capacity: float, tour: np.ndarray, effort: int) -> np.ndarray:
    steps = min(LOADED_TOURS.steps * len(km) ** 2, LOADED_TOURS.most_steps)
    leg, random = tour_length(km, tour.tolist()) / len(km) or 1.0, np.ones(1, dtype=np.uint64)
    best, shortest = tour.copy(), math.inf
    for _ in range(max(1, LOADED_TOURS.coolings * effort // TOURS.effort)):
        shortest = _cool(km / leg, loads / capacity, tour.copy(), tour.copy(), best, shortest, steps, random)
    if shortest == math.inf:
        raise NoPlanError("no order was found that keeps the load within the capacity; raise it, or the effort")
    return best


@lean_kernel
def _cool(
    km: np.ndarray,
    loads: np.ndarray,
    tour: np.ndarray,
    trial: np.ndarray,
    best: np.ndarray,
    shortest: float,
    steps: int,
    random: np.ndarray,
) -> float:
    """Anneal with a price on overload, and keep a shorter tour without any in `best`. The capacity is 1."""
    size, price, (heat, last) = len(tour), LOADED_TOURS.price, LOADED_TOURS.heat
    length, over, cooling = closed_length(km, tour, size), _overload(loads, tour), (last / heat) ** (1 / steps)
    for step in range(steps):
        copy(tour, trial)
        _change(trial, random)
        heat *= cooling
        allowed = length + price * over - heat * np.log(1 - uniform(random))
        tried = closed_length(km, trial, size)
        excess = _overload(loads, trial) if tried <= allowed else 0.0
        if tried + price * excess <= allowed:
            tour, trial, length, over = trial, tour, tried, excess
            if over == 0 and length < shortest:
                shortest = length
                copy(tour, best)
        if step % LOADED_TOURS.price_every == 0:
            price = price * LOADED_TOURS.price_step if over > 0 else price / LOADED_TOURS.price_step
    return shortest


@inner_kernel
def _change(tour: np.ndarray, random: np.ndarray) -> None:
    """Turn a stretch round, or let two neighbouring ones change places, of which one may be turned."""
    size = len(tour)
    first, short = below(random, size), 1 + int(uniform(random) ** 3 * (size // 2))
    other = 1 + below(random, size - short - 1)
    middle, last, way = first + short, first + short + other - 1, below(random, 4)
    if way > 1:
        reverse(tour, first, middle - 1)
    if way > 0:
        reverse(tour, middle, last)
    reverse(tour, first, last)


@inner_kernel
def _overload(loads: np.ndarray, tour: np.ndarray) -> float:
    """What a van that starts at the lowest load would have to leave behind, over the whole tour."""
    load, lowest, first = 0.0, 0.0, 0
    for k in range(len(tour)):
        if load < lowest:
            lowest, first = load, k
        load += loads[tour[k]]
    load = left = 0.0
    for k in range(first, first + len(tour)):
        load = max(load + loads[tour[STOP(k if k < len(tour) else k - len(tour))]], 0.0)
        left += max(load - 1, 0.0)
        load = min(load, 1.0)
    return left
