"""Times of day as people read them in the terminal, on drivers' sheets and in the report."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

from cirp.model.plan import Plan
from cirp.model.records import Retailer
from cirp.model.times import Window, WindowsByWeekday
from cirp.model.weekdays import days_text
from cirp.model.wording import clock
from cirp.reports.tables import counted

_MINUTES_A_DAY = 24 * 60

# A plan with a return later than this is taken to have its times in some other unit than hours, as research files do.
_LATEST_CLOCK_TIME = 72


class TimeFormat(NamedTuple):
    """How the times of one plan are written: on the clock, or else as plain numbers.

    >>> on_clock, as_numbers = TimeFormat(is_clock=True), TimeFormat(is_clock=False)
    >>> on_clock.time(6.5), on_clock.time(26.25), as_numbers.time(912.04)
    ('6:30', '2:15 (+1 day)', '912.0')
    >>> on_clock.windows([(8, 12), (22, 29)])
    '8:00-12:00, 22:00-5:00 (+1 day)'
    """

    is_clock: bool

    @classmethod
    def of(cls, plan: Plan) -> "TimeFormat":
        """The format that suits a plan's times."""
        if not plan.problem.has_times_of_day:
            return cls(is_clock=True)
        last_return = max(latest_return(plan, number) for number in range(len(plan.routes)))
        return cls(is_clock=last_return <= _LATEST_CLOCK_TIME)

    def time(self, hours: float) -> str:
        """A time, given in hours after the midnight with which the plan's day begins."""
        if not self.is_clock:
            return f"{hours:.1f}"
        days, minutes = divmod(round(60 * hours), _MINUTES_A_DAY)
        on_clock = clock(minutes / 60)
        return f"{on_clock} (+{counted(days, 'day')})" if days else on_clock

    def duration(self, hours: float) -> str:
        """A length of time."""
        return clock(hours) if self.is_clock else f"{hours:.1f}"

    def windows(self, windows: Iterable[Window]) -> str:
        """Some time windows."""
        return ", ".join(f"{self.time(earliest)}-{self.time(latest)}" for earliest, latest in windows)

    def windows_on(self, retailer: Retailer, weekday: str | None) -> str:
        """A retailer's windows on one weekday."""
        return "any time" if retailer.time_windows is None else self.windows(retailer.windows_on(weekday))

    def all_windows(self, retailer: Retailer, week: Collection[str]) -> str:
        """A retailer's windows on the days of `week`, such as "Mon, Wed 11:00-16:00; Tue 7:00-11:00"."""
        if not isinstance(retailer.time_windows, WindowsByWeekday):
            return self.windows_on(retailer, None)
        weekdays_by_windows = defaultdict(list)
        for weekday, windows in retailer.time_windows.items():
            if weekday in week:
                weekdays_by_windows[windows].append(weekday)
        return "; ".join(f"{days_text(days)} {self.windows(windows)}" for windows, days in weekdays_by_windows.items())


def latest_return(plan: Plan, number: int) -> float:
    """The latest hour at which a route is back. It may wait longer on some weekdays than on others."""
    start = plan.routes[number].start or 0.0
    deliveries = plan.visits.route_patterns[number].deliveries
    return max(plan.visits.times(number, delivery.day, start).end for delivery in deliveries)
