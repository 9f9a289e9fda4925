"""Units of length and time, as headers, cells and settings state them."""

import re
import unicodedata
from collections.abc import Mapping
from datetime import time, timedelta
from functools import lru_cache
from typing import Any

from cirp.files.tables.numbers import parse

_FILLERS = ("in", "en", "per", "pro", "par", "por")  # words that join a unit to the rest of a header
_GLUED = ("min", "mins", "sec", "secs", "hrs", "km")  # short units that may end a header without a space
_CLOCK_FORMAT = re.compile(r"(?i)\b(h?h):(mm)(:ss)?|\b(mm):(ss)")  # "hh:mm" in a header
_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", re.ASCII)  # "0:45" or "1:30:00"
_AMOUNT = re.compile(r"(\d+(?:[.,]\d+)?)\s*([^\W\d]+)\.?\s*")  # "30 min"


@lru_cache(maxsize=4096)
def words(text: str) -> tuple[str, ...]:
    """The words of a header, in lower case and without accents.

    >>> words("Durée_ServiceTime [MIN]")
    ('duree', 'service', 'time', 'min')
    """
    plain = "".join(c for c in unicodedata.normalize("NFKD", text[:200]) if not unicodedata.combining(c))
    plain = re.sub("['’]", "", plain).replace("°", " deg ")
    plain = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain)  # split camel case
    return tuple(re.findall(r"[^\W_]+", plain.casefold()))


class Measure:
    """The units of one kind of quantity. The first is the base unit.

    `units` gives for each unit how many of it make one base unit, and its other spellings.
    """

    def __init__(self, units: Mapping[str, tuple[float, str]]) -> None:
        self.per = {name: count for name, (count, _) in units.items()}
        self.base = next(iter(units))
        self._names = {word: name for name, (_, others) in units.items() for word in (name, *others.split())}

    def named(self, text: Any) -> str | None:
        """The unit that a text spells, or None."""
        return self._names.get("".join(words(str(text))))

    def split(self, header: Any) -> tuple[tuple[str, ...], str | None]:
        """The other words of a header, and the unit that it states.

        >>> TIME.split("Minutes per stop"), TIME.split("Min service time")
        ((('stop',), 'min'), (('min', 'service', 'time'), None))
        """
        parts = self._unglued(words(_CLOCK_FORMAT.sub(r"\1\2\4\5", str(header))))
        for k, part in reversed(list(enumerate(parts))):
            if part not in self._names:
                continue
            # A short first word is likelier to mean something else, as "Min" does.
            is_doubtful = k == 0 and len(part) <= 3 and len(parts) > 1 and parts[1] not in _FILLERS
            if not is_doubtful:
                others = parts[:k] + parts[k + 1 :]
                return tuple(other for other in others if other not in _FILLERS), self._names[part]
        return parts, None

    def _unglued(self, parts: tuple[str, ...]) -> tuple[str, ...]:
        """The words of a header, with a unit at the end of the last one split off, as in SERVICETIMEMIN."""
        if not parts or parts[-1] in self._names:
            return parts
        *others, last = parts
        endings = [word for word in self._names if last.endswith(word) and (len(word) > 4 or word in _GLUED)]
        unit = max(endings, key=len, default="")
        stem = last.removesuffix(unit)
        return (*others, stem, unit) if unit and len(stem) > 3 else parts

    def stated(self, header: Any) -> str | None:
        """The unit that a header states, or None."""
        _, unit = self.split(header)
        return unit

    def spelled_out(self, cell: Any, unit: str | None) -> float | None:
        """The value in base units of a cell that has its own unit, or else None. `unit` is that of its column.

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
            hours, minutes, seconds = clock.groups()
            if seconds is None and unit in ("min", "s"):  # then "1:30" might as well be minutes and seconds
                return None
            return int(hours) + int(minutes) / 60 + float(seconds or 0) / 3600
        return self._sum_of_amounts(cell)

    def _sum_of_amounts(self, cell: str) -> float | None:
        """The value of a text such as "1 h 30 min", or None if it is anything else or is ambiguous."""
        if not cell[-1:].isalpha() or _AMOUNT.sub("", cell):
            return None
        total = 0.0
        for figure, word in _AMOUNT.findall(cell):
            readings = {parse(figure, "."), parse(figure, ",") if "," in figure else None} - {None}
            name = self.named(word)
            if len(readings) != 1 or name is None:
                return None
            total += (readings.pop() or 0.0) / self.per[name]
        return total


_LENGTHS = {
    "km": (1.0, "kms kilometre kilometres kilometer kilometers kilometros chilometri"),
    "m": (1000.0, "metre metres meter meters metros metri mtr"),
    "miles": (1 / 1.609344, "mi mile meilen"),
    "ft": (1000 / 0.3048, "feet foot ftus"),
}
LENGTH = Measure(_LENGTHS)
# Degrees are never converted to a length. A reader that finds them takes x and y as longitude and latitude.
POSITION = Measure({**_LENGTHS, "degrees": (1.0, "deg degree dd grad graden degres grados wgs84 4326 epsg4326")})
TIME = Measure(
    {
        "hours": (1.0, "h hr hrs hour hmm hhmm stunde stunden std uur uren heure heures hora horas ore godz timmar"),
        "min": (60.0, "m mn mins minute minutes minuten minuto minutos minuti minut minuty minuter minutter mmss"),
        "s": (3600.0, "sec secs second seconds sek sekunden seconden secondes seg segundos secondi"),
    }
)
# A day is not among these, since only the user knows how many days the week has.
PERIOD = Measure(
    {
        "week": (
            1.0,
            "weekly wk woche wochentlich wekelijks semaine hebdo hebdomadaire semana semanal settimana"
            " semanales settimanale tydzien tygodniowo vecka",
        ),
        "fortnight": (0.5, "fortnightly quinzaine quincena quincenal quinzenal"),
        "month": (
            84 / 365.25,
            "monthly mth monat monatlich maand mois mensuel mensuelle mes mensual mese"
            " mensuales mensal mensile maandelijks miesiac miesiecznie manad",
        ),
        "year": (
            7 / 365.25,
            "yearly yr annual annually annum jahr jahrlich jaar annuel annuelle ano anual anno"
            " anuales annuale jaarlijks rocznie",
        ),
    }
)
# Units that need no conversion, and anything in brackets.
_OTHER_UNIT = re.compile(
    r"[(\[].*[)\]]|[-–%€$£]|(units?|pcs|pallets?|cases?|kg|t|l|eur|usd|gbp|[€$£])(\s*(/|per )\D+)?"
)


def is_unit(cell: Any) -> bool:
    """Whether a cell could stand in a row of units."""
    if not isinstance(cell, str) or len(cell) > 30:
        return False
    return bool(_OTHER_UNIT.fullmatch(cell.lower()) or POSITION.named(cell) or TIME.named(cell))
