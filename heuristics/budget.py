"""How much effort a search may spend: a count of steps, which is reproducible, or seconds."""

import time
from dataclasses import dataclass, field
from threading import Event

from cirp.heuristics.parameters import EFFORT
from cirp.runtime.interrupts import stop_signal


@dataclass
class Budget:
    """Counts down `steps` if they are given, else the time from `start` to `end`. `stop` cuts either short."""

    steps: int | None = None
    start: float = 0.0
    end: float = 0.0
    stop: Event = field(default_factory=stop_signal)
    parent: "Budget | None" = None
    spent: int = 0

    @classmethod
    def of_seconds(cls, seconds: float) -> "Budget":
        now = time.monotonic()
        return cls(start=now, end=now + seconds)

    @classmethod
    def of(cls, retailers: int, steps: int | None = None, seconds: float | None = None) -> "Budget":
        """By default about 10 s worth of steps at 100 retailers, growing with the square root above that."""
        if seconds is not None:
            return cls.of_seconds(seconds)
        size = min(retailers, EFFORT.linear_up_to**0.5 * retailers**0.5)
        return cls(max(EFFORT.least_steps, round(EFFORT.steps_per_retailer * size)) if steps is None else steps)

    @property
    def used(self) -> float:
        """The share that is gone, from 0 to 1."""
        if self.stop.is_set():
            return 1.0
        if self.steps is not None:
            return 1.0 if self.spent >= self.steps else self.spent / self.steps
        now = time.monotonic()
        return 1.0 if now >= self.end else (now - self.start) / (self.end - self.start)

    @property
    def size(self) -> float:
        """In steps; for a time budget, at a typical speed."""
        return (self.end - self.start) * EFFORT.steps_per_second if self.steps is None else self.steps

    @property
    def left(self) -> bool:
        return self.used < 1

    def spend(self, steps: int) -> None:
        self.spent += steps
        if self.parent is not None:
            self.parent.spend(steps)

    def part(self, share: float = 1.0, charged: bool = True) -> "Budget":
        """A share of the whole budget, from now and no more than is left.

        Of parts that run side by side only one is `charged`, so steps count per job and never race.
        """
        parent = self if charged else None
        if self.steps is not None:
            steps = min(round(share * self.steps), self.steps - self.spent)
            return Budget(steps, stop=self.stop, parent=parent)
        now = time.monotonic()
        return Budget(None, now, min(now + share * (self.end - self.start), self.end), self.stop, parent)
