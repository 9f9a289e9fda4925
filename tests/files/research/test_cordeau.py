import pytest
from support import PUBLIC, needs_public

import cirp

PERIODIC = """\
1 2 3 4
30 10
30 10
30 10
30 10
0 0 0 0 0 0 0
1 3 4 2 6 2 2 10 5
2 9 9 0 7 0 0
3 3 0 1 4 1 2 8 1
"""
TWO_DEPOTS = """\
2 1 2 2
0 10
0 10
1 3 4 0 6 1 2 1 2
2 20 1 0 7 1 1 1
3 0 0 0 0 0 0
4 20 0 0 0 0 0
"""


def with_windows(text, window):
    """The file of the same problem in the type that has time windows."""
    header, *lines = text.splitlines()
    lines = [f"{line} {window}" if len(line.split()) > 2 else line for line in lines]
    return "\n".join([f"{int(header[0]) + 4}{header[1:]}", *lines])


@pytest.mark.parametrize("name", ["p01", "p.txt", "p.dat"])
def test_a_periodic_problem(write, name, caplog):
    problem = cirp.read(write(name, PERIODIC))
    fleet = problem.fleet
    assert (problem.routing, problem.period, problem.ids) == ("periodic", 4, ("1", "3"))
    assert (fleet.capacity, fleet.shift_hours, fleet.speed, fleet.max_vehicles, fleet.max_trips) == (10, 30, 1, 2, 1)
    assert [(r.delivery_size, r.stop_hours, r.patterns) for r in problem.retailers] == [
        (6, 2, ((4, (0, 2)), (4, (1, 3)))),
        (4, 1, ((4, (0,)), (4, (3,)))),
    ]
    assert cirp.read(problem.to_dict()) == problem
    assert not caplog.messages


def test_the_holding_cost_is_0_unless_it_is_set(write):
    path = write("p", PERIODIC)
    assert all("holding_cost" in retailer.model_fields_set for retailer in cirp.read(path).retailers)
    assert cirp.read(path, defaults={"holding_cost": 2}).column("holding_cost").tolist() == [2, 2]


def test_several_depots(write):
    problem = cirp.read(write("p", TWO_DEPOTS))
    assert [(depot.id, depot.x, depot.max_vehicles) for depot in problem.depots] == [("3", 0, 1), ("4", 20, 1)]
    assert [(r.demand, r.depots) for r in problem.retailers] == [(6, None), (7, ("4",))]
    assert (problem.period, problem.fleet.shift_hours, problem.vehicle_types) == (1, None, ())


def test_depots_with_their_own_limits(write):
    problem = cirp.read(write("p", TWO_DEPOTS.replace("0 10\n1", "50 8\n1")))
    assert [(t.depot, t.capacity, t.shift_hours) for t in problem.trucks] == [("3", 10, None), ("4", 8, 50)]


@pytest.mark.parametrize("text", ["0 2 1 1\n0 9\n0 0 0 0 0 0 0\n1 3 4 1 5 1 1 1\n", PERIODIC, TWO_DEPOTS])
def test_time_windows_are_all_that_their_types_add(write, text):
    plain = cirp.read(write("p", text))
    retailers = [{**retailer, "time_windows": [[5, 90]]} for retailer in plain.to_dict()["retailers"]]
    expected = plain.replace(fleet={"time_window": [5, 90]}, retailers=retailers)
    assert cirp.read(write("p", with_windows(text, "5 90"))) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PERIODIC.replace("1 2 3 4", "1 2 4 4"), "line 1: .* makes 5 sites with the depots, but the file lists 4"),
        (PERIODIC.replace("1 2 3 4", "1 0 3 4"), "line 1: .* number of vehicles"),
        (PERIODIC.replace("30 10", "30 x", 1), "line 2: found '30 x'"),
        (PERIODIC.replace("30 10\n0", "30 12\n0"), "line 5: .* differ from day to day"),
        (PERIODIC.replace("10 5", "10"), "line 7: .* so many patterns"),
        (PERIODIC.replace("10 5", "10 7"), "line 7: .* pattern 7 must be a mask of 4 bits, with 2"),
        (PERIODIC.replace("8 1\n", "8 16\n"), "line 9: .* pattern 16"),
        (PERIODIC.replace("2 9 9", "5 9 9"), "line 8: .* its number must be 2"),
        (PERIODIC.replace("4 2 6", "4 2 -6"), "line 7: .* demand must not be negative"),
        (TWO_DEPOTS.replace("4 20 0 0 0", "4 20 0 0 3"), "line 7: .* this is a depot"),
        (with_windows(PERIODIC, "9 5"), "line 6: .* must not close before it opens"),
        ("3" + TWO_DEPOTS[1:], r"site-dependent format \(SDVRP\)"),
        ("8 1 1 1 1\n0 9\n0 0 0 0 0 0 0\n", "MDPVRP"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_a_file_that_is_damaged_or_not_read(write, text, message):
    with pytest.raises(cirp.InputError, match=message):
        cirp.read(write("p", text))


def test_a_periodic_solution(write, caplog):
    write("p", PERIODIC)
    plan = cirp.read(write("p.res", "22.00\n1 1 15.00 10 0 1 3 0\n2 1 -0.00 0 0 0\n3 1 12.00 6 0 1(5.0) 0\n"))
    assert [(r.stops, r.cycle, r.offset, r.vehicle) for r in plan.routes] == [(("1", "3"), 4, 0, 0), (("1",), 4, 2, 0)]
    assert (cirp.check(plan), plan.cost.total, caplog.messages) == ([], 22 / 4, [])


def test_a_solution_with_several_depots(write, caplog):
    write("p", TWO_DEPOTS)
    plan = cirp.read(write("p.res", "13\n1 1 10 6 0 1 0\n2 1 2 7 0 2 0\n"))
    assert [(route.stops, route.depot) for route in plan.routes] == [(("1",), "3"), (("2",), "4")]
    assert cirp.check(plan) == []
    assert "states a cost of 13, but its routes cost 12.00" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("22\n5 1 15 10 0 1 3 0\n", "line 2: .* from 1 to 4"),
        ("22\n1 1 15 10 0 1 2 0\n", "line 2: found '2'; there is no such customer"),
        ("22\n1 1\n", "line 2: .* duration, load"),
        ("22\n", "holds no routes"),
        ("Route #1: 1 2\n", "names no days"),
    ],
)
def test_a_solution_that_does_not_fit(write, text, message):
    write("p", PERIODIC)
    with pytest.raises(cirp.InputError, match=message):
        cirp.read(write("p.res", text))


@needs_public
def test_the_published_files_are_read_without_notices(caplog):
    paths = [*(PUBLIC / "periodic").glob("p*"), *(PUBLIC / "multi-depot").glob("p*")]
    assert paths
    for path in paths:
        file_type, _, _, choices = map(int, path.read_text().split()[:4])
        problem = cirp.read(path)
        assert (problem.period, len(problem.all_depots)) == ((choices, 1) if file_type == 1 else (1, choices))
    assert not caplog.messages
