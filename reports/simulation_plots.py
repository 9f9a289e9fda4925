"""Pictures of a simulation. Each draws on `ax`, or on a new figure, and returns the axes."""

import numpy as np
from matplotlib.axes import Axes

from cirp.reports.canvas import (
    COLOURS,
    GREY,
    INK,
    axes,
    base_map,
    label_days,
    label_sites,
    legend_below,
    literal,
    marker_size,
)
from cirp.reports.simulation_tables import savings
from cirp.runtime.errors import InputError
from cirp.runtime.validation import suggest
from cirp.simulation.nights.tonight import Tonight
from cirp.simulation.results import Simulation

_RECEIVER, _CONTRIBUTOR = COLOURS[5], COLOURS[2]


def policies_height(simulation: Simulation) -> float:
    return 0.9 + 0.45 * len(simulation.policies)


def plot_policies(simulation: Simulation, ax: Axes | None = None) -> Axes:
    """Each policy's saving per day, with its paired 95% interval: on tuned stock, and in grey on the baseline."""
    ax, columns = axes(ax, (8, policies_height(simulation))), savings(simulation)
    names = [name for name in simulation.policies if any(name in own for own in columns.values()) or not columns]
    thickness = 0.7 / (len(columns) or 1)
    for k, (label, column) in enumerate(columns.items()):
        rows = [names.index(name) + (k - (len(columns) - 1) / 2) * thickness for name in column]
        means = [saving.mean for saving in column.values()]
        ax.barh(rows, means, height=thickness, color=GREY if k else COLOURS[0], label=literal(label, 70))
        for row, (mean, low, high) in zip(rows, column.values(), strict=True):
            if low is not None and high is not None and high > low:
                ax.errorbar(mean, row, xerr=(high - low) / 2, color=INK, capsize=3, linewidth=1.2)
    ax.axvline(0, color=INK, linewidth=0.8)
    ax.set_yticks(range(len(names)), [literal(name) for name in names])
    ax.set_xlabel("saving per day, with 95% interval")
    ax.invert_yaxis()
    if columns:
        legend_below(ax, 2)
    return ax


def plot_stock(
    simulation: Simulation,
    retailer: str,
    ax: Axes | None = None,
    *,
    policy: str | None = None,
    days: int = 42,
    first_day: int = 0,
) -> Axes:
    """A retailer's stock in the first run against its three levels. The policy defaults to the cheapest."""
    policy, ids = policy or simulation.cheapest, simulation.plan.problem.ids
    if policy not in simulation.policies:
        raise InputError(f"the policy {policy!r} was not simulated; {suggest(policy, simulation.policies)}")
    if retailer not in ids:
        raise InputError(f"there is no retailer {retailer!r}; use an id such as {ids[0]!r}")
    ax, trace = axes(ax, (9, 3.6)), simulation.stock()
    trace = trace[(trace["policy"] == policy) & (trace["retailer"] == retailer)].iloc[first_day : first_day + days]
    evening = trace["day"].to_numpy() + 1
    times = np.column_stack([evening - 1, evening, evening]).ravel()
    stocks = np.column_stack([trace["morning"], trace["evening"], trace["evening"] + trace["received"]]).ravel()
    ax.plot(times, stocks, color=INK, linewidth=1.4, label="stock", zorder=3)
    for level, shade in (("threshold", _CONTRIBUTOR), ("optimal", COLOURS[0]), ("critical", _RECEIVER)):
        ax.scatter(evening, trace[level], marker="_", s=90, color=shade, label=level, zorder=4)
    events = (
        ("received", trace["received"] > 0, "^"),
        ("gave", trace["received"] < 0, "v"),
        ("ran out", trace["lost"] > 0, "x"),
    )
    for label, when, marker in events:
        if when.any():
            level = (trace["evening"] + trace["received"] * (label != "ran out"))[when]
            ax.scatter(
                evening[when],
                level,
                marker=marker,
                s=45,
                color=COLOURS[6],
                label=label,
                zorder=5,
                clip_on=False,
            )
    ax.set_ylabel(f"units at {literal(retailer, 24)}")
    label_days(ax, simulation.dated, range(simulation.days)[first_day : first_day + days], shift=0.5)
    legend_below(ax, 7)
    return ax


def plot_transfers(tonight: Tonight, ax: Axes | None = None) -> Axes:
    """One night on the map: receivers, contributors, the van's tours, and an arrow for each transfer."""
    ax, problem = axes(ax, (8, 7)), tonight.night.problem
    points, size = base_map(ax, problem), marker_size(problem)
    for role, shade, marker in (
        ("neutral", GREY, "o"),
        ("contributor", _CONTRIBUTOR, "^"),
        ("receiver", _RECEIVER, "v"),
    ):
        own = points[1:][(tonight.retailers["role"] == role).to_numpy()]
        ax.scatter(
            own[:, 0],
            own[:, 1],
            s=size * (0.6 if role == "neutral" else 1.6),
            color=shade,
            marker=marker,
            linewidths=0,
            label=role,
            zorder=3,
        )
    for number, tour in enumerate(tonight.tours):
        sites = [0] * tonight.night.van.from_depot + [problem.site[stop] for stop in tour]
        path = points[[*sites, sites[0]]]
        ax.plot(
            *path.T,
            color=COLOURS[4],
            linewidth=4 if size > 5 else 2,
            alpha=0.45,
            label=None if number else "van tour",
        )
    for giver, taker, quantity in tonight.transfers.itertuples(index=False):
        width = 0.6 + 1.2 * quantity / tonight.transfers["quantity"].max()
        arrow = {
            "arrowstyle": "-|>",
            "color": INK,
            "linewidth": width,
            "shrinkA": 1,
            "shrinkB": 1,
            "mutation_scale": 10 if size > 5 else 6,
        }
        ax.annotate("", points[problem.site[taker]], points[problem.site[giver]], arrowprops=arrow, zorder=4)
    legend_below(ax, 5)
    label_sites(ax, points, {problem.site[stop]: stop for tour in tonight.tours for stop in tour})
    return ax
