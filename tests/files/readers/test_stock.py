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
        "found 'nan'",
        "is empty",
        "missing for 'E'",
    ]
    assert [part in fault for part, fault in zip(expected, error.value.faults, strict=True)] == [True] * 6


def stock_of(path, columns=None):
    with NamedHeaders(columns) as named_headers:
        return read_stock(path, line_plan([0, 1]).problem, TableSettings(), named_headers).tolist()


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
