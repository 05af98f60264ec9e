"""What need not be worked out again for each new earthquake, however long the history grows."""

from collections.abc import Sequence
from datetime import datetime
from typing import Literal

from hingewatch import Building, Condition
from hingewatch.basics.findings import Verdict
from hingewatch.verdict.judgement import judge
from hingewatch_services.server.ledger.entries import Entry
from hingewatch_services.server.ledger.order import Step
from hingewatch_services.server.store.events import Event

Cause = Literal["earthquake", "unmeasured", "unwatched", "inspection", "survey", "revised", "awaiting", "unread"]
Found = tuple[Cause, datetime | None]
"""Why a decision on occupancy has lapsed, and when that happened."""


class Workings:
    """One building's, with one building file. Any thread may use it."""

    def __init__(self, building: Building) -> None:
        self._building = building
        self._verdicts: dict[object, tuple[Condition, Verdict]] = {}
        self._scrutiny: tuple[int, list[object], Found | None] = 0, [], None

    def own_verdict(self, event: Event) -> Verdict:
        known = self._verdicts.get(event.row)
        if known and known[0] is event.effect:
            return known[1]
        verdict = own_verdict(self._building, event.effect)
        self._verdicts[event.row] = event.effect, verdict
        return verdict

    def scrutiny(self, decision: Entry, steps: Sequence[Step]) -> tuple[int, Found | None]:
        """How many of the first steps have been held against the decision, and what was found in them."""
        entry_id, parts, found = self._scrutiny
        is_same = entry_id == decision.id and len(parts) <= len(steps)
        if is_same and all(part_of(step) is part for step, part in zip(steps, parts, strict=False)):
            return len(parts), found
        return 0, None

    def note_scrutiny(self, decision: Entry, steps: Sequence[Step], found: Found | None) -> None:
        self._scrutiny = decision.id, [part_of(step) for step in steps], found


def own_verdict(building: Building, effect: Condition) -> Verdict:
    """Of an undamaged building after that one earthquake."""
    storeys = tuple(state for state in effect.storeys if state.storey <= len(building.storeys))
    return judge(building, effect.model_copy(update={"storeys": storeys})).verdict


def part_of(step: Step) -> object:
    """An event is replaced whenever it is stored, but its effect only when it is revised."""
    return step.effect if isinstance(step, Event) else step
