"""Layered ground beside another program, and decay rates beside measured ones."""

from types import SimpleNamespace

import numpy as np

import permway
from tests.solving import solve
from validation.tabulating import Table

# dB/m: the median of 16 vertical series without rail dampers, from mic-haf/SDWirkungNi (CC0).
NIEDERWANGEN = {
    100: 3.1, 125: 4.85, 160: 4.55, 200: 5.4, 250: 6.6, 315: 11.45, 400: 15.15, 500: 16.65, 630: 13.8,
    800: 12.2, 1000: 4.65, 1250: 12.75, 1600: 4.5, 2000: 2.3, 2500: 1.85, 3150: 2.0, 4000: 2.65, 5000: 5.8,
}  # fmt: skip
_SHOWN = (250, 500, 1000, 2000)  # Hz: the page has these bands, and the worst


def ground_peer():
    """The example of Deltares's TrainCritSpeed, in which only the speed of the surface wave is comparable.

    That program takes as critical the speed at which the ground's surface wave meets the track's wave.
    critical-speed gives the peak of the deflection instead, which the tests hold to Boussinesq's and
    Rayleigh's solutions and to plain quadrature.
    """
    layers = [
        permway.SoilLayer(thickness, youngs / (2 + 2 * nu), 2000, nu)
        for thickness, youngs, nu in ((2, 30e6, 0.35), (4, 40e6, 0.35), (None, 75e6, 0.4))
    ]
    (speed,) = permway.surface_wave_speed(layers, np.array([10.0277]))
    yield "TrainCritSpeed: surface wave at 10.03 Hz, m/s", 78.2246, speed


SUPPORT = {
    "pad_stiffness": 800e6,
    "pad_loss_factor": 0.2,
    "sleeper_mass": 140,
    "ballast_stiffness": 100e6,
    "ballast_loss_factor": 1,
}
REQUEST = {
    "track": {"rail": "60E1", "sleeper_spacing": 0.6, "support": SUPPORT},
    "frequencies": list(NIEDERWANGEN),
}
UNKNOWN = {
    "track.support.pad_stiffness": (1e8, 5e9),
    "track.support.pad_loss_factor": (0.02, 1),
    "track.support.ballast_stiffness": (1e7, 5e8),
    "track.rail.loss_factor": (1e-3, 0.3),
}


def decay_rates():
    """Ours with usual values and fitted, beside the measured ones: the tables, and the figures of the text.

    The usual values are those of REQUEST. Our decay rate is the harmonic mean over each band.
    """
    measured, usual = (
        np.array(list(NIEDERWANGEN.values())),
        solve("receptance", REQUEST)["third_octaves"]["decay_rate"],
    )
    fit = solve(
        "calibration",
        {
            "analysis": "receptance",
            "base": REQUEST,
            "parameters": [{"parameter": path, "bounds": list(bounds)} for path, bounds in UNKNOWN.items()],
            "observed": {"frequency": list(NIEDERWANGEN), "third_octaves.decay_rate": measured.tolist()},
        },
    )
    fitted = fit["fits"][0]["fitted"]
    forms = {
        "Hz": "{:,}",
        "Measured (dB/m)": "{:.1f}",
        "With usual values": "{:.1f}",
        "Usual over measured": "{:.2f}",
        "Fitted": "{:.1f}",
        "Fitted over measured": "{:.1f}",
    }
    bands = list(zip(NIEDERWANGEN, measured, usual, usual / measured, fitted, fitted / measured, strict=True))
    worst = {int(np.abs(np.log(ours / measured)).argmax()) for ours in (usual, fitted)}
    values = ["| Parameter | Fitted | 95% range | Determined |", "|---|--:|--:|---|"]
    for one in fit["parameters"]:
        size, unit = (1e6, " (MN/m)") if one["unit"] else (1, "")
        value, low, high = (f"{float(f'{one[name] / size:.2g}'):,g}" for name in ("value", "low", "high"))
        values.append(
            f"| {one['name']}{unit} | {value} | {low} to {high} | {'yes' if one['determined'] else 'no'} |"
        )
    middle, errors = np.isin(list(NIEDERWANGEN), range(160, 631)), np.abs(np.log(usual / measured))
    return SimpleNamespace(
        bands=Table(forms, bands),
        telling=Table(forms, [row for at, row in enumerate(bands) if at in worst or row[0] in _SHOWN]),
        parameters="\n".join(values),
        middle=np.exp(errors[middle].max()),
        usual=np.exp(np.sqrt(np.mean(errors**2))),
        fitted=np.exp(fit["misfit"]),
        worst=np.exp(np.abs(np.log(fitted / measured)).max()),
    )
