"""What a result says of a line's folder: its files, and what of them was set aside."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from permway_analyses.line.assets import listed_assets
from permway_analyses.output.tables import Rows
from permway_analyses.output.words import counted, some_of
from permway_models.base import Notice
from permway_models.line.facts import LineFacts
from permway_models.line.folder import FACTS, TERMS, FileRead
from permway_models.line.names import is_on

FILES = Rows("files", "name kind used track_id date rows_read rows_unread remark", "notes sha256")
_MOST_NAMED, _MOST_NOTICES = 4, 12
_READINGS = {
    "recording": "recording{}",
    "history": "table{} of deviations",
    "sections": "table{} of sections",
}
_FACTS = {"committed": "ordered works"}


def line_fields(facts: LineFacts) -> dict[str, Any]:
    """Those of a LineResult that follow from its request."""
    return {
        "assets": listed_assets(facts),
        "equations": (facts.written_as and facts.written_as.equations) or [],
        "files": facts.files_read or [],
    }


def _own(facts: LineFacts) -> list[FileRead]:
    """Those that may be of its track."""
    return [
        one
        for one in facts.files_read or ()
        if any(is_on(name, facts.track_id) for name in (one.track_id or "").split(", "))
    ]


def _named(files: Sequence[FileRead]) -> str:
    return some_of([repr(one.name[-60:]) for one in files], _MOST_NAMED)


def not_judged(facts: LineFacts) -> str:
    """For a verdict."""
    files = [one for one in _own(facts) if one.not_judged and one.kind not in FACTS]
    return f"{_named(files)}, which may hold readings and could not be used" * bool(files)


def unread_for_plan(facts: LineFacts) -> Iterator[str]:
    """For the verdict of a plan, which may break what these rows say."""
    for file in _own(facts):
        if file.rows_unread and file.kind in ("assets", *TERMS):
            yield f"{counted(file.rows_unread, 'row')} of {_named([file])} that could not be read"
        elif file.not_judged and file.kind in FACTS:
            yield f"what was left out of {_named([file])}"


def oldest(facts: LineFacts) -> str:
    """For the verdict of a check, which may rest on several runs."""
    days = [one.date for one in _own(facts) if one.used and one.kind == "recording" and one.date]
    return f"Part of the line was last read on {min(days)}" if len(set(days)) > 1 else ""


def notices(facts: LineFacts) -> Iterator[Notice]:
    """Files with the same note share a warning."""
    alike: dict[tuple[bool, str], list[FileRead]] = {}
    for file in _own(facts):
        for note in file.notes:
            alike.setdefault((file.used, note), []).append(file)
    for (used, note), files in list(alike.items())[:_MOST_NOTICES]:
        code = (
            "table_reading"
            if used
            else "run_not_used"
            if files[0].not_judged and files[0].kind not in FACTS
            else "file_set_aside"
        )
        yield Notice(code=code, field="file", message=f"{_named(files)}: {note}")
    if len(alike) > _MOST_NOTICES:
        message = f"The table of files has {counted(len(alike) - _MOST_NOTICES, 'more note')}."
        yield Notice(code="table_reading", field="file", message=message)


def files_in_words(files: Sequence[FileRead]) -> dict[str, str]:
    """The row of a headline, if there were several."""
    used = Counter(one.kind for one in files if one.used)
    readings = [
        f"{count:,} {_READINGS[kind].format('s' * (count > 1))}"
        for kind, count in used.items()
        if kind in _READINGS
    ]
    facts = [
        f"{_FACTS.get(kind, kind)} from {_named([one for one in files if one.used and one.kind == kind])}"
        for kind in used
        if kind not in _READINGS
    ]
    aside = sorted((one for one in files if not one.used), key=lambda one: not one.notes)
    text = "; ".join([*readings, *facts]) + f". Set aside: {_named(aside)}" * bool(aside)
    return {"Files": text[:1].upper() + text[1:]} if len(files) > 1 else {}
