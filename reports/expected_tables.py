"""The cost to expect under random demand, in sentences and as tables of text."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cirp.model.plan import Expected, Plan
from cirp.model.stock.goals import aims_at_fill_rate, all_losses_priced
from cirp.reports.plan_summary import vehicle_mix
from cirp.reports.tables import TextTable

if TYPE_CHECKING:
    from cirp.planning.random_demand.backtest import Backtest, Outcome
    from cirp.planning.random_demand.with_sharing import Sharing

# The label of each part of a cost, by the name of its attribute.
COST_LABELS = {
    "fleet": "fleet",
    "trips": "trips",
    "holding": "holding",
    "lost_sales": "lost sales",
    "redistribution": "van",
}

# The attributes that the tables show as money.
_MONEY = (*COST_LABELS, "total")

# The labels of the figures that `_figures` gives.
_FIGURE_LABELS = (*COST_LABELS.values(), "total", "fill rate")


def demand_varies(plan: Plan) -> bool:
    """Whether any retailer's demand is random."""
    problem = plan.problem
    return problem.stock.distribution in ("poisson", "history") or bool(problem.column("demand_std").any())


def _sharing_phrase(policy: str) -> str:
    return "without sharing" if policy == "none" else f"with sharing under the policy {policy}"


def expected_cost_text(plan: Plan) -> str:
    """Sentences on what a plan for random demand will cost, and on what its steady cost leaves out."""
    expected = plan.expected
    assert expected is not None
    sentences = [
        f"Expect {expected.total:,.2f} a day (95% interval {expected.low:,.2f} to {expected.high:,.2f}) and a fill "
        f"rate of {expected.fill_rate:.2%}, as simulated {_sharing_phrase(expected.policy)}."
    ]
    if aims_at_fill_rate(plan.problem):
        sentences.append("Lost sales have no price, and are not in that cost.")
    sentences += sensitivity_sentences(plan)
    if pay := plan.visits.hourly_pay:
        sentences.append(f"The trips include {pay:,.2f} a day of pay for the planned working hours.")
    sentences.append(f"With steady demand and no safety stock, the plan would cost {plan.cost.total:,.2f}.")
    return " ".join(sentences)


def sensitivity_sentences(plan: Plan) -> list[str]:
    """Sentences on the demand that a plan's expected cost is for, on other levels of it, and on the fleet's limit."""
    sensitivity = plan.sensitivity
    if sensitivity is None:
        return []
    sentences = []
    if sensitivity.weeks:
        sentences += [
            f"The forecast is for the {sensitivity.weeks} weeks after the history, with demand "
            f"{_against_past(sensitivity.change)}. With the demand of the past, the plan would cost "
            f"{sensitivity.cost_if_unchanged:,.2f}.",
            f"The chain's demand may wander by {sensitivity.drift:.1%}, and a typical retailer's by a further "
            f"{sensitivity.retailer_drift:.1%}. If all demand is {sensitivity.drift:.1%} higher, expect "
            f"{sensitivity.cost_if_higher:,.2f} a day, and if it is that much lower, {sensitivity.cost_if_lower:,.2f}.",
        ]
    base = "the forecast" if sensitivity.weeks else "the planned demand"
    if sensitivity.growth_limit is None:
        sentences.append(f"The fleet copes even with twice {base}, if the stock levels rise with it.")
    else:
        sentences.append(
            f"The fleet copes with up to {sensitivity.growth_limit:.0%} more than {base}. Beyond that, the fill rate "
            "falls by over a percentage point, even if the stock levels rise with demand."
        )
    return sentences


def _against_past(change: float) -> str:
    if round(change, 2) == 0:
        return "at its past mean"
    return f"{abs(change):.0%} {'above' if change > 0 else 'below'} its past mean"


def past_demand_note(plan: Plan) -> str:
    """Why a simulation of random demand differs from the expected cost of a plan for the months ahead, if it is one."""
    if plan.sensitivity is None or not plan.sensitivity.weeks:
        return ""
    return (
        f"The simulation draws the demand of the past. The plan's expected cost is for the {plan.sensitivity.weeks} "
        f"weeks after the history, with demand {_against_past(plan.sensitivity.change)}."
    )


def steady_cost_caveat(plan: Plan, forecast: Expected | None) -> str:
    """The caveat that follows the cost of a steady plan whose demand varies."""
    if forecast is None:
        consequence = "it will cost more"
    else:
        cost = f"about {forecast.total:,.0f} a day"
        if not all_losses_priced(plan.problem):
            cost += " before lost sales"
        consequence = f"expect {cost}, and a fill rate of {forecast.fill_rate:.1%}"
    return f"That cost is for steady demand. As demand varies, {consequence}. {_how_to_plan_for_random_demand(plan)}"


def steady_plan_note(plan: Plan) -> str:
    """The note that follows the expected cost of a steady plan whose demand varies."""
    remedy = _how_to_plan_for_random_demand(plan)
    return f"The plan was made for steady demand, which would cost {plan.cost.total:,.2f} a day. {remedy}"


def _how_to_plan_for_random_demand(plan: Plan) -> str:
    if any(retailer.delivery_size is not None for retailer in plan.problem.retailers):
        return "A problem with standing orders (delivery_size) is planned for steady demand only."
    text = "To plan for random demand, give --objective expected"
    if plan.problem.stock.replenishment == "fixed":
        text += ' with stock.replenishment = "order-up-to"'
    if not all_losses_priced(plan.problem):
        text += ", and --lost-sale-cost to weigh lost sales against stock"
    return f"{text}."


def expected_cost_table(expected: Expected) -> TextTable:
    """The parts of an expected cost, its total and its fill rate, in one row."""
    return TextTable("Expected cost per day", _FIGURE_LABELS, [_figures(expected)], left=())


def sharing_table(sharing: Sharing) -> TextTable:
    """The best plan without sharing beside the best plan with it."""
    labels = ("vehicles", "routes", *_FIGURE_LABELS)
    rows = list(zip(labels, _plan_column(sharing.alone), _plan_column(sharing.shared), strict=True))
    headers = ("", "without sharing", f"with sharing (policy {sharing.shared.made_for})")
    return TextTable("The best plans, and their expected cost per day", headers, rows)


def _plan_column(plan: Plan) -> list[str]:
    assert plan.expected is not None
    vehicles = f"{plan.vehicles:,}"
    if mix := vehicle_mix(plan):
        vehicles += f" ({mix})"
    return [vehicles, f"{len(plan.routes):,}", *_figures(plan.expected)]


def backtest_table(backtest: Backtest) -> TextTable:
    """The forecast of a backtest beside its outcome, and their difference."""
    forecast = backtest.forecast
    outcome = backtest.outcome
    differences = []
    for name in _MONEY:
        difference = round(getattr(outcome, name) - getattr(forecast, name), 2)
        differences.append(f"{difference:+z,.2f}")  # z shows -0.00 as +0.00
    differences.append(f"{100 * (outcome.fill_rate - forecast.fill_rate):+.2f} points")
    rows = list(zip(_FIGURE_LABELS, _figures(forecast), _figures(outcome), differences, strict=True))
    title = f"Cost per day {_sharing_phrase(forecast.policy)}, planned on the sales before {backtest.split}"
    return TextTable(title, ("", "forecast", "outcome", "difference"), rows)


def _figures(costs: Expected | Outcome) -> list[str]:
    """The parts of a cost, its total and its fill rate, as text."""
    money = [f"{getattr(costs, name):,.2f}" for name in _MONEY]
    return [*money, f"{costs.fill_rate:.2%}"]
