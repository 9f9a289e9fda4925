"""`cirp.redistribute`: one night's transfers and van tours, for the stocks that a user has counted."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from cirp.api.days import plan_and_day
from cirp.api.simulating import warn_of_exact_night_limits
from cirp.files.readers.named_headers import NamedHeaders
from cirp.files.readers.stock import read_stock
from cirp.files.sources import as_plan
from cirp.files.tables.settings import table_settings
from cirp.model.plan import Plan
from cirp.model.stock.goals import has_free_losses
from cirp.model.van_warnings import long_tour_warning
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn
from cirp.runtime.validation import require_seconds
from cirp.simulation.nights.night import Policy
from cirp.simulation.nights.policies import resolve_policies, value_exact
from cirp.simulation.nights.tonight import Tonight, tonight
from cirp.simulation.unpriced import with_all_or_no_lost_sale_costs
from cirp.solvers.night.parameters import NIGHT_MIP


def redistribute(
    plan: Any,
    stock: Any,
    day: int | date | str,
    *,
    policy: str | Policy | None = None,
    fill_rate: float | None = None,
    tables: Mapping[str, Any] | None = None,
    columns: Mapping[str, str] | None = None,
    seconds: float | None = NIGHT_MIP.seconds,
    solver: str = "highs",
) -> Tonight:
    """Decide one night's transfers between retailers, and the van tours that carry them.

    Parameters
    ----------
    plan
        A `Plan`, or the path or dict of a plan file.
    stock
        Each retailer's stock at the end of `day`: a dict by id, or a table of ids and stocks as a DataFrame or a file.
    day
        The day that has just ended. It is a number from 0, the name of a weekday in the plan's first week, or a date.
        If the plan's weeks differ, a date needs the calendar's ``start``. A date on which nobody sells stands for the
        last open day before it.
    policy
        ``"none"``, ``"prorata"``, ``"lp"``, ``"value"``, ``"value-exact"``, ``"optimal"``, or a `Policy` of your own.
        The default is the policy that the plan was made for, if that shares, and otherwise ``"value"``.
    fill_rate
        The policy ``"value"`` looks ahead to later deliveries, which fill up to the plan's levels. If a fill rate is
        given, they fill up to the levels for that fill rate instead.
    tables
        How to read the table of stocks, as under the key ``tables`` of a problem file.
    columns
        The header that holds each field of that table, as under the key ``columns`` of a problem file.
    seconds
        The time limit for the MIPs of ``"value-exact"``, or None for no limit.
    solver
        The solver of those MIPs: ``"highs"``, or any that Pyomo finds installed.

    Returns
    -------
    Tonight
        A result with these attributes, and with ``to_dict()``:

        - ``retailers``: a DataFrame of each retailer's ``id``, ``stock``, ``days_left`` until its next delivery,
          ``critical``, ``optimal`` and ``threshold`` levels, ``role`` and ``stock_after``.
        - ``transfers``: a DataFrame with the columns ``from``, ``to`` and ``quantity``.
        - ``tours``: the ids along each van tour.
        - ``stops``: the driver's sheet, a DataFrame with what to pick up and drop off at each stop, and when.
        - ``vans``: a DataFrame of each tour's ``stops``, ``km``, ``hours`` and ``most_on_board``.
        - ``cost``, ``longest_tour``: the bill for the night, and the hours of its longest tour.
        - ``night``: the `Night` that the policy saw.
        - ``saving``: under ``"value"`` and ``"value-exact"``, the expected cost that is saved, less the bill.
        - ``bound``, ``gap``, ``status``: under ``"value-exact"``, a limit on the saving of any moves that the
          simulator accepts, 1 - saving / bound, and ``"optimal"`` if the saving meets the bound or else ``"feasible"``.

    Raises
    ------
    InputError
        If the stocks or the day do not suit the plan, or the policy needs a ``lost_sale_cost`` that is missing.

    Examples
    --------
    A has run out a day before its next delivery, and B has plenty.

    >>> import cirp
    >>> common = {"y": 0, "demand": 10, "demand_std": 3, "lost_sale_cost": 40}
    >>> retailers = [{"id": "A", "x": 20, **common}, {"id": "B", "x": 21, **common}]
    >>> problem = cirp.Problem(depot={"x": 0, "y": 0}, fleet={"capacity": 100}, retailers=retailers)
    >>> plan = cirp.Plan(problem, [cirp.Route(["A", "B"], cycle=2)])
    >>> tonight = cirp.redistribute(plan, {"A": 0, "B": 40}, day=0, policy="prorata")
    >>> tonight.retailers["role"].tolist()
    ['receiver', 'contributor']
    >>> tonight.transfers.round(1)
      from to  quantity
    0    B  A      13.3
    """
    plan = as_plan(plan)
    if policy is None:
        policy = plan.made_for if plan.made_for and plan.shares else "value"
    policy_name, policy_function = resolve_policies([policy]).popitem()
    if policy_name in ("none", "prorata"):
        plan = with_all_or_no_lost_sale_costs(plan)
    if has_free_losses(plan.problem) and policy_name in ("lp", "value", "value-exact", "optimal"):
        raise InputError(
            f"the policy {policy_name!r} weighs the van against lost sales, but lost_sale_cost is missing; "
            "give --lost-sale-cost, or use --policy prorata"
        )
    solves_mip = policy_function is value_exact
    _require_solver_settings(policy_name, solves_mip, seconds, solver)
    if fill_rate is not None:
        plan = Plan(plan.problem.replace(stock={"fill_rate": fill_rate}), plan.routes)
    plan, day = plan_and_day(plan, day, is_night=True)
    with NamedHeaders(columns) as named_headers:
        stocks = read_stock(stock, plan.problem, table_settings(tables), named_headers)

    if solves_mip:
        warn_of_exact_night_limits(plan.problem)
    result = tonight(plan, stocks, day, policy_name, policy_function, seconds, solver)
    if warning := long_tour_warning(plan.problem, {policy_name: result.longest_tour}):
        warn(warning)
    return result


def _require_solver_settings(policy_name: str, solves_mip: bool, seconds: float | None, solver: str) -> None:
    """Refuse a time limit or a solver that is faulty, or that the policy would not use."""
    require_seconds(seconds)
    if not solves_mip and (seconds != NIGHT_MIP.seconds or solver != "highs"):
        raise InputError(
            f"a time limit or a solver has no effect on the policy {policy_name!r}; use it with value-exact"
        )
    if solver != "highs":
        from cirp.solvers.backends.models import require_solver

        require_solver(solver)
