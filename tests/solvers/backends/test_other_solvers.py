"""Real solvers where they are installed, and stand-ins that misbehave."""

import itertools
import math
import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import example, given, settings
from pyomo.opt import SolverResults
from support import cold, load_problem, seeds, tiny_problem

import cirp
from cirp import formulations
from cirp.solvers import export_model, solve_model
from cirp.solvers.backends.models import require_solver

OPTIMUM = 576.4719  # of small/n7-s6, from optima.csv
OTHERS = ["cbc", "glpk", "appsi_highs", "gurobi", "gurobi_persistent", "cplex", "xpress", "scip"]
EXECUTABLES = {"cbc": "cbc", "glpk": "glpsol"}


def installed(name):
    try:
        require_solver(name)
    except cirp.InputError:
        pytest.skip(f"{name} is not installed")
    return name


@pytest.fixture(scope="module", params=["highs", *OTHERS])
def solver(request):
    return installed(request.param)


def small_model(seed):
    """A model with three integers, rows of every sense and a constant, and its optimum by brute force."""
    rng = np.random.default_rng(seed)
    cost = rng.normal(size=3) * 10.0 ** rng.choice([-8, 0, 9])
    rows = rng.integers(-3, 4, (3, 3))
    low = rng.integers(-5, 4, 3)
    constant = float(cost[0] * rng.integers(-9, 9))
    high = low + rng.choice([0, 3, math.inf], 3)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), domain=pyo.Integers, bounds=(-2.5, 3))
    m.cost = pyo.Objective(expr=sum(float(cost[j]) * m.x[j] for j in m.x) + constant)
    m.rows = pyo.Constraint(
        range(3), rule=lambda m, i: (int(low[i]), sum(int(rows[i, j]) * m.x[j] for j in m.x), float(high[i]))
    )
    points = [x for x in itertools.product(range(-2, 4), repeat=3) if ((low <= rows @ x) & (rows @ x <= high)).all()]
    return m, min((cost @ x + constant for x in points), default=math.inf)


@settings(max_examples=25)
@given(seed=seeds)
@example(seed=57)  # infeasible by its bounds, on which CBC 2.10 crashes
def test_small_models_against_brute_force(solver, seed):
    model, optimum = small_model(seed)
    solved = solve_model(model, solver=solver)
    assert solved.status == ("optimal" if optimum < math.inf else "infeasible")
    assert [solved.objective, solved.bound] == pytest.approx([optimum, optimum], rel=1e-7, abs=1e-15)
    assert optimum == math.inf or pyo.value(model.cost) == pytest.approx(optimum, rel=1e-7, abs=1e-15)


@pytest.mark.parametrize("name", EXECUTABLES)
@settings(max_examples=15)
@given(seed=seeds)
def test_the_exact_method_agrees_with_highs(name, seed):
    def result(solver):
        try:
            plan = cold(tiny_problem(seed), solver=solver)
        except cirp.InfeasibleError:
            return "infeasible", 0
        return plan.status, round(plan.cost.total, 5)

    assert result(installed(name)) == result("highs")


def test_the_unit_of_money_does_not_matter(solver):
    model = formulations.route_design_model(load_problem("small/n12-s0"))
    model.cost.expr *= 1e-6
    solved = solve_model(model, solver=solver)
    assert (solved.status, solved.objective) == ("optimal", pytest.approx(178.566228e-6, rel=1e-7))


def test_an_lp_gets_its_duals(solver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.y = pyo.Var(bounds=(None, 9))
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.cost = pyo.Objective(expr=2e-4 * m.x + 5e-4 * m.y)
    m.enough = pyo.Constraint(expr=3 * m.x + 3 * m.y >= 1)
    m.limit = pyo.Constraint(expr=m.x <= 4)
    assert solve_model(m, solver=solver).status == "optimal"
    assert (m.x.value, m.y.value) == pytest.approx((4, 1 / 3 - 4), rel=1e-12)
    assert solver == "scip" or [m.dual[m.enough], m.dual[m.limit]] == pytest.approx([5e-4 / 3, -3e-4])


@pytest.mark.parametrize("domain", [pyo.NonNegativeReals, pyo.NonNegativeIntegers])
def test_unbounded_is_not_infeasible(solver, domain):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(domain=domain)
    m.y = pyo.Var(bounds=(0, None))
    m.z = pyo.Var(bounds=(0, 1))
    m.cost = pyo.Objective(expr=-m.x)
    m.row = pyo.Constraint(expr=m.x - m.y <= 1)
    with pytest.raises(cirp.InputError, match="unbounded"):
        solve_model(m, solver=solver)
    m.impossible = pyo.Constraint(expr=m.z >= 2)
    assert solve_model(m, solver=solver).status == "infeasible"
    m.impossible.deactivate()
    m.limit = pyo.Constraint(expr=m.y <= 6)
    assert solve_model(m, solver=solver) == ("optimal", pytest.approx(-7), pytest.approx(-7))


def market_split():
    """Solutions are easy to find, and a proof takes any solver hours."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 50)).tolist()
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(50), domain=pyo.Binary)
    m.miss = pyo.Var(range(6), [-1, 1], bounds=(0, None))
    m.cost = pyo.Objective(expr=1000 + sum(m.miss.values()))
    m.split = pyo.Constraint(
        range(6),
        rule=lambda m, i: (
            sum(w * m.x[j] for j, w in enumerate(weights[i])) + m.miss[i, 1] - m.miss[i, -1] == sum(weights[i]) // 2
        ),
    )
    return m


def test_a_stop_keeps_the_solution_and_the_bound(solver):
    at_gap = solve_model(market_split(), solver=solver, gap=0.5)
    assert at_gap.status == "optimal"
    assert at_gap.objective / 2 <= at_gap.bound <= 1000 + 1e-6
    in_time = solve_model(market_split(), solver=solver, seconds=1)
    assert in_time.status in ("feasible", "unknown")
    assert in_time.bound <= 1000 + 1e-6


@pytest.mark.parametrize("seconds", [0.1, 0.2, 0.3])
def test_cbc_out_of_time_proves_nothing(seconds):
    model = formulations.integrated_model(load_problem("small/n12-s0"), vehicles=2)
    solved = solve_model(model, solver=installed("cbc"), seconds=seconds)
    assert solved.bound <= 278.5663 <= solved.objective + 1e-3


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """Puts a shell script in the place of a solver's executable."""
    if sys.platform == "win32":
        pytest.skip("needs a shell")

    def install(name, script):
        (path := tmp_path / EXECUTABLES[name]).write_text(f"#!/bin/sh\n{script}\n")
        path.chmod(0o755)
        monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    return install


def poor_start():
    problem = load_problem("small/n7-s6")
    return cirp.Plan(problem, [cirp.Route([stop], 1, 0, k) for k, stop in enumerate(problem.ids)])


@pytest.mark.parametrize(
    ("name", "script"),
    [
        ("cbc", "kill -9 $$"),
        ("cbc", "exit 0"),
        ("cbc", "echo 'Optimal - objective value 1' > status; echo nonsense > solution"),
        ("glpk", "exit 3"),
        ("glpk", r"printf 's mip 1 1 o 0\nj 1 one\ne o f\n' > solution"),
        ("glpk", r"printf '\377\376\000' | tee solution"),
    ],
)
def test_a_broken_solver_costs_neither_plan_nor_bound(stand_in, caplog, name, script):
    stand_in(name, script)
    start = poor_start()
    plan = cirp.plan(start.problem, method="exact", solver=name, start=start, iterations=0)
    assert cirp.check(plan) == []
    assert (plan.status, 0 < plan.bound < OPTIMUM) == ("feasible", True)
    assert f"The solver '{name}' failed" in caplog.text


@pytest.mark.parametrize("log", ["Pre-processing says infeasible or unbounded", "Result - Problem proven infeasible"])
def test_a_false_infeasible_is_no_proof(stand_in, log):
    stand_in("cbc", f"echo '{log}'; echo 'Integer infeasible - objective value 1' > status")
    model = formulations.route_design_model(load_problem("small/n7-s6"))
    assert solve_model(model, solver="cbc").bound == -math.inf


def test_a_late_solver_is_killed_and_the_start_stays(stand_in):
    stand_in("cbc", "trap '' INT; exec sleep 600")
    model = market_split()
    model.x.set_values(dict.fromkeys(model.x, 1))
    assert solve_model(model, solver="cbc", seconds=0.5) == ("feasible", pyo.value(model.cost), -math.inf)


def test_ctrl_c_keeps_what_glpk_had_found(stand_in):
    installed("glpk")
    press = "until grep -qs 'e o f' best && grep -q '>>>>>' log; do sleep 0.05; done; kill -INT $PPID"
    stand_in("glpk", f'({press}) &\nexec {shutil.which("glpsol")} "$@"')
    with pytest.raises(KeyboardInterrupt):
        solve_model(model := market_split(), solver="glpk")
    assert all(pyo.value(row.body) == pytest.approx(row.ub) for row in model.split.values())


def test_ctrl_c_reaches_us_from_a_solver_that_catches_it(monkeypatch):
    results = SolverResults()
    results.solver.termination_message = "Optimization was terminated by the user."
    mock = SimpleNamespace(options={}, available=lambda _: True, solve=lambda *_, **__: results)
    monkeypatch.setitem(pyo.SolverFactory._cls, "gurobi", lambda: mock)
    with pytest.raises(cirp.Interrupted) as stopped:
        cirp.plan(poor_start().problem, method="exact", solver="gurobi", iterations=0)
    assert stopped.value.plan.bound < OPTIMUM < stopped.value.plan.cost.total + 1e-3


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("gurobi", ("TimeLimit", "MIPGap")),
        ("gurobi_direct", ("TimeLimit", "MIPGap")),
        ("cplex_direct", ("timelimit", "mip_tolerances_mipgap")),
        ("xpress_direct", ("timelimit", "miprelstop")),
        ("scip", ("limits/time", "limits/gap")),
    ],
)
@pytest.mark.parametrize("failure", [None, subprocess.TimeoutExpired("solver", 1), RuntimeError("no licence")])
def test_each_interface_gets_its_own_options_and_may_fail(monkeypatch, caplog, name, options, failure):
    seen = {}

    class Mock:
        def __init__(self):
            self.options = seen

        def available(self, _):
            return True

        def solve(self, model, **_):
            if failure:
                raise failure
            return SolverResults()

    monkeypatch.setitem(pyo.SolverFactory._cls, name, Mock)
    assert solve_model(market_split(), solver=name, seconds=500, gap=0.25).bound == -math.inf
    assert ("failed (no licence)" in caplog.text) == isinstance(failure, RuntimeError)
    assert (400 < seen[options[0]] <= 500, seen[options[1]]) == (True, 0.25)


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("glpk", "glpsol --freemps m.mps -o answer"),
        ("glpk", "glpsol --lp m.lp -o answer"),
        ("cbc", "cbc m.mps -solve -solu answer"),
        ("cbc", "cbc m.lp -solve -solu answer"),
    ],
)
def test_other_programs_read_an_exported_model(tmp_path, name, command):
    installed(name)
    model = formulations.integrated_model(load_problem("small/n7-s6"), vehicles=2)
    for file in ("m.mps", "m.lp"):
        export_model(model, tmp_path / file)
    subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    assert "576.4718" in (tmp_path / "answer").read_text()


def test_a_constraint_that_would_be_ignored_is_refused():
    model = market_split()
    model.one = pyo.SOSConstraint(var=model.miss, sos=1)
    with pytest.raises(cirp.InputError, match="one is not a linear constraint"):
        solve_model(model)
