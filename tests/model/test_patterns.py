import brute_force
import pytest
from hypothesis import given
from support import seeds, tiny_week

import cirp
from cirp.model.weekdays import parse_days

SHAPE = [0.9, 0.8, 0.9, 1, 1.3, 1.6, 0.5]


def store(calendar=None, fleet=None, cycles=None, vehicle_types=(), **retailer):
    """One retailer, 50 km and an hour from the depot, that sells 10 a day."""
    keys = {"calendar": calendar, "vehicle_types": vehicle_types, **({"cycles": cycles} if cycles else {})}
    retailers = [{"id": "A", "x": 30, "y": 40, "demand": 10, **retailer}]
    return cirp.Problem(depot={"x": 0, "y": 0}, retailers=retailers, fleet=fleet or {"capacity": 100}, **keys)


@pytest.mark.parametrize(
    ("calendar", "cycle", "offsets", "figures"),
    [
        (None, 6, (2,), (1 / 6, 3, 6)),
        ({"week": "Mon-Fri"}, 5, (0, 3), (0.4, 1.3, 3)),
        ({"week": "Mon-Sun", "demand": SHAPE}, 7, (1, 4), (2 / 7, 1.671429, 4.3)),
        ({"week": "Mon-Sun", "demand": [10 * factor for factor in SHAPE]}, 7, (1, 4), (2 / 7, 1.671429, 4.3)),
    ],
)
def test_the_three_numbers_of_the_manual(calendar, cycle, offsets, figures):
    pattern = store(calendar).pattern(cycle, offsets)
    assert (1 / pattern.interval, pattern.stock, pattern.largest) == pytest.approx(figures, abs=1e-6)


@given(seeds)
def test_the_patterns_on_offer(seed):
    problem = tiny_week(seed)
    assert sorted(own[:2] for pattern in problem.patterns for own in pattern.variants()) == brute_force.on_offer(
        problem
    )


def test_a_calendar_replaces_only_the_default_cycles():
    week = {"week": "Mon-Fri"}
    assert len(store().replace(calendar=week).patterns) == 31 + 3 * 5
    assert store(cycles=[5]).replace(calendar=week).cycles == (5,)
    assert store(week).replace(calendar=None) == store()
    assert len(store(week).replace(calendar={"driving_days": "Tue Fri"}).patterns) == 3 + 3 * 2


def test_dates_skip_closed_days():
    calendar = store({"week": "Sun, Mon, Thu", "start": "2027-01-03"}).calendar
    assert [calendar.date_of(day).day for day in range(5)] == [3, 4, 7, 10, 11]
    assert [calendar.day_of(calendar.start.replace(day=day)) for day in range(3, 12)] == [0, 1, 1, 1, 2, 2, 2, 3, 4]


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Mon/Wed/Fri", "Mon Wed Fri"),
        ("Tue Fri", "Tue Fri"),
        ("mon-fri", "Mon Tue Wed Thu Fri"),
        ("Monday, Thursday", "Mon Thu"),
        ("Tues. and Thurs.", "Tue Thu"),
        ("MON – WED; Saturdays", "Mon Tue Wed Sat"),
        ("Friday to Monday", "Fri Sat Sun Mon"),
        ("Mon-Wed-Fri", "Mon Wed Fri"),
        ("weekends", "Sat Sun"),
    ],
)
def test_days_as_people_type_them(text, days):
    assert parse_days(text) == tuple(days.split())


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"calendar": {"week": "Mon Funday"}}, "calendar.week: found 'funday', which is no day"),
        ({"calendar": {"week": "Mon Wed Tue"}}, "in the order"),
        ({"calendar": {"week": "Mon-Fri", "driving_days": "Sat"}}, "driving_days has Sat"),
        ({"calendar": {"week": "Mon-Fri", "driving_days": "Mon", "patterns": ["Mon Tue"]}}, "has Tue, but trucks"),
        ({"calendar": {"week": "Mon-Fri", "demand": [1, 2]}}, "a factor for each of Mon-Fri"),
        ({"calendar": {"week": "Mon-Fri", "start": "2027-01-05"}}, "a Tue; it must be a Mon"),
        ({"calendar": {"week": "Mon-Sun", "driving_days": "Mon-Fri"}, "cycles": [2]}, "multiples of 7"),
        ({"delivery_days": "Mon"}, "needs a calendar"),
        ({"vehicle_types": [{"name": "van"}, {"name": "van"}]}, "'van' is repeated"),
        ({"vehicle_types": [{"name": "van", "capacty": 3}]}, "did you mean 'capacity'"),
    ],
)
def test_faulty_calendars_and_types(keys, message):
    with pytest.raises(cirp.InputError, match=message):
        store(**keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"delivery_days": "Sat"}, "delivery_days = Sat, which no pattern on offer keeps; trucks run on Mon-Fri"),
        ({"delivery_days": "Tue", "visits_per_week": 2}, "visits_per_week = 2, .* together with delivery_days = Tue"),
        ({"delivery_days": "Mon Tue", "max_gap": 3}, "max_gap = 3"),
        ({"delivery_days": "Tue", "storage": 40}, "needs 50 at once .* Tue .*storage holds 40"),
        ({"delivery_days": "Tue", "demand": 21}, "needs 105 .* a truck holds 100"),
    ],
)
def test_a_retailer_that_no_pattern_can_serve_is_named_with_the_rule(keys, message):
    with pytest.raises(cirp.InfeasibleError, match=f"retailer 'A' .*{message}"):
        cirp.plan(store({"week": "Mon-Fri"}, **keys))


def test_a_retailer_that_no_type_can_serve_is_named_with_each_types_fault():
    types = [{"name": "van", "capacity": 5}, {"name": "slow", "speed": 10, "shift_hours": 8}, {"name": "barred"}]
    problem = store(vehicle_types=types)
    problem = problem.replace(retailers=[{**dict(problem.retailers[0]), "vehicle_types": ["van", "slow"]}])
    with pytest.raises(cirp.InfeasibleError) as error:
        cirp.plan(problem)
    van, slow = error.value.faults
    assert "a truck of type 'van' holds 5" in van
    assert "round trip of 10 h, but the shift of type 'slow' is 8 h" in slow
