import io
import zipfile
from contextlib import suppress

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from permway_analyses.surveys.reader import read_survey, read_upload
from permway_models.limits import Limits
from permway_models.problems import Refusal
from permway_models.survey import ReadingOptions
from tests.solving import codes, solve
from tests.stack import example

CHAINAGE, STIFFNESS = [11998.8, 11999.4, 12000.0, 12000.6], [50.0, 61.4, 1054.3, 6.1]
HEADER, LIMITS = "chainage (m),ballast stiffness (MN/m)", Limits()
RUN = example("line-assessment", "upload")


def table(header=HEADER, line="{x},{k}", order=1):
    rows = [
        line.format(x=x, k=k, km=x / 1e3, mi=x / 1609.344, post=f"{x // 1000:.0f}+{x % 1000:05.1f}")
        for x, k in zip(CHAINAGE, STIFFNESS, strict=True)
    ]
    return "\n".join([header, *rows[::order]]) + "\n"


def workbook(**sheets):
    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def read(content, **options):
    return read_survey(
        content.encode() if isinstance(content, str) else content, ReadingOptions(**options), LIMITS
    )


CELLS = [
    ["Line 7"],
    [],
    [None, "Chainage [m]", "Ballast stiffness [kN/mm]"],
    *zip("abcd", CHAINAGE, STIFFNESS, strict=True),
]
GERMAN = table("Chainage (m);Ballast stiffness (MN/m)", "{x};{k}").replace(".", ",")
SAVED = {
    "clean": table(),
    "byte-order mark": table().encode("utf-8-sig"),
    "UTF-16": table().replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": table().encode("utf-16-be"),
    "code page": ("Mesures été\r\n" + table("chainage (m),ballast stiffness (MN·m-1)")).encode("cp1252"),
    "old Mac lines": table().replace("\n", "\r"),
    "decimal commas": GERMAN,
    "grouped": table(HEADER.replace(",", ";"), "{x:,};{k:,}").translate(str.maketrans(",.", ".,")),
    "quoted": table(line='"{x:,}","{k:,}"'),
    "title and blanks": "Survey of chainage and stiffness, 2026\n\n" + table().replace("\n", "\n,\n"),
    "extra columns": table("id,BALLAST_STIFFNESS_MN_PER_M,note,Chainage_m", '1,{k},"wet, soft",{x}'),
    "km": table("Chainage in km,ballast stiffness / kN/mm", "{km:.4f},{k}"),
    "miles": table("Milepost,ballast stiffness (MN/m)", "{mi:.12f},{k}"),
    "posts": table("chainage,ballast stiffness (MN/m)", "{post},{k}"),
    "posts with commas": table("km;ballast stiffness (MN/m)", "{post};{k}").replace(".", ","),
    "falling": table(order=-1),
    "row of units": table("chainage,ballast stiffness\n[m],[MN/m]"),
    "units in the cells": table("chainage,ballast stiffness", "{x} m,{k} MN/m"),
    "xlsx": workbook(Notes=[["made up"]], Data=CELLS),
}


@pytest.mark.parametrize("name", SAVED)
def test_every_way_of_saving_reads_the_same(name):
    survey = read(SAVED[name])
    assert survey["chainage"] == approx(CHAINAGE, abs=1e-6)
    assert survey["ballast_stiffness"] == approx(np.multiply(STIFFNESS, 1e6), rel=1e-14)


def test_columns_and_units_can_be_named():
    options = {
        "chainage_column": "wo",
        "chainage_unit": "m",
        "stiffness_column": "Жёсткость",
        "quantity": "track_modulus",
    }
    survey = read(table("Wo,Жёсткость (psi)").encode("cp1251"), **options)
    assert survey["track_modulus"] == approx(np.multiply(STIFFNESS, 6894.757293))
    assert (survey["file"]["chainage_unit"], survey["file"]["stiffness_column"]) == ("m", "Жёсткость (psi)")


def test_american_stations_are_hundreds_of_feet():
    survey = read("Station (ft),Track modulus (psi)\n123+45.5,3000\n124+00,2500\n")
    assert survey["chainage"] == approx([12345.5 * 0.3048, 12400 * 0.3048])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (table("chainage (m),ballast stiffness"), "row 2: the stiffness '50.0' has no unit"),
        (table("chainage,ballast stiffness (MN/m)"), "row 2: the chainage '11998.8' has no unit"),
        (table("chainage (m),stiffness (MN/m)"), "row 1: .* reading.quantity"),
        (table("chainage (m),ballast stiffness (kN)"), "row 1: .* no unit of stiffness"),
        (table(HEADER + ",track modulus (psi)", "{x},{k},1"), "row 1: .* could each be meant"),
        (table().replace("61.4", "6l.4"), "row 3: the stiffness '6l.4'"),
        (table().replace("61.4", "0"), "row 3: .* above 0"),
        (table().replace("11999.4", ""), "row 3: the chainage is empty"),
        (table().replace("12000.0", "11999.4"), "row 4: .* no value twice"),
        (table().replace(".", ","), "row 2: .* decimal commas"),
        (table(HEADER + ",note", '{x},{k},"open'), "row 2: a quote"),
        (HEADER + '\n"12,000",50\n"12,001",60\n', "row 2: .* reading.decimal_mark"),
        ("station,track modulus (psi)\n12+45,3000\n12+50,2000\n", "row 2: .* stations of 100 ft"),
        (workbook(Up=CELLS, Down=CELLS), "reading.sheet: .* 'Up', 'Down'"),
        (b"PK\x03\x04 broken", "not a readable xlsx"),
        (b"\xd0\xcf\x11\xe0", "save it as xlsx"),
        (HEADER, "at least two rows"),
        ("", "no header"),
    ],
    ids=lambda value: "" if len(value) > 60 or isinstance(value, bytes) else value[-25:],
)
def test_what_is_ambiguous_is_refused_with_its_row_and_cause(content, cause):
    with pytest.raises(Refusal, match=cause):
        read(content)


def test_a_workbook_is_measured_before_it_is_unpacked():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 2_000_000)
    with pytest.raises(Refusal, match="PERMWAY_MAX_UNPACKED_BYTES"):
        read_survey(file.getvalue(), ReadingOptions(), Limits(max_unpacked_bytes=1_000_000))


def test_every_row_is_accounted_for_and_gaps_are_reported():
    rows = [f"{0.6 * i:.1f},50" for i in [*range(10), *range(30, 40)]]
    rows[3] = "1.8,n/a"
    content = "\n".join(["Title", HEADER, *rows[:15], "", HEADER, rows[14], *rows[15:], "End of survey"])
    found = solve("line-assessment", read_upload(RUN, content.encode(), LIMITS))
    file = found["survey_file"]
    assert (
        file["header_row"] + file["rows_read"] + file["rows_empty"] + file["rows_skipped"]
        == content.count("\n") + 1
    )
    assert [row["row"] for row in file["skipped"]] == [6, 19, 20, 26]
    assert [(gap["start"], gap["end"]) for gap in found["gaps"]] == [(1.2, 2.4), (5.4, 18.0)]
    assert {("survey_gap", "survey.chainage"), ("rows_skipped", "file")} <= set(codes(found))


def test_the_four_quantities_describe_the_same_line():
    ballast = np.array([50e6, 20e6, 80e6, 50e6])
    support = 1 / (1 / ballast + 1 / 1e9)
    surveys = {
        "ballast_stiffness": ballast,
        "support_stiffness": support,
        "track_modulus": support / 0.6,
        "track_stiffness": 2 * (support / 0.6) / (support / 0.6 / (4 * 4.25e6)) ** 0.25,
    }
    for name, values in surveys.items():
        survey = {"chainage": [1.8, 1.2, 0.6, 0], name: values[::-1].tolist()}
        found = solve("line-assessment", RUN | {"survey": survey})["supports"]
        assert found["chainage"] == approx([0, 0.6, 1.2, 1.8])
        assert found["support_stiffness"] == approx(support)


PIECES = [
    *'0123456789.,;\t\n\r"+-e ',
    "km",
    "m",
    "chainage (m)",
    "track modulus (psi)",
    "n/a",
    "12+345",
    "\x00",
]


@settings(max_examples=500)
@given(
    st.binary(max_size=200)
    | st.tuples(
        st.sampled_from([HEADER, GERMAN, table()]), st.lists(st.sampled_from(PIECES), max_size=40)
    ).map(lambda parts: f"{parts[0]}\n{''.join(parts[1])}".encode())
    | st.tuples(st.integers(0, 4000), st.binary(max_size=8)).map(
        lambda cut: SAVED["xlsx"][: cut[0]] + cut[1] + SAVED["xlsx"][cut[0] + len(cut[1]) :]
    )
)
def test_any_file_is_a_sound_survey_or_a_refusal(content):
    with suppress(Refusal):
        survey = read(content)
        assert (np.diff(survey["chainage"]) > 0).all()
        assert survey["file"]["rows_read"] == len(survey[survey["file"]["quantity"]])
