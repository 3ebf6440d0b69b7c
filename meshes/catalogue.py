"""The gallery's examples by name, in the order in which they are shown."""

from collections.abc import Callable

from meshes.airplane import airplane
from meshes.colonies import colonies
from meshes.example import Example
from meshes.grounds import lens, maze
from meshes.hand import hand
from meshes.knots import cinquefoil, trefoil
from meshes.postcard import postcard
from meshes.punctured_sphere import punctured_sphere
from meshes.sheets import gaussians, hills, spiral
from meshes.suits import suits
from meshes.three_shapes import three_shapes
from meshes.word import word

EXAMPLES: dict[str, Callable[[], Example]] = {
    "hand": hand,
    "airplane": airplane,
    "word": word,
    "suits": suits,
    "three-shapes": three_shapes,
    "postcard": postcard,
    "maze": maze,
    "lens": lens,
    "colonies": colonies,
    "gaussians": gaussians,
    "spiral": spiral,
    "punctured-sphere": punctured_sphere,
    "hills": hills,
    "trefoil": trefoil,
    "cinquefoil": cinquefoil,
}
