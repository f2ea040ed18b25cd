"""The price of a whole run: its logical qubits and gates, and a machine that could run it."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
