"""What has been found and decided since an earthquake, for its report."""

from itertools import dropwhile, islice

import sqlalchemy as sql

from hingewatch.basics.catalogue import Language, runs
from hingewatch.basics.catalogue.words import Words
from hingewatch_services.reports.aftermath import NOTHING_YET, Aftermath, Decision, Log, Noted
from hingewatch_services.reports.formatting import local_time, millimetres, slope
from hingewatch_services.reports.wording import page_words
from hingewatch_services.server.ledger.entries import Entry
from hingewatch_services.server.ledger.history import History
from hingewatch_services.server.ledger.status import BuildingStatus
from hingewatch_services.server.ledger.telling import decision_lines
from hingewatch_services.server.ledger.walks.answers import Mark
from hingewatch_services.server.ledger.walks.so_far import inspection_so_far
from hingewatch_services.server.ledger.walks.walk import Check, Walk
from hingewatch_services.server.store.events import Event
from hingewatch_services.server.store.walks import load_photo

_MOST_ENTRIES, _MOST_PHOTOS, _PHOTOS_AN_ITEM = 40, 40, 4
"""So that the report stays small enough to go by mail."""


def aftermath_of(
    connection: sql.Connection, history: History, status: BuildingStatus, event: Event, language: Language
) -> Aftermath:
    """A drill has none, and nor has an event that was no earthquake."""
    steps = list(dropwhile(lambda step: not (isinstance(step, Event) and step.id == event.id), history.steps))
    if not steps:
        return NOTHING_YET
    t = page_words(language, history.building)
    entries = []
    for step in steps[1:]:
        if isinstance(step, Entry):
            entries.append(step)
        elif isinstance(step, Event) and history.workings.own_verdict(step) != "green":
            break  # what comes after it is about that earthquake
    decided = [history.standing_entries[status.occupancy.entry]] if status.occupancy else []
    walk = inspection_so_far(connection, history, status, language, event.id).walk
    logs = [_entry_log([*entries, *decided], history.building.time_zone, t)]
    if walk and (walk_log := _walk_log(connection, history, walk, t)):
        logs.append(walk_log)
    return Aftermath(
        decision=_decision(history, status, t),
        logs=tuple(log for log in logs if log.items),
        is_inspected=any(entry.kind == "inspection" for entry in entries),
        later_earthquakes=sum(isinstance(step, Event) for step in steps[1:]),
        verdict_now=status.verdict,
    )


def _decision(history: History, status: BuildingStatus, t: Words) -> Decision | None:
    """As it stands today, since people act on what they read."""
    lines = decision_lines(status.occupancy, status.occupancy_lapse, history.building, t.language)
    if status.decision and not status.occupancy_lapse:  # the first line only names it
        return Decision(t(f"occupancy.{status.decision}"), tuple(lines[1:]), status.decision)
    return Decision(t("report.lapsed"), tuple(lines)) if lines else None


def _entry_log(entries: list[Entry], zone: str, t: Words) -> Log:
    left_out = len(entries) - _MOST_ENTRIES
    notes = (t("report.earlier_entries", count=left_out),) if left_out > 0 else ()
    return Log(t("report.entries"), notes, tuple(_entry(entry, zone, t) for entry in entries[-_MOST_ENTRIES:]))


def _entry(entry: Entry, zone: str, t: Words) -> Noted:
    lines: tuple[str, ...] = entry.why, f"{entry.who} · {local_time(zone, entry.when)}"
    if entry.decision:
        if entry.conditions:
            lines = t("occupancy.conditions_are", conditions=entry.conditions), *lines
        return Noted(t("occupancy.kind"), t(f"occupancy.{entry.decision}"), lines, is_adverse=entry.decision != "open")
    place = t("these_storeys", storeys=runs(entry.storeys)) if entry.storeys else t("all_storeys")
    if entry.direction:
        place = t("occupancy.in_direction", place=place, direction=entry.direction)
    title = t("report.place", place=t(f"kind_{entry.kind}"), hint=place)
    return Noted(title, _found(entry, t), lines, is_adverse=entry.found in ("damaged", "unsafe"))


def _found(entry: Entry, t: Words) -> str:
    if entry.found:
        return t(f"found_{entry.found}")
    if entry.residual_drift_mm is not None:
        return millimetres(entry.residual_drift_mm)
    return "" if entry.tilt is None else slope(entry.tilt)


def _walk_log(connection: sql.Connection, history: History, walk: Walk, t: Words) -> Log | None:
    """None until somebody has begun it. What is unanswered is listed too, so that it does not pass for checked."""
    if not any(map(_is_begun, walk.items)):
        return None
    building = history.building
    problems_first = sorted(walk.items, key=lambda check: not check.problems)
    names = islice((photo.name for check in problems_first for photo in check.photos[:_PHOTOS_AN_ITEM]), _MOST_PHOTOS)
    photos = {name: jpeg for name in names if (jpeg := load_photo(connection, building.id, name, small=True))}
    left_out = sum(len(check.photos) for check in walk.items) - len(photos)
    time = local_time(building.time_zone, walk.shaking_start)
    key = "report.walk_so_far" if walk.is_current else "report.walk_earlier"
    notes = [t(key, time=time, done=walk.done, total=len(walk.items))]
    if left_out:
        notes.append(t("report.more_photos", count=left_out))
    items = [_check(check, photos, building.time_zone, t) for check in problems_first if _is_begun(check)]
    if rest := [check.title for check in walk.items if not _is_begun(check)]:
        items.append(Noted(t("report.unanswered"), "", (t("looks.between").join(rest),)))
    return Log(t("report.walk"), tuple(notes), tuple(items))


def _is_begun(check: Check) -> bool:
    return bool(check.marks or check.photos or check.problems)


def _check(check: Check, photos: dict[str, bytes], zone: str, t: Words) -> Noted:
    def line(mark: Mark) -> str:
        result = t(f"walk.result_{mark.result}") if mark.result and len(check.marks) > 1 else ""
        return " · ".join(part for part in (result, mark.note, mark.who, local_time(zone, mark.when)) if part)

    result = "problem" if check.problems else check.result
    earlier = [t("report.place", place=t("walk.earlier_problem"), hint=line(mark)) for mark in check.earlier_problems]
    return Noted(
        check.title,
        t(f"walk.result_{result}") if result else t("report.unanswered"),
        (*earlier, *map(line, check.marks)),
        is_adverse=result == "problem",
        photos=tuple(photos[photo.name] for photo in check.photos if photo.name in photos),
    )
