"""Running with nobody at the terminal: output may be stalled or on a full disk, and a signal may come at any moment."""

import logging
import os
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

_MOST_WAITING = 10_000
_PARTING_S, _LAST_WORDS_S = 3, 1


class Output(logging.Handler):
    """Writes in a thread of its own, so that nothing waits for a reader. What cannot be written is dropped."""

    def __init__(self, log_to: list[logging.Handler] | None = None) -> None:
        super().__init__()
        self._log_to = log_to or []
        self._waiting = queue.Queue[Callable[[], object] | None](_MOST_WAITING)
        self._thread = threading.Thread(target=self._run, name="output", daemon=True)
        self._thread.start()

    def later(self, write: Callable[[], object] | None) -> None:
        with suppress(queue.Full):
            self._waiting.put_nowait(write)

    def emit(self, record: logging.LogRecord) -> None:
        for handler in self._log_to:
            self.later(partial(handler.handle, record))

    def flush(self) -> None:
        """For last words. A stalled reader holds it up for a moment only."""
        if self._thread.is_alive():
            written = threading.Event()
            self.later(written.set)
            written.wait(_LAST_WORDS_S)

    def finish(self) -> bool:
        """Whether all that waited has been dealt with."""
        self.later(None)
        self._thread.join(_PARTING_S)
        return not self._thread.is_alive()

    def _run(self) -> None:
        while write := self._waiting.get():
            with suppress(OSError, SystemExit):  # Rich exits on a closed pipe
                write()


@contextmanager
def output_apart() -> Iterator[Output]:
    """Gives the way to standard output. The log gets another, so that neither holds up the other."""
    root = logging.getLogger()
    handlers = root.handlers
    printed = Output()
    logged = Output(root.handlers)
    root.handlers = [logged]
    try:
        yield printed
    finally:
        root.handlers = handlers
        has_finished = all([printed.finish(), logged.finish()])
    if not (has_finished and _flushed()):  # Python's own exit would wait for that output, or fail over it
        os._exit(0)


def _flushed() -> bool:
    try:
        sys.stdout.flush()
        sys.stderr.flush()
    except OSError:
        return False
    return True


def awaiting_a_signal() -> Callable[[], None]:
    """Gives a function that returns once Ctrl-C or SIGTERM has come. Neither breaks into what is being done."""
    came: list[int] = []
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda number, _: came.append(number))

    def wait() -> None:
        while not came:
            time.sleep(0.1)

    return wait
