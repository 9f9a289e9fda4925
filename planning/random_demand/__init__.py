"""Planning for random demand, with and without sharing, and backtests of such plans."""
