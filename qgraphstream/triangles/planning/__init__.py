"""From what the user asked for to a plan: by a pilot, by hints or by a search."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
