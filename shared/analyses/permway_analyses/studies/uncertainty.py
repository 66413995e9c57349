"""uncertainty: the spread of outputs when inputs are known only roughly.

The same seed gives the same result on any number of workers. A time that is not reached counts as lying
beyond all the times that were solved.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from permway import InputError
from permway.numerics.arrays import Array
from permway_analyses.analysis import Analysis, Split, Topic
from permway_analyses.studies import planning, sampling, uncertainty_views
from permway_analyses.studies.labels import Labels
from permway_analyses.studies.points import solve_points
from permway_analyses.studies.space import Scatter
from permway_analyses.studies.subject import Analyses, Subject, amount, for_all, one_wheel, study_notices
from permway_analyses.studies.tally import Tally
from permway_models.base import Document
from permway_models.limits import Demand, Limits
from permway_models.problems import Refusal
from permway_models.quantities import kinds
from permway_models.quantities.kinds import Kind
from permway_models.studies.uncertainty import (
    MOST_OUTPUTS,
    SampledInput,
    Spread,
    UncertainInput,
    UncertaintyRequest,
    UncertaintyResult,
)

# Samples in a batch. A batch is solved as finely as its hardest point needs, so no piece ever parts one.
_MOST_TOGETHER = 512
_ROUGH = 0.05  # the sampling error of a percentile, over the spread, from which more samples are advised
_SHARE = re.compile(r"(?i)(.*%)\s*(of (?:the )?mean)?\s*")


def _deviation(field: str, typed: Any, mean: float, kind: Kind) -> float:
    text = typed if isinstance(typed, str) else ""
    if share := _SHARE.fullmatch(text):
        if not (kind.unit or share[2]):
            raise InputError(
                field, "could be a share of the mean or a value; write '20% of the mean', or 0.2"
            )
        return amount(field, share[1], kinds.RATIO) * abs(mean)
    if kind is kinds.SPACING and re.search("(?i)per|/ ?[a-z]", text):
        raise InputError(field, "must be a length or a share of the mean, and not a number of sleepers")
    return amount(field, typed, kind)


def _in_si(field: str, given: UncertainInput, kind: Kind, subject: Subject) -> UncertainInput:
    mean = (
        subject.present(given.parameter) if given.mean is None else amount(f"{field}.mean", given.mean, kind)
    )
    if mean is None:
        raise InputError(f"{field}.mean", "is required, as the base has no value for this parameter")
    if given.distribution == "lognormal" and mean <= 0:
        raise InputError(f"{field}.distribution", "must be normal or uniform, as the mean is not above 0")
    deviation = _deviation(f"{field}.deviation", given.deviation, mean, kind)
    if not 1e-9 * abs(mean) < deviation < 1e18 or abs(mean) > 1e18:
        raise InputError(
            f"{field}.deviation", "must be above 0 and below 1e18; leave out an input that is certain"
        )
    return given.model_copy(update={"mean": mean, "deviation": deviation})


@dataclass(frozen=True)
class Uncertainties:
    """The steps of an uncertainty study of any of ``analyses``. A piece is a run of samples."""

    analyses: Analyses

    def normalise(self, request: UncertaintyRequest, limits: Limits) -> UncertaintyRequest:
        subject = Subject.of(self.analyses, request, {one.parameter: one.mean for one in request.inputs})
        fields, typed = [f"inputs.{number}" for number in range(len(request.inputs))], request.limits or {}
        parameters = {f"{field}.parameter": path for field, path in zip(fields, request.varied, strict=True)}
        inputs = [
            _in_si(field, given, kind, subject)
            for field, given, kind in zip(fields, request.inputs, subject.kinds_of(parameters), strict=True)
        ]
        outputs = {f"outputs.{number}": output for number, output in enumerate(request.outputs)}
        outputs |= {f"limits.{output}": output for output in typed if output not in request.outputs}
        subject.check_outputs(outputs, request.varied)
        in_si = dict.fromkeys(subject.analysis.utilisations(subject.base), 1.0)
        in_si |= {
            name: amount(f"limits.{name}", typed[name], Labels.of(self.analyses, request).output(name)[1])
            for name in typed
        }
        wanted = list(dict.fromkeys([*request.outputs, *in_si]))
        if len(wanted) > MOST_OUTPUTS:
            raise InputError("outputs", f"can be at most {MOST_OUTPUTS}, with those that have a limit")
        for name in typed:
            subject.check_reach(f"limits.{name}", name, in_si[name], request.varied)
        subject.seconds(limits)
        limits.check("max_sweep_points", "samples", request.samples)
        limits.check("max_sweep_values", "samples", request.samples * (len(inputs) + len(wanted)))
        return request.model_copy(
            update={"base": subject.document, "inputs": inputs, "outputs": wanted, "limits": in_si or None}
        )

    def _scatter(self, request: UncertaintyRequest, probabilities: Array, together: int) -> Scatter:
        settings = {
            one.parameter: sampling.quantile(one, probabilities[:, n]) for n, one in enumerate(request.inputs)
        }
        return Scatter(self.analyses[request.analysis], request.base, settings, request.outputs, together)

    def demand(self, request: UncertaintyRequest, limits: Limits) -> Demand:
        median = self._scatter(request, np.full((1, len(request.inputs)), 0.5), _MOST_TOGETHER)
        each = planning.seconds_at(median, dict.fromkeys(range(len(request.inputs)), 0), limits)
        together = int(np.clip(planning.WHOLE_BATCH / each, 1, median.group_size))
        size = together * max(round(planning.piece_seconds(each * request.samples) / (each * together)), 1)
        ends = [*range(0, request.samples, size), request.samples]
        return Demand(
            each * request.samples, "samples", plan=lambda: [[*run, together] for run in pairwise(ends)]
        )

    def solve(self, request: UncertaintyRequest, piece: list[int], limits: Limits) -> Document:
        every = sampling.probabilities(request.samples, len(request.inputs), request.seed)
        scatter = self._scatter(request, every[piece[0] : piece[1]], piece[2])
        part, numbers = solve_points(scatter, 0, scatter.size, limits, filled=True), np.arange(scatter.size)
        return {
            "inputs": np.array(scatter.values),
            "values": part["values"],
            "fails": np.isin(numbers, [index[0] for index in part["past_limits"]]),
            "judged": np.isin(numbers, part["judged"]),
            "failed": part["failed"][:1],
            "failed_count": part["failed_count"],
            "warnings": [one | {"index": [piece[0] + one["index"][0]]} for one in part["warnings"]],
        }

    def assemble(self, request: UncertaintyRequest, parts: Iterable[Document]) -> UncertaintyResult:
        labels, tally, parts = Labels.of(self.analyses, request), Tally(), list(parts)
        inputs, values, fails, judged = (
            np.concatenate([part[name] for part in parts], axis=-1)
            for name in ("inputs", "values", "fails", "judged")
        )
        for part in parts:
            tally.absorb(part)
        if tally.failed_count == request.samples:
            raise Refusal.of("inputs", f"give no sample that can be solved: {tally.failed[0]['message']}")
        subject, outputs = Subject.of(self.analyses, request), {}
        for name, row in zip(request.outputs, values, strict=True):
            outputs[name] = _spread(request, name, subject, inputs, row)
        is_judged = judged.any() or bool(subject.analysis.utilisations(subject.base))
        warnings = tally.notices(
            lambda one: labels.place(zip(request.varied, inputs[:, one["index"][0]], strict=True))
        )
        return UncertaintyResult(
            analysis=request.analysis,
            samples=request.samples,
            seed=request.seed,
            inputs=[
                SampledInput(**vars(given) | varied, values=column)
                for given, varied, column in zip(
                    request.inputs, labels.varied(request.varied), inputs, strict=True
                )
            ],
            outputs=outputs,
            failing=fails.sum() / (request.samples - tally.failed_count) if is_judged else None,
            failing_range=sampling.chance(fails, ~judged) if is_judged else None,
            failed_count=tally.failed_count,
            warnings=[
                *_doubts(request, labels, tally, outputs),
                *sorted(warnings, key=lambda w: (w["code"], w["field"])),
            ],
        )

    def terms(self, request: UncertaintyRequest) -> Iterator[tuple[str, str]]:
        labels = Labels.of(self.analyses, request)
        for number, one in enumerate(request.inputs):
            name, kind = labels.parameter(one.parameter)
            spread = f"mean {kind.show(one.mean)}, standard deviation {kind.show(one.deviation)}"
            yield f"inputs.{number}", f"{name}: {one.distribution}, {spread}"
        yield "samples", f"{request.samples:,}, from seed {request.seed}"


def _spread(
    request: UncertaintyRequest, output: str, subject: Subject, inputs: Array, values: Array
) -> Spread:
    limit, labels = (request.limits or {}).get(output), Labels(subject.analysis)
    # What is not reached is known only to lie beyond all that was sought.
    reach = subject.reach(output, request.varied) or values[np.isfinite(values)].max(initial=-np.inf)
    undecided = np.isinf(values) & (limit is not None and limit > reach)
    figures, errors = sampling.statistics(values, None if undecided.any() else limit)
    unknown = np.isnan(values) | undecided
    shares = zip(request.varied, sampling.variance_shares(request.inputs, inputs, values), strict=False)
    ranked = dict(sorted(shares, key=lambda pair: -pair[1]))
    return Spread(
        **vars(figures),
        unit=labels.output(output)[1].unit,
        count=np.count_nonzero(~np.isnan(values)),
        limit=limit,
        exceedance_range=None if limit is None else sampling.chance((values > limit) & ~unknown, unknown),
        sampling_error=errors,
        shares=ranked,
        matters_most=next(iter(ranked), None),
        values=np.where(np.isinf(values), np.nan, values),
    )


def _doubts(
    request: UncertaintyRequest, labels: Labels, tally: Tally, outputs: dict[str, Spread]
) -> Iterator[Any]:
    if tally.failed_count:
        advice = " A lognormal input is never negative." * any(
            one.distribution != "lognormal" for one in request.inputs
        )
        message = (
            f"{uncertainty_views.percent(tally.failed_count / request.samples)} of the samples have no answer. "
            f"They are likely to be the extremes, so the true spread is wider than the figures.{advice} "
            f"The first failed with: {tally.failed[0]['message']}"
        )
        yield {"code": "not_solved", "field": "inputs", "message": message, "count": tally.failed_count}
    for name in (
        name
        for name, one in outputs.items()
        if one.limit is not None and one.count and one.exceedance is None
    ):
        message = f"Where it is {labels.beyond(name)}, it is not known on which side of this limit it lies."
        yield {
            "code": "beyond_reach",
            "field": f"limits.{name}",
            "message": message,
            "count": request.samples,
        }
    for name, one in outputs.items():
        error = max(one.sampling_error.p5 or 0, one.sampling_error.p95 or 0)
        is_rough = one.p5 is not None and one.p95 is not None and error > _ROUGH * (one.p95 - one.p5) > 0
        if is_rough or request.samples < sampling.FEWEST:
            message = (
                f"The 5% and 95% values of the {labels.output(name)[0].lower()} are rough. Take more samples."
            )
            yield {"code": "few_samples", "field": "samples", "message": message, "count": request.samples}
            break


def declare(analyses: Analyses) -> Analysis[UncertaintyRequest, UncertaintyResult]:
    studies = Uncertainties(analyses)
    return Analysis(
        name="uncertainty",
        topic=Topic.STUDIES,
        summary="The spread of an answer",
        description="Use it when inputs are known only roughly. It samples them for another analysis, and gives each "
        "output's percentiles, its chance of passing a limit, and the input that matters most.",
        question="How sure is it?",
        method="The analysis below is solved at scrambled Sobol points, with the inputs independent of each other. "
        "The sampling error comes from the scatter between eight scrambles. The spread covers only the inputs that "
        "were listed, and not the error of the model.",
        request=UncertaintyRequest,
        result=UncertaintyResult,
        normalise=studies.normalise,
        notices=lambda request, typed: for_all(
            study_notices(analyses, request, typed) + one_wheel(request, request.varied), request.samples
        ),
        demand=studies.demand,
        solve=Split(studies.solve, studies.assemble),
        table=lambda result: uncertainty_views.samples(Labels.of(analyses, result), result),
        tables={
            "statistics": lambda result: uncertainty_views.statistics(Labels.of(analyses, result), result)
        },
        short_list="statistics",
        plot=lambda figure, _request, result: uncertainty_views.plot(
            figure, Labels.of(analyses, result), result
        ),
        headline=lambda result: uncertainty_views.headline(Labels.of(analyses, result), result),
        terms=studies.terms,
        examples={
            "ballast-to-a-third": "A track check when the ballast is known only to a third (made-up limits)"
        },
        queued=True,
    )
