"""Reading and writing files.

- `sources.py` decides which reader a user's file, dict or DataFrame goes to.
- `problem/` reads problem files, and `plans.py` plan files.
- `readers/` gives meaning to the tables of a chain: its retailers, roads, sales and stock.
- `tables/` reads and writes tables of any content, and `documents.py` JSON and TOML.
- `research/` reads the formats of the literature.
- `exports.py` turns a plan into tables, and `splits.py` cuts a history in two for a backtest.
- `geojson.py` turns a plan into a map, whose lines `antimeridian.py` cuts at 180 degrees of longitude.
- `disk.py` does every read and write, and `outdated.py` decides whether a replaced file needs a backup.
"""
