"""Constraints that keep each vehicle within its shift on every day, for ever.

`hours[v, T, o]` is the time that vehicle v spends on its routes of cycle T on the days t ≡ o (mod T). Its work on day t
is the sum of hours[v, T, t mod T] over the cycles T. That sum repeats only after the least common multiple (lcm) of all
cycles, which is 8·10¹⁰ days for the cycles 1 to 28. One row for each day is therefore out of the question.

The maximum of the sum is found by variable elimination instead, one prime at a time, from the largest down. Call each
periodic function in the sum a *term*. By the Chinese remainder theorem, the day's remainders modulo the powers of
different primes are independent. Only the terms whose period the prime p divides depend on the remainder for p. Let L
be the lcm of their periods, and let L' be L without its factors p. The rows

    peak[v, p, t mod L'] ≥ the sum of those terms on day t,    for t = 0..L - 1

make `peak` their maximum over that remainder, and `peak` replaces them as one term of period L'. Each such step leaves
the maximum of the whole sum as it was. In the end all periods are 1, and one row limits the sum to the shift.

This is exact, and takes about 1,100 rows a vehicle for the cycles 1 to 28. Where it would take too many, the model gets
rows for its first days only, and `solve_schedule` adds further days as lazy constraints.

The rows allow a little more than the checker does, so that no valid plan is lost to rounding. `solve_schedule` cuts off
any solution that uses the difference.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import pyomo.environ as pyo

from cirp.model.tolerances import RELAXATION_FACTOR

_MAX_ROWS = 5000  # the rows that the elimination may take for one vehicle


class _EliminationStep(NamedTuple):
    """The replacement of all terms whose period a prime divides by their maximum."""

    prime: int  # p
    joint_period: int  # L, which is also the number of rows
    peak_period: int  # L'


def add_shift_limits(m: pyo.ConcreteModel) -> None:
    """Add the rows `day` to an integrated model.

    They cover all days if a few thousand rows a vehicle can. Otherwise they cover the first days, `m.all_days` becomes
    false, and whoever solves the model must call `add_day` for each day that a solution overloads.
    """
    m.day = pyo.ConstraintList()
    vehicles = _vehicles_with_shifts(m)
    if not vehicles:
        return
    steps = _elimination_steps(m.T)
    m.all_days = sum(step.joint_period for step in steps) <= _MAX_ROWS
    if not m.all_days:
        for day in range(max(m.T)):
            add_day(m, day)
        return

    peak_indices = [(step.prime, t) for step in steps for t in range(step.peak_period)]
    m.peak = pyo.Var(m.V, peak_indices, domain=pyo.NonNegativeReals)
    for v in vehicles:
        _limit_all_days(m, v, steps)


def add_day(m: pyo.ConcreteModel, day: int) -> None:
    """Limit the hours of every vehicle on one day."""
    for v in _vehicles_with_shifts(m):
        m.day.add(sum(m.hours[v, T, day % T] for T in m.T) <= _shift_limit(m, v) * m.used[v])


def _limit_all_days(m: pyo.ConcreteModel, v: int, steps: list[_EliminationStep]) -> None:
    """Add the rows of the elimination for vehicle v."""
    # A term is the list of its values over one period, so its length is its period.
    terms = []
    for T in m.T:
        terms.append([m.hours[v, T, o] for o in range(T)])
    for prime, joint_period, peak_period in steps:
        eliminated = [term for term in terms if len(term) % prime == 0]
        others = [term for term in terms if len(term) % prime != 0]
        peak = [m.peak[v, prime, t] for t in range(peak_period)]
        for t in range(joint_period):
            m.day.add(sum(term[t % len(term)] for term in eliminated) <= peak[t % peak_period])
        terms = [*others, peak]
    busiest_day = sum(constant for (constant,) in terms)
    m.day.add(busiest_day <= _shift_limit(m, v) * m.used[v])


def _vehicles_with_shifts(m: pyo.ConcreteModel) -> list[int]:
    return [v for v in m.V if m.trucks[v].shift_hours is not None]


def _shift_limit(m: pyo.ConcreteModel, v: int) -> float:
    """The shift of vehicle v with the checker's tolerance, and a margin for rounding."""
    return m.trucks[v].shift_hours * RELAXATION_FACTOR


def _elimination_steps(cycles: Iterable[int]) -> list[_EliminationStep]:
    """One step for each prime that divides any of the cycles, beginning with the largest.

    >>> [tuple(step) for step in _elimination_steps([4, 6, 9])]
    [(3, 18, 2), (2, 4, 1)]
    """
    periods = set(cycles)
    steps = []
    for prime in filter(_is_prime, range(max(periods), 1, -1)):
        eliminated = {period for period in periods if period % prime == 0}
        if not eliminated:
            continue
        joint_period = math.lcm(*eliminated)
        peak_period = joint_period
        while peak_period % prime == 0:
            peak_period //= prime
        periods = (periods - eliminated) | {peak_period}
        steps.append(_EliminationStep(prime, joint_period, peak_period))
    return steps


def _is_prime(number: int) -> bool:
    return all(number % factor != 0 for factor in range(2, math.isqrt(number) + 1))
