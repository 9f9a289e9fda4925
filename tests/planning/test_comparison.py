"""The table of heuristic against exact results."""

import pytest
from support import load_problem

import cirp


def test_compare_has_a_proven_row_for_each_phase():
    frame = cirp.compare(load_problem("small/n7-s6"), iterations=5000, nights=2).set_index("phase")
    assert list(frame.index) == ["routes", "fleet", "whole", "night LP cost", "night value saving"]
    assert frame["exact"][["routes", "whole"]].tolist() == pytest.approx([164.3422, 576.4719], rel=1e-6)
    assert (frame["status"] == "optimal").all()
    assert (frame["gap"] >= 0).all()


def test_compare_goes_on_where_exact_cannot_prove():
    frame = cirp.compare(load_problem("medium/n100-s7"), iterations=2000, seconds=0.5)
    assert frame.set_index("phase")["status"]["whole"] == "feasible"
    assert (frame["bound"] <= frame["exact"]).all()
    assert (frame["exact"] <= frame["heuristic"]).all()
