"""The parameters of forecasts."""

from typing import NamedTuple


class Forecast(NamedTuple):
    """Measuring the cost to expect."""

    runs: int = 20
    days: int = 720  # of a run, at most
    good_days: int = 100  # shorter runs are not made more numerous
    least_days: int = 28
    # A run starts with no backlog, so it is warmed up: without sharing, which is quick, and then under its policy.
    idle_days: int = 200
    warm_up: float = 0.12  # as a share of the days that count
    cells: int = 3_000_000  # days times runs times retailers, at most
    cells_per_second: float = 2e6  # to size that under a time limit


FORECAST = Forecast()
