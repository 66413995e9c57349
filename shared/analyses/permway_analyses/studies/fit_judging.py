"""What the data determine of a fit's parameters, and why they leave any open."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from permway.numerics.arrays import Array
from permway_analyses.output.words import listed
from permway_analyses.studies.bounds import Bounds
from permway_analyses.studies.fitting import Errors
from permway_models.base import Document, Notice
from permway_models.quantities.kinds import Kind
from permway_models.studies.calibration import FittedParameter

_AT_BOUND = 1e-3  # of the way between the bounds
_WIDEST_RATIO = 3  # a 95% range that reaches further than so many times each way leaves a parameter open
_WIDEST_SHARE = 0.5  # and so does one that reaches this share of its bounds each way
_ALIKE, _NOTICEABLE = (
    0.95,
    0.1,
)  # the correlation of two errors, and the relative error, from which two are named
_APART = 3  # standard errors between two fits that are not the same one
_ALIKE_FITS = 1e-4  # below this, two fits differ only by where their searches stopped
_MANY_STARTS = 4
_FURTHEST = 3  # widths of the bounds beyond them, to which a range is followed


@dataclass(frozen=True)
class Judged:
    """``varied`` names the parameters, ``ends`` are those of the searches with the best first, and a parameter is
    ``blocked`` if the analysis cannot be solved just beyond it, for that ``cause``."""

    varied: list[Document]
    kinds: list[Kind]
    bounds: list[Bounds]
    ends: list[Document]
    errors: Errors
    blocked: Array
    cause: str

    @property
    def _x(self) -> Array:
        return np.asarray(self.ends[0]["x"])

    @cached_property
    def agreeing(self) -> list[Document]:
        """The searches whose fit the data cannot tell from the best."""
        room = (self.errors.margin * max(self.errors.scatter, _ALIKE_FITS)) ** 2
        return [end for end in self.ends if end["squares"] <= self.ends[0]["squares"] + room]

    @cached_property
    def _elsewhere(self) -> Array:
        """For each of those, the parameters in which it is another fit."""
        apart = np.maximum(max(_APART, self.errors.margin) * self.errors.standard, 10 * _AT_BOUND)
        return np.asarray(np.abs([end["x"] - self._x for end in self.agreeing]) > apart)

    @cached_property
    def _on_bound(self) -> Array:
        return np.asarray((np.minimum(self._x, 1 - self._x) < _AT_BOUND) & ~np.isnan(self.errors.standard))

    @cached_property
    def _loose(self) -> Array:
        widest = [math.log(_WIDEST_RATIO) / one.width if one.logarithmic else 1 for one in self.bounds]
        return np.asarray(self.errors.margin * self.errors.standard > np.minimum(widest, _WIDEST_SHARE))

    def parameters(self) -> Iterator[FittedParameter]:
        errors = self.errors
        is_open = (
            errors.idle
            | errors.tied
            | self._on_bound
            | self._loose
            | self.blocked
            | self._elsewhere.any(axis=0)
        )
        for at, (bounds, x, error) in enumerate(zip(self.bounds, self._x, errors.standard, strict=True)):
            value, known = bounds.value(x).item(), errors.freedom > 0 and not np.isnan(error)
            low, high = self._range(at)
            yield FittedParameter(
                **self.varied[at],
                value=value,
                standard_error=error * bounds.width * (value if bounds.logarithmic else 1) if known else None,
                low=low if known else None,
                high=high if known else None,
                determined=not is_open[at],
            )

    def _range(self, at: int) -> Array:
        """The bounds do not narrow it, as they are no measurement. Far beyond them it only says that it is open."""
        reach = self.errors.margin * self.errors.standard[at]
        return self.bounds[at].extended(
            np.clip(self._x[at] + np.array([-reach, reach]), -_FURTHEST, 1 + _FURTHEST)
        )

    def _name(self, at: int) -> str:
        return f"the {self.varied[at]['name'].lower()}"

    def _shown(self, at: int, x: Array) -> str:
        return self.kinds[at].show(self.bounds[at].value(x[at]).item())

    def doubts(self) -> Iterator[Notice]:
        yield from self._of_each()
        yield from self._of_pairs()
        if self._elsewhere.any():
            rival = int(self._elsewhere.any(axis=1).argmax())
            x = self.agreeing[rival]["x"]
            values = listed(
                f"{self._name(at)} at {self._shown(at, x)}"
                for at in np.flatnonzero(self._elsewhere[rival]).tolist()
            )
            message = f"Another fit is as good, with {values}. Narrow the bounds to choose between them."
            yield Notice(code="several_fits", field="parameters", message=message)
        if not self.errors.freedom:
            message = (
                "There are no more values than parameters, so any data would fit, and no error can be given."
            )
            yield Notice(code="no_scatter", field="observed", message=message)
        if not self.ends[0]["converged"]:
            message = "The search stopped before it came to rest. Fit fewer parameters, or narrow the bounds."
            yield Notice(code="search_in_doubt", field="parameters", message=message)
        elif len(self.agreeing) == 1 and len(self.ends) >= _MANY_STARTS:
            message = f"Only one of {len(self.ends)} starts led to this fit, so a better one may be hidden. Take more."
            yield Notice(code="search_in_doubt", field="starts", message=message)

    def _of_each(self) -> Iterator[Notice]:
        for at in range(len(self.bounds)):
            field, name = f"parameters.{at}", self._name(at).capitalize()
            if self.errors.idle[at]:
                message = f"{name} has no effect on what was observed, so its value means nothing."
                yield Notice(code="not_determined", field=field, message=message)
            elif self._loose[at] and not self._on_bound[at]:
                low, high = map(self.kinds[at].show, self._range(at))
                message = (
                    f"{name} could be anything from {low} to {high}. Fix it, or measure what it affects more."
                )
                yield Notice(code="not_determined", field=field, message=message)
            if self._on_bound[at]:
                message = (
                    f"{name} ends on its bound of {self._shown(at, self._x.round())}, so the data would take it "
                    "further. Widen the bounds, or doubt the model. The other values make up for it."
                )
                yield Notice(code="on_bound", field=f"{field}.bounds", message=message)
            elif self.blocked[at]:
                message = f"{name} ends where the model can no longer be set beside the data: {self.cause}."
                yield Notice(code="on_bound", field=f"{field}.bounds", message=message)

    def _of_pairs(self) -> Iterator[Notice]:
        errors = self.errors
        if errors.tied.any():
            names = listed(map(self._name, np.flatnonzero(errors.tied).tolist()))
            message = (
                f"The data cannot tell {names} apart: other values of them fit just as well. "
                "Fix one of them, or add another kind of measurement."
            )
            yield Notice(code="cannot_tell_apart", field="parameters", message=message)
        relative = errors.standard * [one.relative_width for one in self.bounds]
        alike = (np.abs(errors.correlations) > _ALIKE) & (np.maximum.outer(relative, relative) > _NOTICEABLE)
        for first, second in np.argwhere(np.triu(alike, 1)):
            message = (
                f"The data can hardly tell {self._name(first)} from {self._name(second)}: their errors have a "
                f"correlation of {errors.correlations[first, second]:.3f}. Use the two values only together."
            )
            yield Notice(code="cannot_tell_apart", field=f"parameters.{second}", message=message)
