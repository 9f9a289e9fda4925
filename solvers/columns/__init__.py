"""The LP over (route, rhythm, type) columns: its rows and cuts, and the searches that price and list routes."""
