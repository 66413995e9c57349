"""Made-up recordings that look like real track. They share no code with permway.

python -m tests.made_up writes the examples that are made from them.
"""

import json
import re
import textwrap
from pathlib import Path

import numpy as np

EXAMPLES = Path(__file__).parents[1] / "examples"


def in_band(values, step, shortest, longest):
    """With the gain of EN 13848-1's filters, on the record as one period."""
    per_metre = np.fft.rfftfreq(len(values), step)
    gain = (per_metre * longest) ** 4 / np.sqrt(
        (1 + (per_metre * longest) ** 8) * (1 + (per_metre * shortest) ** 8)
    )
    return np.fft.irfft(np.fft.rfft(values) * gain, len(values))


def roughness(rng, count, step=0.25, shortest=2.0):
    """A level with the German spectrum's shape up to waves of 80 m, and a deviation of 1 in D1."""
    k = 2 * np.pi * np.fft.rfftfreq(count, step)
    size = 1 / np.sqrt((k**2 + 0.0206**2) * (k**2 + 0.8246**2))
    size *= (k > 2 * np.pi / 80) / np.sqrt(1 + (k * shortest / (2 * np.pi)) ** 12)
    level = np.fft.irfft(size * (rng.normal(size=len(k)) + 1j * rng.normal(size=len(k))), count)
    return level / in_band(level, step, 3, 25).std()


def two_rails(rng, x, deviation=1e-3, varies=0.0):
    """Rails that are much alike. The logarithm of their roughness wanders by ``varies`` over some hundred metres."""
    step, knots = x[1] - x[0], np.arange(x[0] - 300, x[-1] + 600, 300)
    size = deviation * np.exp(np.interp(x, knots, varies * rng.normal(size=len(knots))))
    common = roughness(rng, len(x), step)
    return {rail: size * (0.85 * common + 0.53 * roughness(rng, len(x), step)) for rail in ("left", "right")}


def dip(x, place, depth, length=8.0):
    return -depth * np.cos(np.pi * np.clip((x - place) / length, -0.5, 0.5)) ** 2


def example_run(x, seed=3):
    """A wet spot, a dip on one rail with its twist, and a curve."""
    rng = np.random.default_rng(seed)
    rails = two_rails(rng, x, 0.8e-3, 0.3)
    for rail, place, depth, length in (
        ("left", 41_130, 0.014, 9), ("right", 41_130, 0.012, 9), ("right", 41_310, 0.015, 7),
        ("left", 42_460, 0.034, 8), ("right", 42_460, 0.029, 8), ("right", 43_215, 0.010, 6),
    ):  # fmt: skip
        rails[rail] += dip(x, place, depth, length)
    cant = 0.1 * np.interp(x, [41_600, 41_720, 42_100, 42_220], [0, 1, 1, 0])
    return rails["left"], rails["right"], cant + rails["left"] - rails["right"]


def write_examples():
    x = np.arange(41_000, 44_000.1, 0.25)
    left, right, cant = (1e3 * values for values in example_run(x))
    left[(x > 43_500) & (x < 43_530)], right[x == 42_003] = 0, -999
    rows = [
        f"{at // 1000:.0f}+{at % 1000:06.2f},{a:.2f},{b:.2f},{c:.1f}"
        for at, a, b, c in zip(x, left, right, cant, strict=True)
    ]
    title = "Made-up readings; no real line. Recorded on 2025-04-03"
    header = "Location (km+m),Level left (mm),Level right (mm),Cross level (mm)"
    (EXAMPLES / "geometry-check" / "recording.csv").write_text("\n".join([title, header, *rows, ""]))

    x = np.arange(41_000, 41_400.1, 1.0)
    lists = zip(("chainage", "level_left", "level_right", "cross_level"), (x, *example_run(x)), strict=True)
    write_request(
        "geometry-check/short-run",
        limits="trafikverket",
        speed="160 km/h",
        survey={n: v.round(5).tolist() for n, v in lists},
    )


def write_whole_geometry():
    """Two curves, with a wide gauge in the first, a kink in a transition, a low spot and a tight place."""
    rng, x = np.random.default_rng(8), np.arange(12_000, 14_000.1, 0.5)
    places = 12_000 + np.array([250, 370, 800, 920, 1250, 1350, 1600, 1700])
    columns = {f"Level {rail} (mm)": one for rail, one in two_rails(rng, x, 0.7e-3).items()}
    columns |= {f"Alignment {rail} (mm)": one for rail, one in two_rails(rng, x, 0.4e-3).items()}
    columns["Level left (mm)"] += (low := dip(x, 13_850, 0.013, 7))
    columns["Alignment right (mm)"] += dip(x, 13_300, 0.011, 8)
    columns["Gauge (mm)"] = (
        1.437 + 4e-4 * roughness(rng, len(x), 0.5) - dip(x, 12_600, 0.032, 40) + dip(x, 13_050, 0.007)
    )
    cant = np.interp(x, places, [0, 0.11, 0.11, 0, 0, -0.07, -0.07, 0])
    columns["Cross level (mm)"] = cant + low + 4e-4 * roughness(rng, len(x), 0.5)
    columns["Curvature (1/km)"] = np.interp(x, places, [0, 1 / 800, 1 / 800, 0, 0, -1 / 1200, -1 / 1200, 0])
    table = np.column_stack([x, *(1e3 * one for one in columns.values())])
    header = "Made-up readings; no real line\nChainage (m)," + ",".join(columns)
    path = EXAMPLES / "geometry-check" / "curves.csv"
    np.savetxt(path, table, ["%.1f"] * 7 + ["%.3f"], ",", header=header, comments="")


CUTTING_DATES = [f"{year}-{month}-12" for year in range(2021, 2025) for month in ("01", "04", "07", "10")]


def cutting_deviations(seed=5):
    """In mm, for ten sections. A wet cutting was tamped twice in vain, one section heaves each winter, and one is
    creeping up to its limit."""
    rng, years = np.random.default_rng(seed), np.arange(len(CUTTING_DATES)) / 4
    start = np.array([0.8, 0.9, 1.1, 1.25, 1.2, 0.9, 0.7, 0.95, 1.3, 0.85])
    rate = np.array([0.06, 0.1, 0.13, 0.62, 0.55, 0.12, 0.05, 0.04, 0.125, 0.08])
    values = start[:, None] + rate[:, None] * years
    for run in (5, 11):
        values[3:5, run:] -= 0.467 * values[3:5, run : run + 1] - 0.062
    values[7] += 0.45 * (years % 1 == 0) + 0.15 * (years % 1 == 0.25)
    return values + 0.03 * rng.normal(size=values.shape)


def write_forecast_examples():
    values, starts = cutting_deviations(), 41_000 + 200 * np.arange(10)
    values[6, 9] = 0
    rows = [
        ",".join([f"{at / 1000:.1f}", f"{at / 1000 + 0.2:.1f}", *(f"{value:.2f}" for value in row)])
        for at, row in zip(starts, values, strict=True)
    ]
    title = "Standard deviation of the level (mm). Made-up readings; no real line"
    header = ",".join(["From (km)", "To (km)", *CUTTING_DATES])
    (EXAMPLES / "degradation" / "deviations.csv").write_text("\n".join([title, header, *rows, ""]))
    history = {
        "date": np.tile(CUTTING_DATES, 10).tolist(),
        "start": np.repeat(starts, len(CUTTING_DATES)).tolist(),
        "end": np.repeat(starts + 200, len(CUTTING_DATES)).tolist(),
        "level_deviation": (values.ravel() / 1000).round(5).tolist(),
    }
    write_request("degradation/wet-cutting", limits="trafikverket", speed="140 km/h", history=history)


def write_plan_examples():
    rng = np.random.default_rng(8)
    deviation, rate = rng.uniform(0.7, 1.6, 20).round(2), (0.16 * np.exp(0.5 * rng.normal(size=20))).round(2)
    deviation[3:5], rate[3:5] = (1.4, 1.25), (1.1, 0.95)
    rows = [(f"{41 + n / 5:.1f}", f"{41.2 + n / 5:.1f}", deviation[n], rate[n]) for n in range(20)]
    lines = [
        "From (km),To (km),Deviation (mm),Rate (mm/year)",
        *(",".join(map(str, row)) for row in rows),
        "",
    ]
    (EXAMPLES / "tamping-plan" / "sections.csv").write_text("\n".join(lines))
    options = {
        "limit": "1.85 mm",
        "date": "2025-01-15",
        "windows": [f"{year}-{month}-15" for year in range(2025, 2029) for month in ("04", "10")],
        "horizon": "2029-04-15",
        "costs": {"per_length": 5, "per_setup": 1500, "per_shift": 8000},
        "shift_length": "1200 m",
        "remedies": [{"name": "ballast cleaning", "cost_per_length": 40, "rate_factor": 0.25}],
    }
    write_request("tamping-plan/upload", **options)
    names, units = ("start", "end", "level_deviation", "rate"), ("km", "km", "mm", "mm/year")
    sections = [
        {n: f"{value} {unit}" for n, value, unit in zip(names, row, units, strict=True)} for row in rows
    ]
    write_request(
        "tamping-plan/four-years", **options, chainage_format={"chainage_unit": "km"}, sections=sections
    )
    write_traffic_examples(options, sections)
    base = options | {"sections": sections}
    axis = {"parameter": "limit", "start": "1.85 mm", "stop": "2.6 mm", "count": 6}
    write_request(
        "sweep/plan-limit", analysis="tamping-plan", base=base, axes=[axis], outputs=["cost", "when_due_cost"]
    )
    windows = [{"when": day, "max_shifts": 1 if day[5:7] == "10" else 2} for day in options["windows"]]
    real = {name: value for name, value in options.items() if name != "remedies"} | {
        "windows": windows[:6],
        "horizon": "2028-04-15",
        "costs": options["costs"] | {"per_spot": 2200, "per_asset": {"switch": 4000, "level_crossing": 2500}},
        "budget": 20_000,
        "committed": [{"start": "42.2 km", "end": "42.6 km", "window": "2025-10-15", "track_id": "Down"}],
        "assets": [
            {
                "type": "bridge",
                "name": "River Lea",
                "start": "41.26 km",
                "end": "41.34 km",
                "ballasted": False,
            },
            {"type": "switch", "name": "7A", "start": "41.98 km", "end": "42.03 km", "track_id": "Up"},
            {"type": "level_crossing", "name": "Moor Lane", "start": "42.49 km", "end": "42.5 km"},
        ],
        "chainage_format": {"chainage_unit": "km"},
        "defects": [
            {"chainage": "41.25 km", "due": "2025-12-01", "track_id": "Up"},
            {"chainage": "42.93 km", "due": "2027-02-01", "track_id": "Down"},
        ],
        "sections": [
            sections[place] | {name: sections[number][name] for name in names[2:]} | {"track_id": track}
            for track, first in (("Up", 5), ("Down", 10))
            for place, number in enumerate(range(first, first + 10))
        ],
    }
    write_request("tamping-plan/two-tracks", **real)
    axis = {"parameter": "budget", "start": 14_000, "stop": 26_000, "count": 5}
    outputs = ["sections_not_held", "cost", "length"]
    write_request("sweep/plan-budget", analysis="tamping-plan", base=real, axes=[axis], outputs=outputs)


def write_traffic_examples(plan, sections):
    def traffic(axle_load):
        coaches = {"vehicle": "manchester-coach", "count": 6}
        wagons = {"vehicle": {"preset": "freight-wagon-loaded", "axle_load": axle_load}, "count": 25}
        return [
            {"name": "Passenger", "wheels": coaches, "speed": "140 km/h", "passages_per_day": 60},
            {"name": "Freight", "wheels": wagons, "speed": "90 km/h", "tonnage": "10 MGT/year"},
        ]

    today = {"track": "dutch-ballasted", "traffic": traffic("22.5 t")}
    terms = {name: plan[name] for name in ("limit", "date", "costs", "shift_length")}
    terms["windows"] = [f"{6 * half + 3} months" for half in range(12)]
    options = today | {"proposed": {"traffic": traffic("25 t")}} | terms
    write_request("traffic-change/upload", **options)
    write_request(
        "traffic-change/heavier-axles", **options, chainage_format={"chainage_unit": "km"}, sections=sections
    )
    padded = options | {
        "proposed": {"pad_under_sleeper": "70 MN/m"},
        "chainage_format": {"chainage_unit": "km"},
    }
    write_request("traffic-change/pads-under-sleepers", **padded, sections=sections)
    soft = {"preset": "dutch-ballasted", "support": {"pad_stiffness": "80 MN/m"}}
    write_request("traffic-change/softer-pads", **today, proposed={"track": soft})
    axis = {"parameter": "proposed.traffic.0.speed", "start": "100 km/h", "stop": "220 km/h", "count": 13}
    base, outputs = (
        today | {"proposed": {"traffic": traffic("22.5 t")}},
        ["energy_factor", "force_factor", "rule_factor"],
    )
    write_request("sweep/traffic-speed", analysis="traffic-change", base=base, axes=[axis], outputs=outputs)


def write_request(name, **request):
    """With each list of plain values on a few long lines."""

    def packed(found):
        lines = textwrap.wrap(" ".join(found[2].split()), 104, break_long_words=False, break_on_hyphens=False)
        return "[\n" + "".join(f"{found[1]}{line}\n" for line in lines) + found[1][2:] + "]"

    text = re.sub(r"\[\n( +)([^\[\]{}]+?)\s*\]", packed, json.dumps(request, indent=2))
    text = re.sub(r'\{\s+("start":[^{}]+?)\s+\}', lambda found: "{" + " ".join(found[1].split()) + "}", text)
    (EXAMPLES / f"{name}.json").write_text(text + "\n")


if __name__ == "__main__":
    write_examples()
    write_whole_geometry()
    write_forecast_examples()
    write_plan_examples()
