"""Phase 2 of the two-phase heuristic: vehicles and days for fixed routes."""
