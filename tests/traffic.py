"""Requests of traffic-change that several tests use."""

from tests import folders

FACTORS = ("energy_factor", "force_factor", "rule_factor")
SOFT_PADS = {"preset": "dutch-ballasted", "support": {"pad_stiffness": "80 MN/m"}}


def coaches(speed=40.0, count=1, passages=100):
    return {
        "wheels": {"vehicle": "manchester-coach", "count": count},
        "speed": speed,
        "passages_per_day": passages,
    }


def wagons(tonnes, count=1):
    vehicle = {"preset": "freight-wagon-loaded", "axle_load": f"{tonnes} t"}
    return {"wheels": {"vehicle": vehicle, "count": count}, "speed": 25.0, "tonnage": "10 MGT/year"}


def wheel(load, speed, mass=900):
    return {"wheels": [{"load": load}], "unsprung_mass": mass, "speed": speed, "passages_per_day": 100}


def change(today, proposed, **more):
    return {"track": "dutch-ballasted", "traffic": today, "proposed": {"traffic": proposed}} | more


def sections(*rows, **more):
    return [
        {"start": 200 * at, "end": 200 * at + 200, "level_deviation": f"{now} mm", "rate": f"{rate} mm/year"}
        | more
        for at, (now, rate) in enumerate(rows)
    ]


def factors(result):
    return [result[name] for name in FACTORS]


TWICE = change([coaches()], [coaches(passages=200)])
LINE = {"limit": "1.8 mm", "sections": sections((1.0, 0.2), (1.4, 0.3), (1.2, 0.1), (0.9, 0.35), (1.5, 0.15))}
TERMS = {
    "windows": [f"{3 + 6 * half} months" for half in range(8)],
    "horizon": "4 years",
    "costs": {"per_length": 5, "per_setup": 1500, "per_shift": 4000, "currency": "EUR"},
    "shift_length": 600,
}
FASTER = change([wheel(6e4, 25)], [wheel(6e4, 38)])
GROWING = folders.runs(scales=(1, 1.2, 1.4, 1.6, 1.8))
