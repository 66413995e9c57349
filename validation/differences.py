"""Why permway differs from each paper: the working behind the conclusions on the page.

Each function yields names and values. The template rounds those that it quotes, and values.md lists them all.
A reason is "shown" if a calculation or the paper's own equations bear it out, and "likely" if it only fits.
"""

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
from validation.tabulating import Table

GRAVITY, MPH = 9.81, 0.44704
STIFF_PAD = Path(__file__).parents[1] / "examples" / "design-loads" / "stiff-pad.json"


def natoni():
    """Natoni's standing wheels.

    - Table 4. With three sleepers missing from the stiff track he has 2.429 mm, and we have ``gap``. Shown:
      separate finite elements give ``gap_elements``, and his moments agree with ours. Likely: a slip in the
      last step of his appendix A, which turns moments into a deflection. We could not reproduce his values.
    - Sag between sleepers. He has the rail 0.161 mm lower at mid-span on soft track and 0.025 mm on stiff,
      against ``sag_*``. Shown: his values are differences between entries of table 4, and carry its error.
    - Figure 22. He notes that the width of a pad rounds off the peak of the moment over a sleeper. Our
      supports are points, so our moment there is on the high side. The text gives no number to check.
    - Figures 27 to 29. The text has no values, so we repeat his hand method at 160 km/h, for a tenfold
      ``step`` of stiffness and for the edge of a level ``crossing``. It gives ``*_hand``, in m/s². Shown: he
      draws one smooth polynomial through three points, and the exact path bends far more sharply. He also
      treats the stiffer rail as a stiffer bed, which deflects the edge by ``crossing_edge_hand`` instead of
      ``crossing_edge``, in mm. Both paths leave out the wheel's mass.
    - Figure 32. His worked gap raises the moment 1.765 times, at a mass and speed that he does not state.
      For 1 t at 160 km/h we have ``moving``, and his formula ``moving_published``. Shown: the formula drops
      the ½ of his own cosine path. Likely: he took a far larger mass, as his formula needs ``tonnes``.
    - He says that this ratio grows as the track gets softer, and we have ``moving_soft`` and
      ``moving_stiff``. Shown: his own static ratio, 1 + λD/2, grows with stiffness.
    - A sleeper's share under a 1.8 m bogie. He has 41.9% on soft track and 30.6% on stiff, against
      ``share_*``. Shown: the two are swapped, as the sums from his table 2 confirm.
    - He says that the moment under a bogie is always below that under one wheel. With wheels 3 m apart on
      stiff track it is higher by the share ``bogie_moment``. Shown: his eq. 2 exceeds one wheel's moment
      when λ times the wheelbase is just above 5π/4.
    - Uplift. He has the track lift unless it weighs 3.4 to 6.0 kN/m, against ``uplift_*``. Shown: his
      condition drops the ½ of the line before it, Pλe^−π/2.
    """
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
    """His worked dip is 3.75 m long and 1 mm deep, under a wheel of 112.5 kN at 207.7 km/h.

    - Added load. He has 9.24% of the wheel load, and we have ``share``. Shown: he reads 0.19 from figure 4
      in place of the exact ``amplification``. His eq. 23 gives ``share_read`` from his readings,
      ``share_exact_deflection`` with the exact deflection, and ``share_exact`` with the exact
      acceleration too.
    - Figure 5. At 0.41 of the dip's length he has 0.233 g, and we have ``acceleration``. Shown: his own
      eq. 21b gives ``acceleration_equation``. We could not find how he came to his value.
    - He concludes that stiffer track lowers the added load. At twice the stiffness the worked dip goes from
      ``share`` to ``share_stiffer``, and a 1 m dip from ``short`` to ``short_stiffer``. Shown: the added
      ``deflection`` does fall, to ``deflection_stiffer`` mm, but eq. 23 multiplies it by the stiffness.
    - He computes the load only inside the dip. A 1 m dip adds ``force_in`` kN there, and ``force_after`` in
      the free vibration that follows.
    - Static deflection. He has 0.606 mm, and load over track stiffness is ``static``. Shown: he puts the
      track's stiffness in place of one support's, which gives ``static_slip``. The dip therefore adds
      ``deflection_share`` to the deflection, and not his 21.9%.
    - He states a track stiffness of 85.4 kN/mm, and his layers give ``stiffness_low`` to ``stiffness_high``.
      He refers to other papers for the calculation, so we cannot say why. We use his value.
    - Table 1 and the critical speed. Shown: he says that the table was measured on a graph, and he rounds
      the period.
    - Eq. 11b has a cube root where we have 3 × a square root. Shown: eq. 11a has the latter.
    """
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
    """Giannakos's figure 3, which cannot be checked.

    He has three methods below the cracking load of 125 to 130 kN, and his own in the failure range of 140
    to 170 kN. The text gives no wheel load, unsprung mass, pad or rail surface for the figure. STIFF_PAD has
    his ballast and subgrade, with our choice of the rest. No row matches his claim in full, and the seat
    loads depend heavily on that choice.
    """
    methods, rows = ("French", "German", "AREMA", "Giannakos"), []
    example = json.loads(STIFF_PAD.read_text("utf-8"))
    for speed, surface in ((200, "unground"), (140, "unground"), (140, "ground")):
        found = solve("design-loads", example | {"speed": speed * KMH, "rail_surface": surface})["methods"]
        loads = (found[name.lower()]["rail_seat_load"] / 1e3 for name in methods)
        rows.append((f"{speed} km/h, {surface} rail", *loads))
    return Table({"Case": "{}"} | dict.fromkeys(methods, "{:.0f}"), rows)


def el_sibaie():
    """El-Sibaie's Kelvin foundation.

    - Exhibit 3 has S(0.08, 0.6) = 1.001, and we have ``misprint``. Its column for β = 1 is all 1.000, where
      we fall to ``last``. Shown: the report's own series, eq. 14, sums to ``*_series``.
    - Exhibit 2 has α below 0.1 up to 100 mph, and its three tested tracks give ``alpha_low`` to
      ``alpha_high``. Likely: the exhibit counts the rail's mass alone, which gives at most ``alpha_rail``.
      With β = 0.25 the simplified resistance is low by at most the share ``simplified``.
    - Exhibit 23. On average our damping ratios are lower by the share ``damping``, and our natural
      frequencies by ``frequency``. The report matches its curves near resonance, and we fit all the
      frequencies. Shown in part: a fit within 10 Hz of resonance leaves ``*_near``. Likely: the rest is the
      coarse choice of β, which takes only four values in the exhibit.
    - Exhibits 4 to 6 cannot be checked, because the text gives no mass for the two tracks.
    """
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
    """Their moving wheel. Energies are over the ballast's damping, in 10⁻⁴ m²/s.

    - Table 1 has ballast of 40 to 60 MN/m. At 250 km/h that range gives ``narrow_low`` to ``narrow_high``,
      where table 2 has 0.26 to 1.86. Likely: table 2 is for 30 to 200 MN/m. The text names 200. We inferred
      30, and which entry belongs to which end of each range.
    - On 200 MN/m at 140 km/h table 2 has 0.24, and we have ``flank``. Shown: this speed is on the steep side
      of the resonance at 155 km/h, and we pass 0.24 by ``flank_speed``. At 80 and 250 km/h we are low by the
      shares ``stiff_slow`` and ``stiff_fast``.
    - In the rest of table 2, on the 54E1 rail, we are low by ``mean`` on average and by ``worst`` at most.
      Likely: the paper's rail is softer in shear. It states neither its steel constants nor its truncation.
      A tenth less shear stiffness gives ``*_trial``. This is not the whole reason, because on the 60E1 rail
      we are already high by ``heavy_rail``. We keep the usual steel.
    - The paper's pinned-pinned frequency is about 900 Hz, and ours is ``pinned``. Likely: shear again, as
      the trial gives ``pinned_trial``.
    - Figure 2 finds 15 sleepers enough, and our track is endless. The figure's axis runs from about 4.1 to
      4.6 J, and we have ``figure_2``. Table 2 suggests that the curve ends about ``mean`` above our value.
    """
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
    """Tran, Hoang, Foret and Duhamel's two missing blocks.

    - The paper's overload is 53%, and ours is ``overload``. Shown: OpenSeesPy gives ``stepped``. We do not
      know why the paper is higher.
    - The paper's sound track deflects by 1.6 mm, and ours by ``sound``. Likely: it was read from figure 5.
    - Eq. 24 has a slip of index, and eq. 25 one of sign. Shown: they contradict eqs. 19 and 20, from which
      they derive. The plain iteration diverges for long hanging zones and for stiff zones, so we use it only
      as a preconditioner.
    """
    found = comparisons.two_missing_blocks()
    yield "overload", found.max_reaction_ratio - 1
    yield "stepped", max(comparisons.OPENSEES["max_reaction"]) / found.reference["max_reaction"] - 1
    yield "sound", 1e3 * found.reference["max_deflection"]


def rolland():
    """The largest relative difference over Rolland's four tracks and three frequencies, in millionths."""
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
