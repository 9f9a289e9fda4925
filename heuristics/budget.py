"""The effort that a search may spend: a number of steps, or of seconds.

A step is one iteration of ruin and recreate. Only a budget of steps gives reproducible results.
"""

import time
from dataclasses import dataclass, field, replace
from threading import Event

from cirp.heuristics.parameters import EFFORT
from cirp.runtime.interrupts import stop_signal


@dataclass
class Budget:
    """A number of `steps` or, if that is None, the time from `start` to `end`."""

    steps: int | None = None
    start: float = 0.0  # a reading of `time.monotonic`
    end: float = 0.0  # a reading of `time.monotonic`
    stop: Event = field(default_factory=stop_signal)  # once it is set, the whole budget counts as used
    parent: "Budget | None" = None  # the larger budget that is also charged for each step spent
    spent: int = 0  # the steps spent so far
    steps_per_second: int = EFFORT.steps_per_second  # a typical speed of the search that spends it

    @classmethod
    def of_seconds(cls, seconds: float) -> "Budget":
        """A budget of time that starts now."""
        now = time.monotonic()
        return cls(start=now, end=now + seconds)

    @classmethod
    def of(
        cls, retailers: int, steps: int | None = None, seconds: float | None = None, periodic: bool = False
    ) -> "Budget":
        """A budget of `seconds` if they are given, or else of `steps`, or else the default for so many retailers.

        The default takes about 10 s at 100 retailers. Above that size it grows with the square root of their number.
        A step of the `periodic` search takes longer, so its default has fewer steps.
        """
        speed = EFFORT.periodic_steps_per_second if periodic else EFFORT.steps_per_second
        if seconds is not None:
            return replace(cls.of_seconds(seconds), steps_per_second=speed)
        if steps is not None:
            return cls(steps, steps_per_second=speed)
        retailers_counted = min(retailers, EFFORT.linear_up_to_retailers**0.5 * retailers**0.5)
        steps_per_retailer = EFFORT.periodic_steps_per_retailer if periodic else EFFORT.steps_per_retailer
        return cls(max(EFFORT.min_steps, round(steps_per_retailer * retailers_counted)), steps_per_second=speed)

    @property
    def fraction_used(self) -> float:
        """The fraction of the budget that is gone, from 0 to 1."""
        if self.stop.is_set():
            return 1.0
        if self.steps is not None:
            return 1.0 if self.spent >= self.steps else self.spent / self.steps
        now = time.monotonic()
        return 1.0 if now >= self.end else (now - self.start) / (self.end - self.start)

    @property
    def total_steps(self) -> float:
        """The whole budget in steps. Seconds are converted at a typical speed."""
        if self.steps is not None:
            return self.steps
        return (self.end - self.start) * self.steps_per_second

    @property
    def is_left(self) -> bool:
        """Whether any of the budget is left."""
        return self.fraction_used < 1

    def spend(self, steps: int) -> None:
        """Charge steps to this budget, and to those that it is a part of.

        If the parent is for a search of another speed, it is charged as many of its own steps as take the same time.
        """
        spent_before = self.spent
        self.spent += steps
        if self.parent is not None:
            speed = self.parent.steps_per_second
            self.parent.spend(self._steps_at(speed, self.spent) - self._steps_at(speed, spent_before))

    def _steps_at(self, steps_per_second: int, steps: int) -> int:
        """The steps that a search of another speed makes in the time of some steps of this budget."""
        return steps * steps_per_second // self.steps_per_second

    def part(self, fraction: float = 1.0, charged: bool = True, steps_per_second: int | None = None) -> "Budget":
        """A budget that starts now and has a fraction of this one's whole size, but no more than is left.

        If `charged` is true, the steps that the part spends also count against this budget. Among parts that run in
        parallel only one is charged, so that steps are counted per job and no two threads write to the same counter.

        Give `steps_per_second` if the part is for a search of another speed. Its steps are then converted, so that
        they take the same time.
        """
        parent = self if charged else None
        speed = steps_per_second or self.steps_per_second
        if self.steps is not None:
            steps = min(round(fraction * self.steps), self.steps - self.spent)
            return Budget(self._steps_at(speed, steps), stop=self.stop, parent=parent, steps_per_second=speed)
        now = time.monotonic()
        end = max(min(now + fraction * (self.end - self.start), self.end), now)
        return Budget(start=now, end=end, stop=self.stop, parent=parent, steps_per_second=speed)
