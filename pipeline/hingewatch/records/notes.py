"""What the readers had to assume or leave out, as warnings."""

from collections.abc import Iterable
from dataclasses import replace

from hingewatch.basics.findings import Finding, finding
from hingewatch.basics.keywords import in_callers_words
from hingewatch.records.record import Record

_MOST_NAMED = 3


def reading_notes(records: Iterable[Record]) -> list[Finding]:
    """Each distinct note once, with the files that it is true of."""
    sources: dict[str, dict[str, None]] = {}
    for record in records:
        for note in record.notes:
            sources.setdefault(note, {})[record.file or record.id] = None
    return [finding("reading_note", file=_some(list(files)), note=note) for note, files in sources.items()]


def noted_for_caller(record: Record) -> Record:
    """With a program's keywords in place of the flags that its notes name."""
    notes = tuple(map(in_callers_words, record.notes))
    return record if notes == record.notes else replace(record, notes=notes)


def _some(files: list[str]) -> str:
    more = len(files) - _MOST_NAMED
    return ", ".join(files[:_MOST_NAMED]) + (f" (+{more})" if more > 0 else "")
