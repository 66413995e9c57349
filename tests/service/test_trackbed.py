"""A trackbed that is typed once on the page."""

from playwright.sync_api import expect

from tests.browser import ask, box, calculate, needs_chromium, save, sent_by

LAYERS = [
    {"name": "rail pad", "stiffness": "150", "loss_factor": "0.15"},
    {"name": "mat", "mass": "700", "bedding_modulus": "0.06", "area": "0.9", "loss_factor": "0.2"},
    {"name": "ballast", "mass": "140", "stiffness": "180", "loss_factor": "0.5"},
]


@needs_chromium
def test_one_track_with_a_mat_goes_through_three_questions(page):
    ask(page, "track-check")
    box(page, "track.support.stiffness").fill("")
    box(page, "track.support-more").click()
    for number, layer in enumerate(LAYERS):
        box(page, "track.support.layers-add-0").click()
        box(page, f"track.support.layers.{number}-more").click()
        for name, text in layer.items():
            box(page, f"track.support.layers.{number}.{name}").fill(text)
    page.get_by_role("button", name="Move layer 3 up").click()
    expect(calculate(page)).to_contain_text("Compression of mat")
    typed = sent_by(page)[1]["track"]
    assert [layer["name"] for layer in typed["support"]["layers"]] == ["rail pad", "ballast", "mat"]

    ask(page, "insertion-loss")
    page.get_by_role("button", name="Use it as the track").click()
    page.get_by_role("button", name="Use it as the reference").click()
    page.get_by_role("button", name="Remove layer 3").last.click()
    expect(calculate(page)).to_contain_text("34 Hz, and 68 Hz on the reference")
    sent = sent_by(page)[1]
    assert sent["track"] == typed and sent["reference"]["support"]["layers"] == typed["support"]["layers"][:2]
    marked = [path for path in sent["about"]["example_values"] if path.startswith("track")]
    assert marked == ["track.rail", "track.sleeper_spacing"]

    ask(page, "train-passage")
    page.get_by_role("button", name="Use it as the track").click()
    page.locator("[id='form-more']").click()
    box(page, "probes").fill("7, 9")
    expect(calculate(page)).to_contain_text("for mat")
    assert b"in mat (kN)" in save(page, "CSV of probes")
    assert sent_by(page)[1]["track"] == typed
