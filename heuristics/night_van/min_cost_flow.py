"""The quantities to move on one given tour: a minimum-cost flow around it, by greedy augmenting paths.

The nodes are the stops of `work.trial`. The arcs are its legs, each of which carries up to the van's capacity. Each
stop values its stock by a concave, piecewise-linear function. Its *marginal gain* is the value of one unit more, and
its *marginal loss* is the value of the last unit that it holds.

An augmentation serves the stop with the highest marginal gain from its cheapest sender. It moves stock until either
end reaches a breakpoint of its value function, or a leg on the way is saturated. A path from an earlier stop uses
forward arcs, on which the van then carries more. A path from a later stop uses backward arcs, which cancel some of the
flow to that stop. The cost per unit and km is charged on the direct distance, and is not refunded when flow is
cancelled. With such a cost, the flow need not be optimal.

Throughout, `work.inventory` has each stop's stock under the present flow. Where the order of the stops matters,
`work.leg` has each leg's load, which stays from 0 to the capacity.
"""

import numpy as np

from cirp.heuristics.night_van.search_state import update_marginal_values
from cirp.heuristics.night_van.tour_moves import INDEX
from cirp.runtime.compiled import called_kernel, inner_kernel

# An augmentation must save more than this for each unit.
_MIN_UNIT_SAVING = 1e-12


@called_kernel
def solve_flow(work: np.record, sites: np.ndarray, km: np.ndarray, size: int, order_matters: bool) -> float:
    """Compute the flow on the first `size` stops of `work.trial`, and return what it saves.

    Unless `order_matters`, the van's capacity and the depot are ignored.
    """
    tour = work.trial
    inventory = work.inventory
    for k in range(size):
        inventory[k] = sites[tour[k]].initial
        touches_depot = work.first_retailer > 0 and (k == 0 or k == size - 1)
        work.leg[k].load = 0.0
        work.leg[k].residual_capacity = 0.0 if touches_depot else work.capacity

    saving = 0.0
    while True:
        recipient = INDEX(0)
        highest_gain = -np.inf
        lowest_loss = np.inf
        for k in range(size):
            recipient = INDEX(k) if inventory[k].marginal_gain > highest_gain else recipient
            highest_gain = max(highest_gain, inventory[k].marginal_gain)
            lowest_loss = min(lowest_loss, inventory[k].marginal_loss)
        if highest_gain <= lowest_loss:
            break
        sender, unit_saving, path_capacity, is_forward = _cheapest_sender(work, km, size, recipient, order_matters)
        if unit_saving <= _MIN_UNIT_SAVING:
            # No sender is worth it, so this stop is passed over from now on.
            inventory[recipient].marginal_gain = -np.inf
            continue

        source = inventory[sender]
        sink = inventory[recipient]
        lower_edge = sites[tour[sender]].edges[INDEX(source.segment_below)]
        upper_edge = sites[tour[recipient]].edges[INDEX(sink.segment_above + 1)]
        available = source.stock - lower_edge
        wanted = upper_edge - sink.stock
        quantity = min(available, wanted, path_capacity)
        # A stock that reaches its breakpoint is set to it exactly, so that rounding cannot stall the loop.
        source.stock = lower_edge if available == quantity else source.stock - quantity
        sink.stock = upper_edge if wanted == quantity else sink.stock + quantity
        update_marginal_values(sites[tour[sender]], source, work.segment_count)
        update_marginal_values(sites[tour[recipient]], sink, work.segment_count)
        saving += unit_saving * quantity

        if order_matters:
            position = sender if is_forward else recipient
            end = recipient if is_forward else sender
            added_load = quantity if is_forward else -quantity
            while position != end:
                work.leg[position].load += added_load
                work.leg[position].residual_capacity -= added_load
                position = _following(position, size)

    # The stops that were passed over get their marginal gains back.
    for k in range(work.first_retailer, size):
        if inventory[k].segment_above < work.segment_count:
            inventory[k].marginal_gain = sites[tour[k]].slope[INDEX(inventory[k].segment_above)]
    return saving


@inner_kernel
def _cheapest_sender(
    work: np.record, km: np.ndarray, size: int, recipient: int, order_matters: bool
) -> tuple[int, float, float, bool]:
    """The best augmenting path to the stop at position `recipient`.

    Return the sender's position, the saving for each unit, the most that the path can carry, and whether the path
    uses forward arcs.
    """
    tour = work.trial
    inventory = work.inventory
    gain = inventory[recipient].marginal_gain
    sender = INDEX(0)
    best_saving = -np.inf
    path_capacity = np.inf
    is_forward = True
    if not order_matters:
        for k in range(size):
            saving = gain - inventory[k].marginal_loss - work.unit_km_cost * km[tour[k], tour[recipient]]
            # With large costs, rounding can put a stop's gain above its own loss. It must not send to itself forever.
            saving = -np.inf if k == recipient else saving
            sender = INDEX(k) if saving > best_saving else sender
            best_saving = max(saving, best_saving)
        return sender, best_saving, path_capacity, is_forward

    # An earlier stop can send as much as the legs in between have room for.
    # A later stop can give up as much as the legs in between carry to it.
    for from_earlier in (True, False):
        position = INDEX(recipient)
        bottleneck = np.inf
        for _ in range(size - 1):
            if from_earlier:
                position = _preceding(position, size)
                bottleneck = min(bottleneck, work.leg[position].residual_capacity)
            else:
                bottleneck = min(bottleneck, work.leg[position].load)
                position = _following(position, size)
            if bottleneck <= work.tolerance:
                break
            saving = gain - inventory[position].marginal_loss - work.unit_km_cost * km[tour[position], tour[recipient]]
            if saving > best_saving:
                sender = position
                best_saving = saving
                path_capacity = bottleneck
                is_forward = from_earlier
    return sender, best_saving, path_capacity, is_forward


@inner_kernel
def reachable_marginal_values(work: np.record, size: int, leg: int) -> tuple[float, float]:
    """The highest marginal gain and the lowest marginal loss that a new stop after position `leg` could reach.

    They are those of the flow that was computed last, and of the stops to which an augmenting path leads.
    """
    highest_gain = -np.inf
    lowest_loss = np.inf

    # The new stop can relieve an earlier stop of what the van carries from there, or get more from it if there is room.
    position = INDEX(leg)
    load = work.leg[leg].load
    room = work.capacity - load
    for _ in range(size):
        if load > work.tolerance:
            highest_gain = max(highest_gain, work.inventory[position].marginal_gain)
        if room > work.tolerance:
            lowest_loss = min(lowest_loss, work.inventory[position].marginal_loss)
        position = _preceding(position, size)
        load = min(load, work.leg[position].load)
        room = min(room, work.leg[position].residual_capacity)

    # The new stop can send more to a later stop if there is room, or take over what the van carries to there.
    position = _following(INDEX(leg), size)
    load = work.leg[leg].load
    room = work.capacity - load
    for _ in range(size):
        if room > work.tolerance:
            highest_gain = max(highest_gain, work.inventory[position].marginal_gain)
        if load > work.tolerance:
            lowest_loss = min(lowest_loss, work.inventory[position].marginal_loss)
        load = min(load, work.leg[position].load)
        room = min(room, work.leg[position].residual_capacity)
        position = _following(position, size)
    return highest_gain, lowest_loss


@inner_kernel
def _following(position: int, size: int) -> int:
    return INDEX(position + 1 if position + 1 < size else 0)


@inner_kernel
def _preceding(position: int, size: int) -> int:
    return INDEX(position - 1 if position > 0 else size - 1)
