"""Several depots, and tables of vehicle types."""

import itertools
import json
from datetime import time

import pytest
from support import run
from table_samples import workbook

import cirp
from cirp.files.readers.named_headers import NamedHeaders
from cirp.files.readers.stock import read_stock
from cirp.files.tables.settings import TableSettings

STORES = "id,x,y,demand,Served from\nA,1,0,4,south\nSouth,10,0,,\nB,3,0,2,North / South\nNorth,0,0,,\nC,7,0,1,\n"
PLACES = {"North": 0, "South": 10, "A": 1, "B": 3, "C": 7}
WITHOUT_DEPOTS = "id,demand\nA,4\nB,2\nC,1\n"


@pytest.mark.parametrize(
    "keys",
    [
        {"depot": "North, south"},
        {"depot": ["North", "South"]},
        {"depot": None, "depots": "North,South"},
        {"depot": None, "depots": ["North", {"id": "South"}]},
    ],
)
def test_depots_are_rows_of_the_store_list(read, keys):
    problem = read(STORES, **keys)
    assert [(depot.id, depot.x) for depot in problem.depots] == [("North", 0), ("South", 10)]
    assert [retailer.depots for retailer in problem.retailers] == [("South",), ("North", "South"), None]


def test_one_depot_keeps_its_comma_and_leaves_a_column_of_depots_unread(read, table):
    problem = read('id,x,y,demand,Depot\n"A, B",0,0,,\nA,1,0,4,"A, B"\nB,1,1,4,Other\n', depot="A, B")
    assert (problem.depot.id, problem.routing) == ("A, B", "fixed")
    assert read("id,demand\nA,4\n", depot="A, B", distances=table(',"A, B",A\n"A, B",0,3\nA,3,0\n')).depot.id == "A, B"


def test_either_key_overrides_the_other(read):
    several = read(STORES, depot=None, depots=[{"id": "North", "max_vehicles": 2}, "South"]).to_dict()
    assert several["depots"][0] == {"id": "North", "x": 0, "y": 0, "max_vehicles": 2}
    one = read("id,x,y,demand\nDC,0,0,\nA,1,0,1\n")
    two = cirp.read(one.to_dict(), depots=several["depots"])
    assert len(two.depots) == 2
    assert cirp.read(two.to_dict(), depot={"x": 0, "y": 0}).depots == ()


@pytest.mark.parametrize(
    ("text", "depot", "message"),
    [
        (STORES.replace("south", "").replace("/ South", "").replace("10,0,", "10,0,1"), "North,Suoth", "did you mean"),
        (STORES.replace("south", "East"), "North,South", "row 2, column 'Served from': there is no depot 'East'"),
        (STORES.replace("10,0", ","), "North,South", "row 3: has no coordinates"),
    ],
)
def test_a_fault_is_told_once_where_it_was_written(read, text, depot, message):
    with pytest.raises(cirp.InputError) as refusal:
        read(text, depot=depot)
    (fault,) = refusal.value.faults
    assert message in fault


@pytest.mark.parametrize("layout", ["square", "legs", "osrm", "nested"])
def test_matrices_with_several_depots(read, tmp_path, layout):
    def km(origin, destination):  # the way west is longer
        return max(PLACES[destination] - PLACES[origin], 2 * (PLACES[origin] - PLACES[destination]))

    ids = sorted(PLACES)
    nested = [[km(a, b) for b in PLACES] for a in PLACES]
    texts = {
        "square": "\n".join(["km," + ",".join(ids), *(",".join([a, *(str(km(a, b)) for b in ids)]) for a in ids)]),
        "legs": "from,to,km\n" + "".join(f"{a},{b},{km(a, b)}\n" for a, b in itertools.permutations(ids, 2)),
        "osrm": json.dumps({"code": "Ok", "distances": [[1000 * leg for leg in row] for row in nested]}),
    }
    (tmp_path / "roads.txt").write_text(texts.get(layout, ""))
    depot = "North,South" if layout in ("square", "legs") else ["North", "South"]
    problem = read(WITHOUT_DEPOTS, depot=depot, distances=nested if layout == "nested" else tmp_path / "roads.txt")
    site = {**problem.site, "North": problem.depot_site("North"), "South": problem.depot_site("South")}
    assert all(problem.km(site[a], site[b]) == km(a, b) for a, b in itertools.permutations(ids, 2))


def test_histories_and_stock_counts_may_have_the_depots(read, table, caplog):
    history = table("date,North,A,B,SOUTH,C\n2024-01-01,90,1,2,80,3\n2024-01-02,90,3,4,80,5\n")
    problem = read("id,x,y\nNorth,0,0\nSouth,9,0\nA,1,0\nB,3,0\nC,7,0\n", depot="North,South", history=history)
    assert problem.column("demand").tolist() == [2, 3, 4]
    assert "match no retailer" not in caplog.text
    counts = table("id,stock\nSouth,900\nA,1\nB,2\nC,3\nNorth,800\n")
    assert read_stock(counts, problem, TableSettings(), NamedHeaders()).tolist() == [1, 2, 3]


def test_a_remote_town_with_its_own_depot_is_no_outlier(read, caplog):
    text = "id,x,y,demand\nN,0,0,\nS,900,0,1\nA,901,0,1\n" + "".join(f"R{k},{k % 4},{k // 4},1\n" for k in range(16))
    read(text, depot="N,S")
    assert "far from" not in caplog.text
    read(text, depot="N")
    assert "far from" in caplog.text


def test_an_oversize_retailer_gets_a_notice(read, caplog):
    read(STORES, depot="North,South", fleet={"capacity": 3})
    assert "one delivery to 'A' is more than a truck holds" in caplog.text


def test_init_finds_several_depots(tmp_path, table):
    text = STORES.replace("North", "North DC").replace("South", "South DC").replace("south", "")
    problem = cirp.read(cirp.init(table(text), tmp_path / "p.toml"))
    assert [depot.id for depot in problem.depots] == ["South DC", "North DC"]
    assert problem.retailers[1].depots == ("South DC", "North DC")
    assert run("init", table(STORES), "-o", tmp_path / "q.toml", "--depot", "North", "--depot", "South").returncode == 0
    assert cirp.read(tmp_path / "q.toml").ids == ("A", "B", "C")


TYPES = [
    [
        "Vehicle type",
        "Capacity (pallets)",
        "Cost per day (€)",
        "Loading (min)",
        "Count",
        "Shift start",
        "Shift end",
        "Base",
    ],
    ["van", 8, 120, 15, 2, time(6), time(14), "south"],
    ["artic", 33, "", "", "", "", "", ""],
]


def test_vehicle_types_in_a_sheet(read, tmp_path):
    (tmp_path / "fleet.xlsx").write_bytes(workbook(notes=[["Ask Kim"]], trucks=TYPES))
    problem = read(STORES, depot="North,South", vehicle_types=tmp_path / "fleet.xlsx", fleet={"cost_per_day": 300})
    van, artic = problem.trucks
    assert (van.capacity, van.cost_per_day, van.loading_hours, van.max_vehicles) == (8, 120, 0.25, 2)
    assert (van.time_window, van.depot) == ((6, 14), "South")
    assert (artic.capacity, artic.cost_per_day, artic.time_window, artic.depot) == (33, 300, None, None)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("van,-8,", "column 'capacity': found -8"),
        ("van,big,", "column 'capacity': found 'big'"),
        ("van,8,8-5", "column 'time_window': found '8-5'"),
        ("van,8,6-10 14-18", "column 'time_window': a vehicle has one time window"),
    ],
)
def test_a_fault_of_a_vehicle_type_names_its_cell(read, table, row, message):
    with pytest.raises(cirp.InputError) as refusal:
        read(vehicle_types=table(f"name,capacity,time_window\n{row}\n"))
    (fault,) = refusal.value.faults
    assert f"other.csv, row 2, {message}" in fault


def test_flags_reach_the_problem(tmp_path, table):
    (tmp_path / "s.csv").write_text(STORES.replace("from\n", "from,Hours\n").replace("south\n", "south,8-5\n"))
    flags = "--depot North --depot South --routing periodic --period 4 --max-trips 2 --cost-per-hour 30"
    flags += " --time-window 5am-7pm --van-base South --ignore-column Hours --iterations 0 --json"
    result = run("plan", "s.csv", "--vehicle-types", table("name,capacity\nvan,9\n"), *flags.split(), cwd=tmp_path)
    problem = cirp.read(json.loads(result.stdout)).problem
    (van,) = problem.trucks
    assert (van.capacity, van.max_trips, van.cost_per_hour, van.time_window) == (9, 2, 30, (5, 19))
    assert (problem.period, len(problem.depots), problem.redistribution.base) == (4, 2, "South")
