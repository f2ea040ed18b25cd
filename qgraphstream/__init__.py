"""Quantum streaming algorithms on graphs.

The public names are listed in ``__init__.pyi`` and load on first use, so that the command line
starts without JAX and only code that builds a circuit imports PennyLane.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
