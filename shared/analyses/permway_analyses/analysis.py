"""The declaration of an analysis. Routes, tasks, sweeps and commands are all made from these."""

from collections.abc import Callable, Collection, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from importlib.resources import files
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar

from permway.numerics.arrays import Array
from permway_analyses.output.steps import Step
from permway_analyses.output.tables import Table
from permway_models.base import Document, Input, Notice, Output
from permway_models.limits import Demand, Limits
from permway_models.line.folder import FolderOptions
from permway_models.problems import Refusal
from permway_models.recording.preview import SurveyPreview

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from permway_reader.files import File

Request = TypeVar("Request", bound=Input)
Answer = TypeVar("Answer", bound=Output)


class Topic(StrEnum):
    """The engineering question under which /docs lists an analysis. Generated clients use the name."""

    STATIC = "How far does the rail deflect, and how hard is it stressed?"
    DESIGN = "Is the track strong enough, and for what loads?"
    VIBRATION = "How is the track damped, and where does it resonate?"
    WEAR = "Where and at what speed does the track wear fastest?"
    STUDIES = "What if, and what matters most?"


@dataclass(frozen=True)
class Split(Generic[Request, Answer]):
    """How a job is solved in the pieces that its demand plans. ``assemble`` gets the parts in order.

    Both may give way to other jobs. An assembly that ``solves_on`` is given the limits too.
    """

    solve: Callable[[Request, Any, Limits], Document]
    assemble: Callable[..., Answer]
    solves_on: bool = False


Solved = tuple[list[Array], list[tuple[Notice, Any]]]
"""Of a batch: an array for each output, and each warning with the number of its point, or None for all."""


@dataclass(frozen=True)
class Batch(Generic[Request]):
    """A faster way to get ``outputs`` at many points that differ only in ``parameters``.

    ``solve`` takes a request, an array for each varied parameter, and the outputs wanted. Of a curve it gives two
    rows for each point: where the values lie, and the values. ``seconds`` estimates the time of a batch with a
    given number of points.
    """

    parameters: Container[str]
    outputs: Collection[str]
    solve: Callable[[Request, Mapping[str, Array], list[str]], Solved]
    seconds: Callable[[Request, list[str], int], float]


@dataclass(frozen=True)
class Upload:
    """Reads files into a request, or says how it would. ``options`` is the model of the request that comes with them.

    ``reader`` takes that request and the files. It gives the fields that it ``fills``, and notes what it meets in a
    preview. ``describe`` puts those fields into words. They ``replace`` others. It may take ``several`` runs.
    What its ``check`` refuses gets no preview. ``borrows`` may narrow what a request takes of an earlier job's fields.
    """

    description: str
    options: type[Input]
    reader: Callable[[Document, Sequence["File"], Limits, SurveyPreview], Document]
    describe: Callable[[Document], Iterable[tuple[str, str]]]
    several: bool = False
    fills: tuple[str, ...] = ("survey",)
    replaces: tuple[str, ...] = ()
    check: Callable[[Document], Any] = lambda _request: None
    borrows: Callable[[Document, Document], Document] = lambda _request, fields: fields

    @property
    def takes_folder(self) -> bool:
        """A line's, with its speeds, limits, assets and works."""
        return issubclass(self.options, FolderOptions)

    def read(self, data: Document, files: Sequence["File"], limits: Limits) -> Document:
        only_for_files = ("reading", *(FolderOptions.model_fields if self.takes_folder else ()))
        request = {name: value for name, value in data.items() if name not in only_for_files}
        return request | self.reader(data, files, limits, SurveyPreview())

    def preview(self, data: Document, files: Sequence["File"], limits: Limits) -> SurveyPreview:
        self.check(data)
        seen = SurveyPreview()
        try:
            seen.read_as = list(self.describe(self.reader(data, files, limits, seen)))
        except Refusal as refusal:
            seen.errors = refusal.errors
        return seen


@dataclass(frozen=True)
class Along:
    """A result that lies along a line, and can be cut to a range of chainage.

    The range must leave a row of its ``main`` table, or with none of that name, some of its own length. ``counts``
    maps a field to the table whose rows it counts. A row that only ``touches`` the range is kept, or is not.
    """

    main: str = ""
    counts: Mapping[str, str] = field(default_factory=dict)
    touches: bool = True


def _verdict_fails(result: Any) -> bool:
    return getattr(getattr(result, "verdict", None), "state", "") == "fails"


def _has_verdict(result: Any) -> bool:
    return getattr(getattr(result, "verdict", None), "state", "") in ("fails", "clear")


@dataclass(frozen=True, kw_only=True)
class Analysis(Generic[Request, Answer]):
    """Everything about one analysis.

    ``question`` offers it on the page, under what it ``starts_from``, and first if it is ``featured``.
    ``steps`` gives the calculation of a report, which then needs no table and no list of figures.
    ``method`` states its model, assumptions and source in a report.
    ``demand`` runs before a request is accepted and may refuse it. ``solve`` is a :class:`Split`, or a
    function of the request and of whether curves are wanted. ``headline`` lists the results that a
    summary shows. ``examples`` maps the names of files in examples/<name>/ to their titles.
    ``tables`` are those besides the main one, by name, and ``short_list`` is the one that people want, if not
    that.
    Unless the ``track_moves``, its masses and dampers are idle. Unless it ``takes_loss_factors``, those become dampers.
    One that ``vibrates`` takes each layer's dynamic stiffness. Unless it ``follows_curves``, it reads each at one load.
    ``notices`` takes a request and how it was typed,
    and gives the warnings about it in place of the usual ones. A result that ``fails`` its own limits is never the
    best of a comparison, and ``utilisations`` names the outputs that pass 1 where it does. It is ``judged`` if it is
    known whether it does. Its ``noughts`` are the outputs that are null because not even 0 would do.
    A study lists its ``terms`` for a report, each with the path at which it was typed.
    """

    name: str
    topic: Topic
    summary: str
    description: str
    question: str
    method: str
    request: type[Request]
    result: type[Answer]
    demand: Callable[[Request, Limits], Demand]
    solve: Callable[[Request, bool], Answer] | Split[Request, Answer]
    table: Callable[[Answer], Table]
    plot: Callable[["Figure", Request, Answer], None]
    headline: tuple[str, ...] | Callable[[Answer], list[tuple[str, str]]]
    examples: Mapping[str, str]
    queued: bool = False
    featured: bool = False
    starts_from: Literal["design", "recording", "test"] = "design"
    steps: Callable[[Request, Answer], list[Step]] | None = None
    signs: str = (
        "Everything is per rail. Deflection is positive downward, moment when sagging, and load in "
        "compression."
    )
    track_moves: bool = False
    takes_loss_factors: bool = False
    vibrates: bool = False
    follows_curves: bool = False
    notices: Callable[[Request, Any], list[Document]] | None = None
    normalise: Callable[[Request, Limits], Request] | None = None
    batch: Batch[Request] | None = None
    upload: Upload | None = None
    tables: Mapping[str, Callable[[Answer], Table]] = field(default_factory=dict)
    short_list: str | None = None
    along: Along | None = None
    fails: Callable[[Answer], bool] = _verdict_fails
    utilisations: Callable[[Request], list[str]] = lambda _request: []
    judged: Callable[[Answer], bool] = _has_verdict
    noughts: Callable[[Answer], Collection[str]] = lambda _result: ()
    terms: Callable[[Request], Iterable[tuple[str, str]]] = lambda _request: ()

    def example(self, name: str | None = None) -> str:
        """The text of an example request; the first one by default."""
        file = f"{name or next(iter(self.examples))}.json"
        return (files("permway_analyses") / "examples" / self.name / file).read_text("utf-8")


AnyAnalysis = Analysis[Any, Any]
