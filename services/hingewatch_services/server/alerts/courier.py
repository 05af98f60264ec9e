"""Taking one channel's alerts to it, in a thread of its own, so that no channel delays another."""

import json
import logging
import threading
import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sqlalchemy as sql

from hingewatch.basics.catalogue import say
from hingewatch_services.server.alerts.channels import Channel
from hingewatch_services.server.alerts.notice import Alert
from hingewatch_services.server.settings import Level
from hingewatch_services.server.store.database import reading
from hingewatch_services.server.store.tables import alerts, deliveries

_log = logging.getLogger(__name__)

GIVE_UP_AFTER_S = 7 * 86400
_LONGEST_PAUSE_S = 60
_POLL_S = 1.0
Subject = tuple[str, bool]
"""A building, and whether it is about a drill. Of a subject's verdicts only the newest is worth sending."""


class Courier:
    def __init__(
        self, engine: sql.Engine, channel: Channel, buildings: list[str], unstored_at: Mapping[Subject, float]
    ) -> None:
        """`unstored_at` is when each subject last had a verdict that the database would not take."""
        self.channel = channel
        self.attempts = Counter[str]()
        self.unstored: dict[Subject, tuple[float, Alert]] = {}
        self.refused: dict[str, Level] = {}
        self.woken, self.stopping = threading.Event(), threading.Event()
        self.thread = threading.Thread(target=self._serve, daemon=True)
        self._engine, self._buildings, self._unstored_at = engine, buildings, unstored_at
        self._unnoted: dict[int, tuple[dict[str, object], float | None]] = {}
        """By delivery, its outcome and its next try, until the database has taken them."""

    def _serve(self) -> None:
        is_last, failing = False, False
        while not is_last:
            is_last = self.stopping.is_set()
            self.woken.clear()
            try:
                self._deliver_unstored()
                while self._deliver_next():
                    pass
                failing = False
            except Exception as error:  # its text might quote the URL
                if not failing:
                    _log.error("the outbox of %s cannot be worked: %s", self.channel.name, type(error).__name__)
                failing = True
            if not is_last:
                self.woken.wait(_POLL_S)

    def _deliver_unstored(self) -> None:
        for subject in sorted(self.unstored.copy(), key=lambda subject: self.unstored[subject][1].verdict != "red"):
            waiting = self.unstored.pop(subject)
            if not self._attempt(subject[0], waiting[1]):
                self.unstored.setdefault(subject, waiting)  # unless a newer one has come meanwhile
                return

    def _deliver_next(self) -> bool:
        """Red first. A crash between sending and noting it sends the alert twice, never not at all."""
        query = (
            sql.select(deliveries, *alerts.c["building", "drill", "level", "words", "created"])
            .join(alerts)
            .where(deliveries.c.channel == self.channel.key, deliveries.c.due <= time.time())
            .where(alerts.c.building.in_(self._buildings), deliveries.c.id.not_in(list(self._unnoted)))
            .order_by(alerts.c.level != "red", deliveries.c.due, deliveries.c.id)
        )
        with reading(self._engine) as connection:
            row = connection.execute(query.limit(1)).first()
        goes_on = row is not None and (self._deliver(row) or not self.stopping.is_set())
        self._note_outcomes()
        return goes_on

    def _deliver(self, row: sql.Row[Any]) -> bool:
        if row.level != "maintenance":
            subject = row.building, row.drill
            if row.created < self._unstored_at.get(subject, 0):
                self._unnoted[row.id] = {"attempts": row.attempts}, None
                return True
            if (waiting := self.unstored.pop(subject, None)) and waiting[0] > row.created:
                self.unstored.setdefault(subject, waiting)
        alert = Alert(**json.loads(row.words)[self.channel.language])
        if row.reminder:
            alert = replace(alert, title=say("alerts.reminder_title", self.channel.language) + alert.title)
        taken, now = self._attempt(row.building, alert), time.time()
        is_over = taken or now - row.created > GIVE_UP_AFTER_S
        retry = None if is_over else now + min(2 ** min(row.attempts, 9), _LONGEST_PAUSE_S)
        self._unnoted[row.id] = {"attempts": row.attempts + 1, "delivered": now if taken else None}, retry
        return taken

    def _note_outcomes(self) -> None:
        if not self._unnoted:
            return
        with self._engine.begin() as connection:
            for delivery_id, (outcome, retry) in self._unnoted.items():
                this = deliveries.update().where(deliveries.c.id == delivery_id)
                connection.execute(this.values(outcome))
                connection.execute(this.where(deliveries.c.due.is_not(None)).values(due=retry))
        self._unnoted.clear()

    def _attempt(self, building: str, alert: Alert) -> bool:
        taken = self.channel.send(alert)
        self.attempts["delivered" if taken else "failed"] += 1
        if taken:
            self.refused.pop(building, None)
        else:
            self.refused[building] = alert.verdict
            _log.warning("%s did not take the alert %r", self.channel.name, alert.title)
        return taken
