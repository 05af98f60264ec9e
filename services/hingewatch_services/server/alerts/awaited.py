"""The alerts that await an answer: reds are repeated, and all are escalated. Its caller holds the outbox's lock."""

import time
from collections.abc import Callable, Collection

from hingewatch_services.server.alerts.channels import Channel
from hingewatch_services.server.alerts.delivery import Acknowledgement, Posted
from hingewatch_services.server.alerts.escalation import Call, is_one_earthquake
from hingewatch_services.server.alerts.notice import Notice


class Awaited:
    def __init__(self, repeat_s: float) -> None:
        self.repeat_s = repeat_s
        self.reds: list[Posted] = []
        """Those that are repeated, oldest first."""
        self.calls: dict[tuple[str, bool], Call] = {}
        """By building, and whether it is a drill. One stays when it has been answered."""
        self.gathered: dict[str, Posted] = {}
        """By building, the latest small earthquake's alert, which takes no call's place."""

    def call_about(self, notice: Notice) -> Call | None:
        return self.calls.get((notice.building, notice.drill))

    def confirmed_by(self, notice: Notice, *, is_gathered: bool) -> Posted | None:
        """If the first verdict is not known here, its confirmation is an alert like any other."""
        if not notice.confirms or notice.tells_decision:
            return None
        small, call = self.gathered.get(notice.building), self.call_about(notice)
        if small and not notice.drill and is_one_earthquake(small.notice, notice):
            return small if is_gathered else None  # it has turned out not to be small
        is_same = call and (call.posted.notice.level, call.posted.notice.decision) == (notice.level, notice.decision)
        return call.posted if call and is_same else None

    def is_closure_unanswered(self, notice: Notice) -> bool:
        """Whether it would replace the word that the building is closed, which still holds and has had no answer."""
        call = self.call_about(notice)
        return bool(call and call.is_open and call.posted.notice.decision == notice.decision == "closed")

    def repeat(self, red: Posted) -> None:
        red.remind_at = time.monotonic() + self.repeat_s
        self.reds.append(red)

    def stop_repeating(self, buildings: Collection[str]) -> None:
        self.reds = [red for red in self.reds if red.notice.building not in buildings]

    def forget(self, buildings: Collection[str]) -> None:
        self.stop_repeating(buildings)
        self.calls = {subject: call for subject, call in self.calls.items() if subject[0] not in buildings}
        self.gathered = {name: posted for name, posted in self.gathered.items() if name not in buildings}

    def unanswered(self) -> list[Posted]:
        return list(dict.fromkeys([*self.reds, *(call.posted for call in self.calls.values() if call.is_open)]))

    def answer(self, is_meant: Callable[[Posted], bool], answer: Acknowledgement) -> None:
        for posted in filter(is_meant, [*self.reds, *(call.posted for call in self.calls.values())]):
            posted.answer = posted.answer or answer
        self.reds = [red for red in self.reds if not red.answer]

    def is_a_drill(self, building_id: str, alert_id: int) -> bool | None:
        """None if only the database can tell."""
        real, drill = (self.calls.get((building_id, is_drill)) for is_drill in (False, True))
        known = [*self.reds, *(call.posted for call in (real, drill) if call)]
        for posted in [*known, *(one.confirmation for one in known if one.confirmation)]:
            if (posted.notice.building, posted.row.value) == (building_id, alert_id):
                return posted.notice.drill
        return False if drill is None or drill.posted.is_up_to(alert_id) else None

    def take_due_reminders(self) -> list[Posted]:
        now = time.monotonic()
        due = [red for red in self.reds if red.remind_at is not None and red.remind_at <= now]
        for red in due:
            red.remind_at = now + self.repeat_s
        return due

    def is_repeated_to(self, channel: Channel, red: Posted) -> bool:
        """Whether it is the latest that the channel took as an alert of its own. Later tiers wait for their turn."""
        building_id = red.notice.building
        if (wait_s := channel.wait_s(building_id, "red")) is None:
            return False
        for one in reversed(self.reds):
            if one.notice.building == building_id:
                is_its_own = channel.key in one.told if wait_s else not channel.gathers(one.notice)
                if is_its_own:
                    return one is red
        return False
