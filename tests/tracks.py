"""The papers' tracks, for the tests and the benchmarks."""

from dataclasses import replace

from permway import Rail, Spectrum, Spring, ThreeLayer, Track, TwoLayer, Vehicle

KMH = 1 / 3.6

# Sadri and Steenbergen, table 1.
DUTCH_EULER = Track(
    Rail(4.25e6, 54.4), 0.6, TwoLayer(1e9, 142.5, 50e6, pad_damping=30e3, ballast_damping=55e3)
)
DUTCH = replace(DUTCH_EULER, rail=DUTCH_EULER.rail.timoshenko())
# Tran et al., table 1.
BLOCK_SLAB = Track(Rail(6.3e6, 60), 0.6, TwoLayer(200e6, 90, 20e6, pad_damping=1e6, ballast_damping=0.2e6))
# Natoni, section 3: subgrade coefficients of 2e7 and 2e8 N/m³ on 0.33 m².
NATONI_SOFT = Track(Rail(6415500, 60.34, section_modulus=335e-6), 0.6, Spring(2e7 * 0.33))
NATONI_STIFF = replace(NATONI_SOFT, support=Spring(2e8 * 0.33))


def with_support(track, **changes):
    return replace(track, support=replace(track.support, **changes))


_EULER, _LOSSY = Rail(6380430, 60.2), Rail(6380430, 60.2, 248508000, 0.23850655, loss_factor=0.02)
# The four tracks of Rolland's published mobilities.
ROLLAND_TRACKS = {
    "continuous slab": Track(_EULER, 1, Spring(300e6, 30e3)),
    "continuous ballast": Track(_EULER, 1, TwoLayer(300e6, 250, 100e6, 30e3, 80e3)),
    "discrete slab": Track(_LOSSY, 0.6, Spring(300e6, loss_factor=0.25)),
    "discrete ballast": Track(
        _LOSSY, 0.6, TwoLayer(300e6, 162, 50e6, pad_loss_factor=0.25, ballast_loss_factor=1)
    ),
}
NATONI = {"soft": NATONI_SOFT, "stiff": NATONI_STIFF}

# Zhai (2004).
ZHAI = Track(
    Rail(210e9 * 3217e-8, 60.64).timoshenko(),
    0.6,
    ThreeLayer(
        65e6,
        125.5,
        137.75e6,
        75e3,
        58.8e3,
        ballast_mass=531.4,
        subgrade_stiffness=77.5e6,
        subgrade_damping=31.15e3,
    ),
)
# Iwnicki (1998).
COACH = Vehicle(
    body_mass=32000,
    body_pitch_inertia=1.97e6,
    bogie_mass=2615,
    bogie_pitch_inertia=1476,
    wheelset_mass=1813,
    primary_stiffness=2.4e6,
    primary_damping=8e3,
    secondary_stiffness=0.86e6,
    secondary_damping=40e3,
    bogie_centres=19,
    wheelbase=2.56,
    length=25,
)
GERMAN_LOW = Spectrum(4.032e-7, 0.0206, 0.8246)
