"""The design load on a rail seat by four published methods (Giannakos, sections 2 and 4).

The formulas are empirical and keep their own units inside: km/h, mph, inches, tonnes, kN and kN/mm.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from permway.errors import InputError
from permway.si_only import si_only
from permway.track.forms import Spring
from permway.track.track import Track

TrackCondition = Literal["excellent", "good", "poor"]
RailSurface = Literal["ground", "unground", "very_poor"]

SCATTER = {"excellent": 0.1, "good": 0.2, "poor": 0.3}
ROUGHNESS = {"ground": 0.003894243, "unground": 0.015576973, "very_poor": 0.032452028}
_KMH, _MPH, _INCH = 1 / 3.6, 0.44704, 0.0254
GERMAN_TOP_SPEED = 200 * _KMH * (1 + 1e-12)


@dataclass(frozen=True, kw_only=True)
class LoadCase:
    """A vehicle and the state of the track under it, in SI and per wheel.

    Give the track's moving mass as ``vibrating_mass_per_length`` or as ``track_mass``. ``levelling_factor``
    runs from 0.7 to 1.5. ``standard_deviations`` and ``reduce_above_200`` belong to the German method.
    """

    load: float
    speed: float
    unsprung_mass: float
    cant_deficiency: float
    centre_of_gravity_height: float
    wheel_diameter: float
    track_condition: TrackCondition
    rail_surface: RailSurface
    levelling_factor: float
    vibrating_mass_per_length: float | None = None
    track_mass: float | None = None
    rail_centres: float = 1.5
    standard_deviations: float = 3.0
    reduce_above_200: bool = False

    @property
    def cant_load(self) -> float:
        """Q_α: the load that cant deficiency moves to the outer wheel."""
        return cant_share(self.cant_deficiency, self.centre_of_gravity_height, self.rail_centres) * self.load


@dataclass(frozen=True)
class SeatLoad:
    """One method's answer in SI, with the ``terms`` that it went through."""

    rail_seat_load: float
    wheel_load: float
    support_stiffness: float
    terms: dict[str, float]


def cant_share(cant_deficiency: float, height: float, rail_centres: float) -> float:
    """The share of a wheel load that cant deficiency adds on the outer rail."""
    return 2 * cant_deficiency * height / rail_centres**2


def german_speed_factor(speed: float, reduce_above_200: bool) -> float:
    """φ. Eq. 9a holds up to 200 km/h, and Eisenmann's eq. 9b above that."""
    return 1 + max(speed / _KMH - 60, 0) / (380 if reduce_above_200 and speed > GERMAN_TOP_SPEED else 140)


def german_factor(
    speed: float, condition: TrackCondition, deviations: float, reduce_above_200: bool
) -> float:
    """1 + t s φ."""
    return 1 + deviations * SCATTER[condition] * german_speed_factor(speed, reduce_above_200)


def arema_factor(speed: float, wheel_diameter: float) -> float:
    """1 + 33 V / 100 D."""
    return 1 + 33 * (speed / _MPH) / (100 * wheel_diameter / _INCH)


def french(track: Track, case: LoadCase) -> SeatLoad:
    """Eq. 7: 1.35 Ā (Q + Q_α + 2σ)."""
    terms = _dynamic_terms(track, case)
    wheel = case.load + case.cant_load + 2 * terms["deviation"]
    return _answer(track, 1.35 * track.reaction_coefficient * wheel, wheel, terms)


def german(track: Track, case: LoadCase) -> SeatLoad:
    """Eqs. 9a and 9b: Ā Q (1 + t s φ)."""
    wheel = case.load * german_factor(
        case.speed, case.track_condition, case.standard_deviations, case.reduce_above_200
    )
    terms = {
        "speed_factor": german_speed_factor(case.speed, case.reduce_above_200),
        "condition_factor": SCATTER[case.track_condition],
    }
    return _answer(track, track.reaction_coefficient * wheel, wheel, terms)


def arema(track: Track, case: LoadCase) -> SeatLoad:
    """Eq. 10b: Ā Q (1 + 33 V / 100 D)."""
    impact = arema_factor(case.speed, case.wheel_diameter) - 1
    wheel = case.load * (1 + impact)
    return _answer(track, track.reaction_coefficient * wheel, wheel, {"impact_factor": impact})


def giannakos(track: Track, case: LoadCase) -> SeatLoad:
    """Eq. 11a: Ā_dyn (Q + Q_α) + 3σ. The dynamic part is not shared with the neighbouring sleepers."""
    terms = _dynamic_terms(track, case)
    share = terms["dynamic_reaction_coefficient"] = track.on(Spring(track.stiffness)).reaction_coefficient
    steady, dynamic = case.load + case.cant_load, 3 * terms["deviation"]
    return _answer(track, share * steady + dynamic, steady + dynamic, terms)


METHODS: dict[str, Callable[[Track, LoadCase], SeatLoad]] = {
    method.__name__: method for method in (french, german, arema, giannakos)
}


@si_only
def design_loads(track: Track, case: LoadCase) -> dict[str, SeatLoad]:
    """The design load on a rail seat by four methods.

    Parameters:
        track: One rail on its supports, in SI.
        case: The wheel, its speed and the state of the track, in SI.

    Returns:
        The loads, N, under ``french``, ``german``, ``arema`` and ``giannakos``.

    Range:
        The German factor is given up to 200 km/h.

    Reference:
        Giannakos (2014), Actions on a railway track, due to an isolated defect, sections 2 and 4.

    >>> from permway import Rail, Spring, Track
    >>> case = LoadCase(
    ...     load=112.5e3, speed=200 / 3.6, unsprung_mass=1500, track_mass=400, cant_deficiency=0.16,
    ...     centre_of_gravity_height=1.5, wheel_diameter=1.0, track_condition="poor",
    ...     rail_surface="ground", levelling_factor=1.2,
    ... )
    >>> round(design_loads(Track(Rail(6.38e6, 60.2), 0.6, Spring(70e6)), case)["german"].wheel_load)
    315000
    """
    return {name: method(track, case) for name, method in METHODS.items()}


def _dynamic_terms(track: Track, case: LoadCase) -> dict[str, float]:
    """σ, the standard deviation of the dynamic wheel load, from the unsprung and sprung masses (eq. 11b)."""
    if case.track_mass is not None:
        track_mass = case.track_mass
    elif case.vibrating_mass_per_length is not None:
        track_mass = track.equivalent_mass(case.vibrating_mass_per_length)
    else:
        raise InputError("track_mass", "is required, or else vibrating_mass_per_length")
    speed, tonnes = case.speed / _KMH, (case.unsprung_mass + track_mass) / 1e3
    unsprung = 1e3 * ROUGHNESS[case.rail_surface] * speed * math.sqrt(tonnes * track.stiffness / 1e6)
    sprung = max(speed - 40, 0) / 1000 * case.levelling_factor * case.load
    return {
        "cant_load": case.cant_load,
        "track_stiffness": track.stiffness,
        "track_mass": track_mass,
        "unsprung_deviation": unsprung,
        "sprung_deviation": sprung,
        "deviation": math.hypot(unsprung, sprung),
    }


def _answer(track: Track, seat: float, wheel: float, terms: dict[str, float]) -> SeatLoad:
    terms["reaction_coefficient"] = track.reaction_coefficient
    return SeatLoad(seat, wheel, float(track.support.static_stiffness), terms)
