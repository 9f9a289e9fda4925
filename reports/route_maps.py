"""A plan's routes on a map: all of them, those of one day, or several days side by side."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from cirp.model.plan import Plan
from cirp.model.wording import day_text
from cirp.reports.canvas import GREY, VEHICLE_COLOURS, label_text, legend_below, prepare_axes, vehicle_colour
from cirp.reports.maps import MAP_HEIGHT, MAP_WIDTH, draw_base_map, label_sites, marker_size, retailer_points
from cirp.reports.plan_summary import vehicle_names
from cirp.runtime.validation import require_whole

# The small maps of several days stand in this many columns, and each row of them is this many inches high.
_DAY_MAP_COLUMNS = 3
_DAY_MAP_HEIGHT = 3.0

# The markers and lines of a small map, as a fraction of their usual size.
_DAY_MAP_SCALE = 0.55


def plot_routes(plan: Plan, ax: Axes | None = None, *, day: int | None = None) -> Axes:
    """Plot a plan's routes on a map, coloured by vehicle.

    Legs are drawn straight. Those to and from the depot are faint, to keep the rest readable.

    Parameters
    ----------
    plan
        The plan.
    ax
        The matplotlib axes to draw on. By default a new figure is made.
    day
        Draw only the routes of this day, counted from 0. The retailers that get no delivery then are grey. By default
        all routes are drawn, and those of a periodic plan then lie over one another.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If the depot or a retailer has no coordinates, or `day` is not a whole number from 0.

    Examples
    --------
    >>> import cirp
    >>> plan = cirp.Plan(cirp.generate(3), [cirp.Route(["R1", "R2"], 2), cirp.Route(["R3"], 4, vehicle=1)])
    >>> ax = cirp.reports.plot_routes(plan)
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['depot', 'vehicle 0', 'vehicle 1']
    >>> cirp.reports.plot_routes(plan, day=2).get_title()
    'day 2'
    """
    if day is not None:
        require_whole("day", day, least=0)
    return draw_routes(plan, ax, day)


def draw_routes(plan: Plan, ax: Axes | None, day: int | None = None, with_links: bool = False) -> Axes:
    """Do the work of `plot_routes`. With links, each line and stop in an SVG links to "route-" and its number."""
    ax = prepare_axes(ax, (MAP_WIDTH, MAP_HEIGHT))
    problem = plan.problem
    points = draw_base_map(ax, problem)
    numbers = _routes_of_day(plan, day)
    if day is not None or problem.is_periodic:
        _draw_all_retailers(ax, plan, points, scale=1)
    _draw_lines_and_stops(ax, plan, points, numbers, scale=1, with_links=with_links)
    if day is not None:
        ax.set_title(day_text(problem, day))

    if plan.vehicles <= len(VEHICLE_COLOURS):
        names = vehicle_names(plan)
        for vehicle in sorted({plan.routes[number].vehicle for number in numbers}):
            # An empty line gives the vehicle its entry in the legend.
            ax.plot([], [], color=vehicle_colour(vehicle), label=f"vehicle {label_text(names[vehicle], 20)}")
    legend_below(ax, columns=4 if problem.vehicle_types else 6)
    label_sites(ax, problem, points, problem.ids)
    return ax


def day_maps_height(days: int) -> float:
    """The height of the small maps of so many days, in inches."""
    return _DAY_MAP_HEIGHT * math.ceil(days / _DAY_MAP_COLUMNS)


def draw_day_maps(plan: Plan, day_names: Mapping[int, str], ax: Axes) -> None:
    """Fill the place of `ax` with a small map for each of some days."""
    figure = ax.figure
    ax.remove()
    rows = math.ceil(len(day_names) / _DAY_MAP_COLUMNS)
    columns = min(len(day_names), _DAY_MAP_COLUMNS)
    for position, (day, name) in enumerate(day_names.items(), 1):
        panel = figure.add_subplot(rows, columns, position)
        points = draw_base_map(panel, plan.problem)
        _draw_all_retailers(panel, plan, points, _DAY_MAP_SCALE)
        _draw_lines_and_stops(panel, plan, points, _routes_of_day(plan, day), _DAY_MAP_SCALE)
        panel.set(xticks=[], yticks=[], xlabel="", ylabel="")
        panel.set_title(name, fontsize=10)
        panel.spines[:].set_color("#dddddd")


def _routes_of_day(plan: Plan, day: int | None) -> list[int]:
    """The numbers of the routes that run on a day, or of all routes."""
    return [number for number, route in enumerate(plan.routes) if day is None or route.runs_on(day)]


def _draw_all_retailers(ax: Axes, plan: Plan, points: np.ndarray, scale: float) -> None:
    """Draw a grey dot for each retailer. It shows wherever no stop covers it."""
    x, y = retailer_points(plan.problem, points).T
    ax.scatter(x, y, s=0.4 * scale * marker_size(plan.problem), color=GREY, linewidths=0)


def _draw_lines_and_stops(
    ax: Axes, plan: Plan, points: np.ndarray, numbers: Sequence[int], scale: float, with_links: bool = False
) -> None:
    """Draw some routes. A retailer gets a marker for each, so that it stays visible whichever is highlighted."""
    if not numbers:
        return
    colours = {number: vehicle_colour(plan.routes[number].vehicle) for number in numbers}
    stop_points = []  # for each route, the points of its stops
    depot_legs = []  # for each route, the line from its first stop through the depot to its last
    route_of_marker = []
    for number in numbers:
        depot, *stops, _ = plan.visits.path(number)
        stop_points.append(points[stops])
        depot_legs.append(points[[stops[0], depot, stops[-1]]])
        route_of_marker += [number] * len(stops)

    line_colours = list(colours.values())
    leg_opacity = float(np.clip(12 / len(numbers), 0.05, 0.6))
    leg_lines = LineCollection(depot_legs, colors=line_colours, linewidths=0.8 * scale, alpha=leg_opacity)
    line_width = 1.6 if len(points) < 300 else 0.9
    route_lines = LineCollection(stop_points, colors=line_colours, linewidths=line_width * scale)
    ax.add_collection(leg_lines)
    ax.add_collection(route_lines)
    x, y = np.concatenate(stop_points).T
    marker_colours = [colours[number] for number in route_of_marker]
    markers = ax.scatter(x, y, s=scale * marker_size(plan.problem), c=marker_colours, linewidths=0, zorder=3)
    if with_links:
        links = [f"route-{number}" for number in numbers]
        leg_lines.set_gid("depot-legs")
        leg_lines.set_urls(links)
        route_lines.set_urls(links)
        markers.set_urls([f"route-{number}" for number in route_of_marker])
