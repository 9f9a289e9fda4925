"""Periodic plans that are small enough for their times and costs to be worked out by hand."""

from cirp import Plan, Problem, Route


def two_depots(west="West", big="BIG", **changes):
    """A week of five days with two depots, time windows, and a delivery that is split over two trips at night.

    Trucks drive 50 km an hour, load for 0:30 and unload for 0:15.

    - Route 0, on Mon and Thu, starts at 6:00 and reaches A at 7:30. A opens at 8:00 on Mon and at 9:00 on Thu, so the
      truck reaches B at 9:03 or 10:03, and is back at 9:54 or 10:54.
    - Route 1 serves B alone on the other days, from 7:00 to 8:57.
    - Routes 2 and 3 bring 90 and 60 units to BIG daily, from 21:00 to 23:45 and from 24:00 to 26:45.

    So vehicle 0 works 14.65 hours a week, and vehicle 1 works 28.75.
    """
    common = {"stop_hours": 0.25, "lost_sale_cost": 40}
    problem = Problem(
        depots=[{"id": west, "x": 0, "y": 0}, {"id": "East", "x": 200, "y": 0}],
        calendar={"week": "Mon-Fri"},
        period=5,
        fleet={"capacity": 100, "loading_hours": 0.5, "shift_hours": 8, "cost_per_hour": 20},
        retailers=[
            {"id": "A", "x": 30, "y": 40, "demand": 10, "time_windows": {"Mon": [[8, 12]], "Thu": [[9, 12]]}, **common},
            {"id": "B", "x": 30, "y": 0, "demand": 10, **common},
            {"id": big, "x": 200, "y": 50, "demand": 150, "time_windows": "22:00-05:00", **common},
        ],
    )
    daily = {"offsets": range(5), "vehicle": 1, "depot": "East"}
    routes = [
        Route(["A", "B"], 5, offsets=[0, 3], depot=west, start=6),
        Route(["B"], 5, offsets=[1, 2, 4], depot=west, start=7),
        Route([big], 5, start=21, fractions={big: 0.6}, **daily),
        Route([big], 5, start=24, fractions={big: 0.4}, **daily),
    ]
    return Plan(problem.replace(**changes), routes)


def skipping_a_stop(period=5):
    """A is served daily, and B with it on Mon. The week's trips are 4 · 100 + 120 km, and nothing else costs money."""
    problem = Problem(
        depot={"x": 0, "y": 0},
        calendar={"week": "Mon-Fri"},
        period=period,
        fleet={"capacity": 100, "shift_hours": 8},
        retailers=[
            {"id": "A", "x": 30, "y": 40, "demand": 10, "visits_per_week": 5},
            {"id": "B", "x": 30, "y": 0, "demand": 10, "visits_per_week": 1},
        ],
    )
    return Plan(problem, [Route(["A", "B"], 5, 0), Route(["A"], 5, offsets=[1, 2, 3, 4])])


def long_day():
    """One day with times in the hundreds, as in Solomon's files. The truck arrives at 50, and waits until 912."""
    problem = Problem(
        depot={"x": 0, "y": 0},
        cycles=[1],
        fleet={"capacity": 200, "speed": 1, "time_window": [0, 1236]},
        retailers=[{"id": "1", "x": 30, "y": 40, "demand": 10, "stop_hours": 90, "time_windows": [[912, 967]]}],
    )
    return Plan(problem, [Route(["1"], 1, start=0)])
