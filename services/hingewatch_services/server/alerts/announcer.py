"""Which verdicts are alerted. Its caller holds the building's `writing` lock."""

from collections.abc import Iterable

import sqlalchemy as sql

from hingewatch import Assessment, Building
from hingewatch.basics.findings import Verdict, severity
from hingewatch_services.server.alerts.log import latest_verdict_alert
from hingewatch_services.server.alerts.message import verdict_notice
from hingewatch_services.server.alerts.notice import Alert, Notice
from hingewatch_services.server.alerts.outbox import Outbox
from hingewatch_services.server.ledger.status import BuildingStatus
from hingewatch_services.server.store.events import Event
from hingewatch_services.server.store.writes import Step


class Announcer:
    def __init__(self, outbox: Outbox, url: str, buildings: Iterable[str]) -> None:
        self._outbox, self._url = outbox, url
        self._told: dict[str, Verdict] = dict.fromkeys(buildings, "green")
        self._owed: set[str] = set()
        """The buildings whose latest event was not alerted, since another was waiting."""

    def recall(self, engine: sql.Engine, building_id: str) -> None:
        if (latest := latest_verdict_alert(engine, building_id)) and latest.level != "maintenance":
            self._told[building_id] = latest.level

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

    def send(self, notice: Notice, *along_with: Step) -> Alert:
        """Gives the alert in the server's language."""
        self._outbox.post(notice, *along_with)
        if not notice.drill and notice.level != "maintenance":
            self._told[notice.building] = notice.level
            self._owed.discard(notice.building)
        return notice.words[self._outbox.language]

    def _is_untold(self, status: BuildingStatus) -> bool:
        return status.verdict != self._told[status.id] or status.id in self._owed

    def _reassures(self, status: BuildingStatus) -> bool:
        """Such news must wait while an earthquake has no verdict."""
        return status.verdict == "green" or severity(status.verdict) < severity(self._told[status.id])

    def _notice(
        self, building: Building, status: BuildingStatus, event: Event | None, assessment: Assessment | None
    ) -> Notice:
        return verdict_notice(building, status, event, assessment, f"{self._url}/buildings/{building.id}")
