"""The questions to which a search leads, with what it has found filled in."""

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from permway_analyses import running
from permway_analyses.analysis import AnyAnalysis
from permway_analyses.studies.subject import Analyses
from permway_models.about import About, NextQuestion
from permway_models.limits import Limits
from permway_models.problems import Refusal
from permway_models.studies.study import Study

_OF_A_TRACK = {
    "track-check": ("wheels", "speed", "limits"),
    "train-passage": ("wheels", "speed"),
    "receptance": ("frequencies",),
}
"""The questions that a fitted track goes on to, and what else each needs."""
_LONGEST_NOTES = 4000


def title_block(study: Study, found: Any, note: str, left_open: Iterable[str] = ()) -> About:
    """What was sought is marked as made up if its target or its data were, or if those ``left_open`` its value."""
    about = study.about or found.about or About()
    marked = about.example_values or []
    own = [
        path
        for path in marked
        if path.partition(".")[0] in type(found).model_fields and path not in study.varied
    ]
    notes = "\n".join(filter(None, [note, about.notes]))[:_LONGEST_NOTES]
    made_up = study.varied if {"observed", "target"} & set(marked) else list(left_open)
    return about.model_copy(update={"example_values": own + made_up, "notes": notes})


def same_question(analysis: AnyAnalysis, found: Any, about: About, question: str) -> NextQuestion:
    known = found.document()
    return NextQuestion.after(about, question, analysis.name, known, {}, {name: name for name in known})


def with_the_track(
    analyses: Analyses, analysis: AnyAnalysis, found: Any, about: About, fitted: list[str]
) -> Iterator[NextQuestion]:
    """Those that can take it. What the base does not say is made up, as in their examples."""
    given = found.document()
    for name, needs in _OF_A_TRACK.items():
        if name == analysis.name or not any(path.startswith("track.") for path in fitted):
            continue
        example = json.loads(analyses[name].example())
        known = {field: given[field] for field in ("track", "wheels", "speed") if field in given}
        known = {field: value for field, value in known.items() if field in ("track", *needs)}
        made_up = {field: example[field] for field in needs if field not in known}
        if "limits" in made_up:
            # The others need a sleeper or a rail's section, which a fit does not give.
            made_up["limits"] = {"deflection": "3 mm"}
        with suppress(Refusal):
            running.accept(analyses[name], known | made_up, Limits())
            question = (
                f"With the fitted track: {analyses[name].question[0].lower()}{analyses[name].question[1:]}"
            )
            yield NextQuestion.after(about, question, name, known, made_up, {field: field for field in known})
