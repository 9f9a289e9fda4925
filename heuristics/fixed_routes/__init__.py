"""Ruin and recreate, on routes alone or on routes and their days together."""
