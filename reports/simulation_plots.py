"""The plots of a simulation: the savings of the policies, one retailer's stock, and one night's transfers."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from cirp.reports.canvas import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    PURPLE,
    RED,
    SKY_BLUE,
    label_days,
    label_text,
    legend_below,
    prepare_axes,
)
from cirp.reports.maps import MAP_HEIGHT, MAP_WIDTH, draw_base_map, label_sites, marker_size, retailer_points
from cirp.reports.simulation_tables import savings_by_benchmark
from cirp.runtime.errors import InputError
from cirp.runtime.validation import suggest
from cirp.simulation.nights.tonight import Tonight
from cirp.simulation.results import Simulation

# The height of the plot of a retailer's stock, in inches.
STOCK_HEIGHT = 3.6

# The number of days that the plot of a retailer's stock shows by default.
STOCK_DAYS = 42

_RECEIVER_COLOUR = RED
_CONTRIBUTOR_COLOUR = GREEN

# A map whose markers are no larger than this is crowded, and gets thinner tours and smaller arrowheads.
_CROWDED_MARKER_SIZE = 5


def policies_height(simulation: Simulation) -> float:
    """The height of the plot of a simulation's policies, in inches."""
    return 0.9 + 0.45 * len(simulation.policies)


def plot_policies(simulation: Simulation, ax: Axes | None = None) -> Axes:
    """Plot each policy's saving a day, with its paired 95% interval.

    The blue bars are the fair savings, against tuned stock without sharing. The grey bars are the savings against the
    simulation's baseline policy. They are left out if they are the same.

    Parameters
    ----------
    simulation
        A result of `cirp.simulate`.
    ax
        The matplotlib axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import cirp
    >>> plan = cirp.plan(cirp.generate(3), iterations=100)
    >>> simulation = cirp.simulate(plan, policies=["none", "prorata", "lp"], days=24, runs=2)
    >>> ax = cirp.reports.plot_policies(simulation)
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['prorata', 'lp']
    """
    ax = prepare_axes(ax, (8, policies_height(simulation)))
    benchmarks = savings_by_benchmark(simulation)
    policies = list(simulation.policies)
    if benchmarks:
        policies = [name for name in policies if any(name in savings for savings in benchmarks.values())]

    # Each policy has a row, in which the bars of the benchmarks lie side by side.
    bar_height = 0.7 / max(len(benchmarks), 1)
    for k, (benchmark, savings) in enumerate(benchmarks.items()):
        offset_in_row = (k - (len(benchmarks) - 1) / 2) * bar_height
        positions = [policies.index(name) + offset_in_row for name in savings]
        means = [saving.mean for saving in savings.values()]
        ax.barh(positions, means, height=bar_height, color=BLUE if k == 0 else GREY, label=label_text(benchmark, 70))
        for position, (mean, low, high) in zip(positions, savings.values(), strict=True):
            if low is not None and high is not None and high > low:
                ax.errorbar(mean, position, xerr=(high - low) / 2, color=BLACK, capsize=3, linewidth=1.2)

    ax.axvline(0, color=BLACK, linewidth=0.8)
    ax.set_yticks(range(len(policies)), [label_text(name) for name in policies])
    ax.set_xlabel("saving per day, with 95% interval")
    ax.invert_yaxis()
    if benchmarks:
        legend_below(ax, columns=2)
    return ax


def plot_stock(
    simulation: Simulation,
    retailer: str,
    ax: Axes | None = None,
    *,
    policy: str | None = None,
    days: int = STOCK_DAYS,
    first_day: int = 0,
) -> Axes:
    """Plot a retailer's stock in the first run, against its critical, optimal and threshold levels of each evening.

    Markers show the nights on which it received or gave stock, and the days on which it ran out.

    Parameters
    ----------
    simulation
        A result of `cirp.simulate` with ``trace=True``.
    retailer
        The id of the retailer.
    ax
        The matplotlib axes to draw on. By default a new figure is made.
    policy
        The name of one of the simulated policies. The default is the cheapest.
    days
        The number of days to show.
    first_day
        The first day to show, counted from 0.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If the retailer or the policy is unknown, or the simulation kept no trace.

    Examples
    --------
    >>> import cirp
    >>> plan = cirp.plan(cirp.generate(3), iterations=100)
    >>> simulation = cirp.simulate(plan, policies="none", days=24, runs=1, trace=True)
    >>> cirp.reports.plot_stock(simulation, "R2", days=14).get_ylabel()
    'units at R2'
    """
    policy = policy or simulation.cheapest
    ids = simulation.plan.problem.ids
    if policy not in simulation.policies:
        raise InputError(f"the policy {policy!r} was not simulated; {suggest(policy, simulation.policies)}")
    if retailer not in ids:
        raise InputError(f"there is no retailer {retailer!r}; use an id such as {ids[0]!r}")
    ax = prepare_axes(ax, (9, STOCK_HEIGHT))
    shown_days = slice(first_day, first_day + days)
    all_stocks = simulation.stock()
    trace = all_stocks[(all_stocks["policy"] == policy) & (all_stocks["retailer"] == retailer)].iloc[shown_days]

    # Day t runs from t to t + 1 on the x axis. The line joins its morning, its evening, and the end of its night.
    mornings = trace["day"].to_numpy()
    evenings = mornings + 1
    after_night = trace["evening"] + trace["received"]
    times = np.column_stack([mornings, evenings, evenings]).ravel()
    stocks = np.column_stack([trace["morning"], trace["evening"], after_night]).ravel()
    ax.plot(times, stocks, color=BLACK, linewidth=1.4, label="stock", zorder=3)
    for level, colour in (("threshold", _CONTRIBUTOR_COLOUR), ("optimal", BLUE), ("critical", _RECEIVER_COLOUR)):
        ax.scatter(evenings, trace[level], marker="_", s=90, color=colour, label=level, zorder=4)
    _mark_events(ax, "received", "^", evenings, after_night, happened=trace["received"] > 0)
    _mark_events(ax, "gave", "v", evenings, after_night, happened=trace["received"] < 0)
    _mark_events(ax, "ran out", "x", evenings, trace["evening"], happened=trace["lost"] > 0)

    ax.set_ylabel(f"units at {label_text(retailer, 24)}")
    label_days(ax, simulation.dated_problem, range(simulation.days)[shown_days], centre=0.5)
    legend_below(ax, columns=7)
    return ax


def _mark_events(ax: Axes, label: str, marker: str, times: np.ndarray, stocks: pd.Series, happened: pd.Series) -> None:
    """Mark the stock on the days on which something happened. If it never did, the legend does not name it."""
    if happened.any():
        x, y = times[happened], stocks[happened]
        ax.scatter(x, y, marker=marker, s=45, color=PURPLE, label=label, zorder=5, clip_on=False)


def plot_transfers(tonight: Tonight, ax: Axes | None = None) -> Axes:
    """Plot one night on a map: the receivers and contributors, the van tours, and an arrow for each transfer.

    Parameters
    ----------
    tonight
        A result of `cirp.redistribute`, or of the method ``night`` of a simulation.
    ax
        The matplotlib axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If the depot or a retailer has no coordinates.

    Examples
    --------
    >>> import cirp
    >>> plan = cirp.Plan(cirp.generate(2, radius=10), [cirp.Route(["R1", "R2"], cycle=4)])
    >>> tonight = cirp.redistribute(plan, {"R1": 0, "R2": 60}, day=0, policy="prorata")
    >>> ax = cirp.reports.plot_transfers(tonight)
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['depot', 'neutral', 'contributor', 'receiver', 'van tour']
    """
    ax = prepare_axes(ax, (MAP_WIDTH, MAP_HEIGHT))
    problem = tonight.night.problem
    points = draw_base_map(ax, problem)
    is_crowded = marker_size(problem) <= _CROWDED_MARKER_SIZE
    _draw_roles(ax, tonight, points)
    _draw_tours(ax, tonight, points, line_width=2 if is_crowded else 4)
    _draw_transfers(ax, tonight, points, head_size=6 if is_crowded else 10)
    legend_below(ax, columns=5)
    label_sites(ax, problem, points, dict.fromkeys(stop for tour in tonight.tours for stop in tour))
    return ax


def _draw_roles(ax: Axes, tonight: Tonight, points: np.ndarray) -> None:
    points = retailer_points(tonight.night.problem, points)
    size = marker_size(tonight.night.problem)
    for role, colour, marker, scale in (
        ("neutral", GREY, "o", 0.6),
        ("contributor", _CONTRIBUTOR_COLOUR, "^", 1.6),
        ("receiver", _RECEIVER_COLOUR, "v", 1.6),
    ):
        has_role = (tonight.retailers["role"] == role).to_numpy()
        x, y = points[has_role].T
        ax.scatter(x, y, s=size * scale, color=colour, marker=marker, linewidths=0, label=role, zorder=3)


def _draw_tours(ax: Axes, tonight: Tonight, points: np.ndarray, line_width: float) -> None:
    problem = tonight.night.problem
    base = problem.redistribution.base
    for number, tour in enumerate(tonight.tours):
        sites = [problem.site[stop] for stop in tour]
        if tonight.night.van.from_depot:
            sites.insert(0, 0 if base == "depot" else problem.depot_site(base))
        x, y = points[[*sites, sites[0]]].T
        ax.plot(x, y, color=SKY_BLUE, linewidth=line_width, alpha=0.45, label="van tour" if number == 0 else None)


def _draw_transfers(ax: Axes, tonight: Tonight, points: np.ndarray, head_size: float) -> None:
    """Draw an arrow for each transfer, which is thicker for a larger quantity."""
    site = tonight.night.problem.site
    largest = tonight.transfers["quantity"].max()
    for sender, recipient, quantity in tonight.transfers.itertuples(index=False):
        arrow = {
            "arrowstyle": "-|>",
            "color": BLACK,
            "linewidth": 0.6 + 1.2 * quantity / largest,
            "shrinkA": 1,
            "shrinkB": 1,
            "mutation_scale": head_size,
        }
        ax.annotate("", xy=points[site[recipient]], xytext=points[site[sender]], arrowprops=arrow, zorder=4)
