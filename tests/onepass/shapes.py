"""Streams whose triangles rest on a few edges or centres, with counts known by construction."""

import numpy as np


def books(count, pages, first=0):
    """Each book's spine comes first and is in ``pages`` triangles."""
    spines = first + (pages + 2) * np.arange(count)
    leaves = (spines[:, None] + 2 + np.arange(pages)).ravel()
    sides = [np.column_stack([spines.repeat(pages) + end, leaves]) for end in (0, 1)]
    return np.vstack([np.column_stack([spines, spines + 1]), *sides])


def fan(triangles, first=0):
    """A star, and then disjoint edges between its leaves: one centre has every triangle."""
    leaves = first + 1 + np.arange(2 * triangles)
    return np.vstack(
        [np.column_stack([np.full(len(leaves), first), leaves]), leaves.reshape(-1, 2)]
    )


def disjoint_triangles(count, first=10**6):
    return books(count, 1, first)


def matching(edges, first=2 * 10**6):
    return first + np.arange(2 * edges).reshape(-1, 2)
