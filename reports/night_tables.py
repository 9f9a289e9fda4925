"""One night's moves as tables and sentences."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cirp.model.wording import clock, day_text
from cirp.reports.tables import TextTable, counted, frame_table

if TYPE_CHECKING:
    from cirp.simulation.nights.tonight import Tonight


def night_tables(tonight: Tonight) -> list[TextTable]:
    shown = tonight.retailers.query("role != 'neutral' or stock != stock_after")
    tables = [
        frame_table("Retailers that are short, have spare stock, or take part", shown),
        frame_table("Transfers", tonight.transfers, _quantities(tonight, "quantity")),
        *tour_tables(tonight),
    ]
    return [table for table in tables if table.rows]


def tour_tables(tonight: Tonight) -> list[TextTable]:
    """The driver's sheets."""
    ends = "from the depot and back" if tonight.night.van.from_depot else "ending back at its first stop"
    formats, tables = {"km": ",.1f", **_quantities(tonight, "pick_up", "drop_off", "on_board")}, []
    for van, (_, stops) in zip(tonight.vans.itertuples(), tonight.stops.groupby("tour"), strict=True):
        shown = stops.drop(columns=["tour", "hours"]).replace({"pick_up": 0, "drop_off": 0}, None)
        tables.append(frame_table(f"Tour {van.tour}, {ends}: {van.km:,.1f} km in {clock(van.hours)} h", shown, formats))
    return tables


def _quantities(tonight: Tonight, *columns: str) -> dict[str, str]:
    return dict.fromkeys(columns, ",.0f" if tonight.night.van.whole_units else ",.2f")


def night_summary(tonight: Tonight) -> list[str]:
    outcome = "nothing moves, and the van stays home"
    if tonight.tours:
        moves = f"{counted(len(tonight.transfers), 'transfer')} on {counted(len(tonight.tours), 'tour')}"
        outcome = f"{moves}, for a bill of {tonight.cost:,.2f}. The longest tour takes {clock(tonight.longest_tour)} h"
    lines = [f"Night after {day_text(tonight.night.problem, tonight.night.day)}, under {tonight.policy}: {outcome}."]
    if tonight.saving is not None and (tonight.tours or tonight.status):
        lines.append(f"Net of the bill, this is expected to save {tonight.saving:,.2f}{_proof(tonight)}.")
    if tonight.saving is not None and tonight.tours:
        lines.append("This policy ignores the roles: it moves whatever pays, even to free room on tomorrow's truck.")
    return lines


def _proof(tonight: Tonight) -> str:
    if tonight.status == "optimal":
        return ", which is proven optimal (gap 0%)"
    return f", and no moves save more than {tonight.bound:,.2f} (gap {tonight.gap:.2%})" if tonight.status else ""
