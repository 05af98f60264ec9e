"""From whatever a program hands over to records."""

from collections.abc import Iterable

from hingewatch.records.record import Record
from hingewatch.records.traces import Trace, from_trace


def as_records(given: Iterable[Record | Trace]) -> list[Record]:
    return [item if isinstance(item, Record) else from_trace(item) for item in given]
