"""Works out what the columns of a table hold, from their names and their first values."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
