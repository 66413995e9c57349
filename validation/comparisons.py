"""Each function yields rows of a name, a published or outside value, and ours."""

from dataclasses import replace

import numpy as np

import permway
from permway import MISSING, Spring, Wheel, Zone
from permway.static.zimmermann import first_zeros
from tests import papers
from tests.independent.finite_elements import Model
from tests.papers import row
from tests.tracks import (
    BLOCK_SLAB,
    DUTCH_EULER,
    KMH,
    NATONI,
    NATONI_SOFT,
    NATONI_STIFF,
    ROLLAND_TRACKS,
)
from validation import sadri

P, BOGIE = 100e3, [Wheel(0, 100e3), Wheel(3, 100e3)]
# From benchmarks.opensees.peaks with 62 sleepers, the gap at 40 and 41, and a step of 5 mm.
OPENSEES = {"max_deflection": (2.61351e-3, 2.53424e-3), "max_reaction": (51288.4, 48693.3)}


def natoni_wheel():
    """One wheel of 100 kN on his soft (20 MN/m³) and stiff (200 MN/m³) track.

    The tests check all twelve rows of table 2.
    """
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


def over_missing(track, n):
    """Natoni's rail on 18 sleepers, with the wheel in the middle of a bay from which n more are missing."""
    gone = dict.fromkeys(range(9, 9 + n), MISSING)
    return permway.discrete_supports(track, [Wheel(5.1 + 0.3 * n, P)], 18 + n, gone).under_wheels


def natoni_gaps():
    """Table 4, for a wheel in the middle of a gap."""
    for name, track in NATONI.items():
        for n in range(4):
            discrete, gap = over_missing(track, n), permway.unsupported_gap(track, P, 0.6 * n)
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


def worked_gap(**moving):
    track = replace(NATONI_SOFT, support=Spring(0.6 * papers.NATONI_GAP["modulus"]))
    return permway.unsupported_gap(track, P, papers.NATONI_GAP["length"], **moving)


def natoni_text():
    (edge,) = permway.transition(NATONI_SOFT, [Zone(0, NATONI_STIFF)], P, 160 * KMH).boundaries
    yield (
        "Table 3: deflection on a tenfold step over that of the soft track",
        0.345902,
        edge.deflection * NATONI_SOFT.stiffness / P,
    )
    gap = worked_gap()
    yield (
        "Worked gap of 1.2 m: moment over that of plain track",
        papers.NATONI_GAP["static"],
        gap.moment_ratio,
    )
    yield "The same: stress, MPa", 144.8, gap.stress / 1e6


def dip(**changes):
    """Giannakos's worked example."""
    return permway.isolated_defect(**papers.GIANNAKOS_DIP | changes)


def giannakos():
    """His dip. The paper gives its design loads only as a graph, so they are not compared here.

    The tests check the four methods against the paper's equations, in its own units.
    """
    short = dip(length=1.0)
    for ratio, printed in papers.GIANNAKOS_TABLE_1.items():
        length = ratio * papers.GIANNAKOS_DIP["speed"] * short.natural_period
        yield (
            f"Table 1: amplification at a period ratio of {ratio:.3g}",
            printed,
            dip(length=length).in_defect.amplification,
        )
    yield "Natural period, s", 0.026, short.natural_period
    yield "Critical speed for 1 m, km/h", 207.7, short.critical_speed / KMH


def el_sibaie_series():
    """Exhibit 3.

    The tests check all 42 entries, and S against quadrature up to four times the critical speed.
    """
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


def fitted(name, within=np.inf):
    """The fit to a series of exhibit 13, and its curve, from the readings this many Hz from resonance."""
    psi, natural, _, lags = papers.EXHIBIT_13[name]
    track, hertz = papers.aar_track(psi), papers.EXHIBIT_13_HERTZ[: len(row(lags))]
    near = np.abs(hertz - natural) <= within
    fit = permway.kelvin_fit(track, papers.FRAME_MASS, hertz[near], row(lags)[near])
    return fit, permway.kelvin_harmonic(
        track, fit.vibrating_mass_per_length, fit.damping_ratio, papers.FRAME_MASS, hertz
    )


def el_sibaie_fits():
    """Exhibit 23, from the nine series of exhibit 13.

    The track modulus is the mean of the report's upward and downward values, and the frame weighs 200 lb.
    One closed form replaces the report's eqs. 26 to 32.
    """
    for name, (_, natural, damping, _) in papers.EXHIBIT_13.items():
        fit, curve = fitted(name)
        yield (
            f"{name} lb: damping ratio (standard error {fit.damping_ratio_standard_error:.2f})",
            damping,
            round(fit.damping_ratio, 3),
        )
        yield f"{name} lb: natural frequency, Hz", natural, round(curve.natural_frequency, 1)


def sadri_peaks():
    for printed in (77.5, 155):
        peak = max(printed + np.arange(-3, 3.1, 0.5), key=lambda speed: sadri.energy(sadri.STIFF, speed))
        yield "Speed of a peak on 200 MN/m, km/h, to the nearest 0.5", printed, peak


def two_missing_blocks(count=18, **options):
    return permway.periodic_supports(BLOCK_SLAB, BOGIE, 160 * KMH, count, {8: MISSING, 9: MISSING}, **options)


def tran():
    found = two_missing_blocks()
    yield "Overload beside two missing blocks, %", 53, round(100 * (found.max_reaction_ratio - 1), 1)
    yield "Deflection over them, mm", 3.6, round(1e3 * found.max_deflection, 2)
    yield "Deflection of sound track, mm", 1.6, round(1e3 * found.reference["max_deflection"], 2)


def rolland_mobility(name):
    continuous = name.startswith("continuous")
    return permway.receptance(ROLLAND_TRACKS[name], papers.ROLLAND_HERTZ, continuous=continuous).mobility


def outside_solvers():
    """Rolland, OpenSeesPy, and time stepping by the finite elements in tests/independent/.

    The tests check Rolland's four tracks at 20 Hz and 3 kHz too. The OpenSeesPy values are recorded from
    the model in benchmarks/opensees.py.
    """
    for name, printed in papers.ROLLAND.items():
        ours = rolland_mobility(name)
        yield f"Rolland, {name}: mobility at 1,084 Hz, µm/(N·s)", printed[1] * 1e6, ours[1] * 1e6

    found = two_missing_blocks(60, tolerance=1e-5).supports
    for (name, values), (words, scale) in zip(
        OPENSEES.items(), (("deflection, mm", 1e3), ("load, kN", 1e-3)), strict=True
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
