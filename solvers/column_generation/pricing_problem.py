"""The pricing problem of one vehicle type, as the arrays that the kernels work on.

It is an elementary shortest path problem with two resources, load and hours. A route leaves the depot (site 0), serves
some retailers and returns. At each retailer it stops at one *node*, which stands for a quantity that the retailer may
get. Under fixed routing the delivery pattern decides that quantity, so a retailer has one node, with its site's number.
A route's reduced cost is

    Σ `arc_cost` of its arcs + Σ `node_cost` of its nodes + the size charge for its hours.

The *size charge* comes from the duals of the master problem's bin-packing rows. It is a step function of the hours that
never falls. The line `size_intercept` + `size_slope` · hours lies below it. With that line in its place the reduced
cost is a sum over arcs and nodes, the *linearised cost*, which is a lower bound on the true one.

Dynamic programming needs whole loads. So the capacity is divided into *buckets*, and a node's *weight* is its load
in buckets, rounded down but at least 1. The limit on a route's weight is high enough for every route whose true load
fits. Rounding therefore only relaxes the problem.

The kernels allocate nothing, so the problem also carries their working arrays.
"""

from typing import NamedTuple

import numpy as np

from cirp.runtime.compiled import inner_kernel

NO_LABEL = -1

# A path from the depot to a site, in the ng-route labelling.
LABEL = np.dtype(
    [
        ("cost", "f8"),  # the sum of `arc_cost` and `node_cost`
        ("load", "f8"),  # as a fraction of the capacity
        ("hours", "f8"),  # the sum of `arc_hours`
        ("site", "i2"),  # where the path ends
        ("extended", "i2"),  # 1 once the label has passed the dominance test
        ("memory", "i4"),  # bit k is set if the path may not go next to the site's k-th ng-neighbour
        ("parent", "i4"),  # the label of the path without its last arc
        ("next", "i4"),  # the next label in its queue, and later in its site's dominance list
        ("node", "i8"),  # its last node
    ]
)

# The cheapest q-paths from a site to the depot that have one weight.
Q_PATH = np.dtype(
    [
        ("cost", "f8"),  # the least linearised cost
        ("second_cost", "f8"),  # the least linearised cost of a path that does not go first to `successor`
        ("successor", "i8"),  # the site to which the cheapest path goes first
    ]
)

# How far a labelling has come.
LABELLING_STATUS = np.dtype(
    [
        ("label_count", "i8"),
        ("free_label", "i8"),  # the first in the list of dominated labels whose records may be used again
        ("work", "i8"),  # the comparisons and the attempted extensions of labels
        ("least_ratio", "f8"),  # the least reduced cost per bucket of any route found, or 0 if none is negative
    ]
)


class PricingProblem(NamedTuple):
    """The data of one pricing problem, and the working arrays of its kernels."""

    # The network
    sites: np.ndarray  # the retailers that a route may visit
    nodes: np.ndarray  # the nodes at which it may stop
    node_site: np.ndarray  # [node]: its retailer
    node_cost: np.ndarray  # [node]: the reduced cost of stopping there, beyond that of the arc
    arc_cost: np.ndarray  # [i, j]: the reduced cost of driving from i to j and serving j
    arc_hours: np.ndarray  # [i, j]: the hours of driving from i to j and serving j; 0 if the type has no shift
    linearised_cost: np.ndarray  # [i, j]: `arc_cost` + `size_slope` · `arc_hours`
    cost_tolerance: float  # a difference in cost that is only rounding

    # The resources
    load: np.ndarray  # [node]: its quantity, as a fraction of the capacity
    weight: np.ndarray  # [node]: the load in buckets. No feasible route weighs more than len(`q_paths`) - 1.
    max_hours: float  # the shift, less the time for loading
    hours_to_depot: np.ndarray  # [site]: a lower bound on the hours of the rest of a route

    # The size charge. A route's size is the whole part of `loading_parts` + `parts_per_hour` · hours.
    size_charges: np.ndarray  # [size]
    loading_parts: float
    parts_per_hour: float
    size_slope: float
    size_intercept: float
    least_excess: np.ndarray  # [size]: a route of this size or more is charged at least so much above the line

    # The ng-neighbourhoods
    neighbours: np.ndarray  # [i, k]: the retailers nearest to i, with i itself first
    neighbour_bit: np.ndarray  # [i, j]: the bit of j in the memory of a label at i; 0 if j is no neighbour of i

    # The working arrays of the completion bounds
    q_paths: np.ndarray  # [q, i]: the `Q_PATH` from i whose later stops weigh exactly q
    completion_bound: np.ndarray  # [q, i]: the least cost of a q-path from i whose later stops weigh at most q
    arrival_paths: np.ndarray  # [site]: a scratch row of `Q_PATH`, which includes the stop at the site itself
    cost_from_successor: np.ndarray  # [site]: the `cost` of that row. It is infinite outside `sites`.

    # The working arrays of the labelling
    labels: np.ndarray  # `LABEL` records, of which the first is the empty path at the depot
    reuses_labels: bool  # whether a new label may take the record of a dominated one, which saves most of the memory
    status: np.ndarray  # one `LABELLING_STATUS` record
    queue_head: np.ndarray  # [q]: the first label of weight q that waits to be extended
    dominance_head: np.ndarray  # [site]: the first of the labels against which a label at the site is tested
    least_label_cost: np.ndarray  # [q, site]: for heuristic labelling, the least linearised cost of a label so far
    best_route_label: np.ndarray  # [last stop]: the label of the route whose reduced cost is most negative
    best_route_cost: np.ndarray  # [site]: the reduced cost of the route in `best_route_label`, or 0 without one


@inner_kernel
def size_of(pricing: PricingProblem, hours: float) -> int:
    """The size of a route whose arcs take these hours."""
    size = int(pricing.loading_parts + pricing.parts_per_hour * hours)
    return min(size, len(pricing.size_charges) - 1)


@inner_kernel
def size_charge(pricing: PricingProblem, hours: float) -> float:
    """What the bin-packing rows charge a route whose arcs take these hours."""
    return pricing.size_charges[size_of(pricing, hours)]
