"""The result of `cirp.compare` as tables of text."""

from typing import TYPE_CHECKING

from cirp.reports.tables import COST_TABLE_DESCRIPTION, FIXED_ROUTES, TextTable, formatted_records

if TYPE_CHECKING:
    from pandas import DataFrame

# A heuristic whose relative gap to a proven optimum is at most this counts as optimal.
_NEGLIGIBLE_GAP = 1e-6


def comparison_tables(comparison: "DataFrame") -> list[TextTable]:
    """The rows of a comparison, and then their summary by phase."""
    return [_detail_table(comparison), _summary_table(comparison)]


def _detail_table(comparison: "DataFrame") -> TextTable:
    rows = []
    for row in formatted_records(comparison, {"gap": ".2%"}):
        vehicles = _side_by_side(row["heuristic_vehicles"], row["exact_vehicles"])
        seconds = _side_by_side(row["heuristic_seconds"], row["exact_seconds"])
        rows.append(
            (row["problem"], row["phase"], row["heuristic"], row["exact"], row["gap"], vehicles, seconds, row["status"])
        )
    headers = ("problem", "phase", "heuristic", "exact", "gap", "vehicles", "seconds", "status")
    return TextTable("Heuristic / exact", headers, rows, left=(0, 1, 7))


def _side_by_side(heuristic: str, exact: str) -> str:
    """Two figures in one cell, with a dash for one that is missing."""
    if not heuristic and not exact:
        return ""
    return f"{heuristic or '-'} / {exact or '-'}"


def _summary_table(comparison: "DataFrame") -> TextTable:
    """The gaps of each phase, over the problems whose optimum was proven."""
    rows = []
    for phase, of_phase in comparison.groupby("phase", sort=False):
        proven = of_phase[of_phase["status"] == "optimal"]
        gaps = proven["gap"].dropna()
        heuristic_optimal = (gaps <= _NEGLIGIBLE_GAP).sum()
        mean_gap = "" if gaps.empty else f"{gaps.mean():.2%}"
        worst_gap = "" if gaps.empty else f"{gaps.max():.2%}"
        rows.append((phase, len(of_phase), len(proven), heuristic_optimal, mean_gap, worst_gap))
    return TextTable("Summary", ("phase", "problems", "proven", "heuristic optimal", "mean gap", "worst gap"), rows)


def comparison_notes(comparison: "DataFrame") -> list[str]:
    """The lines that follow the tables. They say what the proofs cover."""
    notes = ["", f"The proofs of routes, fleet and whole hold for {FIXED_ROUTES}."]
    if comparison["phase"].str.startswith("policy ").any():
        notes.append("The optimal policy is the best of those that move whole units.")
    for_random_demand = comparison[comparison["objective"] == "expected"]
    if names := ", ".join(for_random_demand["problem"].unique()):
        notes.append(
            f"For {names}, the costs of routes, fleet and whole are by {COST_TABLE_DESCRIPTION}. "
            "Their proofs cover that table only, not the simulated cost."
        )
    return notes
