"""The file formats of the research literature. A reader of problems returns the keys of a problem file.

- `dialects.py` tells from a file's first lines which format it is in.
- `vrplib.py` reads VRPLIB problems, with the syntax from `vrplib_file.py` and TSPLIB's distances from `metrics.py`.
- `solomon.py` reads Solomon's problems with time windows, and `cordeau.py` Cordeau's periodic and multi-depot ones.
- `lines.py` and `fleets.py` hold what those readers share.
- `irp.py` reads the instances of the inventory routing literature.
- `solutions.py` reads and writes solutions. `tours.py` gives their routes the vehicles and start times that they lack.
"""
