"""The server's core without its threads or its broker, fed second by second on a clock of the test's own."""

import json
from dataclasses import replace

import numpy as np

from hingewatch_edge.wire import Block
from hingewatch_services.server.alerts.announcer import Announcer
from hingewatch_services.server.alerts.log import sent_alerts
from hingewatch_services.server.alerts.outbox import Outbox
from hingewatch_services.server.events.monitor import Monitor
from hingewatch_services.server.events.opinions.keeper import SecondOpinions
from hingewatch_services.server.events.site import unread_sites
from hingewatch_services.server.ledger.entries import NewEntry
from hingewatch_services.server.settings import ServerFile
from hingewatch_services.server.store.database import open_database
from hingewatch_services.server.store.writes import Writes
from support.processes import eventually
from support.simulated import START


def seconds_of(records, shift=0, clock="unknown"):
    """A list of blocks for each second."""
    return [
        [
            Block(r.id, int(START + shift + at) * 10**9, 100.0, r.samples[100 * at : 100 * at + 100], clock)
            for r in records
        ]
        for at in range(len(records[0].samples) // 100)
    ]


def noise(case, seconds, seed=0):
    rng = np.random.default_rng(seed)
    return [replace(record, samples=rng.normal(0.1, 0.002, 100 * seconds)) for record in case.records]


def weakened(case, peak_m_s2):
    """An elastic case's records, as if the roof had reached only that acceleration."""
    factor = peak_m_s2 / np.ptp(case.records[-1].samples) * 2
    quiet = noise(case, len(case.records[0].samples) // 100 + 1)
    return [
        replace(record, samples=factor * record.samples + own.samples[: len(record.samples)] / 2)
        for record, own in zip(case.records, quiet, strict=True)
    ]


class InThisProcess:
    def run(self, work, given, **_):
        return work(given)

    def run_aside(self, work, given):
        return self.run(work, given)


class Rig:
    def __init__(self, building, folder, workers=None, notify=(), is_read=True):
        engine = open_database(folder)
        (self.site,) = (sites := unread_sites([building], folder)).values()
        self.now, self.alerts, self.shown = 0.0, [], []
        self.writes = Writes(engine)
        self.outbox = Outbox(
            self.writes,
            ServerFile(recipients=[{"url": to} if isinstance(to, str) else to for to in notify]),
            list(sites),
        )
        self.monitor = Monitor(
            sites,
            self.writes,
            Announcer(self.outbox, "http://hub"),
            workers or InThisProcess(),
            self._hear,
        )
        self.opinions = SecondOpinions(self.monitor, InThisProcess())
        if is_read:
            self.monitor.read_histories(engine)

    def feed(self, seconds, *, live=False):
        """As a backlog comes, or in real time; then the data stop."""
        watch = self.site.live
        for blocks in seconds:
            for block in blocks:
                watch.note(watch.archive.add(block))
            if live:
                self._work(1)
        watch.archive.commit()
        if not seconds:  # each try at a locked database takes its whole timeout
            self.writes.flush()
        for _ in range(8):
            self._work(1)
        return self

    def take(self, blocks):
        """One second passes."""
        for block in blocks:
            self.site.live.note(self.site.live.archive.add(block))
        self._work(1)

    def until_sent(self):
        def is_done():
            self.writes.flush()
            return not any(alert.waiting for alert in sent_alerts(self.monitor.engine, self.site.building.id, limit=9))

        eventually(is_done, "the alerts being sent")

    def enter(self, kind, **values):
        entry = NewEntry.model_validate_json(
            json.dumps({"kind": kind, "who": "The engineer", "why": "A test", **values})
        )
        entry = self.monitor.enter(self.site, entry, None)
        self.writes.flush()
        return entry

    @property
    def verdicts(self):
        return [alert.verdict for _, alert in self.alerts]

    @property
    def codes(self):
        return [found.code for found in self.site.status.findings]

    @property
    def damage(self):
        return [storey.damage.estimate for storey in self.site.status.storeys]

    def stop(self):
        """As the intake does."""
        self._work(0, closing=True)
        self.site.settle(closing=True)

    def _work(self, seconds, *, closing=False):
        self.now += seconds
        while job := self.site.live.next_job(self.now, closing=closing):
            self.site.show_under_way(self.site.live.awaits_verdict)
            job.take()
            self.monitor.handle(job)
            job.done = True
            if not self.writes.problem:
                self.writes.flush()
        self.site.show_under_way(self.site.live.awaits_verdict)
        self.site.live.coverage.save(closing=closing)
        if not self.writes.problem:
            self.opinions.review(self.now)
        if not self.writes.problem:
            self.writes.flush()

    def _hear(self, change):
        self.shown.append(self.site.status.verdict)
        if change.alert:
            self.alerts.append((self.now, change.alert))
