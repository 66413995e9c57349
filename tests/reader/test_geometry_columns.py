"""The columns of gauge, alignment and curvature: what is read from them, and what is left in doubt."""

import numpy as np
import pytest
from pytest import approx

from permway_models.quality.geometry_check import GeometryCheckResult
from tests import recordings
from tests.recordings import X, sound

ARC = np.interp(X, [5050, 5150, 5450, 5550], [0, 1, 1, 0])
TABLE = {"limits": "trafikverket", "speed": "80 km/h"}


def upload(folder, columns, **request):
    return GeometryCheckResult.model_validate(dict(recordings.upload(folder, columns, **request)))


@pytest.mark.parametrize(
    ("heading", "values", "reading"),
    [
        ("Curvature (1/km)", 2 * ARC, {}),
        ("Krümmung (10000/m)", -20 * ARC, {}),
        ("CURVE (deg)", 1746.4 / 500 * ARC, {}),
        ("Radius (m)", np.where(ARC > 0.01, 500 / ARC.clip(0.01), 0), {}),
        ("Curvature (mm)", 100 * ARC, {"curvature_chord": "20 m"}),
        ("Curvature", 2 * ARC, {"curvature_unit": "1/km"}),
    ],
    ids=range(6),
)
def test_a_curvature_is_read_in_any_of_its_forms(heading, values, reading, tmp_path):
    (curve,) = upload(tmp_path, sound(0) | {heading: values}, reading=reading, **TABLE).curves
    assert curve.radius == approx(500, rel=0.005)


@pytest.mark.parametrize(
    ("heading", "option"),
    [
        ("Gauge", "reading.gauge_unit"),
        ("Alignment left", "reading.alignment_unit"),
        ("Alignment chord (mm)", "reading.alignment_chord"),
        ("Left Cant (mm)", "reading.cross_level_column"),
        ("Ch7 (mm)", "name it in an option"),
    ],
)
def test_a_column_in_doubt_is_not_judged_and_comes_with_the_way_to_settle_it(heading, option, tmp_path):
    result = upload(tmp_path, sound(0) | {heading: 40 * np.sin(X)}, **TABLE)
    assert not result.defects and result.verdict.state == "incomplete"
    assert [option in one.reason for one in result.not_judged if heading in one.parameter] == [True]


def test_a_curvature_without_a_unit_is_not_guessed(tmp_path):
    result = upload(tmp_path, sound(0) | {"Curvature": 2 * ARC}, **TABLE)
    assert not result.curves and any("reading.curvature_unit" in one.message for one in result.warnings)


@pytest.mark.parametrize(
    ("heading", "role"),
    [
        *((f"{word} (mm)", "gauge") for word in ("Gage", "Track_gauge", "Spurweite", "轨距", "軌間")),
        *((f"{word} (mm)", "alignment") for word in ("AligMS", "LALIGN62", "Lateral", "左轨向", "dressage")),
        ("XLEVEL (mm)", "cross_level"),
    ],
)
def test_a_channel_is_known_by_the_headings_of_real_cars(heading, role, tmp_path):
    file = upload(tmp_path, sound(0) | {heading: np.sin(X)}, **TABLE).survey_file
    assert file.column_read(role)[0] == heading


def test_a_block_of_plain_numbers_keeps_its_codes_and_its_peaks(tmp_path):
    x = np.arange(0, 2000, 0.25)
    gauge = 1435 + np.sin(x).round(2)
    gauge[3000], gauge[4980:5021] = -999, 1469 - np.abs(np.arange(-20, 21)) * 1.7
    result = upload(tmp_path, sound(0, x) | {"Gauge (mm)": gauge}, **TABLE)
    assert [(one.kind, one.channel) for one in result.recording_faults if one.start == 750] == [
        ("sentinel", "gauge")
    ]
    assert result.survey_file.rows_read == len(x)
    assert [(one.chainage, one.value) for one in result.defects] == [approx((1250, 0.034))]


@pytest.mark.parametrize(
    "heading", ["Gauge D1 (mm)", "Gauge 3-25 m (mm)", "Mean gauge 100 m (mm)", "Gauge 3 m (mm)"]
)
def test_what_was_made_from_a_gauge_cannot_pass_a_wide_one(heading, tmp_path):
    limits = {
        "level": {"alert": "50 mm"},
        "twist": {"base": "3 m", "alert": "50 mm"},
        "wide_gauge": {"alert": "9 mm"},
    }
    result = upload(tmp_path, sound(0) | {heading: np.sin(X)}, limits=limits)
    assert result.verdict.state == "incomplete" and not any("gauge" in one for one in result.judged)


def test_a_mean_gauge_does_not_hide_the_gauge_beside_it(tmp_path):
    gauge = 1435 + 0.1 * np.sin(X) + 20 * ARC
    result = upload(tmp_path, sound(0) | {"Mean gauge (mm)": gauge / 2, "Gauge (mm)": gauge}, **TABLE)
    assert [one.parameter for one in result.defects] == ["wide_gauge"]


def test_a_cross_level_in_a_band_shows_a_twist_and_no_cant(tmp_path):
    columns = {name: values for name, values in sound(0).items() if "ross" not in name}
    result = upload(
        tmp_path, columns | {"Cross level D1 (mm)": 12 * np.sin(X)}, limits="en-13848", speed="80 km/h"
    )
    assert {one.parameter for one in result.defects} == {"twist"} and "Cant" not in result.judged
    assert "waves of twist above 25 m, which were filtered out" in result.verdict.not_judged


def test_a_direction_of_travel_is_no_alignment(tmp_path):
    assert not upload(tmp_path, sound(0) | {"Richtung": 1 + 0 * X}, **TABLE).survey_file.not_judged
