import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from table_samples import workbook

import cirp
from cirp.files.readers.name_lists import parse_names
from cirp.files.sources import as_start

TYPES = [{"name": "Small truck", "capacity": 50}, {"name": "7,5 t"}, {"name": "truck"}]
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri")


def stores(titles, a, b="", demand="demand"):
    blank = ";" * titles.count(";")
    return f"id;x;y;{demand};{titles}\nDC;0;0;;{blank}\nA;1;0;10;{a}\nB;0;1;10;{b or blank}\n"


@pytest.mark.parametrize(
    ("title", "cell", "field", "value"),
    [
        ("Delivery days", "Mon/Wed/Fri", "delivery_days", ("Mon", "Wed", "Fri")),
        ("ALLOWED_DAYS", "Tue Fri", "delivery_days", ("Tue", "Fri")),
        ("Days", "mon-fri", "delivery_days", WEEKDAYS),
        ("Delivery Day(s)", "Monday, Thursday", "delivery_days", ("Mon", "Thu")),
        ("Visits/week", "2", "visits_per_week", 2),
        ("Deliveries per week", "twice a week", "visits_per_week", 2),
        ("Frequency per week", "3x", "visits_per_week", 3),
        ("Visits per week", "0,5", "visits_per_week", 0.5),
        ("Max gap (days)", "3 days", "max_gap", 3),
        ("Vehicle types", "SMALL TRUCK / 7,5 t", "vehicle_types", ("Small truck", "7,5 t")),
        ("Allowed vehicles", "truck small_truck", "vehicle_types", ("Small truck", "truck")),
        ("Truck", "any", "vehicle_types", ("Small truck", "7,5 t", "truck")),
    ],
)
def test_rules_as_people_type_them(read, title, cell, field, value):
    first, second = read(stores(title, cell, "-"), vehicle_types=TYPES).retailers
    assert (getattr(first, field), getattr(second, field)) == (value, None)
    plain = read(stores("note", ""), vehicle_types=TYPES, defaults={field: cell if isinstance(value, tuple) else value})
    assert getattr(plain.retailers[1], field) == value


@settings(derandomize=True, max_examples=60)
@given(st.lists(st.sampled_from(TYPES), min_size=1), st.sampled_from([", ", ";", "/", " | ", " ", " and ", "+"]))
def test_any_list_of_types_is_read_back(chosen, separator):
    known = [vehicle_type["name"] for vehicle_type in TYPES]
    text = separator.join(vehicle_type["name"].upper() for vehicle_type in chosen)
    assert parse_names(text, known) == [vehicle_type["name"] for vehicle_type in TYPES if vehicle_type in chosen]


def test_a_column_for_each_day(read):
    text = stores("Deliver Wed;Tuesday;Mon;Sat", "x;;YES;no")
    rows = [["id", "x", "y", "demand", "Mon", "Tue", "Wed"], ["DC", 0, 0, None, 0, 0, 0], ["A", 1, 0, 1, True, 0, 1]]
    assert read(workbook(S=rows), "s.xlsx").retailers[0].delivery_days == ("Mon", "Wed")
    assert [retailer.delivery_days for retailer in read(text).retailers] == [("Mon", "Wed"), None]


@pytest.mark.parametrize(
    ("titles", "cell", "message"),
    [
        ("Delivery days", "Tue/Fry", "row 3, column 'Delivery days': found 'fry', which is no day"),
        ("Visits per week", "9", "row 3, column 'Visits per week': found 9"),
        ("Visits per week", "often", "row 3, column 'Visits per week': found 'often'"),
        ("Max gap", "2,5", "row 3, column 'Max gap': found 2.5; it must be a whole number"),
        ("Vehicle types", "truck, van", "row 3, column 'Vehicle types': there is no vehicle type 'van'"),
        ("Mon;Tue;Wed", "x;maybe;x", "row 3, column 'Tue': found 'maybe'"),
        ("Mon;Tue;Wed", "no;no;no", "row 3: says no to every day"),
    ],
)
def test_bad_rules_are_named(read, titles, cell, message):
    with pytest.raises(cirp.InputError, match=message):
        read(stores(titles, cell), vehicle_types=TYPES)


@pytest.mark.parametrize(
    ("titles", "cell"),
    [("Vehicle type", "van"), ("Truck;Vehicle", "1;2"), ("Delivery days", "2"), ("Mon;Tue", "5;1"), ("Frequency", "7")],
)
def test_columns_that_only_look_like_rules_are_ignored_with_a_warning(read, caplog, titles, cell):
    assert read(stores(titles, cell)) == read(stores("note", ""))
    assert f"the plan ignores '{titles.split(';')[0]}'" in caplog.text


@pytest.mark.parametrize("title", ["Rhythm", "Lieferrhythmus"])
def test_a_header_that_suggests_a_visit_frequency_gets_a_warning(read, caplog, title):
    read(stores(title, "A"))
    assert f"the plan ignores '{title}'. To count as visits_per_week" in caplog.text


@pytest.mark.parametrize(
    ("title", "cell", "weekend"),
    [("Days", "Tue", ()), ("Days", "any", ()), ("Days", "Tue Sat", ("Sat",)), ("Visits per week", "6", ("Sat",))],
)
def test_the_week_is_inferred_from_the_rules(read, caplog, title, cell, weekend):
    assert read(stores(title, cell)).calendar.week == WEEKDAYS + weekend
    assert "set calendar.week or --week" in caplog.text


def test_weekly_figures_are_spread_over_the_calendars_week(read):
    text = stores("Days", "Tue", demand="Weekly demand")
    assert read(text, calendar={"week": "Mon-Thu"}).retailers[0].demand == 2.5
    assert read(text, columns={"demand": "Weekly demand"}).retailers[0].demand == pytest.approx(2)
    assert len(read(text, tables={"days_per_week": 6}).calendar.week) == 6
    with pytest.raises(cirp.InputError, match="days_per_week: is 6, but the week is Mon-Fri"):
        read(text, calendar={"week": "Mon-Fri"}, tables={"days_per_week": 6})


def test_a_calendar_merges_and_takes_a_toml_date(read, tmp_path):
    read()
    head = 'retailers = "stores.csv"\ndepot = "DC"\nfleet.capacity = 9\n'
    (path := tmp_path / "p.toml").write_text(head + '[calendar]\nweek = "Mon-Sat"\nstart = 2027-01-04\n')
    calendar = cirp.read(path, calendar={"driving_days": "Mon-Fri"}).calendar
    assert (len(calendar.week), calendar.driving, str(calendar.start)) == (6, WEEKDAYS, "2027-01-04")


def test_a_calendar_on_a_saved_problem_warns_of_its_cycles(read, caplog):
    saved = read().to_dict()
    week = {"week": "Mon-Fri"}
    assert len(cirp.read(saved, calendar=week, cycles=None).patterns) == 31 + 15  # sets of days, and 3 × 5 rarer ones
    assert "--cycles none" not in caplog.text
    assert len(cirp.read(saved, calendar=week).cycles) == 28
    assert "--cycles none" in caplog.text


def test_a_solution_starts_a_problem_with_weekdays_and_types(read, tmp_path):
    problem = read(stores("Days;Trucks", "Tue Fri;small truck", "Mon;truck"), vehicle_types=TYPES)
    (path := tmp_path / "start.sol").write_text("Route #1: 1\nRoute #2: 2\n")
    start = as_start(path, problem)
    assert [(route.days, route.vehicle_type) for route in start.routes] == [((1, 4), "Small truck"), ((0,), "truck")]
    assert cirp.check(start) == []
