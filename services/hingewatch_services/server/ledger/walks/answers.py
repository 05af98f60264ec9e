"""What people have answered, and what their answers come to together."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

import sqlalchemy as sql
from pydantic import BaseModel, Field

from hingewatch.basics.times import utc_time
from hingewatch_services.server.store import walks

Result = Literal["ok", "problem", "not-checked"]


class Mark(BaseModel):
    """One person's answer to one item."""

    who: str = Field(description="The account. Empty on a server that has none.")
    device: str
    is_engineer: bool
    result: Result | None
    note: str
    when: datetime


class Photo(BaseModel):
    name: str
    who: str
    when: datetime


@dataclass
class Answer:
    """Oldest first."""

    marks: list[Mark] = field(default_factory=list)
    photos: list[Photo] = field(default_factory=list)


@dataclass(frozen=True)
class Answers:
    """All of one building's."""

    by_round: dict[int, dict[str, Answer]] = field(default_factory=dict)
    began: dict[int, int] = field(default_factory=dict)
    """By round, when its earthquake did."""
    are_read: bool = True
    """False while the database is down."""


def read_answers(connection: sql.Connection, building_id: str) -> Answers:
    by_round = defaultdict[int, defaultdict[str, Answer]](lambda: defaultdict(Answer))
    for row in walks.load_marks(connection, building_id):
        if row.result or row.note:
            mark = Mark.model_validate(row._asdict() | {"when": utc_time(row.changed)})
            by_round[row.event][row.item].marks.append(mark)
    for row in walks.list_photos(connection, building_id):
        by_round[row.event][row.item].photos.append(Photo(name=row.name, who=row.who, when=utc_time(row.created)))
    began = walks.shaking_starts(connection, building_id, set(by_round))
    return Answers({event: dict(items) for event, items in by_round.items() if event in began}, began)


def standing_problems(marks: Sequence[Mark]) -> list[Mark]:
    """Nobody's OK hides another's problem, but for an engineer's who has looked after a manager."""
    cleared = [mark.when for mark in marks if mark.is_engineer and mark.result == "ok"]
    problems = (mark for mark in marks if mark.result == "problem")
    return [mark for mark in problems if mark.is_engineer or not any(mark.when < when for when in cleared)]


def result_of(marks: Sequence[Mark]) -> Result | None:
    if standing_problems(marks):
        return "problem"
    given = {mark.result for mark in marks}
    if "ok" in given:
        return "ok"
    return "not-checked" if "not-checked" in given else None
