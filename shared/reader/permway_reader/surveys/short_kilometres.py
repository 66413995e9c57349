"""A chainage that jumps ahead to a post while the track runs on. In doubt it is a gap, since a gap is not passed."""

from collections.abc import Collection

import numpy as np

from permway.line.equations import Equations
from permway.line.gaps import BEYOND_USUAL, usual_step
from permway.recording.continuity import runs_on
from permway.recording.parameters import PARAMETERS
from permway_models.base import Document
from permway_models.line.writing import MILE, MOST_EQUATIONS, STYLES, size_of

_KILOMETRE = 1000.0
_SAME_JUMP = 5.0  # m by which two runs may differ over one kilometre


def without_short_kilometres(survey: Document, shown: Collection[tuple[float, float]] = ()) -> Document:
    """By the distance along the line, with each such jump among its file's equations.

    Other runs may have ``shown`` some to be such: each a post, and the difference there.
    """
    x, file = survey["chainage"], survey["file"]
    style = STYLES.get(file.get("chainage_style") or "")
    unit = MILE if (style.major if style else size_of(file["chainage_unit"])) == MILE else _KILOMETRE
    steps = np.diff(x)
    if len(x) < 3 or steps.max() <= BEYOND_USUAL * steps.min():
        return survey
    long = [(one["chainage"], one["difference"]) for one in file.get("equations", ())]
    known, step, short = Equations(long), usual_step(x), []
    fields = (name for row in PARAMETERS.values() if row.peaks for name in row.rail_fields.values())
    channels = [survey[name] for name in fields if name in survey]
    for at in np.flatnonzero((steps > BEYOND_USUAL * step) & (steps < unit)).tolist():
        after = float(known.chainage(x[at + 1]))
        post = round(after / unit) * unit
        if not -1e-6 < after - post < step - 1e-6 or post in dict(long):
            continue
        difference = round(float(step - steps[at]), 4)
        if any(post == own and abs(difference - its) < _SAME_JUMP for own, its in shown) or runs_on(
            channels, at + 1
        ):
            short.append((post, difference))
    if not short or len(long) + len(short) > MOST_EQUATIONS:
        return survey
    both = Equations(sorted(long + short))

    def moved(part: Document, *names: str) -> Document:
        own = {name: both.distance(known.chainage(part[name])).round(7) for name in names if name in part}
        return part | {name: one if one.ndim else float(one) for name, one in own.items()}

    file = moved(file, "start", "end") | {
        "equations": [{"chainage": post, "difference": extra} for post, extra in both.posts],
        "faults": [moved(one, "start", "end") for one in file["faults"]],
        "skipped": [moved(one, "chainage") for one in file["skipped"]],
    }
    return moved(survey, "chainage") | {"file": file}
