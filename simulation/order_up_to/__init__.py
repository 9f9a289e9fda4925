"""Planning for random demand: levels tuned by simulation, finalists, and the cost to expect."""
