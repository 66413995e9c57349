"""The wheels of a train, loose or under sprung vehicles."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from permway.errors import InputError
from permway.numerics.arrays import Array
from permway.si_only import si_only
from permway.track.track import GRAVITY, Wheel


@dataclass(frozen=True, kw_only=True)
class Vehicle:
    """A rigid body on two bogies and four wheelsets, with linear springs and dampers.

    As on a data sheet, the values are not per rail: masses (kg) and pitch inertias (kg·m²) are whole, the
    primary suspension (N/m, N·s/m) is an axle's and the secondary a bogie's. ``length`` is over the couplers.
    """

    body_mass: float
    body_pitch_inertia: float
    bogie_mass: float
    bogie_pitch_inertia: float
    wheelset_mass: float
    primary_stiffness: float
    primary_damping: float
    secondary_stiffness: float
    secondary_damping: float
    bogie_centres: float
    wheelbase: float
    length: float

    @property
    def wheel_load(self) -> float:
        return GRAVITY * (self.body_mass / 8 + self.bogie_mass / 4 + self.wheelset_mass / 2)

    @property
    def axles(self) -> Array:
        """How far each axle lies behind the middle, the leading one first."""
        bogies, axles = np.array([-0.5, 0.5]) * self.bogie_centres, np.array([-0.5, 0.5]) * self.wheelbase
        return np.ravel(np.add.outer(bogies, axles))

    @property
    def inertias(self) -> Array:
        """In bounce and pitch, of the body and then of each bogie."""
        return np.array(
            [self.body_mass, self.body_pitch_inertia, *[self.bogie_mass, self.bogie_pitch_inertia] * 2]
        )

    def links(self) -> tuple[Array, Array]:
        """How those motions squeeze each secondary and each primary suspension."""
        arm, reach = self.bogie_centres / 2, self.wheelbase / 2
        secondary = np.array([[1, arm, -1, 0, 0, 0], [1, -arm, 0, 0, -1, 0]])
        return secondary, np.hstack([np.zeros((4, 2)), np.kron(np.eye(2), [[1, reach], [1, -reach]])])

    def rates(self) -> Array:
        """The eigenvalues (1/s) of body and bogies in bounce and pitch, on wheels that are held still."""
        upper, lower = (links.T @ links / self.inertias[:, None] for links in self.links())
        stiffness = self.secondary_stiffness * upper + self.primary_stiffness * lower
        damping = self.secondary_damping * upper + self.primary_damping * lower
        return np.linalg.eigvals(np.block([[np.zeros((6, 6)), np.eye(6)], [-stiffness, -damping]]))


@dataclass(frozen=True)
class Flat:
    """A flat ``length`` m long on ``wheel``, where wheel 0 leads.

    Its middle strikes at ``position``, and once every turn before and after. The wheel drops as through a
    cosine dip, by length²/(8 × diameter) unless a ``depth`` is given.
    """

    wheel: int
    position: float
    length: float
    wheel_diameter: float
    depth: float | None = None

    @property
    def drop(self) -> float:
        return self.length**2 / (8 * self.wheel_diameter) if self.depth is None else self.depth


@dataclass(frozen=True, eq=False)
class Train:
    """The wheels on one rail, the leading one first: how far ``behind`` it each runs, its load and its mass.

    Each of the ``vehicles`` rides on four wheels in turn. A wheel of no mass is a constant load. In a train that
    stands for a longer one, each wheel ``repeats`` so many times in that.

    >>> Train.of_wheels([Wheel(0, 100e3), Wheel(2.5, 80e3)], unsprung_mass=900).loads
    array([ 80000., 100000.])
    """

    behind: Array
    loads: Array
    masses: Array
    vehicles: Sequence[Vehicle] = ()
    repeats: Array | None = None

    @classmethod
    @si_only
    def of_wheels(cls, wheels: Sequence[Wheel], unsprung_mass: float) -> "Train":
        """Loose wheels of ``unsprung_mass`` kg, each under its constant load."""
        if not wheels:
            raise InputError("wheels", "give at least one wheel")
        places, loads = np.array(sorted(((w.position, w.load) for w in wheels), reverse=True), float).T
        return cls(places[0] - places, loads.copy(), np.full(len(wheels), float(unsprung_mass)))

    @classmethod
    def of_vehicles(cls, vehicles: Sequence[Vehicle]) -> "Train":
        """Coupled vehicles, the leading one first."""
        if not vehicles:
            raise InputError("wheels", "give at least one vehicle")
        lengths = np.array([vehicle.length for vehicle in vehicles])
        middles = np.cumsum(lengths) - lengths / 2
        places = np.concatenate([middle + v.axles for middle, v in zip(middles, vehicles, strict=True)])
        loads = np.repeat([vehicle.wheel_load for vehicle in vehicles], 4)
        masses = np.repeat([vehicle.wheelset_mass / 2 for vehicle in vehicles], 4)
        return cls(places - places[0], loads, masses, tuple(vehicles))

    @property
    def length(self) -> float:
        """From the first wheel to the last, m."""
        return float(self.behind[-1])

    @property
    def gross_mass(self) -> float:
        """On both rails, kg."""
        return 2 * float(self.loads.sum()) / GRAVITY

    @property
    def counts(self) -> Array:
        """How many wheels each stands for."""
        return np.ones(len(self.loads)) if self.repeats is None else self.repeats

    def wheels(self) -> list[Wheel]:
        """The static loads by rising position, with the last wheel at zero."""
        pairs = zip((self.length - self.behind).round(9).tolist(), self.loads.tolist(), strict=True)
        return [Wheel(*pair) for pair in pairs][::-1]
