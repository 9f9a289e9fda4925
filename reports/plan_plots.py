"""Pictures of a plan. Each draws on `ax`, or on a new figure, and returns the axes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from cirp.model.plan import Plan
from cirp.model.records import Truck
from cirp.reports.canvas import (
    COLOURS,
    axes,
    base_map,
    colour,
    label_days,
    label_sites,
    legend_below,
    literal,
    marker_size,
)
from cirp.reports.expected_tables import PARTS

_WHOLE_PERIOD, _MOST_DAYS = 30, 60


def plot_routes(plan: Plan, ax: Axes | None = None) -> Axes:
    """The routes, coloured by vehicle. The legs to and from the depot are faint, to keep the rest readable."""
    return draw_routes(plan, axes(ax, (8, 7)))


def draw_routes(plan: Plan, ax: Axes, numbered: bool = False) -> Axes:
    """If they are `numbered`, each line and stop of an SVG links to "route-" and its route's number."""
    problem, points = plan.problem, base_map(ax, plan.problem)
    paths = [points[[problem.site[stop] for stop in route.stops]] for route in plan.routes]
    colours = [colour(route.vehicle) for route in plan.routes]
    spokes = [np.array([path[0], points[0], path[-1]]) for path in paths]
    faint = float(np.clip(12 / len(paths), 0.05, 0.6))
    width, of_stop = 1.6 if len(points) < 300 else 0.9, np.repeat(range(len(paths)), [len(path) for path in paths])
    legs = ax.add_collection(LineCollection(spokes, colors=colours, linewidths=0.8, alpha=faint, gid="depot-legs"))
    lines = ax.add_collection(LineCollection(paths, colors=colours, linewidths=width))
    east, north = np.concatenate(paths).T
    stops = ax.scatter(east, north, s=marker_size(problem), c=[colours[k] for k in of_stop], linewidths=0, zorder=3)
    if numbered:
        for drawn, numbers in ((legs, range(len(paths))), (lines, range(len(paths))), (stops, of_stop.tolist())):
            drawn.set_urls([f"route-{number}" for number in numbers])
    if plan.vehicles <= len(COLOURS):
        for vehicle, name in vehicle_names(plan).items():
            ax.plot([], [], color=colour(vehicle), label=f"vehicle {literal(name, 20)}")
    legend_below(ax, 4 if problem.vehicle_types else 6)
    label_sites(ax, points, dict(enumerate(problem.ids, 1)))
    return ax


def _trucks(plan: Plan) -> dict[int, Truck]:
    routes = sorted(plan.routes, key=lambda route: route.vehicle)
    return {route.vehicle: plan.problem.truck(route.vehicle_type) for route in routes}


def vehicle_names(plan: Plan) -> dict[int, str]:
    return {k: str(k) if truck.name is None else f"{k} ({truck.name})" for k, truck in _trucks(plan).items()}


def calendar_days(plan: Plan) -> int:
    return min(plan.days_to_show(_WHOLE_PERIOD), _MOST_DAYS)


def calendar_height(plan: Plan) -> float:
    return min(0.9 + 0.42 * plan.vehicles, 3 + 0.14 * plan.vehicles, 10.5)


def plot_calendar(plan: Plan, ax: Axes | None = None) -> Axes:
    """Vehicles by day. A cell is a whole shift, and each bar in it a trip, with its route number if that fits."""
    ax, days = axes(ax, (9, calendar_height(plan))), calendar_days(plan)
    trucks, calendar = _trucks(plan), plan.problem.calendar
    vehicles = list(trucks)
    row_of, worked, trips = {v: row for row, v in enumerate(vehicles)}, np.zeros((len(vehicles), days)), []
    for number, (route, trip) in enumerate(zip(plan.routes, plan.trips, strict=True)):
        for day in filter(route.runs_on, range(days)):
            row = row_of[route.vehicle]
            trips.append((number, row, day, worked[row, day], trip.hours))
            worked[row, day] += trip.hours
    scale = [0.92 / (truck.shift_hours or worked.max() or 1) for truck in trucks.values()]
    driven = [day for day in range(days) if calendar is None or calendar.weekday(day) in calendar.driving]
    cells = [_box(day - 0.46, row, 0.92) for row in range(len(vehicles)) for day in driven]
    bars = [_box(day - 0.46 + start * scale[row], row, hours * scale[row]) for _, row, day, start, hours in trips]
    colours = [colour(vehicles[row]) for _, row, *_ in trips]
    ax.add_collection(PolyCollection(cells, facecolors="#ebebeb", linewidths=0))
    ax.add_collection(
        PolyCollection(bars, facecolors=colours, edgecolors="white", linewidths=0.6 if len(vehicles) < 70 else 0)
    )
    ax.set(xlim=(-0.5, days - 0.5), ylim=(len(vehicles) - 0.5, -0.5), ylabel="vehicle")
    label_days(ax, plan.problem, range(days))
    step = -(-len(vehicles) // 30)
    ax.set_yticks(range(0, len(vehicles), step), [literal(name, 20) for name in vehicle_names(plan).values()][::step])
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)
    width, height = np.array(ax.bbox.size) * 72 / ax.figure.dpi / (days, len(vehicles))  # of a cell, in points
    for number, row, day, start, hours in trips:
        if height >= 13 and hours * scale[row] * width >= 4.5 * len(str(number)) + 2:
            middle = day - 0.46 + (start + hours / 2) * scale[row]
            ax.text(middle, row, str(number), ha="center", va="center", fontsize=7, color="white", weight="bold")
    return ax


def _box(left: float, row: int, width: float) -> list[tuple[float, float]]:
    return [(left, row - 0.4), (left + width, row - 0.4), (left + width, row + 0.4), (left, row + 0.4)]


def plot_costs(plan: Plan, ax: Axes | None = None) -> Axes:
    """The cost per day, by kind: the expected cost if the plan has one, and else the steady cost."""
    ax, cost = axes(ax, (8, 1.9)), plan.expected or plan.cost
    parts = {label: getattr(cost, part) for part, label in PARTS.items() if part in cost._fields}
    bars = ax.barh(list(parts), list(parts.values()), color=COLOURS[0], height=0.65)
    ax.bar_label(bars, [f"{value:,.2f} ({value / (cost.total or 1):.0%})" for value in parts.values()], padding=4)
    ax.set(xlabel=f"{'expected ' if plan.expected else ''}cost per day", xlim=(0, 1.3 * max(parts.values()) or 1))
    ax.invert_yaxis()
    return ax
