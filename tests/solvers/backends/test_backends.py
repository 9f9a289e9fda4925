import highspy
import pytest
from support import cold, load_problem, worked_example

import cirp


def test_another_solver():
    plan = cold(load_problem("small/n7-s6"), solver="appsi_highs")
    assert (plan.status, plan.cost.total) == ("optimal", pytest.approx(576.4719, rel=1e-6))
    with pytest.raises(cirp.InputError, match="'nonesuch' is not installed"):
        cirp.plan(worked_example(), method="exact", solver="nonesuch")


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_exported_model_solves_to_the_same_optimum(tmp_path, suffix):
    cirp.export(load_problem("small/n7-s6"), path := tmp_path / f"model.{suffix}")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.readModel(str(path))
    highs.run()
    assert highs.getInfo().objective_function_value == pytest.approx(576.4719, rel=1e-6)
