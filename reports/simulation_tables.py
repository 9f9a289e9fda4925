"""Simulations and single nights as tables of text."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cirp.reports.tables import TextTable, counted, frame_table

if TYPE_CHECKING:
    from cirp.simulation.nights.tonight import Tonight
    from cirp.simulation.results import PolicyResult, Simulation


def saving_text(result: PolicyResult) -> str:
    mean, low, high = result.saving
    return f"{mean:,.2f}" if low is None else f"{mean:,.2f} ({low:,.2f} to {high:,.2f})"


def policy_tables(simulation: Simulation) -> list[TextTable]:
    results, baseline = simulation.policies, simulation.baseline
    costs = [
        (
            name,
            *(f"{value:,.2f}" for value in (*r.cost[1:], r.cost.total)),
            "" if name == baseline else saving_text(r),
        )
        for name, r in results.items()
    ]
    service = [
        (
            name,
            f"{100 * r.target_fill_rate:g}%",
            f"{r.fill_rate:.2%}",
            f"{r.nights_with_transfers:.0%}",
            f"{r.units_moved:,.2f}",
            f"{r.deliveries_cut:.0%}",
            ", ".join(f"{who} ({fill:.1%})" for who, fill in list(r.worst_retailers.items())[:3]),
        )
        for name, r in results.items()
    ]
    size = f"{counted(simulation.runs, 'run')} of {counted(simulation.days, 'day')}"
    return [
        TextTable(
            f"Cost per day, over {size}",
            (
                "policy",
                "fleet",
                "trips",
                "holding",
                "lost sales",
                "van",
                "total",
                f"saving on {baseline} (95% interval)",
            ),
            costs,
        ),
        TextTable(
            "Service",
            (
                "policy",
                "stocked for",
                "fill rate",
                "nights with transfers",
                "units moved a day",
                "deliveries cut",
                "worst retailers",
            ),
            service,
            left=(0, 6),
        ),
    ]


def night_tables(tonight: Tonight) -> list[TextTable]:
    shown = tonight.retailers.query("role != 'neutral' or stock != stock_after")
    tables = [
        frame_table("Retailers that are short, have spare stock, or take part", shown),
        frame_table("Transfers", tonight.transfers),
    ]
    for number, stops in tonight.stops.groupby("tour"):
        title = f"Tour {number}, ending back at its first stop"
        tables.append(frame_table(title, stops.drop(columns="tour").replace({"pick_up": 0.0, "drop_off": 0.0}, None)))
    return [table for table in tables if table.rows]
