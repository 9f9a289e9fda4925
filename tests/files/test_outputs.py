import csv
import json

import openpyxl
import pandas as pd
import pytest
import vrplib
from support import EXAMPLES, load_plan, worked_example

import cirp
from cirp.files import disk


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "plan.json").write_text("old")
    with pytest.raises(cirp.InputError, match="no space"), disk.replacing(path) as scratch:
        scratch.write_text("half")
        raise OSError(28, "No space left")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_the_schedule_delivers_what_is_sold(tmp_path):
    plan = load_plan("n100-s4")
    cirp.export(plan, tmp_path / "schedule.csv")
    cirp.export(plan, tmp_path / "schedule.xlsx")
    schedule = pd.read_csv(tmp_path / "schedule.csv")
    pd.testing.assert_frame_equal(schedule, pd.read_excel(tmp_path / "schedule.xlsx"))
    assert list(schedule.columns[:5]) == ["day", "vehicle", "trip", "stop", "quantity"]
    assert schedule.groupby("stop")["quantity"].sum().to_dict() == pytest.approx(
        {r.id: 12 * r.demand for r in plan.problem.retailers}
    )
    assert schedule.groupby(["day", "vehicle", "trip"])["quantity"].sum().max() <= 100 + 1e-9


def test_formulas_stay_text_in_spreadsheets(tmp_path):
    plan = cirp.plan(worked_example(id="=1+1"), iterations=10)
    cirp.export(plan, tmp_path / "s.xlsx")
    cirp.export(plan, tmp_path / "s.csv")
    assert {(cell.value, cell.data_type) for cell in openpyxl.load_workbook(tmp_path / "s.xlsx").active["D"][1:]} == {
        ("A", "s"),
        ("=1+1", "s"),
    }
    assert {row["stop"] for row in csv.DictReader((tmp_path / "s.csv").read_text().splitlines())} == {"A", "'=1+1"}


def test_geojson_and_sol(tmp_path):
    plan = cirp.plan(EXAMPLES / "problem.toml", iterations=100)
    cirp.export(plan, tmp_path / "routes.geojson")
    lines = [
        f["geometry"]["coordinates"]
        for f in json.loads((tmp_path / "routes.geojson").read_text())["features"]
        if f["properties"]["kind"] == "route"
    ]
    assert [(line[0], line[-1], len(line) - 2) for line in lines] == [
        ([5.6, 52.1], [5.6, 52.1], len(r.stops)) for r in plan.routes
    ]
    cirp.export(plan, tmp_path / "routes.sol")
    solution = vrplib.read_solution(tmp_path / "routes.sol")
    assert sorted(site for route in solution["routes"] for site in route) == list(range(1, 23))
    assert solution["cost"] == pytest.approx(plan.cost.total)
