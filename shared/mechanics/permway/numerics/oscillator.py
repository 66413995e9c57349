"""z″ + 2b z′ + c z = f in closed form, with no special case at resonance or at critical damping."""

import cmath

import numpy as np

from permway.numerics.arrays import Array


def free_motion(b: float, c: float, start: float, rate: float, t: Array) -> tuple[Array, Array]:
    """z and z′ without forcing, from their values ``start`` and ``rate`` at t = 0."""
    slow, fast = _roots(b, c)
    impulse = _exp_difference(slow, fast, t)
    impulse_rate = np.exp(slow * t) + fast * impulse
    z = start * (impulse_rate + 2 * b * impulse) + rate * impulse
    return z.real, (rate * impulse_rate - c * start * impulse).real


def forced_motion(b: float, c: float, omega: float, t: Array) -> tuple[Array, Array]:
    """z and z′ under f = cos ωt, from rest."""
    slow, fast = _roots(b, c)
    impulse = _exp_difference(slow, fast, t)
    z = (_exp_difference(1j * omega, slow, t) - impulse) / (1j * omega - fast)
    return z.real, (impulse + 1j * omega * z).real


def _roots(b: float, c: float) -> tuple[complex, complex]:
    """Of s² + 2bs + c: first the one that decays more slowly, or that has a positive frequency."""
    fast = -b - cmath.sqrt(b * b - c)
    return c / fast, fast


def _exp_difference(p: complex, q: complex, t: Array) -> Array:
    """(e^{qt} − e^{pt}) / (q − p), for a q that decays no slower than p."""
    return np.asarray(np.exp(p * t) * (np.expm1((q - p) * t) / (q - p) if q != p else t))
