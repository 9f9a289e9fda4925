"""Cyclic inventory routing with overnight redistribution.

`__init__.pyi` lists the public names. They load on first use, so `cirp --help` does not wait for numba.
"""

import lazy_loader

__version__ = "0.3.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
