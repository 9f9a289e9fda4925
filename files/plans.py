"""Reading a plan file.

Besides its problem and its routes, a plan file makes claims that are costly to verify: a lower bound, a status, and a
simulated expected cost. Each claim is stored with a digest of what it depends on. It is kept only if that part of the
file is unedited, and if no override (a setting passed to `read`) changes it.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from cirp.files.problem.overrides import build_problem
from cirp.model.plan import FORMAT, Estimate, Expected, Plan, Sensitivity, SharingComparison, digest, forecast_digest
from cirp.model.records import Id, Number, Record, Retailer, Site, Whole
from cirp.model.route import Route
from cirp.model.rules.checker import violations
from cirp.model.times import parse_time
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn
from cirp.runtime.validation import explain

# The relative rounding error by which an expected cost may lie below the cost of the fleet and the trips.
_ROUNDING_TOLERANCE = 1e-6
# A stated cost of this size or more is ignored. JSON allows whole numbers that overflow a float.
_LARGEST_STATED_COST = 1e300


class _Route(Record):
    """The schema of one route in a plan file."""

    stops: tuple[Id, ...]
    cycle: Whole
    offset: Whole
    vehicle: Whole
    offsets: tuple[Whole, ...] = ()
    vehicle_type: Id | None = None
    depot: Id | None = None
    start: Annotated[float, BeforeValidator(parse_time)] | None = None
    fractions: dict[str, Number] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _default_to_first_offset(cls, route: Any) -> Any:
        offsets = route.get("offsets") if isinstance(route, Mapping) else None
        if offsets and isinstance(offsets, list | tuple):
            return {"offset": offsets[0], **route}
        return route

    @model_validator(mode="after")
    def _require_offset_among_offsets(self) -> Self:
        if self.offsets and self.offset not in self.offsets:
            raise ValueError(f"offset is {self.offset}, but offsets is {list(self.offsets)}; make it the first of them")
        return self


class _PlanFile(Record):
    """The schema of a plan file. docs/files.md explains the keys."""

    model_config = ConfigDict(extra="ignore")

    problem: dict[str, Any]
    routes: tuple[_Route, ...]
    cost: dict[str, Any] | None = None
    status: Literal["optimal", "feasible"] = "feasible"
    bound: Annotated[float, Field(ge=0)] | None = None
    proof_for: str | None = None
    levels: dict[str, Number | tuple[Number, ...]] | None = None
    expected: Expected | None = None
    estimate: Estimate | None = None
    sensitivity: Sensitivity | None = None
    sharing_comparison: SharingComparison | None = None
    expected_for: str | None = None


def is_plan(document: Mapping[str, Any]) -> bool:
    """Whether the keys are those of a plan file, and not of a problem file."""
    return "routes" in document or "problem" in document


def build_plan(document: Mapping[str, Any], name: str, folder: Path, overrides: Mapping[str, Any]) -> Plan:
    """The plan that a file holds, whether or not it obeys its problem's rules.

    `name` is what messages call the file. `folder` and `overrides` apply to the plan's problem, as in `build_problem`.
    """
    _require_known_format(document.get("format"), name)
    try:
        file = _PlanFile.model_validate(document)
    except ValidationError as error:
        raise InputError(*(f"{name}: {fault}" for fault in explain(error, _PlanFile))) from None
    routes = tuple(Route(**dict(route)) for route in file.routes)
    problem = build_problem(file.problem, name, folder, overrides, is_planned=True)
    policy = file.expected.policy if file.expected else None
    plan = Plan(problem, routes, levels=file.levels, made_for=policy)

    was_edited = file.expected_for is not None and file.expected_for != forecast_digest(document)
    if was_edited or _has_impossible_expected_cost(file, plan):
        warn(f"{name}: was edited after its expected cost was measured, so that figure is dropped.")
    elif not _changes_expected_cost(file, overrides):
        plan = replace(plan, expected=file.expected, estimate=file.estimate, sensitivity=file.sensitivity)
        if "redistribution" not in overrides:
            plan = replace(plan, sharing_comparison=file.sharing_comparison)
    elif file.expected:
        warn(f"{name}: was made for other settings, so its expected cost is dropped.")
    return _with_status_and_bound(plan, file, name, overrides)


def _require_known_format(version: Any, name: str) -> None:
    if version in range(1, FORMAT + 1) and not isinstance(version, bool):
        return
    is_newer = isinstance(version, int) and version > FORMAT
    remedy = "upgrade cirp" if is_newer else f'a plan file starts with "format": {FORMAT}'
    raise InputError(f"{name}: format is {version!r:.40}, but this version reads formats 1 to {FORMAT}; {remedy}")


def _has_impossible_expected_cost(file: _PlanFile, plan: Plan) -> bool:
    """Whether the file's expected cost has no digest, and lies below the cost of the fleet and the trips alone."""
    if file.expected is None or file.expected_for or violations(plan):
        return False
    transport_cost = plan.cost.fleet + plan.cost.trips
    return file.expected.total < transport_cost * (1 - _ROUNDING_TOLERANCE)


def _changes_expected_cost(file: _PlanFile, overrides: Mapping[str, Any]) -> bool:
    """Whether the overrides change anything that the file's expected cost depends on."""
    return _changes_problem(overrides) or _adds_lost_sale_cost(file, overrides) or _changes_van(file, overrides)


def _changes_problem(overrides: Mapping[str, Any]) -> bool:
    """Whether the overrides may change which plans are feasible, or what they cost under steady demand."""
    if overrides.keys() - {"defaults", "name", "redistribution"}:
        return True
    # A saved retailer lacks only the fields that have no default value, so `defaults` can set no others.
    optional_limits = {name for name, field in Retailer.model_fields.items() if field.default is None}
    optional_limits -= {"lost_sale_cost", *Site.model_fields}
    return not optional_limits.isdisjoint(overrides.get("defaults", ()))


def _changes_van(file: _PlanFile, overrides: Mapping[str, Any]) -> bool:
    """Whether the expected cost was measured with sharing, and the overrides change the night van."""
    return "redistribution" in overrides and file.expected is not None and file.expected.policy != "none"


def _adds_lost_sale_cost(file: _PlanFile, overrides: Mapping[str, Any]) -> bool:
    """Whether the overrides give a lost-sale cost to a retailer that had none when the levels were tuned and costed."""
    if not (file.expected or file.estimate) or "lost_sale_cost" not in overrides.get("defaults", ()):
        return False
    retailers = file.problem.get("retailers")
    if not isinstance(retailers, list):
        return True
    return any(retailer.get("lost_sale_cost") is None for retailer in retailers)


def _with_status_and_bound(plan: Plan, file: _PlanFile, name: str, overrides: Mapping[str, Any]) -> Plan:
    """The plan with the file's status and bound, if its cost and its problem are still those of the proof."""
    stated_cost = (file.cost or {}).get("total")
    if not (isinstance(stated_cost, int | float) and abs(stated_cost) < _LARGEST_STATED_COST) or violations(plan):
        return plan
    if not math.isclose(stated_cost, plan.cost.total, rel_tol=1e-9, abs_tol=1e-12):
        if not overrides:
            warn(
                f"{name}: states a cost of {stated_cost:,.4f}, but its routes cost {plan.cost.total:,.4f}, "
                "which is what counts."
            )
        return plan
    problem_was_edited = file.proof_for is not None and file.proof_for != digest(file.problem)
    if problem_was_edited or (file.bound or 0) > stated_cost:
        warn(f"{name}: was edited after its bound was proven, so that bound is dropped.")
        return plan
    if _changes_problem(overrides):
        return plan
    return replace(plan, status=file.status, bound=file.bound)
