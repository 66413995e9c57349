"""Layered ground beside another program, and decay rates beside measured ones."""

import numpy as np

import permway
from tests.solving import solve

__all__ = ["ground_peer"]

# dB/m: the median of 16 vertical series without rail dampers, from mic-haf/SDWirkungNi (CC0).
NIEDERWANGEN = {
    100: 3.1, 125: 4.85, 160: 4.55, 200: 5.4, 250: 6.6, 315: 11.45, 400: 15.15, 500: 16.65, 630: 13.8,
    800: 12.2, 1000: 4.65, 1250: 12.75, 1600: 4.5, 2000: 2.3, 2500: 1.85, 3150: 2.0, 4000: 2.65, 5000: 5.8,
}  # fmt: skip


def ground_peer():
    layers = [
        permway.SoilLayer(thickness, youngs / (2 + 2 * nu), 2000, nu)
        for thickness, youngs, nu in ((2, 30e6, 0.35), (4, 40e6, 0.35), (None, 75e6, 0.4))
    ]
    (speed,) = permway.surface_wave_speed(layers, np.array([10.0277]))
    yield "TrainCritSpeed: surface wave at 10.03 Hz, m/s", 78.2246, speed


def decay_rates():
    """Each band's frequency, its measured rate and ours."""
    support = {
        "pad_stiffness": 800e6,
        "pad_loss_factor": 0.2,
        "sleeper_mass": 140,
        "ballast_stiffness": 100e6,
        "ballast_loss_factor": 1,
    }
    track = {"rail": "60E1", "sleeper_spacing": 0.6, "support": support}
    found = solve("receptance", {"track": track, "frequencies": list(NIEDERWANGEN), "beam": "timoshenko"})
    return list(zip(NIEDERWANGEN, NIEDERWANGEN.values(), found["third_octaves"]["decay_rate"], strict=True))


def decay_factor():
    """The largest factor between the two from 160 to 630 Hz."""
    return max(
        max(ours / measured, measured / ours)
        for hertz, measured, ours in decay_rates()
        if 160 <= hertz <= 630
    )


def decay_table():
    rows = [
        f"| {hertz:,} | {measured:.1f} | {ours:.1f} | {ours / measured:.2f} |"
        for hertz, measured, ours in decay_rates()
    ]
    return "\n".join(["| Hz | Measured (dB/m) | permway | Ratio |", "|--:|--:|--:|--:|", *rows])
