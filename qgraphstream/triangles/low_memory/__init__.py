"""The sketch and the hybrid simulated from three passes over a file, which is never held."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
