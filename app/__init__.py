"""Cyclic inventory routing with overnight redistribution.

Start with `read` or `generate` for a problem, `plan` for its routes, days and fleet, and `simulate` or `report` to see
what the plan costs under random demand.

`__init__.pyi` lists the public names. They load on first use, so `cirp --help` does not wait for numba. The public
functions are in `api`, the command line is in `commands`, and factorial experiments are in `studies`.
"""

import lazy_loader

__version__ = "0.3.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
