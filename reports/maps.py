"""What the maps of routes and of transfers have in common: true proportions, the depots, and the names of sites."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.text import Annotation

from cirp.model.problem import Problem
from cirp.reports.canvas import BLACK, label_text
from cirp.runtime.errors import InputError

# The size of a new figure for a map, in inches.
MAP_WIDTH = 8
MAP_HEIGHT = 7

# If more retailers than this are to be named, none is. The same holds for depots.
_MAX_LABELS = 45

# The corners of a site at which its name may stand, in order of preference, as signs of x and y.
_LABEL_CORNERS = ((1, 1), (-1, 1), (1, -1), (-1, -1))


def draw_base_map(ax: Axes, problem: Problem) -> np.ndarray:
    """Set up a map with true proportions, and draw the depots. Return the points to plot, as [site, x or y]."""
    if problem.points is None:
        raise InputError("a map needs coordinates for the depot and every retailer; add them to the problem")
    points = problem.points.copy()
    depot_x = points[0, 0]
    if problem.geographic:
        # Longitudes are kept within 180 degrees of the depot's, so that a map may cross the date line.
        points[:, 0] = (points[:, 0] - depot_x + 180) % 360 - 180 + depot_x
        latitudes = points[:, 1]
        middle_latitude = (latitudes.min() + latitudes.max()) / 2
        ax.set(xlabel="longitude", ylabel="latitude")
        ax.set_aspect(1 / max(math.cos(math.radians(middle_latitude)), 0.01), adjustable="datalim")
    else:
        ax.set(xlabel="x (km)", ylabel="y (km)")
        ax.set_aspect(1, adjustable="datalim")
    ax.ticklabel_format(useOffset=False)
    ax.margins(0.07)
    x, y = points[list(problem.roads.depot_sites)].T
    ax.scatter(x, y, marker="s", s=70, color=BLACK, edgecolor="white", zorder=5, label="depot")
    return points


def retailer_points(problem: Problem, points: np.ndarray) -> np.ndarray:
    """The points of the retailers, in order, among those of all sites."""
    return points[1 : len(problem.retailers) + 1]


def marker_size(problem: Problem) -> float:
    """The area of a retailer's marker, in square points. It shrinks as the retailers grow in number."""
    return float(np.clip(2500 / len(problem.retailers), 3, 30))


def label_sites(ax: Axes, problem: Problem, points: np.ndarray, retailers: Collection[str]) -> None:
    """Write the ids of some retailers and, if there are several depots, of these.

    Each name stands at the first corner of its site where it lies within the axes and covers no other name, no named
    site and no depot. A name without such a corner is left out. The depots choose first.
    """
    depot_sites = problem.roads.depot_sites
    names = {}
    if 1 < len(depot_sites) <= _MAX_LABELS:
        names = {site: str(depot.id) for site, depot in zip(depot_sites, problem.all_depots, strict=True)}
    if len(retailers) <= _MAX_LABELS:
        names |= {problem.site[retailer]: retailer for retailer in retailers}
    if not names:
        return
    figure: Any = ax.get_figure(root=True)
    figure.draw_without_rendering()  # this settles the layout, so that positions in pixels are final
    site_pixels = ax.transData.transform(points[[*depot_sites, *names]])
    placed_boxes: list[Any] = []
    for site, name in names.items():
        for x_sign, y_sign in _LABEL_CORNERS:
            label = _add_label(ax, name, points[site], x_sign, y_sign)
            if site in depot_sites:
                label.set(fontweight="bold", fontsize=9, position=(6 * x_sign, 5 * y_sign))
            box = label.get_window_extent().padded(2)
            covers_something = box.count_overlaps(placed_boxes) or box.count_contains(site_pixels)
            is_inside_axes = ax.bbox.count_contains(box.corners()) == 4
            if is_inside_axes and not covers_something:
                placed_boxes.append(box)
                break
            label.remove()


def _add_label(ax: Axes, name: str, point: Any, x_sign: int, y_sign: int) -> Annotation:
    label = ax.annotate(
        label_text(name, 24),
        xy=point,
        xytext=(4 * x_sign, 3 * y_sign),
        textcoords="offset points",
        ha="left" if x_sign > 0 else "right",
        va="bottom" if y_sign > 0 else "top",
        fontsize=8,
        zorder=6,
    )
    label.set_bbox({"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 0.5})
    label.set_in_layout(False)
    return label
