"""The parameters of the value function: the sizes of its grids and samples, and one hedge against model error."""

from typing import NamedTuple

from cirp.model.value_function import MAX_SEGMENTS


class Approximation(NamedTuple):
    """How the value function is approximated."""

    # The linear segments of a retailer's value function.
    segments: int = MAX_SEGMENTS
    # This many of the segments cover stock above any likely demand. The others divide the rest into equal parts.
    excess_segments: int = 2
    # Likely demand ends this many standard deviations above the mean, plus `likely_demand_days`.
    likely_demand_deviations: float = 4.0
    # Likely demand ends this many days of mean demand above the mean, plus `likely_demand_deviations`.
    likely_demand_days: float = 2.0
    # The steps of a retailer's stock grid in its dynamic program.
    stock_steps: int = 96
    # The number of different quantities that a retailer may receive on a later night.
    quantities: int = 12
    # The largest quantity that a retailer may receive on a later night, as a fraction of its stock grid.
    largest_quantity: float = 0.75
    # The quantities that a retailer may receive are in proportion to this power of 1, 2, 3, ...
    quantity_exponent: float = 1.7
    # The points of the grid for a truck's shortfall.
    shortfall_points: int = 64
    # The days for which a truck's shortfall is followed through later deliveries.
    shortfall_horizon: int = 90
    # At most this many quantiles stand for all sampled costs of a unit that comes by van.
    cost_quantiles: int = 16
    # The weight of the previous iteration's marginal values in each update after the first.
    damping: float = 0.5
    # The probability that no later van can help. Real retailers run short together more often than their model says.
    no_van_probability: float = 0.04
    # The days that are simulated before the first sampled night.
    warm_up_days: int = 36


class Sampling(NamedTuple):
    """How many nights are simulated to estimate the value function."""

    # Each iteration samples nights under the value function so far, and then updates it.
    iterations: int
    # The nights of an iteration are this number, divided by the number of retailers.
    retailer_nights: int
    # The fewest nights of an iteration.
    min_nights: int
    # The most nights of an iteration.
    max_nights: int


APPROXIMATION = Approximation()
# The sampling for figures that are reported.
FULL_SAMPLING = Sampling(iterations=3, retailer_nights=7200, min_nights=24, max_nights=360)
# The sampling where many plans are only ranked.
ROUGH_SAMPLING = Sampling(iterations=2, retailer_nights=1800, min_nights=24, max_nights=60)
