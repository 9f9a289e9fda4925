"""`cirp.optimal_policy`."""

from typing import Any

from cirp.files.sources import as_plan
from cirp.simulation.network import Network
from cirp.simulation.nights.optimal import Optimum


def optimal_policy(plan: Any) -> Optimum:
    """What the policy "optimal" achieves on a plan of up to four retailers with Poisson demand.

    The result has `cost` and `no_sharing`: holding + lost sales + van a day in the long run, under that policy and
    under "none". `proven` is false where a delivery can bring part of a unit, or a storage is too large to cover;
    both figures are then approximate.
    """
    return Network(as_plan(plan)).optimum
