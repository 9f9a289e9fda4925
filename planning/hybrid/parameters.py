"""The parameters of the hybrid method."""

from typing import Literal, NamedTuple

from cirp.heuristics.fixed_routes.parameters import FIRM, GENTLE, Pressure


class Style(NamedTuple):
    """Of one joint search."""

    heat: float = 1.0  # the factor on its first temperature
    guide: float = 0.5  # its guide price, as a share of what a tight fleet's hour may be worth
    pressure: Pressure | None = None  # without it, the price of overtime adapts
    start: Literal["best", "lean", "family"] = "best"  # or fresh routes that save hours; those on cycles that pack well


class Hybrid(NamedTuple):
    # Shares of the budget
    priced: float = 0.05  # for the first plan, on routes with priced hours
    priced_routes: float = 0.85  # of that, for its routes
    probe: float = 0.04  # for one short search on a fleet size
    all_probes: float = 0.3
    first_cooling: float = 0.35  # of what is then left, if that is too little for equal restarts
    refine: float = 0.12
    polish: float = 0.01
    refining: Style = Style(heat=0.25)
    # The choice of fleet size
    utilisation: float = 0.93  # that the first probe assumes
    first_stride: int = 16  # the probes first step by the fleet size divided by this
    large_fleet: int = 16  # from this size, a long search may shed vehicles that the probes could not:
    shed: int = 60  # one in so many
    hope: float = 0.02  # the share of the cost that a first long search may gain on a probe
    hope_fade: int = 2  # a fleet that has fitted keeps that hope divided by (1 + its tries) to this power
    doubt: float = 0.008  # the share by which each try raises a mix's promise
    smaller_hope: float = 2.0  # a fleet below the best plan's has so many times the hope,
    smaller_bonus: float = 2.0  # and is favoured by the cost of so many vehicles,
    bonus_fade: int = 3  # divided by (1 + its tries) to this power
    most_walked_types: int = 3  # with more types, the mixes are too many to walk through, and vehicles are only hired
    hired_reserve: int = 2  # of each type, so many times the first guess at the whole fleet are for hire
    hired_guide: float = 1.2  # as a style's `guide`; above 1, since no vehicle is busy all day
    # Tries for a small and tight fleet
    squeezes: int = 3  # in the time of one full cooling
    squeezing: tuple[Style, ...] = (  # in turn
        Style(1, 1, FIRM, "lean"),
        Style(1, 2, GENTLE, "family"),
        Style(1, 2, None, "family"),
        Style(0.7, 1, FIRM, "best"),
    )
    lean_share: float = 0.04  # of a try, for fresh routes
    lean_price: float = 6.0  # the factor on the price of an hour for those
    family_period: int = 12  # a family has the divisors of this, or of its doubles
    family_weeks: int = 2  # the same with a calendar


class SetPartitioning(NamedTuple):
    """What the LP does for the hybrid search."""

    least_steps: int = 20  # of the budget, times the square of the retailers, for the LP to be used at all
    most_retailers: int = 300
    most_columns: int = 200_000  # that were seen; the oldest are forgotten
    ruling_out: float = 0.05  # the share of the budget that the bound may take for one fleet size
    parts: int = 24  # of a shift, at most
    cutting: float = 0.35  # of the time of set partitioning, for the LP and its cuts,
    pricing: float = 0.25  # and for more routes, each time it has finished


HYBRID = Hybrid()
SET_PARTITIONING = SetPartitioning()
