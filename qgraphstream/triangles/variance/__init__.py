"""What a stream's triangles say about an estimator's variance, and the sizes that follow."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
