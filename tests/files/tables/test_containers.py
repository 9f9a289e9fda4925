"""Workbooks, archives, and the formats that are refused."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from datetime import date

import pytest
import xlsxwriter
import xlwt
from table_samples import CLEAN, SITES, workbook

import cirp
from cirp.files.tables import archives
from cirp.files.tables.sheets import write_tables

HEAD = [["id", "x", "y", "demand"], ["DC", 0, 0]]


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def old_workbook(rows):
    sheet = (book := xlwt.Workbook()).add_sheet("S")
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            style = "yyyy-mm-dd" if isinstance(cell, date) else "000" if cell == 7 else "General"
            sheet.write(r, c, cell, xlwt.easyxf(num_format_str=style))
    book.save(data := io.BytesIO())
    return data.getvalue()


def written(rows, **values):
    """A workbook whose formulas hold 0, but for those in `values`."""
    with xlsxwriter.Workbook(data := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for r, row in enumerate(rows):
            sheet.write_row(r, 0, row)
        for cell, value in values.items():
            sheet.write_formula(cell, f"={value}", None, value)
    return data.getvalue()


PACKED = {
    "stores.csv.gz": gzip.compress(CLEAN.encode("utf-16")),
    "stores.gz": gzip.compress(CLEAN.encode()),
    "stores.csv.bz2": bz2.compress(CLEAN.encode()),
    "stores.csv.xz": lzma.compress(CLEAN.encode()),
    "stores.zip": zipped({"out/a.csv": CLEAN, "__MACOSX/out/._a.csv": "junk", "README.txt": "hello"}),
    "stores.xlsx.zip": zipped({"a.xlsx": workbook(S=[line.split(",") for line in CLEAN.splitlines()])}),
    "stores.xls": old_workbook(
        [["id", "lat", "lon", "demand"], [7, 52.25, 5.5, 1200.5]]
        + [line.split(",") for line in CLEAN.splitlines()[1:] if "007" not in line]
    ),
}


@pytest.mark.parametrize("name", PACKED)
def test_packed_and_old_files_read_the_same(read, name):
    assert read(PACKED[name], name) == read()


def test_dates_in_an_old_workbook(read, tmp_path):
    rows = [["Day", "A", 40010], [date(2024, 1, 2), 1, 2], [date(2024, 1, 3), 3, 4]]
    (path := tmp_path / "sales.xls").write_bytes(old_workbook(rows))
    assert read(SITES, history=path).column("demand").tolist() == [2, 3]


def test_one_of_several_packed_tables(read, tmp_path):
    with pytest.raises(cirp.InputError, match=r"holds 'a.csv', 'in/b.csv'; name one table"):
        read(zipped({"a.csv": SITES, "in/b.csv": CLEAN}), "stores.zip")
    assert cirp.read(tmp_path / "stores.zip#in/b.csv", depot="DC", fleet={"capacity": 5000}) == read()


@pytest.mark.parametrize(("suffix", "packing"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
def test_a_sheet_of_a_packed_workbook(tmp_path, suffix, packing):
    path = tmp_path / f"s.xlsx.{suffix}"
    path.write_bytes(packing.compress(workbook(Old=[*HEAD, ["A", 1, 1, 3]], New=[*HEAD, ["A", 1, 1, 4]])))
    assert cirp.read(f"{path}#New", depot="DC", fleet={"capacity": 50}).column("demand").tolist() == [4]


def test_a_strict_workbook(read):
    usual = zipfile.ZipFile(io.BytesIO(written([*HEAD, ["A", 1, 1, 3]])))
    namespace = re.compile(rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/(main|relationships)")
    strict = {name: namespace.sub(rb"purl.oclc.org/ooxml/\1/\2", usual.read(name)) for name in usual.namelist()}
    assert b"purl.oclc.org" in strict["xl/workbook.xml"]
    assert read(zipped(strict), "s.xlsx").column("demand").tolist() == [3]


def test_escaped_characters_are_read_as_excel_shows_them(read):
    """XlsxWriter escapes as Excel does."""
    rows = [["id", "x", "y", "Daily\r\ndemand"], ["DC", 0, 0], ["A\r", 1, 1, 3], ["S_x0041_1", 1, 2, 4]]
    problem = read(written(rows), "s.xlsx")
    assert (problem.ids, problem.column("demand").tolist()) == (("A", "S_x0041_1"), [3, 4])


def test_a_text_that_looks_escaped_is_written_so_that_it_stays(read, tmp_path):
    path = tmp_path / "own.xlsx"
    write_tables(path, {"S": (HEAD[0], [HEAD[1], ["S_x0041_x0042_", 1, 1, 3]])})
    assert b"S_x005F_x0041_x005F_x0042_" in zipfile.ZipFile(path).read("xl/worksheets/sheet1.xml")
    assert read(path.read_bytes(), "s.xlsx").ids == ("S_x0041_x0042_",)


@pytest.mark.parametrize("name", ["stores.csv.gz", "stores.zip"])
def test_the_size_limit_holds_once_unpacked_and_damage_is_told(read, monkeypatch, name):
    with pytest.raises(cirp.InputError, match="not a readable archive"):
        read(PACKED[name][:-30], name)
    monkeypatch.setattr(archives, "MAX_BYTES", 50)
    with pytest.raises(cirp.InputError, match="unpacks to more than the limit"):
        read(PACKED[name], name)


@pytest.mark.parametrize("make", [written, lambda rows: workbook(S=rows)])
@pytest.mark.parametrize(("row", "column"), [(["A", 1, 1, "=6/2"], "demand"), (['="A"&1', 1, 1, 3], "id")])
def test_a_formula_that_was_never_calculated(read, make, row, column):
    with pytest.raises(cirp.InputError, match=f"row 3, column '{column}': .*never been calculated"):
        read(make([*HEAD, row]), "s.xlsx")


def test_formulas_with_values_and_unused_ones_are_fine(read):
    data = written([*HEAD, ["A", 1, 1, None, "=1+1"], ["B", 1, 2]], D3=3, D4=0)
    assert read(data, "s.xlsx").column("demand").tolist() == [3, 0]


@pytest.mark.parametrize("error", ["#N/A", "#REF!", "#DIV/0!", "#NAME?", "#NV", "#¡VALOR!"])
def test_an_error_value_is_no_id(read, error):
    with pytest.raises(cirp.InputError, match=r"row 3, column 'id': .*a spreadsheet's error value"):
        read(workbook(S=[*HEAD, [error, 1, 1, 1]]), "s.xlsx")


def test_ids_may_look_a_little_like_errors_and_formulas(read):
    assert read("id,x,y,demand\nDC,0,0,\n#12,1,1,1\n=1+1,1,2,1\n#North,2,2,1\n").ids == ("#12", "=1+1", "#North")


@pytest.mark.parametrize(
    ("name", "content", "what"),
    [
        ("s.parquet", b"PAR1\x15\x04\0", "Parquet"),
        ("s.csv", b"%PDF-1.7\n", "PDF"),
        ("s.ods", zipped({"mimetype": "x", "content.xml": "x"}), "OpenDocument"),
        ("s.xlsb", zipped({"[Content_Types].xml": "x", "xl/workbook.bin": "x"}), "xlsb"),
        ("s.zip", zipped({"s.shp": "x", "s.dbf": "x"}), "shapefile"),
        ("s.xls", b"<html><table><tr><td>id", "HTML"),
        ("s.json", b'{"type": "FeatureCollection", "features": []}', "GeoJSON"),
        ("s.yaml", b"name: x\n", "YAML"),
        ("s.tar.gz", gzip.compress(b"a.csv".ljust(257, b"\0") + b"ustar\0"), "tar archive"),
        ("s.abc", b"hello\n", r"no format that cirp knows \(.abc\)"),
        ("p01", b"3 4 2 2\n0 80\n0 80\n1 37 52 0 7 1 2 1 2\n", "Cordeau's site-dependent"),
        ("p.txt", b"25 200 1\n0 4 5 0 0 99 0 0 0\n1 4 6 -1 9 96 9 2 0\n", "Li and Lim"),
        ("p.sol", b"Route #1: 1\nCost 3\n", "--start"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_one_message_names_a_format_that_is_not_read(read, name, content, what):
    with pytest.raises(cirp.InputError, match=what) as error:
        read(content, name)
    assert len(error.value.faults) == 1
