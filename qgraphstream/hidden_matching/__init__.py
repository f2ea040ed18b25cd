"""Boolean Hidden Matching: log n qubits where a classical stream needs about sqrt(n) bits."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
