"""The lines of a file that holds only numbers, with errors that name the line."""

import math
from pathlib import Path
from typing import NamedTuple

from cirp.runtime.errors import InputError

# In a research file no window runs past midnight, as one in a problem file may.
WINDOW_RULE = "a time window must open at 0 or later, and must not close before it opens"


class Line(NamedTuple):
    """A line that is not blank."""

    path: Path
    number: int
    words: list[str]

    def fault(self, remedy: str) -> InputError:
        """The error that quotes this line."""
        return InputError(f"{self.path}, line {self.number}: found {' '.join(self.words)[:80]!r}; {remedy}")

    def numbers(self, names: str, *counts: int) -> list[float]:
        """The numbers on the line. If `counts` are given, their count must be one of them. An error lists `names`."""
        try:
            values = [float(word) for word in self.words]
        except ValueError:
            values = [math.nan]
        if (counts and len(values) not in counts) or not all(map(math.isfinite, values)):
            raise self.fault(f"it must hold the numbers {names}")
        return values

    def whole(self, name: str, value: float, least: int, most: int) -> int:
        """One of its numbers, which must be whole and in a range."""
        if value % 1 or not least <= value <= most:
            allowed = str(least) if least == most else f"a whole number from {least} to {most:,}"
            raise self.fault(f"{name} must be {allowed}")
        return int(value)

    def amount(self, name: str, value: float) -> float:
        """One of its numbers, which must not be negative."""
        if value < 0:
            raise self.fault(f"{name} must not be negative")
        return value

    def capacity(self, value: float) -> float:
        """One of its numbers as a vehicle's capacity."""
        if value <= 0:
            raise self.fault("the capacity must be above 0")
        return value

    def vehicles(self, value: float) -> int:
        """One of its numbers as a count of vehicles."""
        return self.whole("the number of vehicles", value, 1, 10**9)

    def window(self, earliest: float, latest: float) -> tuple[float, float]:
        """Two of its numbers as a time window."""
        if not 0 <= earliest <= latest:
            raise self.fault(WINDOW_RULE)
        return earliest, latest


def lines_of(text: str, path: Path) -> list[Line]:
    """The lines of a text that are not blank. The mark with which DOS ended a file is dropped."""
    numbered = enumerate(text.rstrip().removesuffix("\x1a").splitlines(), 1)
    return [Line(path, number, line.split()) for number, line in numbered if line.strip()]
