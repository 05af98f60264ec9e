"""From what an engineer sends to the entry that is kept."""

import time
from datetime import datetime

from hingewatch import HingewatchError
from hingewatch.basics.findings import Verdict
from hingewatch.basics.times import utc_time
from hingewatch_services.server.ledger.entries import ABOUT_SCALES, Entry, NewEntry, ScaleChange
from hingewatch_services.server.ledger.history import History
from hingewatch_services.server.ledger.occupancy import known_at
from hingewatch_services.server.store.events import LONGEST_EVENT_S


def entry_of(new: NewEntry, history: History, account: str | None, *, is_under_way: bool) -> Entry:
    now = utc_time(time.time())
    event = history.stored_events.get(new.event or 0)
    may_be_dismissed = [event.id] if event and not event.drill else []
    new.check(history.building, may_be_dismissed, history.standing_entries)
    dismissed = (event.span.shaking_start, event.span.shaking_end, event.verdict) if event else None
    scales = _changes_meant(new, history) if new.kind in ABOUT_SCALES else None
    # A sensor was replaced no later than the file told of it.
    by_default = max(change.since for change in scales) if scales and new.kind == "sensor-replacement" else now
    # A clock that is ahead must not let the entry clear an earthquake that is still to come.
    when = min(new.moment(history.building) or by_default, now)
    vouches = new.kind in ("inspection", "repair") or new.decision in ("open", "restricted")
    if is_under_way and vouches and (now - when).total_seconds() < LONGEST_EVENT_S:
        raise HingewatchError("an earthquake is under way; record this when it has its final verdict")
    entry = Entry(
        **dict(new) | {"when": when},
        recorded=now,
        account=account,
        dismissed=_gap_meant(new.gap, history) if new.gap else dismissed,
        scales=scales,
        is_dated=new.when is not None,
        storey_count=len(history.building.storeys),
    )
    return entry.model_copy(update={"known": known_at(history, entry)}) if entry.decision else entry


def _changes_meant(new: NewEntry, history: History) -> tuple[ScaleChange, ...]:
    """The changes of scale that the entry explains."""
    unexplained = history.scale_record.unexplained
    advice = "change the building file first"
    if new.kind == "sensor-replacement" and new.channels:  # the new one may have the old one's scale
        known = {sensor.channel for sensor in history.building.sensors} | unexplained.keys()
        if wrong := [channel for channel in new.channels if channel not in known]:
            raise HingewatchError(f"channels: the building file has no {wrong[0]}")
        return tuple(unexplained[channel] for channel in dict.fromkeys(new.channels) if channel in unexplained)
    if wrong := [channel for channel in new.channels or () if channel not in unexplained]:
        raise HingewatchError(f"channels: {wrong[0]} has no change of scale that awaits an entry; {advice}")
    if not unexplained:
        raise HingewatchError(f"kind: no sensor has a change of scale that awaits an entry; {advice}")
    return tuple(unexplained[channel] for channel in dict.fromkeys(new.channels or unexplained))


def _gap_meant(start: datetime, history: History) -> tuple[int, int, Verdict]:
    for check in history.changes_unseen:
        if check.start <= start.timestamp() < check.end:
            return check.start, check.end, "unknown"
    raise HingewatchError("gap: no change was found across a time without data that starts then")
