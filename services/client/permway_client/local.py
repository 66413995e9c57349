"""Solves a request in this process."""

from collections.abc import Iterator

from permway_analyses import running
from permway_analyses.progress import listening
from permway_analyses.report.calculation import Asked
from permway_client.errors import refusing
from permway_client.progress_bar import Listener, listener_for
from permway_client.result import Result
from permway_client.tasks import Request, Surveys, Task
from permway_models import json_text
from permway_models.base import Document
from permway_models.limits import Limits

_NOTICEABLE = 0.5  # s of estimated work from which progress is shown


def run(
    analysis: str, request: Request = None, survey: Surveys = None, progress: bool | Listener = True
) -> Result:
    """Solve a request in this process. Ctrl-C stops it.

    Parameters:
        analysis: Its name, such as "track-check".
        request: As for the REST API: a dictionary, JSON text, or the path of a JSON file.
        survey: The path of a survey file or of a line's folder, or a list of paths. It may take the request's place.
        progress: Whether to show a bar in a terminal or a notebook, or a function of the pieces done and their number.

    Returns:
        The result, in SI. A request that cannot be answered raises :class:`Refused`.
    """
    with refusing(), listener_for(progress, analysis) as listener:
        task, limits = Task.of(analysis, request, survey), Limits()
        data = json_text.read(task.request, limits, "request")
        if task.analysis.upload and task.files:
            data = task.analysis.upload.read(data, task.files, limits)
        accepted = running.accept(task.analysis, data, limits)
        document = running.assemble(
            task.analysis,
            accepted.request,
            _parts(accepted, limits, listener),
            accepted.notices,
            limits=limits,
        )
    asked = Asked.of(accepted)
    return Result(task.analysis, document, lambda: asked)


def _parts(accepted: running.Accepted, limits: Limits, listener: Listener) -> Iterator[Document]:
    def show_share(share: float | None, _note: str) -> None:
        if share is not None and len(accepted.pieces) == 1:
            listener(int(100 * share), 100)

    for done, piece in enumerate(accepted.pieces):
        if accepted.demand.seconds > _NOTICEABLE:
            listener(done, len(accepted.pieces))
        with listening(show_share):
            part = running.solve_piece(accepted.analysis, accepted.request, piece, limits)
        yield part
