import csv
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from permway_analyses import running
from permway_analyses.export.formats import View, export
from permway_analyses.registry import ANALYSES
from permway_models.limits import Limits
from permway_models.problems import Refusal
from tests import planted
from tests.solving import codes, refusal, solve

LINE = ANALYSES["line-assessment"]
BOGIE = {"track": "dutch-ballasted", "wheels": [{"position": x, "load": 8e4} for x in (0, 2.5)], "speed": 40}
COACH = BOGIE | {"wheels": {"vehicle": "manchester-coach"}}
X = np.arange(0, 600.1, 0.3)


def survey(x=X, **series):
    return {
        "survey": {"chainage": x.tolist()}
        | {name: np.broadcast_to(v, len(x)).tolist() for name, v in series.items()}
    }


def near(place, half):
    return np.abs(X - place) <= half


RNG = np.random.default_rng(5)
DEFECTS = survey(
    ballast_stiffness=60e6
    * np.exp(0.05 * RNG.normal(size=len(X)))
    * np.where(near(100, 4), 0.25, 1)
    * np.where(near(200, 3), 5, 1),
    level=2e-4 * np.sin(X / 2) - 5e-3 * np.exp(-(((X - 350) / 1.5) ** 2)),
    void=2e-3 * near(500, 1),
)


@pytest.fixture(scope="module")
def assessed():
    return solve("line-assessment", COACH | DEFECTS)


def test_planted_defects_are_found_and_sound_lines_have_none():
    rough, sound = planted.score(range(200, 218), 0.1), planted.score(range(200, 209), 0.1, defects=False)
    assert rough["found"] >= 0.95 * rough["planted"]
    assert rough["false"] <= rough["km"] / 2
    assert rough["split"] <= 0.05 * rough["planted"]
    assert sound["false"] <= 1


def test_each_defect_is_one_hotspot_with_its_cause(assessed):
    spots = sorted(assessed["hotspots"], key=lambda spot: spot["start"])
    assert [spot["cause"] for spot in spots] == ["soft", "stiff", "geometry", "void"]
    assert all(spot["start"] < x < spot["end"] for spot, x in zip(spots, (100, 200, 350, 500), strict=True))
    assert not any(spot["single_reading"] for spot in spots)
    # Zimmermann's deflection goes as the support's stiffness to the power of −¾.
    assert spots[0]["severity"] == approx(((1 / 15 + 1 / 1000) / (1 / 60 + 1 / 1000)) ** 0.75, rel=0.1)
    severities = [spot["severity"] for spot in assessed["hotspots"]]
    assert severities == sorted(severities, reverse=True)


def test_a_single_reading_is_marked_and_the_ranking_can_be_changed():
    x = np.arange(200.0)
    stiffness = np.where(x == 50, 300e6, np.where(np.abs(x - 150) < 5, 15e6, 50e6))
    request = BOGIE | survey(x, ballast_stiffness=stiffness)
    by_severity, by_load = (
        solve("line-assessment", request | {"rank_by": by})["hotspots"] for by in ("severity", "reaction")
    )
    assert [(s["cause"], s["single_reading"]) for s in by_severity] == [("soft", False), ("stiff", True)]
    assert [(s["cause"], s["rank"]) for s in by_load] == [("stiff", 1), ("soft", 2)]


def test_the_result_does_not_depend_on_how_the_line_is_split(assessed):
    request = running.accept(LINE, COACH | DEFECTS, Limits()).request
    cuts = [0, 167, 583, 833, len(assessed["supports"]["chainage"])]  # through three of the defects
    parts = [running.solve_piece(LINE, request, [a, b, "stepped"], Limits()) for a, b in pairwise(cuts)]
    other = running.assemble(LINE, request, parts)
    for name in ("max_reaction", "max_deflection", "max_ballast_force", "max_contact_force"):
        assert other["supports"][name] == approx(assessed["supports"][name], abs=0.01 * assessed[name])
    assert other["max_body_acceleration"] == approx(assessed["max_body_acceleration"], rel=0.02)


def test_a_line_is_the_same_as_a_site():
    x = np.arange(60) * 0.6
    level, void = -1e-3 * np.exp(-((x - 10) ** 2)), 1e-3 * (np.abs(x - 24) < 1)
    line = solve("line-assessment", COACH | survey(x + 5000, level=level, void=void))
    shapes = [{"type": "measured", "position": x.tolist(), "level": level.tolist()}]
    site = solve(
        "train-passage",
        COACH | {"count": 60, "irregularities": shapes, "changes": [{"index": [39, 40, 41], "void": 1e-3}]},
    )
    assert line["supports"]["max_reaction"] == approx(site["supports"]["max_reaction"], rel=0.01)
    assert line["max_contact_force_position"] == approx(site["max_contact_force_position"] + 5000, abs=0.6)


def test_constant_loads_on_a_rail_that_shears_are_the_same_stepped_or_by_frequency():
    x = np.arange(16) * 0.6
    request = (
        BOGIE | survey(x, ballast_stiffness=np.where(np.abs(x - 5) < 1, 10e6, 50e6)) | {"beam": "timoshenko"}
    )
    stepped, exact = (solve("line-assessment", request | {"tolerance": t}) for t in (0.02, 0.005))
    assert (stepped["solver"]["method"], exact["solver"]["method"]) == ("time", "frequency")
    # In time, the tolerance is a share of the largest peak of the stretch.
    for name in ("max_reaction", "max_deflection", "dissipated_energy"):
        assert stepped["supports"][name] == approx(
            exact["supports"][name], abs=0.02 * exact["supports"][name].max()
        )


def test_a_level_alone_gives_sections_and_constant_loads_say_that_they_cannot_feel_it():
    level = np.where(X < 400, 1e-3, 2e-3) * np.sin(2 * np.pi * X / 10) + 0.01 * X
    found = solve("line-assessment", BOGIE | survey(level=level))
    assert [(s["start"], s["end"]) for s in found["sections"]] == [(0, 200), (200, 400), (400, 600)]
    assert [s["level_deviation"] for s in found["sections"]] == approx(
        np.array([1e-3, 1e-3, 2e-3]) / 2**0.5, rel=0.02
    )
    assert ("unused_input", "survey.level") in codes(found)
    assert found["max_contact_force"] is None


def test_a_piece_reads_only_its_own_stretch(monkeypatch):
    x = np.arange(0, 20_000, 1.0)
    request = COACH | survey(x, ballast_stiffness=50e6, level=0.0) | {"method": "stepped"}
    accepted = running.accept(LINE, request, Limits())
    lengths, interpolate = [], np.interp
    monkeypatch.setattr(
        np, "interp", lambda at, *known: lengths.append(len(known[0])) or interpolate(at, *known)
    )
    running.solve_piece(LINE, accepted.request, accepted.pieces[20], Limits())
    assert 500 < max(lengths) < 2000


def test_the_hotspots_come_as_a_table_and_a_range_can_be_cut_out(assessed):
    def rows(**view):
        text = b"".join(export(LINE, assessed, View("csv", **view).checked(LINE), dict)).decode("utf-8-sig")
        return list(csv.DictReader(text.splitlines()))

    assert [row["cause"] for row in rows(table="hotspots")] == [
        spot["cause"] for spot in assessed["hotspots"]
    ]
    assert [row["cause"] for row in rows(table="hotspots", start="0+300", end="0.4 km")] == ["geometry"]
    assert [float(row["chainage (km)"]) for row in rows(start="59.9", end="61", units="metric")] == approx(
        [0.06, 0.0606]
    )
    for view, field in (({"table": "spots"}, "table"), ({"start": "5 km"}, "start"), ({"end": "x"}, "end")):
        with pytest.raises(Refusal, match=f"^{field}"):
            rows(**view)


def test_a_coupled_line_needs_a_mass():
    assert (
        refusal("line-assessment", BOGIE | survey(level=0.0) | {"model": "Coupled"}).field == "unsprung_mass"
    )
