"""Giving records their units: by what their files say a count is worth, or by the reader's word."""

from collections.abc import Sequence
from dataclasses import replace

from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.units import M_S2_PER_UNIT, spell_unit
from hingewatch.records.counts import Meaning, meanings
from hingewatch.records.record import Record

_UNUSED = "so the sensitivity in StationXML or `stats.calib` is not applied again"
NOT_COUNTS = f"The samples are too small and too fine to be counts, {_UNUSED}. The record does not show their unit."
ASSUMED_COUNTS = (
    "The samples are not whole numbers, and are taken as counts that were filtered or resampled."
    " If they were calibrated already, the motion is far too small."
)
BY_OBSPY = "calibrated by ObsPy"
"""The `layout` of a trace that is taken to be in m/s² only because of its history."""


def with_note(record: Record, note: str) -> Record:
    return record if note in record.notes else replace(record, notes=(*record.notes, note))


def calibrated(records: Sequence[Record]) -> list[Record]:
    """With each `m_s2_a_count` applied once: samples that are no longer counts are left as they are."""
    channels: dict[tuple[str, str, float], list[Record]] = {}
    for record in records:
        if record.m_s2_a_count and not record.unit:
            channels.setdefault((record.file, record.id, record.m_s2_a_count), []).append(record)
    found = meanings([(runs, worth) for (_, _, worth), runs in channels.items()])
    done: dict[Record, Record] = {}
    for ((_, _, worth), runs), meaning in zip(channels.items(), found, strict=True):
        done |= {run: _as_meant(run, worth, meaning) for run in runs}
    return [done.get(record, record) for record in records]


def _as_meant(record: Record, worth: float, meaning: Meaning) -> Record:
    if meaning.are_counts:
        in_m_s2 = replace(record, samples=record.samples.astype(float) * worth, unit="m/s2")
        return with_note(in_m_s2, ASSUMED_COUNTS) if meaning.is_assumed else in_m_s2
    if meaning.unit:
        note = f"The samples' steps show that they are in {meaning.unit} already, {_UNUSED}."
        return with_note(replace(record, unit=meaning.unit), note)
    return with_note(replace(record, m_s2_a_count=None), NOT_COUNTS)


def as_converted(record: Record, unit: str) -> Record:
    """A trace's history does not show its user's arithmetic. A smaller unit, if wrong, would hide damage."""
    if M_S2_PER_UNIT[spell_unit(unit)] < 1:
        raise HingewatchError(
            f"{record.id}: ObsPy has calibrated it to m/s2, but its unit is given as {unit}. Correct that; or, if you"
            f" have converted it to {unit} since, clear its `stats.processing`"
        )
    note = f"ObsPy has calibrated it to m/s2. It is taken to have been converted to {unit} since, as its unit says."
    return with_note(replace(record, unit=unit, layout=""), note)


def in_unit(record: Record, unit: str | None) -> Record:
    """With that unit if it states none. One that it states stays."""
    if not unit or record.quantity != "acceleration":
        return record
    if not record.unit:
        return replace(record, unit=unit)
    if M_S2_PER_UNIT[record.unit] == M_S2_PER_UNIT[spell_unit(unit)]:
        return record
    if record.layout == BY_OBSPY:
        return as_converted(record, unit)
    return with_note(record, f"The record is in {record.unit} by its own account, so --unit {unit} is not applied.")
