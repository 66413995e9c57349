"""A wheel with unsprung mass rolling over endless track.

Source: Sadri and Steenbergen, parametric study of energy dissipation in ballasted track, sections 2.1
and 2.2. The model is linear and has no soil waves, so it holds well below the ground's critical speed
and only while the wheel stays on the rail.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from permway.errors import InputError
from permway.moving.spectra import ONE_WHEEL, Synthesis
from permway.moving.wheel.harmonics import RollingWheel
from permway.moving.wheel.iteration import Points
from permway.moving.wheel.outputs import ENERGY, IN_BAY, SEAT_LOAD, along_bay, static_stiffness
from permway.moving.wheel.refinement import refine
from permway.moving.wheel.waves import Waves
from permway.numerics.arrays import Array, Values
from permway.si_only import si_only
from permway.track.forms import TwoLayer
from permway.track.support import Support, mapped, with_pad
from permway.track.track import Track, contact_stiffness as hertz_stiffness

_CURVES = 1e-5  # the accuracy of curves
_BAY_STEPS, _HISTORY_POINTS = 120, 1000
_REFINED = (ENERGY, SEAT_LOAD, *IN_BAY)
OUTPUTS = (
    "dissipated_energy",
    *_REFINED,
    "static_stiffness_sleeper",
    "static_stiffness_midspan",
    "sleeper_passing_frequency",
    "contact_stiffness",
)
Record = TypeVar("Record", bound=Any)


@dataclass(frozen=True)
class MovingWheel:
    """The steady response, in SI. Energy is what the ballast under one sleeper dissipates in one passage.

    ``error_estimate`` is the largest relative error of an output. Contact forces count relative to the
    wheel load, and the stiffness variations, which are fractions, relative to one. A variation is None
    when the rail under the wheel rises to its unloaded level, where the stiffness has no bound.
    """

    dissipated_energy: float
    energy_per_damping: float
    max_contact_force: float
    min_contact_force: float
    max_deflection: float
    max_rail_seat_load: float
    static_stiffness_sleeper: float
    static_stiffness_midspan: float
    stiffness_variation_static_load: float | None
    stiffness_variation_contact_force: float | None
    sleeper_passing_frequency: float
    contact_stiffness: float
    harmonics: int
    bays: int
    error_estimate: float
    _problem: tuple[Track, float, RollingWheel]

    def curves(self) -> tuple[dict[str, Array], dict[str, Array]]:
        """Contact force and deflection along a bay, and the history of a sleeper passed at time zero."""
        track, speed, wheel = self._problem
        support = damped_support(track)
        waves = Waves(track.rail, track.sleeper_spacing, speed, self.harmonics, self.bays, _CURVES)
        solution = Points.of(waves, support, wheel, 1).solve(_CURVES)
        stride = 3 * self.harmonics // _BAY_STEPS + 1
        force, deflection = along_bay(
            np.vstack([solution.force, solution.deflection]), _BAY_STEPS * stride, track.rail.shears
        )[:, ::stride]
        bay = {
            "x": np.linspace(0, track.sleeper_spacing, _BAY_STEPS + 1),
            "contact_force": force,
            "deflection": deflection,
        }

        motion = (
            solution.seat_force
            * solution.bed_flexibility
            * support.motion_share(support.sleeper_at, waves.omega)
        )
        velocity = 1j * waves.omega * motion
        history = Synthesis(solution.grid, ONE_WHEEL, track.rail.shears).history(
            np.vstack([solution.seat_force, motion, velocity])
        )
        shown = history.outline(_HISTORY_POINTS)
        columns = dict(
            zip(("rail_seat_load", "deflection", "velocity"), history.values[:, shown], strict=True)
        )
        return bay, {"time": history.distance[shown] / speed, **columns}


@si_only
def moving_wheel(
    track: Track,
    load: float,
    speed: float,
    unsprung_mass: float,
    contact_stiffness: float | None = None,
    tolerance: float = 1e-3,
) -> MovingWheel:
    """One wheel with mass in its steady state on uniform track.

    Parameters:
        track: One rail on its supports, in SI.
        load: Of the wheel, N.
        speed: In m/s.
        unsprung_mass: Per wheel, kg.
        contact_stiffness: Between wheel and rail, N/m; Hertz's if left out.
        tolerance: The relative error to refine to.

    Returns:
        Forces, N, deflections, m, and the energy that the ballast takes, J.

    Range:
        Very slow wheels and nearly undamped track can need more terms than it allows itself, so compare its
        ``error_estimate`` with ``tolerance``.

    Reference:
        Sadri and Steenbergen (2018), Journal of Sound and Vibration.

    >>> from permway import Rail, Track, TwoLayer
    >>> support = TwoLayer(1e9, 142.5, 50e6, pad_damping=30e3, ballast_damping=55e3)
    >>> track = Track(Rail(4.25e6, 54.4).timoshenko(), 0.6, support)
    >>> moving_wheel(track, load=100e3, speed=200 / 3.6, unsprung_mass=900).dissipated_energy  # doctest: +NUMBER
    4.26
    """
    outputs = moving_wheel_batch(track, load, speed, unsprung_mass, contact_stiffness, tolerance)
    values = {name: outputs[name][0].item() for name in (*OUTPUTS, "harmonics", "bays", "error_estimate")}
    wheel = RollingWheel(load, unsprung_mass, values["contact_stiffness"])
    known: dict[str, Any] = {name: None if np.isnan(value) else value for name, value in values.items()}
    return MovingWheel(**known, _problem=(track, speed, wheel))


@si_only
def moving_wheel_batch(
    track: Track,
    load: Values,
    speed: float,
    unsprung_mass: Values,
    contact_stiffness: Values | None = None,
    tolerance: float = 1e-3,
    outputs: Collection[str] = OUTPUTS,
) -> dict[str, Array]:
    """Many points of :func:`moving_wheel` at one speed, far faster than one by one.

    The wheel's values and those of the support may be arrays of one length.

    Parameters:
        track: One rail on its supports, in SI.
        load: Of the wheel, N.
        speed: In m/s.
        unsprung_mass: Per wheel, kg.
        contact_stiffness: Between wheel and rail, N/m; Hertz's if left out.
        tolerance: The relative error to refine to.
        outputs: Named as in :class:`MovingWheel`. Only these are refined.

    Returns:
        An array in SI for each output, with ``harmonics``, ``error_estimate`` and ``contact_lost``. An unbounded
        variation is NaN.

    Range:
        As for :func:`moving_wheel`.

    Reference:
        Sadri and Steenbergen (2018), Journal of Sound and Vibration.
    """
    support = _columns(damped_support(track))
    track = track.on(support)
    spring = hertz_stiffness(load) if contact_stiffness is None else contact_stiffness
    wheel = _columns(RollingWheel(load, unsprung_mass, spring))
    points = np.broadcast(*vars(wheel).values(), np.empty((support.size, 1))).size
    found = refine(track, speed, wheel, points, refined_outputs(outputs), tolerance)
    found |= {
        "contact_lost": found.get("min_contact_force", found["lowest_sampled_force"]) < 0,
        "dissipated_energy": np.ravel(support.layers[support.ballast_at].damping) * found[ENERGY],
        "sleeper_passing_frequency": np.array(speed / track.sleeper_spacing),
        "contact_stiffness": np.ravel(spring),
    }
    for name, position in (("static_stiffness_sleeper", 0.0), ("static_stiffness_midspan", 0.5)):
        if name in outputs:
            found[name] = static_stiffness(track, position * track.sleeper_spacing)
    kept = (*outputs, "harmonics", "bays", "error_estimate", "contact_lost")
    return {name: np.broadcast_to(found[name], points) for name in kept}


def refined_outputs(outputs: Collection[str]) -> list[str]:
    """Those of ``outputs`` that depend on the truncation. Energy always counts, as the cheapest check."""
    return [name for name in _REFINED if name in outputs or name == ENERGY]


def damped_support(track: Track) -> Support:
    """The track's support, if a wheel can reach a steady state on it."""
    support = track.with_dampers().support
    if np.any(support.total_damping <= 0):
        field = "track.support.ballast_damping" if isinstance(support, TwoLayer) else "track.support"
        raise InputError(
            field,
            "undamped track rings for ever and has no steady state; give the ballast or the pad some damping",
        )
    return with_pad(support)


def _columns(record: Record) -> Record:
    """Array fields as columns, to broadcast against a row of frequencies."""
    return mapped(record, lambda values: values.reshape(-1, 1))
