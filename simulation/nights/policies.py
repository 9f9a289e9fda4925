"""The built-in redistribution policies."""

from collections.abc import Mapping, Sequence

import numpy as np

from cirp.heuristics.vans.sharing import profitable_tours
from cirp.runtime.errors import InputError
from cirp.runtime.validation import suggest
from cirp.simulation.nights.billing import started
from cirp.simulation.nights.night import Moves, Night, Policy
from cirp.solvers.night.exact_night import exact_night
from cirp.solvers.night.transshipment import solve_transshipment


def none(night: Night) -> Moves:
    return Moves()


def prorata(night: Night) -> Moves:
    """Move min(asked, offered), cutting the long side in proportion, on one tour through all who take part."""
    if len(night.receivers) == 0 or len(night.contributors) == 0:
        return Moves()
    offer, ask, *_ = night.transshipment()
    moved = min(offer.sum(), ask.sum())
    if moved <= 0:
        return Moves()
    stops = np.concatenate([night.contributors, night.receivers]).tolist()
    amounts = np.concatenate([offer * (moved / offer.sum()), -ask * (moved / ask.sum())]).tolist()
    loading = {stop: amount for stop, amount in zip(stops, amounts, strict=True) if amount}
    tour = night.tour(list(loading))
    # Each receiver gets what the van picked up last, which tends to come from nearby.
    transfers, van = [], []
    for stop in started(tour, [loading[stop] for stop in tour]):
        if loading[stop] > 0:
            van.append(stop)
        while loading[stop] < -1e-14 * moved and van:
            quantity = min(loading[van[-1]], -loading[stop])
            transfers.append((van[-1], stop, quantity))
            loading[stop] += quantity
            loading[van[-1]] -= quantity
            if loading[van[-1]] <= 1e-14 * moved:
                van.pop()
    return Moves(transfers, [tour])


def lp(night: Night) -> Moves:
    """The flows of the transshipment LP, on one tour through those with a transfer."""
    if len(night.receivers) == 0 or len(night.contributors) == 0:
        return Moves()
    flow = solve_transshipment(night.transshipment())
    rows, columns = np.nonzero(flow)
    givers, takers = night.contributors[rows].tolist(), night.receivers[columns].tolist()
    transfers = list(zip(givers, takers, flow[rows, columns].tolist(), strict=True))
    return Moves(transfers, [night.tour(givers + takers)] if transfers else [])


def value(night: Night) -> Moves:
    """Whatever saves more expected cost than it is billed, on as many tours as pay."""
    groups = profitable_tours(night.worth(), night.km, night.near, night.shares, night.tariff)
    tours = [night.tour([stop for transfer in group for stop in transfer[:2]]) for group in groups]
    return Moves([transfer for group in groups for transfer in group], tours)


def value_exact(night: Night) -> Moves:
    """The optimum of what `value` searches for, where at most 10 retailers share."""
    return Moves(*exact_night(night.worth(), night.km, night.shares, night.tariff))


DEFAULT: dict[str, Policy] = {"none": none, "prorata": prorata, "lp": lp, "value": value}
BUILT_IN = {**DEFAULT, "value-exact": value_exact}
Policies = str | Policy | Sequence[str | Policy] | Mapping[str, str | Policy] | None


def resolve(policies: Policies) -> dict[str, Policy]:
    """Names, functions, or a mapping of labels to either, as a mapping of labels to functions."""
    if policies is None:
        return dict(DEFAULT)
    if not policies:
        raise InputError(f"no policy is given; name one of {', '.join(BUILT_IN)}")
    if isinstance(policies, Mapping):
        return {label: _one(policy) for label, policy in policies.items()}
    resolved: dict[str, Policy] = {}
    for policy in [policies] if isinstance(policies, str) or callable(policies) else policies:
        label = policy if isinstance(policy, str) else getattr(policy, "__name__", type(policy).__name__)
        if resolved.setdefault(label, _one(policy)) is not _one(policy):
            raise InputError(f"two policies are called {label!r}; pass a dict that gives each its own name")
    return resolved


def _one(policy: str | Policy) -> Policy:
    if callable(policy):
        return policy
    if policy not in BUILT_IN:
        raise InputError(f"there is no policy {policy!r}; {suggest(str(policy), BUILT_IN)}")
    return BUILT_IN[policy]
