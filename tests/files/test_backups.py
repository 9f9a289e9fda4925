import json
import shutil
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import line_plan, run, worked_example

import cirp
from cirp.files import disk
from cirp.files.documents import write_json
from cirp.files.tables.sheets import write_frame, write_tables
from cirp.runtime import backups

CHEAP, DEAR = (line_plan([3, 4], cycle) for cycle in (5, 2))  # without holding costs, fewer trips are cheaper


def kept(folder):
    return [path.read_bytes() for path in sorted(folder.glob("*.backup-*"))]


def write(item, path):
    if path.suffix == ".html":
        cirp.report(item, path, simulation=False)
    else:
        (cirp.write if path.suffix == ".json" else cirp.export)(item, path)


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx", "geojson", "sol", "lp", "html"])
def test_only_what_is_not_our_outdated_output_is_kept(tmp_path, caplog, suffix):
    (path := tmp_path / f"out.{suffix}").write_bytes(b"mine")
    write(DEAR, path)
    assert f"kept as {tmp_path / f'out.backup-1.{suffix}'}" in caplog.text
    write(CHEAP, path)
    write(CHEAP, path)
    assert (kept(tmp_path), len(list(tmp_path.iterdir()))) == ([b"mine"], 2)
    path.write_bytes(edited := path.read_bytes() + b"a note")
    write(CHEAP, path)
    assert kept(tmp_path) == [b"mine", edited]


@given(st.lists(st.sampled_from([b"a", b"b", b"c", b"{", b'{"routes": 1}', b"\xff", None]), max_size=8))
def test_nothing_of_a_users_is_lost_or_kept_twice(tmp_path_factory, contents):
    path = tmp_path_factory.mktemp("folder") / "out.txt"
    for number, content in enumerate(contents):
        if content is not None:
            path.write_bytes(content)
        disk.write_text(path, f"output {number}")
    assert sorted(kept(path.parent)) == sorted(set(contents) - {None})


def test_a_workbook_of_ours_with_the_users_additions(tmp_path):
    tables = {"Days": (["a"], [[1]]), "Levels": (["b"], [[2]])}
    write_tables(path := tmp_path / "book.xlsx", tables)
    write_tables(path, {**tables, "Levels": (["b"], [[3]])})
    assert kept(tmp_path) == []
    for count, change in enumerate([lambda b: b.create_sheet("Notes"), lambda b: b["Levels"].cell(1, 2, "x")], 1):
        change(book := openpyxl.load_workbook(path))
        book.save(path)
        before = path.read_bytes()
        write_tables(path, tables)
        assert kept(tmp_path)[count - 1 :] == [before]


def test_a_table_outdates_only_its_own_kind(tmp_path):
    write_frame(tmp_path / "t.csv", pd.DataFrame({"gap": [1]}))
    cirp.export(CHEAP, tmp_path / "t.csv")
    assert kept(tmp_path) == [b"gap\r\n1\r\n"]


def document(plan, bound=None, **keys):
    return (plan if bound is None else plan.with_bound(bound)).to_dict() | keys


def expecting(plan, total, policy="none"):
    return document(plan, format=2, levels={"A": total}, expected={"total": total, "policy": policy})


@pytest.mark.parametrize(
    ("old", "new", "keep"),
    [
        (document(DEAR), document(CHEAP), False),
        (document(CHEAP), document(DEAR), True),
        (document(DEAR), document(line_plan([3, 3.5])), True),
        (document(DEAR, 1), document(CHEAP), True),
        (document(DEAR, 1), document(CHEAP, 0.5), True),
        (document(DEAR, 1), document(CHEAP, 1.5), False),
        (document(CHEAP, 99), document(CHEAP), True),
        (document(CHEAP), document(CHEAP, 99), False),
        (document(DEAR, note="agreed with the depot"), document(CHEAP), True),
        (document(DEAR, levels={"A": 1}), document(CHEAP), True),
        (expecting(CHEAP, 9), expecting(DEAR, 8), False),
        (expecting(DEAR, 8), expecting(CHEAP, 9), True),
        (expecting(DEAR, 9), expecting(CHEAP, 8, "value"), True),
        (expecting(DEAR, 9), document(CHEAP), True),
        (document(DEAR), expecting(CHEAP, 9), False),
        (worked_example().to_dict(), worked_example(demand=1).to_dict(), True),
        (worked_example().to_dict(), worked_example().to_dict(), False),
        (CHEAP.problem.to_dict(), document(CHEAP), True),
    ],
)
def test_which_documents_are_worth_keeping(tmp_path, old, new, keep):
    write_json(old, path := tmp_path / "p.json")
    write_json(new, path)
    assert [json.loads(text) for text in kept(tmp_path)] == [old] * keep
    assert json.loads(path.read_text()) == new


def test_a_plan_with_edited_routes_is_kept(tmp_path):
    moved = replace(CHEAP, routes=[replace(CHEAP.routes[0], offset=3)])
    (path := tmp_path / "p.json").write_text(json.dumps(moved.to_dict()))
    cirp.write(CHEAP, path)
    assert cirp.read(tmp_path / "p.backup-1.json").routes == moved.routes


def test_links_and_folders_are_not_taken_for_backups(tmp_path):
    (path := tmp_path / "a.csv").write_text("mine")
    (tmp_path / "a.backup-1.csv").symlink_to(path)
    (tmp_path / "a.backup-2.csv").symlink_to(tmp_path / "nothing")
    (tmp_path / "a.backup-3.csv").mkdir()
    (tmp_path / "link.csv").symlink_to(path)
    cirp.export(CHEAP, tmp_path / "link.csv")
    assert ((tmp_path / "a.backup-4.csv").read_text(), path.read_text()[:3]) == ("mine", "day")


def test_without_a_backup_nothing_is_replaced(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left")

    (path := tmp_path / "a.csv").write_text("mine")
    monkeypatch.setattr(shutil, "copyfile", full)
    with pytest.raises(cirp.InputError, match="no space"):
        cirp.export(CHEAP, path)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "mine")


def test_without_a_cache_outputs_are_kept(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    for text in ("one", "two", "two"):
        disk.write_text(tmp_path / "a.md", text)
    assert kept(tmp_path) == [b"one"]


def test_the_record_of_outputs_stays_small(tmp_path, monkeypatch):
    monkeypatch.setattr(backups, "_digest_file", lambda _: tmp_path / "list")
    monkeypatch.setattr(backups, "_DIGESTS_KEPT", 2)
    for number in range(20):
        disk.write_text(tmp_path / "a.md", str(number))
    assert (kept(tmp_path), len((tmp_path / "list").read_text().split()) <= 4) == ([], True)


def test_export_model_keeps_a_users_file(tmp_path):
    (path := tmp_path / "m.lp").write_text("mine")
    for demand in (1, 2):
        cirp.solvers.export_model(cirp.formulations.route_design_model(worked_example(demand=demand)), path)
    assert kept(tmp_path) == [b"mine"]


def test_a_trace_keeps_the_users_stock_table(tmp_path):
    cirp.write(CHEAP, tmp_path / "p.json")
    (tmp_path / "stock.csv").write_bytes(b"id,stock\nA,1\n")
    runs = [run("simulate", "p.json", "--days", days, "--runs", 2, "--trace", ".", cwd=tmp_path) for days in (5, 10)]
    assert [(result.returncode, "stock.backup-1.csv" in result.stderr) for result in runs] == [(0, True), (0, False)]
    assert kept(tmp_path) == [b"id,stock\nA,1\n"]
