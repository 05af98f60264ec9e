"""A process for each core."""

import faulthandler
import math
import multiprocessing
import os
import queue
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from typing import TypeVar

from hingewatch import HingewatchError

Given = TypeVar("Given")
Made = TypeVar("Made")
_ATTEMPTS = 3


class WorkLostError(HingewatchError):
    """The work could not be done, whatever its input was worth."""


class LocalPool:
    """Each process has an executor of its own, since one death breaks all the work of an executor."""

    def __init__(self) -> None:
        self.size = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        # Not forked from this process, whose threads may hold locks, but from one that has only done the imports.
        self._context = multiprocessing.get_context("forkserver")
        self._context.set_forkserver_preload(["hingewatch.tools", "hingewatch_services.server.events.cases"])
        try:
            self._executors = [self._new() for _ in range(self.size)]
        except OSError as error:
            raise HingewatchError(f"no worker can be started; may this user run {sys.executable}? ({error})") from error
        self._idle = queue.LifoQueue[int]()
        for place in range(self.size):
            self._idle.put(place)

    def run(self, work: Callable[[Given], Made], given: Given, longest_s: float = math.inf) -> Made:
        place = self._idle.get()
        try:
            for _ in range(_ATTEMPTS):
                try:
                    return self._executors[place].submit(_within, longest_s, work, given).result()
                except (BrokenExecutor, EOFError, BrokenPipeError):
                    self._executors[place] = self._new()
        finally:
            self._idle.put(place)
        raise WorkLostError("its worker died or hung each time that it was tried, perhaps for want of memory")

    def close(self) -> None:
        for executor in self._executors:
            executor.shutdown(cancel_futures=True)

    def _new(self) -> ProcessPoolExecutor:
        return ProcessPoolExecutor(1, self._context, _become_worker)


def _within(longest_s: float, work: Callable[[Given], Made], given: Given) -> Made:
    """A worker that hangs says where, and dies."""
    if math.isfinite(longest_s):
        faulthandler.dump_traceback_later(longest_s, exit=True)
    try:
        return work(given)
    finally:
        faulthandler.cancel_dump_traceback_later()


def _become_worker() -> None:
    for stop in (signal.SIGINT, signal.SIGTERM):  # they are for the parent, which finishes in good order
        signal.signal(stop, signal.SIG_IGN)
    os.nice(5)  # the intake goes first

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
