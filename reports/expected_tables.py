"""The cost to expect under random demand, in words and as tables of text."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from cirp.model.plan import Expected, Plan
from cirp.model.stock.goals import aims_at_fill_rate, all_losses_priced
from cirp.reports.plan_tables import fleet_mix
from cirp.reports.tables import TextTable

if TYPE_CHECKING:
    from cirp.planning.random_demand.backtest import Backtest
    from cirp.planning.random_demand.with_sharing import Sharing

PARTS = {"fleet": "fleet", "trips": "trips", "holding": "holding", "lost_sales": "lost sales", "redistribution": "van"}
_FIGURES = {**PARTS, "total": "total", "fill_rate": "fill rate"}


def expectation(plan: Plan) -> str:
    """What a plan for random demand will cost, and what its steady cost is not."""
    assert plan.expected is not None
    expected = plan.expected
    policy = "without sharing" if expected.policy == "none" else f"sharing under {expected.policy}"
    free = " Lost sales have no price, and are not in that cost." if aims_at_fill_rate(plan.problem) else ""
    return (
        f"Expect {expected.total:,.2f} a day (95% interval {expected.low:,.2f} to {expected.high:,.2f}) and a fill "
        f"rate of {expected.fill_rate:.2%}, as simulated {policy}.{free} Its steady cost, with no safety stock and no "
        f"lost sales, is {plan.cost.total:,.2f}."
    )


def demand_varies(plan: Plan) -> bool:
    return plan.problem.stock.distribution in ("poisson", "history") or bool(plan.problem.column("demand_std").any())


def steady_caveat(plan: Plan, expected: Expected | None) -> str:
    """For a steady plan whose demand varies."""
    demand_moments = "it will cost more"
    if expected is not None:
        cost = f"about {expected.total:,.0f} a day{'' if all_losses_priced(plan.problem) else ' before lost sales'}"
        demand_moments = f"expect {cost}, and a fill rate of {expected.fill_rate:.1%}"
    return f"That cost is for steady demand. As demand varies, {demand_moments}. {_remedy(plan)}"


def steady_note(plan: Plan) -> str:
    """The same, where the cost to expect is already shown."""
    return f"The plan was made for steady demand, which would cost {plan.cost.total:,.2f} a day. {_remedy(plan)}"


def _remedy(plan: Plan) -> str:
    needs = ' with stock.replenishment = "order-up-to"' if plan.problem.stock.replenishment == "fixed" else ""
    price = "" if all_losses_priced(plan.problem) else ", and --lost-sale-cost to weigh lost sales against stock"
    return f"To plan for random demand, give --objective expected{needs}{price}."


def expected_table(expected: Expected) -> TextTable:
    return TextTable("Expected cost per day", list(_FIGURES.values()), [_figures(expected)], left=())


def sharing_table(sharing: Sharing) -> TextTable:
    plans = (sharing.alone, sharing.shared)
    assert sharing.shared.expected is not None
    rows = [
        ("vehicles", *(f"{plan.vehicles:,}" + (f" ({mix})" if (mix := fleet_mix(plan)) else "") for plan in plans)),
        ("routes", *(f"{len(plan.routes):,}" for plan in plans)),
        *zip(_FIGURES.values(), *(_figures(plan.expected) for plan in plans), strict=True),
    ]
    headers = ("", "without sharing", f"sharing under {sharing.shared.expected.policy}")
    return TextTable("The best plans, and their expected cost per day", headers, rows)


def backtest_table(backtest: Backtest) -> TextTable:
    forecast, outcome = backtest.forecast, backtest.outcome
    differences = [f"{round(getattr(outcome, key) - getattr(forecast, key), 2) + 0:+,.2f}" for key in (*PARTS, "total")]
    differences.append(f"{100 * (outcome.fill_rate - forecast.fill_rate):+.2f} points")
    rows = list(zip(_FIGURES.values(), _figures(forecast), _figures(outcome), differences, strict=True))
    title = f"Cost per day under {forecast.policy}, planned on the sales before {backtest.split}"
    return TextTable(title, ("", "forecast", "outcome", "difference"), rows)


def _figures(costs: Any) -> list[str]:
    return [format(getattr(costs, key), ".2%" if key == "fill_rate" else ",.2f") for key in _FIGURES]
