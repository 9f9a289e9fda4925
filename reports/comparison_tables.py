"""The result of `cirp.compare` as tables of text."""

from typing import Any

from cirp.reports.tables import BY_TABLE, TextTable, frame_table


def comparison_tables(frame: Any) -> list[TextTable]:
    """A table of `cirp.compare`, then its summary by phase."""
    cells = frame_table("", frame.drop(columns="bound"), {"gap": ".2%"}).rows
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


def comparison_notes(frame: Any) -> list[str]:
    if not (names := ", ".join(frame["problem"][frame["objective"] == "expected"].unique())):
        return []
    costs = f"For {names}, the costs of routes, fleet and whole are by {BY_TABLE}."
    return ["", f"{costs} Their proofs cover that table only, not the simulated cost."]


def _pair(first: object, second: object) -> str:
    return f"{first or '-'} / {second or '-'}" if first or second else ""
