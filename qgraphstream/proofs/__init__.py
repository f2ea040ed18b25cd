"""Annotated-stream proofs: a verifier with little memory gets the exact answer or rejects."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
