"""A line's folder over HTTP, in the command and on the page, and the next question on a long line."""

import numpy as np
import pytest
from playwright.sync_api import expect

import permway_client
from tests import folders
from tests.archives import zipped
from tests.browser import ask, calculate, needs_chromium
from tests.line.test_folder import TRAIN
from tests.line.test_tracks import both
from tests.stack import ROOT, permway

EXAMPLE = ROOT / "examples/line-folder"
CHANGES = "1 new defect; 2 growing defects; 1 cleared defect; 1 restriction to impose; 1 restriction to lift"
LONG = np.arange(0, 6000, 0.25)


def parts_of(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in sorted(folder.rglob("*.csv"))}


def test_several_parts_an_archive_and_a_path_agree_with_no_request(service):
    here = permway_client.run("degradation", EXAMPLE, progress=False)
    assert CHANGES in here.summary()
    for sent in (parts_of(EXAMPLE), {"line.zip": zipped(parts_of(EXAMPLE))}):
        reply = service.http.post("/v1/degradation/upload", files=[("file", pair) for pair in sent.items()])
        result = service.result(reply.headers["Location"])
        assert result["verdict"] == here["verdict"] and len(result["files"]) == 12


def test_the_command_takes_a_folder_and_single_fields(service):
    assert CHANGES in permway("run", "degradation", EXAMPLE, "--url", service.url).stdout
    told = permway(
        "run", "geometry-check", EXAMPLE, "--set", "speed=80 km/h", "--set", "file_kinds.assets.csv=none"
    )
    assert "Defect 1" in told.stdout and "Restriction" not in told.stdout and "Mill Stream" not in told.stdout
    assert "--set" in permway("run", "degradation", EXAMPLE, "--set", "speed").stderr


def test_two_tracks_are_solved_in_pieces_and_open_in_every_format(service, tmp_path):
    folder = folders.write(tmp_path, folders.FACTS | both())
    with permway_client.Client(service.url) as client:
        job = client.submit("degradation", folder)
        assert job.result(False).verdict == permway_client.run("degradation", folder, progress=False).verdict
    for wanted in ("html", "xlsx", "svg", "csv"):
        assert service.http.get(f"/v1/jobs/{job.id}/result?format={wanted}&start=5500").is_success


@pytest.mark.parametrize("where", ["here", "on a service"])
def test_the_next_question_on_a_long_line_needs_no_second_upload(service, tmp_path, where):
    tracks = {
        name: folders.rails(seed, [(at, 16)], LONG) for name, seed, at in (("Up", 1, 900), ("Down", 2, 5100))
    }
    files = {f"{name}/run.csv": folders.text_of(rails, LONG) for name, rails in tracks.items()}
    folder = folders.write(tmp_path, folders.FACTS | files | {"a.csv": "Type,Name,km\nSwitch,S,0.91\n"})
    with permway_client.Client(service.url) as client:
        run = permway_client.run if where == "here" else client.run
        asked = run("geometry-check", folder, progress=False)["next"][-1]
        assert asked["question"] == "Track Up: How hard does a train hit this recording?"
        if where == "here":
            result = run(asked["analysis"], asked["request"] | TRAIN, progress=False)
        else:
            job = client.submit(asked["analysis"], asked["request"] | TRAIN)
            assert service.http.delete(f"/v1/jobs/{asked['request']['survey_from']}").is_success
            result = job.result(False)
    worst = result["hotspots"][0]
    assert result["length"] > 5990 and (worst["track_id"], worst["asset"]) == ("Up", "S")


@needs_chromium
def test_a_folder_chosen_on_the_first_screen_says_what_changed_and_leads_to_a_plan(page):
    page.locator("#folder").set_input_files(EXAMPLE)
    expect(page.locator(".report .answer")).to_contain_text(CHANGES)
    expect(page.locator(".report")).not_to_contain_text("made-up")
    expect(page.get_by_label("runs/2025-07-08.csv").first).to_be_visible()
    page.get_by_role("button", name="What is the cheapest plan of works?").click()
    expect(calculate(page)).to_contain_text("Ordered. Level deviation")
    expect(page.locator(".report")).not_to_contain_text("made-up")


@needs_chromium
def test_windows_and_prices_are_all_that_is_typed_for_a_work_list_that_keeps_off_a_bridge(page, tmp_path):
    bridge = {"assets.csv": "Type,Name,From (km),To (km),Ballasted\nBridge,B1,5.31,5.39,no\n"}
    files = folders.FACTS | folders.runs(dips={5300: (6, 8, 10, 12, 14)}) | bridge
    page.locator("#folder").set_input_files(folders.write(tmp_path, files))
    page.get_by_role("button", name="What is the cheapest plan of works?").click()
    page.get_by_label("Windows", exact=True).fill("2029-03-01\n2029-09-01")
    for label in ("Price of a metre", "Price of a set-up", "Price of a shift"):
        page.get_by_label(label).first.fill("10")
    work_list = calculate(page).locator("section", has=page.get_by_role("heading", name="Work list"))
    expect(work_list.locator("tr", has_text="2029-03-01").first).to_contain_text("5310.0 m")
    expect(work_list.locator("tr", has_text="2029-03-01").last).to_contain_text("5390.0 m")
    page.get_by_role("button", name="Give each its own").click()
    page.get_by_label("Most shifts in a window").first.fill("0")
    page.get_by_role("button", name="Calculate").click()
    expect(work_list.locator("tr").nth(1)).to_contain_text("2029-09-01")


@needs_chromium
def test_a_folders_windows_and_prices_take_the_place_of_the_examples(page):
    ask(page, "tamping-plan")
    page.locator("#folder").set_input_files(EXAMPLE)
    expect(page.get_by_text("Your files take the place of the example's")).to_contain_text("windows")
    expect(calculate(page)).to_contain_text("2025-08-16")


@needs_chromium
def test_a_dropped_folder_is_walked_and_its_files_can_be_overruled(page):
    ask(page, "geometry-check")
    box = page.locator(".drop").bounding_box()
    session = page.context.new_cdp_session(page)
    for kind in ("dragEnter", "dragOver", "drop"):
        data = {"items": [], "files": [str(EXAMPLE)], "dragOperationsMask": 1}
        session.send(
            "Input.dispatchDragEvent", {"type": kind, "x": box["x"] + 9, "y": box["y"] + 9, "data": data}
        )
    expect(page.get_by_label("assets.csv", exact=True)).to_contain_text("Assets")
    expect(calculate(page)).to_contain_text("Likely cause: transition")
    page.get_by_label("assets.csv", exact=True).select_option("none")
    expect(page.get_by_text("Set aside: you set it aside.")).to_be_visible()
    expect(page.get_by_text("The form has changed since this answer")).to_be_visible()
    expect(calculate(page)).not_to_contain_text("Likely cause")


@needs_chromium
def test_a_networks_table_asks_for_its_line_in_the_form(page, tmp_path):
    speeds = "Line,From (km),To (km),Speed (km/h)\nA,0,9,60\nB,0,9,150\n"
    files = {"run.csv": folders.text_of(folders.rails(1, [(5300, 30)])), "speeds.csv": speeds}
    ask(page, "geometry-check")
    page.get_by_label("Drop a survey file").set_input_files(sorted(folders.write(tmp_path, files).iterdir()))
    line = page.locator("[id='form.line_id']")
    expect(line).to_have_attribute("aria-invalid", "true")
    line.fill("B")
    line.blur()
    expect(page.locator(".account")).to_contain_text("1,601 read")
    expect(calculate(page)).to_contain_text("Restriction 1")
