"""One night of lateral transshipment: what a policy sees, the built-in policies, and the bill for their moves.

night             `Night`, `Moves` and `Policy`, the interface for writing a policy
policies          the built-in policies, and their look-up by name
billing           validates the moves of any policy, applies them to the stocks, and bills them
billing_kernels   the compiled loops behind that
optimal           the optimal policy for a few retailers, by relative value iteration
actions           the actions among which that policy chooses
tonight           one night's decision as tables by retailer id, which `cirp.redistribute` returns
"""
