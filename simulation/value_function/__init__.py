"""The value function of stock, by approximate dynamic programming. The `value` policy and the night MIP maximise it.

- `policy_iteration` alternates between simulating nights and updating the value function.
- `transshipment_costs` samples what it costs to bring a retailer more stock on a simulated night.
- `backward_recursion` solves each retailer's dynamic program up to its next delivery, given those samples.
- `truck_capacity` values the room that a leftover unit frees on a full truck.
- `marginal_values` combines both into the concave, piecewise-linear value function of one night.
- `parameters` has the sizes of the grids and of the samples.
"""
