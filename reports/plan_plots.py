"""The plots of a plan: its calendar of trips, and its costs."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from cirp.model.plan import Plan
from cirp.reports.canvas import BLUE, SKY_BLUE, label_days, label_text, prepare_axes, vehicle_colour
from cirp.reports.expected_tables import COST_LABELS
from cirp.reports.plan_summary import vehicle_names
from cirp.reports.plan_tables import HOURLY_PAY_LABEL

# The calendar shows a plan's whole period if that is at most this many days.
_LONGEST_WHOLE_PERIOD = 30

# The calendar never shows more days than this.
_MAX_CALENDAR_DAYS = 60

# The width of a cell of the calendar, in days. The rest of a day is the space between two cells.
_CELL_WIDTH = 0.92

# The height of a cell of the calendar, in rows.
_CELL_HEIGHT = 0.8

# The most vehicles that are named on the calendar's y axis.
_MAX_VEHICLE_LABELS = 30


def calendar_days(plan: Plan) -> int:
    """The number of days that a plan's calendar shows."""
    return min(plan.days_to_show(_LONGEST_WHOLE_PERIOD), _MAX_CALENDAR_DAYS)


def calendar_height(plan: Plan) -> float:
    """The height of a plan's calendar, in inches. The rows get thinner as the fleet grows."""
    return min(0.9 + 0.42 * plan.vehicles, 3 + 0.14 * plan.vehicles, 10.5)


class _TripBar(NamedTuple):
    """One trip in the calendar. The x axis counts days, and each vehicle has a row on the y axis."""

    route: int
    vehicle: int
    row: int
    left: float
    width: float


def plot_calendar(plan: Plan, ax: Axes | None = None) -> Axes:
    """Plot the trips of a plan by vehicle and day.

    A grey cell is a vehicle's whole shift or, if it has no shift limit, the longest working day in the plot. Each bar
    in a cell is a trip, with its route's number where that fits. The plot covers the plan's period if that is at most
    30 days. Otherwise it covers four weeks or the longest cycle, up to 60 days.

    Parameters
    ----------
    plan
        The plan.
    ax
        The matplotlib axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import cirp
    >>> problem = cirp.generate(2, week="Mon-Fri")
    >>> plan = cirp.Plan(problem, [cirp.Route(["R1", "R2"], cycle=5, offsets=[0, 3])])
    >>> ax = cirp.reports.plot_calendar(plan)
    >>> [label.get_text() for label in ax.get_xticklabels()]
    ['Mon', 'Tue', 'Wed', 'Thu', 'Fri']
    """
    ax = prepare_axes(ax, (9, calendar_height(plan)))
    days = calendar_days(plan)
    rows = plan.vehicles
    calendar = plan.problem.calendar

    driving_days = [day for day in range(days) if calendar is None or calendar.weekday(day) in calendar.driving]
    cells = [_rectangle(day - _CELL_WIDTH / 2, row, _CELL_WIDTH) for row in range(rows) for day in driving_days]
    ax.add_collection(PolyCollection(cells, facecolors="#ebebeb", linewidths=0))
    bars = _trip_bars(plan, days)
    ax.add_collection(
        PolyCollection(
            [_rectangle(bar.left, bar.row, bar.width) for bar in bars],
            facecolors=[vehicle_colour(bar.vehicle) for bar in bars],
            edgecolors="white",
            linewidths=0.6 if rows < 70 else 0,  # the edges would hide thinner bars
        )
    )

    ax.set(xlim=(-0.5, days - 0.5), ylim=(rows - 0.5, -0.5), ylabel="vehicle")
    label_days(ax, plan.problem, range(days))
    names = [label_text(name, 20) for name in vehicle_names(plan).values()]
    rows_per_label = math.ceil(rows / _MAX_VEHICLE_LABELS)
    ax.set_yticks(range(0, rows, rows_per_label), names[::rows_per_label])
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)
    _label_trip_bars(ax, bars, days, rows)
    return ax


def _trip_bars(plan: Plan, days: int) -> list[_TripBar]:
    """The bars of all trips in the first `days` days, by route and then by day."""
    row_of_vehicle = {vehicle: row for row, vehicle in enumerate(plan.visits.routes_by_vehicle)}
    vehicle_days = [work for day in range(days) for work in plan.visits.on_day(day)]
    longest_day = max((work.hours for work in vehicle_days), default=0.0)
    bars = []
    for work in vehicle_days:
        hours_of_cell = plan.visits.truck(work.vehicle).shift_hours or longest_day or 1
        width_per_hour = _CELL_WIDTH / hours_of_cell
        shift_start = work.trips[0].start
        for trip in work.trips:
            left = work.day - _CELL_WIDTH / 2 + (trip.start - shift_start) * width_per_hour
            width = trip.hours * width_per_hour
            bars.append(_TripBar(trip.route, work.vehicle, row_of_vehicle[work.vehicle], left, width))
    return sorted(bars, key=lambda bar: bar.route)


def _rectangle(left: float, row: int, width: float) -> list[tuple[float, float]]:
    """The corners of a cell or a bar of the calendar."""
    right = left + width
    top, bottom = row - _CELL_HEIGHT / 2, row + _CELL_HEIGHT / 2
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


def _label_trip_bars(ax: Axes, bars: list[_TripBar], days: int, rows: int) -> None:
    """Write its route's number in each bar that has room for it. Sizes here are in points, of 1/72 inch."""
    axes_width, axes_height = np.array(ax.bbox.size) * 72 / ax.figure.dpi
    day_width = axes_width / days
    row_height = axes_height / rows
    if row_height < 13:
        return
    for bar in bars:
        label = str(bar.route)
        label_width = 4.5 * len(label) + 2
        if bar.width * day_width >= label_width:
            middle = bar.left + bar.width / 2
            ax.text(middle, bar.row, label, ha="center", va="center", fontsize=7, color="white", weight="bold")


def plot_costs(plan: Plan, ax: Axes | None = None) -> Axes:
    """Plot the parts of a plan's cost a day: of the expected cost if the plan has one, and else of the steady cost.

    Any pay for working hours is part of the trips, and has a lighter bar below theirs.

    Parameters
    ----------
    plan
        The plan.
    ax
        The matplotlib axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    The bars of a steady plan are its fleet, its trips and its holding cost.

    >>> import cirp
    >>> retailers = [{"id": "A", "x": 30, "y": 40, "demand": 6, "holding_cost": 0.5}]
    >>> problem = cirp.Problem(depot={"x": 0, "y": 0}, fleet={"capacity": 100}, retailers=retailers)
    >>> ax = cirp.reports.plot_costs(cirp.Plan(problem, [cirp.Route(["A"], cycle=10)]))
    >>> [text.get_text() for text in ax.texts]
    ['0.00 (0%)', '10.00 (40%)', '15.00 (60%)']
    """
    ax = prepare_axes(ax, (8, 1.9))
    cost = plan.expected or plan.cost
    parts = {}
    for name, label in COST_LABELS.items():
        if name in cost._fields:
            parts[label] = getattr(cost, name)
        if name == "trips" and plan.visits.hourly_pay:
            parts[HOURLY_PAY_LABEL] = plan.visits.hourly_pay
    colours = [SKY_BLUE if label == HOURLY_PAY_LABEL else BLUE for label in parts]
    bars = ax.barh(list(parts), list(parts.values()), color=colours, height=0.65)
    total = cost.total or 1
    ax.bar_label(bars, [f"{value:,.2f} ({value / total:.0%})" for value in parts.values()], padding=4)
    ax.set_xlabel("expected cost per day" if plan.expected else "cost per day")
    ax.set_xlim(0, 1.3 * max(parts.values()) or 1)
    ax.invert_yaxis()
    return ax
