"""A plan in a few words: its size and cost, its vehicles, and what is proven of it."""

import math

from cirp.model.plan import Estimate, Plan
from cirp.reports.tables import COST_TABLE_DESCRIPTION, counted

# Every proof of a plan's cost is for this class of plans.
FIXED_ROUTES = "fixed routes, where all stops of a route have the same days"


def headline(plan: Plan) -> str:
    """A plan's size and cost, such as "22 retailers, 5 routes, 2 vehicles, 812.40 a day"."""
    retailers = counted(len(plan.problem.retailers), "retailer")
    routes = counted(len(plan.routes), "route")
    vehicles = counted(plan.vehicles, "vehicle")
    if plan.problem.vehicle_types:
        vehicles += f" ({fleet_mix(plan)})"
    cost = f"{plan.expected.total:,.2f} a day expected" if plan.expected else f"{plan.cost.total:,.2f} a day"
    return f"{retailers}, {routes}, {vehicles}, {cost}"


def fleet_mix(plan: Plan) -> str:
    """A plan's vehicles by type, such as "2 large, 1 small". It is empty if the problem has no vehicle types."""
    return ", ".join(f"{count:,} {name}" for name, count in plan.vehicles_by_type.items() if count and name)


def vehicle_names(plan: Plan) -> dict[int, str]:
    """The name of each vehicle by its number, such as "2", or "2 (small)" if the problem has vehicle types."""
    names = {}
    for vehicle in plan.visits.routes_by_vehicle:
        type_name = plan.visits.truck(vehicle).name
        names[vehicle] = str(vehicle) if type_name is None else f"{vehicle} ({type_name})"
    return names


def no_shift_warning(plan: Plan) -> str:
    """A warning that, without a shift limit, the number of vehicles means nothing. It is empty if there is a limit.

    A problem with only one delivery pattern is plain vehicle routing, and gets no warning either.
    """
    trucks = plan.problem.available_trucks
    if len(plan.problem.patterns) == 1 or any(truck.shift_hours is not None for truck in trucks):
        return ""
    one_vehicle = "one vehicle of each type" if len(trucks) > 1 else "one vehicle"
    return (
        f"With no shift limit, {one_vehicle} drives everything, however long that takes. To size the fleet, "
        "set --shift-hours and --cost-per-day."
    )


def optimality_text(plan: Plan) -> str:
    """What is proven about the distance of a plan from the optimum, and for which class of plans."""
    plan = plan.among_all_plans()
    if plan.estimate is not None and plan.estimate.bound:
        claim = _estimate_optimality_text(plan.estimate, plan.estimate.bound)
    elif plan.status == "optimal":
        claim = "The plan is proven optimal."
    elif plan.gap is not None:
        claim = f"The plan is at most {_percent_rounded_up(plan.gap)} above optimal (lower bound {plan.bound:,.2f})."
    else:
        return "The plan is valid; how far it is from optimal is not proven."
    if len(plan.problem.patterns) == 1:  # then all retailers have the same frequency anyway
        return f"{claim} The proof holds for {FIXED_ROUTES}."
    return (
        f"{claim} The proof and the number of vehicles hold only for {FIXED_ROUTES}. "
        "Routes that skip some stops on some days may do better."
    )


def _estimate_optimality_text(estimate: Estimate, bound: float) -> str:
    if estimate.proven:
        claim = "proven the least possible"
    else:
        gap = _percent_rounded_up(estimate.total / bound - 1)
        claim = f"at most {gap} above the least possible (lower bound {bound:,.2f})"
    return (
        f"By {COST_TABLE_DESCRIPTION}, the plan costs {estimate.total:,.2f}: {claim}. "
        "That proof covers the table only, not the simulated cost."
    )


def _percent_rounded_up(gap: float) -> str:
    """A gap as a percentage with two decimals. It is rounded up, so that "at most" stays true."""
    return f"{math.ceil(gap * 10_000) / 100:.2f}%"
