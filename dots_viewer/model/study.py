"""Many densities on the open mesh, with their embedding."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from core.arrays import Floats
from core.geometry.mesh import Mesh
from core.series.sequence import SequenceSolution
from dots_viewer.model.flow import Flow
from dots_viewer.model.kinds.through import Through
from dots_viewer.model.painting import Painting
from dots_viewer.model.project import Project

if TYPE_CHECKING:  # They load Numba, which the window's start does without.
    from core.series.embedding.embedding import Embedding
    from core.series.embedding.modes import Modes


@dataclass(frozen=True, eq=False)
class Study:
    title: str
    mesh: Mesh
    obstacles: Floats | None
    densities: tuple[Floats, ...]
    labels: list[str]
    groups: list[str | None] | None
    embedding: "Embedding"
    modes: "Modes"

    @property
    def accuracy(self) -> str:
        from core.series.embedding.embedding import describe_check

        check = f"Linearised {self.embedding.distance_name}, {describe_check(self.embedding)}"
        return f"{check}. {self.flaw.partition('. ')[0]}".strip()

    @property
    def flaw(self) -> str:
        """Why some maps are not plotted; empty if all are."""
        outcomes = zip(self.labels, self.embedding.outcomes, strict=True)
        if not (flaws := [f"{label!r}: {each.flaw}" for label, each in outcomes if not each.is_converged]):
            return ""
        return f"Not plotted: {len(flaws):,} of {len(self.labels):,} maps. {flaws[0]}"

    def chosen_in(self, painting: Painting) -> list[int]:
        """Which of its densities the initial and the terminal one are, as far as they are any."""
        places = {id(density): index for index, density in enumerate(self.densities)}
        if painting.choice.has_keyframes or id(painting.keyframes[0]) not in places:
            return []
        return [places[id(density)] for density in painting.keyframes if id(density) in places]

    def after_choosing(self, index: int, painting: Painting) -> Painting:
        """A density becomes the initial one; or the terminal one, if it is the second to be chosen."""
        chosen, density = self.chosen_in(painting), self.densities[index]
        if len(chosen) == 1 and chosen != [index]:
            return replace(painting, terminal=density, kind=Through())
        return painting.with_keyframes((density, np.zeros_like(density)), Through())

    def is_on_the_ground_of(self, project: Project) -> bool:
        """Whether the project's solves measure the same distance."""
        own, theirs = self.embedding.settings, project.used_settings
        is_same_model = (own.reach, own.distance) == (theirs.reach, theirs.distance)
        return is_same_model and np.array_equal(self.obstacles, project.obstacles)  # type: ignore[arg-type]


def with_flow(project: Project, flow: SequenceSolution) -> Project:
    """With a flow that was solved for other keyframes, and with those."""
    solved = Flow.of(flow, project.mesh).painting
    painting = replace(
        project.painting.with_keyframes(solved.keyframes, solved.kind), obstacles=solved.obstacles
    )
    return replace(project.with_painting(painting).solved_by(flow), time=0.0, trace=None)
