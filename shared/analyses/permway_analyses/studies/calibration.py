"""calibration: the values of some parameters that explain measurements best."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from permway import InputError
from permway.numerics.arrays import Array
from permway_analyses import turns
from permway_analyses.analysis import Analysis, Split, Topic, Upload
from permway_analyses.studies import calibration_views, carrying, fitting, observed_table, planning, sampling
from permway_analyses.studies.bounds import Bounds, between, bounds_in_si
from permway_analyses.studies.curves import curve_in
from permway_analyses.studies.fit_judging import Judged
from permway_analyses.studies.labels import Labels
from permway_analyses.studies.observations import Observations, Series, in_si
from permway_analyses.studies.settings import present_value
from permway_analyses.studies.subject import Analyses, Subject, analysis_of, study_notices
from permway_analyses.studies.tally import Tally
from permway_analyses.studies.trials import Trial, remembered, solved_at
from permway_models.base import Document, Notice
from permway_models.limits import Demand, Limits
from permway_models.problems import FieldError, Refusal
from permway_models.recording.preview import SurveyPreview
from permway_models.recording.tables import TableRead
from permway_models.studies.calibration import (
    CalibrationOptions,
    CalibrationRequest,
    CalibrationResult,
    FittedCurve,
    FittedSeries,
)
from permway_models.validation import part_of, validate
from permway_reader.files import File

_STARTS, _STARTS_IF_SLOW = 8, 3
_STEPS = 15  # of a usual search, for an estimate of the work
_INSIDE = 0.05  # of the way between the bounds: a search begins no nearer to one
_POOR = 0.2  # the misfit from which a fit is poor
_EXACT = 1e-4  # and that below which a pattern in the residuals is only rounding


def starts(request: CalibrationRequest) -> Array:
    """The base's values, and then points that are spread evenly between the bounds."""
    own = [
        (one, present_value(request.base, path))
        for one, path in zip(bounds_of(request), request.varied, strict=True)
    ]
    first = [0.5 if value is None else one.share(value) for one, value in own]
    spread = _INSIDE + (1 - 2 * _INSIDE) * sampling.sobol(request.starts or _STARTS, len(first), 0)[:-1]
    return np.vstack([np.clip(first, _INSIDE, 1 - _INSIDE), spread])


def bounds_of(request: CalibrationRequest) -> list[Bounds]:
    return [
        Bounds(low, high, logarithmic=low > 0) for low, high in (one.bounds for one in request.parameters)
    ]


class _Fit:
    """A request's model beside its measurements, at any place between the bounds."""

    def __init__(self, analyses: Analyses, request: CalibrationRequest, limits: Limits) -> None:
        self.request, self.limits, self.bounds = request, limits, bounds_of(request)
        self.subject, self.cause = Subject.of(analyses, request), ""
        observed = {name: np.array(values, float) for name, values in request.observed.items()}
        self.observations = Observations.of(self.subject, observed)

    def settings(self, points: Array) -> dict[str, Array]:
        return {
            path: one.value(x)
            for path, one, x in zip(self.request.varied, self.bounds, points.T, strict=True)
        }

    def residuals_of(self, models: list[Array]) -> list[Array]:
        relative = self.request.residuals == "relative"
        return [
            one.residuals(model, relative)
            for one, model in zip(self.observations.series, models, strict=True)
        ]

    def trials(self) -> AbstractContextManager[Trial]:
        def residuals(points: Array) -> Array:
            models, part = self.observations.modelled(self.settings(points), self.limits)
            self.cause = part["cause"]
            return np.hstack(self.residuals_of(models))

        return remembered(residuals)

    def problem(self, trial: Trial) -> fitting.Problem:
        widths = np.array([one.width if one.logarithmic else 1 for one in self.bounds])
        return fitting.Problem(trial, widths, self.subject.tolerance)

    def places(self, one: Series) -> tuple[str | None, Array]:
        """What a series lies along, and where each of its values is."""
        conditions = self.observations.conditions
        if one.at is not None:
            return one.along, one.at
        if conditions:
            path = max(conditions, key=lambda path: len(np.unique(conditions[path])))
            return path, conditions[path][one.condition]
        return None, one.row.astype(float)

    def widening(self, residuals: list[Array]) -> float:
        """Repeated readings of one number have no order, so no pattern is sought in them."""
        ordered = [
            (
                own,
                np.unique(np.column_stack([one.condition, self.places(one)[1]]), axis=0, return_inverse=True)[
                    1
                ].ravel(),
            )
            for one, own in zip(self.observations.series, residuals, strict=True)
            if one.is_curve or self.observations.conditions
        ]
        is_exact = _root_mean_square(np.hstack(residuals)) < max(_EXACT, self.subject.tolerance)
        return 1.0 if is_exact else fitting.widening(ordered, len(self.bounds))


def _root_mean_square(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


@dataclass(frozen=True)
class Calibrations:
    """The steps of a calibration of any of ``analyses``. A piece is the search from one start."""

    analyses: Analyses

    def labels(self, study: CalibrationRequest | CalibrationResult) -> Labels:
        return Labels(self.analyses[study.analysis], getattr(study, "base", None))

    def _subject(self, request: CalibrationOptions) -> Subject:
        stand_ins = {one.parameter: one.bounds[1] for one in request.parameters}
        # The measurements may yet give them.
        return Subject.of(
            self.analyses,
            request,
            stand_ins | {"frequencies": [1.0] if self._lacks_frequencies(request) else None},
        )

    def _lacks_frequencies(self, request: CalibrationOptions) -> bool:
        field = analysis_of(self.analyses, request).request.model_fields.get("frequencies")
        return bool(field and field.is_required() and "frequencies" not in request.base)

    def read(self, data: Document, files: Sequence[File], limits: Limits, seen: SurveyPreview) -> Document:
        if data.get("observed") is not None:
            raise Refusal.of("observed", "cannot go with a file, which gives it; leave it out")
        options = part_of(CalibrationOptions, data)
        try:
            return observed_table.read_table(self._subject(options), options.reading, files, limits, seen)
        except InputError as cause:
            raise Refusal.of(cause.field, cause.message) from None

    def _observed(
        self, request: CalibrationRequest, subject: Subject, limits: Limits
    ) -> tuple[Document, TableRead | None]:
        if not isinstance(request.observed, str):
            if request.reading:
                raise InputError("reading", "is for a table, and observed is none; leave it out")
            return request.observed, request.observed_file
        try:
            pasted = [File.of(request.observed.encode("utf-8-sig"))]
            read = observed_table.read_table(subject, request.reading, pasted, limits, SurveyPreview())
        except Refusal as refusal:
            errors = (
                FieldError(field=e.field.replace("file", "observed"), message=e.message)
                for e in refusal.errors
            )
            raise Refusal(errors) from None
        return read["observed"], validate(TableRead, read["observed_file"])

    def normalise(self, request: CalibrationRequest, limits: Limits) -> CalibrationRequest:
        subject = self._subject(request)
        kinds = subject.kinds_of({f"parameters.{n}.parameter": path for n, path in enumerate(request.varied)})
        parameters = [
            one.model_copy(update={"bounds": bounds_in_si(f"parameters.{number}.bounds", one.bounds, kind)})
            for number, (one, kind) in enumerate(zip(request.parameters, kinds, strict=True))
        ]
        given, file = self._observed(request, subject, limits)
        observed = in_si(subject, given, request.varied)
        observations = Observations.of(subject, observed)
        try:
            as_fitted = replace(subject, base=validate(subject.analysis.request, observations.base))
        except Refusal as refusal:
            raise refusal.within("observed") from None
        if self._lacks_frequencies(request):
            if not observations.frequencies:
                raise InputError(
                    "base.frequencies", "is required, unless observed has a frequency beside each value"
                )
            subject = as_fitted
        in_order = [one for one in observations.series if one.along and one.at is None]
        if in_order and (result := subject.solved_if_quick(limits)):
            for one in in_order:
                one.on(curve_in(result, one.output))
        count = _STARTS_IF_SLOW if subject.is_slow(limits) | as_fitted.is_slow(limits) else _STARTS
        read = {"observed": observed, "observed_file": file, "reading": None}
        return request.model_copy(
            update={"base": subject.document, "parameters": parameters, "starts": request.starts or count}
            | read
        )

    def demand(self, request: CalibrationRequest, limits: Limits) -> Demand:
        fit, count = _Fit(self.analyses, request, limits), request.starts or _STARTS
        middle = fit.observations.points(fit.settings(np.full((1, len(fit.bounds)), 0.5)))
        each = planning.seconds_at(middle, dict.fromkeys(range(len(middle.parameters)), 0), limits)
        seconds = count * _STEPS * (len(fit.bounds) + 1) * fit.observations.solves * each
        return Demand(seconds, "parameters", plan=lambda: list(range(count)))

    def solve(self, request: CalibrationRequest, piece: int, limits: Limits) -> Document:
        fit = _Fit(self.analyses, request, limits)
        with fit.trials() as trial:
            return fit.problem(trial).descend(starts(request)[piece]) or {"cause": fit.cause}

    def assemble(self, request: CalibrationRequest, parts: Iterable[Document]) -> CalibrationResult:
        fit, labels, parts = _Fit(self.analyses, request, Limits()), self.labels(request), list(parts)
        if not (ends := sorted((part for part in parts if "x" in part), key=lambda end: end["squares"])):
            raise Refusal.of("parameters", f"give no answer at any start: {parts[0]['cause']}")
        x = np.array(ends[0]["x"])
        values = {path: value.item() for path, value in fit.settings(x).items()}
        with fit.trials() as trial:
            slopes, blocked = fit.problem(trial).central_jacobian(x)
            models, of_points = fitted = turns.resumed("fitted") or _modelled(fit, x, labels)
            with turns.adding("fitted", lambda: fitted):
                solved, result, warnings = solved_at(fit.subject.analysis, request.base, values, fit.limits)
        residuals = fit.residuals_of(models)
        widening, misfit = fit.widening(residuals), _root_mean_square(np.hstack(residuals))
        errors = fitting.errors(slopes, np.hstack(residuals), fit.subject.tolerance, widening)
        kinds = [labels.parameter(path)[1] for path in request.varied]
        judged = Judged(labels.varied(request.varied), kinds, fit.bounds, ends, errors, blocked)
        of_model = {(one.code, one.field): one for one in (*warnings, *(Notice(**one) for one in of_points))}
        found = CalibrationResult(
            analysis=request.analysis,
            parameters=list(judged.parameters()),
            correlations=[
                [None if np.isnan(one) else one for one in row] for row in errors.correlations.clip(-1, 1)
            ],
            misfit=misfit,
            fits=[
                _series(fit, labels, result, *one)
                for one in zip(fit.observations.series, models, residuals, strict=True)
            ],
            starts=len(parts),
            starts_agreeing=len(judged.agreeing),
            warnings=[*judged.doubts(), *_of_the_data(fit, misfit, widening), *of_model.values()],
        )
        left_open = [one.parameter for one in found.parameters if not one.determined]
        about = carrying.title_block(request, solved, calibration_views.note(labels, found), left_open)
        found.next = [
            carrying.same_question(
                labels.analysis, solved, about, "What is the whole answer with the fitted values?"
            ),
            *carrying.with_the_track(self.analyses, labels.analysis, solved, about, request.varied),
        ]
        return found

    def settings(self, request: CalibrationRequest) -> Iterator[tuple[str, str]]:
        labels = self.labels(request)
        for number, one in enumerate(request.parameters):
            name, kind = labels.parameter(one.parameter)
            yield f"parameters.{number}", f"{name} {between(one.bounds, kind)}"
        yield "residuals", request.residuals
        yield "starts", str(request.starts)


def _modelled(fit: _Fit, x: Array, labels: Labels) -> list[Any]:
    """The model's values for each series, and the warnings under the conditions of the measurements."""
    models, part = fit.observations.modelled(fit.settings(x[None]), fit.limits)
    tally, conditions = Tally(), fit.observations.conditions
    if conditions:
        tally.absorb(part)
    notices = tally.notices(
        lambda one: labels.place((path, some[one["index"][0]]) for path, some in conditions.items())
    )
    return [[model[0] for model in models], notices]


def _series(
    fit: _Fit, labels: Labels, result: Any, one: Series, model: Array, residuals: Array
) -> FittedSeries:
    along, at = fit.places(one)
    kind = labels.parameter(along)[1] if along in fit.observations.conditions else labels.abscissa(along)[1]
    # Under other conditions than the base's, its curve is not the one that was fitted.
    curve = curve_in(result, one.output) if one.along and not fit.observations.conditions else None
    if curve is not None and one.at is None:
        along, kind, at = one.along, labels.abscissa(one.along)[1], curve[0][one.row]
    return FittedSeries(
        output=one.output,
        unit=one.kind.unit,
        along=along,
        along_unit=kind.unit,
        at=at,
        observed=one.values,
        fitted=model,
        misfit=_root_mean_square(residuals),
        error=_root_mean_square(one.differences(model)),
        curve=None if curve is None else FittedCurve(at=curve[0], values=curve[1]),
    )


def _of_the_data(fit: _Fit, misfit: float, widening: float) -> Iterator[Notice]:
    if misfit > _POOR:
        message = (
            f"The best fit is still off by {calibration_views.misfit_in_words(misfit)}. Check the units, and that "
            "all the values are of one track. If so, the model lacks something."
        )
        yield Notice(code="poor_fit", field="observed", message=message)
    if widening > 1:
        message = (
            "The fit is too high in some stretches and too low in others, which noise would not give. The errors "
            f"were widened {widening:.2g} times for that, and may still be too small."
        )
        yield Notice(code="systematic_misfit", field="observed", message=message)
    for note in fit.request.observed_file.notes if fit.request.observed_file else ():
        yield Notice(code="table_reading", field="observed", message=note)


def declare(analyses: Analyses) -> Analysis[CalibrationRequest, CalibrationResult]:
    studies = Calibrations(analyses)
    return Analysis(
        name="calibration",
        topic=Topic.STUDIES,
        summary="The values that explain measurements",
        description="Use it to learn a track from a test. It fits up to ten parameters of another analysis to "
        "measured values, gives their standard errors, and says what the data cannot determine.",
        question="What fits my test?",
        method="The analysis below is fitted by least squares from several starts, on the logarithms of positive "
        "parameters. Standard errors come from the slopes at the best fit and the scatter about it. They take "
        "the model and all its other inputs to be right.",
        request=CalibrationRequest,
        result=CalibrationResult,
        normalise=studies.normalise,
        notices=lambda request, typed: study_notices(analyses, request, typed),
        demand=studies.demand,
        solve=Split(studies.solve, studies.assemble),
        table=lambda result: calibration_views.fits(studies.labels(result), result),
        tables={"parameters": lambda result: calibration_views.parameters(studies.labels(result), result)},
        short_list="parameters",
        plot=lambda figure, _request, result: calibration_views.plot(figure, studies.labels(result), result),
        headline=lambda result: calibration_views.headline(studies.labels(result), result),
        settings=studies.settings,
        upload=Upload(
            "Use it with a table of measurements, as CSV or a workbook. Head each column with an output and its unit, "
            "such as `magnitude (m/N)`, or with what it lies along, such as `frequency (Hz)`.",
            CalibrationOptions,
            studies.read,
            observed_table.described,
            fills=("observed", "observed_file"),
        ),
        examples={
            "decay-rate": "Pads and ballast from a decay rate in third octaves (made-up)",
            "loaded-deflection": "A support's stiffness from the deflection under three loads (made-up)",
        },
        queued=True,
    )
