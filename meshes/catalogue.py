"""The gallery's examples by group and name, in the order in which they are shown."""

from collections.abc import Callable

from meshes.airplane import airplane
from meshes.colonies import colonies
from meshes.crowds import drop, evacuation
from meshes.example import ExampleDefinition
from meshes.grounds import lens, maze
from meshes.hand import hand
from meshes.knots import cinquefoil, trefoil
from meshes.postcard import postcard
from meshes.punctured_sphere import punctured_sphere
from meshes.sheets import gaussians, hills, spiral
from meshes.suits import suits
from meshes.three_shapes import three_shapes
from meshes.word import word

GROUPS: dict[str, dict[str, Callable[[], ExampleDefinition]]] = {
    "Bodies and knots": {"hand": hand, "airplane": airplane, "trefoil": trefoil, "cinquefoil": cinquefoil},
    "Sheets and spheres": {
        "gaussians": gaussians,
        "hills": hills,
        "spiral": spiral,
        "punctured-sphere": punctured_sphere,
    },
    "Shapes and pictures": {"word": word, "suits": suits, "three-shapes": three_shapes, "postcard": postcard},
    "Ground, growth and crowds": {
        "maze": maze,
        "lens": lens,
        "colonies": colonies,
        "evacuation": evacuation,
        "drop": drop,
    },
}
EXAMPLES = {name: make for group in GROUPS.values() for name, make in group.items()}
