"""The settings `since`, `until` and `where`."""

from datetime import date

import pytest
from support import line_plan
from typer.testing import CliRunner

import cirp
from cirp.commands.cli import app

SITES = "id,x,y\nDC,0,0\nA,1,0\nB,0,1\n"
DAYS = ["2026-01-05", "2026-01-06", "2026-01-07"]
SALES = {("A", "Milk"): [1, 2, 6], ("A", "Eggs"): [10, 10, 10], ("B", "Milk"): [3, 4, 8], ("B", "Eggs"): [20, 20, 20]}
LAYOUTS = {
    "long": [
        ["date", "id", "Product", "qty"],
        *([day, *key, sales[k]] for key, sales in SALES.items() for k, day in enumerate(DAYS)),
    ],
    "across": [["id", "Product", *DAYS], *([*key, *sales] for key, sales in SALES.items())],
    "down": [
        ["date", "Product", "A", "B"],
        *([day, p, SALES["A", p][k], SALES["B", p][k]] for k, day in enumerate(DAYS) for p in ("Milk", "Eggs")),
    ],
}


@pytest.fixture(params=LAYOUTS)
def files(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.csv").write_text(SITES)
    (tmp_path / "h.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in LAYOUTS[request.param]))
    return tmp_path


def demand(**settings):
    problem = cirp.read("s.csv", depot="DC", fleet={"capacity": 99}, history="h.csv", **settings)
    return problem.column("demand").tolist()


def test_dates_and_rows_are_picked_in_every_layout(files):
    assert demand() == demand(where={"Product": ["Milk", "Eggs"]}) == [13, 25]
    assert demand(tables={"where": {"product": "MILK"}}) == [3, 5]
    assert demand(where={"Product": "Milk"}, since="2026-01-06") == [4, 6]
    assert demand(where={"Product": "Milk"}, tables={"since": date(2026, 1, 6), "until": "Jan 6, 2026"}) == [2, 4]


def test_faulty_selections(files):
    for settings, message in [
        ({"where": {"Brand": "Milk"}}, "has no column 'Brand'; .* 'Product'"),
        ({"where": {"Product": "Tea"}}, "no row has 'Tea' in the column 'Product'; .* 'Milk', 'Eggs'"),
        ({"where": "Milk"}, "tables.where: found 'Milk'"),
        ({"since": "2026-02-01"}, "no date since 2026-02-01, as it runs from 2026-01-05 to 2026-01-07"),
        ({"since": "2026-01-07", "until": "2026-01-06"}, "after tables.until"),
        ({"until": "soon"}, "tables.until: the date is 'soon'"),
        ({"since": DAYS[0], "tables": {"since": DAYS[1]}}, "since and tables.since differ"),
    ]:
        with pytest.raises(cirp.InputError, match=message) as error:
            demand(**settings)
        assert len(error.value.faults) == 1


def test_init_writes_the_flags_and_a_setting_overrides_them(files):
    command = "init s.csv --history h.csv --since 2026-01-06 --until 2026-01-06 --where Product=Milk"
    assert CliRunner().invoke(app, command.split()).exit_code == 0
    assert "since = 2026-01-06\n" in (files / "problem.toml").read_text()
    assert cirp.read("problem.toml", calendar=None).column("demand").tolist() == [2, 4]
    assert cirp.read("problem.toml", calendar=None, until=None).column("demand").tolist() == [4, 6]


def test_a_replay_is_picked_too(files):
    tables = {"where": {"Product": "Milk"}, "until": DAYS[1]}
    result = cirp.simulate(line_plan([0, 1]), policies="none", replay="h.csv", tables=tables)
    assert result.daily()["demand"].tolist() == [4, 6]


def test_a_selection_without_a_history_gets_a_warning(caplog):
    cirp.read(line_plan([0, 1]).problem.to_dict(), since=DAYS[0])
    assert "tables.since (--since) has no effect" in caplog.text
