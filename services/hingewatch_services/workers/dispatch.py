"""Handing work to the cluster while it is there, and to local processes otherwise."""

import logging
import math
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Self

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from hingewatch_services.workers.aside import AsidePool
from hingewatch_services.workers.cluster import Cluster
from hingewatch_services.workers.local import LocalPool
from hingewatch_services.workers.process import Given, Made, WorkLostError

_log = logging.getLogger(__name__)

_LOCAL_PATIENCE = 5
"""Times that with a cluster, since nothing can stand in for the local processes."""


class Workers:
    def __init__(self, scheduler: str | None = None) -> None:
        self.cluster_problem: str | None = None
        self._local, self._cluster = LocalPool(), Cluster(scheduler) if scheduler else None
        self._aside = AsidePool()

    @classmethod
    def connected(cls, scheduler: str | None) -> Self:
        """For a command, which may as well stop if its scheduler does not answer."""
        workers = cls(scheduler)
        if workers._cluster:
            workers._cluster.check()
        return workers

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._cluster:
            self._cluster.close()
        self._local.close()
        self._aside.close()

    @property
    def size(self) -> int:
        """How much work to have out at once: enough that no worker waits for the next."""
        return max(self._local.size + 1, 2 * self._cluster.threads if self._cluster else 0)

    @property
    def local_problem(self) -> str | None:
        """Why work is done in this very process."""
        return self._local.problem

    def stand_by(self) -> None:
        """For a server, again and again: the imports are done before the earthquake, and a lost cluster is sought."""
        if self._cluster:
            try:
                self._cluster.check()
                self._note(None if self._cluster.threads else "the Dask cluster has no workers")
            except WorkLostError as error:
                self._note(str(error))
        self._local.run(int, 0)

    def run(self, work: Callable[[Given], Made], given: Given, *, longest_s: float = math.inf) -> Made:
        """Waits for the result. Any number of threads may call it. A cluster is given up after `longest_s`."""
        if self._cluster and not self.cluster_problem:
            try:
                return self._cluster.run(work, given, longest_s)
            except WorkLostError as error:
                self._note(str(error))
        return self._local.run(work, given, _LOCAL_PATIENCE * longest_s)

    def run_aside(self, work: Callable[[Given], Made], given: Given) -> Made:
        """For what people ask of a server, as opposed to its earthquakes. It never goes to the cluster.

        Past its time or its memory it raises CutShortError.
        """
        return self._aside.run(work, given)

    def each(self, task: Callable[[Given], Made], items: Sequence[Given]) -> Iterator[tuple[int, Made | Exception]]:
        """Each item's place and outcome, as they finish, with progress shown. `task` runs here, and calls `run`."""
        console, threads = Console(stderr=True), ThreadPoolExecutor(self.size)
        columns = *Progress.get_default_columns(), MofNCompleteColumn()
        try:
            with Progress(*columns, console=console, disable=not console.is_terminal) as bar:
                places = {threads.submit(task, item): place for place, item in enumerate(items)}
                for count, done in enumerate(bar.track(as_completed(places), len(items), description=""), 1):
                    yield places[done], error if isinstance(error := done.exception(), Exception) else done.result()
                    if not console.is_terminal:
                        print(f"{count}/{len(items)} done", file=sys.stderr)
        finally:
            threads.shutdown(wait=False, cancel_futures=True)

    def map_with_progress(self, work: Callable[[Given], Made], items: Sequence[Given]) -> list[Made]:
        made = {}
        for place, result in self.each(lambda item: self.run(work, item), items):
            if isinstance(result, Exception):
                raise result
            made[place] = result
        return [made[place] for place in range(len(items))]

    def _note(self, problem: str | None) -> None:
        if problem and not self.cluster_problem:
            _log.warning("%s; working in local processes", problem)
        self.cluster_problem = problem
