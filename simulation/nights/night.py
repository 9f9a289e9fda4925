"""The interface for a redistribution policy: a `Policy` is a function from a `Night` to `Moves`.

Retailers are positions in `problem.retailers`. The van's matrices go by site number, which is one more.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from cirp.heuristics.night_van.parameters import TOURS
from cirp.heuristics.night_van.transfer_insertion import insert_transfers, keeps_van_limits
from cirp.heuristics.night_van.travelling_salesman import short_tour
from cirp.model.problem import Tariff
from cirp.model.transshipment import Transshipment
from cirp.model.value_function import ValueFunction
from cirp.model.van import TRANSFER, Transfer, Van, as_transfers
from cirp.simulation.network import Network
from cirp.simulation.nights.optimal import Optimum

_ROUNDING = 1e-6  # a quantity that is this little below a whole number counts as that number
_MIN_STOPS_TO_REORDER = 4  # a smaller tour has only one cyclic order, apart from its direction


class Moves(NamedTuple):
    """What a policy decides for one night: the transfers of stock, and the van tours that carry them.

    Retailers are positions in `problem.retailers`. ``Moves()`` moves nothing. Each transfer rides on the first tour
    that has both its ends. A tour is started at another of its stops if the van would otherwise run short.

    Parameters
    ----------
    transfers
        A (from, to, quantity) for each transfer.
    tours
        For each van, its stops in driving order. The depot is not listed, and the first stop is not repeated.

    Examples
    --------
    >>> import cirp
    >>> common = {"y": 0, "demand": 10, "demand_std": 3, "lost_sale_cost": 100}
    >>> retailers = [{"id": "A", "x": 10, **common}, {"id": "B", "x": 30, **common}]
    >>> problem = cirp.Problem(depot={"x": 0, "y": 0}, fleet={"capacity": 200}, retailers=retailers)
    >>> plan = cirp.Plan(problem, [cirp.Route(["A", "B"], cycle=5)])
    >>> def five_from_b_to_a(night):
    ...     return cirp.Moves(transfers=[(1, 0, 5)], tours=[[0, 1]])
    >>> result = cirp.redistribute(plan, {"A": 30, "B": 70}, day=0, policy=five_from_b_to_a)
    >>> result.tours, result.retailers["stock_after"].tolist()
    ([['B', 'A']], [35.0, 65.0])
    """

    transfers: Sequence[Transfer] | np.ndarray = ()
    tours: Sequence[Sequence[int]] = ()


class Night:
    """What a policy sees at the end of a day, after the day's sales and before the next morning's deliveries.

    The simulator and `cirp.redistribute` build it, and pass it to the policy. The result of `cirp.redistribute` keeps
    it as `night`. Retailers are positions in `problem.retailers`, and each array has one entry for each retailer.

    Parameters
    ----------
    network
        The simulator's tables for a plan. This type is internal.
    day
        The day that has just ended, counted from 0.
    stock
        Each retailer's stock.
    effort
        How long `tour` searches on a tour that is too large to solve exactly.

    Attributes
    ----------
    problem
        The plan's problem.
    day
        The day that has just ended.
    stock
        Each retailer's stock.
    shares
        Whether each retailer takes part in sharing.
    days_left
        The days of demand until each retailer's next delivery.
    critical
        The stock below which a retailer is among the `receivers`. This level and the next two are the stocks at which
        the retailer reaches three rising fill rates over those days.
    optimal
        The stock to which a receiver asks to be filled. A contributor offers all that exceeds it.
    threshold
        The stock above which a retailer is among the `contributors`.

    Examples
    --------
    >>> import cirp
    >>> common = {"y": 0, "demand": 10, "demand_std": 3, "lost_sale_cost": 100}
    >>> retailers = [{"id": "A", "x": 10, **common}, {"id": "B", "x": 30, **common}]
    >>> problem = cirp.Problem(depot={"x": 0, "y": 0}, fleet={"capacity": 200}, retailers=retailers)
    >>> plan = cirp.Plan(problem, [cirp.Route(["A", "B"], cycle=5)])
    >>> night = cirp.redistribute(plan, {"A": 30, "B": 70}, day=0, policy="none").night
    >>> night.days_left.tolist(), night.optimal.round(1).tolist()
    ([4, 4], [44.4, 44.4])
    >>> night.receivers.tolist(), night.contributors.tolist()
    ([0], [1])
    >>> night.transshipment().ask.round(1).tolist()
    [14.4]
    """

    def __init__(self, network: Network, day: int, stock: np.ndarray, effort: int = TOURS.effort) -> None:
        self._network = network
        self._effort = effort
        self.problem = network.problem
        self.day = day
        # The arrays are copies, so that a policy cannot change the simulation's own.
        days_left, levels = network.night_levels(day)
        self.stock = stock.copy()
        self.shares = network.shares.copy()
        self.days_left = days_left.copy()
        self.critical, self.optimal, self.threshold = levels.copy()

    @property
    def van(self) -> Van:
        """The van's limits, and the `length`, `hours` and `bill` of any tour. A limit that is not set is inf."""
        return self._network.van

    @property
    def tariff(self) -> Tariff:
        """The prices of moves, which are `tour_cost`, `cost_per_km`, `stop_cost` and `unit_km_cost`."""
        return self._network.van.tariff

    @property
    def km(self) -> np.ndarray:
        """The distance from each retailer to each other, as a matrix that cannot be changed."""
        return self._network.van.km[1:, 1:]

    @property
    def near(self) -> np.ndarray:
        """For each retailer, a row with the nearest retailers that share, beginning with the very nearest."""
        return self._network.near

    @cached_property
    def receivers(self) -> np.ndarray:
        """The retailers that share and whose stock is below their critical level."""
        (positions,) = (self.shares & (self.stock < self.critical)).nonzero()
        return positions

    @cached_property
    def contributors(self) -> np.ndarray:
        """The retailers that share and whose stock is above their threshold."""
        (positions,) = (self.shares & (self.stock > self.threshold)).nonzero()
        return positions

    def worth(self) -> ValueFunction:
        """The value function of the policy `value` for tonight.

        Its `saving(change)` is the cost that is expected to be saved by adding the array `change` to the stocks.
        """
        stock, edges, slope = tabulated_value_function(self)
        # One more segment reaches as high as any moves can take a stock. Its units cost as much to hold as those
        # before them, and save nothing.
        room = np.minimum(self._network.storage, stock.sum()) - stock
        if self.van.whole_units:
            room = np.floor(room + _ROUNDING)
        last_edge = np.maximum(stock + room, edges[:, -1])
        last_slope = np.minimum(slope[:, -1], 0.0)
        return ValueFunction(stock, np.column_stack([edges, last_edge]), np.column_stack([slope, last_slope]))

    def optimum(self) -> Optimum:
        """The optimal policy for the plan, as from `cirp.optimal_policy`. Its `moves(stock, day)` are the best ones.

        It raises an `InputError` unless the plan has at most four retailers, small stocks and Poisson demand.
        """
        return self._network.optimum

    def transshipment(self) -> Transshipment:
        """The data of tonight's transshipment LP, in the order of `contributors` and `receivers`.

        The result has each contributor's `offer`, each receiver's `ask` and `lost_sale_cost`, the `km` from each
        contributor to each receiver, and the `unit_km_cost`. If only whole units move, offers and requests are
        rounded down.
        """
        network = self._network
        contributors = self.contributors
        receivers = self.receivers
        offers = (self.stock - self.optimal)[contributors]
        wanted_stock = np.minimum(self.optimal, network.storage)
        requests = np.maximum(wanted_stock - self.stock, 0)[receivers]
        if network.van.whole_units:
            offers = np.floor(offers)
            requests = np.floor(requests)
        km = self._km_between_sites(contributors + 1, receivers + 1)
        return Transshipment(offers, requests, km, network.lost_sale_cost[receivers], network.van.tariff.unit_km_cost)

    def tour(self, stops: Sequence[int] | np.ndarray) -> list[int]:
        """A short closed tour through some retailers. Their order and any repeats in `stops` do not matter."""
        is_stop = np.zeros(len(self.stock), dtype=bool)
        is_stop[stops if isinstance(stops, np.ndarray) else list(stops)] = True
        (retailers,) = is_stop.nonzero()
        sites = retailers + 1
        order = short_tour(self._km_between_sites(sites, sites), self._effort)
        return retailers[order].tolist()

    def within_limits(self, transfers: Sequence[Transfer] | np.ndarray, tour: Sequence[int] | None = None) -> Moves:
        """Turn transfers into moves that keep the van's limits.

        If one van can carry the transfers on `tour`, that is the result. Otherwise they are split over several tours,
        and those that save the least in lost sales are cut or dropped until all fits.

        Parameters
        ----------
        transfers
            A (from, to, quantity) for each transfer. No retailer may both send and receive. If only whole units move,
            the quantities are rounded down.
        tour
            The tour to try first. By default it is a short one through all who send or receive.

        Returns
        -------
        Moves
            The transfers that are kept, and their tours.
        """
        if len(transfers) == 0:
            return Moves()
        van = self.van
        wanted = as_transfers(transfers)
        if van.whole_units:
            wanted = _rounded_down(wanted)
        if len(wanted) == 0:
            return Moves()
        if tour is None:
            tour = self.tour(np.concatenate([wanted["sender"], wanted["recipient"]]))
        if keeps_van_limits(van, wanted, tour):
            return Moves(wanted, [tour])

        lost_sale_cost = self._network.lost_sale_cost
        unit_values = lost_sale_cost[wanted["recipient"]] if lost_sale_cost.any() else np.ones(len(wanted))
        kept, tours = insert_transfers(van, wanted, unit_values)
        return Moves(kept, [self._shortened(stops, kept) for stops in tours])

    def _km_between_sites(self, origins: np.ndarray, destinations: np.ndarray) -> np.ndarray:
        """The distances [origin, destination]. Flat positions are quicker than indexing by rows and columns."""
        km = self._network.van.km
        return km.take(len(km) * origins[:, None] + destinations)

    def _shortened(self, tour: list[int], transfers: np.ndarray) -> list[int]:
        """The tour in a shorter order, if one is found that keeps the van's limits with these transfers."""
        van = self.van
        if len(tour) < _MIN_STOPS_TO_REORDER or van.from_depot:
            return tour
        reordered = self.tour(tour)
        if van.length(reordered) < van.length(tour) and keeps_van_limits(van, transfers, reordered):
            return reordered
        return tour


def tabulated_value_function(night: Night) -> ValueFunction:
    """The part of `Night.worth` for which the tables have estimates. The search of `value` stays within it."""
    return night._network.value_functions.tonight(night.stock, night.day)


def _rounded_down(transfers: np.ndarray) -> np.ndarray:
    """The transfers in whole units, without those that come to none."""
    whole_transfers = []
    for sender, recipient, quantity in transfers.tolist():
        units = int(quantity + _ROUNDING)
        if units != 0:
            whole_transfers.append((sender, recipient, units))
    return np.array(whole_transfers, dtype=TRANSFER)


class Policy(Protocol):
    """A redistribution policy: any function or callable object that takes a `Night` and returns `Moves`.

    This class is only for type annotations, and nothing needs to inherit from it. `cirp.simulate` and
    `cirp.redistribute` take a policy wherever they take the name of a built-in one. They bill its moves by the tariff,
    and raise an `InputError` if the moves break a rule.

    The runs of a simulation advance side by side, and may do so in other processes. A policy should therefore keep no
    state from one night to the next.

    Parameters
    ----------
    night
        The `Night` to decide on. It is passed by position.

    Returns
    -------
    Moves
        The transfers and the van tours. Both ends of a transfer must be on one tour, only retailers that share may
        take part, every stock must stay between 0 and its storage, and the van's limits must be kept.

    Examples
    --------
    >>> import cirp
    >>> def level_the_extremes(night):
    ...     fullest, emptiest = night.stock.argmax(), night.stock.argmin()
    ...     difference = night.stock[fullest] - night.stock[emptiest]
    ...     if difference < 20:
    ...         return cirp.Moves()
    ...     return night.within_limits([(fullest, emptiest, difference / 2)])
    >>> policy: cirp.Policy = level_the_extremes
    >>> common = {"y": 0, "demand": 10, "demand_std": 3, "lost_sale_cost": 100}
    >>> retailers = [{"id": "A", "x": 10, **common}, {"id": "B", "x": 30, **common}]
    >>> problem = cirp.Problem(depot={"x": 0, "y": 0}, fleet={"capacity": 200}, retailers=retailers)
    >>> plan = cirp.Plan(problem, [cirp.Route(["A", "B"], cycle=5)])
    >>> cirp.redistribute(plan, {"A": 30, "B": 70}, day=0, policy=policy).transfers
      from to  quantity
    0    B  A      20.0
    """

    def __call__(self, night: Night, /) -> Moves:
        """Decide on one night's moves."""
