"""The factors of a study: the lists of values under its key `parameters`, and how a value changes a problem."""

import json
from collections.abc import Mapping
from typing import Any

from cirp.model.problem import Problem
from cirp.model.records import MORNING_KEYS
from cirp.model.routing import FIXED_ROUTING
from cirp.runtime.errors import InputError
from cirp.runtime.validation import listed, require_fill_rate


def read_factors(parameters: Mapping[str, Any], prefix: str = "") -> dict[str, list[Any]]:
    """The values of each factor, by its dotted name.

    TOML reads fleet.capacity as a nested key unless it is quoted. Both spellings give the same factor.

    >>> read_factors({"fleet": {"capacity": [50, 100]}, "fleet.speed": [40]})
    {'fleet.capacity': [50, 100], 'fleet.speed': [40]}
    """
    factors = {}
    for key, values in parameters.items():
        name = f"{prefix}{key}"
        if isinstance(values, Mapping):
            factors.update(read_factors(values, prefix=f"{name}."))
        elif isinstance(values, list) and values:
            factors[name] = json.loads(json.dumps(values, default=str))  # this turns TOML's dates into text
        else:
            raise InputError(f"parameters.{name}: found {values!r:.40}; it must be a list of the values to try")
    return factors


def reading_settings(factors: Mapping[str, list[Any]]) -> dict[str, Any]:
    """The settings with which to read a study's problem files, so that they keep their history if a cell needs it.

    Each is for a key that the study varies, so every cell replaces it by a value of its own.
    """
    stock: dict[str, Any] = {}
    for key, value_that_keeps_history in (("smoothing", "auto"), ("top_ups", True)):
        if any([*factors.get(key, ()), *factors.get(f"stock.{key}", ())]):
            stock[key] = value_that_keeps_history
    if "history" in factors.get("stock.distribution", ()):
        stock["distribution"] = "history"
    return {"stock": stock} if stock else {}


def with_parameters(problem: Problem, parameters: Mapping[str, Any]) -> Problem:
    """The problem with one value of each factor."""
    # The routing decides which other keys are allowed, and the vehicle types must be there before their keys change.
    names = sorted(parameters, key=lambda name: (name != "routing", name != "vehicle_types"))
    calendar_keys = _calendar_keys(parameters)
    for name in names:
        try:
            if calendar_keys and (name.startswith("calendar.") or name == "cycles"):
                problem = problem.replace(**calendar_keys)
            else:
                problem = _with_parameter(problem, name, parameters[name])
        except InputError as error:
            raise InputError(f"parameters.{name} = {parameters[name]!r}: {error.faults[0]}") from None
    return problem


def _calendar_keys(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The problem's keys `calendar` and `cycles` as the parameters set them, or nothing if none sets the calendar.

    These are changed all at once, because the keys of a calendar must suit one another and the cycles.
    """
    calendar = {
        name.removeprefix("calendar."): value for name, value in parameters.items() if name.startswith("calendar.")
    }
    if not calendar:
        return {}
    keys = {"calendar": calendar}
    if "cycles" in parameters:
        keys["cycles"] = parameters["cycles"]
    return keys


def _with_parameter(problem: Problem, name: str, value: Any) -> Problem:
    section, _, key = name.partition(".")
    if name == "routing" and value == "fixed":
        return problem.replace(**FIXED_ROUTING)
    if name in ("objective", "routing", "period", "cycles", "detour", "vehicle_types"):
        return problem.replace(**{name: value})
    if name in MORNING_KEYS:
        return problem.replace(stock={name: value})
    if section == "vehicle_types":
        return _with_vehicle_type_key(problem, key, value)
    if name == "simulate.fill_rate":  # a setting of the simulation, which leaves the problem as it is
        require_fill_rate(value)
        return problem
    if name == "retailers.variability":
        if not isinstance(value, int | float):
            raise InputError("it must be a number")
        retailers = [{**dict(retailer), "demand_std": value * retailer.demand} for retailer in problem.retailers]
        return problem.replace(retailers=retailers)
    if section == "retailers":
        return problem.replace(retailers=[{**dict(retailer), key: value} for retailer in problem.retailers])
    if section in ("fleet", "stock", "redistribution"):
        return problem.replace(**{section: {key: value}})
    raise InputError(
        "use objective, routing, period, cycles, detour, smoothing, top_ups, simulate.fill_rate, vehicle_types, "
        "vehicle_types.NAME.KEY, or a key of fleet, calendar, stock, redistribution or retailers"
    )


def _with_vehicle_type_key(problem: Problem, name_and_key: str, value: Any) -> Problem:
    """The problem with a new value for one key of one vehicle type, such as "small.capacity"."""
    name, _, key = name_and_key.rpartition(".")
    names = [vehicle_type.name for vehicle_type in problem.vehicle_types]
    if name not in names:
        remedy = f"write vehicle_types.NAME.KEY, with one of {listed(names)}" if names else "give it vehicle_types"
        raise InputError(f"{problem.name or 'the problem'} has no vehicle type {name or key!r}; {remedy}")
    vehicle_types = [
        {**dict(vehicle_type), key: value} if vehicle_type.name == name else vehicle_type
        for vehicle_type in problem.vehicle_types
    ]
    return problem.replace(vehicle_types=vehicle_types)
