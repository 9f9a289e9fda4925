"""The file formats of the research literature. A reader returns the keys of a problem file.

- `dialects.py` tells from a file's first lines which format it is in.
- `cvrp.py` reads VRPLIB problems, with TSPLIB's distances from `metrics.py`. `solutions.py` reads their solutions.
- `irp.py` reads the instances of the inventory routing literature.
"""
