"""What an engineer reads from the harmonics of a moving wheel."""

from collections.abc import Collection

import numpy as np
from scipy import fft

from permway.moving.spectra import ONE_WHEEL, Synthesis, top_half
from permway.moving.wheel.harmonics import Harmonics
from permway.numerics.arrays import Array
from permway.numerics.peaks import row_maxima
from permway.track.flexibility import discrete_flexibility
from permway.track.support import ThreeLayer
from permway.track.track import Track

ENERGY = "energy_per_damping"
SEAT_LOAD = "max_rail_seat_load"
CONTACT = ("max_contact_force", "min_contact_force")
VARIATIONS = ("stiffness_variation_static_load", "stiffness_variation_contact_force")
IN_BAY = (*CONTACT, "max_deflection", *VARIATIONS)


def measure(track: Track, speed: float, solution: Harmonics, wanted: Collection[str]) -> dict[str, Array]:
    """The outputs that depend on the truncation, one value a point. The cheap ones always come along."""
    grid, motion = solution.grid, solution.sleeper_deflection
    if isinstance(track.support, ThreeLayer):
        motion = motion * track.support.ballast_share(grid.wavenumbers * speed)
    # Parseval: ∫ (rate at which the ballast is squeezed)² dt.
    power = np.square(motion.view(float)) @ np.repeat(grid.wavenumbers**2, 2)
    outputs = {ENERGY: power * (speed * grid.step / np.pi), "load": solution.force[:, 0].real}
    if SEAT_LOAD in wanted:
        outputs[SEAT_LOAD] = (
            Synthesis(grid, ONE_WHEEL, track.rail.shears).history(solution.seat_force).highest()
        )

    harmonics = solution.force.shape[1]
    samples = int(fft.next_fast_len(8 * harmonics))
    force = along_bay(solution.force, samples, track.rail.shears)
    outputs["lowest_sampled_force"] = force.min(axis=1)
    if not set(IN_BAY) & set(wanted):
        return outputs
    deflection = along_bay(solution.deflection, samples, track.rail.shears)
    outputs |= {
        "max_contact_force": row_maxima(force),
        "min_contact_force": -row_maxima(-force),
        "max_deflection": row_maxima(deflection),
    }
    if set(VARIATIONS) & set(wanted):
        # Eq. 56. A stiffness has no bound where the rail under the wheel rises to its unloaded level.
        pressed = np.where(deflection.min(axis=1, keepdims=True) > 0, deflection, np.nan)
        midspan = static_stiffness(track, track.sleeper_spacing / 2)
        for name, load in zip(VARIATIONS, (solution.force[:, :1].real, force), strict=True):
            outputs[name] = (row_maxima(load / pressed) + row_maxima(-load / pressed)) / midspan
    return outputs


def along_bay(harmonics: Array, samples: int, kinked: bool) -> Array:
    """Σ cₙ e^{2πinx/ℓ} at ``samples`` + 1 points from one sleeper to the next.

    A rail that shears has a kink at the sleeper, so cₙ tends to C/n². C is read from the top harmonics
    and its series is summed to infinity, as Σ cos(2πnξ)/n² = π² (ξ² − ξ + 1/6).
    """
    squares = np.arange(1, harmonics.shape[1]) ** 2.0
    kink = (harmonics[:, 1:].real @ (squares * top_half(len(squares))) * kinked)[:, None]
    rest = np.column_stack([harmonics[:, 0], harmonics[:, 1:] - kink / squares])
    values = fft.irfft(rest, samples, norm="forward")
    xi = np.linspace(0, 1, samples + 1)
    return np.asarray(np.column_stack([values, values[:, 0]]) + kink * (2 * np.pi**2 * (xi**2 - xi + 1 / 6)))


def static_stiffness(track: Track, position: float) -> Array:
    """Standing load per deflection at ``position`` from a sleeper, N/m, one value a support."""
    return np.asarray(1 / discrete_flexibility(track, 0.0, position)[0].real.ravel())
