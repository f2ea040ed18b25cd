"""Seeds, and the JAX keys and NumPy generators that follow from them."""

from __future__ import annotations

import secrets
from typing import TYPE_CHECKING

import numpy as np

from ._errors import check_count

if TYPE_CHECKING:
    import jax


def resolve_seed(seed: int | None) -> int:
    """The user's seed, or a fresh one that the result reports so the run can be repeated."""
    if seed is None:
        return secrets.randbits(31)
    check_count("seed", seed, least=0)
    return int(seed)


def key_words(seed: int, *path: int) -> np.ndarray:
    """Two uint32 words for the independent stream named by ``path``; they pickle, keys may not."""
    return np.random.SeedSequence(seed, spawn_key=path).generate_state(2)


def key_for(seed: int, *path: int) -> jax.Array:
    """A JAX key that depends on no global JAX setting, for a seed of any size."""
    return key_from(key_words(seed, *path))


def key_from(words: np.ndarray) -> jax.Array:
    import jax

    return jax.random.wrap_key_data(jax.device_put(words), impl="threefry2x32")


def generator_for(seed: int, *path: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=path))


def child_seed(seed: int, *path: int) -> int:
    """A seed for an independent part of a run."""
    return int.from_bytes(key_words(seed, *path).astype("<u4").tobytes(), "little")
