"""What the plots share: colours, axes, and the base map."""

import io
import math
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cirp.model.problem import Problem
from cirp.reports.tables import printable
from cirp.runtime.errors import InputError

COLOURS = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#cc79a7",
    "#56b4e9",
    "#d55e00",
    "#7a5195",
    "#8c6d31",
    "#9cb43c",
    "#17a5b0",
)
INK, GREY = "#222222", "#a6a6a6"
_MOST_LABELS = 45


def axes(ax: Axes | None, size: tuple[float, float]) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=size, layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def rendered(draw: Callable[..., Any], height: float, kind: str) -> bytes:
    """A plot as "png" or "svg". In the latter text stays text, so a browser's fonts show any script."""
    style: Any = {"svg.fonttype": "none", "svg.hashsalt": "cirp", "font.size": 10}
    metadata = dict.fromkeys(("Creator", "Date", "Format", "Type")) if kind == "svg" else None
    with matplotlib.style.context(["default", style]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure, data = Figure(figsize=(9, height), layout="constrained"), io.BytesIO()
        draw(ax=figure.add_subplot())
        figure.savefig(data, format=kind, metadata=metadata, dpi=150 if kind == "png" else "figure")
    return data.getvalue()


def literal(text: object, width: int = 40) -> str:
    """A user's text for matplotlib: shortened, on one line, and with no dollar sign left to start mathematics."""
    line = printable(text)
    return (line if len(line) <= width else line[: width - 1] + "…").replace("$", r"\$")


def colour(vehicle: int) -> str:
    return COLOURS[vehicle % len(COLOURS)]


def legend_below(ax: Axes, columns: int) -> None:
    """Under the axis label, whatever the size of the axes."""
    from matplotlib.transforms import offset_copy

    below = offset_copy(ax.transAxes, ax.get_figure(root=True), y=-36, units="points")
    ax.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=below,
        ncols=columns,
        frameon=False,
        fontsize=9,
    )


def label_days(ax: Axes, problem: Problem, days: range, shift: float = 0.0) -> None:
    """An axis of days, each drawn at its number plus `shift`: weekdays and weeks, if there is a calendar."""
    if (calendar := problem.calendar) is None:
        ax.set_xlabel("day")
        ax.xaxis.set_major_locator(MaxNLocator(16, integer=True, min_n_ticks=1))
        return
    week, letters = len(calendar.week), 3 if len(days) <= 21 else 2 if len(days) <= 35 else 1
    ax.set_xticks([day + shift for day in days], [calendar.weekday(day)[:letters] for day in days], fontsize=8)
    firsts = [day for day in days if day % week == 0]
    for day in firsts:
        ax.axvline(day + shift - 0.5, color=GREY, linewidth=0.6, zorder=0)
    for day in firsts[:: len(firsts) // 10 + 1]:
        name = str(calendar.date_of(day) or f"week {day // week + 1}")
        spot: Any = {"xycoords": ("data", "axes fraction"), "xytext": (2, -20), "textcoords": "offset points"}
        ax.annotate(name, (day + shift - 0.5, 0), va="top", fontsize=8, annotation_clip=False, **spot)


def base_map(ax: Axes, problem: Problem) -> np.ndarray:
    """Set up a map with true proportions and draw the depot. Returns the points by site number."""
    if problem.points is None:
        raise InputError("a map needs coordinates for the depot and every retailer; add them to the problem")
    points = problem.points.copy()
    if problem.geographic:
        points[:, 0] = (points[:, 0] - points[0, 0] + 180) % 360 - 180 + points[0, 0]  # across the date line
        middle = (points[:, 1].min() + points[:, 1].max()) / 2
        ax.set(xlabel="longitude", ylabel="latitude")
        ax.set_aspect(1 / max(math.cos(math.radians(middle)), 0.01), adjustable="datalim")
    else:
        ax.set(xlabel="x (km)", ylabel="y (km)")
        ax.set_aspect(1, adjustable="datalim")
    ax.ticklabel_format(useOffset=False)
    ax.margins(0.07)
    ax.scatter(points[0, 0], points[0, 1], marker="s", s=70, color=INK, edgecolor="white", zorder=5, label="depot")
    return points


def marker_size(problem: Problem) -> float:
    return float(np.clip(2500 / len(problem.retailers), 3, 30))


def label_sites(ax: Axes, points: np.ndarray, names: dict[int, str]) -> None:
    """Name a few sites, each on the first side where it covers no other name or named site."""
    figure: Any = ax.get_figure(root=True)
    if len(names) > _MOST_LABELS:
        return
    figure.draw_without_rendering()
    spots = ax.transData.transform(points[[0, *names]])
    taken: list[Any] = []
    for site, name in names.items():
        for dx, dy in ((1, 1), (-1, 1), (1, -1), (-1, -1)):
            side: dict[str, Any] = {"ha": "left" if dx > 0 else "right", "va": "bottom" if dy > 0 else "top"}
            label = ax.annotate(
                literal(name, 24),
                points[site],
                (4 * dx, 3 * dy),
                textcoords="offset points",
                fontsize=8,
                zorder=6,
                **side,
            )
            label.set_bbox({"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 0.5})
            label.set_in_layout(False)
            box = label.get_window_extent().padded(2)
            if (
                not box.count_overlaps(taken)
                and not box.count_contains(spots)
                and ax.bbox.count_contains(box.corners()) == 4
            ):
                taken.append(box)
                break
            label.remove()
