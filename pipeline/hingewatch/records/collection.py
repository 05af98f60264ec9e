"""What `read` gives: the records, and what was passed over."""

from collections.abc import Iterable
from typing import NamedTuple

from hingewatch.basics.arguments import checked_names
from hingewatch.basics.times import utc_time
from hingewatch.records.record import Record, unit_or_quantity

_MOST_SHOWN = 6


class PassedOver(NamedTuple):
    file: str
    why: str


@checked_names
class Records(list[Record]):
    """A list of records that prints in a few lines."""

    def __init__(self, records: Iterable[Record] = (), passed_over: Iterable[PassedOver] = ()) -> None:
        super().__init__(records)
        self.passed_over = list(passed_over)
        """Each file of a folder or an archive that gave no record, with why."""

    def __repr__(self) -> str:
        channels = by_channel(self)
        files = {record.file for record in self}
        lines = [f"{counted(len(channels), 'channel')} from {counted(len(files), 'file')}"]
        lines += [f"  {_summary(runs)}" for runs in channels[:_MOST_SHOWN]]
        if len(channels) > _MOST_SHOWN:
            lines.append(f"  and {len(channels) - _MOST_SHOWN} more")
        if notes := list(dict.fromkeys(note for record in self for note in record.notes)):
            more = f" ({len(notes) - 1} more in each record's .notes)" if len(notes) > 1 else ""
            lines.append(f"Note: {notes[0]}{more}")
        if self.passed_over:
            lines.append(f"{counted(len(self.passed_over), 'file')} passed over: see .passed_over")
        return "\n".join(lines)


def by_channel(records: Iterable[Record]) -> list[list[Record]]:
    """The runs of each channel of each file."""
    channels: dict[tuple[str, str], list[Record]] = {}
    for record in records:
        channels.setdefault((record.file, record.id), []).append(record)
    return list(channels.values())


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _summary(runs: list[Record]) -> str:
    first = runs[0]
    parts = [
        f"{counted(sum(len(run.samples) for run in runs), 'sample')} at {first.rate_hz:.6g} Hz",
        unit_or_quantity(first),
        f"from {utc_time(first.start):%Y-%m-%d %H:%M:%S} UTC" if first.is_dated else "undated",
    ]
    if len(runs) > 1:
        parts.append(counted(len(runs) - 1, "gap"))
    return f"{first.id}: {', '.join(parts)}"
