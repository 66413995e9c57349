"""The exact statics of a length of rail between two supports, with or without shear.

The freedoms of a bay are the deflection and the rotation of the section at each end: w₀, θ₀, w₁, θ₁.
"""

import numpy as np

from permway.numerics.arrays import Array, Values
from permway.track.rail import Rail


def bay_stiffness(rail: Rail, length: float) -> Array:
    """The end forces and moments for unit values of the freedoms."""
    phi = _shear_ratio(rail, length)
    lever, near, far = 6 * length, (4 + phi) * length**2, (2 - phi) * length**2
    pattern = [
        [12, lever, -12, lever],
        [lever, near, -lever, far],
        [-12, -lever, 12, -lever],
        [lever, far, -lever, near],
    ]
    return np.asarray(np.array(pattern) * (rail.bending_stiffness / (length**3 * (1 + phi))))


def rail_band(rail: Rail, spacing: float, count: int) -> Array:
    """The stiffness of a free rail over ``count`` supports, as LAPACK's lower band."""
    element, size = bay_stiffness(rail, spacing), 2 * count
    band = np.zeros((4, size), order="F")
    for row, column in zip(*np.tril_indices(4), strict=True):
        band[row - column, column : size - 2 + column : 2] += element[row, column]
    return band


def end_loads(rail: Rail, length: float, x: Array) -> Array:
    """What a unit load at each ``x`` in the bay hands to the clamped ends, one row a load."""
    phi, s = _shear_ratio(rail, length), x / length
    far = (s * s * (3 - 2 * s) + phi * s) / (1 + phi)
    arm = length * s * (1 - s) / (1 + phi)
    return np.column_stack([1 - far, arm * (1 - s + phi / 2), far, -arm * (s + phi / 2)])


def carry(rail: Rail, state: Array, distance: Values) -> Array:
    """Deflection, rotation, moment and shear ``distance`` further along an unloaded stretch."""
    deflection, rotation, moment, shear = state
    curvature, growth = moment / rail.bending_stiffness, shear / rail.bending_stiffness
    slope = rotation + shear / rail.shear_stiffness
    return np.array(
        [
            deflection + distance * (slope - distance * (curvature / 2 + distance * growth / 6)),
            rotation - distance * (curvature + distance * growth / 2),
            moment + distance * shear,
            shear,
        ]
    )


def _shear_ratio(rail: Rail, length: float) -> float:
    return 12 * rail.bending_stiffness / (rail.shear_stiffness * length**2)
