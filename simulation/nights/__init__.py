"""One night: what a policy sees, the built-in policies, and the bill."""
