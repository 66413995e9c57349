"""Child processes that are restarted if they die, and do not outlive their parent."""

import logging
import os
import signal
import subprocess
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

log = logging.getLogger("permway.serve")

# Waits for its input to close, which happens however the parent dies, and then stops the child.
_LIFELINE = 'read _; kill -TERM "$0"; sleep 3; kill -KILL -"$0"'


class Child:
    """Runs ``command`` in a process group of its own, so that Ctrl-C reaches only the parent.

    When it dies, ``cause`` says why. It is not started again while ``obstacle`` names one.
    """

    def __init__(
        self,
        name: str,
        command: Sequence[str],
        environment: Mapping[str, str] | None = None,
        files: Sequence[int] = (),
        cause: Callable[[], str] = str,
        obstacle: Callable[[], str | None] = lambda: None,
    ) -> None:
        self._cause, self._obstacle = cause, obstacle
        self._name, self._command, self._files = name, command, files
        self._environment = {**os.environ, **(environment or {})}
        self._stopping = threading.Event()
        self._start()
        self._supervisor = threading.Thread(target=self._supervise, daemon=True)

    def keep_alive(self) -> None:
        self._supervisor.start()

    def stop(self, patience: float) -> None:
        """Ask the child to stop, and after ``patience`` seconds make it."""
        self._stopping.set()
        if self._supervisor.is_alive():
            self._supervisor.join()
        self.process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(patience)
        self._clear()

    def _start(self) -> None:
        self.process = subprocess.Popen(
            self._command,
            env=self._environment,
            stdin=subprocess.DEVNULL,
            pass_fds=self._files,
            process_group=0,
        )
        self._lifeline = subprocess.Popen(
            ["/bin/sh", "-c", _LIFELINE, str(self.process.pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            process_group=0,
        )

    def _clear(self) -> None:
        if self._lifeline.returncode is not None:
            return
        self._lifeline.kill()
        self._lifeline.communicate()
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def _supervise(self) -> None:
        while not self._stopping.wait(1.0):
            if self.process.poll() is None:
                continue
            self._clear()
            log.warning("%s ended with status %d. %s", self._name, self.process.returncode, self._cause())
            if obstacle := self._obstacle():
                log.error("%s; %s starts again once that is mended", obstacle, self._name)
            while self._obstacle():
                if self._stopping.wait(1.0):
                    return
            log.warning("starting %s again", self._name)
            self._start()
