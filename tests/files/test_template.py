import pytest
from support import EXAMPLES

import cirp


def test_init_writes_a_problem_that_plans_and_never_overwrites(tmp_path):
    path = cirp.init(EXAMPLES / "stores.csv", tmp_path / "problem.toml")
    assert len(cirp.plan(cirp.read(path, cycles=[1, 2]), iterations=10).problem.retailers) == 22
    with pytest.raises(cirp.InputError, match="exists already"):
        cirp.init(EXAMPLES / "stores.csv", path)


@pytest.mark.parametrize(
    "text",
    [
        "id,x,y\nDC,0,0\nA,1,0\nB,0,1\n",
        "id,x,y,demand,Mon,Tue,Sat\nDC,0,0,,,,\nA,1,0,900,x,,\nB,0,1,,,x,x\n"
        + "".join(f"{k},2,2,1,,,\n" for k in range(30)),
        "id,x,y,demand,Truck type,Visits per week\nDC,0,0,,,\nA,1,0,5,Small van,0.25\nB,0,1,5,artic / SMALL VAN,2\n",
    ],
)
def test_what_init_guesses_never_keeps_the_file_from_planning(tmp_path, table, text):
    plan = cirp.plan(cirp.init(table(text), tmp_path / "problem.toml"), iterations=0)
    assert (plan.problem.calendar is None) == ("demand" not in text)
    assert [vehicle_type.name for vehicle_type in plan.problem.vehicle_types] == (
        ["Small van", "artic"] if "Truck" in text else []
    )


def test_init_proposes_a_calendar_and_units(tmp_path, table):
    days = [f"2024-01-{day:02},{(0, 4, 4, 4, 4, 4, 16)[day % 7]}\n" for day in range(1, 15)]
    (tmp_path / "sales.csv").write_text("When,A\n" + "".join(days))
    for name, leg in (("roads", 20_000), ("times", 1800)):
        (tmp_path / f"{name}.csv").write_text(f",DC,A\nDC,0,{leg}\nA,{leg},0\n")
    files = {key: tmp_path / f"{name}.csv" for key, name in {"distances": "roads", "durations": "times"}.items()}
    path = cirp.init(table("id\nDC\nA\n"), tmp_path / "p.toml", history=tmp_path / "sales.csv", **files)
    for line in ('week = "Mon-Sat"', 'driving_days = "Mon-Sat"  # CHECK', "[0.67, 0.67, 0.67, 0.67, 0.67, 2.67]"):
        assert line in path.read_text()
    problem = cirp.read(path)
    assert (problem.retailers[0].demand, problem.distances[0, 1], problem.durations[0, 1]) == (6, 20, 0.5)


def test_init_takes_the_trucks_from_a_table_of_vehicle_types(tmp_path, table):
    trucks = tmp_path / "trucks.csv"
    trucks.write_text("Type,Payload,Count\nRigid,18,4\nTrailer,26,2\n")
    stores = table("id,x,y,demand,Truck type\nDC,0,0,,\nA,1,0,5,Rigid\nB,0,1,5,\n")
    path = cirp.init(stores, tmp_path / "problem.toml", vehicle_types=trucks)
    problem = cirp.read(path)
    assert [(truck.name, truck.capacity) for truck in problem.trucks] == [("Rigid", 18), ("Trailer", 26)]
    assert problem.redistribution.van_capacity == 9
    assert "\ncapacity" not in path.read_text()


@pytest.mark.parametrize(
    ("header", "cell", "week"),
    [
        ("Saturday hours", "closed", "Mon-Fri"),
        ("Saturday hours", "9-12", "Mon-Sat"),
        ("Monday hours", "13-17", "Mon-Fri"),
        ("Monday hours", "closed", "Mon-Fri"),
    ],
)
def test_general_hours_do_not_add_the_weekend_to_the_week(tmp_path, table, header, cell, week):
    stores = table(f"id,x,y,demand,Opening hours,{header}\nDC,0,0,,,\nA,1,0,5,8-17,{cell}\n")
    assert f'\nweek = "{week}"' in cirp.init(stores, tmp_path / "problem.toml").read_text()
    assert bool(cirp.read(tmp_path / "problem.toml").retailers[0].windows_on(header[:3])) == (cell != "closed")
