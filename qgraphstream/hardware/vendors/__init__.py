"""One file for each service whose jobs have ids. Each imports its vendor's SDK."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
