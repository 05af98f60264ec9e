"""A Dask cluster. Dask itself hands a dead worker's tasks to another."""

import asyncio
import logging
import pickle
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from importlib.metadata import version
from importlib.util import find_spec
from typing import Any

from hingewatch import HingewatchError
from hingewatch_services.workers.process import Given, Made, WorkLostError

_ANSWER_S = 5


class Cluster:
    def __init__(self, address: str) -> None:
        if not find_spec("distributed"):
            raise HingewatchError("--scheduler needs Dask: install Hingewatch as '.[cluster]'")
        logging.getLogger("distributed.client").addFilter(_is_news)
        self.address, self.threads = address, 0
        self._client: Any = None
        self._connecting = threading.Lock()

    def check(self) -> None:
        """Connects if need be, and counts the workers' threads. Raises WorkLostError."""
        try:
            with self._connecting:
                if not self._client or self._client.status != "running":
                    self.close()
                    self._client = import_module("distributed").Client(
                        self.address, timeout=_ANSWER_S, set_as_default=False
                    )
            self.threads = sum(self._client.nthreads(callback_timeout=_ANSWER_S).values())
        except Exception as error:  # Dask's have no common root
            self.threads = 0
            raise WorkLostError(f"no Dask scheduler answers at {self.address}: {error}") from error

    def run(self, work: Callable[[Given], Made], given: Given, longest_s: float) -> Made:
        """Whatever is wrong with the cluster raises WorkLostError; the work's own errors come as they are."""
        try:
            if not self._client:
                self.check()
            # Sealed, or Dask would search the input for its own collections, which takes longer than the work.
            future = self._client.submit(_open, pickle.dumps((work, given)), version("hingewatch"), pure=False)
            outcome: Made | Exception = self._awaited(future, longest_s)
        except WorkLostError:
            raise
        except Exception as error:
            raise WorkLostError(f"the Dask cluster failed: {error!r}") from error
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def close(self) -> None:
        with suppress(Exception):
            self._client.close(timeout=_ANSWER_S)

    def _awaited(self, future: Any, longest_s: float) -> Any:
        waited_s = 0
        while (waited_s := waited_s + _ANSWER_S) <= longest_s:
            with suppress(TimeoutError):
                return future.result(timeout=_ANSWER_S)
            self.check()
            if not self.threads:
                raise WorkLostError("the Dask cluster has no workers")
        raise WorkLostError(f"the Dask cluster gave no result in {longest_s:g} s")


def _is_news(record: logging.LogRecord) -> bool:
    """Closing a client that seeks its lost scheduler cancels the search, which Dask logs as if it were a crash."""
    return not (record.exc_info and record.exc_info[0] is asyncio.CancelledError)


def _open(sealed: bytes, wanted_version: str) -> object:
    """Runs on a worker."""
    if (own := version("hingewatch")) != wanted_version:
        raise RuntimeError(f"a worker has Hingewatch {own}, and needs {wanted_version}")
    work, given = pickle.loads(sealed)
    try:
        return work(given)
    except HingewatchError as error:
        return error
