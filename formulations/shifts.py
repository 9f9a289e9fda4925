"""The shift limit on every day, for ever, as constraints on `hours[v, T, o]`.

Take the primes p from the largest down. Only the terms whose period p divides depend on the day modulo powers of p.
With L the lcm of their periods, and L' that without its factors p:

    peak[v, p, t mod L'] ≥ the sum of those terms on day t, for t = 0..L - 1

`peak` then stands in for them, as one term of period L'. At the end all periods are 1, and the sum is at most the
shift. This is exact, and takes about 1,100 rows a vehicle for cycles 1 to 28. Where it would take too many, the model
starts with the first days only.
"""

import math
from collections.abc import Iterable

import pyomo.environ as pyo

from cirp.model.problem import TOLERANCE

_MOST_ROWS = 5000  # per vehicle


def add_shift_limits(m: pyo.ConcreteModel) -> None:
    """Limit every day if a few thousand rows can; else the first days, and `add_day` must bring the rest.

    The busiest day is found one prime at a time. Only the cycles that a prime p divides care about the day's
    remainder modulo powers of p, so their sum can be replaced by its maximum over that remainder, `peak`,
    which has a period free of p. Cycles 1..28 take about 1,100 rows a vehicle this way, not 8·10¹⁰.
    """
    m.day = pyo.ConstraintList()
    if not _timed(m):
        return
    steps = _elimination(m.T)
    m.all_days = sum(span for _, span, _ in steps) <= _MOST_ROWS
    if not m.all_days:
        for day in range(max(m.T)):
            add_day(m, day)
        return

    m.peak = pyo.Var(m.V, [(p, t) for p, _, rest in steps for t in range(rest)], domain=pyo.NonNegativeReals)
    for v in _timed(m):
        # Each term is a periodic function of the day, as the list of its values over one period.
        terms = [[m.hours[v, T, o] for o in range(T)] for T in m.T]
        for p, span, rest in steps:
            caring = [term for term in terms if len(term) % p == 0]
            for t in range(span):
                m.day.add(sum(term[t % len(term)] for term in caring) <= m.peak[v, p, t % rest])
            terms = [term for term in terms if len(term) % p] + [[m.peak[v, p, t] for t in range(rest)]]
        m.day.add(sum(term[0] for term in terms) <= _shift(m, v) * m.used[v])


def add_day(m: pyo.ConcreteModel, day: int) -> None:
    """Limit the hours of every vehicle on one day."""
    for v in _timed(m):
        m.day.add(sum(m.hours[v, T, day % T] for T in m.T) <= _shift(m, v) * m.used[v])


def _timed(m: pyo.ConcreteModel) -> list[int]:
    return [v for v in m.V if m.trucks[v].shift_hours is not None]


def _shift(m: pyo.ConcreteModel, v: int) -> float:
    return m.trucks[v].shift_hours * (1 + TOLERANCE / 2)


def _elimination(cycles: Iterable[int]) -> list[tuple[int, int, int]]:
    """(p, the period of the terms that p divides, that period without its factors p), largest prime first."""
    periods, steps = set(cycles), []
    for p in range(max(periods), 1, -1):
        caring = {period for period in periods if period % p == 0}
        if caring and all(p % factor for factor in range(2, p)):
            span = rest = math.lcm(*caring)
            while rest % p == 0:
                rest //= p
            periods = periods - caring | {rest}
            steps.append((p, span, rest))
    return steps
