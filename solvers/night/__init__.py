"""One night of redistribution, solved exactly."""
