import numpy as np
import pandas as pd
import pytest
from table_samples import DAYS, SITES

import cirp

MATRIX = "from,40010.0,Other,DC,A\nA,5,9,3,0\n40010,0,9,4,6\nDC,2,9,,1\nOther,9,0,9,9\n"


@pytest.mark.parametrize(
    ("kind", "unit", "factor"),
    [
        ("distances", "km", 1),
        ("distances", "m", 1e-3),
        ("distances", "miles", 1.609344),
        ("durations", "s", 1 / 3600),
        ("durations", "min", 1 / 60),
        ("durations", "hours", 1),
    ],
)
def test_matrices_are_matched_by_label(read, table, kind, unit, factor):
    problem = read(SITES, defaults={"demand": 1}, **{kind: {"file": table(MATRIX), "unit": unit}})
    assert getattr(problem, kind) == pytest.approx(np.array([[0, 1, 2], [3, 0, 5], [4, 6, 0]]) * factor)


def test_a_matrix_that_misses_a_site(read, table):
    with pytest.raises(cirp.InputError) as error:
        read(
            SITES,
            defaults={"demand": 1},
            distances={"file": table("-,DC,40010,A\nDC,0,1,-1\n40010,1,0,\n"), "unit": "m"},
        )
    missing, negative, empty = error.value.faults
    assert "has no row for 'A'" in missing
    assert "row 2, column 'A': found -1" in negative
    assert "row 3, column 'A': is empty" in empty


def test_numeric_ids_in_a_frames_index(read, table):
    sites = "id,x,y\n0,0,0\n1,1,0\n2,0,1\n"
    history = pd.DataFrame([[2, 10], [1, 20]], index=range(1, 3), columns=DAYS[:2])
    for source in (history, history.stack().rename_axis(["id", "date"]).rename("qty")):
        assert read(sites, depot=0, history=source).column("demand").tolist() == [6, 10.5]
    km = [[0, 1, 2], [2, 0, 1], [1, 2, 0]]
    rows = "0,0,1,2\n1,2,0,1\n2,1,2,0\n"
    for source in (
        lambda: pd.DataFrame(km),
        lambda: table("0,1,2\n" + rows),
        lambda: table("0,0,1,2\n0,0,1,2.0" + rows[7:]),
    ):
        problem = read(sites, depot=0, defaults={"demand": 1}, distances={"file": source(), "unit": "km"})
        assert problem.distances.tolist() == km
