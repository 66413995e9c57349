"""What the page says: the verdicts of its jobs, and never the path of a field."""

import re

import pytest
from playwright.sync_api import expect

from permway_analyses.registry import ANALYSES, STUDIES
from tests.browser import as_files, ask, calculate, name_it, needs_chromium, tab
from tests.stack import ROOT, example

pytestmark = needs_chromium
# Such as axle_load or track.support.stiffness, but no file's name and no unit.
_PATH = re.compile(
    r"(?<![\w./-])[a-z]{2,}(?:_[a-z0-9]+|\.(?!csv|xlsx|yards|chains)[a-z0-9][a-z0-9_]*)+(?![\w/-])"
)
# All that a user can read or hear, but the request that a report keeps for programs.
_SAID = """root => {
    const copy = root.cloneNode(true);
    for (const left of copy.querySelectorAll(".request")) left.remove();
    const words = [], walker = document.createTreeWalker(copy, NodeFilter.SHOW_TEXT);
    while (walker.nextNode()) words.push(walker.currentNode.data);
    for (const one of root.querySelectorAll("*"))
        words.push(one.dataset.help, one.title, one.placeholder, one.ariaLabel, one.alt,
            one.matches("textarea") && one.value);
    for (const plot of root.querySelectorAll("img")) {
        const svg = new TextDecoder().decode(Uint8Array.from(atob(plot.src.split(",")[1]), (c) => c.charCodeAt(0)));
        words.push(...[...svg.matchAll(/<!-- (.*?) -->|<text[^>]*>(.*?)</g)].map((found) => found[1] ?? found[2]));
    }
    return words.filter(Boolean);
}"""
_SLOW = ("settlement", "traffic-change", "train-passage")


def paths_on(page):
    return {text[:300] for text in page.locator("main").evaluate(_SAID) if _PATH.search(text)}


def test_the_scan_finds_a_path(page):
    ask(page, "track-check")
    name_it(page, "On track.support.stiffness")
    calculate(page)
    assert "On track.support.stiffness" in paths_on(page)


@pytest.mark.parametrize("name", sorted(set(ANALYSES) - set(STUDIES)))
def test_no_path_is_in_a_form_its_answer_or_its_errors(page, name):
    found = paths_on(page)
    ask(page, name)
    picker = page.get_by_label("Start from")
    for number in reversed(range(picker.locator("option").count())):
        picker.select_option(index=number)
        expect(picker).to_be_focused()
        picker.blur()
        # Every form is looked at, and those are solved that take no more than seconds.
        if name not in _SLOW or number == 0:
            expect(calculate(page).locator(".report")).to_be_visible()
        found |= paths_on(page)
    for spoilt in ("-1e30", "1", ""):
        page.locator("main form").evaluate(
            """(form, text) => form.querySelectorAll(".fields .box input").forEach((box) => {
                box.value = text;
                box.dispatchEvent(new Event("input"));
            })""",
            spoilt,
        )
        calculate(page)
        found |= paths_on(page)
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    "name", [name for name, one in ANALYSES.items() if one.upload and name not in STUDIES]
)
def test_no_path_is_in_what_is_said_of_files(page, name):
    ask(page, name)
    found = set()
    for text in (
        "a,b,c\n" + "".join(f"{n},1,-2\n" for n in range(60)),
        "chainage,level,level,twist,gauge\n" + "".join(f"{n},1,-2,0,1435\n" for n in range(60)),
        "chainage (m),level (mm),twist (mm),cant\n" + "".join(f"{n / 4},{n % 5},1,0\n" for n in range(900)),
    ):
        page.locator("#survey-file").set_input_files(as_files({"run.csv": text}))
        expect(page.locator(".columns th").last).to_have_text(text.partition("\n")[0].rpartition(",")[2])
        found |= paths_on(page)
    if ANALYSES[name].upload.takes_folder and name not in _SLOW:
        calculate(page)
        found |= paths_on(page)
        page.get_by_role("button", name="Remove run.csv").click()
        page.locator("#folder").set_input_files(ROOT / "examples/line-folder")
        expect(calculate(page).locator(".report")).to_be_visible()
    found |= paths_on(page)
    assert not found, "\n".join(found)


def test_no_path_is_in_a_comparison_with_a_case_that_is_refused(page):
    ask(page, "track-check")
    page.get_by_role("button", name="Compare cases").click()
    page.get_by_label("Change", exact=True).last.select_option("track.support.stiffness")
    found = set()
    for text in ("-5", "60"):
        page.get_by_role("group", name="Case 2").get_by_label("Track, support, stiffness").first.fill(text)
        calculate(page)
        found |= paths_on(page)
    expect(page.locator(".inputs")).to_contain_text("support stiffness: 60 kN/mm")
    assert found == set()


def test_the_list_of_jobs_has_titles_and_verdicts_and_fits_a_phone(browser, service):
    title = "Up line, Long" + "er" * 40
    request = example("geometry-check", "short-run") | {"about": {"title": title}}
    verdict = service.solve("geometry-check", request)["verdict"]
    with tab(browser, service.url, 360, 740) as page:
        page.get_by_role("link", name="Jobs").click()
        row = page.locator("tr", has_text=title)
        expect(row.locator(f".verdict.{verdict['state']}")).to_have_text(verdict["text"])
        expect(row.get_by_role("button", name="Delete")).to_be_in_viewport(ratio=1)
        assert page.evaluate("() => document.documentElement.scrollWidth") <= 360
