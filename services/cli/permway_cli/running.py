"""permway run: solve one request, show its summary, and write its result."""

import json
import sys
from pathlib import Path
from typing import Any

import permway_client
from permway_analyses.analysis import AnyAnalysis
from permway_analyses.export.formats import Format, View
from permway_analyses.registry import ANALYSES
from permway_analyses.summary import notice_rows
from permway_cli.failure import Failure, limits_from_environment
from permway_client import Refused, Result, ServiceError
from permway_client.result import format_of
from permway_client.tasks import Request, Task, holds_readings
from permway_models import json_text, paths
from permway_models.limits import Limits
from permway_models.line.folder import FolderOptions
from permway_models.problems import Refusal


def run(
    name: str,
    request: Path,
    surveys: list[Path],
    settings: list[str],
    url: str | None,
    key: str | None,
    output: Path | None,
    **form: Any,
) -> None:
    """``form`` has the fields of a View, but for its format."""
    analysis, view = find_analysis(name), View(_format_of(output) if output else "json", **form)
    if has_readings := holds_readings(request):
        surveys = [request, *surveys]
    if surveys and not analysis.upload:
        raise Failure(f"{name} takes no survey file")
    if output and output.resolve() in {path.resolve() for path in (request, *surveys)}:
        raise Failure(f"--output would overwrite the input {output}")
    if not url:
        limits_from_environment()
    solve = permway_client.Client(url, key).run if url else permway_client.run
    try:
        view.checked(analysis)
        given: Request = {} if has_readings else sys.stdin.buffer.read() if str(request) == "-" else request
        result = solve(name, _with_settings(name, given, settings), surveys or None)
        _print_summary(result, view)
        if output:
            _save(result, output, form)
    except (Refusal, Refused) as refusal:
        raise Failure(str(refusal)) from None
    except ServiceError as error:
        raise Failure(f"{error} Set PERMWAY_API_KEY." if error.status == 401 else str(error)) from None


def _with_settings(name: str, request: Request, settings: list[str]) -> Request:
    if not settings:
        return request
    data = json_text.read(Task.of(name, request, None).request, Limits(), "request")
    for setting in settings:
        path, equals, text = setting.partition("=")
        # What follows one of these is the name of a file, which has dots of its own.
        steps = path.split(".", 1 if path.partition(".")[0] in FolderOptions.model_fields else -1)
        try:
            if not (equals and all(steps)):
                raise ValueError(setting)
            data = paths.replaced(data, steps, _value(text))
        except (LookupError, TypeError, ValueError):
            raise Failure(
                f"--set {setting!r} must be a field of the request and its value, as in line_id=420000"
            ) from None
    return dict(data)


def _value(text: str) -> Any:
    """A number, a list and the like as JSON has them, and anything else as text."""
    try:
        return json.loads(text)
    except ValueError:
        return text


def find_analysis(name: str) -> AnyAnalysis:
    if name not in ANALYSES:
        raise Failure(f"there is no analysis {name!r}. {paths.did_you_mean(name, ANALYSES)}")
    return ANALYSES[name]


def _format_of(output: Path) -> Format:
    """Checked before solving, so that no long wait ends in a result with nowhere to go."""
    try:
        found = format_of(output)
    except Refusal as refusal:
        raise Failure(f"--output {refusal.errors[0].message}") from None
    if not output.parent.is_dir() or output.is_dir():
        raise Failure(f"cannot write {output}: it is not a file in a folder that exists")
    return found


def _save(result: Result, path: Path, form: dict[str, Any]) -> None:
    try:
        stretch = ", with only the stretch that was asked for" * bool(form.get("start") or form.get("end"))
        print(f"Wrote {result.save(path, **form)}{stretch}")
    except OSError as cause:
        raise Failure(f"cannot write {path}: {cause.strerror}") from None


def _print_summary(result: Result, view: View) -> None:
    print(summary := result.summary(view.units, view.start, view.end))
    for table in result.tables:
        if f"More {table} " in summary and view.table != table:
            print(f"To get them all, add: --table {table} --output {table}.csv")
    sys.stdout.flush()
    for field, message in notice_rows(dict(result)):
        print(f"warning: {field}: {message}", file=sys.stderr)
