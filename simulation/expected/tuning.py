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
    price_range: float = 1e5  # the price of a lost sale that reaches it is sought within this factor of a guess
    price_tolerance: float = 0.01  # in its logarithm


class Forecast(NamedTuple):
    """Measuring the cost to expect."""

    runs: int = 20
    days: int = 720  # of a run, at most
    least_days: int = 56
    warm_up: float = 0.15  # further days before those, as a share, since a run starts with no backlog
    cells: int = 3_000_000  # days times runs times retailers, at most


class Stages(NamedTuple):
    """Shares are of the budget."""

    finalists: int = 5
    reserve: float = 0.3  # of a time limit, at most, for tuning and measuring
    reserve_seconds: tuple[float, float] = (0.5, 0.015)  # and no more than this, and this for each retailer
    pricing_rounds: int = 4  # short searches that look for the price of a lost sale that reaches a fill rate
    pricing: float = 0.07  # for each
    price_step: float = 8.0  # the most by which a round changes that price


LEVELS, FORECAST, STAGES = Levels(), Forecast(), Stages()
