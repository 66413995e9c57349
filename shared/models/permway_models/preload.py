"""Tells a request's tracks what stands on them, for an analysis that needs one stiffness for each layer."""

from typing import Any, Self

from pydantic import model_validator

from permway_models.base import Input
from permway_models.wheels import heaviest_wheel


class Preloaded(Input):
    """A request whose tracks read their curves under its heaviest wheel."""

    @model_validator(mode="after")
    def _preload(self) -> Self:
        values = vars(self)
        for name in ("track", "reference"):
            if (track := values.get(name)) and track.support.curve_loads:
                values[name] = track.under(_wheel_load(values))
        if (proposed := values.get("proposed")) and proposed.track and proposed.track.support.curve_loads:
            load = _wheel_load(vars(proposed) if proposed.traffic else values)
            values["proposed"] = proposed.model_copy(update={"track": proposed.track.under(load)})
        return self


def _wheel_load(values: dict[str, Any]) -> float:
    if values.get("wheels"):
        return heaviest_wheel(values["wheels"])
    holders = [*(values.get("traffic") or ()), *filter(None, [values.get("wheel")])]
    return float(max([values.get("load") or 0.0, *(_wheel_load(vars(one)) for one in holders)]))
