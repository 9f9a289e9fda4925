import pytest
from support import EXAMPLES

import cirp


def test_init_writes_a_problem_that_plans_and_never_overwrites(tmp_path):
    path = cirp.init(EXAMPLES / "stores.csv", tmp_path / "problem.toml")
    assert len(cirp.plan(path, iterations=10).problem.retailers) == 22
    with pytest.raises(cirp.InputError, match="exists already"):
        cirp.init(EXAMPLES / "stores.csv", path)
