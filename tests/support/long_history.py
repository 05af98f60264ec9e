"""A data folder with many small earthquakes in it, each with its alert, a time without data, and an entry."""

import json
from dataclasses import replace

from hingewatch import assess
from hingewatch.basics.times import utc_time
from hingewatch_services.server.ledger.entries import Entry, save_entry
from hingewatch_services.server.store.database import open_database
from hingewatch_services.server.store.events import Arrival, Draft, Event, Span, save_revision
from hingewatch_services.server.store.tables import alerts, entries, events, revisions, stretches
from support.simulated import START

_APART_S = 3600


def fill(folder, case, count):
    assessment = assess(case.building, case.records).model_copy(update={"histories": {}})
    arrival, first = Arrival(sensors=case.building.sensors, samples={}), int(START)
    event = Event(0, False, Span(first, first + 30, first, first + 45), 0, True, 1, "green", assessment.effect)
    entry = Entry(
        kind="inspection",
        found="sound",
        storeys=[1],
        who="E",
        why="W",
        when=utc_time(first),
        recorded=utc_time(first),
        account=None,
    )
    words = json.dumps({language: {"verdict": "green", "title": "T", "body": "B"} for language in ("en", "ja")})
    name, starts = case.building.id, [first + number * _APART_S for number in range(count)]
    engine = open_database(folder)
    with engine.begin() as connection:
        save_revision(connection, Draft(replace(event, arrival=arrival), assessment, case.building), [])
        save_entry(connection, name, entry)
        event_row, revision_row, entry_row = (
            dict(connection.execute(table.select()).mappings().one()) for table in (events, revisions, entries)
        )
        for number, start in enumerate(starts[1:], 2):
            span = {"shaking_start": start, "shaking_end": start + 30, "window_start": start, "window_end": start + 45}
            connection.execute(events.insert(), event_row | span | {"id": number, "after_entry": number - 1})
        later = range(2, count + 1)
        connection.execute(revisions.insert(), [revision_row | {"id": number, "event": number} for number in later])
        connection.execute(entries.insert(), [entry_row | {"id": number} for number in later])
        told = {"building": name, "level": "green", "drill": False, "words": words}
        connection.execute(alerts.insert(), [told | {"created": start} for start in starts])
        connection.execute(stretches.insert(), [{"building": name, "start": at, "end": at + 99} for at in starts])
    engine.dispose()


def lists_and_pages(building_id):
    api = ["", "/events", "/events/7", "/events/7/revisions", "/ledger", "/alerts", "/unwatched"]
    pages = ["", "/history", "/history?page=2", "/events/7"]
    return [f"/api/v1/buildings/{building_id}{path}" for path in api] + [f"/buildings/{building_id}{p}" for p in pages]
