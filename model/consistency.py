"""Checks that a problem's keys agree with one another. Each key has already been validated by itself."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from cirp.model.records import LARGEST
from cirp.model.weekdays import days_text
from cirp.runtime.validation import Fault, suggest

MAX_TYPES = 32
_MOST_CELLS_NAMED = 100  # of a matrix or a history with many wrong figures


def repeated_ids(retailers: Any) -> Iterator[Fault]:
    """A fault for each repeated id. The records may be unvalidated, so that this is told along with other faults."""
    seen: set[str] = set()
    for i, record in enumerate(retailers if isinstance(retailers, list | tuple) else ()):
        name = record.get("id") if isinstance(record, Mapping) else getattr(record, "id", None)
        if name is not None and str(name) in seen:
            yield Fault(("retailers", i, "id"), f"{name!r} is repeated; give each retailer its own id")
        seen.add(str(name))


def inconsistencies(problem: Any) -> Iterator[Fault]:
    """Every fault of a `Problem` that involves more than one key."""
    if not problem.retailers:
        yield Fault(("retailers",), "is empty; give at least one")
    yield from _calendar_faults(problem)
    yield from _type_faults(problem)
    yield from _history_faults(problem)
    if problem.distances is None:
        yield from _coordinate_faults(problem)
    for name in ("distances", "durations"):
        yield from _matrix_faults(problem, name)


def _calendar_faults(problem: Any) -> Iterator[Fault]:
    if problem.calendar is not None:
        if not problem.patterns:
            yield Fault(
                ("cycles",),
                f"found {list(problem.cycles)}, none of which keeps to {days_text(problem.calendar.driving)}; "
                f"use multiples of {len(problem.calendar.week)}, or leave cycles out",
            )
        return
    if not problem.cycles:
        yield Fault(("cycles",), "is empty; give at least one")
    for field in ("delivery_days", "visits_per_week"):
        with_rule = [i for i, retailer in enumerate(problem.retailers) if getattr(retailer, field) is not None]
        if with_rule:
            yield Fault(("retailers", with_rule[0], field), 'needs a calendar; add one, such as week = "Mon-Fri"')


def _type_faults(problem: Any) -> Iterator[Fault]:
    names = [vehicle_type.name for vehicle_type in problem.vehicle_types]
    if len(names) > MAX_TYPES:
        yield Fault(("vehicle_types",), f"found {len(names)}; the limit is {MAX_TYPES}, so merge some")
    for k, name in enumerate(names):
        if name in names[:k]:
            yield Fault(("vehicle_types", k, "name"), f"{name!r} is repeated; give each type its own name")
    for i, retailer in enumerate(problem.retailers):
        for name in sorted(set(retailer.vehicle_types or ()) - set(names)):
            remedy = suggest(name, names) if names else "list the types under vehicle_types"
            yield Fault(("retailers", i, "vehicle_types"), f"there is no vehicle type {name!r}; {remedy}")


def _history_faults(problem: Any) -> Iterator[Fault]:
    if problem.history is None:
        if problem.stock.distribution == "history":
            yield Fault(("stock", "distribution"), "is 'history', but there is none; give history or --history")
        return
    days, count = problem.history.shape
    if count != len(problem.retailers) or days % problem.history_week or not days:
        shape = (
            f"a figure for each of {len(problem.retailers)} retailers, in whole weeks of {problem.history_week} days"
        )
        yield Fault(("history",), f"is {days} by {count}; it must have {shape}")
    yield from _figures_out_of_range("history", problem.history)


def _coordinate_faults(problem: Any) -> Iterator[Fault]:
    if problem.depot.axes is None:
        yield Fault(("depot",), "has no coordinates; give x and y, or lat and lon, or give distances")
    for i, retailer in enumerate(problem.retailers):
        if retailer.axes is None:
            yield Fault(("retailers", i), f"{retailer.id!r} has no coordinates; give them, or distances")
        elif problem.depot.axes not in (None, retailer.axes):
            axes = " and ".join(retailer.axes)
            yield Fault(("retailers", i), f"{retailer.id!r} has {axes}, unlike the depot; use one kind")


def _matrix_faults(problem: Any, name: str) -> Iterator[Fault]:
    matrix = getattr(problem, name)
    size = len(problem.retailers) + 1
    if matrix is None:
        return
    if matrix.shape != (size, size):
        shape = f"is {matrix.shape[0]} by {matrix.shape[1]}"
        yield Fault((name,), f"{shape}; it must be {size} by {size}: the depot, then each retailer")
        return
    yield from _figures_out_of_range(name, matrix)


def _figures_out_of_range(key: str, table: np.ndarray) -> Iterator[Fault]:
    in_range = (table >= 0) & (table <= LARGEST)  # false for nan
    for row, column in np.argwhere(~in_range)[:_MOST_CELLS_NAMED].tolist():
        yield Fault((key, row, column), f"found {table[row, column]}; it must be a number from 0 to {LARGEST:g}")
