"""The keys of periodic routing in problem files, tables, flags and `init`."""

import json

import pytest
from support import DATA, run

import cirp

STORES = "id,x,y,demand\nDC,0,0,\nA,3,4,4\n"


def with_cell(title, cell):
    return f'id,x,y,demand,{title}\nDC,0,0,,\nA,3,4,4,"{cell}"\n'


@pytest.mark.parametrize(
    "cell",
    [
        "Mon/Thu; Tue/Fri",
        "Mon Thu | Tue Fri",
        "Mon, Thu or Tue, Fri",
        "Mon+Thu, Tue+Fri",
        "Mo/Do oder Di/Fr",
        "[['Mon', 'Thu'], ['Tue', 'Fri']]",
    ],
)
def test_patterns_in_a_cell(read, cell):
    problem = read(with_cell("patterns", cell))
    assert problem.retailers[0].patterns == (("Mon", "Thu"), ("Tue", "Fri"))
    assert (problem.routing, len(problem.calendar.week)) == ("periodic", 5)


def test_a_cycle_in_a_cell_needs_no_calendar(read):
    problem = read(with_cell("patterns", "{'cycle': 10, 'offsets': [0, 4]}"))
    assert (problem.retailers[0].patterns, problem.calendar) == (((10, (0, 4)),), None)


def test_a_pattern_brings_its_saturday_into_the_week(read):
    assert read(with_cell("patterns", "Wed, Sat")).calendar.week[-1] == "Sat"


def test_doubtful_patterns_are_refused(read):
    with pytest.raises(cirp.InputError, match=r"row 3, column 'patterns': .* one pattern or several"):
        read(with_cell("patterns", "Mon/Thu, Wed"))


@pytest.mark.parametrize(("title", "cell"), [("Patterns", "striped"), ("Delivery size", 9), ("Standing order", 9)])
def test_headers_that_could_be_mistaken_are_not_read(read, title, cell):
    assert read(with_cell(title, cell)) == read(STORES)


@pytest.mark.parametrize("header", ["demand,delivery_size", "Note,Standing order"])
def test_a_standing_order_stands_in_for_demand(read, header):
    (retailer,) = read(f"id,x,y,{header},visits_per_week\nDC,0,0,,,\nA,3,4,,10,2\n").retailers
    assert (retailer.delivery_size, retailer.demand) == (10, 4)


def test_a_default_standing_order_yields_to_a_demand(read):
    defaults = {"delivery_size": 15, "patterns": ["Mon", "Tue"]}
    problem = read(STORES + "B,1,1,\n", defaults=defaults)
    assert [(retailer.delivery_size, retailer.demand) for retailer in problem.retailers] == [(None, 4), (15, 3)]


@pytest.mark.parametrize(
    "override",
    [
        {"routing": "periodic"},
        {"period": 28},
        {"fleet": {"max_trips": 9}},
        {"defaults": {"time_windows": [[0, 99]]}},
        {"defaults": {"patterns": ["Mon Thu", "Mon Fri", "Tue Fri", "Mon Wed Fri", "Tue Thu"]}},
    ],
)
def test_a_proof_for_fixed_routes_does_not_hold_for_periodic_ones(override):
    plan = cirp.read(DATA / "format-2.optimal.plan.json", **override)
    assert (plan.problem.routing, plan.status, plan.bound) == ("periodic", "feasible", None)


def test_init_writes_the_routing(tmp_path, table):
    assert cirp.read(cirp.init(table(STORES), tmp_path / "p.toml")).routing == "periodic"
    result = run("init", table(STORES), "-o", tmp_path / "f.toml", "--routing", "fixed", "--json")
    assert cirp.read(json.loads(result.stdout)["file"]).routing == "fixed"
    with pytest.raises(cirp.InputError, match="routing is 'free'"):
        cirp.init(table(STORES), tmp_path / "q.toml", routing="free")


def test_init_plans_standing_orders_for_steady_demand(tmp_path, table):
    text = "id,x,y,delivery_size,visits_per_week\nYard,0,0,,\nA,3,4,900,1\n"
    problem = cirp.read(cirp.init(table(text), tmp_path / "p.toml"))
    assert (problem.objective, problem.depot.id) == ("steady", "Yard")
    assert problem.fleet.capacity >= 900
