"""Figures from the papers, as printed."""
# ruff: noqa: E501

import numpy as np

from permway import Rail, Spring, Track

INCH, POUND, PSI = 0.0254, 0.45359237, 6894.757293168

# Natoni, table 2: one 100 kN wheel, at 0, 0.6, … 6.6 m from it. Deflections in mm, shares in per cent.
NATONI_TABLE_2 = {
    "soft": {
        "discrete deflection": "3.6766 3.0572 1.9357 0.9492 0.2996 -0.0344 -0.1525 -0.1548 -0.1116 -0.0607 -0.0153 0.0251",
        "continuous deflection": "3.6779 3.058 1.936 0.9494 0.3003 -0.0327 -0.1493 -0.1501 -0.1069 -0.0595 -0.0243 -0.0039",
        "discrete share": "24.27 20.18 12.78 6.26 1.98 -0.23 -1.01 -1.02 -0.74 -0.40 -0.10 0.17",
        "continuous share": "23.85 20.06 12.82 6.36 2.07 -0.16 -0.95 -0.98 -0.70 -0.40 -0.16 -0.03",
    },
    "stiff": {
        "discrete deflection": "0.6505 0.3879 0.0970 -0.0159 -0.0260 -0.0114 -0.0017 0.0011 0.0009 0.0003 0 -0.0001",
        "continuous deflection": "0.6540 0.3889 0.0969 -0.0161 -0.0260 -0.0114 -0.0016 0.0011 0.0009 0.0003 0 -0.0001",
        "discrete share": "42.93 25.60 6.41 -1.05 -1.72 -0.76 -0.11 0.07 0.06 0.02 0 -0.01",
        "continuous share": "41.01 25.76 6.93 -0.78 -1.66 -0.77 -0.13 0.07 0.06 0.02 0 0",
    },
}
# Natoni, table 4: a wheel at the middle of 0, 1, 2 and 3 missing sleepers. Moments in kN·m, deflections in mm.
NATONI_TABLE_4 = {
    "soft": {
        "discrete moment": "31.5 39.2 46.7 54.3",
        "discrete deflection": "3.838 4.981 6.492 8.475",
        "continuous moment": "30.9 38.4 45.9 53.4",
        "continuous deflection": "3.678 4.804 6.469 8.777",
    },
    "stiff": {
        "discrete moment": "18.6 26.4 34.0 41.6",
        "discrete deflection": "0.676 1.010 1.560 2.429",
        "continuous moment": "17.4 24.9 32.4 39.9",
        "continuous deflection": "0.654 1.075 1.846 3.070",
    },
}
# Natoni, section 9: the worked gap's track modulus in N/m², its length in m, and its moment over that of plain
# track, standing and moving (figure 32).
NATONI_GAP = {"modulus": 7.965e6, "length": 1.2, "static": 1.448, "dynamic": 1.765}
# Giannakos, section 7, in SI: the worked wheel and dip, the rail's EI, and the stiffness of the layers
# besides the pad (rail, sleeper, ballast, subgrade) and of the pad at its softest and stiffest.
GIANNAKOS_DIP = {
    "track_stiffness": 85.396e6, "track_mass": 426, "unsprung_mass": 1000, "load": 112.5e3,
    "speed": 57.69, "length": 3.75, "depth": 1e-3,
}  # fmt: skip
GIANNAKOS_RAIL = 210e9 * 3.06e-5
GIANNAKOS_LAYERS, GIANNAKOS_PADS = (75e9, 13.5e9, 380e6, 114e6), (48.52e6, 50.72e6)
# What he takes from figures 4 and 5 at this share of the dip's length. The acceleration is in g.
GIANNAKOS_READINGS = {"place": 0.41, "amplification": 0.19, "acceleration": 0.233}
# Giannakos, table 1, read off a graph: the amplification for each ratio of passing time to natural period.
GIANNAKOS_TABLE_1 = {2.5: 0.18, 2: 0.335, 1.5: 0.65, 1: 1.205, 0.8: 1.415, 2 / 3: 1.47, 0.6: 1.43, 0.5: 1.34}
# El-Sibaie, exhibit 3: S for each speed ratio, at these damping ratios.
EXHIBIT_3_DAMPING = (0.01, 0.1, 0.2, 0.4, 0.6, 0.8, 1.0)
EXHIBIT_3 = {
    0.01: "1.000 1.000 1.000 1.000 1.000 1.000 1.000",
    0.02: "1.001 1.001 1.001 1.000 1.000 1.000 1.000",
    0.04: "1.002 1.002 1.002 1.002 1.001 1.000 1.000",
    0.06: "1.005 1.005 1.005 1.004 1.003 1.001 1.000",
    0.08: "1.010 1.010 1.010 1.008 1.001 1.002 1.000",
    0.1: "1.015 1.015 1.014 1.012 1.009 1.004 1.000",
}
# El-Sibaie, exhibit 13: phase lags in degrees, for each track and attached weight in lb. With each go the
# mean of the upward and downward track modulus in psi (exhibit 12), and the natural frequency and the
# damping ratio of exhibit 23.
EXHIBIT_13_HERTZ = np.array([10, 15, 20, 25, 30, 35, 40, 45, 50, 55, 60, 70, 80.0])
EXHIBIT_13 = {
    "concrete, 50": (3500, 37.5, 0.25, "23.31 35.6 38.59 40.59 45.72 73.56 95.83 119 127.6 133.6 135.9 144 147.1"),
    "concrete, 120": (3500, 34, 0.25, "24.79 27.67 41.55 42 71.58 93.74 113.6 124 133.1 139.2 137.2 148.5 156.1"),
    "concrete, 265": (3500, 34, 0.4, "25.41 31.35 46.88 59.34 77.39 96.82 106.1 121.6 129.9 135.4 141.1 148.7 153.8"),
    "spiked wood, 50": (2200, 40, 0.25, "17.13 16.3 18.6 21.84 34.87 55.41 90.27 112 132.4 140.7 144.7 146.4 148.9"),
    "spiked wood, 120": (2200, 36, 0.25, "6.59 14.97 25.11 32.99 50.69 80.61 110.5 130.9 137.1 140.8 137.4 129.9 130.8"),
    "spiked wood, 265": (2200, 33, 0.3, "13.01 19.29 30.23 48.91 76.54 100.3 116.9 130.6 139.7 136.3 133.9 131.2"),
    "clipped wood, 50": (1300, 31.5, 0.1, "5.52 12.47 10.13 22.72 63.27 129.9 136.4 144.1 146.3 149.9 142.2 141.6 144.2"),
    "clipped wood, 120": (1300, 26.5, 0.1, "10.58 15.6 21.11 60.4 123.6 136.5 147.2 148.6 146.2 149.7 141.2 142.9 137.1"),
    "clipped wood, 265": (1300, 25, 0.25, "11.96 31.24 45.17 87.2 114 122.8 128.5 133.7 137.7 134.6 131.1 130.3"),
}  # fmt: skip
FRAME_MASS = 200 * POUND
# El-Sibaie, exhibit 12: the downward modulus of each tested track in psi, and its rail and ties in lb/in.
EXHIBIT_12 = ((6000, 22), (2400, 10), (1600, 8))

# Sadri and Steenbergen, table 2: the least and the most energy over ballast damping in 10⁻⁴ m²/s, at these
# km/h. Two entries are lost from our copy, 0.11 and 0.71, and follow from the printed differences.
SADRI_SPEEDS = (80, 140, 250)
SADRI_TABLE_2 = {
    "ballast": "0.11 0.58  0.24 0.99  0.26 1.86",
    "pad": "0.16 0.30  0.25 0.56  0.47 1.02",
    "spacing": "0.26 0.35  0.44 0.71  0.83 1.23",
    "unsprung mass": "0.29 0.34  0.55 0.57  1.01 1.03",
    "sleeper mass": "0.30 0.31  0.56 0.57  0.97 1.05",
    "pad damping": "0.30 0.30  0.55 0.56  0.99 1.02",
    "rail": "0.22 0.30  0.40 0.56  0.74 1.02",
}

# Mobility in m/(N·s) at 20, 1083.58 and 2998.01 Hz, published with Rolland 26.08 (Mantel, Wagner and
# Sarradj, TU Berlin, BSD-3-Clause).
ROLLAND_HERTZ = np.array([20.0, 1083.5757171447633, 2998.012008005337])
ROLLAND = {
    "continuous slab": [3.887043e-07, 4.285299e-06, 2.396229e-06],
    "continuous ballast": [1.128994e-06, 4.288663e-06, 2.395991e-06],
    "discrete slab": [2.716691e-07, 9.717598e-07, 4.784436e-06],
    "discrete ballast": [9.635984e-07, 9.917882e-07, 4.78894e-06],
}


def row(text):
    return np.array(text.split(), float)


def aar_track(psi):
    """136 lb rail on this track modulus."""
    return Track(
        Rail(2.847e9 * PSI * INCH**4, 136 * POUND / (36 * INCH)), 24 * INCH, Spring(psi * PSI * 24 * INCH)
    )
