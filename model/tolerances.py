"""By how much a plan may pass a limit."""

TOLERANCE = 1e-9  # the fraction by which any limit may be passed
# A proof widens a limit by this factor. It adds up in another order than the checker, and must not lose a valid plan
# to rounding. What it accepts is therefore checked afterwards.
RELAXATION_FACTOR = 1 + 1.05 * TOLERANCE
VISITS_TOLERANCE = 0.005  # so that 0.33 visits a week is one in three weeks


def within(value: float, limit: float | None) -> bool:
    """Whether `value` respects a limit, up to the feasibility tolerance. A limit of None is no limit."""
    return limit is None or value <= limit * (1 + TOLERANCE)
