"""The catalogue's tables of limits."""

from functools import cache
from typing import Any

import permway
from permway.quality.limits import STANDARD_GAUGE
from permway_models import catalogue
from permway_models.quantities import kinds
from permway_models.quantities.parse import to_si
from permway_models.recording.filters import as_view


def entry_of(name: str) -> dict[str, Any]:
    return catalogue.figures("limits", name)


def unlike(table: permway.GeometryLimits, usual: permway.GeometryLimits) -> list[permway.Limit]:
    """Those of its limits that take the place of the ``usual`` ones."""
    return [one for one in table.limits if all(one.rows != other.rows for other in usual.of(one.parameter))]


@cache
def named_limits(
    name: str, trains: str | None = None, loadings: tuple[bool, ...] = (True,)
) -> permway.GeometryLimits:
    """For these ``trains``, or else those that the table is usually for, and for track that is loaded or not."""
    entry = entry_of(name)
    trains = trains or entry.get("trains")

    def size(value: float) -> float:
        return to_si(f"{value} {entry['unit']}", kinds.LENGTH)

    def limit(given: dict[str, Any]) -> permway.Limit:
        return permway.Limit(
            given["parameter"],
            [dict(zip(given["grades"], map(size, row), strict=False)) for row in given["rows"]],
            view=as_view(given.get("band"), to_si(given.get("chord", 0), kinds.LENGTH)),
            base=to_si(given.get("base", 0), kinds.LENGTH),
            slow_speed=to_si(given.get("slow_speed", 0), kinds.SPEED),
            stop=[size(value) for value in given.get("stop", ())],
            **{
                key: given[key]
                for key in ("warp", "without_ramp", "uniformity", "where", "side")
                if key in given
            },
        )

    own = [
        one
        for one in entry["limits"]
        if one.get("trains", trains) == trains and one.get("loaded", loadings[0]) in loadings
    ]
    return permway.GeometryLimits(
        [limit(one) for one in own],
        [to_si(speed, kinds.SPEED) for speed in entry.get(f"{trains}_speeds", entry["speeds"])],
        classes="passenger_speeds" in entry,
        nominal_gauge=size(entry.get("nominal_gauge", 0)) or STANDARD_GAUGE,
        rail_centres=size(entry.get("rail_centres", 0)),
        posted_deficiency=size(entry.get("cant_deficiency", 0)),
    )
