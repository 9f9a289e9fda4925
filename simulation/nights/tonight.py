"""One night's decision, by retailer id."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import pandas as pd

from cirp.model.plan import Plan
from cirp.model.wording import day_text
from cirp.runtime.frames import for_people
from cirp.simulation.daily import decide
from cirp.simulation.network import Network
from cirp.simulation.nights.billing import Settled
from cirp.simulation.nights.night import Night, Policy


@dataclass(frozen=True, repr=False, eq=False)
class Tonight:
    policy: str
    night: Night  # what the policy saw
    retailers: pd.DataFrame  # id, stock, days_left, the three levels, role, stock_after
    transfers: pd.DataFrame  # from, to, quantity
    tours: list[list[str]]
    stops: pd.DataFrame  # for the driver: tour, sequence, id, pick_up, drop_off, on_board
    cost: float

    def to_dict(self) -> dict[str, Any]:
        tables = {name: getattr(self, name).to_dict("records") for name in ("retailers", "transfers", "stops")}
        return {
            "day": self.night.day,
            **self._weekday_and_date(),
            "policy": self.policy,
            **tables,
            "tours": self.tours,
            "cost": self.cost,
        }

    def _weekday_and_date(self) -> dict[str, str]:
        if (calendar := self.night.problem.calendar) is None:
            return {}
        when = calendar.date_of(self.night.day)
        return {"weekday": calendar.weekday(self.night.day), **({"date": str(when)} if when else {})}

    def __repr__(self) -> str:
        moves = f"{len(self.transfers)} transfers on {len(self.tours)} tours, billed {self.cost:,.2f}"
        return f"<Night after {day_text(self.night.problem, self.night.day)} under {self.policy}: {moves}>"


def tonight(plan: Plan, stock: np.ndarray, day: int, name: str, policy: Policy) -> Tonight:
    network = Network(plan)
    return described(Night(network, day, stock), name, decide(network, day, stock, name, policy))


def described(night: Night, name: str, settled: Settled) -> Tonight:
    ids = night.problem.ids
    role = np.full(len(ids), "neutral", dtype=object)
    role[night.receivers], role[night.contributors] = "receiver", "contributor"
    levels = {key: getattr(night, key) for key in ("stock", "days_left", "critical", "optimal", "threshold")}
    transfers = [(ids[giver], ids[taker], quantity) for giver, taker, quantity in settled.transfers]
    stops = [
        (number, sequence, ids[stop], *figures)
        for number, (tour, loading) in enumerate(zip(settled.tours, settled.loading, strict=True), 1)
        for sequence, (stop, figures) in enumerate(zip(tour, _handling(loading), strict=True), 1)
    ]
    return Tonight(
        policy=name,
        night=night,
        retailers=pd.DataFrame({"id": ids, **levels, "role": role, "stock_after": settled.stock}),
        transfers=pd.DataFrame(transfers, columns=["from", "to", "quantity"]),
        tours=[[ids[stop] for stop in tour] for tour in settled.tours],
        stops=pd.DataFrame(stops, columns=["tour", "sequence", "id", "pick_up", "drop_off", "on_board"]),
        cost=settled.cost,
    )


def _handling(loading: Iterable[float]) -> Iterator[tuple[float, float, float]]:
    """Each stop's pick-up, drop-off and load. It is the load that is rounded, so that the sheet adds up."""
    loads = [for_people(max(0.0, load)) for load in accumulate(loading, initial=0.0)]
    for before, after in pairwise(loads):
        yield for_people(max(0.0, after - before)), for_people(max(0.0, before - after)), after
