"""From columns that serve everyone to a plan, with vehicles and days."""

import math
from collections.abc import Sequence

from cirp.model.plan import Plan, Route
from cirp.model.rules.checker import violations
from cirp.solvers.columns.arrays import Columns
from cirp.solvers.proofs.conflicts import Job, Packing
from cirp.solvers.proofs.envelope import Envelope
from cirp.solvers.tuning import CONFLICTS


def offer(envelope: Envelope, columns: Columns, fleet: Sequence[int], nodes: int = CONFLICTS.nodes) -> bool:
    """Schedule the columns on so many vehicles of each type, and offer that plan. Returns whether there was one.

    Where the fleet does not matter, each route gets a vehicle of its own, or its type's only one if that has no shift.
    """
    problem, routes = envelope.problem, list[Route]()
    for kind, truck in enumerate(problem.trucks):
        own = columns[columns.kind == kind]
        jobs = list(map(Job, own.rank.tolist(), own.hours.tolist()))
        if problem.fleet_matters:
            seats = Packing(problem, kind, fleet[kind]).seats(jobs, nodes)
        else:
            seats = [(k * (truck.shift < math.inf), 0) for k in range(len(own))]
        if isinstance(seats, bool):
            return False
        for sites, job, (vehicle, delay) in zip(own.sites.tolist(), jobs, seats, strict=True):
            stops, beat = [problem.ids[site - 1] for site in sites if site], problem.rhythms[job.rank].moved(delay)
            routes.append(Route.on(stops, beat, kind * len(columns) + vehicle, truck.name))
    if valid := not violations(Plan(problem, tuple(routes))):  # pricing allows a little more than the checker does
        envelope.offer(routes)
    return valid
