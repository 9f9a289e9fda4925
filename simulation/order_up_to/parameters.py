"""The tuning of planning for random demand."""

from typing import NamedTuple


class Levels(NamedTuple):
    """Tuning a plan's levels without sharing."""

    days: int = 12_000  # that are drawn, at most
    least_days: int = 1500
    cells: int = 8_000_000  # and no more than so many figures, if that leaves the least
    deliveries: int = 3000  # of one route that are simulated, at most
    warm_up: float = 0.03  # the share of those that does not count
    iterations: int = 40  # of the quasi-Newton method
    fill_margin: float = 0.97  # a fill rate is aimed at with this share of the losses that it allows
    price_tries: int = 10  # for the price of a lost sale that reaches it
    price_steps: tuple[float, float] = (3.0, 0.02)  # in logarithms: the widest step, and how near the losses must come


LEVELS = Levels()
