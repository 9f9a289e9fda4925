"""Warnings for columns that the plan ignores although they look as if they should matter.

There are three cases. A column may resemble a rule that is modelled, such as delivery days, without being usable as
one. Its header may be a misspelling of a field. Or it may describe a feature that is not modelled, such as
priorities.

The patterns in this module are searched for in a header's words: in lower case, without accents, and joined by single
spaces. So "Öffnungs-Zeit" is searched as "offnungs zeit". Their words are users' headers, in several languages.
"""

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import time

from cirp.files.readers.cells import lacks_value
from cirp.files.readers.column_hints import is_demand_header, is_demand_of_one_day
from cirp.files.readers.day_columns import columns_headed_by_days
from cirp.files.readers.day_lists import is_day_list
from cirp.files.readers.vocabulary import CERTAIN_GROUPS, RETAILER_FIELDS, is_certain_header
from cirp.files.tables.flag_texts import flag_text
from cirp.files.tables.grids import as_text
from cirp.files.tables.headers import squeeze
from cirp.files.tables.table import Table
from cirp.files.tables.units import TIME, words
from cirp.runtime.notices import warn
from cirp.runtime.validation import listed


def _any_of(*patterns: str) -> re.Pattern[str]:
    return re.compile("|".join(patterns))


_TIME_WINDOWS = "delivery hours"
SEVERAL_PRODUCTS = "several products"
_SEVERAL_DEPOTS = "several depots"

# The headers that point to each feature that is not modelled, or that counts only under other headers or settings.
# The first feature that matches is reported.
_FEATURES = {
    _TIME_WINDOWS: _any_of(
        r"window|earliest|latest|deadline|curfew|slot",
        r"\btw ?(\d|\b|start|end|from|to)",  # "TW", "TW1", "TW start"
        r"ready ?time|due ?(time|date)",
        r"^(open|opens|close|closes)$",
        r"opening(?! (date|stock|year))",  # "Opening hours", but not "Opening date"
        r"closing(?! (date|stock))",  # "Closing time", but not "Closing stock"
        r"(open|close)s? ?(time|at|from|until|hours)",  # "Opens at"
        # "Deliver before", "Dock hours"
        r"(deliver\w*|receiving|business|dock|trading) (hours|from|to|until|after|before|by|start|end|times?$)",
        r"\b(days?|store|shop|operating|operation) (and )?hours|hours of (operation|business)",  # "Day hours"
        r"time (from|to)$|(start|end|from|to) time",  # "Time from", "Start time"
        r"zeitfenster|offnungszeit|lieferzeit|anliefer|tijdvenster|venstertijd",
        r"horaire|creneau|fenetre|ouverture|fermeture|horario|ventana|janela|orari|finestra|okno",
    ),
    SEVERAL_PRODUCTS: _any_of(
        r"product|\bskus?\b|\bitem|article|commodity|compartment",
        r"artikel|articulo|produkt|produit|prodott|produto",
        r"frozen|chilled|ambient|temperature|refrigerat",
    ),
    _SEVERAL_DEPOTS: _any_of(
        r"depot|warehouse|\bdc\b|\bhub\b|distribution cent",
        r"deposito|entrepot|almacen|^lager$",
    ),
    "priorities": _any_of(r"priori|\bprio\b|urgen|\bvip\b"),
    "pick-ups": _any_of(r"pick ?up|backhaul|returns|empties|collection", r"abhol|leergut|retour"),
    "fixed drivers, routes or stop orders": _any_of(
        r"driver|fahrer|chauffeur",
        r"^(fixed )?(route|tour)\b",  # "Route no", "Fixed tour"
        r"sequence|preced",
    ),
    "minimum deliveries or stocks": _any_of(
        r"\bmin(imum)? ?(order|drop|deliver|stock|inventory)",  # "Min order", "Minimum stock"
        r"\bmoq\b|safety stock|mindest",
    ),
    "shelf lives": _any_of(r"shelf ?life|expir|best before|haltbar"),
}

# How to make a column count for those of the features that are modelled.
_REMEDIES = {
    _TIME_WINDOWS: "For delivery hours, name a column of windows such as 08:00-12:00 with --column "
    "time_windows=HEADER, or their ends with --column opens=HEADER and --column closes=HEADER.",
    _SEVERAL_DEPOTS: "For several depots, list them under depots or repeat --depot. A column named depots may then "
    "hold those that may supply each retailer.",
}

# The headers that resemble the field of a rule that is modelled.
_RULE_HEADERS = {
    "delivery_days": _any_of(
        r"(delivery|visit|allowed|service|open\w*|closed|clos\w+) ?days?\b",  # "Visit day", "Opening days"
        r"weekday|liefertag|leverdag|bezorgdag|jours? de livraison|dias? de (entrega|reparto)|giorni di consegna",
        r"^(mon|tues|wednes|thurs|fri|satur|sun)day$",
        r"^(mon|tue|wed|thu|fri|sat|sun)$",
    ),
    "visits_per_week": _any_of(
        r"(visits|deliveries|drops) (per|a|week)",  # "Drops per month"
        r"frequen|frecuen|rhythm|lieferrhythmus",
    ),
    "vehicle_types": _any_of(
        r"vehicle|truck|lorry|\baccess\b|skills?\b",
        r"tail ?(lift|gate)|lift ?gate|max (weight|height|length)",  # "Tail lift", "Max height"
        r"fahrzeug|lkw|voertuig|vehicul|veicol|camion",
    ),
}
# What a column must hold to be read as each of those rules.
_RULE_CONTENT = {
    "delivery_days": "the days that a retailer accepts, as in Mon/Thu (or have a column of yes and no for each day)",
    "visits_per_week": "the deliveries a week",
    "vehicle_types": "the names of the vehicle types that may come",
}

# A time of day or a range of them, as in "8:30", "8h30", "9 am" or "08:00-12:00".
_CLOCK_TIME = re.compile(
    r"""
    \d\d?                                            # the hour
    ( [:.h]\d\d (:\d\d)? \s*([ap]m)? | \s*[ap]m )    # the minutes and perhaps the seconds, or just am or pm
    ( \s* (-|–|to) \s* \d\d?\S* (\s*[ap]m)? )?       # the end of a range
    """,
    re.IGNORECASE | re.VERBOSE,
)
# Opening hours anywhere in a cell, as in "Tuesday (9:00 AM - 1:00 PM)", "Mo-Fr 8-18 Uhr" or "24/7".
_OPENING_HOURS = re.compile(
    r"""
      \b \d\d? ([:h]\d\d \s*([ap]m)? | \s*[ap]m | h) \s* (-|–|to|bis|a|à) \s* \d\d? (?!\d)
    | \b \d\d? \s* (-|–|to|bis) \s* \d\d? (:\d\d | \s*([ap]m|uhr|h)\b)
    | ^ 24/7 $
    """,
    re.IGNORECASE | re.VERBOSE,
)
# What follows the days in such a cell.
_FROM_FIRST_FIGURE = re.compile(r"[\s(:,]*\d.*", re.DOTALL)
# A plain number such as "12.50", which could otherwise pass for a time of day.
_DECIMAL_NUMBER = re.compile(r"[\d.]+")
# A column of days or times of day is recognised by this many of its first rows.
_ROWS_TO_RECOGNISE_TIMES = 200
# A header is a misspelling of a known one if their similarity, by `difflib`, is at least this.
_MIN_SIMILARITY = 0.8
# Known headers that are shorter than this resemble too many words to be suggested.
_MIN_SUGGESTED_LENGTH = 5


def warn_of_unused_columns(
    table: Table, columns: Mapping[str, int], unused_columns: Sequence[int], has_vehicle_types: bool
) -> None:
    """Warn of the suspect columns in a table of retailers. `columns` has the column of each field that is read."""
    if demands_by_day := [column for column in unused_columns if is_demand_of_one_day(table.title(column))]:
        warn(
            f"{table.name}: the plan ignores {listed(table.title(column)[:60] for column in demands_by_day)}. For a "
            "demand that varies by weekday, give each day's factor in calendar.demand."
        )
        unused_columns = [column for column in unused_columns if column not in demands_by_day]
    headed_by_days = columns_headed_by_days(table, unused_columns)
    resembled_rule = {column: _resembled_rule(table, column, column in headed_by_days) for column in unused_columns}
    for field, content in _RULE_CONTENT.items():
        if titles := [table.title(column)[:60] for column in unused_columns if resembled_rule[column] == field]:
            remedy = f"a column named {field} must hold {content}"
            if field == "vehicle_types" and not has_vehicle_types:
                remedy = "the problem needs vehicle_types, and this column their names"
            warn(f"{table.name}: the plan ignores {listed(titles)}. To count as {field}, {remedy}.")

    absent_fields = [field for field in RETAILER_FIELDS if field not in (*columns, *_RULE_HEADERS, "depots")]
    remaining_columns = []
    for column in unused_columns:
        if _holds_opening_hours(table, column):
            remaining_columns.append(column)
            continue
        if resembled_rule[column] is not None:
            continue
        title = table.title(column)
        intended_field = None if _feature_in_header(title) else _intended_field(title, absent_fields)
        if intended_field is None:
            remaining_columns.append(column)
        else:
            _suggest_field(table, column, intended_field)
    warn_of_unmodelled_features(table, remaining_columns, _FEATURES)


def warn_of_unmodelled_features(table: Table, unused_columns: Iterable[int], features: Iterable[str]) -> None:
    """Warn of each of the `features` that some of the unused columns describe."""
    feature_of_column = {column: _feature_in_column(table, column) for column in unused_columns}
    for feature in features:
        titles = [
            table.title(column)[:60]
            for column in feature_of_column
            if feature_of_column[column] == feature and _may_matter(table, column, feature)
        ]
        if titles and feature in _REMEDIES:
            warn(f"{table.name}: the plan ignores {listed(titles)}. {_REMEDIES[feature]}")
        elif titles:
            warn(f"{table.name}: {feature} are not modelled, so the plan ignores {listed(titles)}.")


def _suggest_field(table: Table, column: int, field: str) -> None:
    place = table.place(None, column)
    if field == "stop_hours" and not TIME.stated(table.title(column)):
        warn(
            f"{place}: is ignored. If it is the time of a stop, set columns.stop_hours to it, "
            "and tables.stop_time_unit or --stop-time-unit to hours, min or s."
        )
    else:
        flag = flag_text("--column", field, table.title(column))
        warn(f"{place}: is ignored. If it is {field}, set columns.{field} to it, or add {flag}")


def _resembled_rule(table: Table, column: int, is_headed_by_day: bool) -> str | None:
    """The field of the modelled rule that a column's header or cells resemble. Times of day are never such a rule."""
    if _holds_clock_times(table, column):
        return None
    title = table.title(column)
    for field in _RULE_HEADERS:
        if is_certain_header(title, RETAILER_FIELDS[field]):
            return field
    if is_headed_by_day or _mentions_days(table, column):
        return "delivery_days"
    return None if is_demand_header(title) else _first_match(title, _RULE_HEADERS)  # "Weekday demand" is no rule


def _first_texts(table: Table, column: int) -> list[str]:
    return [as_text(row[column]) for row in table.rows[:_ROWS_TO_RECOGNISE_TIMES] if not lacks_value(row[column])]


def _mentions_days(table: Table, column: int) -> bool:
    """Whether most cells list days, perhaps before their hours. Short codes such as "MA" and "MI" are not enough."""
    texts = _first_texts(table, column)
    without_hours = [_FROM_FIRST_FIGURE.sub("", text) if _OPENING_HOURS.search(text) else text for text in texts]
    day_lists = [text for text in without_hours if is_day_list(text)]
    return 2 * len(day_lists) > len(texts) and any(len(text) > 2 for text in day_lists)


def _holds_opening_hours(table: Table, column: int) -> bool:
    texts = _first_texts(table, column)
    return 2 * sum(bool(_OPENING_HOURS.search(text)) for text in texts) > len(texts)


def _feature_in_column(table: Table, column: int) -> str | None:
    """The feature that a column's header or its cells point to."""
    if _holds_opening_hours(table, column):
        return _TIME_WINDOWS
    feature = _feature_in_header(table.title(column))
    if feature is None and _holds_clock_times(table, column):
        return _TIME_WINDOWS
    return feature


def _feature_in_header(title: str) -> str | None:
    return _first_match(title, _FEATURES)


def _first_match(title: str, patterns: Mapping[str, re.Pattern[str]]) -> str | None:
    """The key of the first pattern that occurs in the words of a header."""
    text = " ".join(words(title))
    return next((key for key, pattern in patterns.items() if pattern.search(text)), None)


def _may_matter(table: Table, column: int, feature: str) -> bool:
    """Whether ignoring a column may change the plan. One product or one depot throughout changes nothing."""
    if feature not in (SEVERAL_PRODUCTS, _SEVERAL_DEPOTS):
        return True
    distinct_values = {as_text(row[column]) for row in table.rows} - {""}
    return len(distinct_values) > 1


def _holds_clock_times(table: Table, column: int) -> bool:
    cells = [row[column] for row in table.rows[:_ROWS_TO_RECOGNISE_TIMES] if row[column] != ""]
    return bool(cells) and all(map(_is_clock_time, cells))


def _is_clock_time(cell: object) -> bool:
    if isinstance(cell, time):
        return True
    text = as_text(cell)
    return bool(_CLOCK_TIME.fullmatch(text)) and not _DECIMAL_NUMBER.fullmatch(text)


def _intended_field(title: str, absent_fields: list[str]) -> str | None:
    """The absent field that an unrecognised header may have been meant for."""
    header = squeeze(title)
    field_of_spelling = {}
    for field in absent_fields:
        certain_spellings = " ".join(RETAILER_FIELDS[field].spellings[:CERTAIN_GROUPS]).split()
        for spelling in certain_spellings:
            if len(spelling) >= _MIN_SUGGESTED_LENGTH:
                field_of_spelling[spelling] = field

    if similar := difflib.get_close_matches(header, field_of_spelling, n=1, cutoff=_MIN_SIMILARITY):
        return field_of_spelling[similar[0]]
    for spelling, field in field_of_spelling.items():
        if header.startswith(spelling):
            return field
    # A column in minutes or seconds is probably the time of a stop. A bare "m" or "s" may mean something else.
    if "stop_hours" in absent_fields and TIME.stated(title) in ("min", "s") and words(title)[-1] not in ("m", "s"):
        return "stop_hours"
    for field in absent_fields:
        if any(hint in header for hint in RETAILER_FIELDS[field].hints.split()):
            return field
    return None
