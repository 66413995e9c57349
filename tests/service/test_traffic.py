"""A change of traffic on a service and on the page."""

import numpy as np
import pytest
from playwright.sync_api import expect
from pytest import approx

import permway_client
from tests import folders
from tests.browser import ask, box, calculate, needs_chromium, sent_by
from tests.traffic import FASTER, GROWING

LONG = np.arange(0, 5200, 0.25)
QUESTION = "What will heavier or faster trains cost?"


@pytest.mark.parametrize("where", ["here", "on a service"])
def test_a_long_forecast_hands_on_its_latest_level_alone(service, tmp_path, where):
    files = {
        f"{day}.csv": folders.text_of(folders.rails(1, (), LONG, 1 + number / 5, number), LONG)
        for number, day in enumerate(folders.DATES[:3])
    }
    folder = folders.write(tmp_path, folders.FACTS | files)
    with permway_client.Client(service.url) as client:
        run = permway_client.run if where == "here" else client.run
        asked = run("degradation", folder, progress=False)["next"][1]["request"]
        assert ("survey_from" in asked) == (where != "here")
        result = run("traffic-change", asked | FASTER, progress=False)
    alone = permway_client.run("traffic-change", FASTER, folder / list(files)[-1], progress=False)
    assert result["force_factor"] == approx(alone["force_factor"], rel=1e-6)
    assert all(one["own_factors"] for one in result["sections"]) and len(result["sections"]) == 26


@needs_chromium
def test_runs_lead_on_the_page_to_the_yearly_cost_of_heavier_axles(page, tmp_path):
    page.locator("#folder").set_input_files(folders.write(tmp_path, folders.FACTS | GROWING))
    page.get_by_role("button", name=QUESTION).click()
    heavier = box(page, "proposed.traffic.1.wheels.vehicle.axle_load")
    expect(heavier).to_have_value("22.5 t")
    heavier.fill("25 t")
    for label in ("Price of a metre", "Price of a set-up", "Price of a shift"):
        page.get_by_label(label).fill("100")
    expect(calculate(page)).to_contain_text("more a year")
    expect(page.locator(".report")).to_contain_text(
        "None has been checked against a measured change of traffic"
    )
    page.get_by_role("button", name="What is the cheapest plan of works after the change?").click()
    expect(calculate(page)).to_contain_text("The plan costs")


@needs_chromium
def test_the_proposal_follows_todays_traffic_where_it_was_not_changed(page):
    ask(page, "traffic-change")
    box(page, "traffic.1.speed").fill("80 km/h")
    expect(box(page, "traffic.1.speed")).to_be_focused()
    expect(box(page, "proposed.traffic.1.speed")).to_have_value("80 km/h")
    box(page, "traffic.1.wheels.vehicle.axle_load").fill("20 t")
    box(page, "track").select_option("zhai-ballasted")
    page.get_by_role("button", name="Remove train kind 1").first.click()
    page.reload()
    box(page, "traffic.0.wheels.count").fill("30")
    _, sent = sent_by(page)
    (today,), (proposed,) = sent["traffic"], sent["proposed"]["traffic"]
    assert [one["wheels"]["vehicle"].pop("axle_load") for one in (today, proposed)] == ["20 t", "25 t"]
    assert today == proposed and today["wheels"]["count"] == 30
    assert sent["track"] == sent["proposed"]["track"] == "zhai-ballasted"
    marked = [path for path in sent["about"]["example_values"] if path.startswith("proposed")]
    assert marked == ["proposed.traffic.0.wheels.vehicle.axle_load"]


@needs_chromium
def test_the_proposal_keeps_its_own_values_and_follows_beside_a_train_of_its_own(page):
    ask(page, "traffic-change")
    box(page, "proposed.traffic.0.passages_per_day").fill("12")
    box(page, "proposed.traffic-add-0").click()
    box(page, "traffic.0.passages_per_day").clear()
    box(page, "traffic.0.passages_per_day").press_sequentially("120")
    box(page, "traffic.1.speed").fill("70 km/h")
    expect(box(page, "proposed.traffic.0.passages_per_day")).to_have_value("12")
    page.get_by_role("button", name="Remove train kind 1").last.click()
    box(page, "traffic.1.wheels.count").fill("20")
    proposed = sent_by(page)[1]["proposed"]["traffic"]
    assert [(one["speed"], one["wheels"]["count"]) for one in proposed] == [("70 km/h", 20), ("90 km/h", 25)]
