"""The files of Cordeau, Gendreau and Laporte: periodic and multi-depot problems, with or without time windows.

The first line is `type m n t`, for m vehicles, n customers, and t days or depots. Each of those t has a line `D Q`,
with the longest duration of a route and the capacity. A site is `i x y service demand frequency count patterns...`,
which the types with time windows follow with `earliest latest`. A pattern is a bit mask, whose highest bit is the
first day or depot. The depot is the first site. In a multi-depot file, the depots are the last sites instead.
"""

from pathlib import Path
from typing import Any, NamedTuple

from cirp.files.research.fleets import depots_and_fleet
from cirp.files.research.lines import Line, lines_of
from cirp.model.problem import MAX_RETAILERS
from cirp.model.records import MAX_CYCLE
from cirp.runtime.errors import InputError

# The types without time windows. Adding 4 gives the same type with them.
_PLAIN, _PERIODIC, _MULTI_DEPOT, _SITE_DEPENDENT = range(4)


class _Header(NamedTuple):
    """The first line of a file."""

    kind: int  # the type, without regard to time windows
    has_windows: bool
    vehicles: int  # on each day, or at each depot
    customers: int
    days_or_depots: int  # the t of the first line

    @property
    def depots(self) -> int:
        return self.days_or_depots if self.kind == _MULTI_DEPOT else 1


class _Site(NamedTuple):
    """A customer or a depot."""

    place: dict[str, Any]  # its id and coordinates
    service: float
    demand: float
    patterns: list[list[int]]  # each lists days or depots, counted from 0; a site that needs no visit has none
    window: tuple[float, float] | None


def read_cordeau(text: str, path: Path, rounded: bool) -> dict[str, Any]:
    """The keys of the problem in a file's text. This format never rounds distances.

    A vehicle makes one trip a day at speed 1, and only distance costs. Site numbers are the ids.
    """
    first_line, *lines = lines_of(text, path)
    header = _header(first_line)
    limit_lines = lines[: header.days_or_depots]
    site_lines = lines[header.days_or_depots :]
    limits = [_limits(line) for line in limit_lines]
    customers, depots = _customers_and_depots(site_lines, header, first_line)
    if header.kind == _PERIODIC:
        for line, limit in zip(limit_lines, limits, strict=True):
            if limit != limits[0]:
                raise line.fault("limits that differ from day to day are not modelled, so give all days the same")
    trucks = [{**limit, "time_window": depot.window} for limit, depot in zip(limits, depots, strict=False)]
    if len(depots) > 1:
        fleet = depots_and_fleet(
            [{**depot.place, "max_vehicles": header.vehicles} for depot in depots], trucks, None, path
        )
    else:
        fleet = depots_and_fleet([depots[0].place], trucks, header.vehicles, path)
    return {
        "name": path.stem,
        "retailers": [_retailer(site, header, depots) for site in customers if site.patterns],
        "defaults": {"holding_cost": 0},
        "cycles": [1],
        "period": header.days_or_depots if header.kind == _PERIODIC else 1,
        **fleet,
    }


def _header(line: Line) -> _Header:
    file_type, vehicles, customers, days_or_depots = line.numbers("type, vehicles, customers, and days or depots", 4)
    has_windows, kind = divmod(line.whole("the type", file_type, 0, 7), 4)
    if kind == _SITE_DEPENDENT:
        name = "SDVRPTW" if has_windows else "SDVRP"
        raise InputError(
            f"{line.path}: is in Cordeau's site-dependent format ({name}), which is not read; "
            "write it as a problem file with vehicle_types"
        )
    return _Header(
        kind,
        bool(has_windows),
        line.vehicles(vehicles),
        line.whole("the number of customers", customers, 1, MAX_RETAILERS),
        line.whole("the number of days or depots", days_or_depots, 1, 1 if kind == _PLAIN else MAX_CYCLE),
    )


def _limits(line: Line) -> dict[str, float | None]:
    """The keys of the fleet on a line `D Q`."""
    duration, capacity = line.numbers("D and Q, the longest duration and the capacity, for each day or depot", 2)
    return {"capacity": line.capacity(capacity), "shift_hours": line.amount("the longest duration", duration) or None}


def _customers_and_depots(lines: list[Line], header: _Header, first_line: Line) -> tuple[list[_Site], list[_Site]]:
    first_number = 1 if header.kind == _MULTI_DEPOT else 0
    count = header.customers + header.depots
    sites = [_site(line, number, header) for number, line in enumerate(lines[:count], first_number)]
    if len(lines) != count:
        raise first_line.fault(f"that makes {count:,} sites with the depots, but the file lists {len(lines):,}")
    if header.kind == _MULTI_DEPOT:
        customers, depots = sites[: header.customers], sites[header.customers :]
        depot_lines = lines[header.customers :]
    else:
        depots, customers = sites[:1], sites[1:]
        depot_lines = lines[:1]
    for depot, line in zip(depots, depot_lines, strict=True):
        if depot.service or depot.demand:
            raise line.fault("this is a depot, so its service time and its demand must be 0")
    return customers, depots


def _site(line: Line, number: int, header: _Header) -> _Site:
    names = "i, x, y, service, demand, frequency, count, and then so many patterns"
    if header.has_windows:
        names += ", and the earliest and latest time"
    values = line.numbers(names)
    window = None
    if header.has_windows and len(values) > 2:
        *values, earliest, latest = values
        window = (earliest, latest)
    if len(values) < 7 or len(values) != 7 + values[6]:
        raise line.fault(f"it must hold the numbers {names}")
    stated_number, x, y, service, demand, frequency, _, *masks = values
    line.whole("the sites are listed in order, so its number", stated_number, number, number)
    visits = line.whole("the frequency", frequency, 0, header.days_or_depots if header.kind == _PERIODIC else 1)
    if visits and not masks:
        raise line.fault("a customer that needs a visit must have a pattern")
    mask_words = line.words[7 : 7 + len(masks)] if visits else []
    return _Site(
        place={"id": str(number), "x": x, "y": y},
        service=line.amount("the service time", service),
        demand=line.amount("the demand", demand),
        patterns=[_pattern(line, word, visits, header.days_or_depots) for word in mask_words],
        window=window and line.window(*window),
    )


def _pattern(line: Line, word: str, visits: int, bits: int) -> list[int]:
    """The days or depots in a bit mask. It is read from its text, since a float holds only 53 bits."""
    mask = int(word) if word.isdecimal() and len(word) <= bits else 0
    if mask.bit_count() != visits or mask.bit_length() > bits:
        raise line.fault(f"the pattern {word[:20]} must be a mask of {bits} bits, with {visits} of them set")
    return [position for position, bit in enumerate(f"{mask:0{bits}b}") if bit == "1"]


def _retailer(site: _Site, header: _Header, depots: list[_Site]) -> dict[str, Any]:
    retailer = {**site.place, "stop_hours": site.service}
    if site.window:
        retailer["time_windows"] = [site.window]
    if header.kind == _PERIODIC:
        patterns = [{"cycle": header.days_or_depots, "offsets": days} for days in site.patterns]
        return {**retailer, "delivery_size": site.demand, "patterns": patterns}
    allowed = sorted({position for (position,) in site.patterns})
    if len(allowed) < len(depots):
        retailer["depots"] = [depots[position].place["id"] for position in allowed]
    return {**retailer, "demand": site.demand}
