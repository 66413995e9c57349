"""The README and the docs say what the product does."""

import doctest
import json
import re
from typing import get_args

import pytest

from permway_models import catalogue
from permway_models.limits import Limits
from tests.pictures import blocks, run_commands
from tests.solving import solve
from tests.stack import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("path", [path for path in PAGES if blocks(path, "sh")], ids=lambda path: path.name)
def test_the_commands_run(service, path, tmp_path):
    # make is what runs these tests, and the service is already up.
    script = re.sub(r"(?m)^(make|source) .*", "", "".join(blocks(path, "sh"))).replace(
        "http://127.0.0.1:8000", service.url
    )
    run_commands(script, tmp_path)
    pictures = re.findall(r"\w+\.(?:png|svg)", script)
    assert pictures and all(
        (tmp_path / name).read_bytes().startswith((b"\x89PNG", b"<?xml")) for name in pictures
    )


def test_the_readmes_library_example():
    (text,) = blocks(PAGES[0], "pycon")
    outcome = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, "README", None, 0))
    assert outcome.attempted and not outcome.failed


def test_the_manuals_sweep():
    (request,) = blocks(ROOT / "docs" / "jobs.md", "json")
    assert solve("sweep", json.loads(request))["failed_count"] == 0


def test_every_limit_and_catalogue_name_is_in_the_manual():
    manual = "".join(path.read_text("utf-8") for path in PAGES)
    rows = [
        f"`PERMWAY_{name.upper()}` | {field.default:,.0f} |" for name, field in Limits.model_fields.items()
    ]
    names = [f"`{name}`" for section in get_args(catalogue.Section) for name in catalogue.entries(section)]
    assert [words for words in rows + names if words not in manual] == []


def test_links_lead_somewhere():
    links = [(path, link) for path in PAGES for link in re.findall(r"\]\(([^)#]+)", path.read_text("utf-8"))]
    assert [link for path, link in links if not (path.parent / link).exists()] == []
    for path in PAGES:
        for file, anchor in re.findall(r"\]\(([^)#]*)#([^)]+)\)", path.read_text("utf-8")):
            headings = re.findall(r"(?m)^#+ (.*)", (path.parent / file if file else path).read_text("utf-8"))
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings], (path.name, anchor)
