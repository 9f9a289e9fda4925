"""The validation and the bill of a night's moves, which are the same for every policy.

Retailers are positions in `problem.retailers`. `billing_kernels.py` states the rules and does the arithmetic. This
module converts a policy's answer into arrays, and a broken rule into a message.
"""

import math
import operator
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

import numpy as np

from cirp.model.van import TRANSFER, as_transfers
from cirp.runtime.errors import InputError
from cirp.simulation.network import Network
from cirp.simulation.nights.billing_kernels import CALL, Fault, check_and_bill
from cirp.simulation.nights.night import Moves, Night


class BilledMoves(NamedTuple):
    """A night's moves, after they have been validated, applied and billed."""

    transfers: np.ndarray  # of the dtype TRANSFER
    calls: np.ndarray  # the vans' stops, of the dtype CALL; tour after tour, and each tour in driving order
    stock: np.ndarray  # by retailer, after the moves
    cost: float = 0.0  # the bill
    moved: float = 0.0  # the units in all transfers
    vans: int = 0  # the number of tours
    longest_tour: float = 0.0  # the hours of the longest tour

    @classmethod
    def idle(cls, stock: np.ndarray) -> "BilledMoves":
        """A night on which nothing moves."""
        return cls(np.empty(0, dtype=TRANSFER), np.empty(0, dtype=CALL), stock)

    @property
    def tours(self) -> list[np.ndarray]:
        """The calls of each tour."""
        tour_starts = np.searchsorted(self.calls["tour"], np.arange(self.vans + 1))
        return [self.calls[start:end] for start, end in pairwise(tour_starts)]


def apply_moves(network: Network, stock: np.ndarray, moves: Moves) -> BilledMoves:
    """Apply and bill the moves, or raise an `InputError` that says which rule they break."""
    transfers, stops, tour_starts = _as_arrays(moves)
    if len(transfers) == 0 and len(stops) == 0:
        return BilledMoves.idle(stock)
    van = network.van
    tour_count = len(tour_starts) - 1
    if tour_count > van.max_vans:
        raise InputError(f"it sends {tour_count} tours; keep to max_vans, {van.max_vans:g}")
    calls, stock_after, verdict, totals = check_and_bill(
        van, stock, network.storage, network.shares, transfers, stops, tour_starts
    )
    fault, index, amount = verdict
    if fault != Fault.NONE:
        raise InputError(_message(network, transfers, Fault(fault), index, amount))
    cost, moved, longest_hours = totals
    return BilledMoves(transfers, calls, stock_after, cost, moved, tour_count, longest_hours)


def accepted_bill(night: Night, transfers: np.ndarray, tours: list[list[int]]) -> float:
    """The bill for some moves, or inf if they break a rule. Nothing is applied."""
    if not tours and len(transfers) == 0:
        return 0.0
    if len(tours) > night.van.max_vans:
        return math.inf
    storage = night.problem.column("storage")
    arrays = _as_arrays(Moves(transfers, tours))
    _, _, (fault, _, _), (cost, _, _) = check_and_bill(night.van, night.stock, storage, night.shares, *arrays)
    return cost if fault == Fault.NONE else math.inf


def _as_arrays(moves: Moves) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The transfers, the stops of all tours, and the position among those stops at which each tour starts.

    Empty tours are dropped. The last array has one more entry, for the end of the last tour.
    """
    try:
        given_transfers, given_tours = moves
        transfers = as_transfers(given_transfers)
        tours = [tour for tour in given_tours if len(tour)]
        stops = np.fromiter(map(operator.index, chain.from_iterable(tours)), dtype=np.int64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"it returned {moves!r:.200}; return Moves([(from, to, quantity), ...], [[stop, ...], ...]), "
            "with retailers as positions"
        ) from None
    tour_starts = np.array([0, *accumulate(map(len, tours))])
    return transfers, stops, tour_starts


def _message(network: Network, transfers: np.ndarray, fault: Fault, index: int, amount: float) -> str:
    """What is wrong and how to mend it. `index` is that of a retailer, a tour or a transfer, as `Fault` says."""
    ids = network.problem.ids
    van = network.van
    match fault:
        case Fault.UNKNOWN_RETAILER:
            return f"there is no retailer {index}; use positions from 0 to {len(ids) - 1}"
        case Fault.NOT_SHARING:
            return f"{ids[index]!r} has shares = false; leave it out"
        case Fault.VISITED_TWICE:
            return "a tour visits a retailer twice; list each once, without repeating the first at the end"
        case Fault.STOCK_OUT_OF_RANGE:
            storage = network.storage[index]
            return f"{ids[index]!r} would hold {amount:.6g}; keep it from 0 to its storage, {storage:g}"
        case Fault.OVERLOADED:
            return f"tour {index + 1} has {amount:.10g} on board; keep to van_capacity, {van.capacity:g}"
        case Fault.TOO_LONG:
            return f"tour {index + 1} takes {amount:.10g} hours; keep to night_hours, {van.night_hours:g}"

    sender, recipient, quantity = transfers[index].tolist()
    if fault == Fault.NO_COMMON_TOUR:
        return f"no tour visits both {ids[sender]!r} and {ids[recipient]!r}; put them on one"
    transfer = f"{quantity} moves from {ids[sender]!r} to {ids[recipient]!r}"
    if fault == Fault.FRACTIONAL_QUANTITY:
        return f"{transfer}; move a whole number, as whole_units is set"
    return f"{transfer}; move a finite, non-negative quantity between two different retailers"
