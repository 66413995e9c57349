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

    An articulated set has so many ``articulated`` bodies, on one bogie more than that. Each end of a body then rests
    on half a secondary suspension. What ``length`` has beyond ``bogie_centres`` overhangs the ends of the set.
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
    articulated: int = 0

    @property
    def bodies(self) -> int:
        return max(self.articulated, 1)

    @property
    def whole_length(self) -> float:
        """An articulated set reaches at least half a wheelbase beyond its end axles, to keep them clear of the next."""
        if not self.articulated:
            return self.length
        return self.bodies * self.bogie_centres + max(self.length - self.bogie_centres, 2 * self.wheelbase)

    @property
    def secondary_share(self) -> float:
        """Of a bogie's secondary suspension, under one end of a body."""
        return 0.5 if self.articulated else 1.0

    @property
    def wheel_loads(self) -> Array:
        """The leading wheel's first. A bogie between two bodies carries an end of each."""
        ends = np.repeat([1, *[2] * (self.bodies - 1), 1], 2)
        return np.asarray(
            GRAVITY * (ends * self.body_mass / 8 + self.bogie_mass / 4 + self.wheelset_mass / 2)
        )

    @property
    def wheel_load(self) -> float:
        """The heaviest."""
        return float(self.wheel_loads.max())

    @property
    def axles(self) -> Array:
        """How far each axle lies behind the middle, the leading one first."""
        bogies = (np.arange(self.bodies + 1) - self.bodies / 2) * self.bogie_centres
        return np.ravel(np.add.outer(bogies, np.array([-0.5, 0.5]) * self.wheelbase))

    @property
    def inertias(self) -> Array:
        """In bounce and pitch, of each body and then of each bogie."""
        bodies = [self.body_mass, self.body_pitch_inertia] * self.bodies
        return np.array(bodies + [self.bogie_mass, self.bogie_pitch_inertia] * (self.bodies + 1))

    def links(self) -> tuple[Array, Array]:
        """How those motions squeeze the secondary suspension at each end of a body, and each primary one."""
        arm, reach, bodies = self.bogie_centres / 2, self.wheelbase / 2, self.bodies
        on_bogies = np.kron(np.eye(bodies, bodies + 1), [[1, 0], [0, 0]])
        on_bogies += np.kron(np.eye(bodies, bodies + 1, k=1), [[0, 0], [1, 0]])
        secondary = np.hstack([np.kron(np.eye(bodies), [[1, arm], [1, -arm]]), -on_bogies])
        primary = np.kron(np.eye(bodies + 1), [[1, reach], [1, -reach]])
        return secondary, np.hstack([np.zeros((len(primary), 2 * bodies)), primary])

    def rates(self) -> Array:
        """The eigenvalues (1/s) of bodies and bogies in bounce and pitch, on wheels that are held still."""
        upper, lower = (links.T @ links / self.inertias[:, None] for links in self.links())
        upper, size = self.secondary_share * upper, len(upper)
        stiffness = self.secondary_stiffness * upper + self.primary_stiffness * lower
        damping = self.secondary_damping * upper + self.primary_damping * lower
        return np.linalg.eigvals(np.block([[np.zeros((size, size)), np.eye(size)], [-stiffness, -damping]]))


def wheels_of(vehicles: Sequence[Vehicle]) -> list[int]:
    """How many each has on one rail."""
    return [2 * (vehicle.bodies + 1) for vehicle in vehicles]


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

    Each of the ``vehicles`` rides on its wheels in turn. A wheel of no mass is a constant load. In a train that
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
        lengths = np.array([vehicle.whole_length for vehicle in vehicles])
        middles = np.cumsum(lengths) - lengths / 2
        places = np.concatenate([middle + v.axles for middle, v in zip(middles, vehicles, strict=True)])
        loads = np.concatenate([vehicle.wheel_loads for vehicle in vehicles])
        masses = np.repeat([vehicle.wheelset_mass / 2 for vehicle in vehicles], wheels_of(vehicles))
        return cls(places - places[0], loads, masses, tuple(vehicles))

    @property
    def length(self) -> float:
        """From the first wheel to the last, m."""
        return float(self.behind[-1])

    @property
    def front_bogies(self) -> Array:
        """For each body, the number of the bogie under its front. Bogie n has the wheels 2n and 2n + 1."""
        vehicle = np.repeat(np.arange(len(self.vehicles)), [one.bodies for one in self.vehicles])
        return np.asarray(np.arange(len(vehicle)) + vehicle)

    @property
    def middles(self) -> Array:
        """How far the middle of each body lies behind the leading wheel, m."""
        first = 2 * self.front_bogies
        return np.asarray((self.behind[first] + self.behind[first + 3]) / 2)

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
