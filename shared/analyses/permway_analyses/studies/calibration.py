"""calibration: the values of some parameters that explain measurements best."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from permway import InputError
from permway_analyses import turns
from permway_analyses.analysis import Analysis, Split, Topic, Upload
from permway_analyses.studies import calibration_views, carrying, observed_table, planning
from permway_analyses.studies.bounds import between, bounds_in_si
from permway_analyses.studies.curves import curve_in
from permway_analyses.studies.fit import Fit
from permway_analyses.studies.fit_judging import Judged
from permway_analyses.studies.fitting import root_mean_square
from permway_analyses.studies.labels import Labels
from permway_analyses.studies.observations import Observations, in_si
from permway_analyses.studies.subject import Analyses, Subject, analysis_of, one_wheel, study_notices
from permway_analyses.studies.trials import solved_at
from permway_models.base import Document, Notice
from permway_models.limits import Demand, Limits
from permway_models.problems import FieldError, Refusal
from permway_models.recording.preview import SurveyPreview
from permway_models.recording.tables import TableRead
from permway_models.studies.calibration import (
    CalibrationOptions,
    CalibrationRequest,
    CalibrationResult,
)
from permway_models.validation import part_of, validate
from permway_reader.files import File

_STARTS, _STARTS_IF_SLOW = 8, 3
_STEPS = 15  # of a usual search, for an estimate of the work


@dataclass(frozen=True)
class Calibrations:
    """The steps of a calibration of any of ``analyses``. A piece is the search from one start."""

    analyses: Analyses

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
            return observed_table.read(self._subject(options), options.reading, files, limits, seen)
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
            read = observed_table.read(subject, request.reading, pasted, limits, SurveyPreview())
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
        observations = Observations.of(subject, observed, request.residuals)
        try:
            as_fitted = replace(subject, base=validate(subject.analysis.request, observations.base))
        except Refusal as refusal:
            field = next(f"observed.{name}" for name in observed if name.endswith("frequency"))
            raise Refusal.of(field, refusal.errors[0].message) from None
        if self._lacks_frequencies(request):
            if not observations.frequencies:
                raise InputError(
                    "base.frequencies", "is required, unless observed has a frequency beside each value"
                )
            subject = as_fitted
        observations.check_conditions()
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
        fit, count = Fit(self.analyses, request, limits), request.starts or _STARTS
        middle = fit.observations.points(fit.settings(np.full((1, len(fit.bounds)), 0.5)))
        each = planning.seconds_at(middle, dict.fromkeys(range(len(middle.parameters)), 0), limits)
        seconds = count * _STEPS * (len(fit.bounds) + 1) * fit.observations.solves * each
        return Demand(seconds, "parameters", plan=lambda: list(range(count)))

    def solve(self, request: CalibrationRequest, piece: int, limits: Limits) -> Document:
        fit = Fit(self.analyses, request, limits)
        with fit.trials() as trial:
            return fit.problem(trial).descend(fit.starts(request.starts or _STARTS)[piece]) or {
                "cause": fit.cause
            }

    def assemble(
        self, request: CalibrationRequest, parts: Iterable[Document], limits: Limits
    ) -> CalibrationResult:
        fit, parts = Fit(self.analyses, request, limits), list(parts)
        if not (ends := sorted((part for part in parts if "x" in part), key=lambda end: end["squares"])):
            raise Refusal.of("parameters", f"give no answer at any start: {parts[0]['cause']}")
        x, labels = np.array(ends[0]["x"]), fit.labels
        values = {path: value.item() for path, value in fit.settings(x).items()}
        with fit.trials() as trial:
            slopes, blocked = fit.problem(trial).central_jacobian(x)
            models, of_points = fitted = turns.resumed("fitted") or fit.modelled(x)
            with turns.adding("fitted", lambda: fitted):
                solved, result, warnings = solved_at(labels.analysis, request.base, values, limits)
        residuals = fit.residuals_of(models)
        (errors, widening), misfit = fit.errors(slopes, residuals), root_mean_square(np.hstack(residuals))
        kinds = [labels.parameter(path)[1] for path in request.varied]
        judged = Judged(labels.varied(request.varied), kinds, fit.bounds, ends, errors, blocked, fit.cause)
        fits = [
            fit.series(one, model, result) for one, model in zip(fit.observations.series, models, strict=True)
        ]
        of_model = {(one.code, one.field): one for one in (*warnings, *(Notice(**one) for one in of_points))}
        found = CalibrationResult(
            analysis=request.analysis,
            parameters=list(judged.parameters()),
            correlations=[
                [None if np.isnan(one) else one for one in row] for row in errors.correlations.clip(-1, 1)
            ],
            misfit=misfit,
            fits=fits,
            starts=len(parts),
            starts_agreeing=len(judged.agreeing),
            warnings=[*judged.doubts(), *fit.doubts(fits, misfit, widening), *of_model.values()],
        )
        left_open = [one.parameter for one in found.parameters if not one.determined]
        about = carrying.title_block(request, solved, calibration_views.note(labels, found), left_open)
        found.next = [
            carrying.same_question(
                labels.analysis, solved, about, "What is the whole answer with the fitted values?"
            ),
            *carrying.with_the_track(self.analyses, labels.analysis, solved, about, request.varied, limits),
        ]
        return found

    def terms(self, request: CalibrationRequest) -> Iterator[tuple[str, str]]:
        labels = Labels.of(self.analyses, request)
        for number, one in enumerate(request.parameters):
            name, kind = labels.parameter(one.parameter)
            yield f"parameters.{number}", f"{name} {between(one.bounds, kind)}"
        if request.residuals:
            yield "residuals", request.residuals
        yield "starts", str(request.starts)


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
        notices=lambda request, typed: (
            study_notices(analyses, request, typed) + one_wheel(request, [*request.varied, *request.observed])
        ),
        demand=studies.demand,
        solve=Split(studies.solve, studies.assemble, solves_on=True),
        table=lambda result: calibration_views.fits(Labels.of(analyses, result), result),
        tables={
            "parameters": lambda result: calibration_views.parameters(Labels.of(analyses, result), result)
        },
        short_list="parameters",
        plot=lambda figure, _request, result: calibration_views.plot(
            figure, Labels.of(analyses, result), result
        ),
        headline=lambda result: calibration_views.headline(Labels.of(analyses, result), result),
        terms=studies.terms,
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
