"""The steps of a rail on a continuous foundation, or on a slab."""

import math
from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import permway
from permway.design.strength import Standing
from permway.numerics.peaks import climb
from permway.static.slab import Bowl, bowls
from permway.track.support import Support
from permway_analyses.output.steps import Sheet, Step, numbered
from permway_analyses.output.words import listed
from permway_models.layer import LayerLoad
from permway_models.quantities import kinds
from permway_models.track import Track

NATONI = "Natoni (2024), sections 3 to 6"
_HETENYI = "Hetényi (1946), two beams"
_ITERATED = "Found by iteration, with each place at the stiffness of its own load"
SOLVED_OTHERWISE = Step(
    "The steps are left out",
    "",
    "",
    "",
    "Run it again.",
    "An earlier permway gave every sleeper the busiest one's stiffness",
)
_MOST_SEATS = 40  # whose loads are added up
FELT = 8.0  # λ × the distance beyond which a wheel adds less than 0.05%
_AROUND = np.linspace(-3, 3, 121)  # m from a wheel among which a peak is sought
_SHAPES = {"η": ("+", 1, "deflection"), "μ": ("−", -1, "moment")}
_PEAKS = {
    "w": ("Deflection", "deflection", "η", kinds.DEFLECTION),
    "R": ("Rail seat load", "pressure", "η", kinds.FORCE),
    "M": ("Bending moment", "moment", "μ", kinds.MOMENT),
    "wₛ": ("Slab deflection", "slab_deflection", "η", kinds.DEFLECTION),
    "Mₛ": ("Slab moment", "slab_moment", "μ", kinds.MOMENT),
}


def foundation(sheet: Sheet, given: Track, track: permway.Track, seat_load: float = 0.0) -> None:
    """From the support as it was given to u. ``seat_load`` is that at which any curve is read."""
    support, stiffness = given.support, float(track.support.static_stiffness)
    sheet.given("EI", track.rail.bending_stiffness, kinds.BENDING)
    sheet.given("ℓ", track.sleeper_spacing, kinds.SPACING)
    sheet.given("k", stiffness, kinds.STIFFNESS)
    if support.layers or support.pad_stiffness:
        _layers(sheet, given, track.support.under(seat_load), seat_load)
    elif support.subgrade_coefficient and support.bearing_area:
        sheet.given("C", support.subgrade_coefficient, kinds.SUBGRADE)
        sheet.given("A", support.bearing_area, kinds.AREA)
        winkler = sheet.citing("Winkler's foundation")
        winkler.step("Support stiffness", "k", "{C} × {A}", stiffness, kinds.STIFFNESS)
    if support.track_modulus:
        sheet.given("u", track.modulus, kinds.MODULUS)
    else:
        sheet.citing(NATONI).step("Track modulus", "u", "{k} / {ℓ}", track.modulus, kinds.MODULUS)


def _layers(sheet: Sheet, given: Track, support: Support, seat_load: float) -> None:
    symbols = [numbered("k", number + 1) for number in range(len(support.layers))]
    for at, (symbol, name, layer) in enumerate(zip(symbols, support.names, support.layers, strict=True)):
        typed, stiffness = given.support.layers[at] if given.support.layers else None, float(layer.stiffness)
        sheet.given(symbol, stiffness, kinds.STIFFNESS)
        if typed and typed.bedding_modulus and typed.area:
            sheet.given("C", typed.bedding_modulus, kinds.BEDDING)
            sheet.given("A", typed.area, kinds.AREA)
            step = sheet.citing("Its bedding modulus and its area").step
            step(f"Stiffness of {name}", symbol, "{C} × {A}", stiffness, kinds.STIFFNESS)
        elif (curve := layer.curve) and curve.load[0] < seat_load < curve.load[-1]:
            after = bisect(curve.load, seat_load)
            for mark, point in (("′", after - 1), ("″", after)):
                sheet.given(f"R{mark}", curve.load[point], kinds.FORCE)
                sheet.given(f"k{mark}", curve.stiffness[point], kinds.STIFFNESS)
            sheet.given("R", seat_load, kinds.FORCE)
            formula = "{k′} + ({k″} − {k′}) × ({R} − {R′}) / ({R″} − {R′})"
            step = sheet.citing("Its curve, between the points on each side of the seat load R").step
            step(f"Stiffness of {name}", symbol, formula, stiffness, kinds.STIFFNESS)
    source = f"Springs in series, from the top: {listed(support.names)}"
    if support.has_curve:
        source += f". A curve is read at the seat load of {kinds.FORCE.show(seat_load)}"
    series = " + ".join(f"1 / {{{symbol}}}" for symbol in symbols)
    sheet.citing(source).step(
        "Support stiffness", "k", f"1 / ({series})", float(support.static_stiffness), kinds.STIFFNESS
    )


def layer_steps(sheet: Sheet, layers: Sequence[LayerLoad]) -> None:
    """After ``foundation`` and the seat load."""
    for number, layer in enumerate(layers if len(layers) > 1 else (), start=1):
        sheet.citing("Each layer carries the seat load").step(
            f"Compression of {layer.name}",
            numbered("δ", number),
            f"{{R}} / {{{numbered('k', number)}}}",
            layer.deflection,
            kinds.DEFLECTION,
        )


def from_the_front(wheels: Sequence[permway.Wheel]) -> list[permway.Wheel]:
    """In the order of their numbers."""
    return sorted(wheels, key=lambda wheel: -wheel.position)


def wavenumber(sheet: Sheet, track: permway.Track) -> None:
    sheet.citing(NATONI).step(
        "Wavenumber", "λ", "({u} / (4 × {EI}))^0.25", track.wavenumber, kinds.WAVENUMBER
    )


@dataclass
class RailSteps:
    """The peaks that were ``found`` under ``wheels``, whose loads the sheet knows as P₀ and so on from the front."""

    sheet: Sheet
    found: Standing
    slab: permway.Slab | None
    wheels: list[permway.Wheel]

    def __post_init__(self) -> None:
        self.track, self.wheels, self._profile = (
            self.found.track,
            from_the_front(self.wheels),
            self.found.profile,
        )
        self._bowls = bowls(self.track, self.slab) if self.slab else [Bowl(1.0, self.track.modulus)]

    def peaks(self, values: dict[str, float | None]) -> None:
        """``values`` has the result's own figure for each symbol that is wanted."""
        values = {symbol: value for symbol, value in values.items() if value is not None}
        if isinstance(self.found, permway.StiffeningTrack):
            self._on_curves(self.found, values)
        else:
            self._on_springs(values)
        if "σ" in values:
            what = "Bending stress in the foot"
            self.sheet.given("W", self.track.rail.section_modulus or 0, kinds.SECTION_MODULUS)
            self.sheet.citing("Beam theory").step(what, "σ", "{M} / {W}", values["σ"] or 0, kinds.STRESS)

    def _on_springs(self, values: dict[str, float | None]) -> None:
        if self.slab:
            self._two_beams(self.slab)
        else:
            wavenumber(self.sheet, self.track)
        share, squeezed = "{a_} × " if self.slab else "", "{a_} × (1 − {u_} / {u}) × "
        factors = {
            "w": share + "{λ_} / (2 × {u_})",
            "R": share + "{ℓ} × {λ_} / 2",
            "M": ("{a_}" if self.slab else "1") + " / (4 × {λ_})",
            "wₛ": squeezed + "{λ_} / (2 × {u_})",
            "Mₛ": squeezed + "{EIₛ} / (4 × {EI} × {λ_})",
        }
        for symbol, factor in factors.items():
            if symbol == "R" and {"R", "w"} <= values.keys() and not self.slab:
                self.sheet.citing(NATONI).step(
                    "Rail seat load", "R", "{u} × {w} × {ℓ}", values["R"] or 0, kinds.FORCE
                )
            elif symbol in values:
                self._peak(symbol, factor, values)

    def _on_curves(self, found: permway.StiffeningTrack, values: dict[str, float | None]) -> None:
        """The iteration cannot be followed by hand, but its answer can be checked against the curves and the wheels."""
        sheet, spacing, seat = self.sheet, self.track.sleeper_spacing, found.max_rail_seat_load
        for symbol, (what, curve, _, kind) in _PEAKS.items():
            if symbol in values and symbol != "R":
                sheet.citing(_ITERATED).stated(what, symbol, found.peak(curve), kind)
        sheet.given("δ", seat / float(self.track.support.static_stiffness), kinds.DEFLECTION)
        step = sheet.citing(
            "δ is how far the busiest support is compressed. R agrees with the load at which k was read"
        ).step
        step("Rail seat load", "R", "{k} × {δ}", seat, kinds.FORCE)
        place = found.place_of("pressure")
        first, last = (round((end - place) / spacing) for end in found.profile()["x"][[0, -1]])
        if last - first < _MOST_SEATS:
            seats = found.profile(place + spacing * np.arange(first, last + 1))["pressure"] * spacing
            for number, load in enumerate(seats, start=first):
                sheet.given(numbered("R", number), load, kinds.FORCE)
            total = kinds.FORCE.show(sum(wheel.load for wheel in self.wheels))
            sheet.citing(
                f"The sleepers are numbered from the busiest. Together they must carry the wheels' {total}"
            ).step(
                "Sum of the seat loads",
                "ΣR",
                " + ".join(f"{{{numbered('R', n)}}}" for n in range(first, last + 1)),
                seats.sum(),
                kinds.FORCE,
            )

    def _two_beams(self, slab: permway.Slab) -> None:
        sheet, rail, bed = self.sheet, self.track.rail.bending_stiffness, slab.bed_modulus or 0
        sheet.given("EIₛ", slab.bending_stiffness, kinds.BENDING)
        sheet.given("b", bed, kinds.MODULUS)
        ratio, support, (slow, *fast) = slab.bending_stiffness / rail, self.track.modulus, self._bowls
        step = sheet.citing(_HETENYI).step
        step("Slab over rail", "r", "{EIₛ} / {EI}", ratio)
        step(
            "Sum of the springs", "S", "{u} + {b} + {r} × {u}", support + bed + ratio * support, kinds.MODULUS
        )
        formula = "({S} + ({S}^2 − 4 × {r} × {u} × {b})^0.5) / 2"
        step("Larger root", "T", formula, support * bed / slow.modulus, kinds.MODULUS)
        step("Modulus of the long bowl", "u₁", "{u} × {b} / {T}", slow.modulus, kinds.MODULUS)
        formula = "({u} + {b} − {r} × {u₁}) / ({T} − {r} × {u₁})"
        step("Its share of each wheel", "a₁", formula, slow.share)
        for bowl in fast:
            step("Modulus of the short bowl", "u₂", "{T} / {r}", bowl.modulus, kinds.MODULUS)
            step("Its share", "a₂", "1 − {a₁}", bowl.share)
        for number, bowl in enumerate(self._bowls, start=1):
            formula = f"({{{numbered('u', number)}}} / (4 × {{EI}}))^0.25"
            value = self._wavenumber(bowl)
            sheet.citing(NATONI).step("Wavenumber", numbered("λ", number), formula, value, kinds.WAVENUMBER)

    def _wavenumber(self, bowl: Bowl) -> float:
        return float((bowl.modulus / (4 * self.track.rail.bending_stiffness)) ** 0.25)

    def _place(self, curve: str) -> float:
        """Of the peak; under a wheel, if it is all but there."""
        places = np.array([wheel.position for wheel in self.wheels])
        x = np.unique(np.add.outer(places, _AROUND).round(9))
        values = self._profile(x)[curve]
        found, heights = climb(lambda at: self._profile(at)[curve], x, values.argsort()[-1:])
        under = self._profile(places)[curve]
        return float(
            places[under.argmax()] if under.max() > 0.9999 * max(heights[0], values.max()) else found[0]
        )

    def _peak(self, symbol: str, factor: str, values: dict[str, float | None]) -> None:
        what, curve, shape, kind = _PEAKS[symbol]
        place, (operator, sign, name), terms = self._place(curve), _SHAPES[shape], []
        for own, bowl in enumerate(self._bowls, start=1):
            index, parts = numbered("", own) if self.slab else "", []
            lam = self._wavenumber(bowl)
            for number, wheel in enumerate(self.wheels):
                distance, load = abs(wheel.position - place), f"{{{numbered('P', number)}}}"
                if not distance:
                    parts.append(load)
                elif lam * distance < FELT:
                    x, influence = numbered("x", number), numbered(shape, number, *[own] * bool(self.slab))
                    self.sheet.given(x, distance, kinds.SPACING)
                    angle = f"{{λ{index}}} × {{{x}}}"
                    value = math.exp(-lam * distance) * (
                        math.cos(lam * distance) + sign * math.sin(lam * distance)
                    )
                    where = (
                        f"Wheel {number}'s influence on the {name} at {kinds.LENGTH.show(round(place, 3))}"
                    )
                    formula = f"exp(−{angle}) × (cos({angle}) {operator} sin({angle}))"
                    self.sheet.citing(NATONI).step(where, influence, formula, value)
                    parts.append(f"{load} × {{{influence}}}")
            loads = f"({' + '.join(parts)})" if len(parts) > 1 else "".join(parts)
            terms += [f"{factor.replace('_', index)} × {loads}"] if parts else []
        sheet = self.sheet.citing(_HETENYI if self.slab else NATONI)
        sheet.step(what, symbol, " + ".join(terms), values[symbol] or 0.0, kind)
