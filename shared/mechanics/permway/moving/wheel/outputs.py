"""What an engineer reads from the harmonics of a moving wheel."""

from collections.abc import Collection

import numpy as np
from scipy import fft

from permway.moving.spectra import ONE_WHEEL, Synthesis, TimeHistory, top_half
from permway.moving.wheel.harmonics import Harmonics
from permway.numerics.arrays import Array
from permway.numerics.low_rank import low_rank
from permway.numerics.peaks import row_maxima
from permway.track.flexibility import discrete_flexibility
from permway.track.track import Track

ENERGY = "energy_per_damping"
SEAT_LOAD = "max_rail_seat_load"
CONTACT = ("max_contact_force", "min_contact_force")
VARIATIONS = ("stiffness_variation_static_load", "stiffness_variation_contact_force")
_FEW = 12  # points that each get a history of their own
_SAMPLES_AT_ONCE = 2**20
_SAMPLES_A_HARMONIC = 8  # along a bay, between which a parabola finds a peak to 0.01%
IN_BAY = (*CONTACT, "max_deflection", *VARIATIONS)


def measure(
    track: Track, speed: float, solution: Harmonics, wanted: Collection[str], accuracy: float
) -> dict[str, Array]:
    """The outputs that depend on the truncation, one value a point. The cheap ones always come along."""
    grid, motion = solution.grid, solution.seat_force * solution.bed_flexibility
    if len(track.support.layers) > 2:
        motion = motion * track.support.ballast_share(grid.wavenumbers * speed)
    # Parseval: ∫ (rate at which the ballast is squeezed)² dt.
    power = np.square(motion.view(float)) @ np.repeat(grid.wavenumbers**2, 2)
    outputs = {
        ENERGY: power * (speed * grid.step / np.pi),
        "load": solution.force[:, 0].real,
        "lacking": solution.lacking,
    }
    if SEAT_LOAD in wanted:
        outputs[SEAT_LOAD] = _peak_seat_loads(track, solution, accuracy)

    harmonics = solution.force.shape[1]
    samples = int(fft.next_fast_len(_SAMPLES_A_HARMONIC * harmonics))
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


def _peak_seat_loads(track: Track, solution: Harmonics, accuracy: float) -> Array:
    """The points' spectra are mixes of a few, so only those few are turned into histories."""
    spectra, grid = solution.seat_force, solution.grid
    synthesis = Synthesis(grid, ONE_WHEEL, track.rail.shears)
    if len(spectra) <= _FEW:
        return synthesis.history(spectra).highest()
    # A seat takes over a tenth of its wheel, and an error in a spectrum adds up to at most its norm × √count.
    error = 0.1 * accuracy * solution.force[:, 0].real.min() * np.pi / (grid.step * np.sqrt(grid.count))
    shares, basis = low_rank(spectra, np.ones(1), error)
    at_once = max(_SAMPLES_AT_ONCE // synthesis.samples, 1)
    parts = [synthesis.history(basis[start : start + at_once]) for start in range(0, len(basis), at_once)]
    whole = parts[0]
    # The peak is where no point can be lower than all of them are as the wheel passes.
    bound = sum(
        np.abs(shares[:, n * at_once : (n + 1) * at_once]).max(axis=0) @ np.abs(part.values)
        for n, part in enumerate(parts)
    )
    passing = shares @ np.concatenate([part.values[:, np.abs(whole.distance).argmin()] for part in parts])
    high = np.flatnonzero(bound >= 0.95 * passing.min())
    near = slice(max(high[0] - 2, 0), high[-1] + 3)
    values = np.vstack([part.values[:, near] for part in parts])
    sides = np.vstack([part.at_breaks for part in parts])
    smooth = None if whole.smooth is None else whole.smooth[near]
    blocks = np.array_split(shares, len(shares) * values.shape[1] // _SAMPLES_AT_ONCE + 1)
    return np.concatenate(
        [TimeHistory(whole.distance[near], b @ values, b @ sides, smooth).highest() for b in blocks if len(b)]
    )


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
