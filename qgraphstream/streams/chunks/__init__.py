"""What the counters that never hold the graph share: steps of rows, and an index of a sample."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
