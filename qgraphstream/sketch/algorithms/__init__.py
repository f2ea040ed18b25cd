"""What every program gets: a sampler, and as an algorithm, intervals, trials and devices."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
