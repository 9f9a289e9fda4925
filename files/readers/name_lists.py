"""Reading cells that list vehicle types or depots by name."""

import re
from collections.abc import Sequence

from cirp.files.readers import cells
from cirp.files.tables.table import Table
from cirp.files.tables.units import words

# What separates the names in a list, as in "van, artic" or "van and artic".
_LIST_SEPARATOR = re.compile(r"[,;/|+&\n]|\b(?:and|or)\b", re.IGNORECASE)
# The characters that may stand between the words of one name, as in "small truck" and "small_truck".
_WORD_SEPARATOR = r"[\s_-]"
# Words that allow every vehicle type.
_EVERY_TYPE = ("all", "any", "both", "either")
# Words in a list of vehicle types that name none, as in "small trucks only".
_FILLER_WORDS = frozenset(("only", "truck", "trucks", "-"))


def parse_names(text: str, known_names: Sequence[str]) -> list[str]:
    """The names in a typed list of vehicle types or depots: first the known ones, properly spelled, and then others.

    >>> parse_names("VAN / 7,5 T only", ["7,5 t", "van", "artic"])
    ['7,5 t', 'van']
    >>> parse_names("van, Lorry", ["van"])
    ['van', 'Lorry']
    """
    if text in known_names:
        return [text]
    # A known name may contain a separator, so the known names are cut out before the text is split. Long names go
    # first, so that "small truck" is not taken for "truck". Of equally long ones, an exact spelling goes first.
    found_names = set()
    remainder = text
    for name in sorted(known_names, key=lambda name: (-len(name), name not in text)):
        remainder, match_count = _name_pattern(name).subn(",", remainder)
        if match_count:
            found_names.add(name)

    unknown_names = []
    for piece in _LIST_SEPARATOR.split(remainder):
        name = piece.strip(" .()[]'\"\t\r")
        if not _FILLER_WORDS.issuperset(name.casefold().split()):
            unknown_names.append(name)
    if known_names and not found_names and len(unknown_names) == 1 and _means_every_type(unknown_names[0]):
        return list(known_names)
    names = [name for name in known_names if name in found_names] + unknown_names
    return names or [text]


def _name_pattern(name: str) -> re.Pattern[str]:
    """A pattern for a whole name, whatever its case and the separators between its words.

    That of "small truck" matches "SMALL_TRUCK". That of "7" matches neither "17" nor a part of "7.5".
    """
    name_words = re.split(f"{_WORD_SEPARATOR}+", name)
    any_spelling = f"{_WORD_SEPARATOR}*".join(map(re.escape, name_words))
    return re.compile(rf"(?<![\w.]){any_spelling}(?!\w|\.\d)", re.IGNORECASE)


def _means_every_type(name: str) -> bool:
    first_word = name.casefold().split()[0]
    return first_word in _EVERY_TYPE


def vehicle_types_in_column(table: Table, column: int) -> list[str]:
    """The distinct names of vehicle types in a column, each as it is first spelled."""
    first_spelling: dict[str, str] = {}
    for text in cells.rule_texts_by_row(table, column).values():
        for name in parse_names(text, known_names=()):
            if not _means_every_type(name):
                first_spelling.setdefault(" ".join(words(name)), name)
    return list(first_spelling.values())
