"""The damage of each passage of a change of traffic, from its solved pieces, and the factors and shares of that."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from permway.maintenance.damage import by_rule
from permway.numerics.arrays import Array
from permway_analyses.maintenance.traffic_passages import Passages
from permway_models.base import Document
from permway_models.maintenance.traffic_change import INDICATORS, Indicator
from permway_models.maintenance.traffic_result import TrainDamage
from permway_models.problems import Refusal
from permway_models.quantities.kinds import DAY

_READ = 0.5  # of a section at least, for it to have factors of its own


class Damages:
    """From the ``parts`` in order. An array of damage is by passage, and then by indicator."""

    def __init__(self, passages: Passages, parts: Iterable[Document]) -> None:
        self.passages, self.parts = passages, list(parts)
        self.error_estimate: float = max(one["error"] for one in self.parts)

    def _sums(self, passage: int, level: int | None = None) -> Array:
        own = (one for one in self.parts if one["passage"] == passage and level in (None, one.get("level")))
        return np.concatenate([one["sums"] for one in own], axis=1, dtype=float)

    @cached_property
    def of_line(self) -> Array:
        """The mean over all the sleepers that were read."""
        rows = []
        for number, one in enumerate(self.passages.distinct):
            energy, force, read = self._sums(number).sum(axis=1)
            if not read:
                raise Refusal.of("survey.level", "has no readings at any sleeper")
            rows.append([energy / read, force / read, by_rule(one.train, one.speed)])
        return np.array(rows)

    def of_sections(self, level: int, ends: Array) -> tuple[Array, Array]:
        """The same for each section with these ``ends``, and whether enough of it was read for it to have its own."""
        survey, own, means = self.passages.request.levels[level], np.ones(len(ends), bool), []
        for number, one in enumerate(self.passages.distinct):
            line = one.line(survey, None)
            first, stop = line.chainage(line.sleepers).searchsorted(ends.T)
            so_far = np.pad(self._sums(number, level).cumsum(axis=1), ((0, 0), (1, 0)))
            energy, force, read = so_far[:, stop] - so_far[:, first]
            own &= read >= np.maximum(_READ * np.ptp(ends, axis=1) / one.track.sleeper_spacing, 1)
            rule = np.full(len(ends), by_rule(one.train, one.speed))
            means.append(np.column_stack([energy / np.maximum(read, 1), force / np.maximum(read, 1), rule]))
        return np.where(own[:, None, None], np.stack(means, axis=1), self.of_line), own

    def factors(self, damage: Array) -> Array:
        """The proposal's over today's, for each indicator. NaN where either has none."""
        today, proposed = (np.einsum("p,...pi->...i", counts, damage) for counts in self.passages.per_day)
        known = (today > 0) & (proposed > 0)
        return np.where(known, proposed / np.where(known, today, 1), np.nan)

    def trains(self) -> Iterator[TrainDamage]:
        passages = self.passages
        for case, names, numbers, traffic in zip(
            ("today", "proposed"), _names(passages), passages.of_trains, passages.traffic, strict=True
        ):
            daily = self.of_line[numbers] * np.array([[one.passages_per_day] for one in traffic])
            for name, one, (energy, force, _), own in zip(
                names, traffic, self.of_line[numbers], daily, strict=True
            ):
                shares = zip(INDICATORS, own, daily.sum(axis=0), strict=True)
                yield TrainDamage.of(
                    one,
                    case=case,
                    name=name,
                    axle_load=2 * one.train.loads.max(),
                    tonnage=one.train.gross_mass * one.passages_per_day / DAY,
                    dissipated_energy=energy,
                    ballast_force=np.cbrt(force / len(one.train.loads)),
                    **{
                        f"{indicator}_share": part / whole if whole else None
                        for indicator, part, whole in shares
                    },
                )


def _names(passages: Passages) -> tuple[list[str], list[str]]:
    """A proposed train without a name takes that of one of today's with its wheels in the same places."""
    (today, proposed), (old, new) = passages.cases, passages.traffic
    names = [one.name or f"Train {number + 1}" for number, one in enumerate(today.traffic)]
    free = {name: one.train.behind for name, one in zip(names, old, strict=True)}
    free = {
        name: places for name, places in free.items() if all(name != one.name for one in proposed.traffic)
    }
    found, further = [], len(names)
    for given, one in zip(proposed.traffic, new, strict=True):
        alike = (name for name, places in free.items() if np.array_equal(places, one.train.behind))
        if not (name := given.name or next(alike, "")):
            name = f"Train {(further := further + 1)}"
        free.pop(name, None)
        found.append(name)
    return names, found


def factor_fields(factors: Array, indicator: Indicator) -> Document:
    """Those of Factors."""
    known = (None if np.isnan(one) else one for one in factors.tolist())
    named = {f"{name}_factor": one for name, one in zip(INDICATORS, known, strict=True)}
    ends = {"lowest_factor": np.nanmin(factors), "highest_factor": np.nanmax(factors)}
    return named | ends | {"rate_factor": named[f"{indicator}_factor"]}
