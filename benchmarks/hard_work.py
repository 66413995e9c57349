"""The service under hard but lawful work: its memory, and whether quick requests stay quick.

Beyond the figures in docs/performance.md, and on the same hardware:
- The API has 174 MB after 100 downloads of 31 MB each.
- The slowest submission takes 0.13 s beside three uploads of workbooks with 190,000 rows.
- Checking a sensitivity of 1,000 wheels on 40 axes takes 0.8 s.
- The slowest of the four hard solves takes 2.4 s.
"""

import io
import json
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import xlsxwriter

from benchmarks.measuring import Caller, peak_megabytes, report, timed
from tests.solving import BOGIE, HARD_WHEEL, WHEEL, sweep
from tests.stack import Service, alive, example, until


def large_workbook(rows=190_000):
    content, rng = io.BytesIO(), np.random.default_rng(0)
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["chainage (m)", "ballast stiffness (MN/m)"])
        sheet.write_column(1, 0, 0.6 * np.arange(rows))
        sheet.write_column(1, 1, rng.uniform(45, 55, rows))
    return content.getvalue()


def downloads(service):
    outputs = ["dissipated_energy", "energy_per_damping", "contact_stiffness", "sleeper_passing_frequency"]
    axes = {"track__support__ballast_stiffness": (3e7, 9e7, 1000), "unsprung_mass": (600, 1200, 400)}
    address = service.submit("sweep", sweep("moving-wheel", WHEEL | {"speed": 80}, outputs, **axes))
    service.ended(address)
    caller = Caller(service.url)
    size = max(len(caller.call(f"{address}/result")) for _ in range(100))
    report(
        "the API after 100 downloads",
        peak_megabytes(service.process),
        " MB",
        most=400,
        detail=f"of {size / 1e6:.0f} MB each",
    )


def beside_uploads(service):
    files = {"file": large_workbook(), "request": json.dumps(example("line-assessment", "upload"))}

    def upload(_):
        reply = service.http.post("/v1/line-assessment/upload", files=files).raise_for_status()
        service.http.delete(reply.headers["Location"])

    with ThreadPoolExecutor(3) as clients:
        uploads, waits = [clients.submit(upload, number) for number in range(3)], []
        while not all(one.done() for one in uploads):
            waits.append(timed(lambda: service.submit("moving-wheel", WHEEL), 1)[0])
            time.sleep(0.2)
        [one.result() for one in uploads]
    detail = f"of {len(waits)}, beside workbooks of {len(files['file']) / 1e6:.1f} MB"
    report("slowest submission beside three large uploads", max(waits), " s", most=1, detail=detail)


def slow_check(service):
    wheels = [{"position": f"{2 * number} m", "load": "100 kN"} for number in range(1000)]
    axes = [{"parameter": f"wheels.{n}.load", "start": 9e4, "stop": 1.1e5, "count": 20} for n in range(40)]
    request = {
        "analysis": "zimmermann",
        "base": BOGIE | {"wheels": wheels},
        "axes": axes,
        "output": "max_moment",
    }
    seconds, address = timed(lambda: service.submit("sensitivity", request), 1)
    service.http.delete(address)
    report("checking a sensitivity of 1,000 wheels on 40 axes", seconds, " s")


def beside_a_hard_sweep(service):
    base = WHEEL | {"tolerance": 1e-6}
    hard = sweep(
        "moving-wheel", base, ["max_rail_seat_load"], speed=(1, 80, 200), track__support__pad_damping=[0, 3e4]
    )
    address = service.submit("sweep", hard)
    until(lambda: service.job(address)["progress"]["done"])
    longest = max(timed(lambda: service.solve("moving-wheel", WHEEL), 1)[0] for _ in range(10))
    service.http.delete(address)
    report("slowest of 10 single solves beside a hard sweep", longest, " s", most=6)


def hard_requests(service):
    undamped = WHEEL | {"track": {"preset": "dutch-ballasted", "support": {"pad_damping": 0}}}
    requests = [("moving-wheel", one) for one in (HARD_WHEEL, undamped, WHEEL | {"tolerance": 1e-6})]
    requests.append(
        ("periodic-supports", example("periodic-supports", "damaged-track") | {"tolerance": 1e-9})
    )
    longest = max(timed(lambda one=one: service.solve(*one), 1)[0] for one in requests)
    peak = max(peak_megabytes(process) for process in service.family() if alive(process))
    report(
        "the largest process after all that",
        peak,
        " MB",
        most=500,
        detail=f"the hardest single solve took {longest:.1f} s",
    )


def run():
    with Service(workers=2) as service:
        for part in (downloads, beside_uploads, slow_check, beside_a_hard_sweep, hard_requests):
            part(service)
