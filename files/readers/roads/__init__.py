"""Matrices of distances and durations, in each form that they come in."""
