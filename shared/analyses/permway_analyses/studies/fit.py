"""A calibration's model beside its measurements, and what can be said of the best fit."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from permway.numerics.arrays import Array
from permway_analyses.studies import fitting, sampling
from permway_analyses.studies.bounds import Bounds
from permway_analyses.studies.calibration_views import POOR, misfit_in_words
from permway_analyses.studies.curves import curve_in
from permway_analyses.studies.fitting import root_mean_square
from permway_analyses.studies.labels import Labels
from permway_analyses.studies.observations import Observations, Series
from permway_analyses.studies.subject import Analyses, Subject
from permway_analyses.studies.tally import Tally
from permway_analyses.studies.trials import Trial, remembered
from permway_models.base import Notice
from permway_models.limits import Limits
from permway_models.studies.calibration import CalibrationRequest, FittedCurve, FittedSeries

_INSIDE = 0.05  # of the way between the bounds: a search begins no nearer to one
_EXACT = 1e-4  # the misfit below which a pattern in the residuals is only rounding
_REVERSED = 0.8  # the share of the values whose sign is not the model's, from which that is named


class Fit:
    """Its points lie in the unit cube of the bounds. ``cause`` is why the last one that failed did so."""

    def __init__(self, analyses: Analyses, request: CalibrationRequest, limits: Limits) -> None:
        self.request, self.limits, self.labels = request, limits, Labels.of(analyses, request)
        self.subject, self.cause = (
            Subject.of(analyses, request),
            "the result has no value for what was observed",
        )
        self.bounds = [
            Bounds(low, high, logarithmic=low > 0) for low, high in (one.bounds for one in request.parameters)
        ]
        observed = {name: np.array(values, float) for name, values in request.observed.items()}
        self.observations = Observations.of(self.subject, observed, request.residuals)

    def starts(self, count: int) -> Array:
        """The base's values, and then points that are spread evenly between the bounds."""
        own = zip(self.bounds, map(self.subject.present, self.request.varied), strict=True)
        first = [0.5 if value is None else one.share(value) for one, value in own]
        spread = _INSIDE + (1 - 2 * _INSIDE) * sampling.sobol(count, len(first), 0)[:-1]
        return np.vstack([np.clip(first, _INSIDE, 1 - _INSIDE), spread])

    def settings(self, points: Array) -> dict[str, Array]:
        return {
            path: one.value(x)
            for path, one, x in zip(self.request.varied, self.bounds, points.T, strict=True)
        }

    def residuals_of(self, models: list[Array]) -> list[Array]:
        return [one.residuals(model) for one, model in zip(self.observations.series, models, strict=True)]

    def trials(self) -> AbstractContextManager[Trial]:
        def residuals(points: Array) -> Array:
            models, part = self.observations.modelled(self.settings(points), self.limits)
            self.cause = part["cause"] or self.cause
            return np.hstack(self.residuals_of(models))

        return remembered(residuals)

    def problem(self, trial: Trial) -> fitting.Problem:
        return fitting.Problem(
            trial, np.array([one.relative_width for one in self.bounds]), self.subject.tolerance
        )

    def modelled(self, x: Array) -> list[Any]:
        """The model's values for each series, and the warnings under the conditions of the measurements."""
        models, part = self.observations.modelled(self.settings(x[None]), self.limits)
        tally, conditions = Tally(), self.observations.conditions
        if conditions:
            tally.absorb(part)
        notices = tally.notices(
            lambda one: self.labels.place((path, some[one["index"][0]]) for path, some in conditions.items())
        )
        return [[model[0] for model in models], notices]

    def _places(self, one: Series) -> tuple[str | None, Array]:
        """What a series lies along, and where each of its values is."""
        conditions = self.observations.conditions
        if one.at is not None:
            return one.along, one.at
        if conditions:
            path = max(conditions, key=lambda path: len(np.unique(conditions[path])))
            return path, conditions[path][one.condition]
        return None, one.row.astype(float)

    def _numbered(self, one: Series) -> Array:
        """The place of each value, from 0. Repeated readings of one number share theirs."""
        at = self._places(one)[1] if one.is_curve else one.condition
        return np.asarray(
            np.unique(np.column_stack([one.condition, at]), axis=0, return_inverse=True)[1].ravel()
        )

    def errors(self, slopes: Array, residuals: list[Array]) -> tuple[fitting.Errors, float]:
        """And how many times they were widened for a pattern in the residuals."""
        series, every, tolerance = self.observations.series, np.hstack(residuals), self.subject.tolerance
        numbered, rounding = list(map(self._numbered, series)), np.hstack([one.rounding for one in series])
        ordered = [(own, places) for own, places in zip(residuals, numbered, strict=True) if places.any()]
        is_exact = root_mean_square(every) < max(_EXACT, tolerance, root_mean_square(rounding))
        widening = 1.0 if is_exact else fitting.widening(ordered, len(self.bounds))
        places = sum(int(one.max()) + 1 for one in numbered)
        return fitting.errors(slopes, every, tolerance, widening, rounding, places), widening

    def series(self, one: Series, model: Array, result: Any) -> FittedSeries:
        """``result`` is that of the base with the fitted values."""
        (along, at), conditions = self._places(one), self.observations.conditions
        # Under other conditions than the base's, its curve is not the one that was fitted.
        curve = curve_in(result, one.output) if one.along and not conditions else None
        if curve is not None and one.at is None:
            along, at = one.along, curve[0][one.row]
        kind = self.labels.parameter(along)[1] if along in conditions else self.labels.abscissa(along)[1]
        return FittedSeries(
            output=one.output,
            unit=one.kind.unit,
            along=along,
            along_unit=kind.unit,
            at=at,
            observed=one.values,
            fitted=model,
            relative=one.is_relative,
            misfit=root_mean_square(one.residuals(model)),
            error=root_mean_square(one.differences(model)),
            curve=None if curve is None else FittedCurve(at=curve[0], values=curve[1]),
        )

    def doubts(self, fits: list[FittedSeries], misfit: float, widening: float) -> Iterator[Notice]:
        """Those about the data as a whole."""
        if misfit > POOR:
            advice = (
                "Check the units, and that all the values are of one track. If so, the model lacks something."
            )
            if any(np.mean(one.observed * one.fitted < 0) > _REVERSED for one in fits):
                advice = "The signs are opposite: deflection is positive downward, and a phase that lags is negative."
            message = f"The best fit is still off by {misfit_in_words(misfit, fits)}. {advice}"
            yield Notice(code="poor_fit", field="observed", message=message)
        if widening > 1:
            message = (
                "The fit is too high in some stretches and too low in others, which noise would not give. The errors "
                f"were widened {widening:.2g} times for that, and may still be too small."
            )
            yield Notice(code="systematic_misfit", field="observed", message=message)
        for note in self.request.observed_file.notes if self.request.observed_file else ():
            yield Notice(code="table_reading", field="observed", message=note)
