"""Which verdicts are alerted. Its caller holds the building's `writing` lock."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

import sqlalchemy as sql

from hingewatch import Assessment, Building
from hingewatch.basics.findings import Verdict, severity
from hingewatch_services.server.alerts.log import latest_verdict_alert
from hingewatch_services.server.alerts.message import UPKEEP, verdict_notice
from hingewatch_services.server.alerts.notice import Alert, Notice
from hingewatch_services.server.alerts.outbox import Outbox
from hingewatch_services.server.ledger.status import BuildingStatus
from hingewatch_services.server.settings import Level
from hingewatch_services.server.store.events import Event
from hingewatch_services.server.store.writes import Step


class Announcer:
    def __init__(self, outbox: Outbox, url: str) -> None:
        self._outbox, self._url = outbox, url
        self._told = defaultdict[str, Verdict](lambda: "green")
        self._gists: dict[str, object] = {}
        """Of what people were last told."""
        self._owed: dict[str, frozenset[Level]] = {}
        """The buildings whose latest event was not alerted, since another was waiting, and who else is to hear."""

    def recall(self, engine: sql.Engine, status: BuildingStatus) -> None:
        """`status` is the building's as it was stored. What has been told since the start stands."""
        latest = latest_verdict_alert(engine, status.id)
        if status.id not in self._gists:
            self._told[status.id] = latest.level if latest and latest.level != "maintenance" else "green"
            if self._told[status.id] == status.verdict:
                self._gists[status.id] = _gist(status)

    def forget(self, building_id: str) -> None:
        """Another server may tell of it meanwhile."""
        for notes in (self._told, self._gists, self._owed):
            notes.pop(building_id, None)

    def of_event(
        self,
        building: Building,
        status: BuildingStatus,
        event: Event,
        assessment: Assessment,
        revised: Event | None,
        told_as: Collection[Verdict],
        *,
        another_awaits: bool,
    ) -> Notice | None:
        """For a retraction, `told_as` are the verdicts that the event has had."""
        if event.drill:
            is_news = not revised or revised.verdict != status.verdict
            return verdict_notice(building, status, event, assessment, self._link(building)) if is_news else None
        if revised and not event.retracted and not self._is_untold(status):
            return None
        also_to = frozenset[Level]([*told_as, self._told[building.id]] if event.retracted else [])
        if another_awaits and self._reassures(status):
            self._owed[building.id] = also_to | self._owed.get(building.id, frozenset())
            return None
        notice = replace(verdict_notice(building, status, event, assessment, self._link(building)), also_to=also_to)
        if notice.shaking and not event.retracted and self._gists.get(building.id) == _gist(status):
            notice = replace(notice, shaking=replace(notice.shaking, changes_nothing=True))
        return self._noted(notice, status)

    def of_change(self, building: Building, status: BuildingStatus, *, another_awaits: bool) -> Notice | None:
        """For a verdict that changes with no new shaking."""
        if self._is_untold(status) and not (another_awaits and self._reassures(status)):
            return self._noted(verdict_notice(building, status, None, None, self._link(building)), status)
        return None

    def send(self, notice: Notice, *along_with: Step) -> Alert:
        """Gives the alert in the server's language."""
        self._outbox.post(notice, *along_with)
        return notice.words[self._outbox.language]

    def _noted(self, notice: Notice, status: BuildingStatus) -> Notice:
        self._told[status.id], self._gists[status.id] = status.verdict, _gist(status)
        return replace(notice, also_to=notice.also_to | self._owed.pop(status.id, frozenset()))

    def _is_untold(self, status: BuildingStatus) -> bool:
        return status.verdict != self._told[status.id] or status.id in self._owed

    def _reassures(self, status: BuildingStatus) -> bool:
        """Such news must wait while an earthquake has no verdict."""
        return status.verdict == "green" or severity(status.verdict) < severity(self._told[status.id])

    def _link(self, building: Building) -> str:
        return f"{self._url}/buildings/{building.id}"


def _gist(status: BuildingStatus) -> object:
    """What people act on."""
    return status.verdict, set(status.inspect), {found.code for found in status.findings} & set(UPKEEP)
