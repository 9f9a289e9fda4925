from datetime import date, datetime

import pandas as pd
import pytest
from table_samples import DAYS, SITES, workbook

import cirp

SALES = {"A": [2, 4, 0, 9], "40010": [1, 1, 0, 1]}


def history_text(layout, days):
    if layout == "long":
        rows = [["Qty", "Date", "Store"]]
        for name, quantities in SALES.items():
            rows += [[quantity, day, name] for day, quantity in zip(days, quantities, strict=True)]
    else:
        rows = [["Store", *days], *([name, *SALES[name]] for name in SALES)]
    if layout == "down":
        rows = zip(*rows, strict=True)
    return "".join(";".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize("layout", ["across", "down", "long"])
@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d",
        "%d/%m/%y",
        "%m/%d/%Y",
        "%d.%m.%Y",
        "%Y%m%d",
        "%d-%b-%y",
        "%a, %B %d, %Y",
        "%Y-%m-%dT00:00:00",
        "serial",
    ],
)
def test_every_layout_and_date_format_gives_the_same_demand(read, table, caplog, layout, spelling):
    days = [(day - date(1899, 12, 30)).days if spelling == "serial" else day.strftime(spelling) for day in DAYS]
    problem = read(SITES, history=table(history_text(layout, days)))
    assert problem.column("demand").tolist() == [5, 1]
    assert problem.column("demand_std") == pytest.approx([13**0.5, 0])  # deviations of -3, -1 and 4
    assert "1 of 4 days had no sales at all, and are left out as closed: '2024-01-14'" in caplog.text


def test_a_history_in_a_workbook_or_frame(read, tmp_path):
    rows = [[datetime(*day.timetuple()[:3]), a, b] for day, a, b in zip(DAYS, *SALES.values(), strict=True)]
    (path := tmp_path / "sales.xlsx").write_bytes(workbook(S=[["Date", "A", 40010], *rows]))
    for source in (path, pd.DataFrame(SALES, index=pd.to_datetime(DAYS))):
        assert read(SITES, history=source).column("demand").tolist() == [5, 1]


def test_an_ambiguous_order_of_day_and_month_needs_the_setting(read, table):
    path = table(history_text("down", ["1/2/24", "2/2/24", "3/2/24", "4/2/24"]))
    with pytest.raises(cirp.InputError, match=r"could be 2024-02-01 or 2024-01-02; .*--date-order"):
        read(SITES, history=path)
    assert read(SITES, history=path, tables={"date_order": "dmy"}).retailers[0].demand == 5


def test_missing_figures_and_unknown_ids_are_reported(read, table, caplog):
    path = table("date,A,40010,Ghost\n2024-01-01,2,1,1\n2024-01-02,,1,1\n2024-01-05,4,1,1\nTotal,6,3,3\n")
    assert read(SITES, history=path).retailers[0].demand == 3
    for part in ("match no retailer and are left out: 'Ghost'", "2 dates are missing", "gaps in the figures of 'A'"):
        assert part in caplog.text
    assert read(SITES, history=path, tables={"gaps": "zero"}).retailers[0].demand == 2


def test_weekly_totals_are_refused(read, table):
    with pytest.raises(cirp.InputError, match="weekly totals"):
        read(SITES, history=table(history_text("down", [f"2024-01-{day:02}" for day in (1, 8, 15, 22)])))


def test_returns_are_netted_against_their_day(read, table, caplog):
    rows = ["01,A,5", "01,A,-1", "01,40010,2", "02,A,6", "02,40010,1", "02,40010,(3)"]
    path = table("Datum,Filiale,Menge\n" + "".join(f"2024-01-{row}\n" for row in rows) + ",Total,10\n")
    assert read(SITES, history=path).column("demand").tolist() == [5, 1]  # (4 + 6) / 2 and (2 + 0) / 2
    assert "returns exceed a day's sales for '40010' (1 in all, by 2 units)" in caplog.text


def test_a_retailer_without_history_is_named(read, table):
    with pytest.raises(cirp.InputError, match=r"other\.csv: the history has no figures for '40010'"):
        read(SITES, history=table("date,id,qty\n2024-01-01,A,3\n"))


@pytest.mark.parametrize("text", ["date,id,qty\n2024-01-01,#N/A,3\n", "date,A,#REF!\n2024-01-01,1,3\n"])
def test_an_error_value_is_no_id_in_a_history(read, table, text):
    with pytest.raises(cirp.InputError, match="a spreadsheet's error value"):
        read(SITES, history=table(text), defaults={"demand": 1})


def test_a_running_number_is_not_taken_for_the_retailers_id(read, table):
    path = table("id,date,store,qty\n1,2024-01-01,2,5\n2,2024-01-01,1,3\n3,2024-01-02,2,7\n4,2024-01-02,1,1\n")
    assert read("id,x,y\nDC,0,0\n1,1,0\n2,0,1\n", history=path).column("demand").tolist() == [2, 6]


@pytest.mark.parametrize("missing", ["NA", "NaN", "n/a", "NULL", "\\N", "-"])
def test_a_word_for_a_missing_figure_is_a_gap(read, table, caplog, missing):
    path = table(f"date,A,40010\n2024-01-01,2,1\n2024-01-02,{missing},1\n2024-01-03,4,1\n")
    assert read(SITES, history=path).column("demand").tolist() == [3, 1]
    assert "gaps in the figures of 'A'" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "date,A,40010\n2024-01-01 08:00,3,2\n2024-01-01 09:00,3,2\n",
        "date,time,A,40010\n2024-01-01,08:00,3,2\n2024-01-01,09:00,3,2\n",
        "store,2024-01-01 08:00,2024-01-01 09:00\nA,3,3\n40010,2,2\n",
        "store,product,2024-01-01,2024-01-02\nA,rolls,2,2\nA,buns,4,4\nA,Total,6,6\n40010,rolls,4,4\n",
        "date,store,brand,qty\n2024-01-01,A,Total,2\n2024-01-01,A,Shell,4\n2024-01-01,40010,Total,4\n",
    ],
)
def test_several_figures_of_a_day_are_added_up_without_their_subtotals(read, table, caplog, text):
    assert read(SITES, history=table(text)).column("demand").tolist() == [6, 4]
    assert "added up" in caplog.text


def test_a_wide_row_that_was_pasted_twice_is_refused(read, table):
    with pytest.raises(cirp.InputError, match="exact copy of row 3"):
        read(SITES, history=table("date,A,40010\n2024-01-01,2,1\n2024-01-02,3,1\n2024-01-02,3,1\n"))


@pytest.mark.parametrize("title", ["", "Till export,,,,\n"])
def test_unknown_headers_are_offered_as_flags_that_work(read, table, title):
    rows = "T-1,A,2024-01-01,6,2024-01-02\nT-2,40010,2024-01-01,4,2024-01-02\n"
    path = table(f"{title}Ticket,Unit,Rung,Sold Q,Settled\n{rows}")
    with pytest.raises(cirp.InputError, match='--column "quantity=Sold Q", and --column date=Rung or --column date=Se'):
        read(SITES, history=path)
    assert read(SITES, history=path, columns={"date": "Rung", "quantity": "Sold Q"}).column("demand").tolist() == [6, 4]


@pytest.mark.parametrize(
    ("header", "figure", "is_money"),
    [("Umsatz", "5", True), ("Sales (€)", "5", True), ("Sales", "$5", True), ("Sales", "5", False)],
)
def test_money_gets_a_notice(read, table, caplog, header, figure, is_money):
    path = table(f"date,id,{header}\n2024-01-01,A,{figure}\n2024-01-01,40010,{figure}\n")
    assert read(SITES, history=path, columns={"quantity": header}).column("demand").tolist() == [5, 5]
    assert ("is money" in caplog.text) == is_money
