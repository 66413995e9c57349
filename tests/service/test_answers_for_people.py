"""What a reader meets: the short list, and the winner of a comparison."""

import csv

import numpy as np

from permway_analyses.registry import ANALYSES
from permway_analyses.summary import summarise
from tests.solving import solve
from tests.stack import example


def test_the_plain_csv_is_the_short_list_and_the_released_one_stays(service):
    address = service.submit("line-assessment", example("line-assessment", "wet-spot"))
    found = service.result(address)
    plain, released = (
        list(
            csv.reader(service.http.get(f"{address}/result?{query}").content.decode("utf-8-sig").splitlines())
        )
        for query in ("plain=true", "format=csv")
    )
    assert len(plain) == 1 + len(found["hotspots"]) and len(released) == 1 + len(
        found["supports"]["chainage"]
    )
    assert len(plain[0]) < 14 and not any("_" in heading for heading in plain[0])
    assert max(len(cell) for row in plain[1:] for cell in row if cell[:1].isdigit()) < 12


def test_a_case_that_never_reaches_the_limit_wins():
    request = example("sweep", "remedies")
    request["axes"][0]["cases"] = {
        "none": {},
        "a siding": {"traffic.0.passages_per_day": 0.1},
    }
    found = solve("sweep", request)
    assert np.isnan(found["outputs"]["time_to_limit"]).tolist() == [False, True]
    label, text = summarise(ANALYSES["sweep"], found)[0]
    assert label == "Best" and text.startswith("a siding (") and "not reached" in text
