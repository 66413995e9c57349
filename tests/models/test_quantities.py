import math
from contextlib import suppress

import pytest
from hypothesis import given, settings, strategies as st

from permway_analyses.registry import ANALYSES
from permway_models import paths
from permway_models.quantities import kinds as k
from permway_models.quantities.parse import to_si

LBF, INCH = 4.4482216152605, 0.0254
NODES = [node for analysis in ANALYSES.values() for _, node in paths.root(analysis.request).walk()]
KINDS = list(dict.fromkeys(node.marker.kind for node in NODES if node.marker))
TYPED = [
    (k.FORCE, 1e5, ["100 kN", "100kN", "100 KN", "100 kn", " 100\u00a0kN ", "100 000 N", "100'000 N", "0.1 MN", "1e5"]),
    (k.FORCE, 1e5, ["1e2 kN", "1×10⁵ N", "1 x 10^5 N", "+100 kilonewtons", "10000 daN", "100.000,0 N", "100,000.0 N"]),
    (k.FORCE, 11250 * 9.80665, ["11.25 t", "11,25 tonnes", "11250 kg", "11250 kgf", "11.25 tf"]),
    (k.FORCE, 32500 * LBF, ["32.5 kip", "32.5 kips", "32,500 lb", "32,500 lbs", "32500 lbf", "16.25 short tons"]),
    (k.LENGTH, 0.6, ["0,6 m", ".6m", "600 mm", "600 MM", "60 cm", "0.6 metres", "0,600 m"]),
    (k.LENGTH, 19.5 * INCH, ["19.5 in", '19.5"', "19 1/2 in", "19½ in", "1 ft 7.5 in", "1'-7 1/2\""]),
    (k.LENGTH, -2.5, ["-2.5 m", "−2.5 m"]),
    (k.SPEED, 160 / 3.6, ["160 km/h", "160 KM/H", "160 kph", "160kmh", "160 km per hour", "160 km h⁻¹", "160 km/hr"]),
    (k.SPEED, 22.352, ["50 mph", "50 MPH", "50 mi/h", "22.352 m/s"]),
    (k.STIFFNESS, 4e7, ["40 kN/mm", "40 MN/m", "40 mn/m", "4e4 kN/m", "40 MN m-1", "40000 N/mm"]),
    (k.DAMPING, 55e3, ["55 kNs/m", "55 kN·s/m", "55 kN.s/m", "55 kN*s/m", "55 kN s/m", "55 Ns/mm"]),
    (k.DAMPING, 55e3, ["55 kN/(m/s)", "55 kN-s/m"]),
    (k.SUBGRADE, 1e8, ["0.1 N/mm3", "0.1 N/mm³", "0.1 N/mm^3", "100 MN/m3", "100 MPa/m"]),
    (k.BENDING, 6.3e6, ["6.3 MN·m²", "6.3 MNm2", "6.3 MN m^2", "6300 kNm²", "6.3e12 Nmm2"]),
    (k.MODULUS, 3000 * LBF / INCH**2, ["3000 psi", "3,000 psi", "3 ksi", "3000 lb/in/in", "3000 lbf/in²"]),
    (k.MASS_PER_LENGTH, 136 * 0.45359237 / 0.9144, ["136 lb/yd", "136 lbs/yard"]),
    (k.RATIO, 0.25, ["25%", "25 %", "0,25", "1/4"]),
    (k.FREQUENCY, 1500, ["1.5 kHz", "1500 hz", "1500 1/s"]),
    (k.ANGLE, -90, ["-90°", "-90 deg"]),
]  # fmt: skip


@pytest.mark.parametrize(("kind", "expected", "texts"), TYPED, ids=[texts[0] for *_, texts in TYPED])
def test_reads_quantities_as_people_type_them(kind, expected, texts):
    assert {text: to_si(text, kind) for text in texts} == pytest.approx(
        dict.fromkeys(texts, expected), rel=1e-12
    )


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("1,000 kN", "could mean 1000 or 1.000"),
        ("10 ton", "metric, short or long"),
        ("100 km/h", "unit of force"),
        ("9**9**9 N", "unit of force"),
        ("100-120 kN", "unit of force"),
        ("10 20 kN", "unit of force"),
        ("1,5 kip", "decimal mark"),
        ("1e999 N", "finite"),
        ("nan", "number"),
        ("", "number"),
        ("kN", "number"),
        (True, "not a quantity"),
        ([100], "not a quantity"),
        (10**400, "finite"),
    ],
)
def test_refuses_with_the_cause(value, cause):
    with pytest.raises(ValueError, match=cause):
        to_si(value, k.FORCE)


def test_every_unit_that_an_error_suggests_is_accepted():
    for kind in KINDS:
        assert to_si(f"1 {kind.shown}", kind) == pytest.approx(kind.scale, rel=1e-6, abs=0)
        assert all(to_si(f"1 {unit}", kind) > 0 for unit in kind.others)


PIECES = [*"0123456789.,e-+ /*^()²³·×'\"%", "kN", "m", "mm", "s", "lb", "in", "ft", "t", "**", "10"]


@settings(max_examples=1500)
@given(
    st.text(max_size=30) | st.lists(st.sampled_from(PIECES), max_size=12).map("".join), st.sampled_from(KINDS)
)
def test_any_text_is_a_finite_number_or_a_value_error(text, kind):
    with suppress(ValueError):
        assert math.isfinite(to_si(text, kind))


@given(st.floats(-1e12, 1e12), st.sampled_from(["{!r} kN", "{!r}KN", "{:.17e} kN"]))
def test_a_printed_number_reads_back(number, form):
    assert to_si(form.format(number), k.FORCE) == pytest.approx(1e3 * number, rel=1e-14, abs=1e-300)
