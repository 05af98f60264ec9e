"""Work that is done again and again in the background."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from sqlalchemy.exc import DBAPIError, TimeoutError

from hingewatch import HingewatchError

_log = logging.getLogger(__name__)

_PARTING_S = 10


@contextmanager
def every(seconds: float, work: Callable[[], object], what: str) -> Iterator[None]:
    """Starts at once. A failure is logged when it begins, and never ends the work."""
    stopping = threading.Event()

    def run() -> None:
        failing = False
        while True:
            try:
                work()
                failing = False
            except Exception as error:
                if not failing:
                    _log_failure(what, error)
                failing = True
            if stopping.wait(seconds):
                return

    thread = threading.Thread(target=run, name=what, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        thread.join(_PARTING_S)


def _log_failure(what: str, error: Exception) -> None:
    if isinstance(error, DBAPIError | TimeoutError):
        _log.error("%s failed, as the database does not answer: %s", what, getattr(error, "orig", error))
    elif isinstance(error, OSError | HingewatchError):
        _log.error("%s failed: %s", what, error)
    else:
        _log.error("%s failed", what, exc_info=error)
