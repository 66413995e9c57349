"""How a line is cut into pieces for its shortcuts, and how each piece is solved."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from permway.assessment.line import SurveyedLine
from permway.assessment.shortcuts import Shortcuts
from permway.line.stretches import Stretches
from permway.moving.train.like_vehicles import shortened
from permway.moving.train.vehicles import Train
from permway.quality.defect import Defect

# Stretches in a piece, and the share of the work of refining them all that it takes: measured.
_BY_FREQUENCY, _ON_ONE_MESH = (20, 0.06), (6, 0.4)


@dataclass(frozen=True)
class Pieces:
    """Each of the ``pieces`` is made of stretches of ``stretch`` sleepers, and takes a share of their ``work``."""

    pieces: list[range]
    stretch: int
    work: float


def pieces_of(line: SurveyedLine, train: Train, speed: float, tolerance: float, method: str) -> Pieces:
    """The middle of the line says which draft to expect. A line of one stretch has no shortcut."""
    short = shortened(line.site(line.sleepers[:1], 0).track, train, speed) if method == "auto" else train
    stretches = line.stretches(short, speed)
    if len(stretches) < 2 or method != "auto":
        return Pieces(stretches, 0, 1.0)
    length, middle = len(stretches[0]), len(stretches) // 2
    sample = line.sleepers[max(middle - 2, 0) * length : (middle + 2) * length]
    count, work = (
        _BY_FREQUENCY if Shortcuts(line, sample, train, speed, tolerance, length).filter else _ON_ONE_MESH
    )
    size = math.ceil(len(line.sleepers) / math.ceil(len(stretches) / count))
    pieces = [line.sleepers[start : start + size] for start in range(0, len(line.sleepers), size)]
    return Pieces(pieces, length, max(work, 1 / len(stretches)) * len(short.loads) / len(train.loads))


def rails_of(
    line: SurveyedLine,
    sleepers: range,
    train: Train,
    speed: float,
    tolerance: float,
    stretch: int,
    defects: Sequence[Defect],
) -> Iterator[tuple[str, Shortcuts]]:
    """A defect of the level is stepped on its own rail."""
    near = Stretches.under(defects).touching(*line.chainage(sleepers)[[0, -1]])
    for rail in line.rails:
        places = [(one.start, one.end) for one in near if one.rail in (None, "both", rail)]
        yield rail, Shortcuts(line.on_rail(rail), sleepers, train, speed, tolerance, stretch, places)
