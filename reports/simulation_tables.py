"""A simulation's costs, service, van tours and savings as tables of text, and the caveats of its verdict."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cirp.model.van_warnings import free_van_note
from cirp.model.wording import clock
from cirp.reports.tables import TextTable, counted
from cirp.simulation.mornings.parameters import SMOOTHING
from cirp.simulation.mornings.smoothing_weight import has_history_to_choose_on, smoothing_weight
from cirp.simulation.statistics import pays
from cirp.simulation.verdicts import sharing_verdict

if TYPE_CHECKING:
    from cirp.model.problem import Problem
    from cirp.simulation.results import Simulation
    from cirp.simulation.statistics import Interval

_WORST_RETAILERS_SHOWN = 3


def savings_by_benchmark(simulation: Simulation) -> dict[str, dict[str, Interval]]:
    """The savings of the policies, first by the label of what they are measured against, and then by policy.

    The fair benchmark, tuned stock without sharing, comes first. The simulation's baseline policy follows, unless it
    gives the same savings.
    """
    benchmarks = {}
    if simulation.against_tuned is not None:
        benchmarks["against tuned stock without sharing"] = simulation.against_tuned.savings
    baseline = simulation.baseline
    on_baseline = {name: result.saving for name, result in simulation.policies.items() if name != baseline}
    if on_baseline and on_baseline not in benchmarks.values():
        stock = "at its best fill rate" if simulation.tuned else "with the same stock"
        benchmarks[f"against {baseline} {stock}"] = on_baseline
    return benchmarks


def verdict_caveats(simulation: Simulation) -> list[str]:
    """Notes on what a simulation's verdict on sharing rests on, and on how to get a fairer one."""
    tuned = simulation.against_tuned
    if tuned is None:
        return []
    if comparison := simulation.plan.sharing_comparison:
        verdict = sharing_verdict(comparison, simulation.plan.problem)
        return [f"Planning gave the fairest answer, with a plan made for each side. {verdict}"]
    caveats = []
    van_note = free_van_note(simulation.plan.problem)
    if van_note and pays(tuned.savings[tuned.best], tuned.cost):
        caveats.append(van_note)
    if simulation.without_sharing is None:
        caveats.append(_how_to_compare_fairly(simulation, tuned.best))
    return caveats


def _how_to_compare_fairly(simulation: Simulation, best_policy: str) -> str:
    """Why the same routes do not suit both sides of the comparison, and what to run instead."""
    expected = simulation.plan.expected
    if expected is not None and expected.policy == best_policy:
        doubt = f"These routes were made for {best_policy}, and others may do better without sharing."
    elif expected is None and simulation.plan.levels:
        doubt = "This plan was made for other settings."
    else:
        doubt = f"This plan was not made for sharing under the policy {best_policy}."
    return f"{doubt} For the fairest answer, with a plan made for each side, run: cirp sharing PROBLEM"


def morning_notes(problem: Problem) -> list[str]:
    """A sentence on smoothing and one on top-ups, each only if the problem turns it on."""
    notes = [_smoothing_note(problem)] if problem.stock.smoothing else []
    if problem.stock.top_ups:
        notes.append("Top-ups are allowed throughout, and their cost is part of the trips.")
    return notes


def _smoothing_note(problem: Problem) -> str:
    weight = smoothing_weight(problem)
    if problem.stock.replenishment == "fixed":
        return "Fixed replenishment has no levels, so smoothing does not change the planned deliveries."
    if weight > 0:
        origin = ", chosen on the history" if problem.stock.smoothing == "auto" else ""
        return f"Levels follow sales, with a smoothing weight of {weight:g}{origin}."
    if has_history_to_choose_on(problem):
        return "Levels stay as planned, since the history shows no drift for smoothing to follow."
    return (
        f'Levels stay as planned, since smoothing "auto" needs a plan made from {SMOOTHING.fewest_weeks} weeks of '
        "history. To let them follow sales, give a weight, as in --smoothing 0.03."
    )


def policy_tables(simulation: Simulation) -> list[TextTable]:
    """The tables of costs, service, van tours and savings. Empty tables are left out."""
    tables = [_cost_table(simulation), _service_table(simulation), _van_table(simulation), _saving_table(simulation)]
    return [table for table in tables if table.rows]


def _cost_table(simulation: Simulation) -> TextTable:
    costs = [(name, result.cost) for name, result in simulation.policies.items()]
    if simulation.against_tuned is not None:
        costs.append(("tuned stock, no sharing", simulation.against_tuned.parts))
    rows = []
    for name, cost in costs:
        figures = (cost.fleet, cost.trips, cost.holding, cost.lost_sales, cost.redistribution, cost.total)
        rows.append((name, *(f"{figure:,.2f}" for figure in figures)))
    title = f"Cost per day, over {counted(simulation.runs, 'run')} of {counted(simulation.days, 'day')}"
    return TextTable(title, ("policy", "fleet", "trips", "holding", "lost sales", "van", "total"), rows)


def _service_table(simulation: Simulation) -> TextTable:
    has_top_ups = simulation.plan.problem.stock.top_ups
    rows = []
    for name, result in simulation.policies.items():
        stocked_for = "its own levels" if simulation.own_levels else f"{100 * result.target_fill_rate:g}%"
        worst = list(result.worst_retailers.items())[:_WORST_RETAILERS_SHOWN]
        worst_text = ", ".join(f"{retailer} ({fill_rate:.1%})" for retailer, fill_rate in worst)
        figures = [f"{result.fill_rate:.2%}", f"{result.deliveries_cut:.0%}"]
        if has_top_ups:
            figures.append(f"{result.top_ups_per_day:,.2f}")
        rows.append((name, stocked_for, *figures, worst_text))
    top_up_headers = ["top-ups a day"] if has_top_ups else []
    headers = ("policy", "stocked for", "fill rate", "deliveries cut", *top_up_headers, "worst retailers")
    return TextTable("Service", headers, rows, left=(0, len(headers) - 1))


def _van_table(simulation: Simulation) -> TextTable:
    """A row for each policy that ever sent a van."""
    rows = [
        (
            name,
            f"{result.nights_with_transfers:.0%}",
            f"{result.units_moved:,.2f}",
            result.most_vans,
            clock(result.longest_tour),
        )
        for name, result in simulation.policies.items()
        if result.most_vans > 0
    ]
    headers = ("policy", "nights with transfers", "units moved a day", "most vans a night", "longest tour (h:mm)")
    return TextTable("The night van", headers, rows)


def _saving_table(simulation: Simulation) -> TextTable:
    benchmarks = savings_by_benchmark(simulation)
    rows = []
    for name in simulation.policies:
        cells = [_saving_text(savings.get(name)) for savings in benchmarks.values()]
        if any(cells):
            rows.append((name, *cells))
    return TextTable("Saving per day (95% interval)", ("policy", *benchmarks), rows)


def _saving_text(saving: Interval | None) -> str:
    if saving is None:
        return ""
    if saving.low is None:
        return f"{saving.mean:,.2f}"
    return f"{saving.mean:,.2f} ({saving.low:,.2f} to {saving.high:,.2f})"
