"""Exact methods for one night of lateral transshipment.

transshipment    solves the LP for the quantities, as the policy `lp` does on every night of a simulation
shortest_paths   the successive shortest path algorithm behind that
exact_night      solves the MIPs for quantities and van tours together, as the policy `value-exact` does
coverage         defines the feasible moves of a night, and says when a simpler model has the same optimum
capped_night     caps prohibitive distances and times, which would hide the other costs from a solver
parameters       the limits on the MIPs' size and time
"""
