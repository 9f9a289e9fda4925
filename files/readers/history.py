"""Daily demand from a table with dates across, dates down, or one row for each date and retailer.

Ids that match no retailer and a Total row are left out. A day whose returns exceed its sales counts as 0, with a
warning.
"""

from collections.abc import Sequence
from datetime import date
from itertools import compress, pairwise
from typing import Any, NamedTuple

import numpy as np

from cirp.files.readers.naming import Naming
from cirp.files.readers.unused import PRODUCTS, warn_of_rules
from cirp.files.readers.vocabulary import HISTORY
from cirp.files.tables.dates import readings
from cirp.files.tables.grids import as_text, read_grids
from cirp.files.tables.headers import Labels, Named, candidates, is_total, titled
from cirp.files.tables.settings import TableSettings
from cirp.files.tables.table import Table, find_table
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn
from cirp.runtime.validation import listed

Spot = tuple[int | None, int]  # a row (None: the header) and a column


class History(NamedTuple):
    """`demand[open day, retailer]`, with nan where the table has no figure. On an open day, somebody sold something."""

    name: str
    dates: list[date]  # of the open days, ascending
    demand: np.ndarray
    listed: list[date]  # all that the table has, open or not

    def between(self, first: date = date.min, end: date = date.max) -> "History":
        """From `first` until the day before `end`."""
        kept = [first <= day < end for day in self.dates]
        listed = [day for day in self.listed if first <= day < end]
        return History(self.name, list(compress(self.dates, kept)), self.demand[kept], listed)

    def tell_closed_days(self) -> None:
        """For a problem without a calendar, which leaves them out."""
        name, days = self.name, self.listed
        if closed := sorted(set(days) - set(self.dates)):
            warn(
                f"{name}: {len(closed):,} of {len(days):,} days had no sales at all, and are left out as closed: "
                f"{listed(closed, 4)}."
            )
        if absent := (days[-1] - days[0]).days + 1 - len(days):
            first = next(a for a, b in pairwise(days) if (b - a).days > 1)
            warn(f"{name}: {absent:,} dates are missing (the first gap follows {first}), and are left out as closed.")


def read_history(
    source: Any,
    ids: Sequence[str],
    settings: TableSettings,
    naming: Naming,
    depot: str | None = None,
) -> History:
    labels, named = Labels(ids), naming.of("history")

    def score(row: list[Any]) -> int:
        if fields := _long_fields(row, labels, named):
            return 10**6 + fields
        dates = sum(bool(readings(cell)) for cell in row)
        if dates == 1:  # a row of figures under the header, or a title
            return 0
        return max(
            dates + bool(dates),
            labels.count(row),
            int(sum(bool(readings(c, True)) for c in row) > len(row) / 2),
        )

    wanted = f"it needs days across, ids such as {ids[0]!r} across, or the columns date, id and quantity"
    wanted += "; name other headers as in --column quantity=HEADER"
    table = find_table(read_grids(source, settings.encoding), settings, score, wanted)
    naming.saw("history", table)
    entries, long = _entries(table, labels, named)
    entries = [entry for entry in entries if labels.find(entry[1]) is not None or not is_total(entry[1])]
    table.expect_numbers({column for _, _, (_, column) in entries})
    days = _days(table, {spot for spot, _, _ in entries})
    position = {day: k for k, day in enumerate(sorted(set(days.values())))}
    demand, strangers, repeats = np.full((len(position), len(ids)), np.nan), dict[str, None](), 0
    for date_spot, label, (row, column) in entries:
        if (retailer := labels.find(label)) is None:
            strangers[as_text(label)] = None
        elif date_spot in days and (value := table.number(row, column)) is not None:
            day = position[days[date_spot]]
            if not np.isnan(demand[day, retailer]):
                repeats, value = repeats + 1, value + demand[day, retailer]
                if not long:
                    table.fault(row, column, f"a second figure for {ids[retailer]!r} on {days[date_spot]}; keep one")
            demand[day, retailer] = value
    table.raise_faults()
    if repeats:
        warn(f"{table.name}: {repeats:,} rows repeat a date and id; their quantities are added up.")
    if unknown := [name for name in strangers if name != depot]:
        warn(f"{table.name}: these ids match no retailer and are left out: {listed(unknown)}.")
    return _open_days(table, _without_net_returns(table, demand, ids), list(position), ids)


def _without_net_returns(table: Table, demand: np.ndarray, ids: Sequence[str]) -> np.ndarray:
    returned = demand < 0
    if names := [ids[k] for k in sorted(set(np.nonzero(returned)[1].tolist()))]:
        warn(
            f"{table.name}: returns exceed a day's sales for {listed(names)} "
            f"({returned.sum():,} in all, by {-demand[returned].sum():g} units); such a day counts as 0."
        )
    return np.where(returned, 0.0, demand)


def _long_fields(header: list[Any], labels: Labels, named: Named) -> int:
    """How many fields a header of the long form has; 0 for any other. Its ids may be known by their cells alone."""
    found = candidates(header, HISTORY, named)
    unlabelled = found.keys() == {"date", "quantity"} and len(header) > 2 and not labels.count(header)
    return len(found) if len(found) == 3 or unlabelled else 0


def _entries(table: Table, labels: Labels, named: Named) -> tuple[list[tuple[Spot, Any, tuple[int, int]]], bool]:
    """For each figure: where its date is, its id, and where it is. And whether the table is in long form."""
    header, rows = table.header, range(len(table.rows))
    if _long_fields(header, labels, named):
        at = table.columns_with_ids(HISTORY, named, labels)
        table.tell_columns(at)
        warn_of_rules(table, table.unused(at.values()), [PRODUCTS])
        kept = [r for r in rows if not table.is_broken(r, at["id"])]
        return [((r, at["date"]), table.rows[r][at["id"]], (r, at["quantity"])) for r in kept], True
    columns, dated = range(len(header)), sum(bool(readings(cell)) for cell in header)
    if dated <= labels.count(header) > 0:
        others = [c for c in columns if c == 0 or labels.find(header[c]) is None]
        k = table.label_column(_named(table, named, "date") or others, _likeness_to_dates, "dates")
        sites = [c for c in columns if c != k and header[c] != "" and not table.is_broken(None, c)]
        table.tell_columns({"date": k}, rest=(sites, "ids"))
        return [((r, k), header[c], (r, c)) for r in rows for c in sites], False
    # A header with digits is meant as a date, and is a fault if it is none; other columns are remarks.
    days = [c for c in columns if sum(map(str.isdigit, as_text(header[c]))) > 2 or table.is_broken(None, c)]
    k = table.label_column(_named(table, named, "id") or [c for c in columns if c not in days], labels.count, "ids")
    table.tell_columns({"id": k}, rest=(days, "days"))
    return [((None, c), table.rows[r][k], (r, c)) for r in rows if not table.is_broken(r, k) for c in days], False


def _named(table: Table, named: Named, field: str) -> list[int]:
    return [k for title in named.get(field, ()) for k in titled(table.header, title)][:1]


def _likeness_to_dates(cells: Sequence[Any]) -> int:
    return sum(2 * bool(readings(cell)) + bool(readings(cell, serials=True)) for cell in cells[:50])


def _days(table: Table, spots: set[Spot]) -> dict[Spot, date]:
    """The date at each spot, under the one order of day and month that suits them all."""
    cells = {
        (r, c): table.header[c] if r is None else table.rows[r][c]
        for r, c in sorted(spots, key=lambda s: (s[0] or 0, s[1]))
    }
    cells = {spot: cell for spot, cell in cells.items() if not is_total(cell)}
    options = {cell: readings(cell, serials=True) for cell in set(cells.values())}
    order = table.settings.date_order
    if order is None:
        fits = {order: sum(order in known for known in options.values()) for order in ("dmy", "mdy")}
        order = "dmy" if fits["dmy"] >= fits["mdy"] else "mdy"
        for spot, cell in cells.items() if fits["dmy"] == fits["mdy"] else ():
            first, second = options[cell].get("dmy"), options[cell].get("mdy")
            if first and second and first != second:
                table.fault(
                    *spot,
                    f"{cell!r} could be {first} or {second}; set tables.date_order or --date-order to dmy or mdy",
                )
                table.raise_faults()
    for spot, cell in cells.items():
        if order not in options[cell] and not table.is_broken(*spot):
            table.fault(*spot, f"found {as_text(cell)[:60]!r}; it must be a date like the others, or as in 2024-12-31")
    return {spot: options[cell][order] for spot, cell in cells.items() if order in options[cell]}


def _open_days(table: Table, demand: np.ndarray, days: list[date], ids: Sequence[str]) -> History:
    is_open = np.nansum(demand, axis=1) > 0
    if not is_open.any():
        raise InputError(
            f"{table.name}: has no sales for any retailer; its ids must be those of the problem, such as {ids[0]!r}"
        )
    if len(days) > 2 and (step := min((b - a).days for a, b in pairwise(days))) >= 7:
        raise InputError(
            f"{table.name}: its dates are {step} or more days apart, as in weekly totals; give daily sales"
        )
    demand = demand[is_open]
    gaps = np.isnan(demand)
    if unlisted := [name for name, empty in zip(ids, gaps.all(axis=0), strict=True) if empty]:
        warn(f"{table.name}: has no figures for {listed(unlisted)}.")
    gaps &= ~gaps.all(axis=0)
    if table.settings.gaps == "zero":
        demand[gaps] = 0.0
    elif gaps.any():
        warn(
            f"{table.name}: gaps in the figures of {listed(compress(ids, gaps.any(axis=0)))} "
            f"({gaps.sum():,} in all) count as unknown. If they mean no sales, set tables.gaps or --gaps to zero."
        )
    return History(table.name, list(compress(days, is_open)), demand, days)
