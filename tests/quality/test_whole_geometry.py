"""Gauge, alignment, cant and curves. Expected values are the tables' own figures, or come from the planted shapes."""

import io

import numpy as np
import openpyxl
import pytest
from pytest import approx

from tests import curved_lines, made_up, planted_geometry
from tests.curved_lines import GAUGE
from tests.planted_geometry import KINDS, PLACES, TABLES, check, is_found, plant
from tests.recordings import upload
from tests.solving import codes, refusal

INCH, MPH, KMH = 0.0254, 0.44704, 1 / 3.6
X = np.arange(0, 1400.1, 0.5)


def corners(radius, cant, ramp=120):
    return np.array(
        [[0, 400 - ramp, 400, 900, 900 + ramp, 1400], *np.outer([1 / radius, cant], [0, 0, 1, 1, 0, 0])]
    )


def curve(radius=800, cant=0.11, ramp=120, roughness=0.2e-3):
    """With an arc from 400 to 900 m."""
    return curved_lines.recorded(np.random.default_rng(1), X, corners(radius, cant, ramp), roughness)


def with_gauge(line, *spots):
    """Each of the ``spots`` is a place and the departure from standard gauge there."""
    line.channels["gauge"] = GAUGE + 1e-5 * np.sin(X) - sum(made_up.dip(X, *spot, 10) for spot in spots)
    return line


def kinds_of(result):
    return [(one["parameter"], one["grade"]) for one in result["defects"]]


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("seed", range(4))
def test_designed_track_without_defects_is_clear(table, seed):
    result = check(line := curved_lines.line(seed), table)
    assert result["verdict"]["state"] == "clear", result["verdict"]["text"]
    assert not (result["defects"] or result["recording_faults"] or result["restrictions"])
    assert [(1 / one["radius"], one["cant"]) for one in result["curves"]] == [
        approx((abs(curvature), abs(cant)), rel=0.02) for *_, curvature, cant in line.arcs
    ]


@pytest.mark.parametrize("table", TABLES)
def test_each_kind_of_defect_is_found_on_straights_in_curves_and_in_transitions(table):
    counts = planted_geometry.score([7], table)
    assert all(counts[f"found {where}"] == counts[f"planted {where}"] > 0 for where in PLACES)
    assert not counts["false"]


@pytest.mark.parametrize("table", TABLES)
def test_a_line_that_is_mirrored_or_run_the_other_way_has_the_same_defects(table):
    line = curved_lines.line(3)
    kinds = [kind for kind, (_, sizes) in KINDS.items() if table in sizes]
    places = sorted(place for where in PLACES for place in line.places[where])[1:]
    for kind, place in zip(kinds, places, strict=False):
        plant(line, kind, place, table)

    def defects(line, place=lambda x: x, swapped=False):
        other = {"left": "right", "right": "left"} if swapped else {}
        found = sorted(
            check(line, table)["defects"], key=lambda one: (one["parameter"], place(one["chainage"]))
        )
        words = [(one["parameter"], one["grade"], other.get(one["rail"], one["rail"])) for one in found]
        return words, [abs(one["value"]) for one in found], [place(one["chainage"]) for one in found]

    words, values, chainages = defects(line)
    assert {name for name, *_ in words} >= set(kinds)
    falling = curved_lines.Line(line.x[::-1], {name: one[::-1] for name, one in line.channels.items()})
    for found in (
        defects(line.mirrored(), swapped=True),
        defects(line.backward(), lambda x: line.x[-1] - x, swapped=True),
        defects(falling),
    ):
        # A twist is as large into a low spot as out of it, so either may be listed.
        assert found == (words, approx(values, abs=1e-4), approx(chainages, abs=4))


def test_a_curve_has_its_deficiency_and_its_highest_speed():
    (found,) = check(curve(), "en-13848")["curves"]
    assert (found["start"], found["end"]) == approx((400, 900), abs=8)
    assert found["cant_deficiency"] == approx(11.8e-3 * 120**2 / 800 - 0.11, abs=1e-3)
    assert found["max_speed"] == approx(KMH * np.sqrt((110 + 153) * 800 / 11.8), rel=3e-3)


@pytest.mark.parametrize(("trains", "allowed"), [("passenger", 153), ("freight", 130)])
def test_a_curve_that_is_too_fast_is_restricted_to_its_own_speed(trains, allowed):
    result = check(curve(), "en-13848", speed="140 km/h", trains=trains)
    assert kinds_of(result) == [("cant_deficiency", "immediate")]
    (slow,) = result["restrictions"]
    assert slow["speed"] == approx(KMH * np.sqrt((110 + allowed) * 800 / 11.8), rel=3e-3)
    assert slow["start"] < 400 and slow["end"] > 900


def test_a_us_curve_goes_by_its_degrees_and_its_unbalance():
    line = curve(1746.4 / 2, 4 * INCH)
    for unbalance, more in ((3, {}), (5, {"max_cant_deficiency": "5 in"})):
        (found,) = check(line, "fra", **more)["curves"]
        assert found["max_speed"] == approx(MPH * np.sqrt((4 + unbalance) / (0.0007 * 2)), rel=3e-3)


def test_a_high_deficiency_is_not_clear_under_limits_that_have_none_on_it():
    result = check(curve(), speed="160 km/h")
    assert (
        result["verdict"]["state"] == "incomplete"
        and "cant deficiency of up to 26" in result["verdict"]["text"]
    )
    limited = check(curve(), speed="160 km/h", max_cant_deficiency="150 mm")
    assert kinds_of(limited) == [("cant_deficiency", "immediate")]


def test_too_much_cant_and_cant_to_the_wrong_side_are_found():
    assert ("cant", "immediate") in kinds_of(check(curve(600, 0.19, 200), "en-13848"))
    line = curved_lines.line(2)
    start, end, curvature, cant = line.arcs[0]
    line.channels["cross_level"][line.x < line.places["straight"][1]] *= -1
    first = check(line, "en-13848")["curves"][0]
    assert first["adverse"] and start < (first["start"] + first["end"]) / 2 < end
    assert first["cant_deficiency"] == approx(11.8e-3 * 120**2 * abs(curvature) + abs(cant), abs=2e-3)


def test_without_curvature_the_curves_come_from_the_versine_or_else_the_cant():
    line = curved_lines.on_chord(curve(), corners(800, 0.11), 10)
    survey = line.survey(["curvature"]) | {"alignment_chord": "10 m"}
    result = check(line, survey=survey)
    assert (result["curves_from"], result["defects"]) == ("alignment", [])
    assert result["curves"][0]["radius"] == approx(800, rel=0.02)
    result = check(curve(), "en-13848", without=["curvature"])
    assert (result["curves_from"], result["curves"][0]["radius"], result["defects"]) == ("cant", None, [])
    assert result["verdict"]["state"] == "incomplete" and "cant deficiency" in result["verdict"]["text"]


def test_a_versine_that_is_not_called_one_is_not_judged_as_an_alignment():
    result = check(curved_lines.on_chord(curve(), corners(800, 0.11), 10))
    assert result["verdict"]["state"] == "incomplete" and not result["defects"]
    assert any("alignment_chord" in one["reason"] for one in result["not_judged"])


def test_a_radius_that_is_given_only_in_the_curves_makes_none_between_them():
    line = curved_lines.line(1)
    line.channels["curvature"][np.abs(line.channels["cross_level"]) < 0.004] = np.nan
    assert len(check(line)["curves"]) == len(line.arcs)


def test_us_alinement_is_the_departure_from_nine_offsets():
    """A sharp kink of size h gives offsets of h, and −h/2 half a chord to each side, whose mean is 0."""
    line = curve(1000, roughness=1e-5)
    line.channels["alignment_left"] -= made_up.dip(X, 650, 0.8 * INCH, 6)
    (defect,) = check(line, "fra")["defects"]
    assert (defect["value"], defect["limit"]) == approx((0.8 * INCH, 0.5 * INCH), rel=0.01)
    assert (defect["rail"], defect["permitted_class"]) == ("left", 4)


@pytest.mark.parametrize(
    ("departure", "grade", "permitted"),
    [(0.013, "alert", 120), (0.034, "immediate", 40), (0.036, "immediate", 0), (-0.0095, "immediate", 80)],
)
def test_the_gauge_is_graded_and_permits_a_speed(departure, grade, permitted):
    result = check(with_gauge(curve(), (1200, departure)))
    (defect,) = result["defects"]
    assert (defect["parameter"], defect["grade"]) == (
        "wide_gauge" if departure > 0 else "narrow_gauge",
        grade,
    )
    assert (defect["value"], defect["permitted_speed"]) == approx((departure, permitted * KMH), abs=2e-5)
    assert [one["speed"] for one in result["restrictions"]] == approx([permitted * KMH] * (permitted < 120))


def test_the_gauge_may_be_given_as_its_departure():
    line = with_gauge(curve(), (1200, 0.034))
    whole, line.channels["gauge"] = check(line)["defects"], line.channels["gauge"] - GAUGE
    assert [one["value"] for one in check(line)["defects"]] == approx([one["value"] for one in whole])


def test_the_mean_gauge_is_judged_only_off_the_sharp_curves():
    def with_tight_stretch(place):
        line = with_gauge(curve())
        line.channels["gauge"] -= 0.0036 * np.interp(np.abs(X - place), [80, 100], [1, 0])
        return [kind for kind, _ in kinds_of(check(line, speed="160 km/h"))]

    assert "mean_gauge" in with_tight_stretch(1220) and "mean_gauge" not in with_tight_stretch(650)


def test_restrictions_that_meet_are_one_with_the_lowest_speed():
    line = with_gauge(curve(), (100, 0.034), (180, 0.036), (1200, 0.034))
    found = check(line, restriction_margin="60 m")["restrictions"]
    assert [(one["start"], one["end"], one["speed"], one["defect_count"]) for one in found] == [
        approx((40, 240, 0, 2), abs=4),
        approx((1140, 1260, 40 * KMH, 1), abs=4),
    ]


def test_unloaded_track_has_its_own_twist_on_6_m():
    line = curve(roughness=1e-5)
    line.channels["cross_level"] += made_up.dip(X, 1200, 0.012, 12)

    def twists(**more):
        found = check(line, survey=line.survey() | more)["defects"]
        return [(one["grade"], one["limit"]) for one in found if one["parameter"] == "twist"]

    assert twists(level_loaded=False) == [("intervention", approx(0.011))]
    assert twists(level_loaded=True) == [("alert", approx(0.009))]


@pytest.mark.parametrize(("radius", "grade"), [(300, "immediate"), (800, "intervention")])
def test_twist_has_a_lower_limit_in_a_sharp_curve_with_a_high_cant(radius, grade):
    line = curve(radius, 0.14, roughness=1e-5)
    line.channels["cross_level"] += made_up.dip(X, 650, 0.0195, 6)
    assert kinds_of(check(line, "en-13848", speed="70 km/h")) == [("twist", grade)]


def test_another_gauge_is_never_judged_by_a_table_for_standard_gauge():
    line = curve()
    line.channels["gauge"] += 1.067 - GAUGE - made_up.dip(X, 1200, 0.02)
    request = TABLES["trafikverket"] | {"survey": line.survey(), "nominal_gauge": "1067 mm"}
    assert refusal("geometry-check", request).field == "limits"
    untold = check(line)
    assert not untold["defects"] and any("nominal_gauge" in one["reason"] for one in untold["not_judged"])
    own = check(
        line, nominal_gauge="1067 mm", limits={"rows": [{"parameter": "wide_gauge", "alert": "1082 mm"}]}
    )
    assert is_found(own, "wide_gauge", 1200) and own["defects"][0]["limit"] == approx(0.015)
    assert own["curves"][0]["cant_deficiency"] == approx(
        1.132 * (120 * KMH) ** 2 / 9.81 / 800 - 0.11, abs=1e-3
    )


def test_one_channel_is_enough_and_the_rules_that_were_not_judged_are_listed():
    line = with_gauge(curve(), (1200, 0.04))
    result = check(line, "en-13848", survey={"chainage": X, "gauge": line.channels["gauge"]})
    assert kinds_of(result) == [("wide_gauge", "immediate")] and ("not_judged", "limits") in codes(result)
    listed = " ".join(one["parameter"] for one in result["not_judged"]).lower()
    assert all(words in listed for words in ("level", "alignment", "twist", "cant deficiency", "mean gauge"))


def test_each_section_has_the_deviation_of_every_channel():
    line, wave = curve(roughness=1e-6), 1e-3 * np.sqrt(2) * np.sin(2 * np.pi * X / 10)
    for name, size in (
        ("alignment_left", 0.3),
        ("alignment_right", 0.6),
        ("gauge", 0.8),
        ("cross_level", 0.5),
    ):
        line.channels[name] += size * wave
    section = check(line)["sections"][3]
    found = [1e3 * section[f"{name}_deviation"] for name in ("alignment", "gauge", "cross_level")]
    assert found == approx([0.6, 0.8, 0.5], rel=0.01)


def test_the_chart_has_a_lane_for_each_channel_and_the_workbook_every_table(tmp_path):
    columns = with_gauge(curve(), (1200, 0.034)).columns()
    result = upload(tmp_path, columns, limits="trafikverket", speed="120 km/h")
    result.save(tmp_path / "chart.svg")
    chart = (tmp_path / "chart.svg").read_text("utf-8")
    lanes = ("Level, left", "Alignment, right", "Cross level", "Twist", "Gauge", "Cant", "Curvature", "Speed")
    assert [lane for lane in lanes if f">{lane}" not in chart] == []
    result.save(tmp_path / "book.xlsx")
    book = openpyxl.load_workbook(io.BytesIO((tmp_path / "book.xlsx").read_bytes()))
    assert {"Defects", "Sections", "Curves", "Restrictions"} <= set(book.sheetnames)
    assert "at most 40 km/h, for wide gauge of 34 mm" in str(result)


def test_a_line_assessment_says_that_it_is_vertical(tmp_path):
    columns = {
        heading: values[-300:] for heading, values in with_gauge(curve(), (1320, 0.04)).columns().items()
    }
    train = {"track": "dutch-ballasted", "wheels": [{"load": "100 kN"}], "speed": "120 km/h"}
    verdict = upload(tmp_path, columns, "line-assessment", limits="trafikverket", **train).verdict
    assert verdict.state == "incomplete" and "vertical" in verdict.text
    assert "gauge" in " ".join(verdict.not_judged)
