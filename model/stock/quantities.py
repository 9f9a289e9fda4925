"""What a plan delivers to each retailer on each day."""

import math
from itertools import pairwise

from cirp.model.plan import Plan


class Quantities:
    def __init__(self, plan: Plan) -> None:
        self.plan, factors = plan, plan.problem.factors
        self._periods, self.by_stop = dict[str, int](), dict[str, dict[int, float]]()  # by the day within its period
        for route in plan.routes:
            period = math.lcm(route.cycle, len(factors))
            days = sorted(day for offset in route.days for day in range(offset, period, route.cycle))
            spans = pairwise([*days, days[0] + period])
            sold = {day: math.fsum(factors[t % len(factors)] for t in range(day, end)) for day, end in spans}
            for stop in route.stops:
                demand = plan.problem.retailers[plan.problem.site[stop] - 1].demand
                self._periods[stop], self.by_stop[stop] = period, {day: demand * cover for day, cover in sold.items()}

    def quantity(self, stop: str, day: int) -> float:
        """The mean demand until its next delivery."""
        return self.by_stop[stop][day % self._periods[stop]]

    def by_weekday(self, stop: str) -> list[float | None]:
        """None where it gets nothing. Without a calendar the week is one day. Where weeks differ, the last counts."""
        week = len(self.plan.problem.factors)
        own = {day % week: units for day, units in self.by_stop[stop].items()}
        return [own.get(day) for day in range(week)]

    def level(self, stop: str, day: int) -> float:
        """Of a plan that has levels."""
        assert self.plan.levels is not None
        own = self.plan.levels[stop]
        return own[day % len(own)] if isinstance(own, tuple) else own
