"""Reading a sales history: the daily demand of each retailer.

The table may have dates across, dates down, or one row for each date and retailer (see `history_layouts.py`). Ids that
match no retailer and rows of totals are left out. A day whose returns exceed its sales counts as 0, with a warning.

An open day is one on which some retailer sold something. Any other day counts as closed, whether the table lists it
or not, unless such days are too many to be holidays (see `history_gaps.py`).
"""

from collections.abc import Collection, Sequence
from datetime import date
from functools import partial
from itertools import compress, pairwise
from typing import Any, NamedTuple, NoReturn

import numpy as np

from cirp.files.readers.column_contents import warn_if_money
from cirp.files.readers.column_hints import find_table_of_fields
from cirp.files.readers.history_figures import tabulate_demand
from cirp.files.readers.history_gaps import Timeline, settle_gaps
from cirp.files.readers.history_layouts import (
    columns_of_dates,
    find_entries,
    header_score,
    is_long_form,
    parse_dates,
)
from cirp.files.readers.named_headers import NamedHeaders
from cirp.files.readers.vocabulary import HISTORY_FIELDS
from cirp.files.tables.grids import read_grids
from cirp.files.tables.headers import Labels, Named, is_total
from cirp.files.tables.selection import range_text, select_rows, selected_dates
from cirp.files.tables.settings import TableSettings
from cirp.files.tables.table import Table
from cirp.runtime.errors import InputError
from cirp.runtime.garbage import collection_paused
from cirp.runtime.notices import warn
from cirp.runtime.validation import listed


class History(NamedTuple):
    """The sales of each retailer on each open day."""

    name: str  # what messages call the table
    dates: list[date]  # the open days, ascending
    demand: np.ndarray  # [open day, retailer], with nan where the table has no figure
    listed_dates: list[date]  # the open days and the closed ones that the table lists, ascending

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
    depots: Sequence[str] = (),
    week: Sequence[str] = (),
) -> History:
    """The history in a table or a DataFrame, with a column for each of the retailers `ids`.

    Figures for the ids `depots` are left out without a warning. `week` has the weekdays on which the retailers sell, if
    the problem states them.
    """
    sales_table = SalesTable(source, ids, settings, named_headers)
    table = sales_table.table
    demand = sales_table.figures(sales_table.dates, depots)
    if not (demand > 0).any():
        sales_table.refuse_as_empty()
    sales_table.require_daily_dates()
    return _history_of_open_days(table, Timeline(sales_table.dates, demand, week), ids)


class SalesTable:
    """A table of sales whose layout and dates are known. Its figures are read on request.

    `dates` are those that the settings select, in ascending order.
    """

    @collection_paused()
    def __init__(self, source: Any, ids: Sequence[str], settings: TableSettings, named_headers: NamedHeaders) -> None:
        labels = Labels(ids)
        named = named_headers.headers_for("history")
        table = _find_history_table(source, settings, named, labels, example_id=ids[0])
        named_headers.record_table("history", table)
        select_rows(table)

        entries = find_entries(table, labels, named)
        totals = {
            label for label in {entry.label for entry in entries} if labels.find(label) is None and is_total(label)
        }
        self._entries = [entry for entry in entries if entry.label not in totals] if totals else entries
        self._figure_columns = sorted({entry.column for entry in self._entries})
        table.expect_numbers(self._figure_columns)
        self._date_at = parse_dates(table, (entry.date_position for entry in self._entries))
        self._ids = ids
        self._is_long_form = is_long_form(table.header, labels, named)
        self.table = table
        self.dates = sorted(selected_dates(table, set(self._date_at.values())))

    @collection_paused()
    def figures(self, dates: Collection[date], depots: Sequence[str]) -> np.ndarray:
        """The sales on some of its dates, by [date, retailer] with the dates ascending. A missing figure is nan."""
        wanted = set(dates)
        date_at = self._date_at
        if not wanted.issuperset(date_at.values()):
            date_at = {position: when for position, when in date_at.items() if when in wanted}
        demand = tabulate_demand(self.table, self._entries, date_at, self._ids, depots, self._is_long_form)
        if (demand > 0).any():
            warn_if_money(self.table, self._figure_columns)
        return _clip_net_returns(self.table, demand, self._ids)

    def refuse_as_empty(self) -> NoReturn:
        """Raise the error for a table that has nothing on any retailer."""
        settings = self.table.settings
        remedy = f"its ids must be those of the problem, such as {self._ids[0]!r}"
        if range_text(settings) or settings.where:
            remedy = f"correct --since, --until or --where; also, {remedy}"
        raise InputError(f"{self.table.name}: has no sales for any retailer{range_text(settings)}; {remedy}")

    def require_daily_dates(self) -> None:
        """Refuse weekly or monthly totals."""
        if len(self.dates) <= 2:
            return
        shortest_step = min((later - earlier).days for earlier, later in pairwise(self.dates))
        if shortest_step >= 7:
            raise InputError(
                f"{self.table.name}: its dates are {shortest_step} or more days apart, as in weekly totals; "
                "give daily sales"
            )


def _find_history_table(source: Any, settings: TableSettings, named: Named, labels: Labels, example_id: str) -> Table:
    requirement = (
        f"it needs days across, ids such as {example_id!r} across, or the columns date, id and quantity; "
        "name other headers as in --column quantity=HEADER"
    )
    grids = read_grids(source, settings.encoding)
    score = partial(header_score, labels=labels, named=named, date_columns=columns_of_dates(grids))
    return find_table_of_fields(grids, settings, score, requirement, fields=HISTORY_FIELDS, named=named, labels=labels)


def _history_of_open_days(table: Table, timeline: Timeline, ids: Sequence[str]) -> History:
    """The history of the days that are open and have a figure, once the meaning of the gaps is settled."""
    open_dates, demand = timeline.open_days()
    demand = settle_gaps(table, demand, ids)
    has_figures = ~np.isnan(demand).all(axis=1)
    open_dates = list(compress(open_dates, has_figures))
    demand = demand[has_figures]

    listed_dates = timeline.listed_dates()
    if dropped_count := len(timeline.dates) - len(listed_dates):
        warn(
            f"{table.name}: is read from {listed_dates[0]} to {listed_dates[-1]}, "
            f"as its {dropped_count:,} other dates have no sales at all."
        )
    if idle_count := np.count_nonzero(np.nansum(demand, axis=1) == 0):
        warn(
            f"{table.name}: {idle_count:,} of {len(demand):,} days had no sales at all. They are too many to be "
            "holidays, so they count as open days without demand."
        )
    return History(table.name, open_dates, demand, sorted({*listed_dates, *open_dates}))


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
