"""The tuning of the worth of stock: how finely it is worked out, and one hedge."""

from typing import NamedTuple

from cirp.model.value_function import MOST_CELLS


class Grids(NamedTuple):
    cells: int = MOST_CELLS  # linear pieces of a retailer's worth tonight:
    spare_cells: int = 2  # so many for stock beyond any need, and equal ones for the rest
    need: tuple[float, float] = (4.0, 2.0)  # that ends so many deviations and days of demand above the mean
    lattice: int = 96  # steps of its stock in the dynamic program
    lots: int = 12  # quantities that it may buy on a later night;
    largest_lot: float = 0.75  # up to this share of the lattice,
    lot_spacing: float = 1.7  # and as far apart as this power of 1, 2, 3, ...
    lacks: int = 64  # steps of what a route lacks after a full truck
    horizon: int = 90  # days over which that is followed
    prices: int = 16  # of a unit by van, that stand for all sampled ones
    damping: float = 0.5  # the share that each later round keeps of the one before
    # Real retailers tend to run short together, more than their model says. So with this chance no later van can help.
    doubt: float = 0.04
    warm_up: int = 36  # days before the first sampled night


class Sampling(NamedTuple):
    rounds: int  # of sampling nights under the worth so far, and working it out anew
    cells: int  # retailer-nights in a round,
    nights: tuple[int, int]  # but at least and at most so many nights


GRIDS = Grids()
FULL = Sampling(3, 7200, (24, 360))
ROUGH = Sampling(2, 1800, (24, 60))  # where many plans are only ranked
