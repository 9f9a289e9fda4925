"""The LP over (route, pattern, type) columns: its rows and cuts, and the searches that price and list routes."""
