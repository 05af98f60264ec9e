"""A process for each core."""

import faulthandler
import logging
import math
import os
import queue
from collections.abc import Callable
from functools import partial

from hingewatch_services.workers.process import CutShortError, Given, Made, NoWorkerError, WorkerProcess, WorkLostError

__all__ = ["LocalPool", "WorkLostError"]

_log = logging.getLogger(__name__)

_ATTEMPTS = 3
_LAST_WORDS_S = 5
"""For a worker that hangs to end itself."""


class LocalPool:
    def __init__(self) -> None:
        self.size = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self.problem: str | None = None
        self._processes = [WorkerProcess(_yield_to_the_intake) for _ in range(self.size)]
        self._idle = queue.LifoQueue[WorkerProcess]()
        for process in self._processes:
            self._idle.put(process)

    def run(self, work: Callable[[Given], Made], given: Given, longest_s: float = math.inf) -> Made:
        process = self._idle.get()
        try:
            return self._run_on(process, work, given, longest_s)
        except NoWorkerError as error:
            if not self.problem:
                _log.warning("%s; working without one", error)
            self.problem = str(error)
            return work(given)
        finally:
            self._idle.put(process)

    def close(self) -> None:
        for process in self._processes:
            process.close()

    def _run_on(self, process: WorkerProcess, work: Callable[[Given], Made], given: Given, longest_s: float) -> Made:
        for _ in range(_ATTEMPTS):
            try:
                made = process.run(partial(_within, longest_s, work), given, longest_s + _LAST_WORDS_S)
            except CutShortError:
                continue
            self.problem = None
            return made
        raise WorkLostError("its worker died or hung each time that it was tried, perhaps for want of memory")


def _within(longest_s: float, work: Callable[[Given], Made], given: Given) -> Made:
    """A worker that hangs says where, and dies."""
    if math.isfinite(longest_s):
        faulthandler.dump_traceback_later(longest_s, exit=True)
    try:
        return work(given)
    finally:
        faulthandler.cancel_dump_traceback_later()


def _yield_to_the_intake() -> None:
    os.nice(5)
