"""One night's decision as tables for people, in which retailers are given by id."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cirp.model.plan import Plan
from cirp.model.van import Van
from cirp.model.wording import clock, day_text, weekday_and_date
from cirp.runtime.frames import rounded_for_sheet
from cirp.simulation.daily import run_night
from cirp.simulation.network import Network
from cirp.simulation.nights.billing import BilledMoves
from cirp.simulation.nights.night import Moves, Night, Policy
from cirp.simulation.nights.policies import solve_night_mip, value, value_exact


class _Handling(NamedTuple):
    """The quantities at one stop of a driver's sheet."""

    pick_up: float
    drop_off: float
    on_board: float  # when the van leaves


class _Timing(NamedTuple):
    """The distance and the times at one stop of a driver's sheet. Times count from the start of the tour."""

    km: float  # from the stop before
    hours: float  # on arrival
    arrive: str  # as h:mm
    leave: str  # as h:mm


@dataclass(frozen=True, repr=False, eq=False)
class Tonight:
    """What a policy decided for one night.

    Attributes
    ----------
    policy
        The name of the policy.
    night
        The `Night` that the policy saw.
    retailers
        A table with the columns id, stock, days_left, critical, optimal, threshold, role and stock_after.
    transfers
        A table with the columns from, to and quantity.
    tours
        The ids of each van's stops, in driving order.
    stops
        The drivers' sheet, with the columns tour, sequence, id, pick_up, drop_off, on_board, km, hours, arrive and
        leave.
    vans
        A table with the columns tour, stops, km, hours and most_on_board.
    cost
        The bill.
    saving
        Under `value` and `value-exact`, the expected cost that the moves save, less the bill. Otherwise None.
    bound, gap, status
        Under `value-exact`, an upper bound on the saving of any feasible moves, the fraction of that bound
        by which the saving falls short, and "optimal" or "feasible". Otherwise None.
    """

    policy: str
    night: Night
    retailers: pd.DataFrame
    transfers: pd.DataFrame
    tours: list[list[str]]
    stops: pd.DataFrame
    vans: pd.DataFrame
    cost: float
    saving: float | None = None
    bound: float | None = None
    gap: float | None = None
    status: str | None = None

    @property
    def longest_tour(self) -> float:
        """The hours that the longest tour takes, or 0 if there is none."""
        return float(max(self.vans["hours"], default=0.0))

    def to_dict(self) -> dict[str, Any]:
        """The decision as plain values, with each table as a list of rows."""
        return {
            "day": self.night.day,
            **weekday_and_date(self.night.problem, self.night.day),
            "policy": self.policy,
            "retailers": self.retailers.to_dict("records"),
            "transfers": self.transfers.to_dict("records"),
            "stops": self.stops.to_dict("records"),
            "vans": self.vans.to_dict("records"),
            "tours": self.tours,
            "cost": self.cost,
            "longest_tour": self.longest_tour,
            "saving": self.saving,
            "bound": self.bound,
            "gap": self.gap,
            "status": self.status,
        }

    def __repr__(self) -> str:
        moves = f"{len(self.transfers)} transfers on {len(self.tours)} tours, billed {self.cost:,.2f}"
        return f"<Night after {day_text(self.night.problem, self.night.day)} under {self.policy}: {moves}>"


def tonight(
    plan: Plan, stock: np.ndarray, day: int, name: str, policy: Policy, seconds: float | None, solver: str
) -> Tonight:
    """Let the policy called `name` decide on the night after `day`. Only `value-exact` uses `seconds` and `solver`."""
    network = Network(plan)
    night = Night(network, day, stock)
    if policy is value_exact:
        solved = solve_night_mip(night, seconds, solver)
        billed = run_night(network, day, stock, name, lambda _: Moves(solved.transfers, solved.tours))
        result = describe_night(night, name, billed)
        return replace(result, saving=solved.saving, bound=solved.bound, gap=solved.gap, status=solved.status)
    billed = run_night(network, day, stock, name, policy)
    result = describe_night(night, name, billed)
    if policy is value:
        return replace(result, saving=night.worth().saving(billed.stock - stock) - billed.cost)
    return result


def describe_night(night: Night, name: str, billed: BilledMoves) -> Tonight:
    """The tables for the moves that the policy called `name` made on a night."""
    ids = night.problem.ids
    tours = []
    for calls in billed.tours:
        tours.append([ids[stop] for stop in calls["stop"].tolist()])
    return Tonight(
        policy=name,
        night=night,
        retailers=_retailers_table(night, billed),
        transfers=_transfers_table(night, billed),
        tours=tours,
        stops=_stops_table(night, billed),
        vans=_vans_table(night.van, billed),
        cost=billed.cost,
    )


def _retailers_table(night: Night, billed: BilledMoves) -> pd.DataFrame:
    role = np.full(len(night.stock), "neutral", dtype=object)
    role[night.receivers] = "receiver"
    role[night.contributors] = "contributor"
    return pd.DataFrame(
        {
            "id": night.problem.ids,
            "stock": night.stock,
            "days_left": night.days_left,
            "critical": night.critical,
            "optimal": night.optimal,
            "threshold": night.threshold,
            "role": role,
            "stock_after": billed.stock,
        }
    )


def _transfers_table(night: Night, billed: BilledMoves) -> pd.DataFrame:
    ids = night.problem.ids
    rows = []
    for sender, recipient, quantity in billed.transfers.tolist():
        if quantity > 0:
            rows.append((ids[sender], ids[recipient], quantity))
    return pd.DataFrame(rows, columns=["from", "to", "quantity"])


def _stops_table(night: Night, billed: BilledMoves) -> pd.DataFrame:
    """The drivers' sheet. Tours and their stops are numbered from 1."""
    rows = []
    for tour_number, calls in enumerate(billed.tours, 1):
        tour = calls["stop"].tolist()
        details = zip(tour, _handling(calls["loading"]), _timing(night.van, tour), strict=True)
        for sequence, (stop, handling, timing) in enumerate(details, 1):
            rows.append((tour_number, sequence, night.problem.ids[stop], *handling, *timing))
    table = pd.DataFrame(rows, columns=["tour", "sequence", "id", *_Handling._fields, *_Timing._fields])
    quantity_type = int if night.van.whole_units else float
    return table.astype(dict.fromkeys(_Handling._fields, quantity_type))


def _vans_table(van: Van, billed: BilledMoves) -> pd.DataFrame:
    rows = []
    for tour_number, calls in enumerate(billed.tours, 1):
        tour = calls["stop"].tolist()
        peak_load = float(calls["loading"].cumsum().max())
        rows.append((tour_number, len(tour), van.length(tour), van.hours(tour), peak_load))
    return pd.DataFrame(rows, columns=["tour", "stops", "km", "hours", "most_on_board"])


def _handling(loadings: Iterable[float]) -> Iterator[_Handling]:
    """The quantities at each stop of a tour. They follow from the rounded loads, so that the sheet adds up."""
    loads = [rounded_for_sheet(max(0.0, load)) for load in accumulate(loadings, initial=0.0)]
    for before, after in pairwise(loads):
        pick_up = rounded_for_sheet(max(0.0, after - before))
        drop_off = rounded_for_sheet(max(0.0, before - after))
        yield _Handling(pick_up, drop_off, on_board=after)


def _timing(van: Van, tour: list[int]) -> Iterator[_Timing]:
    """The distance and the times at each stop of a tour."""
    sites = [stop + 1 for stop in tour]
    start_site = 0 if van.from_depot else sites[0]
    departure = 0.0
    for previous_site, site in pairwise([start_site, *sites]):
        km = 0.0
        arrival = departure
        if site != previous_site:
            km = van.km.item(previous_site, site)
            arrival += van.pace * van.time.item(previous_site, site)
        departure = arrival + van.stop_hours
        yield _Timing(round(km, 1), round(arrival, 2), clock(arrival), clock(departure))
