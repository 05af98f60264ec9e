"""Which verdicts are alerted. Its caller holds the building's `writing` lock."""

from collections.abc import Iterable
from dataclasses import replace

import sqlalchemy as sql

from hingewatch import Assessment, Building
from hingewatch.basics.findings import Verdict, severity
from hingewatch_services.server.alerts.courier import Subject
from hingewatch_services.server.alerts.log import latest_verdict_alert
from hingewatch_services.server.alerts.message import Alert, Notice, verdict_notice
from hingewatch_services.server.alerts.outbox import Outbox
from hingewatch_services.server.ledger.status import BuildingStatus
from hingewatch_services.server.store.events import Event


class Announcer:
    def __init__(self, engine: sql.Engine, outbox: Outbox, url: str, buildings: Iterable[str]) -> None:
        self._outbox, self._url = outbox, url
        self._told: dict[str, Verdict] = dict.fromkeys(buildings, "green")
        self._owed: set[str] = set()
        """The buildings whose latest event was not alerted, since another was waiting."""
        self._unstored: dict[Subject, Notice] = {}
        for name in self._told:
            if (latest := latest_verdict_alert(engine, name)) and latest.level != "maintenance":
                self._told[name] = latest.level

    def of_event(
        self,
        building: Building,
        status: BuildingStatus,
        event: Event,
        assessment: Assessment,
        revised: Event | None,
        *,
        another_awaits: bool,
    ) -> Notice | None:
        if event.drill:
            is_news = not revised or revised.verdict != status.verdict
        else:
            is_news = not revised or self._is_untold(status)
            if is_news and another_awaits and self._reassures(status):
                self._owed.add(building.id)
                return None
        return self._notice(building, status, event, assessment) if is_news else None

    def of_change(self, building: Building, status: BuildingStatus, *, another_awaits: bool) -> Notice | None:
        """For a verdict that changes with no new shaking."""
        if self._is_untold(status) and not (another_awaits and self._reassures(status)):
            return self._notice(building, status, None, None)
        return None

    def store(self, connection: sql.Connection, notice: Notice | None, event: int | None = None) -> None:
        if notice:
            self._outbox.post(connection, replace(notice, event=event))

    def store_belatedly(self, connection: sql.Connection, subject: Subject, event: int) -> None:
        """What went out while the database was away, so that it is listed and a red repeats."""
        if sent := self._unstored.get(subject):
            self._outbox.post(connection, replace(sent, event=event), is_sent=True)

    def send(self, subject: Subject, notice: Notice | None, *, is_stored: bool = True) -> Alert | None:
        """After the transaction, whether or not that has held. Gives the alert in the server's language."""
        if is_stored:
            self._unstored.pop(subject, None)
        elif notice:
            self._outbox.post_unstored(notice)
            self._unstored[subject] = notice
        if notice and not notice.drill and notice.level != "maintenance":
            self._told[notice.building] = notice.level
            self._owed.discard(notice.building)
        self._outbox.wake()
        return notice.words[self._outbox.language] if notice else None

    def _is_untold(self, status: BuildingStatus) -> bool:
        return status.verdict != self._told[status.id] or status.id in self._owed

    def _reassures(self, status: BuildingStatus) -> bool:
        """Such news must wait while an earthquake has no verdict."""
        return status.verdict == "green" or severity(status.verdict) < severity(self._told[status.id])

    def _notice(
        self, building: Building, status: BuildingStatus, event: Event | None, assessment: Assessment | None
    ) -> Notice:
        return verdict_notice(building, status, event, assessment, f"{self._url}/buildings/{building.id}")
