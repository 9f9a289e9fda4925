"""Vehicle and day assignment: from columns that serve each retailer once to a plan.

Vehicles of different types have no route in common, so each type is a bin packing of its own. A plan becomes the
incumbent only after the checker has accepted it.
"""

import math
from collections.abc import Sequence

from cirp.model.plan import Plan
from cirp.model.problem import Problem
from cirp.model.route import Route
from cirp.model.rules.checker import violations
from cirp.solvers.branch_and_price.bin_packing import Assignment, BinPacking, Item
from cirp.solvers.branch_and_price.parameters import PACKING
from cirp.solvers.column_generation.columns import Columns
from cirp.solvers.column_generation.fleet_size_bounds import FleetSizeBounds


def try_as_incumbent(
    bounds: FleetSizeBounds, columns: Columns, fleet: Sequence[int], max_nodes: int = PACKING.max_nodes
) -> bool:
    """Schedule the columns, and make the plan the incumbent if it is cheaper. Returns whether there was a valid plan.

    `fleet` has the number of vehicles of each type. It is ignored where the fleet does not matter.
    """
    routes = _scheduled_routes(bounds.problem, columns, fleet, max_nodes)
    # Pricing and the bin packing are a little more tolerant than the checker, so the plan may still be refused.
    if routes is None or violations(Plan(bounds.problem, tuple(routes))):
        return False
    bounds.update_incumbent(routes)
    return True


def _scheduled_routes(problem: Problem, columns: Columns, fleet: Sequence[int], max_nodes: int) -> list[Route] | None:
    """The columns as routes with vehicles and days, or None if no schedule was found."""
    routes = []
    for type_index, truck in enumerate(problem.trucks):
        of_type = columns[columns.type_index == type_index]
        items = list(map(Item, of_type.pattern_index.tolist(), of_type.hours.tolist()))
        if problem.fleet_matters:
            result = BinPacking(problem, type_index, fleet[type_index]).solve(items, max_nodes)
            if result.status != "feasible":
                return None
            assignments = result.assignments
        elif truck.shift < math.inf:
            # Vehicles are free and unlimited, so each route gets its own.
            assignments = [Assignment(vehicle, delay=0) for vehicle in range(len(items))]
        else:
            # Without a shift, one vehicle drives all routes of its type.
            assignments = [Assignment(vehicle=0, delay=0)] * len(items)

        first_vehicle = type_index * len(columns)  # This keeps the numbers of different types apart.
        for sites, item, assignment in zip(of_type.sites.tolist(), items, assignments, strict=True):
            stops = [problem.ids[site - 1] for site in sites if site > 0]
            pattern = problem.patterns[item.pattern_index].moved(assignment.delay)
            routes.append(Route.on(stops, pattern, first_vehicle + assignment.vehicle, truck.name))
    return routes
