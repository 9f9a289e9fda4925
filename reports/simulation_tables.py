"""Simulations as tables of text."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cirp.model.wording import clock, free_van_note
from cirp.reports.tables import TextTable, counted
from cirp.simulation.statistics import pays

if TYPE_CHECKING:
    from cirp.simulation.results import Simulation
    from cirp.simulation.statistics import Interval


def savings(simulation: Simulation) -> dict[str, dict[str, Interval]]:
    """By what they are measured against, the fair ones first; then by policy."""
    baseline, fair = simulation.baseline, simulation.against_tuned
    stock = "at its best fill rate" if simulation.tuned else "with the same stock"
    plain = {name: result.saving for name, result in simulation.policies.items() if name != baseline}
    columns = {"fair: on tuned stock without sharing": fair.savings} if fair else {}
    return columns | ({f"on {baseline} {stock}": plain} if plain and plain not in columns.values() else {})


def advice(simulation: Simulation) -> list[str]:
    """What its verdict on sharing rests on, and how to get a fairer one."""
    if (fair := simulation.against_tuned) is None:
        return []
    paying = pays(fair.savings[fair.best], fair.cost)
    notes = [paying and free_van_note(simulation.plan.problem), not simulation.alone and _fairer(simulation, fair.best)]
    return [note for note in notes if note]


def _fairer(simulation: Simulation, best: str) -> str:
    expected = simulation.plan.expected
    if expected is not None and expected.policy == best:
        doubt = f"These routes were made for {best}, and others may do better without sharing."
    elif expected is None and simulation.plan.levels:
        doubt = "This plan was made for other settings."
    else:
        doubt = f"This plan was not made for {best}."
    return f"{doubt} For the fairest answer, with a plan made for each side, run: cirp sharing PROBLEM"


def policy_tables(simulation: Simulation) -> list[TextTable]:
    tables = [_cost_table(simulation), _service_table(simulation), _van_table(simulation), _saving_table(simulation)]
    return [table for table in tables if table.rows]


def _cost_table(simulation: Simulation) -> TextTable:
    costs = [(name, result.cost) for name, result in simulation.policies.items()]
    costs += [("tuned stock, no sharing", fair.parts)] if (fair := simulation.against_tuned) else []
    return TextTable(
        f"Cost per day, over {counted(simulation.runs, 'run')} of {counted(simulation.days, 'day')}",
        ("policy", "fleet", "trips", "holding", "lost sales", "van", "total"),
        [(name, *(f"{value:,.2f}" for value in (*cost[1:], cost.total))) for name, cost in costs],
    )


def _saving_table(simulation: Simulation) -> TextTable:
    columns = savings(simulation)
    rows = [(name, *(_saving_text(column.get(name)) for column in columns.values())) for name in simulation.policies]
    return TextTable("Saving per day (95% interval)", ("policy", *columns), [row for row in rows if any(row[1:])])


def _saving_text(saving: Interval | None) -> str:
    if saving is None:
        return ""
    mean, low, high = saving
    return f"{mean:,.2f}" if low is None else f"{mean:,.2f} ({low:,.2f} to {high:,.2f})"


def _service_table(simulation: Simulation) -> TextTable:
    rows = [
        (
            name,
            "its own levels" if simulation.own_levels else f"{100 * r.target_fill_rate:g}%",
            f"{r.fill_rate:.2%}",
            f"{r.deliveries_cut:.0%}",
            ", ".join(f"{who} ({fill:.1%})" for who, fill in list(r.worst_retailers.items())[:3]),
        )
        for name, r in simulation.policies.items()
    ]
    headers = ("policy", "stocked for", "fill rate", "deliveries cut", "worst retailers")
    return TextTable("Service", headers, rows, left=(0, 4))


def _van_table(simulation: Simulation) -> TextTable:
    rows = [
        (name, f"{r.nights_with_transfers:.0%}", f"{r.units_moved:,.2f}", r.most_vans, clock(r.longest_tour))
        for name, r in simulation.policies.items()
        if r.most_vans
    ]
    headers = ("policy", "nights with transfers", "units moved a day", "most vans a night", "longest tour (h:mm)")
    return TextTable("The night van", headers, rows)
