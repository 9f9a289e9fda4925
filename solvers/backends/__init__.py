"""Calls to LP and MIP solvers: HiGHS by default, and any other solver that Pyomo finds.

models        `solve_model`, which solves a Pyomo model with any solver
model_files   `export_model`, which writes a Pyomo model to a file
arrays        turns a Pyomo model into a `Program`, the matrix form that every solver gets
scaling       puts a program into units that suit a solver's tolerances
highs         `Program`, `Outcome`, and the only wrapper around HiGHS
failures      the one warning of a run in which HiGHS fails
programs      checks of a program and its solutions that do not rely on another solver
limits        the time limit, gap and solver that a sequence of solves shares
external      solves a program with a solver other than HiGHS, through one of the next two modules
executables   runs CBC and GLPK as subprocesses, on a file that `mps` writes
interfaces    reaches the other solvers through Pyomo
claims        decides how much of such a solver's answer counts as proven
"""
