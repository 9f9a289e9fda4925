"""The week of a problem: its days, the shape of its demand, and the dates of a plan's days."""

import math
from datetime import date, timedelta
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from cirp.model.records import Amount, Days, Record
from cirp.model.weekdays import NAMES, days_text


def _not_a_number(value: Any) -> Any:
    if isinstance(value, int | float):
        raise ValueError(f"found {value}; it must be a date, as in 2027-01-04")
    return value


class Calendar(Record):
    """Day t of a plan is `week[t % len(week)]`. Days on which nobody sells are not counted."""

    week: Days
    driving_days: Days | None = None
    demand: tuple[Amount, ...] | None = None
    patterns: Annotated[tuple[Days, ...], Field(min_length=1)] | None = None
    start: Annotated[date, BeforeValidator(_not_a_number)] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        week = days_text(self.week)
        if self._days_after_start != sorted(self._days_after_start):
            raise ValueError(f"week is {week}; list its days in the order in which they follow one another")
        if outside := [day for day in self.driving if day not in self.week]:
            raise ValueError(f"driving_days has {days_text(outside)}, but the week is {week}; correct either")
        for pattern in self.patterns or ():
            if outside := [day for day in pattern if day not in self.driving]:
                raise ValueError(
                    f"the pattern {days_text(pattern)} has {days_text(outside)}, but trucks run on "
                    f"{days_text(self.driving)}; correct the pattern, or add the day to week and driving_days"
                )
        if self.demand is not None and (len(self.demand) != len(self.week) or not any(self.demand)):
            raise ValueError(f"demand is {list(self.demand)}; give a factor for each of {week}, not all of them 0")
        if self.start is not None and NAMES[self.start.weekday()] != self.week[0]:
            raise ValueError(
                f"start is {self.start}, a {NAMES[self.start.weekday()]}; "
                f"it must be a {self.week[0]}, the first day of the week"
            )
        return self

    @property
    def _days_after_start(self) -> list[int]:
        """For each day of the week, the number of calendar days by which it follows the first."""
        return [(NAMES.index(day) - NAMES.index(self.week[0])) % 7 for day in self.week]

    @property
    def driving(self) -> tuple[str, ...]:
        """The days on which trucks run."""
        return self.driving_days or self.week

    @property
    def factors(self) -> tuple[float, ...]:
        """Each day's demand, in days of mean demand."""
        given = self.demand or (1.0,) * len(self.week)
        return tuple(factor * len(given) / math.fsum(given) for factor in given)

    def weekday(self, day: int) -> str:
        """The name of a plan's day."""
        return self.week[day % len(self.week)]

    def date_of(self, day: int) -> date | None:
        """The date of a plan's day. It is None without a `start`, and beyond the year 9999.

        >>> str(Calendar(week="Mon-Fri", start="2027-01-04").date_of(5))
        '2027-01-11'
        """
        if self.start is None:
            return None
        weeks, position = divmod(day, len(self.week))
        try:
            return self.start + timedelta(7 * weeks + self._days_after_start[position])
        except OverflowError:
            return None

    def day_of(self, when: date) -> int:
        """The plan's day for a date. For a date on which nobody sells, it is the last open day before it."""
        assert self.start is not None
        weeks, rest = divmod((when - self.start).days, 7)
        open_days_so_far = sum(after <= rest for after in self._days_after_start)
        return weeks * len(self.week) + open_days_so_far - 1
