"""Lets a method that solves one firm at a time serve fields and arguments that broadcast."""

from collections.abc import Callable, Sequence

import numpy as np

from creditlib._support.checks import Array, Real


def by_group(solve: Callable[..., Array], keys: Sequence[Real], points: Sequence[Real]) -> Array:
    """Calls `solve(*keys, *points)` once for each distinct set of keys.

    It gets the keys as floats, and each of `points` as the flat array of that set's entries. Its
    answer has those entries on the last axis, and may have others before it.
    """
    columns = np.broadcast_arrays(*keys, *points)
    shape, flat = columns[0].shape, [column.ravel() for column in columns[len(keys) :]]
    table = np.stack(np.broadcast_arrays(*keys), axis=-1)
    distinct, labels = np.unique(table.reshape(-1, len(keys)), axis=0, return_inverse=True)
    labels = np.broadcast_to(labels.reshape(table.shape[:-1]), shape).ravel()
    if not len(labels):  # Any one firm will show the shape of an answer.
        leading = solve(*np.ones(len(keys)) / 2, *np.ones((len(points), 1))).shape[:-1]
        return np.empty((*leading, *shape))
    answer = np.empty(0)
    for label, key in enumerate(distinct.tolist()):
        rows = np.flatnonzero(labels == label)
        part = solve(*key, *(column[rows] for column in flat))
        if not label:
            answer = np.empty((*part.shape[:-1], len(labels)))
        answer[..., rows] = part
    return answer.reshape((*answer.shape[:-1], *shape))
