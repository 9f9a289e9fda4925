"""The summary that the report opens with: the trucks, the cost and fill rate to expect, and whether to share."""

from typing import NamedTuple

from cirp.model.plan import Expected, Plan, SharingComparison
from cirp.model.stock.goals import all_losses_priced
from cirp.model.van_warnings import free_van_note
from cirp.reports import expected_tables, plan_summary, simulation_tables
from cirp.reports.tables import counted
from cirp.simulation.results import Simulation
from cirp.simulation.statistics import describe_saving, pays
from cirp.simulation.verdicts import saving_of, sharing_pays

# The answer on sharing, by whether it pays. None means that the interval of the saving leaves that open.
_ANSWERS = {True: "Yes", False: "No", None: "Unclear"}
# One plan cannot settle the question, since other routes may do better on either side.
_ANSWERS_FOR_ONE_PLAN = {True: "Yes, on this plan", False: "Not on this plan", None: "Unclear"}


class Card(NamedTuple):
    """A box with one figure or answer in large type, a label above it, and a note below it."""

    label: str
    value: str
    note: str


def cards(plan: Plan, simulation: Simulation | None, forecast: Expected | None) -> list[Card]:
    """The cards at the top of the page."""
    return [_truck_card(plan), *_cost_cards(plan, simulation, forecast), _sharing_card(plan, simulation)]


def _truck_card(plan: Plan) -> Card:
    kinds = plan_summary.fleet_mix(plan) or f"holding {plan.problem.trucks[0].capacity:,.10g} units"
    note = _joined(kinds, plan_summary.depot_mix(plan))
    return Card("Trucks", f"{plan.vehicles:,}", note)


def _cost_cards(plan: Plan, simulation: Simulation | None, forecast: Expected | None) -> list[Card]:
    """The cost and the fill rate of the forecast, or else of the simulation. Without either, the steady cost."""
    if forecast is not None:
        policy = forecast.policy
        total = forecast.total
        fill_rate = forecast.fill_rate
    elif simulation is not None:
        policy = leading_policy(simulation)
        total = simulation.policies[policy].cost.total
        fill_rate = simulation.policies[policy].fill_rate
    else:
        note = _joined("if demand is steady", plan_summary.period_cost_text(plan))
        return [Card("Cost a day", f"{plan.cost.total:,.2f}", note)]
    note = "without sharing" if policy == "none" else f"sharing by the policy {policy}"
    if not all_losses_priced(plan.problem):
        note += ", before lost sales"
    if forecast is not None and plan.sensitivity is not None and plan.sensitivity.weeks:
        sensitivity = plan.sensitivity
        note += (
            f", in the next {sensitivity.weeks} weeks; {sensitivity.cost_if_lower:,.2f} to "
            f"{sensitivity.cost_if_higher:,.2f} if demand is {sensitivity.drift:.1%} lower or higher"
        )
    is_replay = simulation is not None and simulation.start is not None
    return [
        Card("Cost a day, as replayed" if is_replay else "Cost to expect a day", f"{total:,.2f}", note),
        Card("Fill rate", f"{fill_rate:.2%}", "of demand is met"),
    ]


def _joined(*notes: str) -> str:
    return "; ".join(filter(None, notes))


def leading_policy(simulation: Simulation) -> str:
    """The policy whose cost and levels the page shows.

    It is the policy that the plan was made for. If a plan has levels but its policy is not known, it is the cheapest,
    and for a steady plan it is "none". If that policy was not simulated, the simulation's baseline takes its place.
    """
    plan = simulation.plan
    if plan.made_for:
        policy = plan.made_for
    elif plan.levels:
        policy = simulation.cheapest
    else:
        policy = "none"
    return policy if policy in simulation.policies else simulation.baseline


def applicable_comparison(plan: Plan, simulation: Simulation | None) -> SharingComparison | None:
    """The comparison that planning for sharing made, unless the page is about a replay or about other stock levels.

    The page prefers it to its own simulation, since it has a plan for each side and rests on more days.
    """
    if simulation is not None and (simulation.start is not None or not simulation.as_planned):
        return None
    return plan.sharing_comparison


def _sharing_card(plan: Plan, simulation: Simulation | None) -> Card:
    label = "Share stock overnight?"
    if comparison := applicable_comparison(plan, simulation):
        saves = describe_saving(saving_of(comparison), comparison.cost_without_sharing)
        note = f"The best plan with a van {saves}, against the best without"
        return Card(label, _ANSWERS[sharing_pays(comparison)], note)
    if simulation is None or not all_losses_priced(plan.problem) or simulation.against_tuned is None:
        return Card(label, "Not tested", "")

    tuned = simulation.against_tuned
    saving = tuned.savings[tuned.best]
    has_both_plans = simulation.without_sharing is not None and simulation.own_levels
    answers = _ANSWERS if has_both_plans else _ANSWERS_FOR_ONE_PLAN
    benchmark = "the best plan found without a van" if simulation.without_sharing else "tuned stock and no van"
    note = (
        f"In the simulation below, the policy {tuned.best} {describe_saving(saving, tuned.cost)}, against {benchmark}"
    )
    return Card(label, answers[pays(saving, tuned.cost)], note)


def caveats(plan: Plan, simulation: Simulation | None) -> list[str]:
    """What a reader must know before acting on the cards."""
    notes = [plan_summary.no_shift_warning(plan), plan_summary.periodic_routing_hint(plan)]
    if expected_tables.demand_varies(plan) and plan.levels is None:
        notes.append(expected_tables.steady_plan_note(plan))
    if simulation is not None:
        if simulation.start is None:
            notes.append(expected_tables.past_demand_note(plan))
        notes.append(simulation.long_tour_warning)
    if comparison := applicable_comparison(plan, simulation):
        notes += _comparison_caveats(plan, comparison)
    elif simulation is not None:
        notes += simulation_tables.verdict_caveats(simulation)
    return [note for note in notes if note]


def _comparison_caveats(plan: Plan, comparison: SharingComparison) -> list[str]:
    notes = []
    if sharing_pays(comparison):
        notes.append(free_van_note(plan.problem))
    if plan.shares:
        notes.append(f"The best plan without sharing has {counted(comparison.vehicles_without_sharing, 'truck')}.")
    else:
        notes.append(f"The best plan with sharing has {counted(comparison.vehicles_with_sharing, 'truck')}.")
    return notes
