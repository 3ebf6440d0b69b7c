"""The example of growth and decay."""

from meshes.densities import blobs
from meshes.example import ExampleDefinition
from meshes.shapes import flat_sheet


def colonies() -> ExampleDefinition:
    surface = flat_sheet(3, 2, 1 / 30)
    seed, grown = blobs(surface, (0.6, 0.45), 0.25), blobs(surface, (0.6, 1.45), 0.5)
    crowd, remnant = blobs(surface, (2.45, 0.55), 0.4), blobs(surface, (2.45, 1.55), 0.25)
    return ExampleDefinition(
        name="colonies",
        title="Colonies",
        description="Growth and decay: one colony swells, and the other dwindles.",
        surface=surface,
        initial=0.7 * seed + crowd,
        terminal=grown + 0.7 * remnant,
        view_from=(0, 0, 1),
        view_up=(0, 1, 0),
        reach=2.0,
    )
