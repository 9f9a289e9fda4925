"""Units of length and time, as headers, cells and settings state them."""

import re
import unicodedata
from collections.abc import Mapping
from datetime import time, timedelta
from functools import lru_cache
from typing import Any

from cirp.files.tables.numbers import parse

_FILLERS = ("in", "en", "per", "pro", "par", "por")
_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", re.ASCII)
_AMOUNT = re.compile(r"(\d+(?:[.,]\d+)?)\s*([^\W\d]+)\.?\s*")


@lru_cache(maxsize=4096)
def words(text: str) -> tuple[str, ...]:
    """The words of a header, in lower case and without accents.

    >>> words("Durée_ServiceTime [MIN]")
    ('duree', 'service', 'time', 'min')
    """
    plain = "".join(c for c in unicodedata.normalize("NFKD", text[:200]) if not unicodedata.combining(c))
    plain = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub("['’]", "", plain)).replace("°", " deg ")
    return tuple(re.findall(r"[^\W_]+", plain.casefold()))


class Measure:
    """Units of one kind: for each, how many of it make the first one, and its other spellings."""

    def __init__(self, units: Mapping[str, tuple[float, str]]) -> None:
        self.per = {name: count for name, (count, _) in units.items()}
        self.base = next(iter(units))
        self._names = {word: name for name, (_, others) in units.items() for word in (name, *others.split())}

    def named(self, text: Any) -> str | None:
        return self._names.get("".join(words(str(text))))

    def split(self, header: Any) -> tuple[tuple[str, ...], str | None]:
        """The other words of a header, and the unit that it states.

        >>> TIME.split("Minutes per stop"), TIME.split("Min service time")
        ((('stop',), 'min'), (('min', 'service', 'time'), None))
        """
        parts = list(words(re.sub(r"(?i)\b(h?h):(mm)(:ss)?|\b(mm):(ss)", r"\1\2\4\5", str(header))))
        if parts and parts[-1] not in self._names:  # as in SERVICETIMEMIN
            glued = [word for word in self._names if parts[-1].endswith(word) and (len(word) > 4 or word in _GLUED)]
            if glued and len(parts[-1]) > len(word := max(glued, key=len)) + 3:
                parts[-1:] = parts[-1].removesuffix(word), word
        for k in reversed(range(len(parts))):
            # In front, a short word is likelier to mean something else.
            if parts[k] in self._names and (k or len(parts[k]) > 3 or len(parts) == 1 or parts[1] in _FILLERS):
                rest = (part for part in parts[:k] + parts[k + 1 :] if part not in _FILLERS)
                return tuple(rest), self._names[parts[k]]
        return tuple(parts), None

    def stated(self, header: Any) -> str | None:
        return self.split(header)[1]

    def spelled_out(self, cell: Any, unit: str | None) -> float | None:
        """In the first unit, a cell that brings its own unit. `unit` is that of its column.

        >>> [TIME.spelled_out(cell, None) for cell in ("1 h 30 min", "0:45", "30")]
        [1.5, 0.75, None]
        """
        if self is TIME and isinstance(cell, timedelta):
            return cell.total_seconds() / 3600
        if self is TIME and isinstance(cell, time):
            return cell.hour + cell.minute / 60 + cell.second / 3600
        if not isinstance(cell, str) or len(cell) > 40:
            return None
        if self is TIME and (clock := _CLOCK.fullmatch(cell)):
            if clock[3] is None and unit in ("min", "s"):  # hours and minutes, or minutes and seconds?
                return None
            return int(clock[1]) + int(clock[2]) / 60 + float(clock[3] or 0) / 3600
        if not cell[-1:].isalpha() or _AMOUNT.sub("", cell):
            return None
        total = 0.0
        for figure, word in _AMOUNT.findall(cell):
            readings = {parse(figure, "."), parse(figure, ",") if "," in figure else None} - {None}
            if len(readings) != 1 or (name := self.named(word)) is None:
                return None
            total += (readings.pop() or 0.0) / self.per[name]
        return total


_GLUED = ("min", "mins", "sec", "secs", "hrs", "km")
_LENGTHS = {
    "km": (1.0, "kms kilometre kilometres kilometer kilometers kilometros chilometri"),
    "m": (1000.0, "metre metres meter meters metros metri mtr"),
    "miles": (1 / 1.609344, "mi mile meilen"),
    "ft": (1000 / 0.3048, "feet foot ftus"),
}
LENGTH = Measure(_LENGTHS)
# Degrees are no length: whoever finds them takes the pair as longitude and latitude.
POSITION = Measure({**_LENGTHS, "degrees": (1.0, "deg degree dd grad graden degres grados wgs84 4326 epsg4326")})
TIME = Measure(
    {
        "hours": (1.0, "h hr hrs hour hmm hhmm stunde stunden std uur uren heure heures hora horas ore godz timmar"),
        "min": (60.0, "m mn mins minute minutes minuten minuto minutos minuti minut minuty minuter minutter mmss"),
        "s": (3600.0, "sec secs second seconds sek sekunden seconden secondes seg segundos secondi"),
    }
)
# How many of each make a week. The days of a week are the user's to say.
PERIOD = Measure(
    {
        "week": (1.0, "weekly wk woche wochentlich wekelijks semaine hebdo hebdomadaire semana semanal settimana"),
        "month": (84 / 365.25, "monthly mth monat monatlich maand mois mensuel mensuelle mes mensual mese"),
        "year": (7 / 365.25, "yearly yr annual annually annum jahr jahrlich jaar annuel annuelle ano anual anno"),
    }
)
_OTHER_UNIT = re.compile(
    r"[(\[].*[)\]]|[-–%€$£]|(units?|pcs|pallets?|cases?|kg|t|l|eur|usd|gbp|[€$£])(\s*(/|per )\D+)?"
)


def is_unit(cell: Any) -> bool:
    """Whether a cell could stand in a row of units."""
    if not isinstance(cell, str) or len(cell) > 30:
        return False
    return bool(_OTHER_UNIT.fullmatch(cell.lower()) or POSITION.named(cell) or TIME.named(cell))
