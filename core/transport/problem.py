"""What the loop and the kernels know of a problem: its legs, its end and its tuning."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, ClassVar, Generic, NamedTuple, Self, TypeVar

import numpy as np

from core.arrays import Array, Floats
from core.errors import DensityError, SettingsError
from core.geometry.subdivision import interpolated, subdivided
from core.geometry.surface import Surface
from core.reporting import Report
from core.transport.ground.balance import balanced
from core.transport.ground.capacity import require_room
from core.transport.ground.domain import Domain
from core.transport.ground.fingerprint import Fingerprint
from core.transport.ground.obstacles import has_slow_ground, require_open_ground, shares_under_walls
from core.transport.iterate import Iterate
from core.transport.quantities import Quantity
from core.transport.settings import Settings

_Result = TypeVar("_Result", covariant=True)
_REACHES = 1e-4, 1e3
"""In sizes of the mesh. Beyond these, one of the two costs is lost in the rounding of the other."""


class Leg(NamedTuple):
    """One flow of a problem, on `domain.unit`."""

    ends: tuple[Floats, Floats]
    """The terminal density is 0 if that end is free."""
    congestion: float


class Tuning(NamedTuple):
    """The constants of the iteration and of its error estimate. The defaults suit two given ends."""

    kappa: float = 1
    """A factor on κ. The shorter the moves, the larger it should be."""
    sigma: float = 1
    """A factor on the first σ."""
    least_error: float = 0
    """In η_dot."""
    margin: float = 1
    """A factor on the flow's own duality gap in the error."""
    least_move: float = 3e-5
    """In edges under the mass. The duality gap of a shorter move is relative to the cost of this one."""


@dataclass(frozen=True, eq=False)
class Problem(ABC, Generic[_Result]):
    """Densities on a domain, with the settings of their solve. Its members are internal.

    It is one flow between two given ends, or a leg from each density to a free end.
    """

    domain: Domain
    given: tuple[Floats, ...]
    """The densities on the caller's vertices, unscaled, with what the domain leaves out."""
    settings: Settings
    fingerprint: Fingerprint

    has_free_end: ClassVar[bool] = False
    ends_anywhere: ClassVar[bool] = False
    """Whether that end is a single leg's, which pays the `prices` for it. Otherwise the legs share it."""
    unused_settings: ClassVar[tuple[str, ...]] = ()
    """Those that this kind has no use for. Its function and its command do not take them."""

    @abstractmethod
    def result(self, iterate: Iterate) -> _Result: ...

    @property
    @abstractmethod
    def names(self) -> list[str]:
        """Of the densities, as in "the initial density" or "the 3rd density"."""

    @abstractmethod
    def check_data(self, ends: Sequence[Floats]) -> None:
        """Raise a `DotsError` if this kind's data have no solution. The `ends` are not yet balanced."""

    @abstractmethod
    def error_of_the_grid(self, distance: float, report: Report) -> float:
        """What the mesh and N add to the relative error of its discrete `distance`."""

    @classmethod
    def headline(cls, settings: Settings) -> Quantity:
        """The figure by which its result is known."""
        return settings.distance

    @property
    def parameters(self) -> dict[str, float | str]:
        """What is reported of it beside the settings."""
        return {}

    @property
    def tuning(self) -> Tuning:
        return Tuning()

    @property
    def weights(self) -> tuple[float, ...]:
        """Of the legs. They add up to 1."""
        return (1.0,)

    @property
    def thetas(self) -> list[float]:
        """Of the legs."""
        return [self.settings.theta]

    @cached_property
    def prices(self) -> Floats:
        """(V, 2): the running and the final cost on `domain.unit`."""
        return np.zeros((len(self.domain.unit.vertices), 2))

    @property
    def takes_detours(self) -> bool:
        """Whether the mass may prefer ways far from the shortest."""
        return bool(self.settings.capacity)

    @classmethod
    def why_not_sharp(cls, settings: Settings, obstacles: Floats | None) -> str:
        """What leaves the setting `sharp` without effect, or nothing."""
        if settings.theta or settings.capacity:
            return "θ" if settings.theta else "a capacity"
        return "slow ground" if has_slow_ground(obstacles) else ""

    @cached_property
    def follows_geodesics(self) -> bool:
        """Whether each part of the mass goes along one, so that particles give the true flow."""
        return "sharp" not in self.unused_settings and not self.why_not_sharp(
            self.settings, self.domain.obstacles
        )

    @property
    def has_known_end(self) -> bool:
        """Whether a free end is known without a solve."""
        return False

    @cached_property
    def mass_to_move(self) -> float:
        return max(self.changed_mass(self.ends[0], end) for end in self.ends[1:])

    @property
    def weighted_mass_to_move(self) -> float:
        """As far as it counts in the cost."""
        return self.mass_to_move

    def change_from(self, earlier: "Problem[Any]", its_ends: Sequence[Floats]) -> float:
        """How much it differs from another of its kind, as a mass. `its_ends` are on this `domain.unit`."""
        return max(self.changed_mass(*pair) for pair in zip(self.ends, its_ends, strict=True))

    def most_paid(self, phi: Floats, held: Sequence[Array], ground: Domain) -> float:
        """The most that any mass pays for its way on `ground`, given φ (V, 2) and the mass at t = 0 and 1."""
        pieces, masses = self.domain.unit.pieces, self.ends[0] * self.domain.unit.vertex_areas
        # Each piece of the region has its own constant in φ.
        levels = np.bincount(pieces, masses * phi[:, 0]) / (np.bincount(pieces, masses) + 1e-300)
        phi = phi - levels[pieces, None]
        return phi[held[1], 1].max() - phi[held[0], 0].min()

    def mean_of(self, values: Sequence[Any]) -> Any:
        """Of one value for each density."""
        return np.average(values, axis=0)

    def checked(self) -> Self:
        """Itself, or a `DotsError` if it cannot be solved."""
        self.check_ground()
        self.check_data(self._scaled[0])
        if capacity := self.settings.capacity:
            peaks = dict(zip(self.names, self.peaks, strict=True))
            require_room(capacity, peaks, self.mass / (self.domain.unit.area * self.domain.scale**2))
        return self

    def check_ground(self) -> None:
        """The part of `checked` that needs only the settings, and where the mass lies."""
        settings, size = self.settings, self.domain.scale * self.domain.zoom
        if settings.method != "fast" and settings.capacity:
            raise SettingsError(f"The method {settings.method} cannot keep to a capacity; use fast.")
        for name, share in zip(self.names, self.shares_under_walls, strict=True):
            require_open_ground(share, f"the {name} density")
        _, least, most = self._scaled, *(share * size for share in _REACHES)  # An empty density raises.
        if settings.reach and not least <= settings.reach <= most:
            raise SettingsError(
                f"The reach is {settings.reach:g}, and the mesh is {size:.3g} across; give one from "
                f"{least:.3g} to {most:.3g} in the mesh's units, or none for plain transport."
            )

    def on(self, domain: Domain) -> Self:
        """The same problem, to be solved on a part of the surface or on a coarse copy."""
        return self if domain is self.domain else replace(self, domain=domain)

    def carried_to(self, finer: Surface, carry: Callable[[Floats], Floats], settings: Settings) -> Self:
        """The same problem on other triangles of `domain.unit`. `carry` brings values onto their vertices."""
        old = self.domain
        levels = None if old.obstacles is None else carry(old.obstacles[old.vertex_ids])
        ground = Domain.of(Surface(finer.vertices * old.scale, finer.triangles)).among(levels)
        given = tuple(carry(end * (self.mass / old.scale**2)) for end in self.ends)
        ground = replace(ground, zoom=old.zoom * old.scale / ground.scale)
        return replace(self, domain=ground, given=given, settings=settings)

    def subdivided(self, settings: Settings) -> Self:
        """The same problem, with each triangle of `domain.unit` cut into four."""
        unit = self.domain.unit
        return self.carried_to(subdivided(unit)[0], partial(interpolated, unit), settings)

    def changed_mass(self, first: Floats, second: Floats) -> float:
        return float((np.abs(first - second) * self.domain.unit.vertex_areas).sum() / 2)

    @cached_property
    def shares_under_walls(self) -> list[float]:
        return shares_under_walls(self.domain.surface, self.domain.obstacles, self.given)

    @property
    def has_several_legs(self) -> bool:
        return len(self.weights) > 1

    @property
    def has_focus(self) -> bool:
        """No region can be checked for detours with a reach."""
        return self.settings.focus and not (self.takes_detours and self.settings.reach)

    @cached_property
    def legs(self) -> list[Leg]:
        free = np.zeros_like(self.ends[0])
        pairs = [(end, free) for end in self.ends] if self.has_free_end else [(self.ends[0], self.ends[1])]
        return [
            Leg(ends, self.domain.congestion(theta)) for ends, theta in zip(pairs, self.thetas, strict=True)
        ]

    @cached_property
    def mean(self) -> Floats:
        """Of the `ends` before a free end."""
        return self.mean_of(self.ends)

    @property
    def steps(self) -> int:
        return self.settings.steps

    @property
    def mass(self) -> float:
        """What mass 1 stands for in the results."""
        return self._scaled[1]

    @cached_property
    def ends(self) -> tuple[Floats, ...]:
        """The densities on `domain.unit`: of mass 1, and of equal mass on each piece.

        With a reach they are scaled by one factor instead, so that the weighted mean of their masses is 1.
        """
        return self._scaled[0] if self.settings.reach else balanced(self.domain.unit, *self._scaled[0])

    @property
    def growth(self) -> float:
        """1 / δ on `domain.unit`, where δ = reach / π; 0 where mass is conserved."""
        return math.pi * self.domain.scale / self.settings.reach if self.settings.reach else 0.0

    @property
    def congestion(self) -> float:
        """θ on `domain.unit`."""
        return self.domain.congestion(self.settings.theta)

    @property
    def peaks(self) -> list[float]:
        """Of the `ends`, in the units of a solution's densities."""
        return [float(end.max()) * self.mass / self.domain.scale**2 for end in self.ends]

    @cached_property
    def capacity(self) -> float:
        """On `domain.unit`; infinite if there is none. A coarse copy may need more room for its ends."""
        allowed = max(self.settings.capacity or math.inf, *self.peaks)
        return allowed * self.domain.scale**2 / self.mass

    @cached_property
    def _scaled(self) -> tuple[tuple[Floats, ...], float]:
        """The `ends` before their pieces are balanced, and the `mass`."""
        scaled = [_of_mass_one(self.domain, *each) for each in zip(self.given, self.names, strict=True)]
        if self.settings.reach is None:
            return tuple(density for density, _ in scaled), 1.0
        mean = float(self.mean_of([mass for _, mass in scaled]))
        if not 1e-200 < mean < 1e200:
            raise DensityError("The densities' masses are too extreme to keep; give them in other units.")
        return tuple(density * (mass / mean) for density, mass in scaled), mean


def _of_mass_one(domain: Domain, given: Floats, name: str) -> tuple[Floats, float]:
    """And the mass that it had, in the caller's units."""
    density = domain.density_from_vertices(given / (given.max() or 1))
    if not density.any():
        raise DensityError(f"The {name} density is zero on the whole surface; give it some mass.")
    peak = float(density.max())
    mass = float((density / peak * domain.unit.vertex_areas).sum())
    return density / peak / mass, mass * peak * float(given.max()) * domain.scale**2
