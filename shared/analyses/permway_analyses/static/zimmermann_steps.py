"""The steps of a rail on a continuous foundation, or on a slab."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import permway
from permway.numerics.arrays import Array
from permway.numerics.peaks import climb
from permway.static.slab import Bowl, bowls
from permway_analyses.output.steps import Sheet, numbered
from permway_models.quantities import kinds
from permway_models.track import Track

NATONI = "Natoni (2024), sections 3 to 6"
_HETENYI = "Hetényi (1946), two beams"
_FELT = 8.0  # λ × the distance beyond which a wheel adds less than 0.05%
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
    springs = [one.stiffness_at(seat_load) for one in support.layers or ()]
    springs += filter(None, (support.pad_stiffness, support.ballast_stiffness, support.subgrade_stiffness))
    for number, spring in enumerate(springs, start=1):
        sheet.given(numbered("k", number), spring, kinds.STIFFNESS)
    if springs:
        series = " + ".join(f"1 / {{{numbered('k', number + 1)}}}" for number in range(len(springs)))
        source = "Springs in series, from the top"
        if support.curve_loads:
            source += f"; a curve is read at the seat load of {kinds.FORCE.show(seat_load)}"
        sheet.citing(source).step("Support stiffness", "k", f"1 / ({series})", stiffness, kinds.STIFFNESS)
    elif support.subgrade_coefficient and support.bearing_area:
        sheet.given("C", support.subgrade_coefficient, kinds.SUBGRADE)
        sheet.given("A", support.bearing_area, kinds.AREA)
        winkler = sheet.citing("Winkler's foundation")
        winkler.step("Support stiffness", "k", "{C} × {A}", stiffness, kinds.STIFFNESS)
    if support.track_modulus:
        sheet.given("u", track.modulus, kinds.MODULUS)
    else:
        sheet.citing(NATONI).step("Track modulus", "u", "{k} / {ℓ}", track.modulus, kinds.MODULUS)


def wavenumber(sheet: Sheet, track: permway.Track) -> None:
    sheet.citing(NATONI).step(
        "Wavenumber", "λ", "({u} / (4 × {EI}))^0.25", track.wavenumber, kinds.WAVENUMBER
    )


@dataclass
class RailSteps:
    """The peaks under ``wheels``, whose loads the sheet knows as P₁ and so on, in the request's order."""

    sheet: Sheet
    track: permway.Track
    slab: permway.Slab | None
    wheels: list[permway.Wheel]

    def __post_init__(self) -> None:
        self._bowls = bowls(self.track, self.slab) if self.slab else [Bowl(1.0, self.track.modulus)]
        found = (
            permway.slab_track(self.track, self.slab, self.wheels)
            if self.slab
            else permway.zimmermann(self.track, self.wheels)
        )
        self._profile: Callable[[Array], dict[str, Array]] = found.profile

    def peaks(self, values: dict[str, float | None]) -> None:
        """``values`` has the result's own figure for each symbol."""
        sheet = self.sheet
        if self.slab:
            self._two_beams(self.slab)
        else:
            wavenumber(sheet, self.track)
        share = "{a_} × " if self.slab else ""
        self._peak("w", share + "{λ_} / (2 × {u_})", values)
        if values["R"] is not None and self.slab:
            self._peak("R", share + "{ℓ} × {λ_} / 2", values)
        elif values["R"] is not None:
            sheet.citing(NATONI).step("Rail seat load", "R", "{u} × {w} × {ℓ}", values["R"], kinds.FORCE)
        self._peak("M", ("{a_}" if self.slab else "1") + " / (4 × {λ_})", values)
        if values["σ"] is not None:
            what = "Bending stress in the foot"
            sheet.given("W", self.track.rail.section_modulus or 0, kinds.SECTION_MODULUS)
            sheet.citing("Beam theory").step(what, "σ", "{M} / {W}", values["σ"], kinds.STRESS)
        if self.slab:
            squeezed = "{a_} × (1 − {u_} / {u}) × "
            self._peak("wₛ", squeezed + "{λ_} / (2 × {u_})", values)
            self._peak("Mₛ", squeezed + "{EIₛ} / (4 × {EI} × {λ_})", values)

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
            for number, wheel in enumerate(self.wheels, start=1):
                distance, load = abs(wheel.position - place), f"{{{numbered('P', number)}}}"
                if not distance:
                    parts.append(load)
                elif lam * distance < _FELT:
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
