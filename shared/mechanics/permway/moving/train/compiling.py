"""When the stepping loop must be compiled again, and how that is told."""

import hashlib
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from numba.core import event

from permway.numerics import compiling

COMPILING = "Compiling the time stepper. This is done once after installing, and takes about 15 seconds."

log = logging.getLogger("permway.train")

_FILES = [*sorted(Path(__file__).parent.glob("*.py")), Path(compiling.__file__)]
SOURCES = hashlib.sha256(b"".join(path.read_bytes() for path in _FILES)).hexdigest()
"""numba watches only the file of a cached function. One that closes over this is rebuilt when any part changes."""


@contextmanager
def announcing(say: Callable[[str], None]) -> Iterator[None]:
    """Logs and says so if the body has to compile, which would otherwise look like a hang."""

    class Listener(event.Listener):  # type: ignore[misc]
        said = False

        def on_start(self, _event: Any) -> None:
            if not self.said:
                self.said = True
                log.warning(COMPILING)
                say(COMPILING)

        def on_end(self, _event: Any) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
