"""What the headings of a table of measurements mean for one analysis."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from permway.vibration.third_octaves import centres
from permway_analyses.output.words import listed, words
from permway_analyses.studies.curves import ABSCISSAE, along, is_curve
from permway_analyses.studies.labels import Labels
from permway_analyses.studies.subject import Subject
from permway_models import paths
from permway_models.base import Document
from permway_models.limits import Limits
from permway_models.problems import Refusal
from permway_models.quantities.kinds import Kind
from permway_models.recording.preview import SurveyPreview
from permway_models.studies.calibration import ObservedReading
from permway_reader.files import File
from permway_reader.header import is_unit
from permway_reader.headings import KNOWN, Column, match_heading
from permway_reader.layout import rivals
from permway_reader.observed import read_observed

_BANDS = "third_octaves."
_FEWEST_BANDS = 3
_MOST_LISTED = 12


def read_table(
    subject: Subject,
    options: ObservedReading | None,
    files: Sequence[File],
    limits: Limits,
    seen: SurveyPreview,
) -> Document:
    known = _Known(subject)
    read = read_observed(known.meanings, known.hint(), options or ObservedReading(), files, limits, seen)
    observed, file = read["observed"], read["observed_file"]
    hertz = np.unique(observed.get("frequency", ()))
    if len(hertz) >= _FEWEST_BANDS and np.isin(hertz, centres(0, np.inf)).all():
        for name in [name for name in observed if name != "frequency" and _BANDS + name in known.outputs]:
            observed[_BANDS + name] = observed.pop(name)
            file["columns"] = file["columns"].replace(f" as {name}", f" as {_BANDS}{name}")
    return read


def described(read: Document) -> Iterator[tuple[str, str]]:
    file = read["observed_file"]
    yield "Table", f"{file['rows_read']:,} rows, with {file['columns']}"
    yield from (("Note", note) for note in file["notes"])


def _short_names(path: str) -> list[str]:
    last = path.rpartition(".")[2]
    return [last, words(last), *KNOWN["observed"].get(last, ())]


class _Known:
    def __init__(self, subject: Subject) -> None:
        self._result, self._labels = subject.analysis.result, Labels(subject.analysis, subject.document)
        self.outputs = [
            path
            for path, node in paths.root(self._result).walk()
            if (node.is_curve or float in node.types)
            and not path.endswith(".0")
            and not (node.is_curve and path.rpartition(".")[2] in ABSCISSAE)
        ]
        self._kinds = {path: self._labels.output(path)[1] for path in self.outputs}
        self._kinds |= {
            path: self._labels.parameter(path)[1]
            for path, node in subject.parameters.items()
            if float in node.types
        }

    def hint(self) -> str:
        first = sorted(self.outputs, key=lambda path: (not is_curve(self._result, path), path.count(".")))
        headings = [self._kinds[path].label(path) for path in first[:_MOST_LISTED]]
        return f"Head a column with one such as {listed(map(repr, headings))}, or say so in reading.columns"

    def _matches(self, at: int, heading: str, names: Iterable[str], kind: Kind) -> Column | None:
        return match_heading(at, heading, heading, tuple(names), partial(is_unit, kind=kind))

    def _candidates(self, at: int, heading: str) -> dict[str, Column]:
        """By its whole path or label, or else by the last word of one."""
        for names in (lambda path: (path, words(path)), _short_names):
            found = {
                path: self._matches(at, heading, names(path), kind) for path, kind in self._kinds.items()
            }
            if matched := {path: column for path, column in found.items() if column}:
                return {path: column for path, column in matched.items() if "." not in path} or matched
        # An item of a list other than its first is known only by its path.
        path = heading.partition(" ")[0]
        node = paths.node_at(self._result, path)
        column = node and node.numeric and self._matches(at, heading, [path], self._labels.output(path)[1])
        return {path: column} if column else {}

    def meanings(self, headings: list[str]) -> dict[str, tuple[Column, Kind]]:
        options = [
            self._candidates(at, heading) if heading[:1].isalpha() else {}
            for at, heading in enumerate(headings)
        ]
        settled = [path for found in options if len(found) == 1 for path in found]
        # Beside a curve, a word such as "position" means what that lies along.
        for path in filter(
            None, (along(self._result, one) for one in settled if is_curve(self._result, one))
        ):
            names, kind = [path, words(path), *_short_names(path)], self._labels.output(path)[1]
            for at, heading in enumerate(headings):
                if column := self._matches(at, heading, names, kind):
                    options[at] = {path: column}
        if not any(paths.node_at(self._result, path) for found in options for path in found):
            return {}
        known: dict[str, tuple[Column, Kind]] = {}
        for found in filter(None, options):
            (path, column), *others = found.items()
            if others:
                raise Refusal.of(
                    "file", f"{column.heading!r} could be {listed(found)}; head it with one of those"
                )
            if path in known:
                raise Refusal.of("file", rivals([known[path][0], column], "put their rows below each other"))
            known[path] = column, self._kinds.get(path) or self._labels.output(path)[1]
        return known
