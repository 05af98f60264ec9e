"""One walk-round: its checklist, with all that has been answered."""

from collections.abc import Iterable
from datetime import datetime

from pydantic import BaseModel, Field, computed_field

from hingewatch.basics.catalogue import Language, runs
from hingewatch.basics.catalogue.words import Words
from hingewatch.basics.findings import Verdict
from hingewatch.basics.times import utc_time
from hingewatch.verdict.looks import Look
from hingewatch_services.reports.wording import page_words
from hingewatch_services.server.ledger.history import History
from hingewatch_services.server.ledger.looks import looks_asked
from hingewatch_services.server.ledger.status import BuildingStatus
from hingewatch_services.server.ledger.walks.answers import (
    Answer,
    Answers,
    Mark,
    Photo,
    Result,
    result_of,
    standing_problems,
)
from hingewatch_services.server.ledger.walks.checklist import Ask, checklist, plain_ask
from hingewatch_services.server.ledger.walks.items import GROUPS, Item
from hingewatch_services.server.ledger.walks.reach import Reach, reach_of
from hingewatch_services.server.ledger.walks.rounds import round_events

_DANGERS = ("gas", "shape", "ground", "foundation", "storey", "bearings", "frame")
"""A problem with one of these keeps a manager out, whatever was measured."""


class Check(BaseModel):
    key: str
    group: str
    title: str
    hints: tuple[str, ...] = Field(description="What to look for.")
    verdict: Verdict | None = Field(description="What was measured there, if that is why it is asked.")
    for_engineer: bool = Field(description="Whether it lies where a manager must not go.")
    result: Result | None = Field(description="Of all its marks together.")
    earlier_problems: list[Mark] = Field(description="From earlier rounds, until it has been checked again.")
    marks: list[Mark]
    photos: list[Photo]

    @property
    def problems(self) -> list[Mark]:
        return standing_problems(self.marks) or self.earlier_problems


class Walk(BaseModel):
    event: int = Field(description="Its earthquake's id, which is the round's too. 0 until that is stored.")
    shaking_start: datetime
    is_current: bool
    heading: str = Field("", exclude=True)
    where_to_go: str = Field(description="For a manager. Empty in an earlier round.")
    may_go_in: bool
    is_danger_seen: bool = Field(False, description="Gas or damage has been reported since the engineer last decided.")
    items: list[Check]

    @computed_field  # type: ignore[prop-decorator]
    @property
    def done(self) -> int:
        return sum(check.result is not None for check in self.items)

    @property
    def problems(self) -> list[Check]:
        return [check for check in self.items if check.problems]

    def has_answered(self, look: Look) -> bool:
        """Whether someone has found all its places in order."""
        fine = {check.key for check in self.items if check.result == "ok"}
        listed = {check.key for check in self.items}
        rooms = (Item("room", storey).key for storey in look.storeys)
        keys = {key if key in listed else "rooms" for key in rooms} or {"lifts"}
        return keys <= fine


def current_walk(history: History, status: BuildingStatus, answers: Answers, language: Language) -> Walk | None:
    """None before the first earthquake."""
    if not (events := round_events(history)):
        return None
    building, t = history.building, page_words(language, history.building)
    own = answers.by_round.get(events[0].id, {})
    earlier = _left_over(answers, but=events[0].id)
    # An inspection of the frame ends a look, but must not take it off a list that is being walked.
    looks = [*looks_asked(history), *(look for event in events for look in event.look_at or ())]
    asks = checklist(building, status, looks, t)
    asked = {ask.item.key for ask in asks}
    asks += [plain_ask(Item.of(key), t) for key in own | earlier if key not in asked]
    checks = [_check(ask, own.get(ask.item.key, Answer()), earlier.get(ask.item.key, []), t) for ask in _in_order(asks)]
    is_danger_seen = _is_danger_seen(checks, status)
    reach = reach_of(building, status, is_danger_seen=is_danger_seen if answers.are_read else None)
    return Walk(
        event=events[0].id,
        shaking_start=utc_time(events[0].span.shaking_start),
        is_current=True,
        heading=t(f"walk.{_heading(reach)}"),
        where_to_go=_in_words(reach, t),
        may_go_in=reach.closed is not None,
        is_danger_seen=is_danger_seen,
        items=[check.model_copy(update={"for_engineer": not reach.allows(Item.of(check.key))}) for check in checks],
    )


def earlier_walk(history: History, answers: Answers, event_id: int, language: Language) -> Walk | None:
    """It has only what was answered. None if nothing was."""
    if not (own := answers.by_round.get(event_id)):
        return None
    t = page_words(language, history.building)
    asks = _in_order(Ask(Item.of(key), ()) for key in sorted(own))
    return Walk(
        event=event_id,
        shaking_start=utc_time(answers.began[event_id]),
        is_current=False,
        where_to_go="",
        may_go_in=False,
        items=[_check(ask, own[ask.item.key], [], t) for ask in asks],
    )


def all_walks(history: History, status: BuildingStatus, answers: Answers, language: Language) -> list[Walk]:
    """The current one, and then the others, newest first."""
    current = current_walk(history, status, answers, language)
    newest_first = sorted(answers.began, key=answers.began.__getitem__, reverse=True)
    others = (
        earlier_walk(history, answers, one, language) for one in newest_first if not current or one != current.event
    )
    return [walk for walk in (current, *others) if walk]


def _in_order(asks: Iterable[Ask]) -> list[Ask]:
    return sorted(asks, key=lambda ask: list(GROUPS).index(ask.item.group))


def _check(ask: Ask, answer: Answer, earlier: list[Mark], t: Words) -> Check:
    result = result_of(answer.marks)
    return Check(
        key=ask.item.key,
        group=ask.item.group,
        title=ask.item.title(t),
        hints=ask.hints,
        verdict=ask.verdict,
        for_engineer=False,
        result=result,
        earlier_problems=[] if result in ("ok", "problem") else earlier,
        marks=answer.marks,
        photos=answer.photos,
    )


def _left_over(answers: Answers, but: int) -> dict[str, list[Mark]]:
    """The problems of other rounds, by item. A new earthquake mends nothing."""
    latest: dict[str, list[Mark]] = {}
    for event in sorted(answers.by_round.keys() - {but}, key=answers.began.__getitem__):
        for key, answer in answers.by_round[event].items():
            if result_of(answer.marks) in ("ok", "problem"):
                latest[key] = standing_problems(answer.marks)
    return {key: marks for key, marks in latest.items() if marks}


def _is_danger_seen(checks: list[Check], status: BuildingStatus) -> bool:
    """The engineer who decides has seen what was reported before."""
    dangers = (mark for check in checks if Item.of(check.key).kind in _DANGERS for mark in check.problems)
    return any(not status.occupancy or mark.when > status.occupancy.when for mark in dangers)


def _heading(reach: Reach) -> str:
    if reach.closed is not None:
        return "go_with_care"
    return "wait" if reach.why == "waiting" else "stay_out"


def _in_words(reach: Reach, t: Words) -> str:
    return t(f"walk.reach_{reach.why}", storeys=runs(reach.closed or ()))
