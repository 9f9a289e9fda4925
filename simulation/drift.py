"""Whether the level of demand differs between two stretches of a history by more than its weeks vary."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtr

from cirp.runtime.notices import warn

_YEAR = 52  # weeks
_FEWEST_WEEKS = 2  # on each side
_FALSE_ALARMS = 0.005  # the chance of one for the total, and of one among all retailers
_LEAST_TOTAL, _LEAST_OWN = 0.03, 0.1  # smaller changes are not worth a warning, however certain
_MOST_CORRELATION = 0.6  # of one week with the next; more than this is itself a drift
_MOST_NAMED = 5


class Drift(NamedTuple):
    """Changes are shares of the earlier level, or None where that was 0."""

    change: float | None  # of the total
    total: bool  # whether that is a shift
    retailers: dict[str, float | None]  # those whose own level has shifted, the largest change first
    tested: bool = True  # False with too few whole weeks
    seasonal: bool = False  # whether each week was held against the same week of earlier years

    @property
    def verdict(self) -> str:
        if not self.tested:
            return "There are too few whole weeks to tell whether the level of demand has shifted."
        basis = "the same weeks of earlier years" if self.seasonal else "the weeks before the split"
        if not (self.total or self.retailers):
            return f"Demand shows no clear shift against {basis} ({_percent(self.change)} in total)."
        places = [f"in total ({_percent(self.change)})"] if self.total else []
        if named := [f"{name} ({_percent(change)})" for name, change in self.retailers.items()]:
            more = f" and {len(named) - _MOST_NAMED:,} more" if len(named) > _MOST_NAMED else ""
            places.append(f"at {', '.join(named[:_MOST_NAMED])}{more}")
        return f"Against {basis}, the level of demand has shifted {', and '.join(places)}."

    def tell(self) -> None:
        if self.total or self.retailers:
            season = "" if self.seasonal else " With under a year before the split, that may be a season."
            warn(f"{self.verdict}{season} The forecast assumes the old level; plan again on recent sales.")


def detect_drift(
    ids: Sequence[str], earlier_dates: list[date], earlier: np.ndarray, dates: list[date], later: np.ndarray
) -> Drift:
    """A t test on weekly means of demand[day, retailer]. Given a year before, it pairs the weeks of the year."""
    before, after = _weeks(earlier_dates, earlier, dates[0]), _weeks(dates, later, dates[0])
    seasonal = (dates[0] - earlier_dates[0]).days >= 7 * _YEAR
    if seasonal:
        before, after = (side.groupby(side.index % _YEAR).mean() for side in (before, after))
        before, after = before.align(after, join="inner", axis=0)
    if min(len(before), len(after)) < _FEWEST_WEEKS:
        return Drift(None, False, {}, tested=False)
    old, new = before.to_numpy(), after.to_numpy()
    level, rise = old.mean(axis=0), new.mean(axis=0) - old.mean(axis=0)
    chance = _chance(rise, [new - old] if seasonal else [old, new])
    changes = [float(up / base) if base else None for up, base in zip(rise, level, strict=True)]
    own = (chance[:-1] < _FALSE_ALARMS / len(ids)) & (np.abs(rise) > _LEAST_OWN * level)[:-1]
    shifted = sorted(np.flatnonzero(own).tolist(), key=lambda i: -abs(changes[i] or np.inf))
    total = chance[-1] < _FALSE_ALARMS and abs(rise[-1]) > _LEAST_TOTAL * level[-1]
    return Drift(changes[-1], bool(total), {ids[i]: changes[i] for i in shifted}, seasonal=seasonal)


def _weeks(dates: list[date], demand: np.ndarray, first: date) -> pd.DataFrame:
    """Mean demand by week from `first`, with the total as a last column. Weeks that are cut short are left out."""
    days = pd.DataFrame(np.column_stack([demand, demand.sum(axis=1)]), [(day - first).days // 7 for day in dates])
    weeks = days[demand.any(axis=1)].groupby(level=0)
    return weeks.mean()[weeks.size() >= weeks.size().median()]


def _chance(rise: np.ndarray, samples: list[np.ndarray]) -> np.ndarray:
    """Of so large a rise or fall by noise alone: Welch's test, or with one sample of differences the paired one."""
    variances = [np.maximum(_variance_of_mean(sample), 1e-100) for sample in samples]
    freedom = sum(variances) ** 2 / sum(v**2 / (len(s) - 1) for v, s in zip(variances, samples, strict=True))
    return 2 * stdtr(freedom, -np.abs(rise) / np.sqrt(sum(variances)))


def _variance_of_mean(weeks: np.ndarray) -> np.ndarray:
    """Busy weeks come in runs, which makes a mean less certain than their number suggests."""
    off = weeks - weeks.mean(axis=0)
    squares = (off**2).sum(axis=0)
    lagged = np.clip((off[1:] * off[:-1]).sum(axis=0) / np.maximum(squares, 1e-100), 0, _MOST_CORRELATION)
    return squares / (len(weeks) - 1) / len(weeks) * (1 + lagged) / (1 - lagged)


def _percent(change: float | None) -> str:
    return "from no sales" if change is None else f"{change:+.1%}"
