"""Which verdicts are alerted. Its caller holds the building's `writing` lock."""

from collections.abc import Callable, Collection
from dataclasses import replace

import sqlalchemy as sql

from hingewatch.basics.findings import Verdict, severity
from hingewatch_services.server.alerts.last_told import Told
from hingewatch_services.server.alerts.log import latest_verdict_alert
from hingewatch_services.server.alerts.message import News, verdict_notice
from hingewatch_services.server.alerts.notice import Alert, Notice
from hingewatch_services.server.alerts.outbox import Outbox
from hingewatch_services.server.ledger.status import BuildingStatus
from hingewatch_services.server.ledger.workings import own_verdict
from hingewatch_services.server.settings import GATHER_BELOW_INTENSITY, Level
from hingewatch_services.server.store.events import Event
from hingewatch_services.server.store.writes import Step


class Announcer:
    def __init__(self, outbox: Outbox, url: str) -> None:
        self._outbox, self._url = outbox, url
        self._told: dict[str, Told] = {}
        self._owed: dict[str, frozenset[Level]] = {}
        """The buildings whose latest event was not alerted, since another was waiting, and who else is to hear."""
        self._withheld: set[str] = set()
        """The buildings whose tremor has had a first verdict that was not alerted."""
        self._for_afterwards: dict[tuple[str, bool], Notice] = {}
        """By building and whether it is a drill, what follows an alert that said to hold on."""
        self._shakes: Callable[[Notice], bool] = lambda _: False

    def follow(self, shakes: Callable[[Notice], bool]) -> None:
        """`shakes` says whether the ground under a notice's building does, and must not block."""
        self._shakes = self._outbox.shakes = shakes

    def recall(self, engine: sql.Engine, status: BuildingStatus) -> None:
        """`status` is the building's as it was stored. What has been told since the start stands."""
        latest = latest_verdict_alert(engine, status.id)
        if self._told.get(status.id, Told()).gist is None:
            verdict = latest.level if latest and latest.level != "maintenance" else "green"
            told = Told.of(status, Told())
            self._told[status.id] = told if verdict == status.verdict else Told(verdict, decision=told.decision)

    def forget(self, building_id: str) -> None:
        """Another server may tell of it meanwhile."""
        self._told.pop(building_id, None)
        self._owed.pop(building_id, None)
        self._withheld.discard(building_id)
        for is_drill in (False, True):
            self._for_afterwards.pop((building_id, is_drill), None)

    def of_event(
        self, news: News, revised: Event | None, told_as: Collection[Verdict], *, another_awaits: bool
    ) -> Notice | None:
        """For a retraction, `told_as` are the verdicts that the event has had."""
        status, told = news.status, self._told.get(news.status.id, Told())
        self._renew_for_afterwards(news)
        becomes_final = bool(revised and not revised.final and not news.is_first)
        if news.is_drill:
            is_new = not revised or revised.verdict != status.verdict
            return self._timely(replace(news, confirms=not is_new)) if is_new or becomes_final else None
        is_slight = _is_weak(news) and _is_harmless(news)
        if not (news.is_retracted or self._is_untold(status)):
            # A tremor's early doubt sets the engineer's decision aside, which is no reason to send people out.
            if _is_weak(news) and status.occupancy_lapse and status.occupancy_lapse.is_passing:
                self._withheld.add(status.id)
                return None
            if revised and status.id not in self._withheld:
                if not becomes_final or is_slight:
                    return None
                news = replace(news, confirms=True)
        self._withheld.discard(status.id)
        also_to = frozenset[Level]([*told_as, told.verdict] if news.is_retracted else [])
        if another_awaits and self._reassures(status):
            if not news.confirms:
                self._owed[status.id] = also_to | self._owed.get(status.id, frozenset())
            return None
        changes_nothing = told.is_as(status) and not (news.is_retracted or _asks_for_a_look(news))
        changes_nothing = changes_nothing and (not news.confirms or _is_harmless(news))
        news = replace(news, is_last_unless_changed=news.is_first and is_slight)
        return self._noted(replace(self._timely(news, changes_nothing=changes_nothing), also_to=also_to), status)

    def of_change(self, news: News, *, another_awaits: bool) -> Notice | None:
        """For a verdict or a decision that changes with no new shaking."""
        if self._is_untold(news.status) and not (another_awaits and self._reassures(news.status)):
            return self._noted(self._timely(news), news.status)
        return None

    def of_stillness(self, building_id: str, *, is_drill: bool) -> Notice | None:
        """For those who were last told to hold on. After a restart the final verdict tells them."""
        notice = self._for_afterwards.get((building_id, is_drill))
        return self._for_afterwards.pop((building_id, is_drill)) if notice and not self._shakes(notice) else None

    def send(self, notice: Notice, *along_with: Step) -> Alert:
        """Gives the alert in the server's language."""
        self._outbox.post(notice, *along_with)
        return notice.words[self._outbox.language]

    def _renew_for_afterwards(self, news: News) -> None:
        """What waits for the shaking to stop takes the newest figures, though they are not alerted by themselves."""
        subject = news.building.id, news.is_drill
        waiting = self._for_afterwards.get(subject)
        if waiting and waiting.level == news.status.verdict != "green" and not news.is_retracted:
            self._for_afterwards[subject] = self._notice(replace(news, confirms=True, has_stopped=True))

    def _notice(self, news: News, *, changes_nothing: bool = False) -> Notice:
        notice = verdict_notice(news, f"{self._url}/buildings/{news.building.id}")
        return replace(notice, shaking=notice.shaking and replace(notice.shaking, changes_nothing=changes_nothing))

    def _timely(self, news: News, *, changes_nothing: bool = False) -> Notice:
        notice, subject = self._notice(news, changes_nothing=changes_nothing), (news.building.id, news.is_drill)
        self._for_afterwards.pop(subject, None)
        if not self._shakes(notice):
            return notice
        # A green asks nothing of people, so its confirmation is soon enough.
        if not (notice.level == "green" and news.is_first and not news.is_last_unless_changed):
            stopped = replace(news, confirms=True, has_stopped=True)
            self._for_afterwards[subject] = self._notice(stopped, changes_nothing=changes_nothing)
        return notice.while_shaking()

    def _noted(self, notice: Notice, status: BuildingStatus) -> Notice:
        before = self._told.get(status.id, Told())
        self._told[status.id] = Told.of(status, before)
        also_to = notice.also_to | self._owed.pop(status.id, frozenset())
        return replace(notice, also_to=also_to, tells_decision=before.lacks_the_decision(status))

    def _is_untold(self, status: BuildingStatus) -> bool:
        return self._told.get(status.id, Told()).falls_short_of(status) or status.id in self._owed

    def _reassures(self, status: BuildingStatus) -> bool:
        """Such news must wait while an earthquake has no verdict."""
        if status.decision:
            return status.decision != "closed"
        return status.verdict == "green" or severity(status.verdict) < severity(
            self._told.get(status.id, Told()).verdict
        )


def _is_weak(news: News) -> bool:
    if news.assessment is None or _asks_for_a_look(news):
        return False
    if (intensity := news.assessment.shaking.jma_intensity) is None:  # the base's sensor gave none
        return any(found.code == "harmless_tremor" for found in news.assessment.findings)
    return intensity < GATHER_BELOW_INTENSITY


def _asks_for_a_look(news: News) -> bool:
    """The top of a tall building may shake hard while its base hardly does."""
    return news.event is not None and any(look.level != "unmeasured" for look in news.event.look_at or ())


def _is_harmless(news: News) -> bool:
    """Whether that earthquake alone would leave a sound building green."""
    return news.assessment is not None and own_verdict(news.building, news.assessment.effect) == "green"
