"""The queue of assessments: verdicts that people wait for go first, and the hardest shaken first among them."""

import heapq
import itertools
import logging
import threading
from collections.abc import Callable
from typing import Self

from hingewatch_services.server.events.quake import Job

_log = logging.getLogger(__name__)


def _rank(job: Job) -> int:
    is_first_verdict = (job.final or job.progress.ground_is_calm) and not job.quake.has_verdict
    return 3 if job.drill else 0 if is_first_verdict else 1 if job.final else 2


class Assessor:
    def __init__(self, handle: Callable[[Job], None], at_once: Callable[[], int]) -> None:
        """`handle` waits for a worker, in a thread of its own."""
        self._handle, self._at_once = handle, at_once
        self._queue: list[tuple[int, float, int, Job]] = []
        self._order = itertools.count()
        self._running = 0
        self._changed = threading.Condition()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._changed:
            self._changed.wait_for(lambda: not self._running)

    @property
    def waiting(self) -> int:
        with self._changed:
            return sum(job.is_waiting for *_, job in self._queue)

    def submit(self, job: Job) -> None:
        with self._changed:
            heapq.heappush(self._queue, (_rank(job), -job.progress.peak_m_s2, next(self._order), job))
            if self._running < self._at_once():
                threading.Thread(target=self._run, name="assess", daemon=True).start()
                self._running += 1

    def _next(self) -> Job | None:
        with self._changed:
            while self._queue and self._running <= self._at_once():
                if (job := heapq.heappop(self._queue)[-1]).take():
                    return job
            self._running -= 1
            self._changed.notify_all()
        return None

    def _run(self) -> None:
        while job := self._next():
            try:
                self._handle(job)
            except Exception:
                _log.exception("%s: the event could not be handled, and will be tried again", job.building.id)
                job.failed = True
            job.done = True
