"""What all plots have in common: colours, axes, legends, labels, and rendering to an image."""

import io
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import offset_copy

from cirp.model.problem import Problem
from cirp.reports.tables import printable

BLUE = "#0072b2"
ORANGE = "#e69f00"
GREEN = "#009e73"
PINK = "#cc79a7"
SKY_BLUE = "#56b4e9"
RED = "#d55e00"
PURPLE = "#7a5195"
BROWN = "#8c6d31"
OLIVE = "#9cb43c"
TEAL = "#17a5b0"
BLACK = "#222222"
GREY = "#a6a6a6"

VEHICLE_COLOURS = (BLUE, ORANGE, GREEN, PINK, SKY_BLUE, RED, PURPLE, BROWN, OLIVE, TEAL)

# The width of a rendered image, in inches.
_IMAGE_WIDTH = 9


def vehicle_colour(vehicle: int) -> str:
    """The colour of a vehicle in all plots. In a large fleet the colours repeat."""
    return VEHICLE_COLOURS[vehicle % len(VEHICLE_COLOURS)]


def prepare_axes(ax: Axes | None, size: tuple[float, float]) -> Axes:
    """The given axes, or else those of a new figure of `size` inches, without a frame on the top and the right."""
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=size, layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def render_image(draw: Callable[..., Any], height: float, image_format: str) -> bytes:
    """The "png" or "svg" image of what `draw(ax=...)` plots, `height` inches high.

    In an SVG the text stays text, so that a browser's fonts can show any script. An SVG has no date and no random
    ids, so the same plot always gives the same bytes.
    """
    style: Any = {"svg.fonttype": "none", "svg.hashsalt": "cirp", "font.size": 10}
    image = io.BytesIO()
    with matplotlib.style.context(["default", style]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(_IMAGE_WIDTH, height), layout="constrained")
        draw(ax=figure.add_subplot())
        if image_format == "svg":
            no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
            figure.savefig(image, format="svg", metadata=no_metadata, dpi="figure")
        else:
            figure.savefig(image, format=image_format, dpi=150)
    return image.getvalue()


def label_text(text: object, max_length: int = 40) -> str:
    """A user's text as a label: shortened, on one line, and with no dollar sign that would start mathematics."""
    line = printable(text)
    if len(line) > max_length:
        line = line[: max_length - 1] + "…"
    return line.replace("$", r"\$")


def legend_below(ax: Axes, columns: int) -> None:
    """Put the legend under the label of the x axis, whatever the size of the axes."""
    below_axes = offset_copy(ax.transAxes, ax.get_figure(root=True), y=-36, units="points")
    ax.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=below_axes,
        ncols=columns,
        frameon=False,
        fontsize=9,
    )


def label_days(ax: Axes, problem: Problem, days: range, centre: float = 0.0) -> None:
    """Label the x axis with days, or with weekdays and weeks if the problem has a calendar.

    Each day is one unit wide, and its middle lies at its number plus `centre`.
    """
    calendar = problem.calendar
    if calendar is None:
        ax.set_xlabel("day")
        ax.xaxis.set_major_locator(MaxNLocator(16, integer=True, min_n_ticks=1))
        return
    letters = _letters_per_weekday(len(days))
    ax.set_xticks([day + centre for day in days], [calendar.weekday(day)[:letters] for day in days], fontsize=8)

    week = len(calendar.week)
    week_starts = [day for day in days if day % week == 0]
    for day in week_starts:
        ax.axvline(day + centre - 0.5, color=GREY, linewidth=0.6, zorder=0)
    weeks_per_label = len(week_starts) // 10 + 1
    for day in week_starts[::weeks_per_label]:
        ax.annotate(
            str(calendar.date_of(day) or f"week {day // week + 1}"),
            xy=(day + centre - 0.5, 0),
            xycoords=("data", "axes fraction"),
            xytext=(2, -20),
            textcoords="offset points",
            va="top",
            fontsize=8,
            annotation_clip=False,
        )


def _letters_per_weekday(days: int) -> int:
    """How many letters of each weekday's name fit on an axis with this many days."""
    if days <= 21:
        return 3
    return 2 if days <= 35 else 1
