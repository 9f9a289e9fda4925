"""Whether some routes fit a number of vehicles of one type; and if not, how little of them is enough to be too much."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from cirp.heuristics.compiling import smallest_problem
from cirp.model.problem import TOLERANCE, Problem
from cirp.runtime.compiled import inner_kernel, lean_kernel
from cirp.solvers.backends.limits import Limits
from cirp.solvers.parameters import CONFLICTS

_JOB = np.dtype(
    [(name, "i8") for name in ("pattern_index", "cycle", "stride", "vehicle", "delay", "span")] + [("hours", "f8")]
)
_FITS, _OVERFULL, _UNKNOWN = 1, 0, -1


class Job(NamedTuple):
    pattern_index: int
    hours: float


class Need(NamedTuple):
    """So many routes of one pattern, each of at least so many hours."""

    routes: int
    pattern_index: int
    hours: float


class Packing:
    def __init__(self, problem: Problem, type_index: int, vehicles: int) -> None:
        self.problem, self.vehicles, self.shift = problem, vehicles, problem.trucks[type_index].shift * (1 + TOLERANCE)
        self.offsets = np.full((len(problem.patterns), len(problem.factors)), -1)
        for row, pattern in zip(self.offsets, problem.patterns, strict=True):
            row[: len(pattern.offsets)] = pattern.offsets

    def seats(self, jobs: Sequence[Job], nodes: int = CONFLICTS.nodes) -> list[tuple[int, int]] | bool:
        """Each job's vehicle and delay; False if there are none (proven), and True if the search gave up."""
        if self.vehicles == 0 or self.shift == math.inf:
            return self.vehicles >= bool(jobs) and [(0, 0)] * len(jobs)
        beats = self.problem.patterns
        order = sorted(
            range(len(jobs)),
            key=lambda k: (beats[jobs[k].pattern_index].interval, -jobs[k].hours, jobs[k].pattern_index),
        )
        rows = [
            (pattern_index, beats[pattern_index].cycle, beats[pattern_index].stride, 0, 0, 0, hours)
            for pattern_index, hours in map(jobs.__getitem__, order)
        ]
        table, week = np.array(rows, dtype=_JOB), len(self.problem.factors)
        if (period := math.lcm(week, *table["cycle"].tolist())) > CONFLICTS.longest_period:
            return True
        free, spans = np.full((self.vehicles, period), self.shift), np.zeros(self.vehicles, dtype=np.int64)
        if (answer := _seat_all(table, self.offsets, free, spans, week, nodes)) != _FITS:
            return answer == _UNKNOWN
        return table[["vehicle", "delay"]][np.argsort(order)].tolist()

    def conflict(self, jobs: Sequence[Job], limits: Limits) -> list[Need]:
        """The least that is found to be too much, of jobs that do not fit. Longer or more routes then fit no better."""
        if self.vehicles == 0:
            return [Need(1, jobs[0].pattern_index, 0.0)]
        hours = {k: job.hours for k, job in sorted(enumerate(jobs), key=lambda own: own[1].hours)}

        def lowered(changes: dict[int, float]) -> bool:
            tried = [Job(jobs[k].pattern_index, own) for k, own in (hours | changes).items() if own > 0]
            if overfull := limits.seconds > 0 and self.seats(tried) is False:
                hours.update(changes)
            return overfull

        def rounded(own: float) -> float:
            """To the least hours of which a day holds no more."""
            return min(own, self.shift / (self.shift // own + 1) * (1 + 1e-9)) if own > 0 else 0.0

        lowered({k: rounded(own) * (own > self.shift / 2) for k, own in hours.items()})
        for k in hours:
            lowered({k: 0.0})
        if not lowered({k: rounded(own) for k, own in hours.items()}):
            for k in hours:
                lowered({k: rounded(hours[k])})
            for share in CONFLICTS.steps:
                for k in hours:
                    if hours[k] > rounded(hours[k]):
                        lowered({k: max(hours[k] - share * self.shift, 0.0)})
        return _needs([Job(jobs[k].pattern_index, own) for k, own in hours.items() if own > 0])


def _needs(jobs: Sequence[Job]) -> list[Need]:
    """
    >>> _needs([Job(2, 5.0), Job(2, 3.0), Job(2, 5.0)])
    [Need(routes=2, rank=2, hours=5.0), Need(routes=3, rank=2, hours=3.0)]
    """
    needs = []
    for pattern_index, own in groupby(
        sorted(jobs, key=lambda job: (job.pattern_index, -job.hours)), key=lambda job: job.pattern_index
    ):
        counts = {job.hours: count for count, job in enumerate(own, 1)}
        needs += [Need(count, pattern_index, hours) for hours, count in counts.items()]
    return needs


def compile_packing() -> None:
    Packing(smallest_problem(), 0, 1).seats([Job(0, 0.0)])


@lean_kernel
def _seat_all(job: np.ndarray, offsets: np.ndarray, free: np.ndarray, spans: np.ndarray, week: int, nodes: int) -> int:
    """Depth first. `spans` has the period of each vehicle's days so far, or 0 while it has none."""
    k, resumed = 0, False
    for _ in range(nodes):
        if k == len(job):
            return _FITS
        own = job[k]
        if resumed:
            _book(own, offsets, free, -own.hours)
            spans[own.vehicle], own.delay = own.span, own.delay + own.stride
        else:
            # Equal jobs may as well take the vehicles in order.
            twin = k > 0 and job[k - 1].pattern_index == own.pattern_index and job[k - 1].hours == own.hours
            own.vehicle, own.delay = job[k - 1].vehicle if twin else 0, 0
        resumed = not _next_seat(own, offsets, free, spans, week)
        if resumed and k == 0:
            return _OVERFULL
        if not resumed:
            _book(own, offsets, free, own.hours)
            own.span = spans[own.vehicle]
            spans[own.vehicle] = max(own.span, week) // math.gcd(max(own.span, week), own.cycle) * own.cycle
        k += -1 if resumed else 1
    return _UNKNOWN


@inner_kernel
def _next_seat(job: np.record, offsets: np.ndarray, free: np.ndarray, spans: np.ndarray, week: int) -> bool:
    """From its present vehicle and delay on. Idle vehicles are alike, and so are delays that differ by a span."""
    while job.vehicle < len(free) and (job.vehicle == 0 or spans[job.vehicle - 1] > 0):
        while job.delay < math.gcd(max(spans[job.vehicle], week), job.cycle):
            if _is_free(job, offsets, free) and not _is_repeat(job, offsets, free):
                return True
            job.delay += job.stride
        job.vehicle, job.delay = job.vehicle + 1, 0
    return False


@inner_kernel
def _is_repeat(job: np.record, offsets: np.ndarray, free: np.ndarray) -> bool:
    """Whether it takes one day of the whole period, as all later jobs then do, and an earlier such day is as full."""
    if job.cycle < free.shape[1] or (offsets.shape[1] > 1 and offsets[job.pattern_index, 1] >= 0):
        return False
    day = offsets[job.pattern_index, 0]
    for delay in range(0, job.delay, job.stride):
        if free[job.vehicle, day + delay] == free[job.vehicle, day + job.delay]:
            return True
    return False


@inner_kernel
def _is_free(job: np.record, offsets: np.ndarray, free: np.ndarray) -> bool:
    for offset in offsets[job.pattern_index]:
        for day in range((offset + job.delay) % job.cycle if offset >= 0 else free.shape[1], free.shape[1], job.cycle):
            if free[job.vehicle, day] < job.hours:
                return False
    return True


@inner_kernel
def _book(job: np.record, offsets: np.ndarray, free: np.ndarray, hours: float) -> None:
    for offset in offsets[job.pattern_index]:
        for day in range((offset + job.delay) % job.cycle if offset >= 0 else free.shape[1], free.shape[1], job.cycle):
            free[job.vehicle, day] -= hours
