"""Piecewise linear (P1) calculus on a surface."""

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Floats
from core.geometry.surface import Surface

_TURNS = np.array([[0, 1, 2], [1, 2, 0], [2, 0, 1]])


def longest_edge_first(surface: Surface) -> Surface:
    """The same triangles, turned so that each starts with its longest edge: a stable frame."""
    turned = np.empty_like(surface.triangles)
    for rows in surface.batches():
        triangles = surface.triangles[rows]
        corners = surface.vertices.take(triangles, axis=0)
        edges = np.roll(corners, -1, axis=1) - corners
        first = np.einsum("tij,tij->ti", edges, edges).argmax(axis=1)
        turned[rows] = np.take_along_axis(triangles, _TURNS.take(first, axis=0), 1)
    return Surface(surface.vertices, turned)


def frames(surface: Surface) -> Floats:
    """(T, 2, 3): each triangle's unit axes, x along its first edge and y towards its third corner."""
    x = surface.vertices[surface.triangles[:, 1]] - surface.vertices[surface.triangles[:, 0]]
    x /= np.linalg.norm(x, axis=1, keepdims=True)
    return np.stack([x, np.cross(surface.area_vectors, x) / surface.face_areas[:, None]], axis=1)


def gradient_weights(surface: Surface) -> Floats:
    """(T, 3): a, b, c such that ∇φ = (a (φ₁ − φ₀), b (φ₁ − φ₀) + c (φ₂ − φ₀)) in `frames`."""
    first, second, third = (surface.vertices[corner] for corner in surface.triangles.T)
    base = np.linalg.norm(second - first, axis=1)
    foot = np.einsum("ti,ti->t", third - first, second - first) / base
    height = 2 * surface.face_areas / base
    return np.column_stack([1 / base, -foot / (base * height), 1 / height])


def hat_gradients(weights: Floats) -> Floats:
    """(T, 2, 3): the two components of the gradient of each corner's hat function."""
    a, b, c = weights.T
    return np.column_stack([-a, a, np.zeros_like(a), -b - c, b, c]).reshape(-1, 2, 3)


def gradient_matrix(surface: Surface, weights: Floats) -> "scipy.sparse.csr_array":
    """(2T, V): the two components of each triangle's gradient, for these gradient weights."""
    entries = hat_gradients(weights).ravel()
    places = np.tile(surface.triangles, 2).ravel(), np.arange(0, len(entries) + 1, 3)
    return scipy.sparse.csr_array((entries, *places), (2 * len(weights), len(surface.vertices)))


def stiffness(surface: Surface, weights: Floats) -> "scipy.sparse.csr_array":
    """K with φᵀKφ = ∫|∇φ|², for these gradient weights. Every edge has an entry, even one that is zero."""
    x, y = hat_gradients(weights).swapaxes(0, 1)
    local = (x[:, :, None] * x[:, None] + y[:, :, None] * y[:, None]) * surface.face_areas[:, None, None]
    corners, count = surface.triangles.astype(np.int32), len(surface.vertices)
    rows, columns = np.repeat(corners, 3, axis=1).ravel(), np.tile(corners, 3).ravel()
    return scipy.sparse.csr_array((local.ravel(), (rows, columns)), (count, count))


def face_mean(surface: Surface) -> "scipy.sparse.csr_array":
    """(T, V): the mean of a vertex field over each triangle's corners, the paper's L_s."""
    size = surface.triangles.size
    entries = np.full(size, 1 / 3), surface.triangles.ravel(), np.arange(0, size + 1, 3)
    return scipy.sparse.csr_array(entries, (len(surface.triangles), len(surface.vertices)))
