"""Which column holds which field, and which label names which site."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import takewhile
from typing import Any, NamedTuple

from cirp.files.tables.grids import as_text
from cirp.files.tables.units import Measure, words

# Only a unit that changes nothing may be dropped: "Demand (per week)" must not pass for daily demand.
_HARMLESS_UNIT = re.compile(
    r"[(\[]\s*(km|h|hrs?|hours|deg|degrees|°|daily|(units|pallets|pcs)?\s*((/|per )day)?)\s*[)\]]"
)
_CURRENCY = re.compile(r"[$€£]|\b(eur|usd|gbp)\b")
_COST = re.compile("[ck]ost|co[uû]t")
# Words for a sum, in several languages.
_TOTAL = re.compile(
    r"(grand|sub|overall|eind|gran)?(totals?|totaal|totale|totaux|totalt)(general|generale|geral)?"
    r"|sum|(gesamt|zwischen)?summe|gesamt(ergebnis)?|insgesamt|somme|suma|summa|soma|razem|celkem|итого|合计|合計"
)


class Field(NamedTuple):
    """What a column may hold. Headers are listed as `squeeze` gives them, with spaces between them."""

    spellings: Sequence[str]  # groups of headers, from the surest to the least sure
    parse: Callable[[Any, int, int], Any] | None = None  # reads the value from a table, a row and a column
    measure: Measure | None = None  # the units that its header may state
    with_unit: str = ""  # headers that count only along with a unit
    qualifiers: str = ""  # words that may stand before a header
    hints: str = ""  # parts of headers that suggest the field, but leave its unit or its meaning open
    fallbacks: Sequence[str] = ()  # patterns for a header's words, tried in turn if no column has a spelling

    def rank(self, header: Any) -> int | None:
        """How sure it is that a header means this field. The surest is 0, and None means that it does not.

        A header that matches as it stands is surer than one that matches without its unit or its qualifiers.
        """
        groups = [group.split() for group in self.spellings]
        word = squeeze(header)
        other_words, unit = self.measure.split(header) if self.measure else (words(as_text(header)), None)
        stem = "".join(other_words) if unit else word
        stems = {stem}
        for qualifier in takewhile(lambda other: other in self.qualifiers.split(), other_words):
            stem = stem.removeprefix(qualifier)
            stems.add(stem)
        matches = [word in group for group in groups]
        matches += [not stems.isdisjoint(group) for group in groups]
        matches.append(unit is not None and not stems.isdisjoint(self.with_unit.split()))
        return matches.index(True) if any(matches) else None


Vocabulary = Mapping[str, Field]
Named = Mapping[str, Sequence[str]]  # the headers that the user gave for some fields, in order of preference


def squeeze(header: Any) -> str:
    """A header as one plain word.

    A currency is dropped only from the header of a cost, so that revenue cannot be taken for units sold.

    >>> squeeze(" Holding-Cost (€) "), squeeze("Sales ($)"), squeeze("Holding cost %")
    ('holdingcost', 'salesmoney', 'holdingcostpercent')
    """
    text = _HARMLESS_UNIT.sub("", as_text(header)[:200].casefold()).replace("%", "percent")
    text = _CURRENCY.sub("" if _COST.search(text) else "money", text)
    return "".join(words(text))


def is_total(cell: Any) -> bool:
    """Whether a label is a word for a sum, and nothing else."""
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(squeeze(cell)))


def titled(header: Sequence[Any], title: str) -> list[int]:
    """The columns with a title: exactly, or else whatever its case and punctuation."""
    exact = [k for k, cell in enumerate(header) if as_text(cell) == title.strip()]
    word = squeeze(title)
    if exact or not word:
        return exact
    return [k for k, cell in enumerate(header) if squeeze(cell) == word]


def candidates(header: Sequence[Any], vocabulary: Vocabulary, named: Named) -> dict[str, list[int]]:
    """For each field that the header has, its surest columns. A column that the user `named` goes first.

    A field's fallbacks apply last, to the columns that no field has claimed.
    """
    found: dict[str, list[int]] = {}
    for field in vocabulary.keys() & named.keys():
        columns_by_title = (titled(header, title) for title in named[field])
        found[field] = next((columns for columns in columns_by_title if columns), [])
    taken = {k for columns in found.values() for k in columns}
    free = [k for k, cell in enumerate(header) if k not in taken and any(map(str.isalpha, as_text(cell)[:200]))]
    for name, entry in vocabulary.items():
        if not found.get(name):
            ranks = {k: rank for k in free if (rank := entry.rank(header[k])) is not None}
            found[name] = [k for k, rank in ranks.items() if rank == min(ranks.values())]
    claimed = {k for columns in found.values() for k in columns}
    unclaimed = {k: " ".join(words(as_text(header[k]))) for k in free if k not in claimed}
    for name, entry in vocabulary.items():
        for pattern in entry.fallbacks:
            found[name] = found[name] or [k for k, text in unclaimed.items() if re.fullmatch(pattern, text)]
    return {field: found[field] for field in vocabulary if found[field]}


class Labels:
    """Finds ids by their labels in another table: exactly, or else whatever the case and spacing."""

    def __init__(self, ids: Sequence[str]) -> None:
        self.exact = {name: position for position, name in enumerate(ids)}
        loose_ids = [self._loose(name) for name in ids]
        counts = Counter(loose_ids)
        self.loose = {name: position for position, name in enumerate(loose_ids) if counts[name] == 1}

    @staticmethod
    def _loose(text: str) -> str:
        # The apostrophe is what keeps an id such as =1+1 plain text in our own CSV files.
        parts = unicodedata.normalize("NFKC", text).casefold().removeprefix("'").replace("_", " ").split()
        return re.sub(r"^(\d+)[.,]0+$", r"\1", " ".join(parts))  # a column of ids that was saved as floats

    def find(self, cell: Any) -> int | None:
        """The position of the id that a cell names, or None."""
        text = as_text(cell)
        return self.exact[text] if text in self.exact else self.loose.get(self._loose(text))

    def count(self, cells: Iterable[Any]) -> int:
        """How many different ids are among the cells."""
        return len({self.find(cell) for cell in cells} - {None})
