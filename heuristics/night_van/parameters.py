"""The parameters of the night van's heuristics."""

from typing import NamedTuple


class TourParameters(NamedTuple):
    """The search for a short tour through given stops."""

    # Held-Karp solves tours of up to this many stops. Its time is a millisecond at 12, and doubles with each stop.
    optimal_up_to: int = 12
    # The steps of ruin and recreate for each stop, on a tour that will be driven.
    effort: int = 2000
    # The steps of ruin and recreate for each stop, on a tour of which a simulation needs only the cost.
    simulated_effort: int = 2
    # The limit on the steps of one search, whatever the effort.
    max_steps: int = 200_000
    # The most neighbouring stops that one step removes.
    max_removed: int = 10
    # On a tour of n stops, a descent to a local optimum is made once in every `descent_every` · n steps.
    descent_every: int = 2


class PickupAndDeliveryParameters(NamedTuple):
    """The simulated annealing for a tour whose load must stay within the van."""

    # The number of annealing runs at the default effort.
    runs: int = 24
    # A run on n stops has this many steps, times n².
    steps_per_pair: int = 120
    # The limit on the steps of one run.
    max_steps: int = 150_000
    # The temperature at the start of a run, in mean leg lengths.
    first_temperature: float = 0.5
    # The temperature at the end of a run, in mean leg lengths.
    last_temperature: float = 0.02
    # The penalty for an overload of one whole van at the start of a run, in mean leg lengths.
    first_penalty: float = 1.0
    # The penalty is multiplied by this factor while the tour is overloaded, and divided by it otherwise.
    penalty_factor: float = 1.02
    # The steps between two adjustments of the penalty.
    penalty_every: int = 50


class SharingParameters(NamedTuple):
    """The search for the profitable tours of one night."""

    # The most retailers on one tour.
    max_stops: int = 24
    # The candidates for insertion into a tour are this many nearest retailers of each of its stops.
    neighbours: int = 24
    # An insertion into a tour of k stops evaluates up to `insertion_trials` / k² candidates, or one if that is more.
    insertion_trials: int = 27
    # Insertions into a tour end once more than this many in a row have not raised its best profit.
    look_ahead: int = 1
    # The search ends after this many seeds (retailers that a tour is built around) in a row give no profitable tour.
    patience: int = 6
    # `patience` is raised by the number of sites divided by this.
    sites_per_extra_seed: int = 25
    # The search ends once it has this many more tours than there are vans.
    spare_tours: int = 1
    # A stop may be exchanged for another if it adds at most this fraction of the tour's mean profit per stop.
    exchange_fraction: float = 0.7
    # The most other orders of its stops that a tour evaluates in one pass, where the order limits the load.
    reorder_trials: int = 15


TOURS = TourParameters()
PICKUP_AND_DELIVERY = PickupAndDeliveryParameters()
SHARING = SharingParameters()
