"""insertion-loss: what a mat, a pad or a floating slab does to the force on the ground."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

import permway
from permway.numerics.arrays import Array
from permway.track.track import contact_stiffness
from permway.vibration.third_octaves import band_forces, bands_over, centres
from permway_analyses import notices
from permway_analyses.analysis import Analysis, Topic
from permway_analyses.output import plots, tables
from permway_analyses.output.words import listed
from permway_analyses.vibration.receptance import undamped
from permway_models.limits import Demand, Limits
from permway_models.quantities import kinds
from permway_models.ranges import build_frequencies, frequency_count
from permway_models.vibration.insertion_loss import BandLosses, InsertionLossRequest, InsertionLossResult

_BANDS, _SEARCHED = centres(4, 250), np.geomspace(2, 320, 130)  # Hz, the latter 4% apart
_WORSE = -1.0  # dB: less than this is not noticed
_HIGHEST = 320.0
_IN_A_ROW = 4  # bands of the answer
_NOWHERE = "In no band by as much as 1 dB"
_RIGID = "The ground is rigid here, which flatters isolation on soft soil"


def demand(request: InsertionLossRequest, _limits: Limits) -> Demand:
    count = frequency_count(request.frequencies) if request.frequencies else len(_BANDS)
    each = 2e-5 if request.track.slab or request.reference.slab else 1.5e-6
    return Demand(
        3e-4 + each * (count + len(_SEARCHED)), "frequencies", {"max_frequencies": ("frequencies", count)}
    )


def _resonance(force: Array) -> float:
    """The force is compared with that of the wheel's inertia alone, and its peak is the top of a parabola."""
    gain = np.log(force / _SEARCHED**2)
    at = int(np.clip(gain.argmax(), 1, len(gain) - 2))
    before, own, after = gain[at - 1 : at + 2]
    between = np.clip((after - before) / max(2 * (2 * own - before - after), 1e-12), -1, 1)
    return float(_SEARCHED[at] * (_SEARCHED[1] / _SEARCHED[0]) ** between)


def _worse_band(hertz: Array, loss: Array) -> list[float | None]:
    worst, ends = int(loss.argmin()), []
    if loss[worst] >= _WORSE:
        return [None, None]
    for side in (np.arange(worst, -1, -1), np.arange(worst, len(loss))):
        out = int((loss[side] >= _WORSE).argmax())
        around = side[out - 1 : out + 1]
        ends.append(float(np.interp(_WORSE, loss[around], hertz[around]) if out else hertz[side[-1]]))
    return list(ends)


def _by_band(forces: Sequence[Callable[[Array], Array]], asked: Array) -> BandLosses:
    bands = bands_over(asked.min(), asked.max())
    own, other = (band_forces(force, bands) for force in forces)
    return BandLosses(frequency=bands, insertion_loss=20 * np.log10(other / own))


def solve(request: InsertionLossRequest, curves: bool) -> InsertionLossResult:
    asked = build_frequencies(request.frequencies) if request.frequencies else _BANDS
    wheel = permway.StandingWheel(request.unsprung_mass, float(contact_stiffness(request.load)))
    hertz = np.append(_SEARCHED, asked)
    forces = [
        partial(permway.Isolation(one.build_vibrating(), one.build_slab()).ground_force, wheel)
        for one in (request.track, request.reference)
    ]
    own, other = (force(hertz) for force in forces)
    loss, order = 20 * np.log10(other / own), hertz.argsort()
    within = order[(hertz[order] >= asked.min()) & (hertz[order] <= asked.max())]
    best, worst = within[loss[within].argmax()], within[loss[within].argmin()]
    worse_from, worse_to = _worse_band(hertz[within], loss[within])
    warnings = undamped(request.track, "track") + undamped(request.reference, "reference")
    if asked.max() > _HIGHEST:
        message = "Above about 250 Hz the rail's shear and its separate sleepers matter, and this model has neither."
        warnings.append(notices.outside_range("frequencies", message))
    return InsertionLossResult(
        frequency=asked,
        insertion_loss=loss[len(_SEARCHED) :],
        third_octaves=_by_band(forces, asked) if curves else BandLosses(),
        resonance=_resonance(own[: len(_SEARCHED)]),
        reference_resonance=_resonance(other[: len(_SEARCHED)]),
        max_insertion_loss=loss[best],
        max_insertion_loss_frequency=hertz[best],
        min_insertion_loss=loss[worst],
        min_insertion_loss_frequency=hertz[worst],
        worse_from=worse_from,
        worse_to=worse_to,
        note=f"{_RIGID}.",
        warnings=warnings,
    )


def _hertz(value: float | None) -> str:
    return f"{value:.3g}" if value and value < 10 else f"{value:.0f}"


def _bands_where(result: InsertionLossResult, chosen: Array) -> str:
    """Each unbroken run of bands, by its centres."""
    bands = result.third_octaves.frequency
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)
    runs = (
        f"{bands[start]:g}" + f" to {bands[stop - 1]:g}" * (stop - start > 1)
        for start, stop in edges.tolist()
    )
    return f"In the band{'s' * (int(chosen.sum()) > 1)} of {listed(runs)} Hz" if len(edges) else _NOWHERE


def _gain(result: InsertionLossResult) -> str:
    return _bands_where(result, result.third_octaves.insertion_loss > -_WORSE)


def _harm(result: InsertionLossResult) -> str:
    loss = result.third_octaves.insertion_loss
    return _bands_where(result, loss < _WORSE) + f", by up to {-loss.min():.0f} dB" * bool(
        loss.min() < _WORSE
    )


def headline(result: InsertionLossResult) -> list[tuple[str, str]]:
    bands, loss = result.third_octaves.frequency, result.third_octaves.insertion_loss
    rows = [slice(start, start + _IN_A_ROW) for start in range(0, len(bands), _IN_A_ROW)]
    return [
        *(
            (
                f"Third octaves of {', '.join(f'{one:g}' for one in bands[row])} Hz",
                f"{', '.join(f'{one:z.1f}' for one in loss[row])} dB",
            )
            for row in rows
        ),
        ("Quieter", _gain(result)),
        ("Worse", _harm(result)),
        (
            "Resonance with the wheel",
            f"{_hertz(result.resonance)} Hz, and {_hertz(result.reference_resonance)} Hz on the reference",
        ),
        ("Bear in mind", _RIGID),
    ]


def plot(figure: plots.Figure, request: InsertionLossRequest, result: InsertionLossResult) -> None:
    gain, harm = (text[0].lower() + text[1:] for text in (_gain(result), _harm(result)))
    (panel,) = plots.stack(
        figure,
        f"Quieter {gain}. Worse {harm}",
        ("Frequency", kinds.FREQUENCY),
        ("Insertion loss in third octaves", kinds.LOSS),
    )
    bands, loss, axes = result.third_octaves.frequency, result.third_octaves.insertion_loss, panel.axes
    axes.set_xscale("log")
    for own, colour, label in ((loss >= 0, plots.BLUE, "Quieter"), (loss < 0, plots.RED, "Worse")):
        axes.bar(bands[own] / 1.09, loss[own], 0.17 * bands[own], align="edge", color=colour, label=label)
    if request.frequencies:
        order = result.frequency.argsort()
        hertz, single = result.frequency[order], result.insertion_loss[order]
        axes.plot(hertz, single, ".-", color="black", linewidth=0.8, markersize=2, label="At each frequency")
    ticks = bands[:: len(bands) // 22 + 1]
    axes.set_xticks(ticks, [f"{band:g}" for band in ticks])
    axes.minorticks_off()
    panel.level(0, linestyle="-", linewidth=0.6)
    for value, label, style in (
        (result.resonance, "Its resonance", "--"),
        (result.reference_resonance, "The reference's", ":"),
    ):
        if bands[0] <= value <= bands[-1]:
            panel.mark(value, color="black", linestyle=style, label=f"{label}, {_hertz(value)} Hz")
    panel.legend()


ANALYSIS = Analysis(
    name="insertion-loss",
    topic=Topic.VIBRATION,
    summary="What isolation does to the force on the ground",
    description="Use it to see what a mat, a pad under the sleepers or a floating slab does to the vibration that "
    "reaches the ground, against a track without it. It shows the band that gets worse as plainly as the gain.",
    question="How much quieter will a mat or a floating slab be?",
    method="A wheel's unsprung mass is shaken by the same roughness on each track: an Euler rail on smeared supports, "
    "with any slab under them. The insertion loss is 20 log₁₀ of the whole force on the ground under the reference, "
    f"over that under the track, at each frequency. In a third octave it compares the forces' mean squares over the "
    f"band. {_RIGID}. It says nothing of how much reaches a building.",
    signs="Everything is per rail. The insertion loss is positive where the track is quieter than the reference.",
    request=InsertionLossRequest,
    result=InsertionLossResult,
    demand=demand,
    solve=solve,
    table=lambda result: tables.columns_of(result),
    tables={"third_octaves": lambda result: tables.columns_of(result.third_octaves)},
    short_list="third_octaves",
    plot=plot,
    headline=headline,
    track_moves=True,
    takes_loss_factors=True,
    vibrates=True,
    examples={
        "under-sleeper-pads": "Pads under the sleepers (made-up track)",
        "ballast-mat": "A mat under the ballast, from its data sheet (made-up track)",
        "floating-slab": "A floating slab, with a pad that stiffens with frequency (made-up track)",
    },
)
