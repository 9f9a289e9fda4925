"""One night's transfers and van tours, as tables of text and in sentences."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cirp.model.wording import clock, day_text
from cirp.reports.tables import TextTable, counted, frame_table

if TYPE_CHECKING:
    from cirp.simulation.nights.tonight import Tonight


def night_tables(tonight: Tonight) -> list[TextTable]:
    """Each van tour, the transfers, and the retailers that matter tonight. Empty tables are left out."""
    involved = tonight.retailers.query("role != 'neutral' or stock != stock_after")
    tables = [
        *_tour_tables(tonight),
        frame_table("Transfers", tonight.transfers, {"quantity": _quantity_format(tonight)}),
        frame_table("Retailers that are short, have spare stock, or take part", involved),
    ]
    return [table for table in tables if table.rows]


def _tour_tables(tonight: Tonight) -> list[TextTable]:
    """The driver's sheet for each van tour."""
    ends = "from the depot and back" if tonight.night.van.from_depot else "ending back at its first stop"
    formats = dict.fromkeys(("pick_up", "drop_off", "on_board"), _quantity_format(tonight))
    formats["km"] = ",.1f"
    tables = []
    for van, (_, stops) in zip(tonight.vans.itertuples(), tonight.stops.groupby("tour"), strict=True):
        title = f"Tour {van.tour}, {ends}: {van.km:,.1f} km in {clock(van.hours)} h"
        sheet = stops.drop(columns=["tour", "hours"])
        sheet = sheet.replace({"pick_up": 0, "drop_off": 0}, None)  # zeros are left blank
        tables.append(frame_table(title, sheet, formats))
    return tables


def _quantity_format(tonight: Tonight) -> str:
    return ",.0f" if tonight.night.van.whole_units else ",.2f"


def night_summary(tonight: Tonight) -> list[str]:
    """Lines that say what moves tonight and what it costs. For the value policies they also say what it saves."""
    if tonight.tours:
        moves = f"{counted(len(tonight.transfers), 'transfer')} on {counted(len(tonight.tours), 'tour')}"
        outcome = f"{moves}, for a bill of {tonight.cost:,.2f}. The longest tour takes {clock(tonight.longest_tour)} h"
    else:
        outcome = "nothing moves, and the van stays home"
    day = day_text(tonight.night.problem, tonight.night.day)
    lines = [f"Night after {day}, under the policy {tonight.policy}: {outcome}."]
    for retailer in _passing_stock_on(tonight):
        lines.append(f"One tour drops off at {retailer} and another picks up there, so check which must come first.")
    if tonight.saving is None:
        return lines
    if tonight.tours or tonight.status:
        lines.append(f"Net of the bill, this is expected to save {tonight.saving:,.2f}{_proof_clause(tonight)}.")
    if tonight.tours:
        lines.append("This policy ignores the roles: it moves whatever pays, even to free room on tomorrow's truck.")
    return lines


def _passing_stock_on(tonight: Tonight) -> list[str]:
    """The retailers at which stock changes vans. The bill does not depend on the order of those vans in time."""
    totals = tonight.stops.groupby("id", sort=False)[["pick_up", "drop_off"]].sum()
    return totals.index[(totals > 0).all(axis=1)].tolist()


def _proof_clause(tonight: Tonight) -> str:
    """What the night MIP has proven about the saving, as the end of a sentence. It is empty without that MIP."""
    if not tonight.status:
        return ""
    if tonight.status == "optimal":
        return ", which is proven optimal (gap 0%)"
    return f", and no moves save more than {tonight.bound:,.2f} (gap {tonight.gap:.2%})"
