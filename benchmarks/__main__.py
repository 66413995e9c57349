"""python -m benchmarks [NAME…] runs the named benchmarks, or all of them."""

import importlib
import os
import platform
import sys

from permway_worker.memory import reuse_freed_memory

NAMES = (
    "moving_wheel",
    "quick",
    "uneven_supports",
    "train_passage",
    "trackbed",
    "ground",
    "recordings",
    "forecasts",
    "plans",
    "lines",
    "settlement",
    "sweeps",
    "studies",
    "service",
    "hard_work",
)

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
reuse_freed_memory()  # as in a worker, and for the baselines too
if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"no such benchmark: {', '.join(unknown)}. Known: {', '.join(NAMES)}")
print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
for name in sys.argv[1:] or NAMES:
    module = importlib.import_module(f"benchmarks.{name}")
    print(f"\n{name}: {module.__doc__.splitlines()[0]}", flush=True)
    module.run()
