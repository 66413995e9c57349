"""The window of track that moves with the train. Nothing outside it is stepped, which is what makes a run fast.

It grows at an end where the rail stirs, and lets go behind where it is still. A sponge at each end soaks up the short
waves that get that far, so that they do not come back.
"""

from permway.moving.train.step_state import Beam, Peaks, Window
from permway.numerics.compiling import part

_TOGETHER = 8  # seats that the processor steps at once: any left over take as long as all those
_FORGETTING = 0.5  # of a deflection is remembered at the next move, so no zero of a vibration passes for rest


@part
def _stirs(peaks: Peaks, window: Window, first: int, last: int) -> bool:
    stir = 0.0
    for i in range(first, last):
        stir = max(stir, peaks.stir[i])
    return stir > window.still


@part
def reported_part(peaks: Peaks, first: int, last: int) -> tuple[int, int]:
    """Of the window, the seats whose peaks are wanted, and as many more as are stepped along with those."""
    start, stop = max(first, peaks.first_cycle), min(last, peaks.first_cycle + peaks.cycles.shape[1])
    start -= (start - first) % _TOGETHER
    return start, max(min(stop + (start - stop) % _TOGETHER, last), start)


@part
def move_window(window: Window, beam: Beam, peaks: Peaks, rear: int, front: int, lets_go: bool) -> None:
    """``rear`` and ``front`` are the bays of the last and the first wheel."""
    first, last, nodes = window.ends[0], window.ends[1], len(window.sponge)
    for node in range(nodes):
        beam.kept[first * beam.per_bay + node] = beam.kept[last * beam.per_bay - 1 - node] = 1.0
    edge = nodes // beam.per_bay
    last = max(last, front + 1 + window.least)
    while last < front + window.most_ahead and _stirs(peaks, window, last - edge, last):
        last += 1
    furthest = max(rear - window.most_behind, 1)
    first = max(first, furthest)
    while first > furthest and _stirs(peaks, window, first, first + edge):
        first -= 1
    while lets_go and first < rear - window.least and not _stirs(peaks, window, first, first + edge + 1):
        first += 1
    if last + (first - last) % _TOGETHER <= front + window.most_ahead:
        last += (first - last) % _TOGETHER
    for node in range(nodes):
        beam.kept[first * beam.per_bay + node] = beam.kept[last * beam.per_bay - 1 - node] = window.sponge[
            node
        ]
    for i in range(first, last):
        peaks.stir[i] *= _FORGETTING
    window.ends[0], window.ends[1] = first, last
