"""The steps of the four design loads. Their formulas are empirical, and keep their own units inside."""

from permway.design.seat_loads import GERMAN_TOP_SPEED, ROUGHNESS, SCATTER, german_speed_factor
from permway_analyses.output.steps import Sheet, Step
from permway_analyses.static.zimmermann_steps import NATONI, foundation, wavenumber
from permway_models.design.design_loads import DesignLoadsRequest, DesignLoadsResult, FrenchLoad
from permway_models.design.track_check import TrackCheckRequest
from permway_models.quantities import kinds

_KMH, _MPH, _INCH = 1 / 3.6, 0.44704, 0.0254
Request = DesignLoadsRequest | TrackCheckRequest


def equation(sheet: Sheet, number: str) -> Sheet:
    return sheet.citing(f"Giannakos (2014), eq. {number}")


def german_factor(sheet: Sheet, request: Request, factor: float) -> None:
    speed = request.speed or 0.0
    reduced = request.reduce_above_200 and speed > GERMAN_TOP_SPEED
    sheet.given("V", speed / _KMH)
    sheet.given("t", request.standard_deviations)
    sheet.given("s", SCATTER[request.track_condition or "good"])
    formula = f"1 + max({{V}} − 60, 0) / {380 if reduced else 140}"
    step = equation(sheet, "9b" if reduced else "9a").step
    step("Speed factor, with V in km/h", "φ", formula, german_speed_factor(speed, request.reduce_above_200))
    step("German dynamic factor", "f", "1 + {t} × {s} × {φ}", factor)


def arema_factor(sheet: Sheet, request: Request, factor: float) -> None:
    sheet.given("V", (request.speed or 0.0) / _MPH)
    sheet.given("D", (request.wheel_diameter or 0.0) / _INCH)
    what = "AREMA dynamic factor, with V in mph and D in inches"
    equation(sheet, "10b").step(what, "f", "1 + 33 × {V} / (100 × {D})", factor)


def cant(sheet: Sheet, request: Request) -> str:
    """The formula for the share of a wheel load that goes to the outer rail."""
    sheet.given("I", request.cant_deficiency, kinds.SIZE)
    sheet.given("H", request.centre_of_gravity_height or 0.0, kinds.SIZE)
    sheet.given("e", request.rail_centres, kinds.SIZE)
    return "2 × {I} × {H} / {e}^2"


def _deviation(sheet: Sheet, request: DesignLoadsRequest, found: FrenchLoad) -> None:
    step, formula = equation(sheet, "11b").step, cant(sheet, request) + " × {Q}"
    equation(sheet, "7").step("Load from cant deficiency", "Qₐ", formula, found.cant_load, kinds.FORCE)
    sheet.citing(NATONI).step("Track stiffness", "h", "2 × {u} / {λ}", found.track_stiffness, kinds.STIFFNESS)
    if request.vibrating_mass_per_length:
        sheet.given("m₀", request.vibrating_mass_per_length, kinds.MASS_PER_LENGTH)
        equation(sheet, "13").step(
            "Track mass that moves", "mₜ", "2 × {m₀} / {λ}", found.track_mass, kinds.MASS
        )
    plain = {
        "V": request.speed / _KMH,
        "k′": ROUGHNESS[request.rail_surface],
        "m′ᵤ": request.unsprung_mass / 1e3,
        "m′ₜ": found.track_mass / 1e3,
        "h′": found.track_stiffness / 1e6,
        "N": request.levelling_factor,
    }
    for symbol, value in plain.items():
        sheet.given(symbol, value)
    what = "Scatter from the unsprung mass, with V in km/h, masses in t and h′ in kN/mm"
    formula = "{k′} × {V} × (({m′ᵤ} + {m′ₜ}) × {h′})^0.5 × 1 kN"
    step(what, "σᵤ", formula, found.unsprung_deviation, kinds.FORCE)
    formula = "max({V} − 40, 0) / 1000 × {N} × {Q}"
    step("Scatter from the sprung mass", "σₛ", formula, found.sprung_deviation, kinds.FORCE)
    step("The two together", "σ", "({σᵤ}^2 + {σₛ}^2)^0.5", found.deviation, kinds.FORCE)


def steps(request: DesignLoadsRequest, result: DesignLoadsResult) -> list[Step]:
    """A support with a curve has another stiffness under each method's load."""
    sheet, methods, curved = Sheet(), result.methods, bool(request.track.support.curve_loads)
    sheet.given("Q", request.load, kinds.FORCE)
    for name, found in vars(methods).items():
        if curved or name == "french":
            track = request.track.build(seat_load=found.rail_seat_load)
            foundation(sheet, request.track, track, found.rail_seat_load)
            wavenumber(sheet, track)
            sheet.citing(NATONI).step(
                "Share of a wheel on its seat", "Ā", "{λ} × {ℓ} / 2", found.reaction_coefficient
            )
            if isinstance(found, FrenchLoad):
                _deviation(sheet, request, found)
        if name == "french":
            title, formula, number = "French", "1.35 × {Ā} × ({Q} + {Qₐ} + 2 × {σ})", "7"
        elif name == "giannakos":
            share = methods.giannakos.dynamic_reaction_coefficient
            equation(sheet, "11a").step("Dynamic share", "Āₕ", "({ℓ}^3 × {h} / (64 × {EI}))^0.25", share)
            title, formula, number = "Giannakos's", "{Āₕ} × ({Q} + {Qₐ}) + 3 × {σ}", "11a"
        else:
            (german_factor if name == "german" else arema_factor)(
                sheet, request, found.wheel_load / request.load
            )
            title = "German" if name == "german" else "AREMA"
            formula = "{Ā} × {f} × {Q}"
            number = "9a" if name == "german" else "10b"
        equation(sheet, number).step(
            f"{title} rail seat load", "R", formula, found.rail_seat_load, kinds.FORCE
        )
    return sheet.steps
