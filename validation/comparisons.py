"""Each function yields rows of a name, a published or outside value, and ours."""

from dataclasses import replace

import numpy as np

import permway
from permway import MISSING, Wheel, Zone
from permway.static.zimmermann import first_zeros
from tests import papers
from tests.independent.finite_elements import Model
from tests.papers import row
from tests.tracks import (
    BLOCK_SLAB,
    DUTCH,
    DUTCH_EULER,
    KMH,
    NATONI,
    NATONI_SOFT,
    NATONI_STIFF,
    ROLLAND_TRACKS,
    with_support,
)

__all__ = [
    "el_sibaie_fits",
    "el_sibaie_series",
    "giannakos",
    "natoni_gaps",
    "natoni_transitions",
    "natoni_wheel",
    "outside_solvers",
    "sadri",
    "tran",
]
P, BOGIE = 100e3, [Wheel(0, 100e3), Wheel(3, 100e3)]


def natoni_wheel():
    for name, track in NATONI.items():
        zeros = {"soft": (0.97, 2.91), "stiff": (0.55, 1.64)}[name]
        for line, printed in zip(("moment", "deflection"), zeros, strict=True):
            yield f"{name}: first zero of the {line}, m", printed, first_zeros(track)[line]
        discrete = permway.discrete_supports(track, [Wheel(6.6, P)], 23).supports
        continuous, x = permway.zimmermann(track, [Wheel(0, P)]), 0.6 * np.arange(3)
        ours = {
            "discrete deflection": discrete["deflection"][11:] * 1e3,
            "continuous deflection": continuous.profile(x)["deflection"] * 1e3,
            "discrete share": discrete["reaction"][11:] / 1e3,
            "continuous share": np.interp(x, *continuous.sleepers.values()) / 1e3,
        }
        for column, printed in papers.NATONI_TABLE_2[name].items():
            unit = "%" if "share" in column else "mm"
            for place, theirs, value in zip(x, row(printed), ours[column], strict=False):
                yield f"{name}: {column} at {place:.1f} m, {unit}", theirs, value


def natoni_gaps():
    for name, track in NATONI.items():
        for n in range(4):
            gone = dict.fromkeys(range(9, 9 + n), MISSING)
            discrete = permway.discrete_supports(track, [Wheel(5.1 + 0.3 * n, P)], 18 + n, gone).under_wheels
            gap = permway.unsupported_gap(track, P, 0.6 * n)
            ours = (
                discrete["moment"][0] / 1e3,
                discrete["deflection"][0] * 1e3,
                gap.moment / 1e3,
                gap.deflection * 1e3,
            )
            for (column, printed), value in zip(papers.NATONI_TABLE_4[name].items(), ours, strict=True):
                yield (
                    f"{name}, {n} missing: {column}, {'kN·m' if 'moment' in column else 'mm'}",
                    row(printed)[n],
                    value,
                )


def natoni_transitions():
    step = permway.transition(NATONI_SOFT, [Zone(0, NATONI_STIFF)], P, 160 * KMH)
    (edge,) = step.boundaries
    yield (
        "Table 3: deflection on a tenfold step over that of the soft track",
        0.345902,
        edge.deflection * NATONI_SOFT.stiffness / P,
    )
    yield (
        "Acceleration at 160 km/h, m/s²: his hand method, and the exact path",
        edge.estimate.max_acceleration,
        step.max_acceleration,
    )
    doubled = replace(
        NATONI_SOFT, rail=replace(NATONI_SOFT.rail, bending_stiffness=2 * NATONI_SOFT.rail.bending_stiffness)
    )
    (edge,) = permway.transition(NATONI_SOFT, [Zone(0, doubled)], P, 160 * KMH).boundaries
    yield (
        "Edge of a level crossing, mm: his fictitious modulus, and the exact joint",
        edge.estimate.deflection * 1e3,
        edge.deflection * 1e3,
    )
    for name, printed in (("soft", 41.9), ("stiff", 30.6)):
        supports = permway.discrete_supports(NATONI[name], [Wheel(0, P), Wheel(1.8, P)]).supports
        yield (
            f"{name}: share under one wheel of a 1.8 m bogie, %",
            printed,
            supports["reaction"][supports["index"] == 0][0] / 1e3,
        )


def giannakos():
    def dip(length):
        wheel = {"unsprung_mass": 1000, "load": 112.5e3, "speed": 57.69, "depth": 1e-3}
        return permway.isolated_defect(track_stiffness=85.396e6, track_mass=426, length=length, **wheel)

    short = dip(1.0)
    for ratio, printed in papers.GIANNAKOS_TABLE_1.items():
        yield (
            f"Table 1: amplification at a period ratio of {ratio:.3g}",
            printed,
            dip(ratio * 57.69 * short.natural_period).in_defect.amplification,
        )
    yield "Natural period, s", 0.026, short.natural_period
    yield "Critical speed for 1 m, km/h", 207.7, short.critical_speed / KMH
    yield "Static deflection, mm", 0.606, short.static_deflection * 1e3
    yield (
        "Force from a 1 m dip, kN: in it, where he stops, and after it",
        short.in_defect.max_force / 1e3,
        short.after_defect.max_force / 1e3,
    )


def el_sibaie_series():
    track = papers.aar_track(2200)
    critical = permway.kelvin_resistance(track, 450, 0.1, P, 1).critical_speed
    for alpha in (0.02, 0.06, 0.08, 0.1):
        for beta, printed in zip(papers.EXHIBIT_3_DAMPING, row(papers.EXHIBIT_3[alpha]), strict=True):
            if beta in (0.1, 0.6, 1):
                yield (
                    f"S({alpha}, {beta:g})",
                    printed,
                    permway.kelvin_resistance(track, 450, beta, P, alpha * critical).series_factor,
                )


def el_sibaie_fits():
    for name, (psi, natural, damping, lags) in papers.EXHIBIT_13.items():
        track, hertz = papers.aar_track(psi), papers.EXHIBIT_13_HERTZ[: len(row(lags))]
        fit = permway.kelvin_fit(track, papers.FRAME_MASS, hertz, row(lags))
        curve = permway.kelvin_harmonic(
            track, fit.vibrating_mass_per_length, fit.damping_ratio, papers.FRAME_MASS, hertz
        )
        yield (
            f"{name} lb: damping ratio (standard error {fit.damping_ratio_standard_error:.2f})",
            damping,
            round(fit.damping_ratio, 3),
        )
        yield f"{name} lb: natural frequency, Hz", natural, round(curve.natural_frequency, 1)


def sadri():
    def energy(track, speed, mass=900):
        found = permway.moving_wheel_batch(
            track, P, speed * KMH, mass, tolerance=2e-4, outputs=["energy_per_damping"]
        )
        return round(1e4 * found["energy_per_damping"][0], 3)

    for speed, printed in ((80, 0.30), (140, 0.56), (250, 1.02)):
        yield f"Nominal track at {speed} km/h", printed, energy(DUTCH, speed)
    for name, printed, track in (
        ("ballast of 30 MN/m", 1.86, with_support(DUTCH, ballast_stiffness=30e6)),
        ("ballast of 200 MN/m", 0.26, with_support(DUTCH, ballast_stiffness=200e6)),
        ("pads of 30 MN/m", 0.47, with_support(DUTCH, pad_stiffness=30e6)),
        ("a spacing of 0.5 m", 0.83, replace(DUTCH, sleeper_spacing=0.5)),
        ("a spacing of 0.7 m", 1.23, replace(DUTCH, sleeper_spacing=0.7)),
        ("half sleepers of 50 kg", 0.97, with_support(DUTCH, sleeper_mass=50)),
        ("half sleepers of 202 kg", 1.05, with_support(DUTCH, sleeper_mass=202)),
    ):
        yield f"250 km/h with {name}", printed, energy(track, 250)
    stiff = with_support(DUTCH, ballast_stiffness=200e6)
    for printed in (77.5, 155):
        peak = max(printed + np.arange(-3, 3.1, 0.5), key=lambda speed: energy(stiff, speed))
        yield "Speed of a peak on 200 MN/m, km/h, to the nearest 0.5", printed, peak


def tran():
    found = permway.periodic_supports(BLOCK_SLAB, BOGIE, 160 * KMH, 18, {8: MISSING, 9: MISSING})
    yield "Overload beside two missing blocks, %", 53, round(100 * (found.max_reaction_ratio - 1), 1)


def outside_solvers():
    for name, printed in papers.ROLLAND.items():
        found = permway.receptance(
            ROLLAND_TRACKS[name], papers.ROLLAND_HERTZ, continuous=name.startswith("continuous")
        )
        yield f"Rolland, {name}: mobility at 1,084 Hz, µm/(N·s)", printed[1] * 1e6, found.mobility[1] * 1e6

    # From benchmarks.opensees.peaks with 62 sleepers, the gap at 40 and 41, and a step of 5 mm.
    stepped = {"max_deflection": (2.61351e-3, 2.53424e-3), "max_reaction": (51288.4, 48693.3)}
    found = permway.periodic_supports(
        BLOCK_SLAB, BOGIE, 160 * KMH, 60, {8: MISSING, 9: MISSING}, tolerance=1e-5
    ).supports
    for (name, values), (words, scale) in zip(
        stepped.items(), (("deflection, mm", 1e3), ("load, kN", 1e-3)), strict=True
    ):
        for side, index, value in zip(("before", "after"), (7, 10), values, strict=True):
            yield (
                f"OpenSeesPy, block {side} two missing ones: {words}",
                value * scale,
                found[name][index] * scale,
            )

    wheel = permway.moving_wheel(DUTCH_EULER, P, 120 * KMH, 900, tolerance=1e-4)
    model = Model(DUTCH_EULER.rail, 0.6, [DUTCH_EULER.support] * 61, per_bay=6)
    run = model.roll([Wheel(0, P)], 120 * KMH, 5, 28, 0.002, 900, wheel.contact_stiffness)
    settled = (run.position > 22.8) & (run.position < 24)
    yield "Time stepping, wheel at 120 km/h: energy, J", run.ballast_energy[38], wheel.dissipated_energy
    yield "The same: contact force, kN", run.contact_force[settled].max() / 1e3, wheel.max_contact_force / 1e3
    yield "The same: rail seat load, kN", run.pad_force[:, 38].max() / 1e3, wheel.max_rail_seat_load / 1e3
