"""The week of a problem whose file leaves it open."""

from collections.abc import Mapping, Sequence
from typing import Any

from cirp.files.readers.history import History
from cirp.files.readers.rules import days_named
from cirp.files.readers.sales import open_weekdays
from cirp.model.problem import Problem
from cirp.model.weekdays import NAMES
from cirp.runtime.notices import warn


def needs_week(records: Sequence[Mapping[str, Any]]) -> bool:
    return any("delivery_days" in record or "visits_per_week" in record for record in records)


def assumed_week(
    records: Sequence[Mapping[str, Any]], driving_days: Any, history: History | None, days_per_week: float | None
) -> list[str]:
    """The history's open weekdays; or else Monday to Friday, and as much of the weekend as the retailers ask for."""
    week = set(days_named(driving_days or ()))
    if history is not None:
        week.update(open_weekdays(history))
    else:
        visits = [count for record in records if isinstance(count := record.get("visits_per_week"), int | float)]
        week.update(NAMES[: round(days_per_week or max([5, *(count for count in visits if count <= 7)]))] or NAMES[:1])
        for given in (record["delivery_days"] for record in records if "delivery_days" in record):
            days = days_named(given)
            # "Any day" names no day.
            week.update(days if len(days) < 7 or "su" in str(given).casefold() else ())
    return [day for day in NAMES if day in week]


def warn_of_kept_cycles(problem: Problem, name: str) -> None:
    """For a calendar that came after the cycles were chosen."""
    if problem.calendar is not None and problem.cycles and problem.calendar.patterns is None:
        warn(
            f"{name}: has cycles ({', '.join(map(str, problem.cycles[:8]))}{', ...' * (len(problem.cycles) > 8)}), "
            "so routes run only every so many days, and not on sets of weekdays such as Tue and Fri. For those, "
            "delete cycles, or give --cycles none (cycles=None)."
        )
