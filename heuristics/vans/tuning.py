"""The tuning of the night van's searches."""

from typing import NamedTuple


class Tours(NamedTuple):
    """The search for one short tour."""

    optimal_up_to: int = 12  # stops; dynamic programming takes a millisecond there, and doubles with each one more
    effort: int = 2000  # search steps a stop, for a tour that will be driven
    simulated_effort: int = 10  # and for one that is only billed
    most_steps: int = 200_000
    most_removed: int = 10  # neighbouring stops that one step takes out
    descent_every: int = 2  # a full descent follows this many steps a stop


class Sharing(NamedTuple):
    """The search for the tours that pay."""

    most_stops: int = 24  # on one tour
    neighbours: int = 24  # a tour may add this many nearest retailers of each of its stops
    trials: int = 60  # a tour of k stops tries out its trials / k² most hopeful additions
    look_ahead: int = 2  # additions that may lose money before a tour stops growing


TOURS, SHARING = Tours(), Sharing()
