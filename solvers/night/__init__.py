"""Exact methods for one night of lateral transshipment.

transshipment    solves the LP for the quantities, as the policy `lp` does on every night of a simulation
shortest_paths   the successive shortest path algorithm behind that
exact_night      solves the MIP for quantities and van tours together, as the policy `value-exact` does
parameters       the limits on that MIP's size and time
"""
