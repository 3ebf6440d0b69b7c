"""Moving the camera."""

import math
from dataclasses import replace

from core.arrays import Floats
from dots_viewer.model.document import Document
from dots_viewer.model.view.camera import DEGREES_A_HALF_HEIGHT, FARTHEST, NEAREST
from dots_viewer.ui.view.viewport import Viewport


class Navigator:
    def __init__(self, document: Document, viewport: Viewport) -> None:
        self._document, self._viewport = document, viewport

    def turn(self, drag: Floats) -> None:
        self._document.set(camera=self._viewport.camera.turned(*(-DEGREES_A_HALF_HEIGHT * drag)))

    def pan(self, drag: Floats) -> None:
        self._document.set(camera=self._viewport.camera.panned(*-drag))

    def zoom(self, notches: float, place: Floats) -> None:
        """What is under the pointer stays there."""
        camera = self._viewport.camera
        distance = camera.distance / self._document.project.mesh.scale
        factor = distance / min(max(distance * math.exp(-0.14 * notches), NEAREST), FARTHEST)
        self._document.set(camera=camera.panned(*place).zoomed(factor).panned(*-place))

    def recentre(self, place: Floats) -> None:
        """On the surface there, or else on all of it."""
        camera = self._viewport.camera
        if point := self._viewport.pick(place, camera):
            self._document.set(camera=camera.centred_on(self._viewport.position_of(point)))
        else:
            self.fit()

    def fit(self) -> None:
        self._document.set(camera=replace(self._document.project.camera, aspect=None))
