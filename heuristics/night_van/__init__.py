"""Heuristics for the van that moves stock between retailers overnight (lateral transshipment).

Ordering given stops:

- `tours` finds a short travelling-salesman tour, by `held_karp` or by ruin and recreate with the `tour_moves`.
- `loaded_tours` does so for pickups and deliveries whose load must stay within the van.

Matching transfers and tours:

- `pairing` decomposes the pickups and deliveries of a tour into transfers between pairs of retailers.
- `splitting` inserts given transfers into tours that keep the van's limits.

Choosing stops and quantities together, for the `value` policy:

- `sharing` builds the night's tours one after another, in the records of `search_state`.
- `local_search` improves one tour, `insertion` finds its best further stop, and `min_cost_flow` its quantities.

`parameters` has the constants of all these searches.
"""
