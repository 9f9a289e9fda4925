"""Proven optima and lower bounds of plans."""
