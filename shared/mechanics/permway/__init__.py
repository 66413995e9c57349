"""Railway track mechanics as plain functions.

Everything is SI and per rail. Deflection is positive downward, moment when sagging, and a support's
reaction in compression.
"""

from permway.errors import ConvergenceError, InputError
from permway.moving.moving_wheel import MovingWheel, moving_wheel, moving_wheel_batch
from permway.track.rail import Rail
from permway.track.support import MISSING, Spring, TwoLayer
from permway.track.track import Track, Wheel

__all__ = [
    "MISSING",
    "ConvergenceError",
    "InputError",
    "MovingWheel",
    "Rail",
    "Spring",
    "Track",
    "TwoLayer",
    "Wheel",
    "moving_wheel",
    "moving_wheel_batch",
]
