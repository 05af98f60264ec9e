"""Adding up events and entries, without going through a long history anew for each."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from hingewatch import Building, Condition
from hingewatch.systems.state import StoreyCondition
from hingewatch.verdict.condition import Tilt, tilt_in
from hingewatch_services.server.ledger.amendments import amended
from hingewatch_services.server.ledger.entries import Entry
from hingewatch_services.server.ledger.order import Step
from hingewatch_services.server.ledger.surveys import Survey, counted_once
from hingewatch_services.server.ledger.workings import Workings, part_of
from hingewatch_services.server.store.events import Event
from hingewatch_services.server.store.opinions import GapCheck

RECENT_STEPS = 50
"""So many of the latest are quick to go through."""
_KEPT_EVERY = 10


@dataclass(frozen=True)
class Sum:
    condition: Condition = field(default_factory=Condition)
    cleared: frozenset[tuple[int, str]] = frozenset()
    """The places that an engineer has seen since the data last left a doubt."""
    surveys: tuple[Survey, ...] = ()


class Sums:
    """One building's. Any thread may use it."""

    def __init__(self, building: Building, start: Condition | None = None) -> None:
        self._building = building
        self.workings = Workings(building)
        self._start = Sum(self._fitted(start) if start else Condition())
        self._places = {(n + 1, str(d)) for d in building.watched_directions for n in range(len(building.storeys))}
        self._known: tuple[list[object], dict[int, Sum]] = [], {}
        """The parts that were last added up, and by their number some of the sums on the way."""

    def after(self, steps: Sequence[Step], count: int) -> Condition:
        """The condition after the first so many."""
        return next(self.onward(steps, count))

    def onward(self, steps: Sequence[Step], count: int) -> Iterator[Condition]:
        """The condition after the first so many, and after each further one."""
        parts = [part_of(step) for step in steps]
        known_parts, known = self._known
        differing = (at for at, (part, was) in enumerate(zip(parts, known_parts, strict=False)) if part is not was)
        agreed = next(differing, len(parts))
        kept = {done: total for done, total in known.items() if done <= agreed and _is_worth_keeping(done, len(steps))}
        done = max((done for done in known if done <= min(agreed, count)), default=0)
        total = known.get(done, self._start)
        while True:
            if _is_worth_keeping(done, len(steps)):
                kept[done] = total
            if done == len(steps):
                self._known = parts, kept
            if done >= count:
                yield total.condition
            if done == len(steps):
                return
            total, done = self.then(total, steps[done]), done + 1

    def then(self, total: Sum, step: Step) -> Sum:
        if isinstance(step, Event):
            return self._after_earthquake(total, step)
        if isinstance(step, GapCheck):
            return _after_unseen_change(total, step)
        if step.kind == "tilt-survey":
            return _after_tilt_survey(total, step)
        return self._after_entry(total, step)

    def _after_earthquake(self, total: Sum, event: Event) -> Sum:
        effect = self._fitted(event.effect)
        after = replace(total, condition=total.condition.then(effect))
        if effect.doubts:
            after = replace(after, cleared=frozenset())
        is_tilt_from_quiet = event.effect.foundation != event.first_effect.foundation
        return _with_tilts(total, after, effect, event.span.shaking_start if is_tilt_from_quiet else math.inf)

    def _after_entry(self, total: Sum, step: Entry) -> Sum:
        states = {(s.storey, str(s.direction)): s for s in total.condition.storeys}
        named = {(n, d) for n, d in self._places if n in (step.storeys or (n,)) and step.direction in (None, d)}
        for storey, direction in named:
            blank = StoreyCondition.model_validate({"storey": storey, "direction": direction})
            if step.kind != "damper-replacement" or (storey, direction) in states:
                states[storey, direction] = amended(states.get((storey, direction), blank), step)
        cleared = total.cleared | named if step.kind in ("inspection", "repair") else total.cleared
        changes: dict[str, object] = {"doubts": (), "earlier_doubt": False} if cleared >= self._places else {}
        changes["storeys"] = tuple(states[place] for place in sorted(states, key=lambda place: place[::-1]))
        return replace(total, condition=total.condition.model_copy(update=changes), cleared=cleared)

    def _fitted(self, effect: Condition) -> Condition:
        """Without the storeys that the building file has lost since. `numbering_doubts` tells of that."""
        kept = tuple(state for state in effect.storeys if state.storey <= len(self._building.storeys))
        if len(kept) == len(effect.storeys):
            return effect
        return effect.model_copy(update={"storeys": kept})


def _after_unseen_change(total: Sum, check: GapCheck) -> Sum:
    """It is no earthquake, so the last one's doubts stay as they are."""
    foundation = total.condition.then(check.effect).foundation
    doubts = (*total.condition.doubts, *check.effect.doubts)
    condition = total.condition.model_copy(update={"foundation": foundation, "doubts": doubts})
    return _with_tilts(total, Sum(condition), check.effect, check.start)


def _after_tilt_survey(total: Sum, entry: Entry) -> Sum:
    surveyed = Tilt.model_validate({"direction": entry.direction, "tilt": entry.tilt})
    survey = Survey(entry.when.timestamp(), tilt_in(total.condition.foundation, surveyed.direction))
    tilts = {one.direction: one for one in (*total.condition.foundation, surveyed)}
    condition = total.condition.model_copy(update={"foundation": tuple(tilts.values())})
    return replace(total, condition=condition, surveys=(*total.surveys, survey))


def _with_tilts(before: Sum, after: Sum, effect: Condition, compared_since: float) -> Sum:
    """`after`, without the tilt of `effect` that a survey since `compared_since` may have measured already."""
    if not (before.surveys and effect.foundation):
        return replace(after, surveys=before.surveys)
    surveys = tuple(one.then(effect.foundation) for one in before.surveys)
    foundation = []
    for tilt in after.condition.foundation:
        if tilt_in(effect.foundation, tilt.direction).tilt:
            earlier = tilt_in(before.condition.foundation, tilt.direction)
            foundation.append(counted_once(tilt, earlier, surveys, compared_since))
        else:
            foundation.append(tilt)
    condition = after.condition.model_copy(update={"foundation": tuple(foundation)})
    return replace(after, condition=condition, surveys=surveys)


def _is_worth_keeping(done: int, steps: int) -> bool:
    return done >= steps - 2 or (done % _KEPT_EVERY == 0 and done > steps - RECENT_STEPS - _KEPT_EVERY)
