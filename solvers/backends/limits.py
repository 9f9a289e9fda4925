"""The limits that a sequence of solves shares."""

import math
import time
from dataclasses import dataclass, field
from numbers import Real
from threading import Event

from cirp.heuristics.budget import Budget
from cirp.heuristics.parameters import EFFORT
from cirp.model.plan import PROOF_TOLERANCE
from cirp.runtime.errors import InputError
from cirp.runtime.interrupts import stop_signal


@dataclass
class Limits:
    """When a solve must end, and who solves."""

    end: float = math.inf  # on the clock of `time.monotonic`
    gap: float = 0.0
    solver: str = "highs"
    stop: Event = field(default_factory=stop_signal)
    steps: Budget | None = None  # a limit on the work that, unlike the clock, ends it at the same point every time

    @classmethod
    def of(cls, seconds: float | None, gap: float = 0.0, solver: str = "highs") -> "Limits":
        for name, value in (("seconds", 0 if seconds is None else seconds), ("gap", gap)):
            if not isinstance(value, Real) or math.isnan(value) or (name == "gap" and value < 0):
                raise InputError(f"{name} is {value!r:.40}; it must be a number, 0 or more")
        return cls(math.inf if seconds is None else time.monotonic() + seconds, float(gap), solver)

    @classmethod
    def within(cls, budget: Budget) -> "Limits":
        return cls(budget.end, stop=budget.stop) if budget.steps is None else cls(stop=budget.stop, steps=budget)

    def spend(self, steps: int) -> None:
        """Count work that takes about as long as so many steps of the search."""
        if self.steps is not None:
            self.steps.spend(min(steps, int(self.steps.size) - self.steps.spent))

    def closes(self, bound: float, cost: float) -> bool:
        """Whether a bound is within the gap of a cost."""
        return bound * (1 + max(self.gap, PROOF_TOLERANCE / 2)) >= cost

    @property
    def seconds(self) -> float:
        over = self.stop.is_set() or (self.steps is not None and not self.steps.left)
        return 0.0 if over else max(self.end - time.monotonic(), 0.0)

    @property
    def effort(self) -> float:
        """What is left, in seconds; steps count at a typical speed."""
        return self.seconds if self.steps is None else (self.steps.size - self.steps.spent) / EFFORT.steps_per_second
