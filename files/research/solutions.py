"""Solution files. VRPLIB's `.sol` is read and written, and Cordeau's `.res` is read.

A `.sol` file has lines such as `Route #1: 3 1 2`. A `.res` file has the cost of the whole period on its first line, and
then a line `day-or-depot vehicle duration load 0 customers... 0` for each route.
"""

import math
import re
from collections.abc import Iterator, Mapping
from itertools import groupby
from pathlib import Path

from cirp.files.research.lines import Line, lines_of
from cirp.files.research.tours import Tour, routes_of
from cirp.model.plan import Plan
from cirp.model.problem import Problem
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn

_COST = r"(?P<cost>\d{1,15}(\.\d+)?)"
_VRPLIB_COST = re.compile(rf"^\s*cost\s*:?\s*{_COST}\s*$", re.MULTILINE | re.IGNORECASE)
_CORDEAU_COST = re.compile(rf"\A\s*{_COST}[ \t]*[\r\n]")
_ROUTE_LINE = re.compile(r"\s*route\s*#?\s*\d*\s*:(?P<stops>.*)", re.IGNORECASE)
_TIME_OF_STOP = re.compile(r"\([ \t]*[\d.]+[ \t]*\)")  # which may follow a customer in a `.res` file


def read_solution(text: str, path: Path, problem: Problem) -> Plan:
    """The plan in a file's text, which need not be valid."""
    is_cordeau = _CORDEAU_COST.match(text) and not any(map(_ROUTE_LINE.match, text.splitlines()))
    tours = _cordeau_tours(text, path, problem) if is_cordeau else _vrplib_tours(text, path, problem)
    plan = Plan(problem, routes_of(tours, problem))
    stated = (_CORDEAU_COST if is_cordeau else _VRPLIB_COST).search(text)
    has_fixed_days = problem.is_periodic or (problem.cycles == (1,) and len(problem.patterns) == 1)
    if stated and has_fixed_days:
        cost = plan.cost.total * (problem.period or 1)
        if not math.isclose(float(stated["cost"]), cost, rel_tol=1e-4):
            warn(
                f"{path}: states a cost of {stated['cost']}, but its routes cost {cost:,.2f} here. "
                "Check that it is for this problem, and whether it needs --no-round."
            )
    return plan


def _vrplib_tours(text: str, path: Path, problem: Problem) -> Iterator[Tour]:
    """Sites count from 0 in the problem's order, with the depots first. A depot among the stops ends a trip."""
    lines = [
        Line(path, number, route["stops"].replace(",", " ").split())
        for number, line in enumerate(text.splitlines(), 1)
        if (route := _ROUTE_LINE.match(line))
    ]
    if not lines:
        raise InputError(f"{path}: holds no routes; a solution has lines such as 'Route #1: 3 1 2'")
    if (problem.period or 1) > 1:
        raise InputError(
            f"{path}: names no days, but the problem has a period of {problem.period}; give a plan file in its place"
        )
    first_customer = len(problem.all_depots)
    sites = [*[None] * first_customer, *problem.ids]
    ids = {str(number): name for number, name in enumerate(sites)}
    written = {word for line in lines for word in line.words}
    depot_ids = {depot.id or "0" for depot in problem.all_depots}
    # Some files list the retailers' ids, such as the node numbers of a .vrp file, in place of their positions.
    if not written <= ids.keys() and written - depot_ids == set(problem.ids):
        ids = dict.fromkeys(depot_ids) | {name: name for name in problem.ids}
    for line, depot in zip(lines, _depot_of_each_route(len(lines), path, problem), strict=True):
        for stops in _trips(line, ids, f"customers count from {first_customer} to {len(sites) - 1}"):
            yield Tour(stops, depot)


def _depot_of_each_route(count: int, path: Path, problem: Problem) -> list[str | None]:
    """With several depots, a `.sol` file has a route, which may be empty, for each vehicle of each depot in turn."""
    if len(problem.all_depots) == 1:
        return [None] * count
    limits = [depot.max_vehicles for depot in problem.depots]
    if None in limits or sum(filter(None, limits)) != count:
        raise InputError(
            f"{path}: does not tell the depots of its {count} routes; give each depot max_vehicles, and list a route, "
            "which may be empty, for each vehicle of each depot in turn"
        )
    return [depot.id for depot in problem.depots for _ in range(depot.max_vehicles or 0)]


def _cordeau_tours(text: str, path: Path, problem: Problem) -> Iterator[Tour]:
    """Customers are given by their ids. Days and depots count from 1."""
    depots = problem.all_depots
    if problem.period is None or (problem.period > 1 and len(depots) > 1):
        raise InputError(
            f"{path}: is a solution in Cordeau's format, which needs periodic routing with either one depot or one "
            "day; check that it is for this problem"
        )
    _, *lines = lines_of(_TIME_OF_STOP.sub("", text), path)
    if not lines:
        raise InputError(f"{path}: holds no routes; below the cost, it must have lines such as '1 1 12.0 9 0 3 1 2 0'")
    ids = dict.fromkeys(depot.id or "0" for depot in depots) | {"0": None} | {name: name for name in problem.ids}
    for line in lines:
        names = "day or depot, vehicle, duration, load, and then the customers"
        day_or_depot, *others = line.numbers(names)
        if len(others) < 3:
            raise line.fault(f"it must hold the numbers {names}")
        position = line.whole("the day or depot", day_or_depot, 1, max(problem.period, len(depots))) - 1
        for stops in _trips(line._replace(words=line.words[4:]), ids, "there is no such customer to visit"):
            yield Tour(stops, depot=depots[position].id) if len(depots) > 1 else Tour(stops, day=position)


def _trips(line: Line, ids: Mapping[str, str | None], rule: str) -> list[tuple[str, ...]]:
    """The stops between the calls at a depot. `ids` has the retailer for each word, or None for a depot."""
    if unknown := [word for word in line.words if word not in ids]:
        raise line._replace(words=unknown[:1]).fault(f"{rule}, so check that it is for this problem")
    groups = groupby(map(ids.get, line.words), key=bool)
    return [tuple(map(str, stops)) for is_away_from_depot, stops in groups if is_away_from_depot]


def solution_text(plan: Plan, path: Path) -> str:
    """The text of a `.sol` file. A plan that this format cannot hold is refused.

    Retailers count from 1 in the problem's order. For a problem from a .vrp file, that is the node number less one.
    """
    if lost := _lost_in_solution(plan):
        raise InputError(f"{path}: a .sol file cannot hold {lost}; export it as .csv or .xlsx")
    lines = []
    for number, route in enumerate(plan.routes, 1):
        sites = (plan.problem.site[stop] for stop in route.stops)
        lines.append(f"Route #{number}: {' '.join(map(str, sites))}\n")
    lines.append(f"Cost {plan.cost.total:.12g}\n")
    return "".join(lines)


def _lost_in_solution(plan: Plan) -> str | None:
    """The words for a part of the plan that a `.sol` file would lose, or None if there is none."""
    problem = plan.problem
    if (problem.period or 1) > 1:
        return f"the days of this plan, which has a period of {problem.period}"
    if len(problem.all_depots) > 1:
        return "the depots of this plan's routes"
    if any(route.fractions for route in plan.routes):
        return "this plan's split deliveries"
    if problem.has_times_of_day and len({route.vehicle for route in plan.routes}) < len(plan.routes):
        return "the times of this plan, in which a vehicle makes several trips a day"
    return None
