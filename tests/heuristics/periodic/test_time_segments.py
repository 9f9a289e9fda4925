"""Joined time segments against a plain simulation from every start. All times are whole numbers."""

from hypothesis import given, settings
from hypothesis import strategies as st

from cirp.heuristics.periodic.timing import join_segments

# An event has its hours, the opening and the length of its window, and the hours of driving that lead to it.
EVENTS = st.lists(
    st.tuples(st.integers(0, 3), st.integers(0, 20), st.integers(0, 12), st.integers(0, 3)), min_size=1, max_size=6
)


def simulated(events, start):
    """The time warp and the duration. A truck that is late travels back in time."""
    now = start
    warp = 0
    for position, (hours, opens, length, drive) in enumerate(events):
        now = max(now + (drive if position else 0), opens)
        warp += max(now - opens - length, 0)
        now = min(now, opens + length) + hours
    return warp, now - start + warp


def joined(events, random):
    """The segment of some events, joined in a random order."""
    if len(events) == 1:
        hours, opens, length, _ = events[0]
        return hours, 0, opens, opens + length
    cut = random.randrange(1, len(events))
    *_, drive = events[cut]
    return join_segments(joined(events[:cut], random), drive, joined(events[cut:], random))


@settings(max_examples=200)
@given(EVENTS, st.randoms(use_true_random=False))
def test_a_segment_has_the_least_warp_and_duration_and_the_starts_that_attain_them(events, random):
    outcomes = {start: simulated(events, start) for start in range(40)}
    least_warp, least_duration = min(outcomes.values())
    best_starts = [start for start, outcome in outcomes.items() if outcome == (least_warp, least_duration)]
    assert joined(events, random) == (least_duration, least_warp, best_starts[0], best_starts[-1])
