"""By how much a plan may pass a limit."""

TOLERANCE = 1e-9  # the fraction by which any limit may be passed
# The searches multiply capacities, shifts and latest times by this factor. It allows a little less than the checker
# does, so that rounding cannot make the checker refuse what a search has accepted.
LIMIT_FACTOR = 1 + 0.9 * TOLERANCE
# A proof widens a limit by this factor. It adds up in another order than the checker, and must not lose a valid plan
# to rounding. What it accepts is therefore checked afterwards.
RELAXATION_FACTOR = 1 + 1.05 * TOLERANCE
# A lower bound widens capacities and shifts by this factor, so that it loses no valid route to rounding.
WIDENING = 1 + 2 * TOLERANCE
VISITS_TOLERANCE = 0.005  # so that 0.33 visits a week is one in three weeks


def within(value: float, limit: float | None) -> bool:
    """Whether `value` respects a limit, up to the feasibility tolerance. A limit of None is no limit."""
    return limit is None or value <= limit * (1 + TOLERANCE)
