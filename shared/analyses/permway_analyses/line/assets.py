"""A line's assets beside what goes bad: their names, the causes they point to, and their place on a plot.

A section gets a cause only if it goes bad: it is past a limit, is due within five years, or grows twice as
fast as the line's median. Only a switch or a level crossing explains a defect of the gauge.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from permway.line.stretches import Stretches
from permway.recording.parameters import PARAMETERS, Parameter
from permway_analyses.line.along import ENDS
from permway_analyses.output import plots
from permway_analyses.output.tables import Rows
from permway_models.line.assets import LikelyCause, ListedAsset
from permway_models.line.facts import LineFacts
from permway_models.line.writing import written, written_ends
from permway_models.quantities import kinds

NEAR = 25.0  # m
_AT_A_JOINT = 5.0  # m: a joint dips only its own sleepers
_WITH_ENDS = ("bridge", "tunnel", "culvert", "slab")  # at which the stiffness changes
_CAUSING: tuple[LikelyCause, ...] = ("transition", "switch", "level_crossing", "joint")
_HOLDING_GAUGE = ("switch", "level_crossing")
_MOST_DRAWN, _MOST_NAMED = 2000, 40
_CROWDED = 0.012  # of the width, between two names

ASSETS = Rows("assets", f"name type {ENDS} ballasted", "start end")


class Cause(NamedTuple):
    cause: LikelyCause
    evidence: str


def listed_assets(facts: LineFacts) -> list[ListedAsset]:
    """Those on its readings, or near their ends."""
    (first, last), form = facts.extent, facts.written_as
    found = [
        ListedAsset(
            type=one.type,
            name=one.name or f"{one.type.replace('_', ' ').capitalize()} at {written(start, form)}",
            ballasted=one.ballasted,
            track_id=one.track_id,
            start=start,
            end=end,
            **written_ends(start, end, form),
        )
        for start, end, one in facts.laid(facts.assets)
        if first < last and start <= last + NEAR and end >= first - NEAR
    ]
    return sorted(found, key=lambda one: one.start)


@dataclass(frozen=True)
class Assets:
    """``suspects`` are the parts of the ``whole`` ones at which track is known to go bad."""

    whole: Stretches[ListedAsset]
    suspects: Stretches[ListedAsset]

    @classmethod
    def of(cls, assets: Sequence[ListedAsset], offset: float = 0.0) -> "Assets":
        """For readings whose chainage is too high by ``offset``."""
        assets = [
            one.model_copy(update={"start": one.start + offset, "end": one.end + offset}) for one in assets
        ]
        ends = [(end, end, one) for one in assets if one.type in _WITH_ENDS for end in (one.start, one.end)]
        others = [(one.start, one.end, one) for one in assets if one.type in _CAUSING]
        return cls(Stretches.under(assets), Stretches.of(ends + others))

    def explain(
        self,
        start: float,
        end: float,
        row: Parameter = PARAMETERS["level"],
        others: Sequence[Cause] = (),
        is_bad: bool = True,
    ) -> dict[str, str | None]:
        """The fields of a place with something wrong in this ``row``. An asset goes before ``others``,
        but for a season: no bridge makes track heave in winter and settle in spring.
        """
        asset, causes = self._nearest(start, end), list(others)
        if is_bad and (suspect := self._suspect(start, end, row)):
            asset = suspect[0]
            causes.insert(sum(one.cause == "seasonal" for one in causes), suspect[1])
        return {
            "asset": asset.name if asset else None,
            "cause": causes[0].cause if causes else None,
            "evidence": " ".join(one.evidence for one in causes) or None,
        }

    def name_near(self, start: float, end: float) -> str | None:
        return asset.name if (asset := self._nearest(start, end)) else None

    def _nearest(self, start: float, end: float) -> ListedAsset | None:
        """Of several that it lies on, the shortest says the most."""
        apart = np.maximum(-self.whole.overlap(start, end), 0)
        near = np.flatnonzero(apart <= NEAR)
        order = np.lexsort(((self.whole.end - self.whole.start)[near], apart[near]))
        return self.whole.values[near[order[0]]] if len(near) else None

    def _suspect(self, start: float, end: float, row: Parameter) -> tuple[ListedAsset, Cause] | None:
        apart = np.maximum(-self.suspects.overlap(start, end), 0)
        near = np.flatnonzero(apart <= NEAR)
        for at in () if row.describes_line else near[apart[near].argsort(kind="stable")].tolist():
            asset = self.suspects.values[at]
            if (asset.type == "joint" and apart[at] > _AT_A_JOINT) or not (
                row.tamped or asset.type in _HOLDING_GAUGE
            ):
                continue
            what = called(asset)
            what = f"an end of {what}" if asset.type in _WITH_ENDS and asset.end > asset.start else what
            distance = kinds.LENGTH.show(float(round(apart[at])))
            holds = start < self.suspects.start[at] <= self.suspects.end[at] < end
            where = "holds" if holds else f"lies {distance} from" if apart[at] >= 1 else "lies at"
            cause = next((one for one in _CAUSING if one == asset.type), _CAUSING[0])
            return asset, Cause(cause, f"It {where} {what}.")
        return None


def called(asset: ListedAsset) -> str:
    """Such as "the switch 7A"."""
    kind = asset.type.replace("_", " ")
    return asset.name if asset.name.casefold().startswith(kind) else f"the {kind} {asset.name}"


def in_words(asset: str | None, cause: str | None, evidence: str | None) -> str:
    """To follow what is wrong at a place."""
    if cause and evidence:
        return f". Likely cause: {cause.replace('_', ' ')}. {evidence.removesuffix('.')}"
    return f". Near {asset}" if asset else ""


def draw(panels: Sequence[plots.Panel], assets: Sequence[ListedAsset]) -> None:
    """A band through all the panels for each, and its name in the first where there is room."""
    top = panels[0]
    low, high = np.array(top.axes.get_xlim()) * top.x.scale
    shown = [one for one in assets if one.end >= low and one.start <= high][:_MOST_DRAWN]
    spans = [(one.start / top.x.scale, (one.end - one.start) / top.x.scale) for one in shown]
    style = {
        "facecolor": (plots.ASSET, 0.13),
        "edgecolor": (plots.ASSET, 0.55),
        "linewidth": 0.7,
        "label": "Asset",
    }
    for panel in panels if shown else ():
        axes = panel.axes
        limits = axes.get_xlim(), axes.get_ylim()
        axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), zorder=1.5, **style)  # type: ignore[arg-type]
        axes.set(xlim=limits[0], ylim=limits[1])
    named = -np.inf
    for one in shown if len(shown) <= _MOST_NAMED else ():
        if (middle := (max(one.start, low) + min(one.end, high)) / 2) - named > _CROWDED * (high - low):
            named, name = middle, plots.plain(one.name)[:20]
            top.axes.text(
                middle / top.x.scale,
                0.98,
                name,
                transform=top.axes.get_xaxis_transform(),
                rotation=90,
                ha="right" if one.end - one.start < _CROWDED * (high - low) else "center",
                va="top",
                fontsize=7,
                color=plots.ASSET,
                clip_on=True,
                bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.6},
            )
