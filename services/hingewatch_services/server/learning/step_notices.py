"""Which lasting steps are worth a note, and the maintenance notice that tells of them. None changes a verdict."""

import math
from collections.abc import Iterator, Sequence
from zoneinfo import ZoneInfo

from hingewatch import Building
from hingewatch.ambient.over_time.lasting_steps import Step, lasting_steps
from hingewatch.basics.catalogue import Language, Names, say
from hingewatch_services.server.alerts.notice import Notice, in_each_language, one_line
from hingewatch_services.server.events.site import Site
from hingewatch_services.server.ledger.history import History
from hingewatch_services.server.ledger.workings import own_verdict
from hingewatch_services.server.store.readings import unpacked
from hingewatch_services.server.store.stretches import overlap

_PLACED_WITHIN_S = 6 * 3600
"""How far a step may lie outside the two readings that it is put between."""
_RECORDED_WITHIN_S = 7 * 86400
"""An engineer's entry is dated only roughly."""
_SEEN_SHARE = 0.5
"""Of a step. A second opinion that saw less than this has not judged it."""
_MOST_TOLD = 8


def steps_among(packed: list[bytes]) -> list[Step]:
    """This runs on a worker."""
    return lasting_steps(unpacked(packed))


def is_explained(step: Step, site: Site) -> bool:
    """By work that was recorded, or by an earthquake or a blackout across which the change has been judged already."""
    history, after, by = site.history, step.after.timestamp(), step.by.timestamp()
    if any(start <= by and after <= end for start, end in _times_of_work(step, history)):
        return True
    near = round(after - _PLACED_WITHIN_S), round(by + _PLACED_WITHIN_S)
    events = [e for e in history.real_events if overlap((e.span.shaking_start, e.span.shaking_end), near)]
    told = [check for check in history.gap_checks_meeting(near) if check.effect.doubts]
    if step.kind == "tilt":
        effects = [one.effect for one in events] + [one.effect for one in told]
        # The ledger's tilt is positive where a sensor's level falls.
        seen = -math.degrees(sum(t.tilt for one in effects for t in one.foundation if t.direction == step.direction))
    elif step.kind == "period":
        if any(own_verdict(site.building, event.effect) in ("yellow", "red") for event in events):
            return True
        comparisons = {e.opinion.said.comparison for e in events if e.opinion} | {one.comparison for one in told}
        seen = sum(p.change or 0 for one in comparisons for p in one.periods if p.direction == step.direction)
    else:
        return False
    return seen / step.change >= _SEEN_SHARE


def _times_of_work(step: Step, history: History) -> Iterator[tuple[float, float]]:
    entries = history.standing_entries.values()
    if step.kind == "level":
        dated = [entry.when for entry in entries if step.channel in entry.replaced_channels]
    else:
        dated = [entry.when for entry in entries if entry.kind in ("repair", "damper-replacement")]
    yield from ((when.timestamp() - _RECORDED_WITHIN_S, when.timestamp() + _RECORDED_WITHIN_S) for when in dated)
    if step.kind == "period":  # no sensor's scale changes it
        return
    for change in history.scale_record.changes:
        if step.channel in (None, change.channel):
            yield change.since.timestamp() - _PLACED_WITHIN_S, change.since.timestamp() + _PLACED_WITHIN_S


def words_for(step: Step, time_zone: str, names: Names, language: Language) -> str:
    """What was found, and what to do."""
    kind: str = step.kind
    if kind == "period":
        kind = "longer" if step.change > 0 else "shorter"
    day = f"{step.by.astimezone(ZoneInfo(time_zone)):%Y-%m-%d}"
    values = step.model_dump(include={"direction", "channel", "floor"})
    return say(f"trend.step_{kind}", language, names, day=day, size=abs(step.change), **values)


def notice_of(building: Building, steps: Sequence[Step], url: str) -> Notice:
    name, link = one_line(building.name), f"{url}/buildings/{building.id}/trend"

    def words(language: Language) -> tuple[str, list[str]]:
        found = [words_for(step, building.time_zone, building.names, language) for step in steps[-_MOST_TOLD:]]
        lines = [say("trend.notice", language, name=name), *map(one_line, found), link]
        return say("maintenance.maintenance_title", language, name=name), lines

    return Notice(building.id, "maintenance", in_each_language("maintenance", words), name, link, building.time_zone)
