"""`cirp.redistribute`."""

from collections.abc import Mapping
from typing import Any

from cirp.files.problems import table_settings
from cirp.files.readers.naming import Naming
from cirp.files.readers.stock import read_stock
from cirp.files.sources import as_plan
from cirp.runtime.validation import require_whole
from cirp.simulation.nights.night import Policy
from cirp.simulation.nights.policies import resolve
from cirp.simulation.nights.tonight import Tonight, tonight


def redistribute(
    plan: Any,
    stock: Any,
    day: int,
    *,
    policy: str | Policy = "value",
    tables: Mapping[str, Any] | None = None,
    columns: Mapping[str, str] | None = None,
) -> Tonight:
    """Roles, transfers and van tours for the night after `day`, which counts from the plan's day 0.

    `stock` is a table of id and stock, or a dict from id to stock.
    """
    plan, ((name, function),) = as_plan(plan), resolve([policy]).items()
    require_whole("day", day, least=0, most=10**9)
    with Naming(columns) as naming:
        levels = read_stock(stock, plan.problem, table_settings(tables), naming)
    return tonight(plan, levels, day, name, function)
