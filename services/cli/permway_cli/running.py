"""permway run: solve one request, show its summary, and write its result."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from permway_analyses.analysis import AnyAnalysis, Document
from permway_analyses.export.formats import MEDIA_TYPES, Format, View, cropped
from permway_analyses.files import File
from permway_analyses.output.summary import notice_rows, summarise
from permway_analyses.registry import ANALYSES
from permway_cli.failure import Failure
from permway_cli.solving import Task, solve_here, solve_on_service
from permway_models import paths
from permway_models.problems import Refusal
from permway_models.quantities.kinds import shown_in


def run(
    name: str,
    request: Path,
    survey: Path | None,
    url: str | None,
    key: str | None,
    output: Path | None,
    **form: Any,
) -> None:
    """``form`` has the fields of a View, but for its format."""
    analysis, view = find_analysis(name), View(_format_of(output) if output else "json", **form)
    if survey and not analysis.upload:
        raise Failure(f"{name} takes no survey file")
    if output and output.resolve() in {path.resolve() for path in (request, survey) if path}:
        raise Failure(f"--output would overwrite the input {output}")
    task = Task(analysis, _read(request), _opened(survey) if survey else None)
    try:
        view.checked(analysis)
        with _progress_bar(name) as progress:
            document, export = (
                solve_on_service(task, progress, url, key) if url else solve_here(task, progress)
            )
        with shown_in(view.units):
            _print_summary(analysis, cropped(analysis, document, view))
        if output:
            _write(output, export(view))
    except Refusal as refusal:
        raise Failure(str(refusal)) from None


def find_analysis(name: str) -> AnyAnalysis:
    if name not in ANALYSES:
        raise Failure(f"there is no analysis {name!r}. {paths.did_you_mean(name, ANALYSES)}")
    return ANALYSES[name]


def _format_of(output: Path) -> Format:
    """Checked before solving, so that no long wait ends in a result with nowhere to go."""
    extension = output.suffix.lower().removeprefix(".")
    if extension not in MEDIA_TYPES:
        raise Failure(f"--output must end in {', '.join('.' + name for name in MEDIA_TYPES)}")
    if not output.parent.is_dir() or output.is_dir():
        raise Failure(f"cannot write {output}: it is not a file in a folder that exists")
    return extension


def _read(path: Path) -> bytes:
    try:
        return sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes()
    except OSError as cause:
        raise Failure(f"cannot read {path}: {cause.strerror}") from None


def _opened(path: Path) -> File:
    if not path.is_file():
        return File.of(_read(path), path.name)
    try:
        path.open("rb").close()
    except OSError as cause:
        raise Failure(f"cannot read {path}: {cause.strerror}") from None
    return File.of(path)


def _write(path: Path, chunks: Iterable[bytes]) -> None:
    """A file that is already there stays whole until the new one is."""
    draft = path.with_name(f".{path.name}.part")
    try:
        with draft.open("wb") as file:
            file.writelines(chunks)
        draft.replace(path)
    except OSError as cause:
        raise Failure(f"cannot write {path}: {cause.strerror}") from None
    finally:
        draft.unlink(missing_ok=True)
    print(f"Wrote {path}")


@contextmanager
def _progress_bar(name: str) -> Iterator[Callable[[int, int], None]]:
    console = Console(stderr=True)
    columns = name, BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(name, visible=False)
        yield lambda done, total: bar.update(task, completed=done, total=total, visible=True)


def _print_summary(analysis: AnyAnalysis, document: Document) -> None:
    rows = summarise(analysis, document)
    width = max((len(name) for name, _ in rows), default=0)
    for name, value in rows:
        print(f"{name:{width}}  {value}")
    for table in analysis.tables:
        if f"More {table}" in dict(rows):
            print(f"To get them all, add: --table {table} --output {table}.csv")
    sys.stdout.flush()
    for field, message in notice_rows(document):
        print(f"warning: {field}: {message}", file=sys.stderr)
