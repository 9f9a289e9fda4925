import json
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest
from scipy import stats
from several_routes import shared_trips, two_depots

import cirp
from cirp.reports.markup import latex, markdown
from cirp.reports.tables import TextTable
from cirp.studies.factors import with_parameters

DESIGN = {
    "problems": [{"retailers": 25, "seed": 1}, {"retailers": 25, "seed": 2}],
    "methods": ["two-phase", "hybrid"],
    "seeds": [1, 2, 3],
    "iterations": 300,
    "parameters": {"fleet": {"cost_per_day": [100, 400]}},
}
SLOWER = {**DESIGN, "iterations": 10_000}


def without_timings(study):
    return study.results.drop(columns="plan_seconds")


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    return cirp.study(SLOWER, output=tmp_path_factory.mktemp("serial"), jobs=1)


def test_the_tables(tmp_path):
    study = cirp.study(DESIGN, output=tmp_path, jobs=1)
    results = pd.read_csv(tmp_path / "results.csv")
    assert len(results) == 24
    assert (results["cirp_version"] == cirp.__version__).all()
    rows = results.query("problem == 'uniform-25-2' and `fleet.cost_per_day` == 400")
    direct = cirp.plan(cirp.generate(25, seed=2, vehicle_cost=400), iterations=300, seed=3, jobs=1)
    assert rows["cost"].iloc[-1] == pytest.approx(direct.cost.total)

    row = study.summary.query("problem == 'uniform-25-2' and `fleet.cost_per_day` == 400 and method == 'hybrid'")
    test = stats.ttest_rel(rows["cost"][rows["method"] == "hybrid"], rows["cost"][rows["method"] == "two-phase"])
    assert row[["low", "high"]].iloc[0].tolist() == pytest.approx(test.confidence_interval())
    assert len((tmp_path / "summary.md").read_text().splitlines()) == 2 + len(study.summary)
    assert (tmp_path / "summary.tex").read_text().count(r"\\") == 1 + len(study.summary)


def test_routing_and_the_period_are_factors():
    periodic = shared_trips().problem.replace(period=10)
    fixed = with_parameters(periodic, {"routing": "fixed"})
    assert (fixed.routing, fixed.period) == ("fixed", None)
    changed = with_parameters(fixed, {"fleet.max_trips": 2, "period": 5, "routing": "periodic"})
    assert (changed.routing, changed.period, changed.fleet.max_trips) == ("periodic", 5, 2)
    with pytest.raises(cirp.InputError, match=r"parameters\.routing = 'fixed': .*periodic"):
        with_parameters(two_depots().problem, {"routing": "fixed"})


def test_a_study_plans_and_simulates_under_each_routing(tmp_path):
    """A needs five visits a week and B one. Fixed routes drive 5 · 100 + 60 km a week, periodic ones 4 · 100 + 120."""
    common = {"x": 30, "demand": 1, "lost_sale_cost": 40}
    retailers = [
        {"id": "A", "y": 40, "visits_per_week": 5, **common},
        {"id": "B", "y": 0, "visits_per_week": 1, **common},
    ]
    keys = {"depot": {"x": 0, "y": 0}, "calendar": {"week": "Mon-Fri"}, "fleet": {"capacity": 100}}
    cirp.write(cirp.Problem(retailers=retailers, **keys), path := tmp_path / "p.json")
    parameters = {"routing": ["fixed", "periodic"]}
    design = {"problems": [str(path)], "parameters": parameters, "iterations": 200, "policies": ["none"], "days": 20}
    results = cirp.study(design, output=tmp_path / "results", jobs=1).results
    assert results.set_index("routing")["cost"].to_dict() == pytest.approx({"fixed": 112, "periodic": 104})


def test_markup_is_escaped():
    table = TextTable("", ["a"], [["5% of a_b|<c>"]])
    assert r"5\% of a\_b\textbar{}\textless{}c\textgreater{}" in latex(table)
    assert r"5% of a\_b\|\<c\>" in markdown(table)


def test_only_what_changed_is_computed(tmp_path):
    cirp.write(cirp.generate(5), path := tmp_path / "p.json")
    design = {"problems": [str(path)], "seeds": [1, 2], "iterations": 50, "policies": ["none", "lp"], "days": 12}

    def computed(**changes):
        return cirp.study({**design, **changes}, output=tmp_path / "out", jobs=1).computed

    assert [computed(), computed(), computed(seeds=[1, 2, 3]), computed(iterations=51), computed(days=13)] == [
        2,
        0,
        1,
        2,
        2,
    ]
    cirp.write(cirp.generate(5, holding_cost=1), path)
    assert computed() == 2
    for cell in (tmp_path / "out" / "cells").iterdir():
        cell.write_text("[{")
    assert computed() == 2


def test_a_failing_cell_is_recorded_and_the_rest_go_on(tmp_path):
    design = {"problems": [{"retailers": 5}], "iterations": 50, "parameters": {"fleet.capacity": [0.5, 100]}}
    results = cirp.study(design, output=tmp_path, jobs=1).results
    assert results["status"].tolist() == ["failed", "feasible"]
    assert "a truck holds 0.5" in results["error"][0]
    assert [cirp.study(design, output=tmp_path, jobs=1, retry_failed=retry).computed for retry in (False, True)] == [
        0,
        1,
    ]
    assert cirp.study({**design, "parameters": {"fleet.capacity": [0.5]}}, output=tmp_path).summary.empty


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": [1]}, "did you mean 'seeds'"),
        ({"methods": ["hybird"]}, "did you mean 'hybrid'"),
        ({"parameters": {"fleet.capacty": [1]}}, "did you mean 'capacity'"),
        ({"parameters": {"cycles": 3}}, "list of the values"),
        ({"problems": [{"retailers": "many"}]}, r"problems\[0\].retailers: found 'many'"),
        ({"problems": ["nothing-*.json"]}, "cannot be read"),
    ],
)
def test_a_faulty_design_is_refused_before_anything_runs(tmp_path, change, message):
    with pytest.raises(cirp.InputError, match=message):
        cirp.study({**DESIGN, **change}, output=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_large_study_says_its_size_before_it_lists_its_cells(tmp_path, monkeypatch, caplog):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("cirp.studies.design._cells", interrupt)
    with pytest.raises(KeyboardInterrupt):
        cirp.study({**DESIGN, "seeds": list(range(1000))}, output=tmp_path)
    assert "has 8,000 cells (2 problems × 2 settings × 2 methods × 1,000 seeds)" in caplog.text
    with pytest.raises(cirp.InputError, match=r"has 1,600,000 cells .* limit is 1,000,000"):
        cirp.study({**DESIGN, "seeds": list(range(200_000))}, output=tmp_path)


@pytest.mark.parametrize(("obstacle", "output"), [("out", "out/below"), ("cells", "."), ("summary.md/file", ".")])
def test_the_outputs_are_checked_first(tmp_path, obstacle, output):
    (tmp_path / obstacle).parent.mkdir(exist_ok=True)
    (tmp_path / obstacle).touch()
    with pytest.raises(cirp.InputError, match=r"cannot be a folder|is a folder"):
        cirp.study({"problems": ["not even read.json"]}, output=tmp_path / output)


def test_a_rerun_backs_up_only_the_users_own_tables(tmp_path):
    for seed in (1, 2):
        cirp.write(cirp.generate(4, seed=seed), tmp_path / "p.json")  # the first becomes a backup, and no problem
    (out := tmp_path / "out").mkdir()
    (out / "summary.md").write_text("my notes")
    for seeds in ([1], [1, 2]):
        design = {"problems": [str(tmp_path / "*.json")], "iterations": 20, "seeds": seeds}
        assert len(cirp.study(design, output=out, jobs=1).results) == len(seeds)
    assert [path.read_text() for path in out.rglob("*backup*")] == ["my notes"]


def wait_for(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.02)
    pytest.fail("gave up waiting")


def test_a_killed_study_resumes(tmp_path, serial):
    (design := tmp_path / "study.json").write_text(json.dumps(SLOWER))
    cells = tmp_path / "study-results" / "cells"
    with subprocess.Popen([sys.executable, "-P", "-m", "cirp", "study", design, "--jobs", "1"]) as process:
        wait_for(lambda: len(list(cells.glob("[!.]*.json"))) >= 3)
        process.kill()
    saved = {path: path.stat().st_mtime_ns for path in cells.glob("[!.]*.json")}
    resumed = cirp.study(design, jobs=2)
    assert 0 < resumed.computed == 24 - len(saved)
    assert {path: path.stat().st_mtime_ns for path in saved} == saved
    pd.testing.assert_frame_equal(without_timings(resumed), without_timings(serial))


def test_a_dask_cluster_that_loses_a_worker(tmp_path, serial):
    pytest.importorskip("distributed")
    common, contact = (
        ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
        tmp_path / "scheduler.json",
    )

    def dask(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, *common, "--scheduler-file", contact]
        return subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)

    processes = [dask("scheduler", "--port", "0")]
    try:
        wait_for(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        processes += [dask("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        with pytest.importorskip("distributed").Client(address) as client:
            client.wait_for_workers(2, timeout=120)

        def kill_one(done, note):
            if done >= 0.2:
                processes[1].kill()

        study = cirp.study(SLOWER, output=tmp_path / "out", scheduler=address, progress=kill_one)
        assert processes[1].wait(10) == -signal.SIGKILL
    finally:
        for process in processes:
            process.kill()
            process.wait()
    pd.testing.assert_frame_equal(without_timings(study), without_timings(serial))
