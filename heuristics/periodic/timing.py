"""Time windows by the concatenation of segments (Vidal, Crainic, Gendreau and Prins 2013).

A *segment* sums up a run of consecutive events in four numbers: its least duration, its least *time warp*, and the
earliest and the latest start that attain both. Time warp is the time by which a truck would have to travel back to be
on time, so a schedule is feasible exactly if it has none. Two segments are joined in constant time.

An *event* is a visit, the loading of a trip, or its return. For each event of a vehicle day, `segment_before` runs from
the start of the day through the event, and `segment_after` from the event to the end of the day. So any insertion is
tested in constant time. A visit has one chosen window, and takes another only when it is inserted anew.
"""

import math
from typing import Any

import numpy as np

from cirp.heuristics.periodic.instance import Instance
from cirp.heuristics.periodic.working_arrays import State
from cirp.runtime.compiled import inner_kernel

Segment = tuple[float, float, float, float]  # duration, time warp, earliest start, latest start

NO_EVENTS = (0.0, 0.0, 0.0, math.inf)


def join_segments(first: Segment, hours_between: float, second: Segment) -> Segment:
    """The segment of two others, one after the other, with some hours of driving between them.

    >>> join_segments((1.0, 0.0, 6.0, 7.0), 0.5, (1.0, 0.0, 10.0, 12.0))  # starting at 7, it waits 1.5 hours
    (4.0, 0.0, 7.0, 7.0)
    """
    first_duration, first_warp, first_earliest, first_latest = first
    second_duration, second_warp, second_earliest, second_latest = second
    offset = first_duration - first_warp + hours_between  # from the start of the first to the arrival at the second
    waiting = max(second_earliest - offset - first_latest, 0.0)
    warp = max(first_earliest + offset - second_latest, 0.0)
    return (
        first_duration + hours_between + waiting + second_duration,
        first_warp + warp + second_warp,
        max(second_earliest - offset, first_earliest) - waiting,
        min(second_latest - offset, first_latest) + warp,
    )


join = inner_kernel(join_segments)


@inner_kernel
def read_segment(segments: np.ndarray, event: int) -> Segment:
    """The segment that an array has for an event."""
    return segments[event, 0], segments[event, 1], segments[event, 2], segments[event, 3]


@inner_kernel
def _write_segment(segments: np.ndarray, event: int, segment: Segment) -> None:
    segments[event, 0], segments[event, 1], segments[event, 2], segments[event, 3] = segment


@inner_kernel
def loading_event(state: State, trip_index: int) -> int:
    """The number of the event in which a trip loads. The events of visits have the visits' own numbers."""
    return len(state.visit) + 2 * trip_index


@inner_kernel
def return_event(state: State, trip_index: int) -> int:
    """The number of the event in which a trip is back at the depot."""
    return len(state.visit) + 2 * trip_index + 1


@inner_kernel
def depot_segment(vehicle_class: Any, hours: float) -> Segment:
    """The segment of some hours at the depot, within the vehicle's time window."""
    return hours, 0.0, vehicle_class.earliest, vehicle_class.latest


@inner_kernel
def with_trip_between(state: State, previous_trip: int, trip: Segment, next_trip: int) -> Segment:
    """The segment of a whole vehicle day that has a trip's segment in place of whatever is between two of its trips."""
    day = trip
    if previous_trip != 0:
        day = join(read_segment(state.segment_before, return_event(state, previous_trip)), 0.0, day)
    if next_trip != 0:
        day = join(day, 0.0, read_segment(state.segment_after, loading_event(state, next_trip)))
    return day


@inner_kernel
def retime(instance: Instance, state: State, vehicle_day: Any, new_visit: int) -> Segment:
    """Bring the segments of a vehicle day's events up to date, and return the segment of the whole day.

    If `new_visit` is not 0, the only change since the last call is that this visit was added to an existing trip.
    """
    count, changed = _lay_out_events(instance, state, vehicle_day, new_visit)
    if count == 0:
        return NO_EVENTS
    timeline = state.timeline
    events = state.timeline_event

    segment = NO_EVENTS
    hours_before = 0.0
    if changed > 0:
        segment = read_segment(state.segment_before, events[changed - 1])
        hours_before = timeline[changed - 1, 3]
    for position in range(changed, count):
        segment = join(segment, hours_before, _own_segment(timeline, position))
        _write_segment(state.segment_before, events[position], segment)
        hours_before = timeline[position, 3]
    whole_day = segment

    segment = NO_EVENTS
    last = count - 1
    if changed > 0:
        segment = read_segment(state.segment_after, events[changed + 1])
        last = changed
    for position in range(last, -1, -1):
        segment = join(_own_segment(timeline, position), timeline[position, 3], segment)
        _write_segment(state.segment_after, events[position], segment)
    return whole_day


@inner_kernel
def _own_segment(timeline: np.ndarray, position: int) -> Segment:
    return timeline[position, 0], 0.0, timeline[position, 1], timeline[position, 2]


@inner_kernel
def _lay_out_events(instance: Instance, state: State, vehicle_day: Any, new_visit: int) -> tuple[int, int]:
    """List a vehicle day's events in `state.timeline`. Returns their number, and the position of `new_visit` or 0.

    A row has the event's hours, its earliest and its latest start, and the hours of driving to the next event.
    """
    vehicle_class = instance.vehicle_class[vehicle_day.class_index]
    earliest = vehicle_class.earliest
    latest = vehicle_class.latest
    count = 0
    changed = 0
    trip_index = vehicle_day.first_trip
    while trip_index != 0:
        trip = state.trip[trip_index]
        first_leg = vehicle_class.pace * trip.first_drive
        _write_segment(state.timeline, count, (vehicle_class.loading_hours, earliest, latest, first_leg))
        state.timeline_event[count] = loading_event(state, trip_index)
        count += 1
        visit_index = trip.first
        while visit_index != 0:
            visit = state.visit[visit_index]
            leg = vehicle_class.pace * visit.drive_to_next
            stop_hours = instance.site[visit.site].stop_hours
            _write_segment(state.timeline, count, (stop_hours, visit.earliest, visit.latest, leg))
            state.timeline_event[count] = visit_index
            if visit_index == new_visit:
                changed = count
            count += 1
            visit_index = visit.next
        _write_segment(state.timeline, count, (0.0, earliest, latest, 0.0))
        state.timeline_event[count] = return_event(state, trip_index)
        count += 1
        trip_index = trip.next
    return count, changed
