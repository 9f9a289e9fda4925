import io

import pandas as pd
import pytest
from table_samples import CLEAN, workbook

import cirp

EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
IDS = ("007", "NA", "Café", "40010")


def test_the_clean_table(read):
    problem = read()
    assert (problem.ids, problem.column("demand").tolist(), problem.depot.lat) == (IDS, [1200.5, 3, 4, 2], 52.1)


SHAPES = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without mark": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.encode("cp1252"),
    "decomposed accent": CLEAN.replace("é", "e\u0301"),
    "semicolons": EUROPEAN,
    "dots for thousands": EUROPEAN.replace("1200", "1.200"),
    "spaces for thousands": EUROPEAN.replace("1200", "1\u202f200"),
    "commas for thousands": CLEAN.replace("1200.5", '"1,200.50"'),
    "sep line": "sep=;\n" + EUROPEAN,
    "synonyms": CLEAN.replace("id,lat,lon,demand", " Store , LATITUDE,lng,Qty"),
    "title": "Stores, 2026\n\n" + CLEAN,
    "title with semicolons": "Store;;;\n;;;\n" + EUROPEAN,
    "empty rows": CLEAN.replace("\n", "\r\n,,,\r\n\r\n"),
    "totals": CLEAN + "Total,,,1209.5\n",
    "full-width digits": CLEAN.replace("1200.5", "１２００．５"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "row of units": CLEAN.replace("demand\n", "demand\n,deg,deg,pallets/day\n"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "other order and extras": "".join(f"note,{','.join(line.split(',')[::-1])}\n" for line in CLEAN.splitlines()),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_other_shapes_read_the_same(read, shape):
    assert read(SHAPES[shape]) == read()


def test_workbooks_and_frames_read_the_same(read):
    rows = [["Stores"], [], *(line.split(",") for line in CLEAN.splitlines())]
    rows[-1] = [40010, 52.2, 5.4, 2]
    assert read(workbook(Notes=[["hello"]], Stores=rows), "stores.xlsx") == read()
    frame = pd.read_csv(io.StringIO(CLEAN), dtype={"id": str}, keep_default_na=False, na_values=[""])
    for source in (frame, frame.set_index("id")):
        assert cirp.read(source, name="stores", depot="DC", fleet={"capacity": 5000}) == read()


def test_two_likely_sheets_must_be_told_apart(read, tmp_path):
    rows = [line.split(",") for line in CLEAN.splitlines()]
    with pytest.raises(cirp.InputError, match=r"stores\.xlsx#Old"):
        read(workbook(Old=rows[:-1], New=rows), "stores.xlsx")
    assert cirp.read(f"{tmp_path}/stores.xlsx#New", depot="DC", fleet={"capacity": 5000}) == read()


def test_a_formula_without_its_value_is_not_an_empty_cell(read):
    with pytest.raises(cirp.InputError, match=r"row 2, column 'storage': found '=5\*2'.*calculated"):
        read(workbook(S=[["id", "x", "y", "storage"], ["DC", 0, 0, "=5*2"]]), "stores.xlsx")


def test_doubt_about_the_decimal_mark(read):
    text = "id;x;y;demand\nDC;0;0;\nA;1;1;1.234\n"
    with pytest.raises(cirp.InputError, match=r"row 3, column 'demand': '1.234' could be 1.234 or 1234; .*--decimal"):
        read(text)
    assert [read(text, tables={"decimal": mark}).retailers[0].demand for mark in ".,"] == [1.234, 1234]


def test_a_code_page_is_never_assumed_in_silence(read, caplog):
    data = CLEAN.replace("Café", "Łódź").encode("cp1250")
    read(data)
    assert "--encoding" in caplog.text
    assert "Łódź" in read(data, tables={"encoding": "cp1250"}).ids


def test_doubt_about_a_header(read, caplog):
    text = "id,x,y,sales,units,Holding cost (per year)\nDC,0,0,,,\nA,1,1,2,3,9\n"
    with pytest.raises(cirp.InputError, match=r"'sales', 'units' could each be demand.*columns.demand"):
        read(text)
    retailer = read(text, columns={"demand": "Units"}).retailers[0]
    assert (retailer.demand, retailer.holding_cost) == (3, 0)
    assert "'Holding cost (per year)': is ignored" in caplog.text


def test_all_faults_are_listed_with_their_places(read):
    with pytest.raises(cirp.InputError) as error:
        read("Title\n\nStore,Lat,Long,Qty\nDC,1,1,\nA,91,1,NaN\nB,1,inf,-2\nA,1,1,\nC,1,5,1,5\n")
    assert sorted(fault.split("stores.csv, ")[1].split(";")[0] for fault in error.value.faults) == [
        "row 5, column 'Lat': found 91.0",
        "row 5, column 'Qty': is missing",
        "row 6, column 'Long': found 'inf'",
        "row 6, column 'Qty': found -2.0",
        "row 7, column 'Qty': is missing",
        "row 7, column 'Store': 'A' is repeated",
        "row 8: has 5 cells under 4 headers",
    ]


def test_an_open_quote_swallows_no_rows(read):
    with pytest.raises(cirp.InputError, match=r"row 3: .*never closed"):
        read(CLEAN.replace("007", '"007'))


def test_a_far_site_gets_a_warning(read, caplog):
    read()
    assert caplog.text == ""
    read(CLEAN + "Swapped,5.5,52.2,1\n")
    assert "'Swapped' is far from all other sites" in caplog.text


def test_money_and_percentages_are_no_quantities(read, caplog):
    retailer = read(
        "id,x,y,Sales (EUR),Pallets,Holding cost %,Stop cost (€)\nDC,0,0,,,,\nA,1,1,7000,3,25,9\n"
    ).retailers[0]
    assert (retailer.demand, retailer.holding_cost, retailer.stop_cost) == (3, 0, 9)
    assert "'Holding cost %': is ignored" in caplog.text


def test_pasted_coordinates_do_not_settle_the_decimal_mark_unseen(read, caplog):
    text = "id;lat;lon;demand\nDC;52.1;5.6;\nA;52.3885;5.0335;1,200\n"
    assert read(text, tables={"decimal": ","}).retailers[0].demand == 1.2
    assert caplog.text == ""
    assert read(text).retailers[0].demand == 1200
    assert "--decimal" in caplog.text
