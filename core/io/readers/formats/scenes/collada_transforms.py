"""The matrix of a COLLADA node, from its transforms."""

from collections.abc import Callable
from xml.etree.ElementTree import Element

import numpy as np

from core.arrays import Floats
from core.io.readers.files.mesh_data import damaged
from core.io.readers.formats.scenes.scenes import IDENTITY


def node_matrix(node: Element) -> Floats:
    """The last transform acts first."""
    matrix = IDENTITY
    for child in node:
        if child.tag in TRANSFORMS:
            matrix = matrix @ transform_matrix(child)
    return matrix


def transform_matrix(element: Element) -> Floats:
    count, make = TRANSFORMS[element.tag]
    words = (element.text or "").split(maxsplit=count)
    try:
        return make(np.array(words, float).reshape(count))
    except ValueError as error:
        text = " ".join(words)[:100]
        raise damaged(f"its <{element.tag}> {text!r} is not a transform that can be used") from error


def _affine(linear: Floats, shift: Floats | float = 0) -> Floats:
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = linear, shift
    return matrix


def _direction(vector: Floats) -> Floats:
    if not (length := np.linalg.norm(vector)) > 0:
        raise ValueError("no direction")
    return vector / length


def _matrix(values: Floats) -> Floats:
    matrix = values.reshape(4, 4) / (values[15] or 1)
    if np.abs(matrix[3, :3]).max() > 1e-5:
        raise ValueError("a perspective, or a matrix written by columns")
    return _affine(matrix[:3, :3], matrix[:3, 3])


def _rotate(values: Floats) -> Floats:
    if values[3] % 360 == 0:  # Some exporters give no axis then.
        return IDENTITY
    cross, angle = np.cross(np.eye(3), _direction(values[:3])), np.radians(values[3])
    return _affine(np.eye(3) + np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross)


def _look_at(values: Floats) -> Floats:
    """Puts the node at the eye, with its -z towards the point of interest."""
    eye, interest, up = values.reshape(3, 3)
    back = _direction(eye - interest)
    right = _direction(np.cross(up, back))
    return _affine(np.column_stack([right, np.cross(back, right), back]), eye)


def _skew(values: Floats) -> Floats:
    """RenderMan's: points slide along the second axis, so far that the first axis turns by the angle."""
    if values[0] == 0:
        return IDENTITY
    turning, along = values[1:4], _direction(values[4:])
    across = _direction(turning - (turning @ along) * along)
    before = np.arctan2(turning @ along, turning @ across)
    if abs(after := before + np.radians(values[0])) >= np.pi / 2:
        raise ValueError("no slide turns it so far")
    return _affine(np.eye(3) + (np.tan(after) - np.tan(before)) * np.outer(along, across))


TRANSFORMS: dict[str, tuple[int, Callable[[Floats], Floats]]] = {
    "bind_shape_matrix": (16, _matrix),
    "lookat": (9, _look_at),
    "matrix": (16, _matrix),
    "rotate": (4, _rotate),
    "scale": (3, lambda values: _affine(np.diag(values))),
    "skew": (7, _skew),
    "translate": (3, lambda values: _affine(np.eye(3), values)),
}
