"""VRPLIB `.sol` files, as plans to start from."""

import math
import re
from itertools import groupby
from pathlib import Path

from cirp.model.costs import Trip, measure_trip
from cirp.model.plan import Plan
from cirp.model.problem import Problem, within
from cirp.model.route import Route
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn


def read_solution(text: str, path: Path, problem: Problem) -> Plan:
    """Each route at its most frequent pattern, on the first vehicle of its type that has the hours for it."""
    routes: list[Route] = []
    kinds: list[str | None] = []  # of each vehicle
    worked: list[float] = []
    for stops in _tours(text, path, problem):
        tour = min(
            (measure_trip(problem, stops, t.name) for t in problem.trucks),
            key=lambda t: _rank(problem, t, kinds, worked),
        )
        if (vehicle := _with_time(problem, tour, kinds, worked)) is None:
            vehicle = len(worked)
            kinds.append(tour.vehicle_type)
            worked.append(0.0)
        worked[vehicle] += tour.hours
        routes.append(Route.on(stops, (tour.patterns or problem.patterns)[0], vehicle, tour.vehicle_type))
    plan = Plan(problem, tuple(routes))
    stated = re.search(r"^\s*cost\s*:?\s*(\d{1,15}(\.\d+)?)\s*$", text, re.MULTILINE | re.IGNORECASE)
    if (
        stated
        and problem.cycles == (1,)
        and len(problem.patterns) == 1
        and not math.isclose(float(stated[1]), plan.cost.total, rel_tol=1e-4)
    ):
        warn(
            f"{path}: states a cost of {stated[1]}, but its routes cost {plan.cost.total:,.2f} here. "
            "Check that it is for this problem, and whether it needs --no-round."
        )
    return plan


def _with_time(problem: Problem, tour: Trip, kinds: list[str | None], worked: list[float]) -> int | None:
    shift = problem.truck(tour.vehicle_type).shift_hours
    own = (v for v, kind in enumerate(kinds) if kind == tour.vehicle_type)
    return next((v for v in own if within(worked[v] + tour.hours, shift)), None)


def _rank(problem: Problem, tour: Trip, kinds: list[str | None], worked: list[float]) -> tuple[bool, bool, float]:
    """A type that may drive the tour goes first, then one that has a vehicle left, then the cheapest."""
    truck, new = problem.truck(tour.vehicle_type), _with_time(problem, tour, kinds, worked) is None
    unfit = not tour.patterns or not within(tour.hours, truck.shift_hours)
    spent = new and not within(kinds.count(truck.name) + 1, truck.max_vehicles)
    return unfit, spent, sum(tour.rates[:1]) + new * truck.cost_per_day


def _tours(text: str, path: Path, problem: Problem) -> list[tuple[str, ...]]:
    """Customers count from 1 in the problem's order, and 0 is a call at the depot."""
    lines = {}
    for number, line in enumerate(text.splitlines(), 1):
        if route := re.match(r"\s*route\s*#?\s*\d*\s*:(.*)", line, re.IGNORECASE):
            lines[number] = route[1].replace(",", " ").split()
    if not lines:
        raise InputError(f"{path}: holds no routes; a solution has lines such as 'Route #1: 3 1 2'")
    ids = {"0": None} | {str(site): name for name, site in problem.site.items()}
    written = {word for words in lines.values() for word in words}
    if not written <= ids.keys() and written - {problem.depot.id} == set(problem.ids):  # node numbers, or other ids
        ids = {problem.depot.id or "0": None} | {name: name for name in problem.ids}
    tours = []
    for number, words in lines.items():
        if strange := [word for word in words if word not in ids]:
            raise InputError(
                f"{path}, line {number}: found {strange[0][:20]!r}; customers count from 1 to {len(problem.ids)}, "
                "so check that it is for this problem"
            )
        tours += [tuple(map(str, stops)) for away, stops in groupby(map(ids.get, words), bool) if away]
    return tours
