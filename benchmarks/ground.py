"""A train on five layers of ground, against plain quadrature over both wavenumbers at each speed.

The baseline has the coarsest grid that is within 1%, chosen with hindsight: 100 × 100 wavenumbers. It uses
our own solution of the layers, and makes no search for the peak and no error estimate.
"""

import numpy as np

import permway
from benchmarks.measuring import report, timed
from tests.independent.ground import deflection_by_quadrature

LAYERS = [
    permway.SoilLayer(thickness, density * speed**2, density, nu)
    for thickness, speed, density, nu in (
        (1.1, 70, 1500, 0.49),
        (3.0, 41, 1260, 0.49),
        (4.5, 65, 1475, 0.49),
        (6.0, 87, 1475, 0.49),
        (None, 100, 1475, 0.49),
    )
]
TRACK = permway.Track(permway.Rail(6.4e6, 60), 0.6, permway.Spring(1e8))


def run():
    ground, wheels = permway.Ground(LAYERS), [permway.Wheel(0, 1e5)]
    ours, found = timed(lambda: permway.critical_speed(TRACK, ground, wheels, tolerance=0.01))
    tried = found.critical_speed * np.array([0.3, 0.8, 1, 1.2, 1.4])

    def plain(count):
        return np.array(
            [deflection_by_quadrature(LAYERS, v, 1e5, 6.4e6, 60, 1e8 / 0.6, 0, (count, count)) for v in tried]
        )

    exact = plain(1200)
    count = next(
        count
        for count in (70, 100, 140, 200, 280, 400, 560, 800)
        if np.abs(plain(count) / exact - 1).max() < 0.01
    )
    each = timed(lambda: plain(count))[0] / len(tried)
    detail = (
        f"{ours:.2f} s for {len(found.curve['speed'])} speeds, against {each:.3f} s each on {count} × {count} "
        "wavenumbers; "
    )
    detail += f"the peak differs by {found.at_critical.max_deflection / exact[2] - 1:.2%} from the finest quadrature"
    report(
        "the curve faster than plain quadrature",
        len(found.curve["speed"]) * each / ours,
        least=20,
        detail=detail,
    )
