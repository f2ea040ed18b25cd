"""Triangle and balance counters that read a stream once and keep only their sample."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
