import json
import random
import shutil
from contextlib import suppress

import pandas as pd
import pytest
from support import DATA, EXAMPLES, PUBLIC, needs_public

import cirp
from cirp.files import disk

VRP = """NAME : tiny
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
DISTANCE : 50
SERVICE_TIME : 2
NODE_COORD_SECTION
1 0 2.5
2 0 0
3 3 4
DEMAND_SECTION
1 4
2 0
3 5
DEPOT_SECTION
2
-1
EOF
"""
IRP = "3 6 100\n1 0 0 50 20 .3\n2 3 4.4 10 30 5 6 .2\n3 6 8 10 20 0 4 .1\n"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("p.json", "", "is empty"),
        ("p.json", '{"name": 1,,}', "line 1, column 12"),
        ("p.json", "[1]", "keys and values"),
        ("p.json", '{"name": "a", "name": "b"}', "'name' is repeated"),
        ("p.json", '{"name": ' + "[" * 30 + "]" * 30 + "}", "nested more than 20"),
        ("p.json", "[" * 100_000, "nested more than 20"),
        ("p.json", '{"retailer": []}', "did you mean 'retailers'"),
        ("p.json", '{"format": 4, "problem": {}, "routes": []}', "upgrade cirp"),
        ("p.toml", "a = " + "[" * 5000, "nested more than 20"),
        ("p.toml", 'retailers = "nowhere.csv"', "nowhere.csv: cannot be read"),
        ("p.toml", "[defaults]\nholding = 1", "did you mean 'holding_cost'"),
        ("p.toml", "cycles = [400]", "366"),
        ("p.csv", "id,x,y\n" + "".join(f"{i},0,0\n" for i in range(10_002)), "limit is 10,000"),
        ("p.xlsx", "PK\x03\x04 broken", "not a readable xlsx"),
        ("p.vrp", VRP.replace("3 5\n", ""), "DEMAND_SECTION is missing or damaged"),
        ("p.vrp", VRP.replace("1 4\n2 0", "2 0\n1 4"), "line 12: found node '2' where 1 is due"),
        ("p.vrp", VRP.replace("EOF", "PRIZE_SECTION\n1 0\n2 9\n3 9"), "PRIZE, which is not supported"),
        ("p.dat", IRP.replace(" .1", ""), "line 4"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_files(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(cirp.InputError, match=message):
        cirp.read(tmp_path / name)


def test_too_large_a_file(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(disk.MAX_BYTES + 1)
    with pytest.raises(cirp.InputError, match="larger than the limit of 200 MB"):
        cirp.read(tmp_path / "big.csv")


def test_an_irp_file_may_end_as_under_dos(tmp_path):
    (path := tmp_path / "tiny.dat").write_text(IRP + "\x1a\r\n", newline="")
    assert cirp.read(path).ids == ("2", "3")


def test_vrplib(tmp_path):
    (path := tmp_path / "tiny.vrp").write_text(VRP, newline="\r")
    problem = cirp.read(path)
    assert (problem.ids, problem.depot.id, problem.cycles, problem.fleet.shift_hours) == (("1", "3"), "2", (1,), 50)
    assert (problem.km(0, 1), cirp.read(path, round_distances=False).km(0, 1)) == (3, 2.5)
    assert cirp.plan(problem, iterations=10).trips[0].hours == 3 + 3 + 5 + 2 * 2


@pytest.mark.parametrize("first_line", ["3 6 100", "3 6 100 2"])
def test_irp(tmp_path, first_line):
    (path := tmp_path / "tiny.dat").write_text(IRP.replace("3 6 100", first_line))
    problem = cirp.read(path)
    retailer = problem.retailers[0]
    assert (retailer.id, retailer.storage, retailer.demand, retailer.holding_cost, problem.km(0, 1)) == (
        "2",
        25,
        6,
        0.2,
        5,
    )


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = shutil.copytree(EXAMPLES, tmp_path_factory.mktemp("fuzz") / "examples")
    (folder / "tiny.vrp").write_text(VRP)
    (folder / "tiny.dat").write_text(IRP)
    (folder / "km.csv").write_text(",DC,A,B\nDC,0,1,2\nA,1,0,3\nB,2,3,0\n")
    (folder / "sales.csv").write_text("Date,Airport,Campus\n2026-01-01,1,2\n2026-01-02,3,4\n")
    pd.read_csv(folder / "stores.csv").to_excel(folder / "stores.xlsx")
    for name in ("format-1.plan.json", "format-1.problem.toml"):
        shutil.copy(DATA / name, folder)
    return folder


JUNK = [
    b'"',
    b",",
    b";",
    b"\n",
    b"\0",
    b"\xff",
    b"-",
    b"1e999",
    b"nan",
    b"[",
    b"{}",
    b"null",
    b"true",
    b" ",
    b"9" * 30,
    b".",
    b"\t",
    b"0",
]
SAMPLES = [
    "stores.csv",
    "stores.xlsx",
    "problem.toml",
    "sales.csv",
    "km.csv",
    "tiny.vrp",
    "tiny.dat",
    "format-1.plan.json",
    "format-1.problem.toml",
]


@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_files_give_a_problem_or_a_clear_error(samples, name):
    rng = random.Random(name)
    path = samples / f"damaged-{name}"
    source = path
    settings = {"depot": "DC", "fleet": {"capacity": 26}} if name.startswith("stores") else {}
    if name == "sales.csv":
        source = samples / "problem.toml"
        settings = {"history": path}
    elif name == "km.csv":
        source = {
            "retailers": [{"id": "A", "demand": 1}, {"id": "B", "demand": 1}],
            "depot": "DC",
            "fleet": {"capacity": 5},
        }
        settings = {"distances": {"file": path, "unit": "km"}}
    refused = 0
    for _ in range(300):
        content = bytearray((samples / name).read_bytes())
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(content) + 1)
            content[at : at + rng.choice([0, 1, 1, 4, 30])] = rng.choice([*JUNK, b"", rng.randbytes(2)])
        path.write_bytes(content)
        try:
            assert isinstance(cirp.read(source, **settings), cirp.Problem | cirp.Plan)
        except cirp.InputError:
            refused += 1
    assert refused > 0


def places_in(value):
    """Each container in a nested document, with each of its keys. Of a list, only the first two positions."""
    for key in value if isinstance(value, dict) else range(min(len(value), 2)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places_in(value[key])


def test_any_value_of_any_type_gives_a_plan_or_a_clear_error():
    document = json.loads((DATA / "format-1.plan.json").read_text())
    document["problem"] |= {
        "defaults": {"storage": 900},
        "columns": {"id": "id"},
        "tables": {"decimal": "."},
        "history": None,
    }
    for container, key in list(places_in(document)):
        original = container[key]
        for junk in (
            None,
            True,
            -1,
            0,
            1.5,
            10**400,
            float("nan"),
            "",
            "x",
            "\0",
            [],
            [[]],
            [None],
            {},
            {"file": 1},
            {"x": []},
        ):
            container[key] = junk
            with suppress(cirp.InputError):
                assert isinstance(cirp.check(document), list)
        container[key] = original


@needs_public
@pytest.mark.parametrize(
    ("name", "history", "retailers", "days", "site", "mean", "std"),
    [
        ("auckland", "WoolworthsDemands.csv", 65, 24, "Countdown Airport", 6.7083, 2.0532),
        ("chicago", "daily_entries.csv", 143, 985, "40010", 1733.2954, 589.2611),
    ],
)
def test_public_problems_plan_replay_and_report(tmp_path, name, history, retailers, days, site, mean, std):
    plan = cirp.plan(PUBLIC / name / "problem.toml", iterations=5000)
    retailer = plan.problem.retailers[plan.problem.site[site] - 1]
    replay = cirp.simulate(plan, replay=PUBLIC / name / history, trace=True)
    assert (len(plan.problem.ids), replay.days) == (retailers, days)
    assert (retailer.demand, retailer.demand_std) == pytest.approx((mean, std), abs=5e-5)
    assert site in cirp.report(plan, tmp_path / "report.html", simulation=replay).read_text(encoding="utf-8")


@needs_public
def test_public_irp_files_get_valid_plans():
    assert [cirp.check(cirp.plan(path, iterations=1000)) for path in (PUBLIC / "irp").glob("*.dat")] == [[]] * 4
