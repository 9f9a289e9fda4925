"""The tuning of the table of expected costs."""

from typing import NamedTuple


class Curves(NamedTuple):
    """What the stock after a delivery costs until the next one, on a grid of stocks."""

    fractions: tuple[float, ...] = (0.0, 0.3, 0.6, 0.8, 0.9)  # grid points, as shares of the mean demand,
    deviations: tuple[float, float] = (-3.0, 5.0)  # then evenly between so many deviations from it,
    farthest: float = 60.0  # then ever wider apart up to so many: a truck that is nearly always full needs such stock
    table_points: int = 33  # in the even part, for the table; the wide part has a third as many
    level_points: int = 129  # and for tuning levels
    random_days: int = 3  # only the last days before a delivery are likely to run out; earlier ones count as steady
    least_holding: float = 1e-5  # as a share of a lost sale, so that free stock has a finite best level
    cut_normal: float = 0.35  # above this deviation / mean, it matters that negative draws become 0
    # A history is only a sample of the future. Each figure is spread by this many of its retailer's deviations,
    blur: float = 0.5
    blur_points: int = 7  # in so many equally likely steps


class Shortfall(NamedTuple):
    # The table has a column for a truck with so many deviations of its load to spare; and one for ample room.
    slacks: tuple[float, ...] = (1.8, 1.25, 0.85, 0.55, 0.33, 0.16, 0.04)
    ample: float = 3.2
    peak_power: int = 8  # a smaller delivery of a pattern shares in the risk by its size to this power
    upside: float = 0.975  # a history's busy days are judged by this quantile, as if it were a normal distribution's


CURVES, SHORTFALL = Curves(), Shortfall()
