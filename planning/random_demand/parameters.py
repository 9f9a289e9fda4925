"""The parameters of planning for random demand."""

from typing import NamedTuple


class Stages(NamedTuple):
    """Shares are of the budget."""

    finalists: int = 5
    bold: float = 0.12  # of the search, for one more finalist by a table
    caution: float = 0.4  # that has only this share of the fear of a full truck
    reserve: float = 0.3  # of a time limit, at most, for tuning and measuring
    reserve_seconds: tuple[float, float] = (0.4, 0.01)  # and no more than this, and this for each retailer
    measuring: float = 0.5  # the share of that which further finalists must leave
    fill_tunings: int = 3  # a fill rate takes so many times as long, and has so many times fewer finalists
    pricing_rounds: int = 4  # short searches that look for the price of a lost sale that reaches a fill rate
    pricing: float = 0.07  # for each
    price_settled: float = 1.15  # they end once the price would change by less than this factor
    price_step: float = 8.0  # the most by which a round changes that price


class Sharing(NamedTuple):
    """Planning for a policy that shares. Duals are shares of a lost sale's cost; the rest are shares of the budget."""

    steady: float = 0.24  # for the first search, on steady demand
    lean: float = 0.14  # for the next,
    lean_price: float = 0.15  # at this price
    alone: float = 0.18  # and for one at the full price, which gives the plan without sharing
    forecast: float = 0.05  # of the time that is then left, at most, to measure that plan
    prices: tuple[float, ...] = (0.8, 0.4, 0.2, 0.08)  # for the levels of each of those plans,
    heats: float = 0.13  # which are all simulated
    last: float = 0.06  # for one more search,
    last_price: float = 0.6  # at this share of the winner's price
    steps: tuple[float, ...] = (0.7, 1.0, 1.4)  # factors on the winner's price, for the levels of the finalists
    final: float = 0.14  # and what is left after this measures the winner
    # How many nights are simulated, times the retailers
    cells_per_step: float = 2.0  # of a budget in iterations
    cells_per_second: float = 30_000  # for each job under a time limit, until the true speed is known
    safety: float = 0.9
    parallel_cells: int = 100_000  # below this, starting processes takes longer than it saves


STAGES = Stages()
SHARING = Sharing()
