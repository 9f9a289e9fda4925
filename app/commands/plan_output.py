"""What the commands print of a plan: the decision in a few sentences, and then its tables."""

import shlex
from pathlib import Path

from cirp.commands.output import show, show_short_tables
from cirp.model.plan import Plan
from cirp.reports import expected_tables, plan_summary, plan_tables, retailer_tables
from cirp.reports.tables import TextTable


def show_decision(plan: Plan) -> None:
    """Print a plan's fleet and cost, whether sharing pays if that was tested, and what is proven."""
    headline = f"{plan.problem.name or 'Plan'}: {plan_summary.headline(plan)}. {plan_summary.repetition_text(plan)}"
    lines = [headline.rstrip()]
    if plan.sharing_comparison is not None:
        from cirp.simulation.verdicts import sharing_verdict

        lines.append(sharing_verdict(plan.sharing_comparison, plan.problem))
    if plan.expected is not None:
        lines.append(expected_tables.expected_cost_text(plan))
    elif expected_tables.demand_varies(plan):
        lines.append(_steady_cost_caveat(plan))
    lines += [plan_summary.optimality_text(plan), plan_summary.periodic_routing_hint(plan)]
    show(*filter(None, lines))


def _steady_cost_caveat(plan: Plan) -> str:
    from cirp.model.stock.censoring import warn_if_censoring_raises_demand
    from cirp.simulation.quick_forecast import quick_forecast

    warn_if_censoring_raises_demand(plan.problem)
    return expected_tables.steady_cost_caveat(plan, quick_forecast(plan))


def show_tables(plan: Plan, path: Path, long_ones_too: bool) -> None:
    """Print the tables of the plan that is saved at `path`. If long ones are left out, say how to get them."""
    if left_out := show_short_tables(_tables(plan), long_ones_too):
        plan_file = shlex.quote(str(path))
        show(
            "",
            f"Long tables are left out: {', '.join(left_out).lower()}. `cirp check {plan_file} --all` prints them, and "
            f"`cirp report {plan_file}` draws the plan.",
        )


def _tables(plan: Plan) -> list[TextTable]:
    costs = (
        plan_tables.cost_table(plan) if plan.expected is None else expected_tables.expected_cost_table(plan.expected)
    )
    routes = plan_tables.route_table(plan)
    if plan.problem.is_periodic:  # The stops need the room, and the table of vehicles has their types and depots.
        routes = routes.without("type", "depot", "first date")
    tables = [costs, plan_tables.vehicle_table(plan), routes]
    if plan.problem.is_periodic and plan.period > 1:  # Otherwise a retailer's days are those of its route.
        tables.append(retailer_tables.pattern_table(plan))
    tables.append(retailer_tables.split_table(plan))
    return [table for table in tables if table.rows]
