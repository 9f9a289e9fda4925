"""What the report opens with: the trucks, the cost and fill rate to expect, and whether to share."""

from typing import NamedTuple

from cirp.model.plan import Expected, Plan
from cirp.model.stock.goals import all_losses_priced
from cirp.reports import expected_tables, plan_tables, simulation_tables
from cirp.reports.tables import counted
from cirp.simulation.results import Simulation
from cirp.simulation.statistics import pays, saving_words


class Card(NamedTuple):
    label: str
    value: str
    note: str


def cards(plan: Plan, simulation: Simulation | None, forecast: Expected | None) -> list[Card]:
    """A `forecast` goes before the figures of the simulation."""
    fleet = plan_tables.fleet_mix(plan) or f"holding {plan.problem.trucks[0].capacity:,.10g} units"
    trucks = Card("Trucks", f"{plan.vehicles:,}", fleet)
    return [trucks, *_outlook(plan, simulation, forecast), _sharing(plan, simulation)]


def _outlook(plan: Plan, simulation: Simulation | None, forecast: Expected | None) -> list[Card]:
    if forecast is not None:
        total, fill_rate, policy = forecast.total, forecast.fill_rate, forecast.policy
    elif simulation is not None:
        policy = leading_policy(simulation)
        total, fill_rate = simulation.policies[policy].cost.total, simulation.policies[policy].fill_rate
    else:
        return [Card("Cost a day", f"{plan.cost.total:,.2f}", "if demand is steady")]
    note = "without sharing" if policy == "none" else f"sharing by the policy {policy}"
    if not all_losses_priced(plan.problem):
        note += ", before lost sales"
    replayed = simulation is not None and simulation.start is not None
    return [
        Card("Cost a day, as replayed" if replayed else "Cost to expect a day", f"{total:,.2f}", note),
        Card("Fill rate", f"{fill_rate:.2%}", "of demand is met"),
    ]


def leading_policy(simulation: Simulation) -> str:
    """The one that the plan was made for, if it was simulated. Where that is not known, the cheapest."""
    plan = simulation.plan
    policy = plan.made_for or (simulation.cheapest if plan.levels else "none")
    return policy if policy in simulation.policies else simulation.baseline


def _sharing(plan: Plan, simulation: Simulation | None) -> Card:
    """Only a plan that was made for sharing, with its own levels, can show that sharing does not pay."""
    label = "Share stock overnight?"
    if simulation is None or not all_losses_priced(plan.problem) or (fair := simulation.against_tuned) is None:
        return Card(label, "Not tested", "")
    saving, suited = fair.savings[fair.best], plan.expected and plan.expected.policy == fair.best
    answers = {True: "Yes", None: "Unclear", False: "No" if suited and simulation.own_levels else "Not on this plan"}
    rival = "the best plan found without a van" if simulation.alone else "tuned stock and no van"
    note = f"In the simulation below, the policy {fair.best} {saving_words(saving, fair.cost)}, against {rival}"
    return Card(label, answers[pays(saving, fair.cost)], note)


def caveats(plan: Plan, simulation: Simulation | None) -> list[str]:
    """What one must know before acting on the cards."""
    notes = [plan_tables.unsized_fleet(plan)]
    if expected_tables.demand_varies(plan) and plan.levels is None:
        notes.append(expected_tables.steady_note(plan))
    if simulation is not None:
        notes += [simulation.overlong, *simulation_tables.advice(simulation)]
        if alone := simulation.alone:
            notes.append(f"The best plan without sharing has {counted(alone.vehicles, 'truck')}.")
    return list(filter(None, notes))
