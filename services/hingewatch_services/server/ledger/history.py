"""Adding up events and entries in the order in which they happened."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

from hingewatch import Building, Condition
from hingewatch.basics.findings import finding, severity
from hingewatch.systems.state import Damage, StoreyCondition, Sway
from hingewatch.verdict.condition import Tilt
from hingewatch_services.server.ledger.entries import Entry
from hingewatch_services.server.store.events import Event


@dataclass(frozen=True)
class _Sum:
    condition: Condition
    cleared: frozenset[tuple[int, str]] = frozenset()
    """The places that an engineer has seen since the data last left a doubt."""


@dataclass(frozen=True)
class History:
    building: Building
    events: tuple[Event, ...] = ()
    """Drills among them count for nothing."""
    entries: tuple[Entry, ...] = ()
    is_read: bool = True
    """False while the database has not been reached. It then holds only what has happened since the start."""
    _sums: dict[tuple[object, ...], _Sum] = field(default_factory=dict, repr=False, compare=False)
    """The latest sums, handed on to later histories so that a long one is not added up anew for each revision."""

    @cached_property
    def standing_entries(self) -> list[Entry]:
        withdrawn = {entry.entry for entry in self.entries}
        return [entry for entry in self.entries if entry.id not in withdrawn and entry.kind != "withdrawal"]

    def is_dismissed(self, event: Event) -> bool:
        """Not if it has since proved longer or worse: a real earthquake's late data may have joined a false event."""
        return any(
            start <= event.span.shaking_start
            and event.span.shaking_end <= end
            and severity(event.verdict) <= severity(verdict)
            for start, end, verdict in (
                e.dismissed for e in self.standing_entries if e.event == event.id and e.dismissed
            )
        )

    @cached_property
    def real_events(self) -> list[Event]:
        return [event for event in self.events if not event.drill and not self.is_dismissed(event)]

    def with_event(self, event: Event, replacing: list[int]) -> "History":
        kept = (other for other in self.events if other.id not in replacing)
        return replace(self, events=tuple(sorted([*kept, event], key=lambda e: (e.span.shaking_start, e.id))))

    def with_entry(self, entry: Entry) -> "History":
        return replace(self, entries=(*self.entries, entry))

    def condition(self, before: float = math.inf) -> Condition:
        steps = [step for step in self._steps if _time_of(step) < before]
        keys = tuple((step.id, step.revision_id) if isinstance(step, Event) else step.id for step in steps)
        known = self._sums.copy()  # other threads add and evict
        done = next((n for n in range(len(keys), max(0, len(keys) - 3), -1) if keys[:n] in known), 0)
        total = known[keys[:done]] if done else _Sum(Condition())
        may_keep = all(step.is_revision_stored for step in steps if isinstance(step, Event))
        for count, step in enumerate(steps[done:], done + 1):
            total = self._then(total, step)
            if count >= len(keys) - 1 and may_keep:
                self._sums[keys[:count]] = total
        for stale in list(self._sums)[:-4]:
            self._sums.pop(stale, None)
        return total.condition

    def course(self) -> Iterator[tuple[Event | Entry, Condition]]:
        """The condition after each step."""
        total = _Sum(Condition())
        for step in self._steps:
            total = self._then(total, step)
            yield step, total.condition

    @cached_property
    def _steps(self) -> list[Event | Entry]:
        steps: list[Event | Entry] = [*self.real_events, *(e for e in self.standing_entries if e.kind != "dismissal")]
        return sorted(steps, key=_time_of)

    @cached_property
    def _places(self) -> set[tuple[int, str]]:
        return {(n + 1, d) for d in self.building.watched_directions for n in range(len(self.building.storeys))}

    def _then(self, total: _Sum, step: Event | Entry) -> _Sum:
        if isinstance(step, Event):
            effect = self._fitted(step.effect)
            return _Sum(total.condition.then(effect), frozenset() if effect.doubts else total.cleared)
        if step.kind == "tilt-survey":
            tilts = {one.direction: one for one in total.condition.foundation}
            surveyed = Tilt.model_validate({"direction": step.direction, "tilt": step.tilt})
            foundation = tuple((tilts | {surveyed.direction: surveyed}).values())
            return replace(total, condition=total.condition.model_copy(update={"foundation": foundation}))
        states = {(s.storey, str(s.direction)): s for s in total.condition.storeys}
        named = {(n, d) for n, d in self._places if n in (step.storeys or (n,)) and step.direction in (None, d)}
        for storey, direction in named:
            blank = StoreyCondition.model_validate({"storey": storey, "direction": direction})
            if step.kind != "damper-replacement" or (storey, direction) in states:
                states[storey, direction] = _amended(states.get((storey, direction), blank), step)
        cleared = total.cleared | named if step.kind in ("inspection", "repair") else total.cleared
        changes: dict[str, object] = {"doubts": (), "earlier_doubt": False} if cleared >= self._places else {}
        changes["storeys"] = tuple(states[place] for place in sorted(states, key=lambda place: place[::-1]))
        return _Sum(total.condition.model_copy(update=changes), cleared)

    def _fitted(self, effect: Condition) -> Condition:
        """The building file may have been corrected since."""
        kept = tuple(state for state in effect.storeys if state.storey <= len(self.building.storeys))
        if len(kept) == len(effect.storeys):
            return effect
        doubts = (*effect.doubts, finding("other_storeys", "unknown"))
        return Condition(storeys=kept, foundation=effect.foundation, doubts=doubts)


def _time_of(step: Event | Entry) -> float:
    if isinstance(step, Event):
        return step.time
    return -math.inf if step.kind == "earlier-damage" else step.when.timestamp()


def _amended(state: StoreyCondition, entry: Entry) -> StoreyCondition:
    """Only a repair takes fatigue away, only new dampers are unworn, and only a survey changes the lean."""
    if entry.kind == "damper-replacement":
        used = state.dampers and state.dampers.cumulative_ductility
        new = {"cumulative_ductility": used and 0.0, "at_inspection": 0.0}
        dampers = state.dampers and state.dampers.model_copy(update=new)
        return state.model_copy(update={"dampers": dampers, "are_devices_idle": state.are_devices_idle and not dampers})
    if entry.kind == "earlier-damage":
        used = entry.damage or 0.0
        return state.model_copy(update={"damage": state.damage.plus(Damage(estimate=used, range=(used, used)))})
    if entry.kind == "survey":
        surveyed = {"residual_mm": entry.residual_drift_mm, "residual_margin_mm": 0.0}
        centre, *edges = (line.model_copy(update=surveyed) for line in state.lines)
        return state.model_copy(update={"centre": centre, "edges": tuple(edges) or None})
    if entry.found in ("damaged", "unsafe"):
        return state.model_copy(update={"found": entry.found})
    centre, *edges = (_at_rest(line) for line in state.lines)
    seen = StoreyCondition(storey=state.storey, direction=state.direction, centre=centre, found="sound")
    damage, elastic = (
        part.times(0) if entry.kind == "repair" else part.model_copy(update={"design": part.design and 0.0})
        for part in (state.damage, state.elastic_damage)
    )
    kept: dict[str, object] = {"edges": tuple(edges) or None, "damage": damage, "elastic_damage": elastic}
    if state.dampers:
        kept["dampers"] = state.dampers.model_copy(update={"at_inspection": state.dampers.cumulative_ductility or 0.0})
    if state.travel:
        kept["travel"] = state.travel.model_copy(update={"peak_mm": None})
    # Columns that have shown themselves weak stay so until they are repaired.
    return seen.model_copy(
        update=kept | {"has_storey_mechanism": state.has_storey_mechanism and entry.kind != "repair"}
    )


def _at_rest(sway: Sway) -> Sway:
    return sway.model_copy(update={"lowest_mm": min(sway.residual_mm, 0), "highest_mm": max(sway.residual_mm, 0)})
