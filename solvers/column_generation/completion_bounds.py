"""Completion bounds for the pricing problem, by dynamic programming over q-paths with 2-cycle elimination.

A *q-path* runs from a retailer to the depot, and its later stops have a total weight of q, where a weight is a load
rounded to whole buckets. It may visit a retailer several times, but never in a cycle i → j → i. It ignores the shift,
and it pays the linearised cost, which is never above the reduced cost.

The rest of any feasible elementary route, from any of its stops, is a q-path. So the cheapest q-path is a lower bound
on the cost of completing a partial route. A *q-route* is an arc from the depot followed by a q-path, and the cheapest
q-routes bound the reduced costs of whole routes in the same way.
"""

import numpy as np

from cirp.runtime.compiled import lean_kernel
from cirp.solvers.column_generation.pricing_problem import PricingProblem


@lean_kernel
def compute_completion_bounds(pricing: PricingProblem) -> float:
    """Fill `q_paths` and `completion_bound`. Returns the least cost per bucket of a q-route, or 0 if none is negative.

    Every weight is at least 1, so row q depends only on earlier rows, which are final.
    """
    q_paths = pricing.q_paths
    weight = pricing.weight
    cost_from_successor = pricing.cost_from_successor
    least_ratio = 0.0
    for q in range(len(q_paths)):
        for j in pricing.sites:
            cost_from_successor[j] = q_paths[q - weight[j], j].cost if weight[j] <= q else np.inf

        for i in pricing.sites:
            arc_costs = pricing.linearised_cost[i]
            # The only path of weight 0 goes straight to the depot. That last arc also pays the line's intercept.
            best_cost = arc_costs[0] + pricing.size_intercept if q == 0 else np.inf
            second_cost = np.inf
            successor = 0
            for j in range(len(arc_costs)):
                # Few sites pass this first test, so the loop runs through contiguous memory nearly all the time.
                if arc_costs[j] + cost_from_successor[j] < second_cost and j != i:
                    rest = q_paths[q - weight[j], j]
                    # If the cheapest path from j returns to i at once, the second cheapest must be taken.
                    cost = arc_costs[j] + (rest.second_cost if rest.successor == i else rest.cost)
                    if cost < best_cost:
                        second_cost = best_cost
                        best_cost = cost
                        successor = j
                    elif cost < second_cost:
                        second_cost = cost

            q_path = q_paths[q, i]
            q_path.cost = best_cost
            q_path.second_cost = second_cost
            q_path.successor = successor
            pricing.completion_bound[q, i] = best_cost if q == 0 else min(best_cost, pricing.completion_bound[q - 1, i])
            route_weight = q + weight[i]
            if route_weight < len(q_paths):
                least_ratio = min(least_ratio, (pricing.linearised_cost[0, i] + best_cost) / route_weight)
    return least_ratio
