"""The priority counter's rule for which edges are held, and the forecast of its variance."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
