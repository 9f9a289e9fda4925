"""Warnings for unused columns that look as if they should matter."""

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import time

from cirp.files.readers.vocabulary import RETAILER
from cirp.files.tables.grids import as_text
from cirp.files.tables.headers import squeeze
from cirp.files.tables.table import Table
from cirp.files.tables.units import TIME, words
from cirp.runtime.notices import warn
from cirp.runtime.validation import listed

_HOURS, PRODUCTS = "delivery hours (time windows)", "several products"
# What a plan takes no account of, by a pattern for the words of a header. The first that fits is told.
_RULES = {
    _HOURS: r"window|\btw ?(\d|\b|start|end|from|to)|earliest|latest|ready ?time|due ?(time|date)|deadline|curfew|slot"
    r"|^(open|opens|close|closes)$|opening(?! (date|stock|year))|closing(?! (date|stock))"
    r"|(open|close)s? ?(time|at|from|until|hours)"
    r"|(deliver\w*|receiving|business|dock|trading) (hours|from|to|until|after|before|by|start|end|times?$)"
    r"|time (from|to)$|(start|end|from|to) time|zeitfenster|offnungszeit|lieferzeit|anliefer|tijdvenster|venstertijd"
    r"|horaire|creneau|fenetre|ouverture|fermeture|horario|ventana|janela|orari|finestra|okno",
    PRODUCTS: r"product|\bskus?\b|\bitem|article|artikel|articulo|produkt|produit|prodott|produto|commodity|compartment"
    r"|frozen|chilled|ambient|temperature|refrigerat",
    "several depots": r"depot|deposito|warehouse|\bdc\b|\bhub\b|distribution cent|entrepot|almacen|^lager$",
    "priorities": r"priori|\bprio\b|urgen|\bvip\b",
    "pick-ups": r"pick ?up|backhaul|returns|empties|collection|abhol|leergut|retour",
    "fixed drivers, routes or stop orders": r"driver|fahrer|chauffeur|^(fixed )?(route|tour)\b|sequence|preced",
    "minimum deliveries or stocks": r"\bmoq\b|\bmin(imum)? ?(order|drop|deliver|stock|inventory)|safety stock|mindest",
    "shelf lives": r"shelf ?life|expir|best before|haltbar",
}
# Headers that point to a rule that is modelled, and what its column must hold
_LIKE = {
    "delivery_days": r"(delivery|visit|allowed|service|open\w*|closed|clos\w+) ?days?\b|weekday|liefertag|leverdag"
    r"|bezorgdag|jours? de livraison|dias? de (entrega|reparto)|giorni di consegna"
    r"|^(mon|tues|wednes|thurs|fri|satur|sun)day$"
    r"|^(mon|tue|wed|thu|fri|sat|sun)$",
    "visits_per_week": r"frequen|frecuen|(visits|deliveries|drops) (per|a|week)|pattern|lieferpatternus",
    "vehicle_types": r"vehicle|truck|lorry|tail ?(lift|gate)|lift ?gate|max (weight|height|length)|\baccess\b"
    r"|fahrzeug|lkw|voertuig|vehicul|veicol|camion|skills?\b",
}
_CONTENT = {
    "delivery_days": "the days that a retailer accepts, as in Mon/Thu (or have a column of yes and no for each day)",
    "visits_per_week": "the deliveries a week",
    "vehicle_types": "the names of the vehicle types that may come",
}
_CLOCK = re.compile(r"\d\d?([:.h]\d\d(:\d\d)?\s*([ap]m)?|\s*[ap]m)(\s*(-|–|to)\s*\d\d?\S*(\s*[ap]m)?)?", re.IGNORECASE)


def warn_of_unused(table: Table, columns: Mapping[str, int], days: Sequence[int], has_types: bool) -> None:
    """For a table of retailers. `days` are its columns of yes and no."""
    missing = [field for field in RETAILER if field not in columns and field not in _LIKE]
    unused = table.unused([*columns.values(), *days])
    alike = {k: field for k in unused if (field := _like(table, k))}
    for field, content in _CONTENT.items():
        if titles := [table.title(k)[:60] for k in alike if alike[k] == field]:
            remedy = f"a column named {field} must hold {content}"
            if field == "vehicle_types" and not has_types:
                remedy = "the problem needs vehicle_types, and this column their names"
            warn(f"{table.name}: the plan ignores {listed(titles)}. To count as {field}, {remedy}.")
    others = []
    for k in (k for k in unused if k not in alike):
        meant = None if _rule_in_header(table, k) else _near_miss(table.title(k), missing)
        if meant is None:
            others.append(k)
        elif meant == "stop_hours" and not TIME.stated(table.title(k)):
            warn(
                f"{table.place(None, k)}: is ignored. If it is the time of a stop, set columns.stop_hours to it, "
                "and tables.stop_time_unit or --stop-time-unit to hours, min or s."
            )
        else:
            warn(f"{table.place(None, k)}: is ignored. If it is {meant}, set columns.{meant} to it.")
    warn_of_rules(table, others, _RULES)


def warn_of_rules(table: Table, unused: Iterable[int], rules: Iterable[str]) -> None:
    seen = {k: _rule_in_header(table, k) or (_HOURS if _holds_clock_times(table, k) else None) for k in unused}
    for rule in rules:
        titles = [table.title(k)[:60] for k in seen if seen[k] == rule and _may_bind(table, k, rule)]
        if titles:
            warn(f"{table.name}: {rule} are not modelled, so the plan ignores {listed(titles)}.")


def _like(table: Table, column: int) -> str | None:
    title = table.title(column)
    if _holds_clock_times(table, column):
        return None
    known = (field for field in _LIKE if RETAILER[field].rank(title) in (0, 1))
    hinted = (field for field, pattern in _LIKE.items() if re.search(pattern, " ".join(words(title))))
    return next(known, None) or next(hinted, None)


def _rule_in_header(table: Table, column: int) -> str | None:
    text = " ".join(words(table.title(column)))
    return next((rule for rule, pattern in _RULES.items() if re.search(pattern, text)), None)


def _may_bind(table: Table, column: int, rule: str) -> bool:
    """One product or one depot throughout is just what is modelled."""
    return not rule.startswith("several") or len({as_text(row[column]) for row in table.rows} - {""}) > 1


def _holds_clock_times(table: Table, column: int) -> bool:
    cells = [row[column] for row in table.rows[:200] if row[column] != ""]
    texts = (as_text(cell) for cell in cells if not isinstance(cell, time))
    return bool(cells) and all(_CLOCK.fullmatch(text) and not re.fullmatch(r"[\d.]+", text) for text in texts)


def _near_miss(title: str, fields: list[str]) -> str | None:
    """The field that an unrecognised header may have been meant for."""
    word = squeeze(title)
    known = {s: field for field in fields for s in " ".join(RETAILER[field].spellings[:2]).split() if len(s) > 4}
    if close := difflib.get_close_matches(word, known, 1, 0.8) or [s for s in known if word.startswith(s)]:
        return known[close[0]]
    if "stop_hours" in fields and (TIME.stated(title) in ("min", "s") and words(title)[-1] not in ("m", "s")):
        return "stop_hours"
    return next((field for field in fields if any(hint in word for hint in RETAILER[field].hints.split())), None)
