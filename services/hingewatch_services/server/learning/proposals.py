"""Which of a building's earthquakes may teach what, and the refinement that an engineer is offered."""

import hashlib
import math
import pickle
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sqlalchemy as sql
from pydantic import BaseModel, Field

from hingewatch import Assessment, Building, HingewatchError
from hingewatch.ambient.over_time.lasting_steps import Step
from hingewatch.ambient.over_time.refined import Refined, in_force
from hingewatch.ambient.over_time.refinement import Evidence, is_plainly_elastic, refine
from hingewatch_services.server.events.site import Site
from hingewatch_services.server.learning.recent import Recent
from hingewatch_services.server.ledger.entries import Acceptance, NewEntry
from hingewatch_services.server.ledger.history import History
from hingewatch_services.server.ledger.workings import own_verdict
from hingewatch_services.server.store.database import reading
from hingewatch_services.server.store.events import Event
from hingewatch_services.server.store.opinions import GapCheck
from hingewatch_services.server.store.readings import load_steps
from hingewatch_services.server.store.tables import revisions
from hingewatch_services.workers.dispatch import Workers

_LATEST, _LARGEST = 200, 30
"""Of so many of the latest small earthquakes, the largest are pooled. More would not narrow the ranges."""


class Proposal(BaseModel):
    id: str | None = Field(description="Send it as a ledger entry's `proposal` to accept the values. None if none.")
    values: tuple[Refined, ...] = Field(description="What the small earthquakes show otherwise than is in force.")
    events: tuple[int, ...] = Field(description="The earthquakes that were pooled.")
    is_stiffness_withheld: bool = Field(description="Whether the frame may be damaged, so that none is learnt.")
    in_force: tuple[Refined, ...] = Field(description="Accepted values that stand in place of the building file's.")


@dataclass(frozen=True)
class _Lesson:
    """An earthquake's evidence, before it is read."""

    event: int
    revision: int
    changed_channels: tuple[str, ...]
    is_frame_as_now: bool


@dataclass(frozen=True)
class _Question:
    building: Building
    accepted: list[Refined]
    lessons: list[_Lesson]
    is_frame_sound: bool


_recent = Recent[Proposal](64)


def proposal_for(site: Site, engine: sql.Engine, workers: Workers) -> Proposal:
    history = site.history
    with reading(engine) as connection:
        steps = load_steps(connection, site.building.id)
    sound = _since_the_frame_is_sound(history, steps) if site.settled_status.verdict == "green" else None
    lessons = list(_lessons(history, steps, {event.row for event in sound or ()}))
    question = _Question(site.building, history.accepted(history.refinements), lessons, sound is not None)

    def ask() -> Proposal:
        wanted = revisions.c.id.in_([lesson.revision for lesson in lessons])
        with reading(engine) as connection:
            rows = connection.execute(sql.select(*revisions.c["id", "building_file", "assessment"]).where(wanted))
            stored = {row.id: (row.building_file, row.assessment) for row in rows}
        return workers.run_aside(_answer, (question, stored))

    if not lessons:
        return _answer((question, {}))
    return _recent.get((engine, hashlib.sha256(pickle.dumps(question)).digest()), ask)


def acceptance_of(new: NewEntry, proposal: Proposal) -> Acceptance:
    """Only what the engineer has seen can be accepted."""
    if new.proposal != proposal.id:
        raise HingewatchError("proposal: is not the present one; look at the refinement again")
    if not (values := tuple(one for one in proposal.values if not new.accept or one.key in new.accept)):
        raise HingewatchError("accept: the proposal has no value for these keys")
    return Acceptance(**dict(new), refined=values)


def _answer(given: tuple[_Question, dict[int, tuple[str, str]]]) -> Proposal:
    """This runs on a worker. It gets each revision's building file and assessment as they are stored."""
    question, stored = given
    evidence = [
        Evidence(
            Building.model_validate_json(stored[lesson.revision][0]),
            Assessment.model_validate_json(stored[lesson.revision][1]),
            frozenset(lesson.changed_channels),
            lesson.is_frame_as_now,
        )
        for lesson in question.lessons
    ]
    found = refine(question.building, evidence, question.accepted)
    said = "".join(one.model_dump_json() for one in found.values)
    return Proposal(
        id=hashlib.sha256(said.encode()).hexdigest()[:16] if said else None,
        values=found.values,
        events=tuple(sorted(question.lessons[at].event for at in found.used)),
        is_stiffness_withheld=not question.is_frame_sound,
        in_force=in_force(question.building, question.accepted),
    )


def _since_the_frame_is_sound(history: History, steps: Sequence[Step]) -> list[Event] | None:
    """The events since the last repair; or None if it has had harm that no repair has mended.

    An inspection does not mend it: cracked concrete, or a broken weld that was missed, stays soft.
    """
    every = {number + 1 for number in range(len(history.building.storeys))}
    events: list[Event] = []
    harmed: set[int] = set()
    repaired_at = -math.inf
    for step in history.steps:
        if isinstance(step, Event):
            events.append(step)
            harmed |= _harmed_by(step, history.building)
        elif isinstance(step, GapCheck):
            harmed |= every
        elif step.kind == "repair":
            events, repaired_at = [], step.when.timestamp()
            harmed -= set(step.storeys or every)
        elif step.found in ("damaged", "unsafe") or step.damage:
            harmed |= set(step.storeys or every)
    has_softened = any(one.kind == "period" and one.change > 0 and one.by.timestamp() > repaired_at for one in steps)
    if harmed or has_softened:
        return None
    stiffened_at = max((one.by.timestamp() for one in steps if one.kind == "period"), default=-math.inf)
    return [event for event in events if event.time > stiffened_at]


def _harmed_by(event: Event, building: Building) -> set[int]:
    """The storeys that it may have left softer. Where none is to blame for its colour, that is all."""
    if event.verdict == "green":
        return set()
    is_softer = any(doubt.code == "quiet_softer" for doubt in event.effect.doubts)
    if not is_softer and own_verdict(building, event.effect) not in ("yellow", "red"):
        return set()
    states = event.effect.storeys
    return {one.storey for one in states if one.ductility >= 1 or one.stiffness_lost} or {one.storey for one in states}


def _lessons(history: History, steps: Sequence[Step], of_this_frame: set[object]) -> Iterator[_Lesson]:
    green = [one for one in history.real_events if one.final and one.is_revision_stored and one.verdict == "green"]
    small = [event for event in green[-_LATEST:] if is_plainly_elastic(event.effect)]
    small.sort(key=lambda event: max(state.peak_mm for state in event.effect.storeys))
    moves = [(step.channel, step.by.timestamp()) for step in steps if step.channel]
    for entry in history.standing_entries.values():
        moves += [(channel, entry.when.timestamp()) for channel in entry.replaced_channels]
    for event in small[-_LARGEST:]:
        # An edit of the file may tell of a sensor that was moved, as well as of one that was measured anew.
        edited = {sensor.channel for sensor in set(event.arrival.sensors) - set(history.building.sensors)}
        changed = edited | {channel for channel, time in moves if event.time < time}
        yield _Lesson(event.id, event.revision_id, tuple(sorted(changed)), event.row in of_this_frame)
