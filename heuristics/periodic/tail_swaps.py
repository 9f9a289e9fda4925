"""The exchange of two trips' tails, known as 2-opt*.

Strings are short, so removing them cannot move a long run of stops to another trip. This move does that at once.
"""

from cirp.heuristics.periodic.edits import first_visit
from cirp.heuristics.periodic.instance import Instance
from cirp.heuristics.periodic.parameters import CANDIDATES
from cirp.heuristics.periodic.undo_log import save_trip_with_visits
from cirp.heuristics.periodic.working_arrays import State
from cirp.runtime.compiled import inner_kernel
from cirp.runtime.rng import uniform


@inner_kernel
def swap_tails(instance: Instance, state: State, seed: int) -> None:
    """Let a visit be followed by a near visit of another trip and by the rest of that trip, which gets the old tail.

    Nothing changes if there is no such visit, or if a tail cannot move. The caller must recompute the saved trips.
    """
    own_trip = state.visit[seed].trip
    own_tail = state.visit[seed].next
    other_tail = _near_visit_of_another_trip(instance, state, seed)
    other_trip = state.visit[other_tail].trip
    if other_tail == 0:
        return
    if not (_may_move(instance, state, own_tail, other_trip) and _may_move(instance, state, other_tail, own_trip)):
        return
    save_trip_with_visits(state, own_trip)
    save_trip_with_visits(state, other_trip)
    if state.trip[other_trip].first == other_tail:
        state.trip[other_trip].first = own_tail
    else:
        end_of_head = state.trip[other_trip].first
        while state.visit[end_of_head].next != other_tail:
            end_of_head = state.visit[end_of_head].next
        state.visit[end_of_head].next = own_tail
    state.visit[seed].next = other_tail
    _give_to_trip(state, own_tail, other_trip)
    _give_to_trip(state, other_tail, own_trip)


@inner_kernel
def _near_visit_of_another_trip(instance: Instance, state: State, seed: int) -> int:
    """Draw a visit of the same day, with odds that fall with its distance. It is 0 if none was drawn."""
    visit = state.visit[seed]
    day = instance.patterns.delivery[visit.delivery].day
    for k in range(1, instance.travel.neighbours.shape[1]):
        other = first_visit(instance, instance.travel.neighbours[visit.site, k], day)
        is_on_other_trip = state.visit[other].trip != 0 and state.visit[other].trip != visit.trip
        if is_on_other_trip and uniform(state.random) < CANDIDATES.tail_probability:
            return other
    return 0


@inner_kernel
def _may_move(instance: Instance, state: State, visit_index: int, trip_index: int) -> bool:
    """Whether a trip's vehicle may serve all stops of a tail. A tail with a part of a split delivery never moves."""
    class_index = state.vehicle_day[state.trip[trip_index].vehicle_day].class_index
    while visit_index != 0:
        visit = state.visit[visit_index]
        if instance.site[visit.site].slots > 1 or not instance.may_serve[visit.site, class_index]:
            return False
        visit_index = visit.next
    return True


@inner_kernel
def _give_to_trip(state: State, visit_index: int, trip_index: int) -> None:
    while visit_index != 0:
        state.visit[visit_index].trip = trip_index
        visit_index = state.visit[visit_index].next
