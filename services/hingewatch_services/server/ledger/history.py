"""All that has happened to a building: its events, its engineers' entries, and its sensors' scales."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice

import sqlalchemy as sql

from hingewatch import Building, Condition
from hingewatch.ambient.over_time.refined import Refined
from hingewatch.basics.findings import severity
from hingewatch_services.server.ledger.entries import ABOUT_SCALES, Entry, load_entries
from hingewatch_services.server.ledger.fallback_note import Memo
from hingewatch_services.server.ledger.gaps import without_tilts_of
from hingewatch_services.server.ledger.order import Step, in_order
from hingewatch_services.server.ledger.renumbering import numbering_doubts
from hingewatch_services.server.ledger.scales import ScaleRecord
from hingewatch_services.server.ledger.sums import Sums
from hingewatch_services.server.ledger.workings import Workings
from hingewatch_services.server.store.events import LONGEST_EVENT_S, Event, Span, load_events
from hingewatch_services.server.store.opinions import Basis, GapCheck, load_gap_checks
from hingewatch_services.server.store.scales import Scales, load_scales
from hingewatch_services.server.store.stretches import Stretch, overlap


@dataclass(frozen=True)
class History:
    """It never changes, so what is worked out from it is worked out once."""

    building: Building
    events: tuple[Event, ...] = ()
    """By their start. Drills and retracted ones among them count for nothing."""
    entries: tuple[Entry, ...] = ()
    scales: tuple[Scales, ...] = ()
    is_read: bool = True
    """False while the database has not been reached. It then holds only what has happened since the start."""
    memo: Memo = field(default_factory=Memo)
    """As the last run left it. While the history is unread, its condition stands in for all before the start."""
    gap_checks: tuple[GapCheck, ...] = ()
    """By their start. None overlaps another."""
    _sums: Sums | None = field(default=None, repr=False, compare=False)
    """Handed on to later histories."""

    @classmethod
    def read(cls, connection: sql.Connection, building: Building) -> "History":
        events, entries = load_events(connection, building.id), load_entries(connection, building.id)
        scales, checks = load_scales(connection, building.id), load_gap_checks(connection, building.id)
        return cls(building, tuple(events), tuple(entries), tuple(scales), gap_checks=tuple(checks))

    def with_event(self, event: Event, replacing: Collection[Event] = ()) -> "History":
        rows = {other.row for other in (event, *replacing)}
        kept = (other for other in self.events if other.row not in rows)
        return self.with_events([*kept, event])

    def with_events(self, events: Collection[Event]) -> "History":
        """In place of all that it has."""
        ordered = tuple(sorted(events, key=lambda event: (event.span.shaking_start, event.first_seen)))
        return replace(self, events=ordered, _sums=self._adder)

    def with_entry(self, entry: Entry) -> "History":
        return replace(self, entries=(*self.entries, entry), _sums=self._adder)

    def with_gap_checks(self, checks: Collection[GapCheck]) -> "History":
        """In place of all that it has."""
        return replace(self, gap_checks=tuple(sorted(checks, key=lambda check: check.start)), _sums=self._adder)

    @property
    def last_entry_id(self) -> int:
        return self.entries[-1].id if self.entries else 0

    @cached_property
    def standing_entries(self) -> dict[int, Entry]:
        withdrawn = {entry.entry for entry in self.entries}
        return {e.id: e for e in self.entries if e.id not in withdrawn and e.kind != "withdrawal"}

    @cached_property
    def stored_events(self) -> dict[int, Event]:
        return {event.id: event for event in self.newest_first}

    @cached_property
    def newest_first(self) -> list[Event]:
        """The stored events."""
        return [event for event in reversed(self.events) if event.is_stored]

    @cached_property
    def is_all_stored(self) -> bool:
        return self.is_read and all(event.is_revision_stored for event in self.events)

    @cached_property
    def real_events(self) -> list[Event]:
        """Those that count, in the ledger's order."""
        return [step for step in self.steps if isinstance(step, Event)]

    @cached_property
    def steps(self) -> list[Step]:
        """All that changes the building's condition, in the order in which it adds up."""
        events = [e for e in self.events if not (e.drill or e.retracted or self.is_dismissed(e))]
        changes = (without_tilts_of(self.building, check, events) for check in self.changes_unseen)
        no_steps = ("dismissal", "gap-dismissal", "refinement", "occupancy", *ABOUT_SCALES)
        return in_order([*events, *changes], (e for e in self.standing_entries.values() if e.kind not in no_steps))

    @cached_property
    def decision(self) -> Entry | None:
        """The latest on occupancy, whether or not it has lapsed."""
        if not self.is_read:
            return self.memo.decision
        latest = None
        for entry in self.standing_entries.values():
            if entry.decision and (latest is None or entry.takes_the_place_of(latest)):
                latest = entry
        return latest

    @property
    def workings(self) -> Workings:
        return self._adder.workings

    @cached_property
    def changes_unseen(self) -> list[GapCheck]:
        """The checks that found a change, and have not been dismissed."""
        return [check for check in self.gap_checks if check.effect.doubts and not self.is_gap_dismissed(check)]

    @cached_property
    def compared(self) -> list[Basis]:
        """What its second opinions rest on."""
        return [check.basis for check in self.gap_checks] + [e.opinion.basis for e in self.events if e.opinion]

    @cached_property
    def compared_until(self) -> int:
        return max((basis.after[1] for basis in self.compared), default=0)

    @cached_property
    def scale_record(self) -> ScaleRecord:
        return ScaleRecord(self.scales, list(self.standing_entries.values()))

    @cached_property
    def refinements(self) -> tuple[int, ...]:
        """The standing entries that accept one."""
        return tuple(entry.id for entry in self.standing_entries.values() if entry.refined)

    def accepted(self, refinements: Collection[int], sampled: float = math.inf) -> list[Refined]:
        """The values of those entries, oldest first, but for the withdrawn and those of sensors replaced by then."""
        if not refinements:
            return []
        values: list[Refined] = []
        for entry in self.standing_entries.values():
            if entry.id in refinements:
                values += entry.refined or ()
            elif entry.replaced_channels and entry.when.timestamp() <= sampled:
                values = [value for value in values if value.channel not in entry.replaced_channels]
        return values

    def as_memo(self) -> Memo:
        spans = frozenset(event.span for event in self.events if event.final and not event.drill)
        return Memo(condition=self.condition(), spans=spans, entries=len(self.entries), decision=self.decision)

    def meeting(self, span: Span) -> list[Event]:
        """The events that are no drills, and shook at the same time."""
        bounds = span.shaking_start - 2 * LONGEST_EVENT_S, span.shaking_end
        first, stop = (bisect_left(self.events, at, key=lambda event: event.span.shaking_start) for at in bounds)
        return [event for event in self.events[first:stop] if not event.drill and event.span.meets(span)]

    def is_dismissed(self, event: Event) -> bool:
        """Not if it has since proved longer or worse: a real earthquake's late data may have joined a false event."""
        for entry in self._dismissals.get(event.id, ()):
            start, end, verdict = entry.dismissed or (0, 0, "green")
            is_no_longer = start <= event.span.shaking_start and event.span.shaking_end <= end
            if event.after_entry < entry.id and is_no_longer and severity(event.verdict) <= severity(verdict):
                return True
        return False

    def gap_checks_meeting(self, stretch: Stretch) -> list[GapCheck]:
        first = bisect_right(self.gap_checks, stretch[0], key=lambda check: check.end)
        return list(self.gap_checks[first : bisect_left(self.gap_checks, stretch[1], key=lambda check: check.start)])

    def is_gap_dismissed(self, check: GapCheck) -> bool:
        """Not if it has since proved worse."""
        later = (e for e in self.standing_entries.values() if e.kind == "gap-dismissal" and check.after_entry < e.id)
        return any(entry.dismissed and overlap(entry.dismissed[:2], (check.start, check.end)) for entry in later)

    def condition(self) -> Condition:
        return self._condition

    def prior_of(self, event: Event, replacing: Collection[Event] = ()) -> Condition:
        """The condition that it would add to."""
        counting = replace(event, id=0, retracted=None)
        steps = self.with_event(counting, replacing).steps
        return self._adder.after(steps, next(at for at, step in enumerate(steps) if step is counting))

    def course(self, last: int) -> Iterator[tuple[Step, Condition]]:
        """The last so many steps, each with the condition after it."""
        first = max(0, len(self.steps) - last)
        return zip(self.steps[first:], islice(self.onward(first), 1, None), strict=True)

    def onward(self, count: int) -> Iterator[Condition]:
        """The condition after the first so many steps, and after each further one."""
        return self._adder.onward(self.steps, count)

    @cached_property
    def _condition(self) -> Condition:
        total = self._adder.after(self.steps, len(self.steps))
        if doubts := tuple(numbering_doubts(self.building, self.steps)):
            return total.model_copy(update={"doubts": (*total.doubts, *doubts)})
        return total

    @cached_property
    def _adder(self) -> Sums:
        return self._sums or Sums(self.building, Condition() if self.is_read else self.memo.condition)

    @cached_property
    def _dismissals(self) -> dict[int | None, list[Entry]]:
        by_event: dict[int | None, list[Entry]] = {}
        for entry in self.standing_entries.values():
            if entry.kind == "dismissal":
                by_event.setdefault(entry.event, []).append(entry)
        return by_event
