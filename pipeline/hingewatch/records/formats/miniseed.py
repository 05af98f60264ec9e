"""miniSEED 2 and 3, through libmseed."""

import re
from dataclasses import replace

from pymseed import MS3Record, MS3TraceList, PymseedError, get_error_messages, sourceid2nslc

from hingewatch.basics.errors import HingewatchError
from hingewatch.records.record import Record

_TIME_QUESTIONABLE = 0x02


def is_miniseed(content: bytes) -> bool:
    """Full SEED volumes, which begin with other records, are left to ObsPy."""
    return bool(re.match(rb"[\d \0]{6}[DRQM][ \0].{12}(\x07|\x08|.\x07|.\x08)|MS\x03", content, re.S))


def read_miniseed(content: bytes, file: str) -> list[Record]:
    """One record for each unbroken run. The samples stay in counts, as the format states no unit."""
    try:
        # A trace list passes over a torn last record in silence, and joins records whatever their flags.
        by_clock: dict[bool, list[bytes]] = {}
        for record in MS3Record.from_buffer(content):
            by_clock.setdefault(not record.flags & _TIME_QUESTIONABLE, []).append(record.record)
        runs = [run for good, records in by_clock.items() for run in _runs(b"".join(records), file, good)]
    except (PymseedError, ValueError) as error:
        raise HingewatchError(f"{file}: not readable as miniSEED: {error}") from error
    numbers = {name: number for number, name in enumerate(sorted({run.id for run in runs}), 1)}
    return [replace(run, number=numbers[run.id]) for run in sorted(runs, key=lambda run: (run.id, run.start))]


def _runs(content: bytes, file: str, synchronised: bool) -> list[Record]:
    with MS3TraceList.from_buffer(content, unpack_data=True) as traces:
        if corrupt := [message for message in get_error_messages() if "integrity" in message]:  # it only logs these
            raise ValueError(corrupt[0])
        records = []
        for trace in traces:
            name = ".".join(sourceid2nslc(trace.sourceid))
            for run in trace:
                if run.samprate > 0 and run.numsamples and run.sampletype != "t":  # "t" is a log's text
                    start, samples = run.starttime / 1e9, run.np_datasamples.copy()
                    records.append(Record(name, start, run.samprate, samples, file=file, synchronised=synchronised))
        return records
