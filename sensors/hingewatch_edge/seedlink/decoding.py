"""From a recorder's miniSEED, of either version and in any encoding, to blocks."""

import numpy as np
from pymseed import MS3Record, PymseedError, get_error_messages, sourceid2nslc

from hingewatch_edge.errors import EdgeError
from hingewatch_edge.seedlink.clock import clock_of
from hingewatch_edge.wire import Block


def block_of(payload: bytes, least_timing_quality: int) -> Block | None:
    """None for a record without evenly spaced samples, such as a log's."""
    try:
        record = MS3Record.parse(payload, unpack_data=True)
        if spoilt := [message for message in get_error_messages() if "integrity" in message]:
            raise ValueError(spoilt[0])
        if record.sampletype == "t" or not record.numsamples or record.samprate <= 0:
            return None
        channel = ".".join(sourceid2nslc(record.sourceid))
        clock = clock_of(record, least_timing_quality)
        if record.flags_dict().get("calibration_signals_present"):
            raise EdgeError(f"{channel} holds a calibration signal, which would pass for an earthquake")
        return Block(channel, record.starttime, record.samprate, np.array(record.datasamples), clock)
    except (PymseedError, ValueError, OverflowError) as error:
        raise EdgeError(f"not sound miniSEED: {error}") from error
