"""A warning for sites so far from all others that their coordinates or distances are probably wrong."""

import numpy as np

from cirp.files.disk import warn
from cirp.model.problem import Problem

_MOST_WARNINGS = 10


def warn_of_outliers(problem: Problem, name: str) -> None:
    sites = np.arange(len(problem.retailers) + 1)
    if len(sites) < 5:
        return
    sample = sites[:: max(1, len(sites) // 50)]
    usual = np.median(problem.km(sites[:, None], sample), axis=1)  # each site's typical distance to others
    typical = float(np.median(usual))
    for site in np.argsort(-usual)[:_MOST_WARNINGS]:
        nearest = float(np.delete(problem.km(site, sites), site).min())
        if nearest > 5 * typical > 0:
            who = f"retailer {problem.ids[site - 1]!r}" if site else "the depot"
            warn(
                f"{name}: {who} is far from all other sites ({nearest:,.0f} km from the nearest, where "
                f"{typical:,.1f} km between sites is usual). Check it for swapped coordinates or a lost sign."
            )
