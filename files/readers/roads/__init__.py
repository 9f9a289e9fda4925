"""Reading matrices of distances and durations. A leg is the way from one site to another, and the depots come first.

matrices       reads a matrix from a file or a DataFrame, whether it is square or has one row for each leg
legs           finds the columns of a table with one row for each leg
lists          reads nested lists, from a problem file or from the JSON of OSRM's table service
locations      checks the order of an OSRM table against the sites' coordinates
missing_legs   fills in the legs that a matrix leaves out, by symmetry or by shortest paths
"""
