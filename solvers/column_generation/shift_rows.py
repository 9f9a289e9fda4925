"""The master problem's relaxation of the vehicles' schedules: hours and bin packing on each weekday.

The LP has no variables for single vehicles or days. It only knows how many vehicles of each type there are. For each
vehicle type and weekday it has a block of `parts` rows, each of the form ... ≤ 0. In that block, a route counts with
the fraction of the weeks in which its pattern runs on the weekday.

Row 0, the hours row
    The routes' durations, as fractions of a shift, sum to at most the number of vehicles.
Rows 1 to `parts` - 1, the bin-packing rows
    A shift is divided into `parts` equal parts, and a route's *size* is the number of whole parts that it takes. Row s
    counts the items of size s that still need a place. A route adds one item. A *merge* variable, which costs nothing,
    replaces two items by one whose size is their sum. A vehicle takes away one item of the largest size, `parts` - 1.

Every plan satisfies these rows. On any one day a vehicle's routes take strictly less than its shift, as the shift is
lengthened here by more than the checker's tolerance. So their sizes sum to at most `parts` - 1, and they merge into one
item. That item can grow to the largest size, since a merge may also use up an item that does not exist. The rows are
the mean of this over all weeks.

The rows are a relaxation: they do not see that routes with different cycles must sooner or later meet on one day.

The duals of the rows, the *fleet duals*, are arrays [vehicle type, weekday, row of the block]. Their sign is turned, so
that they are not negative, and a column's reduced cost rises by the *charge* for the rows that it uses.
"""

import math
from typing import Protocol

import numpy as np
from scipy import sparse

from cirp.model.tolerances import WIDENING
from cirp.solvers.column_generation.parameters import MASTER

_PARTS_WITHOUT_SHIFTS = 2  # the smallest block: the hours row and one bin-packing row


class TimedColumns(Protocol):
    """What these rows need to know of some columns. Each array has an entry for each column."""

    @property
    def pattern_index(self) -> np.ndarray: ...

    @property
    def type_index(self) -> np.ndarray: ...

    @property
    def hours(self) -> np.ndarray: ...


class ShiftRows:
    """The coefficients of these rows, and what their duals charge.

    `shifts` is by vehicle type, and is infinite for a type that needs no rows. `weekday_fractions` is by
    [pattern, weekday]. `max_parts` limits the parts of a shift.
    """

    def __init__(self, shifts: list[float], weekday_fractions: np.ndarray, max_parts: float = math.inf) -> None:
        self.weekday_fractions = weekday_fractions
        self.shift = np.array(shifts) * WIDENING
        self.has_shifts = bool(np.isfinite(self.shift).any())
        self.type_count = len(shifts)
        self.weekday_count = self.weekday_fractions.shape[1]
        self.block_count = self.type_count * self.weekday_count
        self.parts = self._affordable_parts(max_parts) if self.has_shifts else _PARTS_WITHOUT_SHIFTS
        self.row_count = self.block_count * self.parts
        self.dual_shape = (self.type_count, self.weekday_count, self.parts)

    def _affordable_parts(self, max_parts: float) -> int:
        """The finest division of a shift that keeps the LP small."""
        limit = min((MASTER.max_merges / self.block_count) ** 0.5, max_parts)
        return max((parts for parts in MASTER.shift_parts if parts <= limit), default=min(MASTER.shift_parts))

    def _fractions_and_sizes(self, columns: TimedColumns) -> tuple[np.ndarray, np.ndarray]:
        """Each column's duration as a fraction of a shift, and its size."""
        fraction = columns.hours / self.shift[columns.type_index]
        size = np.minimum(fraction * self.parts, self.parts - 1).astype(np.int64)
        return fraction, size

    def route_coefficients(self, columns: TimedColumns) -> sparse.csc_array:
        """[row, column]: the coefficients of routes. A route of size 0 is in no bin-packing row."""
        fraction, size = self._fractions_and_sizes(columns)
        # The following arrays have an entry for each column and each weekday on which it runs.
        column, weekday = np.nonzero(self.weekday_fractions[columns.pattern_index])
        frequency = self.weekday_fractions[columns.pattern_index[column], weekday]
        hours_row = (columns.type_index[column] * self.weekday_count + weekday) * self.parts
        size_row = hours_row + size[column]
        values = np.concatenate([frequency * fraction[column], np.where(size[column] > 0, frequency, 0.0)])
        rows = np.concatenate([hours_row, size_row])
        return sparse.csc_array((values, (rows, np.tile(column, 2))), shape=(self.row_count, len(size)))

    def vehicle_coefficients(self) -> sparse.csc_array:
        """[row, type]: the coefficients of a vehicle. Each weekday it offers a shift, and room for the largest item."""
        block = np.zeros(self.parts)
        block[0] = 1
        block[-1] = 1
        week = np.tile(block, self.weekday_count)
        return sparse.csc_array(-np.kron(np.eye(self.type_count), week[:, None]))

    def merge_coefficients(self) -> sparse.csc_array:
        """[row, merge]: the coefficients of the merge variables, one for each block and pair of sizes that fit."""
        smaller, larger = np.triu_indices(self.parts)
        fits = (smaller > 0) & (smaller + larger < self.parts)
        smaller = smaller[fits]
        larger = larger[fits]
        merge_count = len(smaller)
        rows = np.concatenate([smaller, larger, smaller + larger])
        merges = np.tile(np.arange(merge_count), 3)
        values = np.repeat([-1.0, -1.0, 1.0], merge_count)
        block = sparse.csc_array((values, (rows, merges)), shape=(self.parts, merge_count))
        return sparse.csc_array(sparse.block_diag([block] * self.block_count))

    def monotone_duals(self, row_duals: np.ndarray) -> np.ndarray:
        """Fleet duals near the given ones that are not negative, and do not fall as the size grows.

        Pricing relies on both: a route that takes fewer hours must never be charged more.
        """
        duals = np.maximum(row_duals.reshape(self.dual_shape), 0)
        duals[np.isinf(self.shift)] = 0
        duals[..., 1:] = np.maximum.accumulate(duals[..., 1:], axis=-1)
        return duals

    def charge_rates(self, duals: np.ndarray, pattern_index: int, type_index: int) -> tuple[float, np.ndarray]:
        """What a route of one pattern and type is charged for each hour of its trip, and for each size from 0 up."""
        by_row = self.weekday_fractions[pattern_index] @ duals[type_index]
        per_hour = float(by_row[0] / self.shift[type_index])
        by_size = np.append(0.0, by_row[1:])
        return per_hour, by_size

    def charges(self, duals: np.ndarray, columns: TimedColumns) -> np.ndarray:
        """What the fleet duals add to the reduced cost of each column."""
        fraction, size = self._fractions_and_sizes(columns)
        by_row = self.weekday_fractions @ duals  # [type, pattern, row of the block]
        for_hours = by_row[columns.type_index, columns.pattern_index, 0] * fraction
        for_size = np.where(size > 0, by_row[columns.type_index, columns.pattern_index, size], 0.0)
        return for_hours + for_size

    def highest_charges(self, duals: np.ndarray) -> np.ndarray:
        """By type, the most that the routes of one vehicle can be charged over a week.

        On one day, they are charged at most the dual of the hours row, plus the value of a knapsack of sizes that sum
        to less than `parts`. The knapsack is solved here, so the result holds for any duals that are not negative.
        """
        knapsack = np.zeros(self.dual_shape)  # [type, weekday, s]: the highest charge for sizes that sum to at most s
        for size in range(1, self.parts):
            knapsack[..., size] = (duals[..., 1 : size + 1] + knapsack[..., size - 1 :: -1]).max(axis=-1)
        return (duals[..., 0] + knapsack[..., -1]).sum(axis=1)
