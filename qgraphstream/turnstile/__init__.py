"""Streams with deletions: triangle counters, TrianglePromise, and the linear-sketch compiler."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
