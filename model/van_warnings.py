"""Warnings that the settings of the night van make sharing look better than it would be."""

from cirp.model.problem import Problem

_USUAL_SHIFT = 8.0  # hours


def long_tour_warning(problem: Problem, hours: dict[str, float]) -> str:
    """A warning if a van tour takes more than a shift and the problem sets no `night_hours`. Otherwise it is empty.

    `hours` has the longest tour of each policy.
    """
    shift = max((truck.shift_hours for truck in problem.trucks if truck.shift_hours), default=_USUAL_SHIFT)
    tours = " and ".join(f"{longest:,.1f} hours under {name}" for name, longest in hours.items() if longest > shift)
    if not tours or problem.redistribution.night_hours is not None:
        return ""
    return (
        f"The longest van tour takes {tours}, which no driver could do in a shift of {shift:g}. "
        "Set night_hours and stop_hours under [redistribution], or give --night-hours."
    )


def free_van_note(problem: Problem) -> str:
    """What a verdict in favour of sharing must admit if a van tour has no fixed cost. Otherwise it is empty."""
    if problem.tariff.tour_cost:
        return ""
    return "The van has no fixed cost, such as a driver's; if it should, set tour_cost under [redistribution]."
