"""Users' programs against each release: every name, argument, flag and JSON key of its manual. Only add to them."""

import inspect
import json
import shutil

import numpy as np
import pandas as pd
import pytest
import typer.main
from matplotlib.figure import Figure
from support import DATA, EXAMPLES, run

import cirp
from cirp import formulations, heuristics, reports, solvers
from cirp.commands.cli import app

# Arguments before the * were released as positional, and must keep their places.
SIGNATURES = {
    cirp: """read(source * round_distances) write(item path) check(plan) demo(folder * progress)
        plan(problem * method seconds iterations seed jobs start bound solver gap progress)
        compare(* method iterations seed seconds solver nights progress)
        simulate(plan * policies days runs seed fill_rate replay trace jobs tables columns progress)
        redistribute(plan stock day * policy tables columns) report(plan path * simulation progress)
        export(source path * days) init(table path * depot capacity columns tables)
        generate(retailers * seed layout radius vehicle_cost holding_cost lost_sale_cost variability storage
            shift_hours cycles)
        study(design * output jobs scheduler retry_failed progress)
        Plan(problem routes status bound) Route(stops cycle offset vehicle) Moves(transfers tours)""",
    heuristics: """design_routes(problem iterations seed) schedule_fleet(problem routes scrambles seed)
        construct(problem routes rule seed) relocate_routes(schedule) empty_least_used(schedule) scramble(schedule)
        shortest_tour(km stops)""",
    formulations: """feasible_trips(problem) route_design_model(problem trips) chosen_trips(model)
        assignment_model(problem routes vehicles) integrated_model(problem trips vehicles) chosen_routes(model)
        transshipment_model(night) unit_values(model)""",
    solvers: """solve_model(model * seconds gap solver) solve_schedule(model * seconds gap solver)
        exact_routes(problem * start seconds solver) exact_assignment(problem routes * start seconds solver)
        export_model(model path)""",
    reports: """plot_routes(plan ax) plot_calendar(plan ax) plot_costs(plan ax) plot_policies(simulation ax)
        plot_stock(simulation retailer ax * policy days first_day) plot_transfers(tonight ax)""",
}
READING = "--column --encoding --decimal"
SIMULATING = f"--policy --days --runs --seed --fill-rate --replay --lost-sale-cost {READING} --date-order --gaps"
FLAGS = {
    "demo": "--output -o",
    "init": f"--output -o --depot --capacity {READING}",
    "plan": "--output -o --method --seconds --iterations --seed --jobs --start --bound --solver --gap --no-round "
    "--depot --capacity --cost-per-day --cost-per-km --speed --shift-hours --loading-hours --dispatch-cost "
    f"--max-vehicles --cycles --history --lost-sale-cost {READING} --date-order --gaps",
    "check": "",
    "compare": "--output --csv -o --method --iterations --seconds --seed --solver --nights",
    "simulate": f"{SIMULATING} --jobs --trace",
    "redistribute": f"--stock --day --policy --output -o --lost-sale-cost {READING}",
    "report": f"{SIMULATING} --output -o --no-simulation",
    "export": "--output -o --days",
    "generate": "--retailers -n --output -o --seed --layout --radius --vehicle-cost --holding-cost --lost-sale-cost "
    "--variability --storage --shift-hours --cycles",
    "study": "--output -o --jobs --scheduler --retry-failed",
}
# What release 0.2.0 added. A call is listed in full where it gained an argument.
SIGNATURES_0_2 = {
    cirp: """plan(problem * method seconds iterations seed jobs start bound solver gap repair objective policy progress)
        sharing(problem * policy seconds iterations seed jobs progress) optimal_policy(plan)
        backtest(problem split * policy objective seconds iterations seed jobs progress)
        compare(* method iterations seed seconds solver nights objective progress)
        redistribute(plan stock day * policy fill_rate tables columns seconds solver)
        init(table path * depot capacity columns tables history distances durations calendar)
        generate(retailers * week driving_days weekend_peak restricted_share small_truck small_only_share)
        Plan(problem routes status bound fixed_routes * levels expected estimate made_for)
        Route(stops cycle offset vehicle * offsets vehicle_type)""",
    heuristics: "relocate_routes(schedule budget) shortest_tour(km stops loads capacity effort)",
    formulations: "night_model(night) chosen_moves(model)",
    reports: "plot_backtest(backtest ax)",
}
VAN = "--van-capacity --night-hours --van-stop-hours --max-vans --van-base --whole-units"
UNITS = "--xy-unit --stop-time-unit --days-per-week"
PROBLEM = (
    "--no-round --depot --capacity --cost-per-day --cost-per-km --speed --shift-hours --loading-hours --dispatch-cost "
    "--max-vehicles --cycles --history --distribution --holding-cost --week --driving-days --lost-sale-cost "
    f"{VAN} {READING} --date-order --gaps {UNITS}"
)
SEARCHING = "--output -o --policy --seconds --iterations --seed --jobs"
FLAGS_0_2 = {
    "init": f"--history --distances --durations --week --driving-days --date-order --gaps {UNITS}",
    "plan": f"--objective --repair {SEARCHING} {PROBLEM}",
    "sharing": f"{SEARCHING} {PROBLEM}",
    "backtest": f"--split --save-plan --objective {SEARCHING} {PROBLEM}",
    "compare": "--objective",
    "simulate": VAN,
    "redistribute": f"--date --fill-rate --seconds --solver {VAN}",
    "report": VAN,
    "generate": "--week --driving-days --weekend-peak --restricted-share --small-truck --small-only-share",
}
STUDY = 'problems = [{ retailers = 4 }]\niterations = 100\npolicies = ["none", "lp"]\ndays = 12\nruns = 2\n'


def has(thing, names):
    keys = thing if isinstance(thing, dict | pd.DataFrame) else dir(thing)
    return [name for name in names.split() if name not in keys] == []


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    shutil.copy(DATA / "format-1.optimal.plan.json", tmp_path / "optimal.json")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture(scope="module")
def best():
    return cirp.read(DATA / "format-1.optimal.plan.json")


@pytest.mark.parametrize(("module", "calls"), [*SIGNATURES.items(), *SIGNATURES_0_2.items()], ids=lambda _: "")
def test_every_released_call_still_binds(module, calls):
    for call in calls.split(")")[:-1]:
        name, arguments = call.strip().split("(")
        positional, _, keywords = (part.split() for part in arguments.partition("*"))
        bound = inspect.signature(getattr(module, name)).bind(*positional, **{key: key for key in keywords})
        assert bound.arguments == {key: key for key in (*positional, *keywords)}, name


@pytest.mark.parametrize(("command", "released"), [*FLAGS.items(), *FLAGS_0_2.items()], ids=[*FLAGS, *FLAGS_0_2])
def test_every_released_flag_is_there(command, released):
    flags = {flag for option in typer.main.get_command(app).commands[command].params for flag in option.opts}
    assert {"--json", *released.split()} <= flags


@pytest.mark.parametrize(("name", "status"), [("optimal", "optimal"), ("bound", "feasible")])
def test_released_proofs_survive_opening_and_saving(tmp_path, name, status):
    """Both samples were saved by release 0.1.0, and must never be edited."""
    path = DATA / f"format-1.{name}.plan.json"
    saved, plan = json.loads(path.read_text()), cirp.read(path)
    assert (plan.status, plan.bound) == (status, saved["bound"])
    cirp.write(plan, tmp_path / "again.json")
    again = json.loads((tmp_path / "again.json").read_text())
    assert again.pop("cost") == pytest.approx(saved.pop("cost"), rel=1e-12)
    assert again == saved


def test_planning(best):
    problem, notes = best.problem, []
    assert has(problem, "name depot fleet cycles stock redistribution detour retailers distances durations ids")
    assert cirp.Problem(**problem.to_dict()) == problem == cirp.read(problem.to_dict(), round_distances=False)
    assert problem.replace(fleet={"cost_per_day": 1}).fleet.cost_per_day == 1
    assert problem.column("demand").tolist() == [retailer.demand for retailer in problem.retailers]
    for method in ("hybrid", "two-phase", "exact"):
        plan = cirp.plan(problem, method=method, iterations=50, seed=1, jobs=1, start=best, bound=True)
        assert plan.bound <= plan.cost.total == pytest.approx(best.cost.total)
    plan = cirp.plan(problem, method="exact", seconds=30, solver="highs", gap=0.01, progress=lambda *n: notes.append(n))
    assert notes
    assert 0 <= plan.gap <= 0.011
    assert has(plan, "routes trips cost vehicles status bound gap")
    assert has(plan.to_dict(), "format problem routes cost vehicles status bound proof_for")
    assert has(plan.trips[0], "km hours cost demand")
    total, fleet, trips, holding = plan.cost
    assert total == pytest.approx(fleet + trips + holding)
    rebuilt = cirp.Plan(problem, [cirp.Route(list(r.stops), r.cycle, r.offset, r.vehicle) for r in best.routes])
    assert (rebuilt.routes, cirp.check(rebuilt)) == (best.routes, [])
    kind, message = cirp.check(cirp.Plan(problem, best.routes[1:]))[0]
    assert (kind, "on no route" in message) == ("missing", True)


def test_errors(best):
    with pytest.raises(cirp.InputError) as caught:
        cirp.plan(best, method="other")
    assert len(caught.value.faults) == 1
    with pytest.raises(cirp.InfeasibleError):
        cirp.plan(best.problem.replace(fleet={"capacity": 0.1}))
    assert all(issubclass(kind, cirp.CirpError) for kind in (cirp.InputError, cirp.InfeasibleError, cirp.NoPlanError))
    assert isinstance(cirp.Interrupted(best), KeyboardInterrupt)
    assert cirp.Interrupted(best).plan is best


def test_the_steps_of_the_heuristic(best):
    problem = best.problem
    routes = heuristics.design_routes(problem, 2000, 1)
    schedule = heuristics.construct(problem, [list(route.stops) for route in routes], "longest", 1)
    heuristics.scramble(schedule)
    assert {heuristics.relocate_routes(schedule), heuristics.empty_least_used(schedule)} <= {True, False}
    exact = solvers.exact_assignment(problem, routes, start=schedule.plan(), seconds=30, solver="highs")
    assert exact.cost.total <= heuristics.schedule_fleet(problem, routes, 5, 1).cost.total + 1e-9
    assert heuristics.Schedule.of(best).vehicles == best.vehicles
    assert heuristics.shortest_tour(np.array([[0, 9, 1], [1, 0, 9], [9, 1, 0]]), [0, 1, 2]) == [0, 2, 1]


def test_the_models(best, folder):
    problem = best.problem
    trips = formulations.feasible_trips(problem)
    assert has(trips[0], "stops km hours cycles")
    model = formulations.route_design_model(problem, trips)
    status, objective, bound = solvers.solve_model(model, seconds=30, gap=0, solver="highs")
    assert (status, bound) == ("optimal", pytest.approx(objective))
    assert sum(min(map(t.cost_rate, t.cycles)) for t in formulations.chosen_trips(model)) == pytest.approx(objective)
    assert solvers.exact_routes(problem, start=best, seconds=30, solver="highs").cost.total == pytest.approx(objective)
    assert sum(model.x[r].value for r in model.R) == len(formulations.chosen_trips(model))

    model = formulations.assignment_model(problem, best.routes, 2)
    assert solvers.solve_schedule(model, seconds=30, gap=0, solver="highs").objective == pytest.approx(best.cost.total)
    model = formulations.integrated_model(problem, model.trips, 2)
    assert has(model, "I V T slots x used hours cost serve work day in_order trips all_days")
    solvers.export_model(model, "model.lp")
    assert "serve" in (folder / "model.lp").read_text()
    longest = max(route.cycle for route in best.routes)
    for r, T, o, v in model.x:
        assert T in model.trips[r].cycles
        if longest == T:
            model.x[r, T, o, v].fix(0)
    solved = solvers.solve_schedule(model)
    plan = cirp.Plan(problem, formulations.chosen_routes(model))
    assert (cirp.check(plan), plan.cost.total) == ([], pytest.approx(solved.objective))
    assert longest not in [route.cycle for route in plan.routes]


def test_simulating_with_a_policy_of_ones_own(best, folder):
    def neediest_only(night: cirp.Night) -> cirp.Moves:
        assert has(night, "problem day km stock days_left critical optimal threshold shares")
        if len(night.receivers) == 0 or len(night.contributors) == 0:
            return cirp.Moves()
        offer, ask, km, _, _ = night.transshipment()
        i, j = km[:, ask.argmax()].argmin(), ask.argmax()
        giver, taker = night.contributors[i], night.receivers[j]
        return cirp.Moves([(giver, taker, min(offer[i], ask[j]))], [night.tour([giver, taker])])

    own: cirp.Policy = neediest_only
    policies = ["none", "prorata", "lp", "value", "value-exact", own]
    result = cirp.simulate(best, policies=policies, days=24, runs=2, seed=1, fill_rate=0.9, trace=True, jobs=1)
    assert result.cheapest in result.verdict
    mean, low, high = result.saving("neediest_only", "none")
    assert low <= mean == pytest.approx(result.policies["neediest_only"].saving.mean) and mean <= high
    assert has(result.table(), "policy total fleet trips holding lost_sales redistribution fill_rate saving")
    assert has(result.daily(), "policy run day holding lost_sales demand lost moved tours")
    assert has(result.stock(), "policy day retailer delivered morning evening critical optimal threshold")
    policy, day, *_ = result.transfers()[["policy", "day", "from", "to", "quantity"]].iloc[-1]
    tonight = result.night(policy, day)
    stock = dict(zip(best.problem.ids, tonight.night.stock, strict=True))
    again = cirp.redistribute(best, stock, int(day), policy=own, tables={"decimal": "."}, columns={})
    assert (again.cost, again.tours) == (pytest.approx(tonight.cost), tonight.tours)
    assert has(again.retailers, "id stock days_left critical optimal threshold role stock_after")
    assert has(again.stops, "tour sequence id pick_up drop_off on_board")
    assert has(again.transfers, "from to quantity")
    model = formulations.transshipment_model(again.night.transshipment())
    assert solvers.solve_model(model).status == "optimal"
    values = formulations.unit_values(model)
    assert (len(values.contributors), len(values.receivers)) == (len(model.I), len(model.J))

    *axes, last = Figure().subplots(6)
    pictures = [(plot, best) for plot in (reports.plot_routes, reports.plot_calendar, reports.plot_costs)]
    pictures += [(reports.plot_policies, result), (reports.plot_transfers, tonight)]
    for (plot, subject), ax in zip(pictures, axes, strict=True):
        assert plot(subject, ax=ax) is ax
    assert reports.plot_stock(result, "R1", last, policy="lp", days=9, first_day=2) is last
    assert "neediest_only" in cirp.report(best, "page.html", simulation=result).read_text(encoding="utf-8")


def test_files_comparisons_and_studies(best, folder):
    path = cirp.init("stores.csv", "own.toml", depot="DC", capacity=26, columns={"id": "Store"}, tables={})
    assert cirp.read(path).fleet.capacity == 26
    cirp.export(best, "days.csv", days=3)
    assert has(pd.read_csv("days.csv"), "day vehicle trip stop quantity sequence route")
    frame = cirp.compare(best, method="hybrid", iterations=500, seed=1, seconds=30, solver="highs", nights=1)
    assert frame["phase"].tolist() == ["routes", "fleet", "whole", "night LP cost", "night value saving"]
    (folder / "own-study.toml").write_text(STUDY)
    study = cirp.study("own-study.toml", output="out", jobs=1, scheduler=None, retry_failed=True)
    assert (study.computed, study.reused, study.failed, study.folder.name) == (1, 0, 0, "out")
    assert (len(study.results), len(study.summary)) == (2, 2)


def test_every_released_json_key_is_there(folder):
    def printed(command, keys):
        result = run(*command.split(), "--json", cwd=folder)
        assert result.returncode == 0, result.stderr
        document = json.loads(result.stdout)
        assert has(document, keys)
        return document

    (folder / "own-study.toml").write_text(STUDY)
    printed("init stores.csv -o own.toml", "file")
    printed("generate -n 3", "name depot fleet cycles retailers")
    plan = "plan stores.csv --depot DC --capacity 26 --lost-sale-cost 50 --iterations 50"
    assert printed(plan, "format problem routes cost vehicles status bound")["format"] == 1
    printed("check stores.plan.json", "valid violations cost vehicles")
    row = printed("compare optimal.json --iterations 50", "rows")["rows"][0]
    assert has(row, "problem phase heuristic exact gap bound heuristic_vehicles exact_vehicles status")
    assert has(row, "heuristic_seconds exact_seconds")
    simulate = "simulate stores.plan.json --policy none --replay sales.csv"
    none = printed(simulate, "policies verdict baseline days runs seed tuned")["policies"]["none"]
    assert has(none, "fill_rate target_fill_rate worst_retailers nights_with_transfers units_moved deliveries_cut")
    assert has(none["cost"], "total fleet trips holding lost_sales redistribution")
    assert has(none["saving"], "mean low high")
    printed(
        "redistribute stores.plan.json --stock stock.csv --day 0", "retailers transfers tours stops cost day policy"
    )
    printed("report optimal.json --no-simulation", "file")
    printed("export optimal.json -o routes.sol", "file")
    printed("study own-study.toml --jobs 1", "summary computed reused failed folder")


# The programs below were written against release 0.2.0.

EXPECTED = "total low high fleet trips holding lost_sales redistribution fill_rate policy"
INTERVAL = "mean low high"


@pytest.fixture(scope="module")
def trio():
    return cirp.read(min((DATA / "problems" / "trios").glob("*.json")))


@pytest.mark.parametrize("name", ["format-2.plan.json", "format-2.optimal.plan.json"])
def test_files_of_format_2_survive_opening_and_saving(tmp_path, name):
    saved = json.loads((DATA / name).read_text())
    cirp.write(cirp.read(DATA / name), tmp_path / "again.json")
    again = json.loads((tmp_path / "again.json").read_text())
    assert again.pop("cost") == pytest.approx(saved.pop("cost"), rel=1e-12)
    assert again == saved


def test_weeks_types_and_random_demand(folder):
    problem = cirp.read("problem.toml", fleet={"cost_per_day": 310})
    assert has(problem, "objective vehicle_types calendar history")
    plan = cirp.plan(problem, iterations=300, objective="expected", policy="none")
    assert has(plan.expected, EXPECTED)
    assert has(plan.estimate, "total bound proven")
    assert (plan.made_for, set(plan.levels)) == ("none", set(problem.ids))
    assert sum(plan.vehicles_by_type.values()) == plan.vehicles
    assert has(plan.to_dict(), "levels expected estimate expected_for")

    route = cirp.Route(["A"], 6, offsets=[3, 0], vehicle_type="small")
    assert (route.offset, route.offsets, route.days, route.vehicle_type) == (0, (0, 3), (0, 3), "small")
    assert [day for day in range(7) if route.runs_on(day)] == [0, 3, 6]

    closed, *others = problem.retailers
    repaired = cirp.plan(problem.replace(retailers=others), start=plan, repair=True, iterations=0)
    assert closed.id not in repaired.levels
    assert repaired.changes_from(plan) == []
    cirp.init("stores.csv", "own.toml", depot="DC", capacity=26, history="sales.csv", calendar={"week": "Mon-Sat"})
    assert len(cirp.read("own.toml").calendar.week) == 6


def test_the_models_of_a_week():
    problem = cirp.generate(3, week="Mon-Fri", driving_days="Mon-Thu", weekend_peak=1.2, small_truck=60)
    trips = formulations.feasible_trips(problem)
    assert {trip.vehicle_type for trip in trips} == {kind.name for kind in problem.vehicle_types}
    model = formulations.integrated_model(problem, trips, 2)
    assert has(model, "trucks fleet")
    assert {model.rhythms[key].offsets for key in model.x if key[2] == "Mon_Thu"} == {(0, 3)}
    given = solvers.exact_assignment(problem, heuristics.design_routes(problem, 100))
    assert (given.status, given.fixed_routes) == ("optimal", True)
    km = np.array([[0, 1, 2], [1, 0, 1], [2, 1, 0]])
    assert heuristics.shortest_tour(km, [0, 1, 2], [-1, 2, -1], 2, 100)[0] == 1
    assert sorted(heuristics.shortest_tour(km, [0, 1, 2], 500)) == [0, 1, 2]


def test_sharing_and_backtests(folder):
    result = cirp.sharing(cirp.generate(4), policy="lp", iterations=100, seed=1, jobs=1)
    assert (result.shared.made_for, result.alone.made_for) == ("lp", "none")
    assert has(result.saving, INTERVAL)
    assert result.to_dict()["verdict"] == result.verdict

    tested = cirp.backtest("problem.toml", "2026-04-27", iterations=100, history="sales.csv")
    assert has(tested, "plan forecast outcome error shift split days warm_up daily verdict")
    assert has(tested.shift, "change total retailers tested seasonal")
    assert has(tested.outcome, "total fleet trips holding lost_sales redistribution fill_rate")
    assert tested.error == pytest.approx(tested.forecast.total / tested.outcome.total - 1)
    assert (len(tested.daily), tested.to_dict()["warm_up"]) == (tested.days, tested.warm_up)
    ax = Figure().subplots()
    assert reports.plot_backtest(tested, ax) is ax


def test_the_van_and_the_exact_nights(trio):
    stock = dict(zip(trio.problem.ids, [0, 20, 20], strict=True))
    stock = {retailer.id: min(stock[retailer.id], retailer.storage) for retailer in trio.problem.retailers}
    tonight = cirp.redistribute(trio, stock, 0, policy="value-exact", fill_rate=0.9, seconds=30, solver="highs")
    assert has(tonight, "retailers transfers stops vans tours cost longest_tour night saving bound gap status to_dict")
    assert has(tonight.stops, "km hours arrive leave")
    assert has(tonight.vans, "tour stops km hours most_on_board")

    night = tonight.night
    assert has(night.van, "capacity night_hours stop_hours max_vans from_depot whole_units")
    assert has(night.tariff, "tour_cost cost_per_km stop_cost unit_km_cost")
    assert has(night.transshipment(), "offer ask km lost_sale_cost unit_km_cost")
    assert min(night.van.length([0, 1]), night.van.hours([0, 1]), night.van.bill([0, 1])) > 0
    assert night.near.shape == (3, 3)
    assert night.worth().saving(np.zeros(3)) == 0
    transfers, tours = night.within_limits([(1, 0, 1.0)], [1, 0])
    assert (len(transfers), len(tours)) == (1, 1)

    model = formulations.night_model(night)
    assert has(model, "x first visit take give move ride takes cost")
    assert solvers.solve_model(model).status == "optimal"
    transfers, tours = formulations.chosen_moves(model)
    assert len(transfers) == len(tonight.transfers)

    optimum = cirp.optimal_policy(trio)
    assert optimum.proven
    assert optimum.cost <= optimum.no_sharing
    assert len(night.optimum().moves(night.stock, 0)) == 2
    fair = cirp.simulate(trio, policies=["none", "optimal"], days=12, runs=2).against_tuned
    assert fair.cost > 0
    assert has(fair.savings["optimal"], INTERVAL)


def test_the_json_keys_of_release_0_2(folder):
    def printed(command, keys):
        result = run(*command.split(), "--json", cwd=folder)
        assert result.returncode == 0, result.stderr
        document = json.loads(result.stdout)
        assert has(document, keys)
        return document

    plan = printed("plan problem.toml --iterations 50 -o plan.json", "levels expected estimate expected_for")
    assert plan["format"] == 2
    assert has(plan["expected"], EXPECTED)
    printed("check plan.json", "vehicles_by_type")
    repair = "plan problem.toml --driving-days Mon,Tue,Wed,Fri --start plan.json --repair --iterations 0"
    assert has(printed(repair, "changes")["changes"][0], "id before after")

    sharing = printed("sharing optimal.json --iterations 50", "shared alone saving verdict files")
    assert has(sharing["shared"], "vehicles expected") and has(sharing["alone"], "vehicles expected")
    assert has(sharing["saving"], INTERVAL)
    backtest = printed(
        "backtest problem.toml --history sales.csv --split 2026-04-27 --iterations 50",
        "forecast outcome error shift split days warm_up objective distribution policy vehicles verdict files",
    )
    assert has(backtest["shift"], "change total retailers tested seasonal")
    assert has(printed("compare optimal.json --iterations 50", "rows")["rows"][0], "objective")

    simulation = printed("simulate plan.json --policy none --policy lp --days 12 --runs 2", "against_tuned")
    assert has(simulation["against_tuned"], "cost savings")
    assert has(simulation["policies"]["lp"], "longest_tour most_vans")
    night = "redistribute plan.json --stock stock.csv --day"
    printed(f"{night} Mon", "vans longest_tour saving bound gap status weekday")
    dated = cirp.read(folder / "plan.json", calendar={"start": "2027-01-04"})
    cirp.write(dated, folder / "plan.json")
    assert printed(f"{night} 2027-01-05", "date")["day"] == 1
