"""A route: a sequence of stops that one vehicle drives on days that repeat."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from cirp.model.patterns import DeliveryPattern


@dataclass(frozen=True)
class Route:
    """A sequence of stops that one vehicle drives, from the depot and back, on days that repeat.

    Parameters
    ----------
    stops
        The ids of the retailers, in driving order.
    cycle
        The number of days after which the route repeats.
    offset
        The route runs on each day t with ``t % cycle == offset``. Days count from 0.
    vehicle
        The number of the vehicle, from 0.
    offsets
        Several offsets, in place of `offset`. As in a plan file, the attribute is empty unless there are several,
        and `offset` is then the first of them.
    vehicle_type
        The name of the vehicle's type. It may be left out if the problem has only one.
    depot
        The id of the vehicle's depot. It may be left out if the problem has only one.
    start
        The hour after midnight at which loading begins, if the problem has any time of day.
    fractions
        For each stop that needs more than a truck, the part of the day's delivery that this route brings, by id.

    Examples
    --------
    >>> import cirp
    >>> route = cirp.Route(["A", "B"], cycle=5, offsets=[3, 0])
    >>> route.offset, route.days
    (0, (0, 3))
    >>> [day for day in range(10) if route.runs_on(day)]
    [0, 3, 5, 8]
    """

    stops: tuple[str, ...]
    cycle: int
    offset: int = 0
    vehicle: int = 0
    offsets: tuple[int, ...] = field(default=(), kw_only=True)
    vehicle_type: str | None = field(default=None, kw_only=True)
    depot: str | None = field(default=None, kw_only=True)
    start: float | None = field(default=None, kw_only=True)
    fractions: Mapping[str, float] = field(default_factory=dict, kw_only=True, hash=False)

    def __post_init__(self) -> None:
        days = tuple(sorted(set(self.offsets or ()))) or (self.offset,)
        object.__setattr__(self, "stops", tuple(self.stops))
        object.__setattr__(self, "fractions", dict(self.fractions or {}))
        object.__setattr__(self, "offset", days[0])
        object.__setattr__(self, "offsets", days if len(days) > 1 else ())

    @classmethod
    def on(cls, stops: Sequence[str], pattern: DeliveryPattern, vehicle: int, vehicle_type: str | None) -> "Route":
        """The route that runs on the days of a pattern."""
        return cls(tuple(stops), pattern.cycle, vehicle=vehicle, offsets=pattern.offsets, vehicle_type=vehicle_type)

    @property
    def days(self) -> tuple[int, ...]:
        """All offsets of the route, whether it has one or several."""
        return self.offsets or (self.offset,)

    def runs_on(self, day: int) -> bool:
        """Whether the route is driven on a day."""
        return day % self.cycle in self.days

    def fraction(self, stop: str) -> float:
        """The part of a stop's delivery that this route brings."""
        return self.fractions.get(stop, 1.0)

    def to_dict(self) -> dict[str, Any]:
        """The route as plain values, as in a plan file."""
        values: dict[str, Any] = {"stops": list(self.stops), "cycle": self.cycle, "offset": self.offset}
        if self.offsets:
            values["offsets"] = list(self.offsets)
        values["vehicle"] = self.vehicle
        for key in ("vehicle_type", "depot", "start"):
            if getattr(self, key) is not None:
                values[key] = getattr(self, key)
        if self.fractions:
            values["fractions"] = dict(self.fractions)
        return values
