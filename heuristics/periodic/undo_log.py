"""The undo log of a step. Each record is saved before its first change, so that a rejected step can be taken back.

The log also tells what a step has changed, and so what it has added to the cost.
"""

from cirp.heuristics.periodic.instance import Instance
from cirp.heuristics.periodic.timing import retime
from cirp.heuristics.periodic.working_arrays import UNDECIDED, State
from cirp.runtime.compiled import inner_kernel


@inner_kernel
def save_vehicle_day(state: State, number: int) -> None:
    """Save a vehicle day's record, unless this step already has."""
    if not state.vehicle_day[number].saved:
        status = state.status[0]
        state.undo.vehicle_day[status.saved_day_count] = state.vehicle_day[number]
        state.undo.vehicle_day_number[status.saved_day_count] = number
        status.saved_day_count += 1
        state.vehicle_day[number].saved = True


@inner_kernel
def save_trip(state: State, number: int) -> None:
    """Save a trip's record without its visits, unless this step already has."""
    if not state.trip[number].saved:
        status = state.status[0]
        state.undo.trip[status.saved_trip_count] = state.trip[number]
        state.undo.trip_number[status.saved_trip_count] = number
        status.saved_trip_count += 1
        state.trip[number].saved = True


@inner_kernel
def save_trip_with_visits(state: State, number: int) -> None:
    """Save a trip, its vehicle day and its visits, unless this step already has. The visits are saved in order."""
    trip = state.trip[number]
    if trip.visits_saved:
        return
    status = state.status[0]
    save_trip(state, number)
    save_vehicle_day(state, trip.vehicle_day)
    trip.visits_saved = True
    visit_index = trip.first
    while visit_index != 0:
        state.undo.visit[status.saved_visit_count] = state.visit[visit_index]
        state.undo.visit_number[status.saved_visit_count] = visit_index
        status.saved_visit_count += 1
        visit_index = state.visit[visit_index].next


@inner_kernel
def save_pattern(state: State, site: int) -> None:
    """Save a retailer's pattern. A step does so at most once for each retailer."""
    status = state.status[0]
    state.undo.pattern[status.saved_pattern_count].site = site
    state.undo.pattern[status.saved_pattern_count].pattern = state.pattern[site]
    status.saved_pattern_count += 1


@inner_kernel
def cost_change(instance: Instance, state: State) -> tuple[float, float]:
    """What this step has added to the objective, and what it has added to the penalties."""
    status = state.status[0]
    undo = state.undo
    objective_change = 0.0
    penalty_change = 0.0
    for k in range(status.saved_trip_count):
        trip = state.trip[undo.trip_number[k]]
        objective_change += trip.cost - undo.trip[k].cost
        penalty_change += status.load_penalty * (trip.overload - undo.trip[k].overload)
    for k in range(status.saved_day_count):
        vehicle_day = state.vehicle_day[undo.vehicle_day_number[k]]
        objective_change += vehicle_day.cost - undo.vehicle_day[k].cost
        penalty_change += status.time_penalty * (vehicle_day.excess_hours - undo.vehicle_day[k].excess_hours)
    for k in range(status.saved_pattern_count):
        saved = undo.pattern[k]
        objective_change += instance.patterns.stock_cost[saved.site, state.pattern[saved.site]]
        if saved.pattern != UNDECIDED:
            objective_change -= instance.patterns.stock_cost[saved.site, saved.pattern]
    return objective_change, penalty_change


@inner_kernel
def accept_step(state: State) -> None:
    """Bring the counts of violations up to date, release the emptied trips, and empty the log."""
    status = state.status[0]
    undo = state.undo
    for k in range(status.saved_trip_count):
        trip = state.trip[undo.trip_number[k]]
        trip.saved = False
        trip.visits_saved = False
        status.overloaded_trips += int(trip.overload > 0) - int(undo.trip[k].overload > 0)
        if trip.size == 0:
            state.free_trips[status.free_trip_count] = undo.trip_number[k]
            status.free_trip_count += 1
    for k in range(status.saved_day_count):
        vehicle_day = state.vehicle_day[undo.vehicle_day_number[k]]
        vehicle_day.saved = False
        status.late_days += int(vehicle_day.excess_hours > 0) - int(undo.vehicle_day[k].excess_hours > 0)
    _empty_log(state)


@inner_kernel
def undo_step(instance: Instance, state: State, free_trip_count: int) -> None:
    """Restore all that the log holds, and empty it. `free_trip_count` is as it was before the step."""
    status = state.status[0]
    undo = state.undo
    status.free_trip_count = free_trip_count
    # A visit that this step has added is not in the log, so all visits of the changed trips are first unmade.
    for k in range(status.saved_trip_count):
        trip = state.trip[undo.trip_number[k]]
        visit_index = trip.first if trip.visits_saved else 0
        while visit_index != 0:
            state.visit[visit_index].trip = 0
            visit_index = state.visit[visit_index].next
        state.trip[undo.trip_number[k]] = undo.trip[k]
    for k in range(status.saved_visit_count):
        state.visit[undo.visit_number[k]] = undo.visit[k]
    for k in range(status.saved_day_count):
        state.vehicle_day[undo.vehicle_day_number[k]] = undo.vehicle_day[k]
        if instance.has_windows:
            retime(instance, state, state.vehicle_day[undo.vehicle_day_number[k]], 0)
    for k in range(status.saved_pattern_count):
        state.pattern[undo.pattern[k].site] = undo.pattern[k].pattern
    _empty_log(state)


@inner_kernel
def _empty_log(state: State) -> None:
    status = state.status[0]
    status.saved_visit_count = 0
    status.saved_trip_count = 0
    status.saved_day_count = 0
    status.saved_pattern_count = 0
