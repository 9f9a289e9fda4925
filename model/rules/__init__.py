"""The rules of plans: the checker, and the refusal of problems that can have no plan."""
