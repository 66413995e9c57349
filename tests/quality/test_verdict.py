"""No false all-clear: what is past a limit fails, and what was not looked at is not passed."""

import numpy as np
import openpyxl
import pytest
from pytest import approx

from permway_analyses.line.renumbering import PLACES
from permway_analyses.registry import ANALYSES
from permway_client import Refused
from permway_models import paths
from permway_models.quantities import kinds
from tests import made_up
from tests.recordings import LEFT, OWN_LIMITS, RIGHT, X, sound, upload
from tests.solving import codes, solve

SEEDS = range(12)
TRAIN = {"track": "dutch-ballasted", "wheels": [{"load": "100 kN"}], "speed": "140 km/h"}
TWIST = {"twist": {"base": "3 m", "alert": "6 mm"}}


@pytest.mark.parametrize("seed", SEEDS)
def test_sound_track_is_clear_wherever_it_starts_and_with_a_few_readings_lost(seed, tmp_path):
    rng = np.random.default_rng(seed)
    columns = sound(seed, X[: rng.integers(500, len(X))] + rng.integers(200))
    columns[LEFT][rng.integers(len(columns[LEFT]), size=8)] = -999
    columns |= {"Speed (km/h)": 0 * columns[RIGHT] + 80, "Curvature (mm)": columns[RIGHT]}
    assert upload(tmp_path, columns).verdict.state == "clear"


@pytest.mark.parametrize("seed", SEEDS)
def test_a_defect_anywhere_fails(seed, tmp_path):
    rng, columns = np.random.default_rng(seed), sound(seed)
    place = [X[0] + 6, X[-1] - 6, *rng.uniform(X[0] + 6, X[-1] - 6, 10)][seed]
    depth = rng.choice([-1, 1]) * rng.uniform(14, 40)
    columns[[LEFT, RIGHT][seed % 2]] += made_up.dip(X, place, depth, rng.uniform(6, 12))
    for analysis, more in (("geometry-check", {}), ("line-assessment", TRAIN))[: 1 + (seed < 3)]:
        assert upload(tmp_path, columns, analysis, **more).verdict.state == "fails"


def spoil(columns, how, rng):
    length = int(rng.uniform(0.07, 0.97) * len(X))
    start = rng.choice([0, len(X) - length, rng.integers(len(X) - length)])
    own, rails = slice(start, start + length), [[LEFT], [RIGHT], [LEFT, RIGHT]][rng.integers(3)]
    for rail in rails:
        values = columns[rail]
        if how in ("empty", "sentinel", "dead", "stuck"):
            values[own] = {"empty": np.nan, "sentinel": -999, "dead": 0, "stuck": values[start]}[how]
        elif how == "off":
            values[:] = rng.choice([0, np.nan])
        elif how == "step":
            values[rng.integers(30, len(X) - 30) :] += 40
    if how == "no chainage":
        columns["Chainage (m)"][own] = np.nan
    if how == "sparse":
        return {heading: values[:: 4 + start % 8] for heading, values in columns.items()}
    return columns


@pytest.mark.parametrize(
    "how", ["empty", "sentinel", "dead", "stuck", "off", "step", "no chainage", "sparse"]
)
def test_a_spoilt_file_is_never_clear(how, tmp_path):
    states = []
    for seed in SEEDS:
        try:
            states.append(
                upload(tmp_path, spoil(sound(seed), how, np.random.default_rng(seed))).verdict.state
            )
        except Refused:
            states.append("refused")
    assert "clear" not in states and states.count("refused") < 4


@pytest.mark.parametrize(
    ("heading", "words"),
    [
        ("Gauge (mm)", "the recorded gauge"),
        ("Spurweite", "'Spurweite'"),
        ("LALIGN62", "'LALIGN62'"),
        ("左轨向(mm)", "the recorded alignment"),
        ("Ch7 (mm)", "'Ch7 (mm)'"),
        ("Twist (mm)", "'Twist (mm)'"),
        ("Twist 3 m (mm)", "the recorded twist"),
        ("Cross level (mm)", "the recorded cross level"),
    ],
)
def test_a_channel_without_a_limit_is_named(heading, words, tmp_path):
    columns = sound(0)
    verdict = upload(tmp_path, columns | {heading: columns[LEFT] / 2}).verdict
    assert verdict.state == "incomplete" and words in verdict.text


def test_a_limit_without_its_channel_and_a_rail_without_readings_are_named(tmp_path):
    columns = sound(0)
    assert upload(tmp_path, columns, limits=OWN_LIMITS | TWIST).verdict.not_judged == ["twist"]
    assert "gauge" in upload(tmp_path, columns, limits="trafikverket", speed=30).verdict.text
    del columns[RIGHT]
    assert upload(tmp_path, columns).verdict.not_judged == ["the right rail"]


def test_a_section_is_graded_only_on_what_was_read(tmp_path):
    columns = sound(0)
    columns[LEFT][X > 5100] = 0
    columns[RIGHT][X > 5400] *= 4
    for analysis, more in (("geometry-check", {}), ("line-assessment", TRAIN)):
        found = upload(tmp_path, columns, analysis, **more)
        assert [one["grade"] for one in found["sections"]] == ["none", None, "intervention"]
        assert "recording_fault" in [one.code for one in found.warnings]


def test_sections_past_their_limit_are_in_the_summary_and_the_csv(tmp_path):
    found = upload(tmp_path, sound(0), limits={"deviation": {"alert": "0.3 mm"}})
    assert found.verdict.text.startswith("Fails: 3 sections are past") and "Section 1" in found.summary()
    assert found.table()["parameter"] == ["deviation"] * 3 and found.table("defects")["rank"] == []


def test_a_defect_on_both_rails_gives_each():
    x = np.arange(0, 300, 0.25)
    survey = {"level_left": made_up.dip(x, 100, 0.007), "level_right": made_up.dip(x, 100, 0.012)}
    request = {"survey": survey | {"chainage": x, "level_band": "D1"}, "limits": OWN_LIMITS}
    (dip,) = solve("geometry-check", request)["defects"]
    assert (dip["value_left"], dip["value_right"]) == approx((-0.007, -0.012))
    assert (dip["rail"], dip["grade_left"], dip["grade_right"]) == ("both", "alert", "intervention")


@pytest.mark.parametrize(
    ("base", "size", "speed", "permitted"),
    [
        (3, 17, 160, 40),
        (3, 19, 160, 0),
        (3, 17, 250, 0),
        (3, 19, 30, 30),
        (3, 14, 160, 160),
        (6, 27, 200, 40),
    ],
)
def test_the_swedish_rule_for_a_twist_on_either_base(base, size, speed, permitted, tmp_path):
    columns = {"Chainage (m)": X} | {f"Twist {one} m (mm)": sound(one)[LEFT] / 4 for one in (3, 6)}
    columns[f"Twist {base} m (mm)"][600] = size
    columns[f"Twist {base} m (mm)"][[599, 601]] = size / 2
    found = upload(tmp_path, columns, limits="trafikverket", speed=f"{speed} km/h")
    assert found["defects"][0]["permitted_speed"] == approx(permitted / 3.6)
    assert found.table(units="metric")["speed (km/h)"] == [speed]


def curve(x):
    """A sag of 4,000 m radius, which is 45 mm on a chord of 124 ft and 6.5 mm below the mean of 25 m."""
    return ((x - 200).clip(0) ** 2 - (x - 400).clip(0) ** 2) / 8000 - 0.01 * x


def test_a_vertical_curve_is_no_defect_and_hides_none():
    x, rules = np.arange(0, 600, 0.5), {"limits": "fra", "track_class": 7}
    assert solve("geometry-check", rules | {"survey": {"chainage": x, "level": curve(x)}})["defects"] == []
    survey = {"chainage": x, "level": curve(x) + made_up.dip(x, 300, 0.03)}
    (dip,) = solve("geometry-check", rules | {"survey": survey})["defects"]
    assert dip["value"] == approx(-0.03, rel=0.02)


@pytest.mark.parametrize(("start", "chord"), [(150, False), (250, False), (150, True)])
def test_a_vertical_curve_is_no_dip_to_settle(start, chord):
    x = np.arange(start, 380.0)
    offsets = {"level": curve(x) - (curve(x - 5) + curve(x + 5)) / 2, "level_chord": 10}
    traffic = [{"wheels": [{"load": "80 kN"}], "unsprung_mass": 900, "speed": 30, "passages_per_day": 10}]
    request = {"track": "dutch-ballasted", "traffic": traffic, "duration": "1 month", "limit": "1 mm"}
    found = solve(
        "settlement", request | {"survey": {"chainage": x} | (offsets if chord else {"level": curve(x)})}
    )
    assert found["max_dip"] < 0.7e-3 and found["time_to_limit"] is None


def test_a_chord_says_what_it_cannot_see_and_makes_no_track_of_noise_there():
    x = np.arange(0, 2000, 0.25)
    noise = 0.3e-3 * np.random.default_rng(0).normal(size=len(x))
    survey = {"chainage": x, "level": noise + 0.3e-3 * np.sin(2 * np.pi * x / 3.15), "level_chord": 6}
    found = solve("geometry-check", {"survey": survey, "limits": OWN_LIMITS})
    assert ("blind_wavelengths", "survey.level_chord") in codes(found)
    assert found["verdict"]["state"] == "incomplete" and "of 3 m" in found["verdict"]["text"]
    assert max(one["level_deviation"] for one in found["sections"]) < 0.3e-3


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("columns", ["one", "two"])
def test_a_long_kilometre_keeps_its_track_and_moves_nothing_beyond_it(way, columns, tmp_path):
    """Kilometre 12 is 1,060 m long. There is a dip within the extra track, and one in a slow zone beyond it."""
    x = np.arange(12_800, 13_460, 0.5)
    read = sound(0, x)
    read[LEFT] += made_up.dip(x, 13_025, 20) + made_up.dip(x, 13_360, 24)
    km, metres = np.where(x < 13_060, [12 + 0 * x, x - 12_000], [13 + 0 * x, x - 13_060])
    one = {"Chainage (km+m)": [f"{a:.0f}+{b:06.1f}" for a, b in zip(km, metres, strict=True)]}
    placed = (one if columns == "one" else {"km": km, "m": metres}) | {LEFT: read[LEFT], RIGHT: read[RIGHT]}
    slow = [{"start": "13+280", "end": "13+320", "speed": "40 km/h"}]
    request = {"limits": "trafikverket", "speed": "160 km/h", "speeds": slow}
    found = upload(tmp_path, {name: cells[::way] for name, cells in placed.items()}, **request)
    inside, beyond = found["defects"]
    assert inside["chainage_as_written"] == "12+1025" and found["recording_faults"] == found["gaps"] == []
    assert (beyond["chainage"], beyond["speed"]) == approx((13_300, 40 / 3.6), abs=0.6)
    assert [one["start"] for one in found["sections"]] == [12_800, 13_000, 13_200]
    assert "13+300" in found.summary(start="13+250") and found.plot()


def test_a_bare_number_in_an_american_heading_is_its_chord(tmp_path):
    feet = np.arange(5000.0, 6000)
    offsets = 0.05 * np.sin(feet / 5) * (np.abs(feet - 5500) > 9) + made_up.dip(feet, 5500, 1.4, 20)
    columns = {
        "MP": feet // 5280,
        "MPFoot": feet % 5280,
        "LPROF62 (in)": offsets,
        "RPROF62 (in)": offsets / 2,
    }
    (dip,) = upload(tmp_path, columns, limits="fra", track_class=5)["defects"]
    assert (dip["value"], dip["chainage_as_written"]) == (approx(-1.4 * 0.0254), "1+0220")


def test_one_text_comes_first_everywhere_and_a_stretch_keeps_it(tmp_path):
    columns = sound(0)
    columns[LEFT] += made_up.dip(X, 5500, 20)
    found = upload(tmp_path, columns)
    text, zoom = found.verdict.text, {"start": "5000 m", "end": "5200 m"}
    assert found.summary().splitlines()[0].endswith(text) and text in found.summary(**zoom)
    page = found.save(tmp_path / "a.html", **zoom).read_text()
    assert (
        page.index(text) < page.index("Calculated by")
        and "only the stretch from 5000.0 m to 5200.0 m" in page
    )
    rows = openpyxl.load_workbook(found.save(tmp_path / "a.xlsx"))["Answer"].iter_rows(values_only=True)
    assert list(rows)[1][:2] == ("Verdict", text)


@pytest.mark.parametrize(
    "heading", ["Gauge deviation (mm)", "Gauge from nominal (mm)", "Versine", "Cant SD (mm)"]
)
def test_a_channel_is_known_whatever_else_its_heading_says(heading, tmp_path):
    columns = sound(0)
    assert upload(tmp_path, columns | {heading: columns[LEFT]}).verdict.not_judged == [
        f"the column {heading!r}"
    ]


@pytest.mark.parametrize("filled", ["with faint noise", "with a straight line"])
def test_a_rail_that_was_filled_in_is_not_passed(filled, tmp_path):
    columns, own = sound(0), (X > 5200) & (X < 5400)
    noise = 0.01 * np.random.default_rng(0).normal(size=own.sum())
    columns[LEFT][own] = noise if "noise" in filled else np.linspace(-2, 2, own.sum())
    assert "of the level of the left rail, which hardly moves" in upload(tmp_path, columns).verdict.text


def test_readings_that_were_left_out_and_may_be_a_defect_are_not_passed(tmp_path):
    columns = sound(0)
    columns[LEFT] = (columns[LEFT] + made_up.dip(X, 5300, 30, 10)).clip(-5)
    assert "end of its range" in upload(tmp_path, columns, limits={"level": {"alert": "6 mm"}}).verdict.text
    columns = sound(0)
    columns["Chainage (m)"][600:] -= 10
    assert "ran over itself" in upload(tmp_path, columns).verdict.text
    columns = sound(0, x := np.arange(5000, 5645, 0.5))
    columns[LEFT][x > 5605] = 3 * np.sin(x[x > 5605])
    assert "5600.0 m to 5800.0 m, which has too few readings" in upload(tmp_path, columns).verdict.text


def test_a_clear_verdict_says_how_much_was_not_read(tmp_path):
    columns = sound(0)
    columns[LEFT][100:136] = np.nan
    verdict = upload(tmp_path, columns).verdict
    assert verdict.state == "clear" and "3.0% of a channel's length was not read" in verdict.text


def test_a_long_sag_is_not_taken_for_design():
    x = np.arange(0, 600, 0.5)
    survey = {"chainage": x, "level": made_up.dip(x, 300, 0.15, 100)}
    sag = solve("geometry-check", {"limits": "fra", "track_class": 6, "survey": survey})["defects"][0]
    assert sag["value"] == approx(-0.15 * np.sin(np.pi * 62 * 0.3048 / 100) ** 2, rel=0.01)


def test_a_chainage_in_a_long_kilometre_can_be_typed_back(tmp_path):
    x = np.arange(12_800, 13_300, 0.5)
    read = sound(0, x)
    read[LEFT] += made_up.dip(x, 13_025, 24) + made_up.dip(x, 13_105, 24)
    written = [f"12+{at - 12_000:06.1f}" if at < 13_080 else f"13+{at - 13_080:06.1f}" for at in x]
    columns = {"Chainage (km+m)": written, LEFT: read[LEFT], RIGHT: read[RIGHT]}
    inside = {"start": "12+1010", "end": "12+1040"}
    found = upload(tmp_path, columns, limits="trafikverket", speed=40, speeds=[inside | {"speed": 10}])
    assert {one["chainage_as_written"]: one["speed"] for one in found["defects"]} == {
        "12+1025": 10,
        "13+025": 40,
    }
    assert found.table("defects", **inside)["chainage_as_written"] == ["12+1025"]
    assert "at 12+1025" in upload(tmp_path, columns, "line-assessment", **TRAIN, **inside).verdict.text


def test_every_chainage_of_a_result_is_renumbered():
    for analysis in (one for one in ANALYSES.values() if one.along):
        found = {
            path.removesuffix(".0").rpartition(".")[2]
            for path, node in paths.root(analysis.result).walk()
            if node.marker and node.marker.kind is kinds.CHAINAGE
        }
        assert {name for name in found if not name.endswith("_position")} - {"length"} <= set(PLACES)
