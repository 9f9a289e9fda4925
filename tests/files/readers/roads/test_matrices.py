import json
from itertools import permutations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from table_samples import DAYS, SITES

import cirp

MATRIX = "from,40010.0,Other,DC,A\nA,5,9,3,0\n40010,0,9,4,6\nDC,2,9,,1\nOther,9,0,9,9\n"


@pytest.mark.parametrize(
    ("key", "unit", "factor"),
    [
        ("distances", "km", 1),
        ("distances", "m", 1e-3),
        ("distances", "miles", 1.609344),
        ("durations", "s", 1 / 3600),
        ("durations", "min", 1 / 60),
        ("durations", "hours", 1),
    ],
)
def test_matrices_are_matched_by_label(read, table, key, unit, factor):
    problem = read(SITES, defaults={"demand": 1}, **{key: {"file": table(MATRIX), "unit": unit}})
    assert getattr(problem, key) == pytest.approx(np.array([[0, 1, 2], [3, 0, 5], [4, 6, 0]]) * factor)


def test_a_matrix_that_misses_a_site(read, table):
    with pytest.raises(cirp.InputError) as error:
        read(
            SITES,
            defaults={"demand": 1},
            distances={"file": table("-,DC,40010,A\nDC,0,1,-2\n40010,1,0,far\n"), "unit": "m"},
        )
    missing, negative, word = error.value.faults
    assert "has no row for 'A'" in missing
    assert "row 2, column 'A': found -2" in negative
    assert "row 3, column 'A': found 'far'" in word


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


ROADS = {"retailers": [{"id": "A", "demand": 1}, {"id": "B", "demand": 1}], "depot": "DC", "fleet": {"capacity": 5}}
BOTH_WAYS = [[0, 3, 4], [3, 0, 5], [4, 5, 0]]
LEGS = [("DC", "A", 3), ("A", "DC", 3), ("DC", "B", 4), ("B", "DC", 4), ("A", "B", 5), ("B", "A", 6)]
ONE_LONGER = [[0, 3, 4], [3, 0, 5], [4, 6, 0]]


def km(source):
    return cirp.read(ROADS, distances=source).distances.tolist()


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("from,to,km", "{0},{1},{2}"),
        ("Distance (m),DestinationID,OriginID,Time", "{2}000,{1},{0},9"),
        ("Von;Nach;Fahrzeit [min];Entfernung", "{0};{1};9;{2},0"),
        ("InputID,TargetID,Cost", "{0},{1},{2}"),
        ("from,to,distance\n,,m", "{0},{1},{2}000"),
        ("here,there,metres", "{0},{1},{2}000"),
        ("", "{0},{1},{2}"),
        ("origin,destination,distance", "{0},{1},{2}000 m"),
    ],
)
def test_a_row_for_each_leg(table, header, row):
    assert km(table("\n".join([header, *(row.format(*leg) for leg in [*LEGS, ("A", "Other", 1)])]))) == ONE_LONGER


def test_one_table_of_legs_with_numeric_ids_gives_both_matrices(table):
    path = table(
        "from,to,miles,minutes\n" + "".join(f"{i},{j},{i + 1},{j + 1}\n" for i, j in permutations(range(3), 2))
    )
    retailers = [{"id": k, "demand": 1} for k in (1, 2)]
    problem = cirp.read(ROADS, retailers=retailers, depot=0, distances=path, durations=path)
    assert (problem.distances[1, 2], problem.durations[1, 2]) == pytest.approx((2 * 1.609344, 3 / 60))


def test_a_leg_may_not_have_two_figures(table):
    with pytest.raises(cirp.InputError, match=r"row 5.*a second figure from 'A' to 'B'"):
        km(table("from,to,km\nDC,A,3\nDC,B,4\nA,B,5\nA,B,6\n"))


@pytest.mark.parametrize(
    "text",
    [
        "from,to,km\nDC,A,3\nB,DC,4\nA,B,5\n",
        ",DC,A,B\nDC,0\nA,3,0\nB,4,5,0\n",
        *(f",B,A,DC\nB,0,5,4\nA,{pad},0,3\nDC,{pad},{pad},0\n" for pad in ("", "-", "0", "NA")),
    ],
)
def test_half_a_matrix_is_mirrored(table, caplog, text):
    assert km(table(text)) == BOTH_WAYS
    assert "one direction only" in caplog.text


def test_a_one_way_ring_is_not_mirrored(table):
    assert km(table(",DC,A,B\nDC,0,3,NA\nA,NA,0,5\nB,4,NA,0\n")) == [[0, 3, 8], [9, 0, 5], [4, 7, 0]]


@pytest.mark.parametrize("mark", ["", "NA", "null", "-1", "-1.0", "inf", "#N/A", "NaN", "1e308", "-"])
def test_an_unreachable_pair_goes_by_another_site(table, caplog, mark):
    assert km(table(f",DC,A,B\nDC,0,3,4\nA,3,0,{mark}\nB,4,5,0\n")) == [[0, 3, 4], [3, 0, 7], [4, 5, 0]]
    assert "1 of 6 legs are missing or unreachable, as from 'A' to 'B'" in caplog.text


@given(st.lists(st.lists(st.none() | st.integers(0, 9), min_size=4, max_size=4), min_size=4, max_size=4))
def test_nulls_become_shortest_paths_or_the_unreachable_sites_are_named(rows):
    names = ["DC", "A", "B", "C"]
    graph = nx.empty_graph(4, nx.DiGraph)
    pairs = list(permutations(range(4), 2))
    graph.add_weighted_edges_from((i, j, rows[i][j]) for i, j in pairs if rows[i][j] is not None)
    document = {**ROADS, "retailers": [{"id": name, "demand": 1} for name in names[1:]], "distances": rows}
    if unreachable := {1, 2, 3} - (nx.descendants(graph, 0) & nx.ancestors(graph, 0)):
        with pytest.raises(cirp.InputError) as error:
            cirp.read(document)
        assert {k for k in (1, 2, 3) if repr(names[k]) in str(error.value)} == unreachable
    else:
        found = cirp.read(document).distances
        shortest = nx.floyd_warshall(graph)
        assert [found[i, j] for i, j in pairs] == [
            shortest[i][j] if rows[i][j] is None else rows[i][j] for i, j in pairs
        ]


def test_osrm_is_in_metres_and_seconds(tmp_path):
    metres = [[0, 3000, 4000], [3000, 0, None], [4000, 5000, 0]]
    seconds = (np.array(BOTH_WAYS) * 90).tolist()
    (path := tmp_path / "table.json").write_text(json.dumps({"code": "Ok", "distances": metres, "durations": seconds}))
    problem = cirp.read(ROADS, distances=path, durations=path)
    assert (problem.distances[1].tolist(), problem.durations[0, 2]) == ([3, 0, 7], 0.1)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ({"code": "TooBig", "message": "Too many"}, "OSRM's error 'TooBig'"),
        ({"code": "Ok", "durations": BOTH_WAYS}, "annotations=distance"),
        ({"distances": [[0, 1], [1, 0]]}, "must be 3 by 3"),
        ({"rows": []}, "Google's"),
    ],
)
def test_json_without_the_matrix(tmp_path, answer, message):
    (path := tmp_path / "table.json").write_text(json.dumps(answer))
    with pytest.raises(cirp.InputError, match=message):
        km(path)


def test_the_corner_may_state_the_unit_and_an_unlikely_one_gets_a_warning(table, caplog):
    text = ",DC,A,B\nDC,0,3000,4000\nA,3000,0,5000\nB,4000,5000,0\n"
    assert km(table("Distance (m)" + text)) == BOTH_WAYS
    assert caplog.text == ""
    km({"file": table(text), "unit": "km"})
    assert "as if they were in metres" in caplog.text
