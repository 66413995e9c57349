"""A wheel that runs through one dip in the rail (Giannakos, sections 6 and 7).

    (m_u + m_t) z″ + c z′ + h z = −m_u n″,    n = (a/2)(1 − cos 2πvt/L) inside the defect

z is the track's deflection beyond the static one, and the dynamic force is h z + c z′ + m_t z″.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from permway.numerics.arrays import Array
from permway.numerics.oscillator import forced_motion, free_motion
from permway.numerics.peaks import maximum, minimum
from permway.si_only import si_only

SAMPLES_PER_PERIOD = 40
_SHOWN_POINTS = 4000


@dataclass(frozen=True)
class DefectPeaks:
    """Additions to the static values. ``amplification`` is z_max (m_u + m_t)/(m_u a)."""

    max_deflection: float
    amplification: float
    max_force: float
    min_force: float


@dataclass(frozen=True)
class IsolatedDefect:
    """The response in SI. ``period_ratio`` is the time in the defect over the natural period.

    ``history()`` gives the added deflection and force through the defect and after it.
    """

    natural_period: float
    period_ratio: float
    critical_speed: float
    static_deflection: float
    in_defect: DefectPeaks
    after_defect: DefectPeaks
    max_wheel_load: float
    min_wheel_load: float
    history: Callable[[], dict[str, Array]] = field(repr=False)


def natural_period(track_stiffness: float, mass: float) -> float:
    return 2 * math.pi * math.sqrt(mass / track_stiffness)


@si_only
def isolated_defect(
    *,
    track_stiffness: float,
    track_mass: float,
    unsprung_mass: float,
    load: float,
    speed: float,
    length: float,
    depth: float,
    damping_ratio: float = 0.0,
) -> IsolatedDefect:
    """A wheel that runs through a cosine dip, and the vibration after it.

    Parameters:
        track_stiffness: Wheel load per deflection, N/m.
        track_mass: That moves with the wheel, kg.
        unsprung_mass: Per wheel, kg.
        load: Of the wheel, N.
        speed: In m/s.
        length: Of the dip, m.
        depth: Of the dip, m.
        damping_ratio: As a share of the critical damping.

    Returns:
        The largest and the least wheel load, N, with the deflection, m.

    Range:
        The wheel never leaves the rail, so it holds while ``min_wheel_load`` is above zero.

    Reference:
        Giannakos (2014), Actions on a railway track, due to an isolated defect, sections 6 and 7.

    >>> isolated_defect(
    ...     track_stiffness=85.396e6, track_mass=426, unsprung_mass=1000, load=112.5e3,
    ...     speed=57.69, length=1.0, depth=1e-3,
    ... ).in_defect.amplification  # doctest: +NUMBER
    1.47
    """
    mass = unsprung_mass + track_mass
    period, passing = natural_period(track_stiffness, mass), length / speed
    b, c, omega = damping_ratio * 2 * math.pi / period, track_stiffness / mass, 2 * math.pi / passing
    drive = -unsprung_mass / mass * depth / 2 * omega**2

    def response(z: Array, rate: Array, forcing: Array | float) -> Array:
        restoring = 2 * b * rate + c * z
        return np.array([z, mass * restoring + track_mass * (forcing - restoring)])

    def inside(t: Array) -> Array:
        z, rate = forced_motion(b, c, omega, t)
        return response(drive * z, drive * rate, drive * np.cos(omega * t))

    start, rate = (drive * float(value) for value in forced_motion(b, c, omega, np.array(passing)))

    def after(t: Array) -> Array:
        return response(*free_motion(b, c, start, rate, t), 0.0)

    def peaks(motion: Callable[[Array], Array], t: Array) -> DefectPeaks:
        top = maximum(lambda t: motion(t)[0], t)
        forces = maximum(lambda t: motion(t)[1], t), minimum(lambda t: motion(t)[1], t)
        return DefectPeaks(top, top * mass / (unsprung_mass * depth), *forces)

    # Past critical damping one root is faster than the natural frequency and the other slower.
    spread = max(1, 2 * damping_ratio)
    during = np.linspace(0, passing, math.ceil(SAMPLES_PER_PERIOD * max(passing / period * spread, 3)) + 1)
    later = np.linspace(0, 3 * period * spread, math.ceil(3 * SAMPLES_PER_PERIOD * spread**2) + 1)
    first, second = peaks(inside, during), peaks(after, later)

    def history() -> dict[str, Array]:
        first, second = (t[:: len(t) // _SHOWN_POINTS + 1] for t in (during, later + 1e-9 * period))
        time = np.concatenate([first, passing + second])
        deflection, force = np.hstack([inside(first), after(second)])
        defect = depth / 2 * (1 - np.cos(omega * np.minimum(time, passing)))
        return {"time": time, "x": speed * time, "defect": defect, "deflection": deflection, "force": force}

    return IsolatedDefect(
        natural_period=period,
        period_ratio=passing / period,
        critical_speed=1.5 * length / period,
        static_deflection=load / track_stiffness,
        in_defect=first,
        after_defect=second,
        max_wheel_load=load + max(first.max_force, second.max_force),
        min_wheel_load=load + min(first.min_force, second.min_force),
        history=history,
    )
