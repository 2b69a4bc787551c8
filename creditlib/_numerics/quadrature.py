"""Gauss-Legendre rules over many ranges at once."""

import functools

import numpy as np

from creditlib._support.checks import Array


@functools.cache
def unit_rule(count: int) -> tuple[Array, Array]:
    """Nodes and weights for the range from 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def leading(values: Array, dimensions: int) -> Array:
    """Makes a list into an axis that goes in front of so many others."""
    return values.reshape(-1, *[1] * dimensions)


def between(edges: Array, count: int) -> tuple[Array, Array]:
    """`count` nodes and weights between each edge and the next. Both run along the first axis."""
    nodes, weights = (leading(x, edges.ndim - 1) for x in unit_rule(count))
    widths, shape = np.diff(edges, axis=0)[:, None], ((len(edges) - 1) * count, *edges.shape[1:])
    return (edges[:-1, None] + widths * nodes).reshape(shape), (widths * weights).reshape(shape)
