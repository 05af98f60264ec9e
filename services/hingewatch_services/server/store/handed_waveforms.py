"""Earthquakes' waveforms on their way, through the database, from a server that stood in to the building's own."""

from collections.abc import Iterable

import sqlalchemy as sql

from hingewatch_services.server.store.events import Span
from hingewatch_services.server.store.slot import SLOT_S, sound_records
from hingewatch_services.server.store.tables import handed_waveforms
from hingewatch_services.server.store.waveforms import Archive, slots_over

_AROUND_S = 900
"""The quiet on either side, which a second opinion compares."""


def hand_over(connection: sql.Connection, building_id: str, archive: Archive, spans: Iterable[Span]) -> None:
    wanted = {start for span in spans for start in slots_over(span.start - _AROUND_S, span.end + _AROUND_S)}
    for start in sorted(wanted.intersection(archive.starts())):
        place = {"building": building_id, "start": start}
        waiting = connection.scalar(handed_waveforms.delete().filter_by(**place).returning(handed_waveforms.c.content))
        content = (waiting or b"") + b"".join(archive.cut(start, start + SLOT_S).contents)
        connection.execute(handed_waveforms.insert().values(content=content, **place))


def take_in(connection: sql.Connection, building_id: str, archive: Archive) -> None:
    """Raises OSError if they cannot be stored."""
    for start in connection.scalars(sql.select(handed_waveforms.c.start).filter_by(building=building_id)).all():
        taken = handed_waveforms.delete().filter_by(building=building_id, start=start)
        for block, _ in sound_records(connection.scalar(taken.returning(handed_waveforms.c.content)) or b""):
            archive.add(block)
        archive.commit()


def awaiting(connection: sql.Connection) -> set[str]:
    """The buildings that have some."""
    return set(connection.scalars(sql.select(handed_waveforms.c.building).distinct()))
