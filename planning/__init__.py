"""The planning methods, put together from the searches, the solvers and the simulator."""
