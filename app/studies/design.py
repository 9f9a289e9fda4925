"""A study file, and the cells that its factors span."""

import glob
import hashlib
import inspect
import json
import math
from collections.abc import Iterator, Mapping
from importlib.metadata import version
from itertools import product
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import Field, ValidationError, validate_call

import cirp
from cirp.api.generating import generate
from cirp.api.planning import POLICIES, require_effort
from cirp.files.sources import as_problem
from cirp.model.problem import Problem
from cirp.model.records import Amount, Count, Record
from cirp.reports.tables import counted
from cirp.runtime.backups import is_backup
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn
from cirp.runtime.validation import explain, listed, require_fill_rate, suggest
from cirp.simulation.nights.policies import resolve

_MANY_CELLS, _MOST_CELLS = 100, 1_000_000
_PACKAGES = ("numpy", "numba", "scipy", "highspy", "pyomo")


class Design(Record):
    name: str = ""
    problems: Annotated[list[Any], Field(min_length=1)]
    parameters: dict[str, Any] = Field(default_factory=dict)
    methods: Annotated[tuple[str, ...], Field(min_length=1)] = ("hybrid",)
    policy: str | None = None  # that plans are made for
    policies: list[str] = Field(default_factory=list)
    seeds: Annotated[tuple[Annotated[int, Field(ge=0, strict=True)], ...], Field(min_length=1)] = (0,)
    iterations: Count | None = None
    seconds: Amount | None = None
    bound: bool = False
    days: Count = 360
    runs: Count = 5


class Cell(NamedTuple):
    """One plan, and the simulation of all policies on it."""

    key: str  # a digest of all that the result depends on
    problem: Problem
    label: str
    parameters: dict[str, Any]
    settings: dict[str, Any]


def versions() -> dict[str, str]:
    return {"cirp": cirp.__version__, **{name: version(name) for name in _PACKAGES}}


def cells(document: Mapping[str, Any], name: str, folder: Path) -> list[Cell]:
    """Every cell, in a fixed order. All faults of the design come out here, before anything runs."""
    try:
        design = Design.model_validate(document)
        for method in design.methods:
            require_effort(method, design.seconds, design.iterations)
        resolve(design.policies or None)
        if design.policy not in (None, *POLICIES):
            raise InputError(
                f"policy: no plan can be made for {design.policy!r}; {suggest(str(design.policy), POLICIES)}"
            )
        factors = dict(_factors(design.parameters))
        if "simulate.fill_rate" in factors and not design.policies:
            raise InputError("simulate.fill_rate has no effect without policies; list some")
        problems = dict(_problems(design.problems, folder))
        _announce(name, design, len(problems), math.prod(map(len, factors.values())))
        return list({cell.key: cell for cell in _cells(design, problems, factors)}.values())
    except ValidationError as error:
        raise InputError(*(f"{name}: {fault}" for fault in explain(error, Design))) from None
    except InputError as error:
        raise InputError(*(f"{name}: {fault}" for fault in error.faults)) from None


def _announce(name: str, design: Design, problems: int, settings: int) -> None:
    """Say how large a large study is, before even the list of its cells is made."""
    sizes = {"problem": problems, "setting": settings, "method": len({*design.methods}), "seed": len({*design.seeds})}
    total = math.prod(sizes.values())
    size = f"has {total:,} cells ({' × '.join(counted(count, noun) for noun, count in sizes.items())})"
    if total > _MOST_CELLS:
        raise InputError(f"it {size}, and the limit is {_MOST_CELLS:,}; split the study")
    if total >= _MANY_CELLS:
        warn(f"{name}: {size}. Each is saved when done, so the study can be stopped and resumed.")


def _cells(design: Design, problems: dict[str, Problem], factors: dict[str, list[Any]]) -> Iterator[Cell]:
    common = design.model_dump(
        include={"iterations", "seconds", "bound"} | ({"policies", "days", "runs"} if design.policies else set())
    )
    common |= {"planned_for": design.policy} if design.policy else {}
    packages = versions()
    for (label, base), values in product(problems.items(), product(*factors.values())):
        parameters = dict(zip(factors, values, strict=True))
        problem = _varied(base, parameters)
        content = hashlib.sha256(
            json.dumps([label, problem.to_dict(), parameters, packages], sort_keys=True).encode()
        ).hexdigest()
        for method, seed in product(dict.fromkeys(design.methods), dict.fromkeys(design.seeds)):
            settings = {"method": method, "seed": seed, **common}
            key = hashlib.sha256(json.dumps([content, settings], sort_keys=True).encode()).hexdigest()[:24]
            yield Cell(key, problem, label, parameters, settings)


def _factors(parameters: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, list[Any]]]:
    """TOML reads fleet.capacity as a nested key unless it is quoted; both spellings are one factor."""
    for key, values in parameters.items():
        if isinstance(values, Mapping):
            yield from _factors(values, f"{prefix}{key}.")
        elif isinstance(values, list) and values:
            yield prefix + key, json.loads(json.dumps(values, default=str))  # a TOML date as text
        else:
            raise InputError(f"parameters.{prefix}{key}: found {values!r:.40}; it must be a list of the values to try")


def _problems(entries: list[Any], folder: Path) -> Iterator[tuple[str, Problem]]:
    for number, entry in enumerate(entries):
        if isinstance(entry, str):
            matches = [] if (folder / entry).exists() else sorted(glob.glob(entry, root_dir=folder))  # noqa: PTH207
            for match in [match for match in matches if not is_backup(Path(match))] or matches or [entry]:
                yield Path(match).as_posix(), as_problem(folder / match)
        elif isinstance(entry, Mapping):
            known = inspect.signature(generate).parameters
            for key in entry.keys() - known.keys():
                raise InputError(f"problems[{number}].{key}: unknown key; {suggest(key, known)}")
            try:
                problem = validate_call(generate)(**entry)
            except ValidationError as error:
                raise InputError(*(f"problems[{number}].{fault}" for fault in explain(error, Design))) from None
            others = [f"{key}={value}" for key, value in entry.items() if key not in ("retailers", "seed", "layout")]
            yield " ".join([problem.name, *others]), problem
        else:
            raise InputError(f"problems[{number}]: found {entry!r:.40}; give a path, or the options of generate")


def _varied(problem: Problem, parameters: Mapping[str, Any]) -> Problem:
    # The keys of a calendar must suit one another and the cycles, and types must be there before their keys change.
    calendar = {name.partition(".")[2]: value for name, value in parameters.items() if name.startswith("calendar.")}
    for name, value in sorted(parameters.items(), key=lambda item: item[0] != "vehicle_types"):
        section, _, field = name.partition(".")
        try:
            if calendar and (section == "calendar" or name == "cycles") and name != "calendar":
                cycles = {"cycles": parameters["cycles"]} if "cycles" in parameters else {}
                problem = problem.replace(calendar=calendar, **cycles)
            elif name in ("objective", "cycles", "detour", "vehicle_types"):
                problem = problem.replace(**{name: value})
            elif section == "vehicle_types":
                problem = _with_type_key(problem, field, value)
            elif name == "simulate.fill_rate":
                require_fill_rate(value)
            elif name == "retailers.variability":
                if not isinstance(value, int | float):
                    raise InputError("it must be a number")
                problem = problem.replace(
                    retailers=[{**dict(r), "demand_std": value * r.demand} for r in problem.retailers]
                )
            elif section == "retailers":
                problem = problem.replace(retailers=[{**dict(r), field: value} for r in problem.retailers])
            elif section in ("fleet", "stock", "redistribution"):
                problem = problem.replace(**{section: {field: value}})
            else:
                raise InputError(
                    "use objective, cycles, detour, simulate.fill_rate, vehicle_types, vehicle_types.NAME.KEY, "
                    "or a key of fleet, calendar, stock, redistribution or retailers"
                )
        except InputError as error:
            raise InputError(f"parameters.{name} = {value!r}: {error.faults[0]}") from None
    return problem


def _with_type_key(problem: Problem, place: str, value: Any) -> Problem:
    name, _, key = place.rpartition(".")
    if name not in (names := [kind.name for kind in problem.vehicle_types]):
        remedy = f"write vehicle_types.NAME.KEY, with one of {listed(names)}" if names else "give it vehicle_types"
        raise InputError(f"{problem.name or 'the problem'} has no vehicle type {name or key!r}; {remedy}")
    types = [{**dict(kind), key: value} if kind.name == name else kind for kind in problem.vehicle_types]
    return problem.replace(vehicle_types=types)
