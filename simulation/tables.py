"""A simulation's output as DataFrames. Every dict here is by the name of a policy."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cirp.model.calendar import Calendar
from cirp.simulation.daily import Log
from cirp.simulation.network import Network
from cirp.simulation.summaries import PolicyResult


def policy_table(results: dict[str, PolicyResult]) -> pd.DataFrame:
    """One row for each policy, with its costs, its other means and its saving."""
    rows = []
    for name, result in results.items():
        figures = {field: value for field, value in result._asdict().items() if isinstance(value, float)}
        saving = {"saving": result.saving.mean, "saving_low": result.saving.low, "saving_high": result.saving.high}
        rows.append({"policy": name, **result.cost._asdict(), **figures, **saving})
    return pd.DataFrame(rows)


def daily_table(logs: dict[str, Log], runs: int, days: int) -> pd.DataFrame:
    """One row for each policy, run and day, with that day's costs and counts."""
    index = pd.MultiIndex.from_product([list(logs), range(runs), range(days)], names=["policy", "run", "day"])
    records = np.concatenate([log.days.ravel() for log in logs.values()])
    return pd.DataFrame(records, index=index).reset_index()


def stock_table(logs: dict[str, Log], networks: dict[str, Network], ids: Sequence[str], days: int) -> pd.DataFrame:
    """One row for each policy, day and retailer of the traced run, with its stocks and that night's levels."""
    index = pd.MultiIndex.from_product([range(days), ids], names=["day", "retailer"])
    frames = []
    for name, log in logs.items():
        network = networks[name]
        next_mornings = np.concatenate([network.rows(day + 1) for day in range(days)])
        frame = pd.DataFrame(log.stock.ravel(), index=index).reset_index()
        frame[["critical", "optimal", "threshold"]] = network.sharing_levels[:, next_mornings].T
        frame.insert(0, "policy", name)
        frames.append(frame)
    return pd.concat(frames, ignore_index=True)


def transfer_table(logs: dict[str, Log], ids: Sequence[str]) -> pd.DataFrame:
    """One row for each transfer of the traced run."""
    rows = []
    for name, log in logs.items():
        for day, night in log.nights.items():
            for sender, recipient, quantity in night.transfers.tolist():
                if quantity > 0:
                    rows.append((name, day, ids[sender], ids[recipient], quantity))
    return pd.DataFrame(rows, columns=["policy", "day", "from", "to", "quantity"])


def insert_weekdays(frame: pd.DataFrame, calendar: Calendar, days: int) -> None:
    """Insert the column "weekday" after "day", and then "date" if the calendar has dates."""
    position = list(frame.columns).index("day") + 1
    frame.insert(position, "weekday", frame["day"].map(calendar.weekday))
    if calendar.start is not None:
        dates = {day: calendar.date_of(day) for day in range(days)}
        frame.insert(position + 1, "date", frame["day"].map(dates))
