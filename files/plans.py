"""Plan files."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, ValidationError, model_validator

from cirp.files.problem.overrides import resolve
from cirp.files.readers.rules import RULES
from cirp.model.plan import FORMAT, Estimate, Expected, Plan, digest, forecast_digest
from cirp.model.records import Id, Number, Record, Whole
from cirp.model.route import Route
from cirp.model.rules.checker import violations
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn
from cirp.runtime.validation import explain


class _Route(Record):
    stops: tuple[Id, ...]
    cycle: Whole
    offset: Whole
    vehicle: Whole
    offsets: tuple[Whole, ...] = ()
    vehicle_type: Id | None = None

    @model_validator(mode="before")
    @classmethod
    def _first_offset(cls, route: Any) -> Any:
        offsets = route.get("offsets") if isinstance(route, Mapping) else None
        return {"offset": offsets[0], **route} if offsets and isinstance(offsets, list | tuple) else route

    @model_validator(mode="after")
    def _offsets_agree(self) -> Self:
        if self.offsets and self.offset not in self.offsets:
            raise ValueError(f"offset is {self.offset}, but offsets is {list(self.offsets)}; make it the first of them")
        return self


class _PlanFile(Record):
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
    expected_for: str | None = None


def is_plan(document: Mapping[str, Any]) -> bool:
    return "routes" in document or "problem" in document


def plan_from(document: Mapping[str, Any], name: str, folder: Path, overrides: Mapping[str, Any]) -> Plan:
    """The plan as it stands in the file, valid or not."""
    version = document.get("format")
    if version not in range(1, FORMAT + 1) or isinstance(version, bool):
        newer = isinstance(version, int) and version > FORMAT
        remedy = "upgrade cirp" if newer else f'a plan file starts with "format": {FORMAT}'
        raise InputError(f"{name}: format is {version!r:.40}, but this version reads formats 1 to {FORMAT}; {remedy}")
    try:
        file = _PlanFile.model_validate(document)
    except ValidationError as error:
        raise InputError(*(f"{name}: {fault}" for fault in explain(error, _PlanFile))) from None
    routes = tuple(Route(**dict(route)) for route in file.routes)
    made_for = file.expected.policy if file.expected else None
    plan = Plan(resolve(file.problem, name, folder, overrides), routes, levels=file.levels, made_for=made_for)
    if file.expected_for not in (None, forecast_digest(document)) or _is_impossible(file, plan):
        warn(f"{name}: was edited after its expected cost was measured, so that figure is dropped.")
    elif not (_changes_problem(overrides) or _prices_lost_sales(file, overrides) or _changes_van(file, overrides)):
        plan = replace(plan, expected=file.expected, estimate=file.estimate)
    elif file.expected:
        warn(f"{name}: was made for other settings, so its expected cost is dropped.")
    return _with_proof(plan, file, name, overrides)


def _is_impossible(file: _PlanFile, plan: Plan) -> bool:
    """Whether an expected cost that came without a digest is below what the fleet and the trips alone cost."""
    if file.expected is None or file.expected_for or violations(plan):
        return False
    return file.expected.total < (plan.cost.fleet + plan.cost.trips) * (1 - 1e-6)


def _changes_problem(overrides: Mapping[str, Any]) -> bool:
    """A saved retailer has all its fields but those without a default value, so `defaults` can set only those."""
    rules = {"storage", *RULES}
    return bool(
        overrides.keys() - {"defaults", "name", "redistribution"} or rules.intersection(overrides.get("defaults", ()))
    )


def _changes_van(file: _PlanFile, overrides: Mapping[str, Any]) -> bool:
    """Whether an expected cost with sharing was measured with another van."""
    return "redistribution" in overrides and file.expected is not None and file.expected.policy != "none"


def _prices_lost_sales(file: _PlanFile, overrides: Mapping[str, Any]) -> bool:
    """Whether lost sales get a price that the expected cost, and the tuning of the levels, knew nothing of."""
    if not (file.expected or file.estimate) or "lost_sale_cost" not in overrides.get("defaults", ()):
        return False
    retailers = file.problem.get("retailers")
    return not isinstance(retailers, list) or any(own.get("lost_sale_cost") is None for own in retailers)


def _with_proof(plan: Plan, file: _PlanFile, name: str, overrides: Mapping[str, Any]) -> Plan:
    stated = (file.cost or {}).get("total")
    if not (isinstance(stated, int | float) and abs(stated) < 1e300) or violations(plan):
        return plan
    if not math.isclose(stated, plan.cost.total, rel_tol=1e-9, abs_tol=1e-12):
        if not overrides:
            warn(
                f"{name}: states a cost of {stated:,.4f}, but its routes cost {plan.cost.total:,.4f}, "
                "which is what counts."
            )
        return plan
    # A proof holds only for the cost and the problem that it was made for.
    if file.proof_for not in (None, digest(file.problem)) or (file.bound or 0) > stated:
        warn(f"{name}: was edited after its bound was proven, so that bound is dropped.")
        return plan
    if _changes_problem(overrides):
        return plan
    return replace(plan, status=file.status, bound=file.bound)
