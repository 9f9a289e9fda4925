"""Running cells, in local processes or on a Dask cluster."""

import json
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from typing import Any

from joblib import Parallel, cpu_count, delayed

from cirp.api.planning import plan
from cirp.api.simulating import simulate
from cirp.planning.methods import Request, prepare
from cirp.planning.random_demand.compiling import compile_simulation
from cirp.runtime.errors import CirpError, InputError
from cirp.runtime.notices import warn
from cirp.simulation.forecast import forecast
from cirp.simulation.unpriced import priced_or_free
from cirp.studies.design import Cell, versions

Rows = list[dict[str, Any]]


def run_cell(cell: Cell) -> tuple[str, Rows]:
    """The cell's key and rows: one for each policy, or one for the plan. A failure is a row too."""
    try:
        return cell.key, _rows(cell, _results(cell))
    except Exception as error:
        return cell.key, failure(cell, error)


def failure(cell: Cell, error: BaseException) -> Rows:
    text = str(error) if isinstance(error, CirpError) else f"{type(error).__name__}: {error}"
    return _rows(cell, [{"status": "failed", "error": " ".join(text.split())[:1000]}])


def _rows(cell: Cell, results: Rows) -> Rows:
    factors = {name: json.dumps(value) if isinstance(value, list) else value for name, value in cell.parameters.items()}
    settings = {name: value for name, value in cell.settings.items() if name != "policies"}
    packages = {f"{name}_version": number for name, number in versions().items()}
    return [
        {"problem": cell.label, **factors, **settings, **result, **packages, "cell": cell.key} for result in results
    ]


def _results(cell: Cell) -> Rows:
    settings = cell.settings
    prepare(Request(settings["method"], bound=settings["bound"]))
    policy = None if cell.parameters.get("objective") == "steady" else settings.get("planned_for")
    if policy or cell.problem.objective == "expected":
        compile_simulation(policy or "none")
    began = time.monotonic()
    planned = plan(
        cell.problem,
        jobs=1,
        policy=policy,
        **{key: settings[key] for key in ("method", "seed", "iterations", "seconds", "bound")},
    )
    facts: dict[str, Any] = {
        "status": planned.status,
        "vehicles": planned.vehicles,
        **{f"vehicles_{name}": count for name, count in planned.vehicles_by_type.items() if name is not None},
        "routes": len(planned.routes),
        "lower_bound": planned.bound,
    }
    facts |= {"plan_cost": planned.cost.total, "plan_seconds": time.monotonic() - began}
    expected = planned.expected
    if expected is None and "objective" in cell.parameters:  # so that both objectives are judged alike
        expected = forecast(priced_or_free(planned), settings["seed"])
    if expected is not None:
        facts |= {"expected": expected.total, "expected_low": expected.low, "expected_high": expected.high}
    if "policies" not in settings:
        figures = (expected or planned.cost)._asdict()
        rows = [{key: value for key, value in figures.items() if key not in ("low", "high", "policy")}]
    else:
        arguments = {key: settings[key] for key in ("policies", "days", "runs", "seed")}
        table = simulate(planned, fill_rate=cell.parameters.get("simulate.fill_rate"), jobs=1, **arguments).table()
        rows = table.drop(columns=["saving", "saving_low", "saving_high"]).to_dict("records")
    return [{**{"cost" if key == "total" else key: value for key, value in row.items()}, **facts} for row in rows]


def run_locally(cells: Sequence[Cell], jobs: int | None) -> Iterator[tuple[str, Rows]]:
    """Results as they finish. Workers are fresh processes, never forks."""
    prepare(Request())  # compiled once here, the kernels reach the workers through the cache
    parallel = Parallel(n_jobs=min(jobs or cpu_count(), len(cells)), return_as="generator_unordered", batch_size=1)
    try:
        yield from parallel(map(delayed(run_cell), cells))
    except BrokenExecutor:
        raise CirpError(
            "a worker process died, perhaps out of memory; run the study again to resume, with fewer jobs"
        ) from None


def run_on_cluster(cells: Sequence[Cell], address: str) -> Iterator[tuple[str, Rows]]:
    """Results as they finish. Dask gives the cells of a lost worker to the others."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError('--scheduler needs Dask; install cirp with its "cluster" extra') from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address!r} ({error}); start one, or check the address"
        ) from None
    with client:
        if not client.nthreads():
            warn(f"The scheduler at {address} has no workers yet; waiting for them.")
        futures = {client.submit(run_cell, cell, key=f"cell-{cell.key}-{client.id}"): cell for cell in cells}
        for future in as_completed(list(futures), loop=client.loop):
            cell = futures.pop(future)
            try:
                yield future.result()
            except KilledWorker as error:
                yield cell.key, failure(cell, error)
            except Exception as error:
                raise CirpError(
                    f"the cluster failed ({error!r:.300}); check that its workers have cirp, and run again to resume"
                ) from None
