"""What a calibration is fitted to: the measured values, and the model's beside them.

The model is solved at just the frequencies that were measured. Along anything else it is interpolated.
A curve that is given without its places stands for the base's own. A null is no reading.
A list that reaches zero or changes sign counts by differences over its root mean square, as a profile does.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from permway import InputError
from permway.numerics.arrays import Array
from permway_analyses.studies.curves import ABSCISSAE, along, is_curve
from permway_analyses.studies.fitting import root_mean_square
from permway_analyses.studies.labels import Labels
from permway_analyses.studies.points import solve_points
from permway_analyses.studies.settings import with_settings
from permway_analyses.studies.space import Scatter
from permway_analyses.studies.subject import Subject, amount
from permway_models import paths
from permway_models.base import Document
from permway_models.limits import Limits
from permway_models.problems import Refusal
from permway_models.quantities import kinds
from permway_models.quantities.kinds import Kind
from permway_models.studies.calibration import MOST_OBSERVED
from permway_models.validation import validate

_MOST_CONDITIONS = 200  # each is a solve of its own at every trial
# Of model to measurement: below it the logarithm goes on as a line, so that the model may pass 0.
_LEAST_RATIO = 1e-3
_AS_THEY_ARE = {
    kinds.ANGLE: math.pi / 180,
    kinds.LOSS: math.log(10) / 20,
}  # radians and nepers are relative already
_FEWEST_DIGITS, _MOST_DIGITS = (
    2,
    5,
)  # 1 mm is taken for 1.0, and more digits than these come from no instrument
_DIED_AWAY = 0.01  # of its peak: beyond ends as low as this, a profile along the rail is nought


@dataclass(frozen=True)
class Series:
    """The measured values of one output, each with its ``row`` in the list, and the number of its ``condition``.

    Those of a curve lie ``at`` places ``along`` it, or else stand for its values in order, of which there are ``rows``.
    """

    output: str
    kind: Kind
    values: Array
    row: Array
    rows: int
    condition: Array
    is_curve: bool
    along: str | None
    at: Array | None
    residuals_asked: str | None

    @cached_property
    def is_relative(self) -> bool:
        """The tail of a profile is no better known than its peak, and would outweigh it."""
        is_profile = self.along is not None and not self.along.endswith(("frequency", "speed"))
        wanted = self.residuals_asked == "relative" if self.residuals_asked else not is_profile
        return (
            wanted
            and self.kind not in _AS_THEY_ARE
            and bool((self.values > 0).all() or (self.values < 0).all())
        )

    @cached_property
    def rounding(self) -> Array:
        """The residuals that come of the few digits to which its values are written, in either system of units."""
        for digits in range(_FEWEST_DIGITS, _MOST_DIGITS + 1):
            for _, size in (self.kind.unit_in("metric"), self.kind.unit_in("us")):
                written = np.abs(self.values) / size
                steps = 10 ** (np.floor(np.log10(np.where(written > 0, written, 1e-300))) + 1 - digits)
                if np.allclose(written / steps, np.round(written / steps), rtol=0, atol=1e-6):
                    return self.residuals(self.values + size * steps / math.sqrt(12))
        return np.zeros(len(self.values))

    @cached_property
    def _size(self) -> float:
        return root_mean_square(self.values) or self.kind.unit_in("metric")[1]

    def differences(self, model: Array) -> Array:
        return np.asarray(
            (model - self.values + 180) % 360 - 180 if self.kind is kinds.ANGLE else model - self.values
        )

    def residuals(self, model: Array) -> Array:
        """All count alike: 1% of a size, 0.01 rad of a phase, or the 0.09 dB that make 1%."""
        if self.kind in _AS_THEY_ARE:
            return self.differences(model) * _AS_THEY_ARE[self.kind]
        if not self.is_relative:
            return self.differences(model) / self._size
        ratio = model / self.values
        return np.asarray(np.log(np.maximum(ratio, _LEAST_RATIO)) + np.minimum(ratio / _LEAST_RATIO - 1, 0))

    def on(self, curve: Array | None, which: Any = slice(None)) -> Array:
        """The model's values beside these. Raises InputError if its ``curve`` does not reach them."""
        field = f"observed.{self.output}"
        if curve is None:
            raise InputError(field, "is empty in the result")
        at, values = curve
        if self.at is None:
            if len(values) < self.rows or (self.along and len(values) > self.rows):
                way_out = f"; give {self.along} beside it" if self.along else ""
                raise InputError(
                    field, f"has {self.rows:,} values, and the result has {len(values):,}{way_out}"
                )
            return np.asarray(values[self.row[which]])
        places = self.at[which]
        if at.shape == places.shape and (at == places).all():
            return np.asarray(values)
        order = np.argsort(at)
        if (np.diff(at[order]) == 0).any():
            raise InputError(
                field, f"has several values at one {self.along}; give all of them in order, without that"
            )
        if (
            str(self.along).endswith(".x")
            and np.abs(values[[0, -1]]).max() < _DIED_AWAY * np.abs(values).max()
        ):
            return np.asarray(np.interp(places, at[order], values[order], left=0, right=0))
        if places.min() < at.min() or places.max() > at.max():
            raise InputError(
                field, f"lies beyond the result's {self.along}, which is {at.min():g} to {at.max():g} in SI"
            )
        return np.asarray(np.interp(places, at[order], values[order]))


@dataclass(frozen=True)
class Observations:
    """``conditions`` has the parameters that differ between measurements, with a value for each set of them."""

    subject: Subject
    series: list[Series]
    conditions: dict[str, Array]

    @classmethod
    def of(cls, subject: Subject, observed: dict[str, Array], residuals: str | None) -> Self:
        """``observed`` is from :func:`in_si`."""
        outputs, settings, places = _roles(subject, list(observed))
        beside, labels, series = [*settings, *places.values()], Labels(subject.analysis), []
        table = np.column_stack([observed[path] for path in settings] or [np.zeros(MOST_OBSERVED)])
        used = np.any([np.resize(~np.isnan(observed[output]), len(table)) for output in outputs], axis=0)
        sets = np.unique(table[used & ~np.isnan(table).any(axis=1)], axis=0) if settings else table[:1]
        if len(sets) > _MOST_CONDITIONS:
            raise InputError(
                f"observed.{settings[0]}", f"can have at most {_MOST_CONDITIONS} different values"
            )
        for output in outputs:
            values, curve = observed[output], is_curve(subject.analysis.result, output)
            row = np.flatnonzero(~np.isnan(values))
            if not len(row):
                raise InputError(f"observed.{output}", "has no value")
            for path in (*settings, *([places[output]] if output in places else ())):
                if len(gaps := row[np.isnan(observed[path][row])]):
                    raise InputError(
                        f"observed.{path}.{gaps[0]}", f"is required beside that value of {output}"
                    )
            path = along(subject.analysis.result, output) if curve else None
            if curve and output not in places and (settings or (path and beside)):
                raise InputError(
                    f"observed.{output}", f"needs {path or 'its places'} beside it, as {beside[0]} is given"
                )
            condition = (table[row, None] == sets).all(axis=2).argmax(axis=1)
            at = observed[places[output]][row] if output in places else None
            order = np.lexsort((row if at is None else at, condition))
            kind, at = labels.output(output)[1], None if at is None else at[order]
            series.append(
                Series(
                    output,
                    kind,
                    values[row][order],
                    row[order],
                    len(values),
                    condition[order],
                    curve,
                    path,
                    at,
                    residuals,
                )
            )
        return cls(subject, series, dict(zip(settings, sets.T, strict=False)))

    def check_conditions(self) -> None:
        """Each set of them must give a request that the analysis takes."""
        for values in zip(*(some.tolist() for some in self.conditions.values()), strict=True):
            try:
                validate(
                    self.subject.analysis.request,
                    with_settings(self.base, zip(self.conditions, values, strict=True)),
                )
            except Refusal as refusal:
                raise refusal.within("observed") from None

    @cached_property
    def frequencies(self) -> list[float]:
        """Those that were measured, if the analysis can be solved just there."""
        found = [one.at for one in self.series if one.at is not None and str(one.along).endswith("frequency")]
        takes = found and "frequencies" in self.subject.analysis.request.model_fields
        return np.unique(np.concatenate(found)).tolist() if takes else []

    @cached_property
    def base(self) -> Document:
        return self.subject.document | ({"frequencies": self.frequencies} if self.frequencies else {})

    @property
    def solves(self) -> int:
        """For one trial."""
        return max(map(len, self.conditions.values()), default=1)

    def points(self, settings: dict[str, Array]) -> Scatter:
        """Each trial under each set of conditions."""
        if self.conditions:
            count = len(next(iter(settings.values())))
            settings = {path: values.repeat(self.solves) for path, values in settings.items()}
            settings |= {path: np.tile(values, count) for path, values in self.conditions.items()}
        return Scatter(self.subject.analysis, self.base, settings, [one.output for one in self.series])

    def modelled(self, settings: dict[str, Array], limits: Limits) -> tuple[list[Array], Document]:
        """For each series, a row of the model's values at each trial, NaN where it has none; and the solved points.

        Those have any ``cause`` of the first NaN.
        """
        points, solves, found = self.points(settings), self.solves, []
        part = solve_points(points, 0, points.size, limits, filled=True)
        causes = [failure["message"] for failure in part["failed"][:1]]
        for one, numbers in zip(self.series, part["values"], strict=True):
            model = np.where(np.isinf(numbers), np.nan, numbers).reshape(-1, solves)[:, one.condition]
            for point, curve in enumerate(part["curves"].get(one.output, ())):
                which = one.condition == point % solves if solves > 1 else slice(None)
                try:
                    if len(one.row[which]):
                        model[point // solves, which] = one.on(curve, which)
                except InputError as cause:
                    causes.append(f"{cause.field}: {cause.message}")
            found.append(model)
        return found, part | {"cause": next(iter(causes), "")}


def _roles(subject: Subject, names: list[str]) -> tuple[list[str], list[str], dict[str, str]]:
    """The outputs, the conditions, and the name of the places of each curve that has them."""
    result = subject.analysis.result
    places = {
        name: given[0]
        for name in names
        if is_curve(result, name) and (path := along(result, name))
        if (given := [one for one in (path, path.rpartition(".")[2]) if one in names and one != name])
    }
    others = [name for name in names if name not in places.values()]
    outputs = [name for name in others if name not in subject.parameters]
    # A result may give what its request can set too, as a stiffness.
    outputs = outputs or [name for name in others if paths.node_at(result, name)][-1:]
    return outputs, [name for name in others if name not in outputs], places


def in_si(subject: Subject, observed: Document, fitted: list[str]) -> dict[str, Array]:
    outputs, settings, places = _roles(subject, list(observed))
    if not outputs:
        raise InputError("observed", f"has only parameters, and needs an output of {subject.analysis.name}")
    subject.check_outputs({f"observed.{name}": name for name in outputs}, [*fitted, *settings], curves=True)
    labels, result = Labels(subject.analysis), subject.analysis.result
    for name in outputs:
        if is_curve(result, name) and name.rpartition(".")[2] in ABSCISSAE:
            raise InputError(f"observed.{name}", "is what a curve lies along, and no such curve is given")
    fields = {f"observed.{name}": name for name in settings} | {
        f"parameters.{n}.parameter": p for n, p in enumerate(fitted)
    }
    kind_of = dict(zip(settings, subject.kinds_of(fields), strict=False))
    kind_of |= {name: labels.output(name)[1] for name in outputs}
    kind_of |= {name: labels.abscissa(along(result, output))[1] for output, name in places.items()}
    found = {name: _numbers(f"observed.{name}", values, kind_of[name]) for name, values in observed.items()}
    for output in outputs:
        for name in (*settings, *([places[output]] if output in places else ())):
            if len(found[name]) != len(found[output]):
                message = f"has {len(found[name]):,} values, and {output} has {len(found[output]):,}"
                raise InputError(f"observed.{name}", message)
    if sum(len(found[output]) for output in outputs) > MOST_OBSERVED:
        raise InputError("observed", f"can have at most {MOST_OBSERVED:,} values of its outputs")
    return found


def _numbers(field: str, given: Any, kind: Kind) -> Array:
    if isinstance(given, np.ndarray):
        return given.astype(float)
    if not isinstance(given, list):
        return np.array([amount(field, given, kind)])
    return np.array(
        [np.nan if one is None else amount(f"{field}.{at}", one, kind) for at, one in enumerate(given)]
    )
