"""Results as tables of text, which the terminal and the HTML page both show."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from cirp.runtime.frames import records

if TYPE_CHECKING:
    from cirp.model.plan import Plan
    from cirp.simulation.nights.tonight import Tonight
    from cirp.simulation.results import PolicyResult, Simulation

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_LONGEST_PERIOD = 60


class TextTable(NamedTuple):
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[object]]
    left: Sequence[int] = (0,)  # the columns that hold words; the others are aligned as numbers


def printable(text: object) -> str:
    """Text with its control characters spelled out, so that it cannot steer a terminal."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], str(text))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def headline(plan: Plan) -> str:
    counts = zip(
        (len(plan.problem.retailers), len(plan.routes), plan.vehicles),
        ("retailer", "route", "vehicle"),
        strict=True,
    )
    return f"{', '.join(counted(*pair) for pair in counts)}, {plan.cost.total:,.2f} a day"


def quality(plan: Plan) -> str:
    if plan.status == "optimal" and not plan.fixed_routes:
        return "The plan is proven optimal."
    if plan.gap is None or plan.fixed_routes:
        return "The plan is valid; how far it is from optimal is not proven."
    # Rounded up, since "at most" must stay true.
    return (
        f"The plan is at most {math.ceil(plan.gap * 10_000) / 100:.2f}% above optimal (lower bound {plan.bound:,.2f})."
    )


def cost_table(plan: Plan) -> TextTable:
    cost = plan.cost
    row = [f"{value:,.2f}" for value in (cost.fleet, cost.trips, cost.holding, cost.total)]
    return TextTable("Cost per day", ("fleet", "trips", "holding", "total"), [row], left=())


def route_table(plan: Plan) -> TextTable:
    capacity = plan.problem.fleet.capacity
    rows = [
        (
            *(number, route.vehicle, route.cycle, route.offset),
            f"{route.cycle * trip.demand:,.1f}",
            f"{route.cycle * trip.demand / capacity:.0%}",
            f"{trip.km:,.1f}",
            f"{trip.hours:,.2f}",
            " → ".join(route.stops),
        )
        for number, (route, trip) in enumerate(zip(plan.routes, plan.trips, strict=True))
    ]
    headers = ("route", "vehicle", "cycle", "first day", "load", "full", "km", "hours", "stops")
    return TextTable("Routes", headers, rows, left=(8,))


def vehicle_table(plan: Plan) -> TextTable:
    from cirp.model.rules.workload import Duty, busiest_day

    duties: dict[int, list[Duty]] = {}
    for route, trip in zip(plan.routes, plan.trips, strict=True):
        duties.setdefault(route.vehicle, []).append(Duty(route.cycle, route.offset, trip.hours))
    shift, rows = plan.problem.fleet.shift_hours, []
    for vehicle, own in sorted(duties.items()):
        mean = sum(duty.hours / duty.cycle for duty in own)
        used = "" if shift is None else f"{mean / shift:.0%}"
        rows.append((vehicle, len(own), f"{mean:,.2f}", f"{busiest_day(own).hours:,.2f}", used, _days(own)))
    return TextTable(
        "Vehicles",
        ("vehicle", "routes", "hours a day", "busiest day", "utilisation", "days"),
        rows,
        left=(5,),
    )


def _days(duties: Sequence[Any]) -> str:
    period = math.lcm(*(duty.cycle for duty in duties))
    if period > _LONGEST_PERIOD:
        return ", ".join(f"{offset} of every {cycle}" for cycle, offset in sorted({duty[:2] for duty in duties}))
    days = [day for day in range(period) if any(day % duty.cycle == duty.offset for duty in duties)]
    return "every day" if len(days) == period else f"{', '.join(map(str, days))} of every {period}"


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


def comparison_tables(frame: Any) -> list[TextTable]:
    """A table of `cirp.compare`, then its summary by phase."""
    cells = _cells(frame.drop(columns="bound"), {"gap": ".2%"})
    rows = [(*row[:5], _pair(*row[5:7]), _pair(*row[7:9]), row[9]) for row in cells]
    headers = ("problem", "phase", "heuristic", "exact", "gap", "vehicles", "seconds", "status")
    summary = []
    for phase, own in frame.groupby("phase", sort=False):
        gaps = own["gap"][own["status"] == "optimal"].dropna()
        spread = [f"{gaps.mean():.2%}", f"{gaps.max():.2%}"] if len(gaps) else ["", ""]
        summary.append((phase, len(own), (own["status"] == "optimal").sum(), (gaps <= 1e-6).sum(), *spread))
    return [
        TextTable("Heuristic / exact", headers, rows, left=(0, 1, 7)),
        TextTable("Summary", ("phase", "problems", "proven", "heuristic optimal", "mean gap", "worst gap"), summary),
    ]


def _pair(first: object, second: object) -> str:
    return f"{first or '-'} / {second or '-'}" if first or second else ""


def frame_table(title: str, frame: Any) -> TextTable:
    """Any DataFrame, with its columns of text to the left."""
    words = [k for k, name in enumerate(frame.columns) if any(isinstance(cell, str) for cell in frame[name])]
    return TextTable(title, [str(name).replace("_", " ") for name in frame.columns], _cells(frame, {}), words)


def _cells(frame: Any, formats: dict[str, str]) -> list[list[str]]:
    def text(name: str, cell: Any) -> str:
        return format(cell, formats.get(name, ",.2f")) if isinstance(cell, float) else "" if cell is None else str(cell)

    return [[text(name, cell) for name, cell in record.items()] for record in records(frame)]
