"""permway example and permway catalogue: what there is to start from."""

import sys
from collections.abc import Iterator
from typing import Any, get_args

from permway_analyses.output.words import words
from permway_analyses.registry import ANALYSES
from permway_analyses.summary import shown
from permway_cli.failure import Failure
from permway_cli.running import find_analysis
from permway_models import catalogue, catalogue_listing, paths
from permway_models.quantities import kinds
from permway_models.rail import Rail
from permway_models.support import Support
from permway_models.wheels import Vehicle

# An entry holds these as a request does.
_PARTS: dict[Any, paths.Node] = {
    "rail": paths.root(Rail),
    "support": paths.root(Support),
    "vehicle": paths.root(Vehicle),
}


def print_example(name: str | None, example: str | None) -> None:
    if name is None:
        for analysis in ANALYSES.values():
            print(f"{analysis.name}: {analysis.question}")
            for key, title in analysis.examples.items():
                print(f"  {key:20} {title}")
        print("\nTo print one: permway example ANALYSIS [NAME]")
        return
    analysis = find_analysis(name)
    known = [*analysis.examples, *["upload"] * bool(analysis.upload)]
    if example and example not in known:
        raise Failure(f"{name} has no example {example!r}. {paths.did_you_mean(example, known)}")
    sys.stdout.buffer.write(analysis.example(example).encode())


def print_catalogue(section: str | None, name: str | None) -> None:
    sections = get_args(catalogue.Section)
    if section is not None and section not in sections:
        raise Failure(f"the catalogue has no section {section!r}. {paths.did_you_mean(section, sections)}")
    if name is None:
        for one in sections:
            if section in (None, one):
                print(one)
                for key, entry in catalogue.entries(one).items():
                    print(f"  {key:22} {entry['source']}")
        print("\nFor the figures of one: permway catalogue SECTION NAME")
        return
    try:
        name = catalogue.proper_name(sections[sections.index(section)], name)
    except ValueError as unknown:
        raise Failure(str(unknown)) from None
    (found,) = (entry for entry in getattr(catalogue_listing, str(section))() if entry.name == name)
    rows = list(_rows(found.model_dump(), paths.root(type(found)), ""))
    width = max(len(label) for label, _ in rows)
    for label, value in rows:
        print(f"{label:{width}}  {value}")


def _rows(value: Any, node: paths.Node | None, path: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _rows(item, _PARTS.get(key) or (node and node.at([key])), f"{path}.{key}".lstrip("."))
    elif value is not None:
        yield words(path), shown(path, value, node.kind if node else kinds.RATIO)
