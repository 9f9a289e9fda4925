import pytest
from support import line_plan

import cirp


def test_every_fault_of_a_stock_table(tmp_path):
    (path := tmp_path / "stock.csv").write_text("id,stock\nA,-1\nZ,4\nB,2\nB,3\nC,nan\nD,\n")
    with pytest.raises(cirp.InputError) as error:
        cirp.redistribute(line_plan([0, 1, 2, 3, 4]), path, day=0)
    expected = [
        "row 2, column 'stock': found -1",
        "'Z' is not a retailer",
        "repeated from row 4",
        "found 'nan'",
        "is empty",
        "missing for 'E'",
    ]
    assert [part in fault for part, fault in zip(expected, error.value.faults, strict=True)] == [True] * 6
