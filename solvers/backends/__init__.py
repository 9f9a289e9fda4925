"""The doors to HiGHS and to the other solvers that Pyomo knows."""
