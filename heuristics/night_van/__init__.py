"""Heuristics for the van that moves stock between retailers overnight (lateral transshipment).

Ordering given stops:

- `travelling_salesman` finds a short closed tour, by `held_karp` or by ruin and recreate with the `tour_moves`.
- `pickup_and_delivery` does so for pickups and deliveries whose load must stay within the van.

Matching transfers and tours:

- `flow_decomposition` decomposes the pickups and deliveries of a tour into transfers between pairs of retailers.
- `transfer_insertion` inserts given transfers into tours that keep the van's limits. It also tells whether a given
  tour keeps them.

Choosing stops and quantities together, for the `value` policy:

- `profitable_tours` builds the night's tours one after another, in the records of `search_state`.
- `local_search` improves one tour, and `insertion` finds its best further stop.
- `tour_profit` evaluates a tour, with the quantities that `min_cost_flow` chooses for it.

`parameters` has the constants of all these searches.
"""
