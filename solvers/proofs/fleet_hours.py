"""The fleet as the LP relaxations see it: so many hours of each type on each day of the week."""

import math

import numpy as np

from cirp.model.problem import TOLERANCE, Problem


def weekday_shares(problem: Problem) -> np.ndarray:
    """[rhythm, day of the week]: the share of such days on which a route with that rhythm runs."""
    return np.array([beat.shares for beat in problem.rhythms])


def shifts(problem: Problem) -> np.ndarray:
    """By type, with room for rounding; inf where hours cannot matter."""
    return np.array([truck.shift if problem.fleet_matters else math.inf for truck in problem.trucks]) * (
        1 + 2 * TOLERANCE
    )


def cheapest_fleets(problem: Problem, prices: np.ndarray) -> np.ndarray:
    """The least that 1, 2, ... `most_vehicles` vehicles cost, at a price for each type and within each type's limit."""
    return np.cumsum(np.sort(np.repeat(prices, problem.most_of_each))[: problem.most_vehicles])
