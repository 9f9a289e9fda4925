"""The tuning of the night van's searches."""

from typing import NamedTuple


class Tours(NamedTuple):
    """The search for one short tour."""

    optimal_up_to: int = 12  # stops; dynamic programming takes a millisecond there, and doubles with each one more
    effort: int = 2000  # search steps a stop, for a tour that will be driven
    simulated_effort: int = 2  # and for one that is only billed
    most_steps: int = 200_000
    most_removed: int = 10  # neighbouring stops that one step takes out
    descent_every: int = 2  # a full descent follows this many steps a stop


class LoadedTours(NamedTuple):
    """The search for a short tour whose load must stay within the van."""

    coolings: int = 24
    steps: int = 120  # in each, for every pair of stops,
    most_steps: int = 150_000  # but no more than these
    heat: tuple[float, float] = (0.5, 0.02)  # the first and the last temperature, in mean legs
    price: float = 1.0  # the first price of an overload by one whole van, in mean legs;
    price_step: float = 1.02  # it rises or falls by this factor, as the tour is overloaded or not,
    price_every: int = 50  # after so many steps


class Sharing(NamedTuple):
    """The search for the tours that pay."""

    most_stops: int = 24  # on one tour
    neighbours: int = 24  # a tour may add this many nearest retailers of each of its stops
    trials: int = 27  # a tour of k stops tries out its trials / k² most hopeful additions
    look_ahead: int = 1  # additions that may lose money before a tour stops growing
    patience: int = 6  # the search ends after so many seeds in a row that grow no tour,
    sites_per_miss: int = 25  # and one more for so many retailers;
    spare_tours: int = 1  # or once it has so many tours more than there are vans
    exchanged: float = 0.7  # a stop may give way to another if it adds less than this share of a mean stop's profit
    reorders: int = 15  # other orders of its stops that a tour tries out, where the order limits the load


TOURS, LOADED_TOURS, SHARING = Tours(), LoadedTours(), Sharing()
