import pytest
from support import line_plan

import cirp
from cirp.files.readers.named_headers import NamedHeaders
from cirp.files.readers.stock import read_stock
from cirp.files.tables.settings import TableSettings


def test_every_fault_of_a_stock_table(tmp_path):
    (path := tmp_path / "stock.csv").write_text("id,stock\nA,#REF!\nZ,4\nB,2\nB,3\nC,nan\nD,\n")
    with pytest.raises(cirp.InputError) as error:
        cirp.redistribute(line_plan([0, 1, 2, 3, 4]), path, day=0)
    expected = [
        "row 2, column 'stock': found '#REF!', a spreadsheet's error",
        "'Z' is not a retailer",
        "repeated from row 4",
        "is empty; give the stock of 'C'",
        "is empty",
        "missing for 'E'",
    ]
    assert [part in fault for part, fault in zip(expected, error.value.faults, strict=True)] == [True] * 6


def stock_of(path, columns=None, **settings):
    with NamedHeaders(columns) as named_headers:
        return read_stock(path, line_plan([0, 1]).problem, TableSettings(**settings), named_headers).tolist()


@pytest.mark.parametrize("last", ["Total,7", "Grand total:,7", "Summe,", ",7", "Total (2 stores),9", "All,7"])
def test_a_row_of_totals_makes_no_difference(table, last):
    assert stock_of(table(f"Store,Stock\nA,3\nB,4\n{last}\n")) == [3, 4]


@pytest.mark.parametrize("minus_two", ["-2", "(2)", "2-", "−2"])
def test_negative_stock_counts_as_zero(table, caplog, minus_two):
    assert stock_of(table(f"Filiale;Bestand\nA;{minus_two}\nB;4\n")) == [0, 4]
    assert "the stock of 'A' is negative" in caplog.text


def test_named_stock_columns(table):
    path = table("key,Stock,Counted\nA,1,3\nB,2,4\n")
    assert stock_of(path) == [1, 2]
    assert [stock_of(path, {key: "counted"}) for key in ("stock", "quantity", "stock.stock")] == [[3, 4]] * 3
    with pytest.raises(cirp.InputError, match="has no column 'Count'"):
        stock_of(path, {"stock": "Count"})
    with pytest.raises(cirp.InputError, match="did you mean 'stock'"):
        stock_of(path, {"stok": "Counted"})


def test_products_are_added_up_or_picked(table, caplog):
    path = table("Store,Product,Qty\nA,rolls,3\nA,buns,1\nA,Total,4\nB,rolls,9\nB,buns,7\nTotal,,20\n")
    assert stock_of(path) == [4, 16]
    assert "--where Product=rolls" in caplog.text
    assert stock_of(path, where={"Product": "rolls"}) == [3, 9]


@pytest.mark.parametrize(
    ("rows", "stock"),
    [
        ("A,Total,100\nA,Shell,50\nB,Shell,7", [150, 7]),
        ("A,Total,100\nB,Shell,50", [100, 50]),
        ("A,diesel,30\nA,petrol,20\nA,Total,50\nB,diesel,7\nB,Total,8", [50, 7]),
        ("A,diesel,30\nA,petrol,20\nA,Total,\nB,diesel,7", [50, 7]),
    ],
)
def test_total_is_a_brand_unless_it_may_be_a_sum(table, rows, stock):
    assert stock_of(table(f"id,brand,stock\n{rows}\n")) == stock


def test_counts_of_several_days_are_never_added_up(table):
    path = table("Date,Store,Product,Qty\n2024-01-01,A,x,3\n2024-01-01,B,x,1\n2024-01-02,A,x,5\n2024-01-02,B,x,6\n")
    with pytest.raises(cirp.InputError, match="pick one day with --since and --until"):
        stock_of(path)
    assert (stock_of(path, since="2024-01-02"), stock_of(path, until="2024-01-01")) == ([5, 6], [3, 1])
    with pytest.raises(cirp.InputError, match="has no column of dates"):
        stock_of(table("id,stock\nA,1\nB,2\n"), since="2024-01-02")


def test_an_unknown_header_of_the_stock_is_offered_as_a_flag(table):
    with pytest.raises(cirp.InputError, match=r"give --column stock=Left$"):
        stock_of(table("Kiosk,Counter,Left\nA,Ann,1\nB,Bob,2\n"))
