"""Units, numbers and tables, as people type and paste them on the page."""

import pytest
from playwright.sync_api import expect

from tests import folders
from tests.browser import as_files, ask, box, calculate, mark_of, needs_chromium, paste, sent_by, tab

pytestmark = needs_chromium


def unit_of(page, path):
    return box(page, f"{path}-unit")


@pytest.mark.parametrize("analysis", ["track-check", "geometry-check"])
def test_a_link_opens_in_the_units_in_which_it_was_made(page, browser, service, analysis):
    ask(page, analysis)
    page.get_by_label("Units").select_option("us")
    box(page, "speed").fill("60")
    calculate(page).get_by_role("button", name="Copy link").click()
    with tab(browser, service.url) as colleague:
        colleague.goto(page.locator(".tools pre").inner_text())
        expect(colleague.get_by_label("Units")).to_have_value("us")
        expect(colleague.locator(".inputs tr", has_text="Speed").first.locator("td").nth(1)).to_have_text(
            "60 mph"
        )
        colleague.goto(service.url)
        expect(colleague.get_by_label("Units")).to_have_value("metric")


def test_a_bare_number_is_in_the_unit_that_is_shown_beside_it(page):
    ask(page, "track-check")
    box(page, "speed").fill("60 mph")
    box(page, "speed").blur()
    for path, number, unit in (("speed", "７０", "mph"), ("wheels.0.axle_load", "22,5", "t")):
        box(page, path).fill(number)
        expect(unit_of(page, path)).to_have_text(unit)
        expect(unit_of(page, path)).to_be_visible()
    page.get_by_role("button", name="Vary a field").click()
    page.get_by_label("Field", exact=True).select_option("wheels.0.axle_load")
    page.get_by_label("From", exact=True).fill("20")
    sent = sent_by(page)[1]
    assert (sent["base"]["speed"], sent["base"]["wheels"][0]["axle_load"]) == ("７０ mph", "22,5 t")
    assert sent["axes"][0]["start"] == "20 t"


@pytest.mark.parametrize(
    ("units", "typed", "said"),
    [
        ("metric", "7200", "at most 3600 km/h, not 7200 km/h"),
        ("us", "5000", "at most 2236.9 mph, not 5000 mph"),  # 1000 m/s
        ("si", "2000", "at most 1000 m/s, not 2000 m/s"),
    ],
)
def test_an_error_gives_its_range_in_the_chosen_units(page, units, typed, said):
    ask(page, "critical-speed")
    page.get_by_label("Units").select_option(units)
    box(page, "speed").fill(typed)
    expect(calculate(page)).to_contain_text(said)
    expect(page.locator(".error")).to_contain_text(said)


def test_a_warning_gives_the_usual_range_in_the_chosen_units(page):
    ask(page, "critical-speed")
    page.get_by_label("Units").select_option("us")
    box(page, "speed").fill("1")
    expect(calculate(page)).to_contain_text("(4.474 mph to 313.2 mph)")  # 2 to 140 m/s


def test_a_number_that_can_be_read_in_two_ways_is_asked_about(page):
    ask(page, "tamping-plan")
    box(page, "costs.per_shift").fill("8.000")
    box(page, "shift_length").fill("1,435 km")
    page.reload()
    expect(calculate(page)).to_contain_text("can be read in two ways")
    page.get_by_role("button", name="8000", exact=True).click()
    page.get_by_role("button", name="1.435 km", exact=True).click()
    sent = sent_by(page)[1]
    assert (sent["costs"]["per_shift"], sent["shift_length"]) == ("8000", "1.435 km")


def test_a_table_with_headings_and_decimal_commas_fills_a_list_at_once(page):
    ask(page, "critical-speed")
    paste(
        box(page, "ground.layers.0.thickness"),
        "Soil\tThickness (m)\tVs (m/s)\tUnit weight (kN/m³)\tPoisson's ratio\r\n"
        "peat\t2,5\t45\t11,5\t0,49\r\nsand\t\t210\t19\t0,3\r\nTotal\t2,5\r\n",
    )
    expect(box(page, "ground.layers.0.density")).to_have_value("11.5 kN/m³")
    expect(mark_of(page, "ground.layers.0.poissons_ratio")).to_have_count(0)
    assert sent_by(page)[1]["ground"]["layers"] == [
        {
            "name": "peat",
            "thickness": "2.5 m",
            "shear_wave_speed": "45 m/s",
            "density": "11.5 kN/m³",
            "poissons_ratio": "0.49",
        },
        {"name": "sand", "shear_wave_speed": "210 m/s", "density": "19 kN/m³", "poissons_ratio": "0.3"},
    ]
    expect(calculate(page).locator(".inputs")).to_contain_text("1173 kg/m³")  # 11.5 kN/m³ over g


def test_a_table_without_headings_is_settled_before_it_fills_a_list(page):
    ask(page, "track-check")
    paste(box(page, "wheels.0.position"), "0\t8.000\n2\t9.000\n9\t9.500\n")
    dialog = page.get_by_role("dialog")
    dialog.get_by_label("Column 2 holds").select_option(label="Wheel load")
    fill = dialog.get_by_role("button", name="Fill the list")
    fill.click()
    expect(dialog).to_contain_text("Choose the unit of “Wheel load”")
    dialog.get_by_label("Unit of Column 2").select_option("N")
    fill.click()
    expect(dialog).to_contain_text("Say which number")
    dialog.get_by_label("Which is").select_option(label="8000")
    fill.click()
    assert sent_by(page)[1]["wheels"] == [
        {"position": f"{x} m", "load": f"{load} N"} for x, load in ((0, 8000), (2, 9000), (9, 9500))
    ]


def test_a_table_goes_into_an_empty_list_and_into_lists_that_lie_side_by_side(page):
    ask(page, "geometry-check")
    page.locator("[id='form-more']").click()
    box(page, "speeds-paste").click()
    page.get_by_label("Paste it here").fill("From;To;Speed\nkm;km;km/h\n12,000;12,4;120\n12,4;13;80\n")
    page.get_by_role("button", name="Fill the list").click()
    assert sent_by(page)[1]["speeds"][0] == {"start": "12 km", "end": "12.4 km", "speed": "120 km/h"}
    ask(page, "insertion-loss")
    page.get_by_label("Start from").select_option(index=2)
    paste(
        box(page, "track.support.pad_by_frequency.frequency"),
        "Frequency (Hz)\tStiffness (kN/mm)\n5\t60,5\n100\t90\n",
    )
    pad = sent_by(page)[1]["track"]["support"]["pad_by_frequency"]
    assert (pad["frequency"], pad["stiffness"]) == (["5 Hz", "100 Hz"], ["60.5 kN/mm", "90 kN/mm"])


def test_a_pasted_number_is_asked_about_unless_its_own_column_settles_it(page):
    ask(page, "track-check")
    paste(box(page, "wheels.0.position"), "Position (m)\tAxle load (kg)\n0\t22.500\n1.8\t22.500\n")
    page.get_by_label("Which is").select_option(label="22500")
    page.get_by_role("button", name="Fill the list").click()
    assert sent_by(page)[1]["wheels"][1] == {"position": "1.8 m", "axle_load": "22500 kg"}


def test_an_empty_cell_of_a_pasted_column_keeps_its_row(page):
    ask(page, "critical-speed")
    paste(box(page, "ground.layers.0.shear_wave_speed"), "111\n\n333\n")
    assert [one.get("shear_wave_speed") for one in sent_by(page)[1]["ground"]["layers"][:3]] == [
        "111 m/s",
        None,
        "333 m/s",
    ]


def test_the_answer_about_a_number_holds_after_a_change_of_units(page):
    ask(page, "critical-speed")
    box(page, "ground.layers.0.density").fill("1.800")
    page.get_by_label("Units").select_option("us")
    page.get_by_role("button", name="1800 kg/m³").click()
    expect(box(page, "ground.layers.0.density")).to_have_value("1800 kg/m³")


def test_several_cells_are_not_run_together_in_one_box(page):
    ask(page, "track-check")
    paste(box(page, "speed"), "100\t200")
    expect(page.locator(".error")).to_contain_text("Takes one value")
    expect(box(page, "speed")).to_have_value("100 km/h")


def test_notes_keep_their_line_breaks(page):
    ask(page, "track-check")
    page.get_by_text("Title block of the report").click()
    page.get_by_label("Notes").press_sequentially("First line\nSecond line")
    calculate(page)
    page.reload()
    expect(page.get_by_label("Notes")).to_have_value("First line\nSecond line")
    assert page.locator(".report .about td").first.inner_text() == "First line\nSecond line"


def test_two_columns_with_no_heading_become_the_two_rails(page):
    ask(page, "geometry-check")
    rows = folders.text_of(folders.rails(1, [(5300, 30)])).partition("\n")[2]
    page.get_by_label("Drop a survey file").set_input_files(as_files({"run.csv": rows}))
    for number, (meaning, unit) in enumerate([("Chainage", "m"), ("Level", "mm"), ("Level", "mm")], 1):
        page.get_by_label(f"Column {number} holds").select_option(label=meaning)
        page.get_by_label(f"Unit of Column {number}").select_option(unit)
    page.get_by_label("Side of Column 2").select_option(label="Right rail")
    expect(page.get_by_label("Side of Column 3")).to_have_value("0")
    expect(page.locator(".account")).to_contain_text("1,601 read")
    expect(calculate(page).locator(".answer")).to_contain_text("'column 3 and column 2' in mm")
