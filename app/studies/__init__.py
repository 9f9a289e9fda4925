"""Factorial experiments that can be stopped and resumed.

A cell is one combination of a problem, a value of each factor, a method and a seed.

- `design` reads a study file and lists its cells, and `factors` applies the factors' values to a problem.
- `execution` computes cells, in local processes or on a Dask cluster.
- `summary` turns their results into paired comparisons.
- `runner` has `cirp.study`, which saves each finished cell and writes the tables.
"""
