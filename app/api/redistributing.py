"""`cirp.redistribute`."""

import re
from collections.abc import Mapping
from datetime import date
from typing import Any

from cirp.api.simulating import tell_of_exact_nights
from cirp.files.readers.naming import Naming
from cirp.files.readers.stock import read_stock
from cirp.files.sources import as_plan
from cirp.files.tables.dates import parse_date
from cirp.files.tables.settings import table_settings
from cirp.model.calendar import Calendar
from cirp.model.plan import Plan
from cirp.model.stock.goals import has_free_losses
from cirp.model.weekdays import NAMES, days_text, weekday
from cirp.model.wording import day_text, long_tour_warning
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn
from cirp.runtime.validation import require_seconds, require_whole
from cirp.simulation.nights.night import Policy
from cirp.simulation.nights.policies import resolve, value_exact
from cirp.simulation.nights.tonight import Tonight, tonight
from cirp.simulation.unpriced import priced_or_free
from cirp.solvers.night.parameters import NIGHT


def redistribute(
    plan: Any,
    stock: Any,
    day: int | date | str,
    *,
    policy: str | Policy | None = None,
    fill_rate: float | None = None,
    tables: Mapping[str, Any] | None = None,
    columns: Mapping[str, str] | None = None,
    seconds: float | None = NIGHT.seconds,
    solver: str = "highs",
) -> Tonight:
    """Roles, transfers and van tours for the night after `day`, which is a date, a weekday, or counts from day 0.

    `stock` is a table of id and stock, or a dict from id to stock. The policy is by default the one that the plan
    was made for, if that shares, and else "value". That looks ahead to later deliveries, which fill up to the plan's
    levels, or else for `fill_rate` if it is given. `seconds` and `solver` are for the MIP of "value-exact".
    """
    plan = as_plan(plan)
    if policy is None:
        policy = plan.made_for if plan.made_for and plan.shares else "value"
    ((name, function),) = resolve([policy]).items()
    if name in ("none", "prorata"):
        plan = priced_or_free(plan)
    if has_free_losses(plan.problem) and name in ("lp", "value", "value-exact", "optimal"):
        raise InputError(
            f"the policy {name!r} weighs the van against lost sales, but lost_sale_cost is missing; "
            "give --lost-sale-cost, or use --policy prorata"
        )
    require_seconds(seconds)
    if function is not value_exact and (seconds != NIGHT.seconds or solver != "highs"):
        raise InputError(f"a time limit or a solver has no effect on the policy {name!r}; use it with value-exact")
    if solver != "highs":
        from cirp.solvers.backends.models import require_solver

        require_solver(solver)
    if fill_rate is not None:
        plan = Plan(plan.problem.replace(stock={"fill_rate": fill_rate}), plan.routes)
    if isinstance(day, date | str):
        day = _number_of(day, plan)
    require_whole("day", day, least=0, most=10**9)
    with Naming(columns) as naming:
        levels = read_stock(stock, plan.problem, table_settings(tables), naming)
    if function is value_exact:
        tell_of_exact_nights(plan.problem)
    result = tonight(plan, levels, day, name, function, seconds, solver)
    if warning := long_tour_warning(plan.problem, {name: result.longest_tour}):
        warn(warning)
    return result


def _number_of(day: date | str, plan: Plan) -> int:
    """Text such as 20270131 is a date."""
    if isinstance(day, str) and re.fullmatch(r"(?!20[0-9]{6}$)-?[0-9]{1,20}", day.strip()):
        return int(day)
    if (calendar := plan.problem.calendar) is None:
        raise InputError(f"day is {str(day)[:60]!r}, but the plan has no calendar; give a whole number, from day 0")
    if isinstance(day, str) and (name := weekday(day)):
        return _first(name, calendar, plan.period)
    if isinstance(day, str) and not any(map(str.isdigit, day)):
        raise InputError(f"day is {day[:60]!r}; give a number, a weekday such as Tue, or a date as in 2027-01-31")
    when = parse_date(day, "day")
    name = NAMES[when.weekday()]
    if calendar.start is None:
        other = f"the weekday, {name}" if plan.period == len(calendar.week) else "the day's number"
        raise InputError(
            f"day is {when}, but the plan has no dates; set calendar.start in its problem, or give {other}"
        )
    if when < calendar.start:
        raise InputError(f"day is {when}, but the plan starts on {calendar.start}; give that date or a later one")
    number = calendar.day_of(when)
    if name not in calendar.week:
        warn(f"{when} is a {name}, when nobody sells, so this is the night after {day_text(plan.problem, number)}.")
    return number


def _first(name: str, calendar: Calendar, period: int) -> int:
    if name not in calendar.week:
        raise InputError(f"day is {name}, but the week is {days_text(calendar.week)}; give the last day with sales")
    if period > len(calendar.week):
        warn(f"The plan's weeks differ, and this is the {name} of its first. For another, give a date or a number.")
    return calendar.week.index(name)
