"""The time limit, the gap and the solver that a sequence of solves shares."""

import math
import time
from dataclasses import dataclass, field
from numbers import Real
from threading import Event
from typing import Any, NoReturn

from cirp.heuristics.budget import Budget
from cirp.heuristics.parameters import EFFORT
from cirp.model.plan import PROOF_TOLERANCE
from cirp.runtime.errors import InputError
from cirp.runtime.interrupts import stop_signal


@dataclass
class Limits:
    """When a sequence of solves must end, and which solver does them.

    Attributes
    ----------
    end
        The deadline, on the clock of `time.monotonic`.
    gap
        The relative gap between a cost and its lower bound at which a search may stop.
    solver
        The name of the solver for MIPs.
    stop
        The signal that Ctrl-C sets.
    steps
        A limit on the work, counted in steps of the heuristic search. Unlike a deadline, it ends the solves at the
        same point in every run.
    """

    end: float = math.inf
    gap: float = 0.0
    solver: str = "highs"
    stop: Event = field(default_factory=stop_signal)
    steps: Budget | None = None

    @classmethod
    def of(cls, seconds: float | None, gap: float = 0.0, solver: str = "highs") -> "Limits":
        """The limits that a user's arguments ask for. The seconds count from now, and None is no limit."""
        if seconds is not None and not _is_number(seconds):
            _refuse("seconds", seconds)
        if not _is_number(gap) or gap < 0:
            _refuse("gap", gap)
        end = math.inf if seconds is None else time.monotonic() + seconds
        return cls(end, float(gap), solver)

    @classmethod
    def within(cls, budget: Budget) -> "Limits":
        """The limits that end with the budget of a heuristic search, whether that counts seconds or steps."""
        if budget.steps is None:
            return cls(end=budget.end, stop=budget.stop)
        return cls(stop=budget.stop, steps=budget)

    def spend(self, steps: int) -> None:
        """Count work that takes about as long as so many steps of the heuristic search."""
        if self.steps is not None:
            steps_left = int(self.steps.total_steps) - self.steps.spent
            self.steps.spend(min(steps, steps_left))

    def is_within_gap(self, bound: float, cost: float) -> bool:
        """Whether a lower bound is within the gap of a cost."""
        return bound * (1 + max(self.gap, PROOF_TOLERANCE / 2)) >= cost

    @property
    def seconds(self) -> float:
        """The seconds until the deadline. They are 0 after Ctrl-C, and once the steps are spent."""
        steps_are_spent = self.steps is not None and not self.steps.is_left
        if self.stop.is_set() or steps_are_spent:
            return 0.0
        return max(self.end - time.monotonic(), 0.0)

    @property
    def work_seconds(self) -> float:
        """The work that is left, in seconds. Steps are converted at a typical speed."""
        if self.steps is None:
            return self.seconds
        return (self.steps.total_steps - self.steps.spent) / EFFORT.steps_per_second


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not math.isnan(value)


def _refuse(name: str, value: Any) -> NoReturn:
    raise InputError(f"{name} is {value!r:.40}; it must be a number, 0 or more")
