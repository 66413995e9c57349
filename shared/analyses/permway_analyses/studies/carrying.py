"""The questions to which a search leads, with what it has found filled in."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from permway_analyses import running
from permway_analyses.analysis import AnyAnalysis
from permway_analyses.studies.subject import Analyses
from permway_models.about import LONGEST_NOTES, About, NextQuestion
from permway_models.base import Document
from permway_models.limits import Limits
from permway_models.problems import Refusal
from permway_models.studies.study import Study
from permway_models.wheels import Wheel

_BOGIE = {"wheels": [{"position": f"{x} m", "axle_load": "22.5 t"} for x in (0, 1.8)], "speed": "100 km/h"}
_OF_A_TRACK: dict[str, Document] = {
    "track-check": _BOGIE | {"limits": {"deflection": "3 mm"}},
    "train-passage": _BOGIE | {"unsprung_mass": "700 kg"},
    "receptance": {"frequencies": {"start": "10 Hz", "stop": "2000 Hz", "count": 300, "scale": "log"}},
}
"""The questions that a fitted track goes on to, with made-up values for what else each needs."""


def title_block(study: Study, found: Any, note: str, left_open: Iterable[str] = ()) -> About:
    """What was sought is marked as made up if its target or its data were, or if those ``left_open`` its value."""
    about = study.about or found.about or About()
    marked = about.example_values or []
    own = [
        path
        for path in marked
        if path.partition(".")[0] in type(found).model_fields and path not in study.varied
    ]
    notes = "\n".join(filter(None, [note, about.notes]))[:LONGEST_NOTES]
    made_up = study.varied if {"observed", "target"} & set(marked) else list(left_open)
    return about.model_copy(update={"example_values": own + made_up, "notes": notes})


def same_question(analysis: AnyAnalysis, found: Any, about: About, question: str) -> NextQuestion:
    known = found.document()
    return NextQuestion.after(about, question, analysis.name, known, {}, {name: name for name in known})


def with_the_track(
    analyses: Analyses, analysis: AnyAnalysis, found: Any, about: About, fitted: list[str], limits: Limits
) -> Iterator[NextQuestion]:
    """Those that can take it. What the base does not say is made up."""
    if not any(path.startswith("track.") for path in fitted):
        return
    given = found.document()
    for name, needs in _OF_A_TRACK.items():
        known = {field: given[field] for field in ("track", *needs) if given.get(field)}
        made_up = {field: value for field, value in needs.items() if field not in known}
        if "unsprung_mass" in made_up and not _has_loose_wheels(found):
            del made_up["unsprung_mass"]
        with suppress(Refusal):
            if name != analysis.name and running.accept(analyses[name], known | made_up, limits):
                question = f"With the fitted track: {analyses[name].question[0].lower()}{analyses[name].question[1:]}"
                yield NextQuestion.after(
                    about, question, name, known, made_up, {field: field for field in known}
                )


def _has_loose_wheels(request: Any) -> bool:
    wheels = getattr(request, "wheels", None)
    return not wheels or (isinstance(wheels, list) and isinstance(wheels[0], Wheel))
