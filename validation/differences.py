"""The figures in the page's prose. Each function yields names and values, and the template rounds them."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np

import permway
from permway import Rail, Spring, Track, TwoLayer, Wheel, Zone
from tests import papers
from tests.independent.finite_elements import Model
from tests.solving import solve
from tests.tracks import DUTCH, KMH, NATONI, NATONI_SOFT, NATONI_STIFF, with_support
from validation import comparisons, sadri
from validation.comparisons import P, dip

GRAVITY, MPH = 9.81, 0.44704
STIFF_PAD = Path(__file__).parents[1] / "examples" / "design-loads" / "stiff-pad.json"


def natoni():
    yield "gap", 1e3 * comparisons.over_missing(NATONI_STIFF, 3)["deflection"][0]
    # The elements take two springs in series, so each is twice as stiff as his one.
    twice = 2 * NATONI_STIFF.modulus * 0.6
    nine = [TwoLayer(twice, 100, twice)] * 9
    elements = Model(NATONI_STIFF.rail, 0.6, [*nine, None, None, None, *nine], per_bay=2)
    yield "gap_elements", 1e3 * P * abs(elements.receptance(6.0, 0.0))

    stiffer = replace(NATONI_SOFT.rail, bending_stiffness=2 * NATONI_SOFT.rail.bending_stiffness)
    for name, beyond in (("step", NATONI_STIFF), ("crossing", replace(NATONI_SOFT, rail=stiffer))):
        found = permway.transition(NATONI_SOFT, [Zone(0, beyond)], P, 160 * KMH)
        (edge,) = found.boundaries
        yield name, found.max_acceleration
        yield f"{name}_hand", edge.estimate.max_acceleration
        yield f"{name}_edge", 1e3 * edge.deflection
        yield f"{name}_edge_hand", 1e3 * edge.estimate.deflection

    tonne = {"speed": 160 * KMH, "moving_mass": 1000}
    gap = comparisons.worked_gap(**tonne)
    yield "moving", gap.moment_ratio * gap.dynamic_factor
    yield "moving_published", gap.moment_ratio * gap.dynamic_factor_published
    yield "tonnes", (papers.NATONI_GAP["dynamic"] / gap.moment_ratio - 1) / (gap.dynamic_factor_published - 1)

    for name, track in NATONI.items():
        over = permway.discrete_supports(track, [Wheel(4.8, P)], 18).under_wheels["deflection"][0]
        yield f"sag_{name}", 1e3 * (comparisons.over_missing(track, 0)["deflection"][0] - over)
        gap = permway.unsupported_gap(track, P, papers.NATONI_GAP["length"], **tonne)
        yield f"moving_{name}", gap.moment_ratio * gap.dynamic_factor
        supports = permway.discrete_supports(track, [Wheel(0, P), Wheel(1.8, P)]).supports
        yield f"share_{name}", supports["reaction"][supports["index"] == 0][0] / 1e3
        yield f"uplift_{name}", permway.zimmermann(track, [Wheel(0, P)]).uplift_pressure / 1e3

    one, two = (permway.zimmermann(NATONI_STIFF, comparisons.BOGIE[:n]).max_moment for n in (1, 2))
    yield "bogie_moment", two / one - 1


def giannakos():
    given, read = papers.GIANNAKOS_DIP, papers.GIANNAKOS_READINGS
    load, stiffness, mass = given["load"], given["track_stiffness"], given["track_mass"]
    reach = given["depth"] * given["unsprung_mass"] / (given["unsprung_mass"] + mass)
    worked, short = dip(), dip(length=1.0)

    def added(found):
        return found.max_wheel_load / load - 1

    def equation_23(deflection, acceleration):
        return (stiffness * deflection - mass * GRAVITY * acceleration) / load

    history = worked.history()
    z, force = (
        np.interp(read["place"] * given["length"], history["x"], history[name])
        for name in ("deflection", "force")
    )
    acceleration = (stiffness * z - force) / mass / GRAVITY
    yield "share", added(worked)
    yield "amplification", worked.in_defect.amplification
    yield "share_read", equation_23(read["amplification"] * reach, read["acceleration"])
    yield "share_exact_deflection", equation_23(z, read["acceleration"])
    yield "share_exact", equation_23(z, acceleration)
    yield "acceleration", acceleration

    omega, n, phase = (
        2 * np.pi * given["speed"] / given["length"],
        worked.period_ratio,
        2 * np.pi * read["place"],
    )
    equation_21b = reach / 2 * omega**2 / (1 - n**2) * (np.cos(phase) - n**2 * np.cos(n * phase))
    yield "acceleration_equation", abs(equation_21b) / GRAVITY

    # By his eq. 13 the moving mass falls with the cube root of the track's stiffness.
    doubled = {"track_stiffness": 2 * stiffness, "track_mass": mass / 2 ** (1 / 3)}
    yield "share_stiffer", added(dip(**doubled))
    yield "short", added(short)
    yield "short_stiffer", added(dip(length=1.0, **doubled))
    yield "deflection", 1e3 * worked.in_defect.max_deflection
    yield "deflection_stiffer", 1e3 * dip(**doubled).in_defect.max_deflection
    yield "force_in", short.in_defect.max_force / 1e3
    yield "force_after", short.after_defect.max_force / 1e3

    def on(support):
        return Track(Rail(papers.GIANNAKOS_RAIL, 60), 0.6, Spring(support))

    yield "static", 1e3 * worked.static_deflection
    yield "static_slip", 1e3 * load / on(stiffness).stiffness
    yield "deflection_share", worked.in_defect.max_deflection / worked.static_deflection
    for name, pad in zip(("low", "high"), papers.GIANNAKOS_PADS, strict=True):
        yield f"stiffness_{name}", on(1 / sum(1 / k for k in (pad, *papers.GIANNAKOS_LAYERS))).stiffness / 1e6


def seat_loads():
    lines = ["| | French | German | AREMA | Giannakos |", "|---|--:|--:|--:|--:|"]
    example = json.loads(STIFF_PAD.read_text("utf-8"))
    for speed, surface in ((200, "unground"), (140, "unground"), (140, "ground")):
        found = solve("design-loads", example | {"speed": speed * KMH, "rail_surface": surface})["methods"]
        loads = (
            f"{found[name]['rail_seat_load'] / 1e3:.0f}"
            for name in ("french", "german", "arema", "giannakos")
        )
        lines.append(f"| {speed} km/h, {surface} rail | {' | '.join(loads)} |")
    return "\n".join(lines)


def el_sibaie():
    track = papers.aar_track(2200)
    critical = permway.kelvin_resistance(track, 450, 0.1, P, 1).critical_speed
    theta = np.pi / 1000 * np.arange(1, 100_001)  # As under exhibit 3.
    for name, alpha, beta in (("misprint", 0.08, 0.6), ("last", 0.1, 1)):
        yield name, permway.kelvin_resistance(track, 450, beta, P, alpha * critical).series_factor
        terms = theta**2 / ((theta**4 - 4 * alpha**2 * theta**2 + 4) ** 2 + (8 * alpha * beta * theta) ** 2)
        yield f"{name}_series", 64 / 1000 * terms.sum()

    def at_100_mph(psi, mass):
        return permway.kelvin_resistance(papers.aar_track(psi), mass, 0.25, P, 100 * MPH)

    tested = [at_100_mph(psi, weight * papers.POUND / papers.INCH) for psi, weight in papers.EXHIBIT_12]
    yield "alpha_low", min(one.speed_ratio for one in tested)
    yield "alpha_high", max(one.speed_ratio for one in tested)
    yield "simplified", max(1 - one.resistance_simplified / one.resistance for one in tested)
    yield (
        "alpha_rail",
        max(at_100_mph(psi, track.rail.mass_per_length).speed_ratio for psi, _ in papers.EXHIBIT_12),
    )

    for suffix, within in (("", np.inf), ("_near", 10)):
        ratios = []
        for name, (_, natural, damping, _) in papers.EXHIBIT_13.items():
            fit, curve = comparisons.fitted(name, within)
            ratios.append((fit.damping_ratio / damping, curve.natural_frequency / natural))
        yield from zip((f"damping{suffix}", f"frequency{suffix}"), 1 - np.mean(ratios, axis=0), strict=True)


def sadri_and_steenbergen():
    for name, stiffness in (("narrow_low", 60e6), ("narrow_high", 40e6)):
        yield name, sadri.energy(with_support(DUTCH, ballast_stiffness=stiffness), 250)

    theirs, ours = sadri.printed("ballast")[:, 0], sadri.computed("ballast", 1.0)[:, 0]
    yield "stiff_slow", 1 - ours[0] / theirs[0]
    yield "stiff_fast", 1 - ours[2] / theirs[2]
    yield "flank_speed", next(v for v in np.arange(140, 155, 0.5) if sadri.energy(sadri.STIFF, v) > theirs[1])

    def shortfalls(shear):
        """Without the least of two rows, which are the stiff ballast and the 60E1 rail."""
        found = {name: 1 - sadri.computed(name, shear) / sadri.printed(name) for name in sadri.VARIED}
        found |= {name: found[name][:, 1] for name in ("ballast", "rail")}
        return np.concatenate([values.ravel() for values in found.values()])

    for suffix, shear in (("", 1.0), ("_trial", 0.9)):
        yield f"mean{suffix}", shortfalls(shear).mean()
        yield f"flank{suffix}", sadri.energy(sadri.sheared(sadri.STIFF, shear), 140)
        yield f"pinned{suffix}", permway.pinned_pinned_frequency(sadri.sheared(DUTCH, shear))
    yield "worst", shortfalls(1.0).max()
    yield "heavy_rail", np.mean(sadri.computed("rail", 1.0)[:, 0] / sadri.printed("rail")[:, 0]) - 1
    yield "figure_2", permway.moving_wheel(DUTCH, P, 200 * KMH, sadri.MASS).dissipated_energy


def tran():
    found = comparisons.two_missing_blocks()
    yield "overload", found.max_reaction_ratio - 1
    yield "stepped", max(comparisons.OPENSEES["max_reaction"]) / found.reference["max_reaction"] - 1
    yield "sound", 1e3 * found.reference["max_deflection"]


def rolland():
    ratios = [comparisons.rolland_mobility(name) / printed for name, printed in papers.ROLLAND.items()]
    yield "millionths", 1e6 * np.abs(np.array(ratios) - 1).max()


# By their names in the template.
FIGURES = {
    "natoni": natoni,
    "dip": giannakos,
    "kelvin": el_sibaie,
    "sadri": sadri_and_steenbergen,
    "blocks": tran,
    "rolland": rolland,
}
