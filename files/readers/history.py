"""Reading a sales history: the daily demand of each retailer.

The table may have dates across, dates down, or one row for each date and retailer (see `history_layouts.py`). Ids that
match no retailer and rows of totals are left out. A day whose returns exceed its sales counts as 0, with a warning.

An open day is one on which some retailer sold something. Any other day counts as closed, whether the table lists it
or not.
"""

from collections.abc import Sequence
from datetime import date
from itertools import compress, pairwise
from typing import Any, NamedTuple

import numpy as np

from cirp.files.readers.history_layouts import Entry, Position, find_entries, header_score, is_long_form, parse_dates
from cirp.files.readers.named_headers import NamedHeaders
from cirp.files.tables.grids import as_text, read_grids
from cirp.files.tables.headers import Labels, is_total
from cirp.files.tables.settings import TableSettings
from cirp.files.tables.table import Table, find_table
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn
from cirp.runtime.validation import listed


class History(NamedTuple):
    """The sales of each retailer on each open day."""

    name: str  # what messages call the table
    dates: list[date]  # the open days, ascending
    demand: np.ndarray  # [open day, retailer], with nan where the table has no figure
    listed_dates: list[date]  # all the dates in the table, open or closed, ascending

    def between(self, first: date = date.min, end: date = date.max) -> "History":
        """The part of the history from `first` until the day before `end`."""
        is_kept = [first <= day < end for day in self.dates]
        listed_dates = [day for day in self.listed_dates if first <= day < end]
        return History(self.name, list(compress(self.dates, is_kept)), self.demand[is_kept], listed_dates)


def read_history(
    source: Any,
    ids: Sequence[str],
    settings: TableSettings,
    named_headers: NamedHeaders,
    depot: str | None = None,
) -> History:
    """The history in a table or a DataFrame, with a column for each of the retailers `ids`.

    Figures for the id `depot` are left out without a warning.
    """
    labels = Labels(ids)
    named = named_headers.headers_for("history")
    requirement = (
        f"it needs days across, ids such as {ids[0]!r} across, or the columns date, id and quantity; "
        "name other headers as in --column quantity=HEADER"
    )
    grids = read_grids(source, settings.encoding)
    table = find_table(grids, settings, lambda row: header_score(row, labels, named), requirement)
    named_headers.record_table("history", table)

    entries = find_entries(table, labels, named)
    entries = [entry for entry in entries if labels.find(entry.label) is not None or not is_total(entry.label)]
    table.expect_numbers({entry.column for entry in entries})
    date_at = parse_dates(table, {entry.date_position for entry in entries})
    dates = sorted(set(date_at.values()))
    may_repeat = is_long_form(table.header, labels, named)
    demand = _tabulate_demand(table, entries, date_at, dates, ids, depot, may_repeat)
    demand = _clip_net_returns(table, demand, ids)

    is_open = np.nansum(demand, axis=1) > 0
    if not is_open.any():
        raise InputError(
            f"{table.name}: has no sales for any retailer; its ids must be those of the problem, such as {ids[0]!r}"
        )
    _require_daily_dates(table, dates)
    open_demand = _handle_missing_figures(table, demand[is_open], ids)
    return History(table.name, list(compress(dates, is_open)), open_demand, dates)


def _tabulate_demand(
    table: Table,
    entries: list[Entry],
    date_at: dict[Position, date],
    dates: list[date],
    ids: Sequence[str],
    depot: str | None,
    may_repeat: bool,
) -> np.ndarray:
    """The entries as demand[date, retailer], with nan where there is no figure.

    Figures for the same date and retailer are added up if `may_repeat`, and are a fault otherwise.
    """
    labels = Labels(ids)
    day_of_date = {when: day for day, when in enumerate(dates)}
    demand = np.full((len(dates), len(ids)), np.nan)
    unmatched_ids: dict[str, None] = {}  # an ordered set
    repeats = 0
    for date_position, label, row, column in entries:
        retailer = labels.find(label)
        if retailer is None:
            unmatched_ids[as_text(label)] = None
            continue
        if date_position not in date_at:
            continue
        quantity = table.number(row, column)
        if quantity is None:
            continue
        when = date_at[date_position]
        day = day_of_date[when]
        if not np.isnan(demand[day, retailer]):
            repeats += 1
            quantity += demand[day, retailer]
            if not may_repeat:
                table.fault(row, column, f"a second figure for {ids[retailer]!r} on {when}; keep one")
        demand[day, retailer] = quantity
    table.raise_faults()

    if repeats:
        warn(f"{table.name}: {repeats:,} rows repeat a date and id; their quantities are added up.")
    if unknown_ids := [name for name in unmatched_ids if name != depot]:
        warn(f"{table.name}: these ids match no retailer and are left out: {listed(unknown_ids)}.")
    return demand


def _clip_net_returns(table: Table, demand: np.ndarray, ids: Sequence[str]) -> np.ndarray:
    """The demand with 0 on each day on which a retailer's returns exceed its sales."""
    is_negative = demand < 0
    if is_negative.any():
        affected_ids = [ids[retailer] for retailer in np.flatnonzero(is_negative.any(axis=0)).tolist()]
        warn(
            f"{table.name}: returns exceed a day's sales for {listed(affected_ids)} "
            f"({is_negative.sum():,} in all, by {-demand[is_negative].sum():g} units); such a day counts as 0."
        )
    return np.where(is_negative, 0.0, demand)


def _require_daily_dates(table: Table, dates: list[date]) -> None:
    if len(dates) <= 2:
        return
    shortest_step = min((later - earlier).days for earlier, later in pairwise(dates))
    if shortest_step >= 7:
        raise InputError(
            f"{table.name}: its dates are {shortest_step} or more days apart, as in weekly totals; give daily sales"
        )


def _handle_missing_figures(table: Table, demand: np.ndarray, ids: Sequence[str]) -> np.ndarray:
    """The demand of the open days, with its missing figures set to 0 or left as nan, as the setting `gaps` says.

    A retailer without any figure keeps nan throughout.
    """
    is_missing = np.isnan(demand)
    has_no_figures = is_missing.all(axis=0)
    if has_no_figures.any():
        warn(f"{table.name}: has no figures for {listed(compress(ids, has_no_figures))}.")
    is_gap = is_missing & ~has_no_figures
    if table.settings.gaps == "zero":
        demand[is_gap] = 0.0
    elif is_gap.any():
        warn(
            f"{table.name}: gaps in the figures of {listed(compress(ids, is_gap.any(axis=0)))} "
            f"({is_gap.sum():,} in all) count as unknown. If they mean no sales, set tables.gaps or --gaps to zero."
        )
    return demand
