"""The limits that a sequence of solves shares."""

import math
import time
from dataclasses import dataclass, field
from threading import Event

from cirp.model.plan import PROOF_TOLERANCE
from cirp.runtime.interrupts import stop_signal


@dataclass
class Limits:
    """When a solve must end, and who solves."""

    end: float = math.inf  # on the clock of `time.monotonic`
    gap: float = 0.0
    solver: str = "highs"
    stop: Event = field(default_factory=stop_signal)

    @classmethod
    def of(cls, seconds: float | None, gap: float = 0.0, solver: str = "highs") -> "Limits":
        return cls(math.inf if seconds is None else time.monotonic() + seconds, gap, solver)

    def closes(self, bound: float, cost: float) -> bool:
        """Whether a bound is within the gap of a cost."""
        return bound * (1 + max(self.gap, PROOF_TOLERANCE / 2)) >= cost

    @property
    def seconds(self) -> float:
        return 0.0 if self.stop.is_set() else max(self.end - time.monotonic(), 0.0)
