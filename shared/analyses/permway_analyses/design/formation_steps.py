"""The steps from the wheels to the pressure on the formation: each nearby seat's load, and its share at that depth."""

import numpy as np

import permway
from permway.design.strength import Standing, formation_terms, under_corner
from permway_analyses.output.steps import Sheet, numbered
from permway_analyses.output.words import counted
from permway_analyses.static.zimmermann_steps import FELT, NATONI, from_the_front
from permway_models.quantities import kinds

_SLIGHT = 1e-3  # of the pressure: a sleeper that adds less is not worked out
_FURTHEST = 6  # sleepers on each side that are
_BATHURST = "Bathurst and Kerr (1999)"
_ROOT = "({a}^2 + {b}^2 + {z}^2)^0.5"
_CORNER = (
    f"(atan({{a}} × {{b}} / ({{z}} × {_ROOT})) + {{a}} × {{b}} × {{z}} / {_ROOT}"
    " × (1 / ({a}^2 + {z}^2) + 1 / ({b}^2 + {z}^2))) / (2 × π)"
)


def formation(
    sheet: Sheet, found: Standing, wheels: list[permway.Wheel], sleeper: permway.Sleeper, depth: float
) -> None:
    """Sleeper 0 is the busiest. The sheet knows its load R, the wheels' loads and the sleeper's size."""
    place, along, seats, shares = formation_terms(found, wheels, sleeper, depth)
    numbers, parts = np.arange(len(along)) - len(along) // 2, seats * shares
    listed = np.flatnonzero((parts > _SLIGHT * parts.sum()) & (np.abs(numbers) <= _FURTHEST))
    for at in listed:
        if numbers[at]:
            _seat(sheet, found, wheels, numbers[at], place + along[at], seats[at])
    _sides(sheet, sleeper, depth)
    for away in np.unique(np.abs(numbers[listed])).tolist():
        _share(sheet, sleeper, depth, away, found.track.sleeper_spacing, shares[len(along) // 2 + away])
    terms = [
        f"{{{numbered('R', n) if n else 'R'}}} × {{{numbered('I', abs(n))}}}"
        for n in numbers[listed].tolist()
    ]
    source = _BATHURST
    if (rest := parts.sum() - parts[listed].sum()) > _SLIGHT * parts.sum():
        sheet.given("Rₓ", rest, kinds.FORCE)
        terms, source = [*terms, "{Rₓ}"], f"{source}. Rₓ is the same sum over all further sleepers"
    pressure = parts.sum() / (sleeper.width * sleeper.bearing_length)
    formula = f"({' + '.join(terms)}) / ({{B}} × ({{L}} − {{e}}))"
    sheet.citing(source).step("Formation pressure", "pₓ", formula, pressure, kinds.PRESSURE)


def _seat(
    sheet: Sheet, found: Standing, wheels: list[permway.Wheel], number: int, x: float, load: float
) -> None:
    what = f"Seat load {counted(int(abs(number)), 'sleeper')} {'ahead of' if number > 0 else 'behind'} the busiest"
    if isinstance(found, permway.StiffeningTrack):
        stiffness = float(found.track.support.under(load).static_stiffness)
        sheet.given("k", stiffness, kinds.STIFFNESS)
        sheet.given("w", load / stiffness, kinds.DEFLECTION)
        step = sheet.citing(
            "w is the rail's deflection there, and k the support's stiffness at this load"
        ).step
        step(what, numbered("R", number), "{k} × {w}", load, kinds.FORCE)
        return
    terms = []
    for own, wheel in enumerate(from_the_front(wheels)):
        if found.track.wavenumber * abs(wheel.position - x) < FELT:
            sheet.given(numbered("x", own), round(abs(wheel.position - x), 9), kinds.SPACING)
            angle = f"{{λ}} × {{{numbered('x', own)}}}"
            terms.append(f"{{{numbered('P', own)}}} × exp(−{angle}) × (cos({angle}) + sin({angle}))")
    step = sheet.citing(f"{NATONI}. x is each wheel's distance from that sleeper").step
    step(
        what,
        numbered("R", number),
        f"{{λ}} × {{ℓ}} / 2 × ({' + '.join(terms) or '0 × {R}'})",
        load,
        kinds.FORCE,
    )


def _across(sleeper: permway.Sleeper) -> list[float]:
    half = sleeper.bearing_length / 2
    return [half, sleeper.rail_centres + half, sleeper.rail_centres - half]


def _sides(sheet: Sheet, sleeper: permway.Sleeper, depth: float) -> None:
    sheet.given("z", depth, kinds.SIZE)
    edges = (
        ("the edge of the area under this rail", "({L} − {e}) / 2"),
        ("the far edge of that under the other rail", "{e} + {b₁}"),
        ("its near edge", "{e} − {b₁}"),
    )
    for number, ((what, formula), value) in enumerate(zip(edges, _across(sleeper), strict=True), start=1):
        sheet.citing(_BATHURST).step(
            f"Across the track to {what}", numbered("b", number), formula, value, kinds.SIZE
        )


def _share(
    sheet: Sheet, sleeper: permway.Sleeper, depth: float, away: int, spacing: float, share: float
) -> None:
    """A bearing area is the difference of rectangles that each have a corner over the point."""
    edges = [("C", "far", "+", 1), ("D", "near", "−", -1)][: 2 if away else 1]
    for letter, edge, operator, sign in edges:
        length = away * spacing + sign * sleeper.width / 2
        sheet.given("a", length, kinds.SIZE)
        along = f"{away} ℓ {operator} B/2" if away else "B/2"
        for number, across in enumerate(_across(sleeper), start=1):
            sheet.given("b", across, kinds.SIZE)
            source = (
                f"Boussinesq, at the depth z under a corner of a × b. Here a = {along} and b = "
                f"{numbered('b', number)}"
            )
            value = float(under_corner(np.array(length), np.array(across), depth))
            what = f"Corner to the {edge} side of sleeper {away}"
            sheet.citing(source).step(what, numbered(letter, number), _CORNER, value)
    far, near = (f"2 × {{{letter}₁}} + {{{letter}₂}} − {{{letter}₃}}" for letter in "CD")
    what = (
        f"Share of the pressure under a sleeper {away} away"
        if away
        else "Share of the pressure under the busiest sleeper"
    )
    step = sheet.citing(f"{_BATHURST}, for both of its seats").step
    step(what, numbered("I", away), f"{far} − ({near})" if away else f"2 × ({far})", share)
