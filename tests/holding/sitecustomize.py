"""Put on a test's PYTHONPATH, this stops workers at a gate until the test opens it. See tests.stack.Gate."""

import os
import sys
import time
from pathlib import Path

if (folder := os.environ.get("TEST_GATE")) and "worker" in sys.argv + sys.orig_argv:
    from permway_analyses import progress, running
    from permway_jobs.leases import Leases

    def wait_at(name):
        while Path(folder, name).exists():
            time.sleep(0.01)

    claim, solve_piece, report, claimed = Leases.claim, running.solve_piece, progress.report, []

    def noting_claim(self, holder):
        found = claim(self, holder)
        claimed[:] = found[:1] if found else ()
        return found

    def held_piece(*arguments):
        if claimed[0].index >= int(os.environ["TEST_GATE_PIECE"]):
            wait_at("pieces")
        return solve_piece(*arguments)

    def held_report(share, note=""):
        report(share, note)
        wait_at("note" if note else "share" if (share or 0) > 0.02 else "nothing")

    Leases.claim, running.solve_piece, progress.report = noting_claim, held_piece, held_report
