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
    """The lowest goes first."""
    quake, progress = job.quake, job.progress
    if job.drill:
        return 4
    if not quake.has_verdict and (job.final or progress.ground_is_calm):
        return 0
    if job.final:
        return 2
    return 3 if progress.is_subsiding and not quake.needs_a_look_in_calm else 1


def _urgency(job: Job) -> float:
    """A look that has waited counts for more, or the hardest shaken would take every turn."""
    return job.progress.peak_m_s2 * (1 if job.final else job.quake.unassessed_s)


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
            heapq.heappush(self._queue, (_rank(job), -_urgency(job), next(self._order), job))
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
