"""A warning where normal demand is a poor model, because its negative draws become 0 and so raise its mean."""

import numpy as np

from cirp.model.problem import Problem
from cirp.model.stock.levels import shortage
from cirp.runtime.notices import warn

_TOLERATED_RISE = 0.05  # of the mean; a deviation of about 0.87 times the mean gives this much
_MOST_NAMED = 5


def warn_if_censoring_raises_demand(problem: Problem) -> None:
    """Name the retailers whose simulated mean demand lies well above their given one, the worst first."""
    if problem.stock.distribution != "normal":
        return
    given = problem.column("demand")
    simulated, _ = shortage(0, given, problem.column("demand_std"))
    affected = np.flatnonzero(simulated > given * (1 + _TOLERATED_RISE)).tolist()
    if not affected:
        return
    affected.sort(key=lambda i: given[i] / simulated[i])
    named = ", ".join(f"{problem.ids[i]!r} ({simulated[i]:.3g} for {given[i]:.3g})" for i in affected[:_MOST_NAMED])
    more = f" and {len(affected) - _MOST_NAMED:,} more" if len(affected) > _MOST_NAMED else ""
    warn(
        f"Normal demand is simulated too high at {named}{more}, because negative draws become 0. For such slow movers, "
        'give --distribution gamma when planning, or set stock.distribution = "gamma", which keeps the mean.'
    )
