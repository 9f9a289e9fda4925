"""The default method: a joint search on routes and schedule, for several fleets, with set partitioning."""
