"""From columns that serve everyone to a plan, with vehicles and days."""

import math
from collections.abc import Sequence

from cirp.model.plan import Plan
from cirp.model.route import Route
from cirp.model.rules.checker import violations
from cirp.solvers.branch_and_price.conflicts import Job, Packing
from cirp.solvers.column_generation.columns import Columns
from cirp.solvers.column_generation.fleet_size_bounds import FleetSizeBounds
from cirp.solvers.parameters import CONFLICTS


def offer(bounds: FleetSizeBounds, columns: Columns, fleet: Sequence[int], nodes: int = CONFLICTS.nodes) -> bool:
    """Schedule the columns on so many vehicles of each type, and offer that plan. Returns whether there was one.

    Where the fleet does not matter, each route gets a vehicle of its own, or its type's only one if that has no shift.
    """
    problem, routes = bounds.problem, list[Route]()
    for type_index, truck in enumerate(problem.trucks):
        own = columns[columns.type_index == type_index]
        jobs = list(map(Job, own.pattern_index.tolist(), own.hours.tolist()))
        if problem.fleet_matters:
            seats = Packing(problem, type_index, fleet[type_index]).seats(jobs, nodes)
        else:
            seats = [(k * (truck.shift < math.inf), 0) for k in range(len(own))]
        if isinstance(seats, bool):
            return False
        for sites, job, (vehicle, delay) in zip(own.sites.tolist(), jobs, seats, strict=True):
            stops, pattern = (
                [problem.ids[site - 1] for site in sites if site],
                problem.patterns[job.pattern_index].moved(delay),
            )
            routes.append(Route.on(stops, pattern, type_index * len(columns) + vehicle, truck.name))
    if valid := not violations(Plan(problem, tuple(routes))):  # pricing allows a little more than the checker does
        bounds.offer(routes)
    return valid
