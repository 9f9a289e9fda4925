"""Which column holds which field, and which label names which site."""

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from cirp.files.tables.grids import as_text

_THINGS = ("retailer", "store", "shop", "customer", "site", "station", "outlet", "branch", "client", "node")
_ID = [
    "id",
    " ".join(thing + suffix for thing in (*_THINGS, "location", "") for suffix in ("id", "code", "no", "nr", "number")),
    " ".join(_THINGS),
    " ".join(f"{thing}name" for thing in (*_THINGS, "")),
    "location locationname",
]
TOTALS = ("total", "totals", "sum", "grandtotal")
_QUANTITY = "qty quantity sales units volume pallets cases"

# For each field, groups of headers from the surest to the least sure, squeezed as `squeeze` does.
Vocabulary = Mapping[str, Sequence[str]]
RETAILER: Vocabulary = {
    "id": _ID,
    "x": ["x", "xcoord xcoordinate coordx easting"],
    "y": ["y", "ycoord ycoordinate coordy northing"],
    "lat": ["lat", "latitude"],
    "lon": ["lon", "long lng longitude"],
    "demand": [
        "demand",
        "dailydemand demandperday meandemand avgdemand averagedemand demandrate dailysales",
        _QUANTITY,
    ],
    "demand_std": [
        "demandstd",
        "std stdev stddev sd sigma standarddeviation demandsd demandstdev demandstddev",
    ],
    "holding_cost": ["holdingcost", "holding holdingcosts inventorycost carryingcost"],
    "storage": ["storage", "storagecapacity maxstock maxinventory storagelimit"],
    "stop_cost": ["stopcost", "deliverycost visitcost"],
    "stop_hours": ["stophours", "servicehours unloadinghours"],
    "lost_sale_cost": ["lostsalecost", "lostsalescost shortagecost stockoutcost"],
    "shares": ["shares", "sharing sharesstock"],
}
LONG_HISTORY: Vocabulary = {
    "date": ["date", "day salesdate saledate orderdate datetime timestamp"],
    "id": _ID,
    "quantity": ["quantity", f"{_QUANTITY} demand sold unitssold qtysold quantitysold", "count"],
}
STOCK: Vocabulary = {
    "id": _ID,
    "stock": [
        "stock",
        "inventory onhand stocklevel stockonhand closingstock inventorylevel",
        "qty quantity units",
    ],
}

# Only a unit that changes nothing may be dropped: "Demand (per week)" must not pass for daily demand.
_HARMLESS_UNIT = re.compile(
    r"[(\[]\s*(km|h|hrs?|hours|deg|degrees|°|daily|(units|pallets|pcs)?\s*((/|per )day)?)\s*[)\]]"
)
_CURRENCY = re.compile(r"[$€£]|\b(eur|usd|gbp)\b")
# Starts of headers that suggest a field, but leave its unit or its meaning open
_HINTS = {"service": "stop_hours", "unloading": "stop_hours", "stoptime": "stop_hours", "capacity": "storage"}


def squeeze(header: Any) -> str:
    """A header as one plain word. Money may be dropped only from a cost, lest takings pass for units.

    >>> squeeze(" Holding-Cost (€) "), squeeze("Sales ($)"), squeeze("Holding cost %")
    ('holdingcost', 'salesmoney', 'holdingcostpercent')
    """
    text = _HARMLESS_UNIT.sub("", as_text(header)[:200].casefold()).replace("%", "percent")
    return re.sub(r"[\W_]+", "", _CURRENCY.sub("" if "cost" in text else "money", text))


def candidates(header: Sequence[Any], vocabulary: Vocabulary, named: Mapping[str, str]) -> dict[str, list[int]]:
    """For each field that the header has, its surest columns. A column that the user `named` goes first."""
    squeezed = [squeeze(cell) for cell in header]
    found: dict[str, list[int]] = {}
    for field in vocabulary.keys() & named.keys():
        exact = [k for k, cell in enumerate(header) if as_text(cell) == named[field].strip()]
        found[field] = exact or [k for k, word in enumerate(squeezed) if word and word == squeeze(named[field])]
    taken = {k for columns in found.values() for k in columns}
    for field, groups in vocabulary.items():
        for words in map(str.split, groups):
            if not found.get(field):
                found[field] = [k for k, word in enumerate(squeezed) if word in words and k not in taken]
    return {field: found[field] for field in vocabulary if found[field]}


def near_miss(header: Any, fields: Collection[str]) -> str | None:
    """The field that an unrecognised header may have been meant for."""
    word = squeeze(header)
    known = {
        spelling: field for field in fields for spelling in " ".join(RETAILER[field][:2]).split() if len(spelling) > 4
    }
    known |= {start: field for start, field in _HINTS.items() if field in fields}
    starts = (spelling for spelling in known if word.startswith(spelling))
    return known.get(next(iter(difflib.get_close_matches(word, known, 1, 0.8)), None) or next(starts, ""))


class Labels:
    """Finds ids by their labels in another table: exactly, or else whatever the case and spacing."""

    def __init__(self, ids: Sequence[str]) -> None:
        self.exact = {name: position for position, name in enumerate(ids)}
        clashes = Counter(map(self._loose, ids))
        self.loose = {self._loose(name): k for name, k in self.exact.items() if clashes[self._loose(name)] == 1}

    @staticmethod
    def _loose(text: str) -> str:
        # The apostrophe is what keeps an id such as =1+1 plain text in our own CSV files.
        words = unicodedata.normalize("NFC", text).casefold().removeprefix("'").replace("_", " ").split()
        return re.sub(r"^(\d+)[.,]0+$", r"\1", " ".join(words))  # a column of ids that was saved as floats

    def find(self, cell: Any) -> int | None:
        text = as_text(cell)
        return self.exact[text] if text in self.exact else self.loose.get(self._loose(text))

    def count(self, cells: Iterable[Any]) -> int:
        """How many different ids are among the cells."""
        return len({self.find(cell) for cell in cells} - {None})
