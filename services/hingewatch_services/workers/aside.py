"""Processes for what people ask of a server. They get the time and the memory that earthquakes leave."""

import os
import queue
import resource
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from hingewatch_services.workers.process import CutShortError, Given, Made, WorkerProcess

_PROCESSES = 3
"""An upload and a simulation together still leave one for the reports."""
_LONGEST_S = 180
_LOWEST_PRIORITY = 19


def memory_allowance() -> int:
    """Bytes for each process beyond its libraries. Together they take half of a machine of 3 GB or more at most."""
    installed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return min(max(installed // (2 * _PROCESSES), 500 * 10**6), 2 * 10**9)


class AsidePool:
    def __init__(self, longest_s: float = _LONGEST_S, most_bytes: int | None = None) -> None:
        self._longest_s, self._most_bytes = longest_s, most_bytes or memory_allowance()
        self._processes = [WorkerProcess(partial(_stand_back, self._most_bytes)) for _ in range(_PROCESSES)]
        self._idle = queue.LifoQueue[WorkerProcess]()
        for process in self._processes:
            self._idle.put(process)

    def run(self, work: Callable[[Given], Made], given: Given) -> Made:
        """Waits for a free process. Work that is cut short is not tried again."""
        process = self._idle.get()
        try:
            return process.run(work, given, self._longest_s)
        except MemoryError:
            raise CutShortError(f"it needs more than {self._most_bytes / 1e6:,.0f} MB of memory") from None
        finally:
            self._idle.put(process)

    def close(self) -> None:
        for process in self._processes:
            process.close()


def _stand_back(most_bytes: int) -> None:
    os.nice(_LOWEST_PRIORITY)
    with suppress(OSError):  # Linux's alone
        Path("/proc/self/oom_score_adj").write_text("1000")  # the first to go when the machine's memory runs out
    with suppress(OSError, ValueError):  # likewise, and a lower limit may have been set already
        data_pages = int(Path("/proc/self/statm").read_text().split()[5])
        limit = data_pages * resource.getpagesize() + most_bytes
        resource.setrlimit(resource.RLIMIT_DATA, (limit, limit))
