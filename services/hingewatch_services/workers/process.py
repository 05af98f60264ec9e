"""One worker process. The standard library's executors can neither end a task nor start while the disk is full."""

import gc
import math
import multiprocessing
import os
import pickle
import signal
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import TypeVar

from hingewatch import HingewatchError

Given = TypeVar("Given")
Made = TypeVar("Made")
_START_S = 120
"""The imports take seconds, and far longer on a small computer with no compiled bytecode."""


class WorkLostError(HingewatchError):
    """The work could not be done, whatever its input was worth."""


class NoWorkerError(WorkLostError):
    """No process can be started."""


class CutShortError(WorkLostError):
    """The process died at its work, or the work passed a limit."""


class WorkerProcess:
    """It starts with its first work, and anew after it has died. One thread at a time may call `run`."""

    def __init__(self, prepare: Callable[[], None]) -> None:
        """`prepare` runs in each new process."""
        self._prepare = prepare
        self._running: tuple[BaseProcess, Connection] | None = None
        self._is_closed = False

    def run(self, work: Callable[[Given], Made], given: Given, longest_s: float = math.inf) -> Made:
        """Raises what the work raises, or a WorkLostError."""
        task = pickle.dumps((work, given), pickle.HIGHEST_PROTOCOL)
        if self._running and not self._running[0].is_alive():
            self._end()
        _, pipe = self._running = self._running or self._started()
        try:
            if self._is_closed:
                raise WorkLostError("its worker was stopped")
            pipe.send_bytes(task)
            del task
            if not pipe.poll(longest_s if math.isfinite(longest_s) else None):
                raise CutShortError(f"it took more than {longest_s:g} s")
            outcome: Made | Exception = pipe.recv()
        except (EOFError, OSError):
            self._end()
            raise CutShortError("its worker died, perhaps for want of memory") from None
        except BaseException:
            self._end()
            raise
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def close(self) -> None:
        """From any thread. Work under way is lost."""
        self._is_closed = True
        if running := self._running:
            running[0].kill()

    def _end(self) -> None:
        if self._running:
            (process, pipe), self._running = self._running, None
            process.kill()
            pipe.close()

    def _started(self) -> tuple[BaseProcess, Connection]:
        if self._is_closed:
            raise WorkLostError("its worker was stopped")
        # Not forked from this process, whose threads may hold locks, but from one that has only done the imports.
        forking = multiprocessing.get_context("forkserver")
        forking.set_forkserver_preload(["hingewatch.tools", "hingewatch_services.server.events.cases"])
        with suppress(OSError, EOFError):
            return self._start(forking.Process)
        # That one is reached through a temporary folder, which may be full or have been tidied away.
        try:
            return self._start(multiprocessing.get_context("spawn").Process)
        except (OSError, EOFError) as error:
            raise NoWorkerError(f"no worker process can be started: {str(error) or 'it ends at once'}") from error

    def _start(self, new_process: Callable[..., BaseProcess]) -> tuple[BaseProcess, Connection]:
        pipe, other_end = multiprocessing.Pipe()
        with other_end:
            process = new_process(target=_serve, args=(other_end, self._prepare))
            process.start()
        if not pipe.poll(_START_S):
            process.kill()
            raise TimeoutError("it does not answer")
        pipe.recv()
        return process, pipe


def _serve(pipe: Connection, prepare: Callable[[], None]) -> None:
    for stop in (signal.SIGINT, signal.SIGTERM):  # they are for the parent, which finishes in good order
        signal.signal(stop, signal.SIG_IGN)
    threading.Thread(target=_follow_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        pipe.send("ready")
        prepare()
        gc.freeze()  # a collection that goes through all the imported modules takes as long as an assessment
        while True:
            pipe.send_bytes(_outcome(pipe.recv_bytes()))


def _outcome(task: bytes) -> bytes:
    try:
        work, given = pickle.loads(task)
        del task
        return pickle.dumps(work(given), pickle.HIGHEST_PROTOCOL)
    except Exception as error:
        if not isinstance(error, HingewatchError):
            error.add_note("In the worker:\n" + "".join(traceback.format_tb(error.__traceback__)))
        return _packed(error)


def _packed(error: Exception) -> bytes:
    """Not every library's errors can be pickled and unpickled."""
    try:
        pickle.loads(packed := pickle.dumps(error))
    except Exception:
        return pickle.dumps(RuntimeError("".join(traceback.format_exception_only(error))))
    return packed


def _follow_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
