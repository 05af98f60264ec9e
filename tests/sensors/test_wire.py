import io

import numpy as np
import obspy
import pytest

from hingewatch_edge.errors import EdgeError
from hingewatch_edge.topics import Address, parse_topic
from hingewatch_edge.wire import Block, pack, unpack

COUNTS = np.random.default_rng(0).integers(-(2**20), 2**20, 700)


@pytest.mark.parametrize("samples", [COUNTS, COUNTS * 2000, COUNTS / 7, (COUNTS / 7).astype(np.float32)])
def test_obspy_reads_a_payload_as_it_is(samples):
    payload = pack(Block("XX.F03..HNE", 1_767_225_600_123_456_000, 125.0, samples))
    (trace,) = obspy.read(io.BytesIO(payload))
    assert (trace.id, trace.stats.sampling_rate) == ("XX.F03..HNE", 125)
    assert trace.stats.starttime == obspy.UTCDateTime("2026-01-01T00:00:00.123456")
    assert np.array_equal(trace.data, samples)
    assert np.array_equal(np.concatenate([block.samples for block in unpack(payload)]), samples)


@pytest.mark.parametrize("spoil", [lambda p: p[:-9], lambda p: b"x" * 600, lambda p: p[:200] + b"\x55" * 9 + p[209:]])
def test_a_spoilt_payload_is_refused(spoil):
    with pytest.raises(EdgeError, match="miniSEED"):
        unpack(spoil(pack(Block("XX.F03..HNE", 10**18, 100.0, COUNTS))))


def test_names_cannot_change_a_topics_meaning():
    assert parse_topic(Address("hq", "F01").topic("drill")) == (("hq", "F01"), "drill")
    assert parse_topic("hingewatch/v1/hq/verdict") is None
    with pytest.raises(EdgeError, match="cannot be part of a topic"):
        Address("hq/#", "F01").topic("data")


@pytest.mark.parametrize(
    ("clock", "locked", "questionable"),
    [("synchronised", 1, 0), ("coasting", 1, 1), ("unsynchronised", 0, 1), ("unknown", 0, 0)],
)
def test_the_clocks_state_travels_in_miniseeds_own_flags(clock, locked, questionable):
    payload = pack(Block("XX.F03..HNE", 10**18, 100.0, COUNTS[:50], clock))
    assert (payload[37] >> 5 & 1, payload[38] >> 7, unpack(payload)[0].clock) == (locked, questionable, clock)
