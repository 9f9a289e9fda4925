"""The parameters of tuning order-up-to levels."""

from typing import NamedTuple


class SampleParameters(NamedTuple):
    """The size of the sample of demand on which levels are tuned."""

    # The most days of demand that are drawn, unless a delivery pattern is so long that it needs more.
    most_days: int = 12_000
    # Large problems get fewer days, so that days times retailers stays below this number.
    most_retailer_days: int = 8_000_000
    # The fewest days that are drawn, however many retailers there are.
    fewest_days: int = 1500
    # The sample holds at least this many periods of every delivery pattern on offer, and of a periodic plan.
    fewest_periods: int = 3
    # A sample path ends with the period in which some retailer has had this many deliveries.
    most_deliveries: int = 3000
    # The fraction of a sample path that is warm-up, and whose cost does not count.
    warm_up_fraction: float = 0.03


class OptimiserParameters(NamedTuple):
    """When L-BFGS-B stops. The tolerances apply to the scaled cost and levels."""

    # The most iterations for one group of linked routes.
    iterations: int = 40
    # It stops when an iteration lowers the cost by less than this fraction.
    cost_tolerance: float = 1e-7
    # It stops when no component of the projected gradient is larger than this.
    gradient_tolerance: float = 1e-4
    # The most evaluations of the cost in one line search.
    line_search_steps: int = 10


class MultiplierParameters(NamedTuple):
    """The search for the Lagrange multiplier of a fill rate, which acts as the cost of a lost sale."""

    # Levels may lose only this fraction of the sales that the fill rate allows to be lost. The rest is a margin.
    allowed_loss_fraction: float = 0.97
    # The most multipliers that are tried for one plan.
    most_trials: int = 10
    # Until the multiplier is bracketed, one step changes its logarithm by at most this much.
    largest_log_step: float = 3.0
    # The search ends when the logarithm of the units lost is less than this far below that of the units allowed.
    log_tolerance: float = 0.02


SAMPLE = SampleParameters()
OPTIMISER = OptimiserParameters()
MULTIPLIER = MultiplierParameters()
