"""Notices, and an outbox on a real database, with no earthquake behind them."""

import time
from contextlib import contextmanager
from types import SimpleNamespace

from hingewatch.basics.catalogue import say
from hingewatch_services.server.alerts import (
    awaited,
    backlog,
    channel_sender,
    channels,
    delivery,
    enclosures,
    escalation,
    outbox,
    signed_links,
)
from hingewatch_services.server.alerts.notice import Notice, Shaking, in_each_language
from hingewatch_services.server.alerts.outbox import Outbox
from hingewatch_services.server.settings import ServerFile
from hingewatch_services.server.store.writes import Writes

NOON = 1767268800
LINK = "https://hub.example.org/buildings/hq"


def notice(level, text="", *, building="hq", name="Head office", **more):
    def words(language):
        repeats = say("alerts.acknowledge", language) * (level == "red")
        return f"{level.upper()}: {name}{text}", [f"{name} is {level}.", repeats, LINK]

    return Notice(building, level, in_each_language(level, words), name, LINK, **more)


def tremor(level, minute, intensity):
    return notice(level, f" at {minute}", shaking=Shaking(NOON + 60 * minute, intensity, changes_nothing=True))


@contextmanager
def posting(engine, *recipients, is_open=True, buildings=("hq", "_hub"), url=None):
    """Gives the outbox and its queue of writes. A recipient is a URL, or its keys."""
    file = ServerFile(recipients=[{"url": one} if isinstance(one, str) else one for one in recipients])
    writes = Writes(engine, is_open=is_open)
    with writes.running(), Outbox(writes, file, list(buildings), url=url) as outbox:
        writes.flush()
        yield outbox, writes


class Clocks(SimpleNamespace):
    """In place of the module `time`: `passed` seconds have gone by, and the wall clock was set by `stepped` more."""

    passed = stepped = 0
    sleep = staticmethod(time.sleep)

    def in_the_outbox(self, monkeypatch):
        for module in (
            awaited,
            backlog,
            channels,
            channel_sender,
            delivery,
            enclosures,
            escalation,
            signed_links,
            outbox,
        ):
            monkeypatch.setattr(module, "time", self)
        return self

    def monotonic(self):
        return time.monotonic() + self.passed

    def time(self):
        return time.time() + self.passed + self.stepped
