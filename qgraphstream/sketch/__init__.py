"""The pair sketch: programs, their meaning on a plain set, and their circuits."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
