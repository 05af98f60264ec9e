"""A recorder as the agent's source, against the tests' own SeedLink server."""

import json
import time
from pathlib import Path

import numpy as np
import obspy
import pytest
from obspy.clients.seedlink.basic_client import Client
from obspy.io.mseed.util import get_record_information
from pymseed import DataEncoding, MS3Record, nslc2sourceid

from hingewatch_edge.check.recorder import check_recorder
from hingewatch_edge.config import load_config
from hingewatch_edge.errors import EdgeError
from hingewatch_edge.receipts import Receipt
from hingewatch_edge.seedlink.decoding import block_of
from hingewatch_edge.seedlink.recorder_feed import RecorderFeed
from hingewatch_edge.spool import Spool
from hingewatch_edge.uplink import Uplink
from hingewatch_edge.wire import digest, pack, unpack
from support.processes import eventually, free_port
from support.seedlink import CHANNELS, M_S2_A_COUNT, Ring, Stored, quiet, recorded, samples_in, samples_of
from support.simulated import START


def agent_file(folder, port, channels=CHANNELS, silence_s=2, more=""):
    node = channels[0].split(".")[1]
    (path := folder / f"{node}.toml").write_text(
        f'building = "test-frame"\nnode = "{node}"\nbroker = "mqtt://127.0.0.1"\nspool = "spool-{node}"\n[source]\n'
        f'kind = "seedlink"\nserver = "127.0.0.1:{port}"\nchannels = {json.dumps(channels)}\n'
        f"silence_s = {silence_s}\n{more}"
    )
    return path


class Node:
    """The feed, the uplink and the spool, with no broker. Leaving is a crash: nothing is written on the way out."""

    def __init__(self, path, scales=None):
        config, self.parcels = load_config(path), []
        self.spool = Spool(config.spool, config.spool_bytes)
        self.uplink = Uplink(self.spool, lambda _: None, 40)
        self.feed = RecorderFeed(config, config.recorder, lambda: scales, self.uplink.secure)
        self._skipped_s = 0.0

    def __enter__(self):
        self.feed.__enter__()
        return self

    def __exit__(self, *_):
        self.feed.__exit__()
        self.spool.close()

    def turn(self, after_s=1.0):
        self._skipped_s += after_s
        now = time.monotonic() + self._skipped_s
        for parcel in self.feed.take(now):
            self.parcels.append(parcel)
            self.uplink.post(parcel.payload, parcel.shaking, now, False)
        self.feed.note_posted(now)

    def until_it_has(self, samples):
        def has():
            self.turn()
            return samples <= samples_in(parcel.payload for parcel in self.parcels)

        eventually(has, "the samples")

    @property
    def health(self):
        return self.feed.health(time.monotonic(), 0)


@pytest.fixture(autouse=True)
def _prompt_retries(monkeypatch):
    monkeypatch.setattr("hingewatch_edge.seedlink.link._RETRY_S", 0.05)


def test_obspys_client_reads_the_tests_server():
    counts, start = quiet(60), obspy.UTCDateTime(START)
    with Ring() as ring:
        ring.add(recorded(counts))
        client = Client("127.0.0.1", ring.port, timeout=60)
        (trace,) = client.get_waveforms("CE", "24386", "02", "HNE", start + 20, start + 30)
    assert (trace.stats.starttime, trace.data.tolist()) == (start + 20, counts[trace.id][2000:3001].tolist())


@pytest.mark.parametrize(
    ("mishap", "server"),
    [
        ("falls silent", {"like": "seiscomp", "knows_times": False}),
        ("wraps round", {"like": "seiscomp", "knows_times": False}),
        ("restarts", {"version": 4}),
        ("restarts", {"like": "seiscomp", "knows_times": False}),
        ("gives our number to a later record", {}),
        ("restarts, and the link breaks twice more", {}),
        ("moves on to just our place", {}),
        ("moves on", {}),
        ("moves on", {"version": 4}),
        ("moves on", {"like": "seiscomp", "knows_times": False}),
    ],
    ids=str,
)
def test_after_a_break_all_that_the_ring_holds_comes_and_the_rest_is_counted(tmp_path, caplog, mishap, server):
    records = recorded(quiet(120))
    before, meanwhile, after = records[:20], records[20:60], records[60:]
    first_number, gone = 2**24 - len(before) if mishap == "wraps round" else 5000, []
    with Ring(first_number=first_number, **server) as ring, Node(agent_file(tmp_path, ring.port, silence_s=3)) as node:
        eventually(lambda: ring.listeners, "a client")
        ring.add(before)
        node.until_it_has(samples_of(before))
        ring.cut(silently=mishap == "falls silent")
        ring.add(meanwhile)
        if mishap.startswith("restarts"):
            ring.first_number, ring.hang_ups_at_times = 1, 2 * ("twice" in mishap)
        elif mishap == "moves on to just our place":
            ring.forget(len(before))
        elif mishap == "gives our number to a later record":
            ring.first_number -= 25
        elif mishap == "moves on":
            ring.forget(len(before) + len(gone := meanwhile[:15]))
        ring.mend()
        eventually(lambda: ring.listeners, "the client again")
        ring.add(after)
        node.until_it_has(samples_of(records) - samples_of(gone))
        node.turn(after_s=10)
        lost = [sum(channel == name for channel, _, _ in samples_of(gone)) for name in CHANNELS]
        assert (node.health["lost_samples"], "are lost" in caplog.text) == (max(lost), bool(gone))


def test_a_channel_that_was_added_in_a_long_break_hides_no_gap_of_the_others(tmp_path):
    (old, new), samples = CHANNELS[:2], quiet(700)[CHANNELS[0]]
    records = recorded({old: samples})
    with Ring() as ring:
        with Node(agent_file(tmp_path, ring.port, [old], silence_s=60)) as node:
            eventually(lambda: ring.listeners, "a client")
            ring.add(records[:1])
            node.until_it_has(samples_of(records[:1]))
        ring.cut()
        ring.add(records[1:-1])
        ring.first_number = 5000
        ring.mend()
        with Node(agent_file(tmp_path, ring.port, [old, new], silence_s=60)) as node:
            eventually(lambda: ring.listeners, "the client again")
            ring.add([*recorded({new: samples[:100]}, start=START + 695), records[-1]])
            node.until_it_has(samples_of(records[1:]))


def version_3(channel, samples, rate_hz=200.0, flags=0, quality=None, start=START):
    encoding, kind = {"i": (DataEncoding.INT32, "i"), "f": (DataEncoding.FLOAT32, "f")}[samples.dtype.kind]
    record = MS3Record(reclen=4096, encoding=encoding)
    record.sourceid, record.starttime = nslc2sourceid(*channel.split(".")), int(start) * 10**9 + 1_234_000
    record.samprate, record.flags = rate_hz, flags
    if quality is not None:
        record.set_extra_header("/FDSN/Time/Quality", quality)
    return Stored(channel, start + 1, b"".join(record.generate(samples, kind)))


def test_samples_pass_unchanged_with_their_clock_and_nothing_else_passes(tmp_path, caplog):
    rng, name = np.random.default_rng(0), "CE.24386.{:02d}.HNE".format
    counts, floats = rng.integers(-(2**23), 2**23, 200, np.int32), rng.normal(size=200).astype(np.float32)
    extremes = np.array([-(2**31), 2**31 - 1] * 100, np.int32)
    wanted = {
        name(3): (extremes, {"flags": 0x02}, "unsynchronised"),
        name(1): (counts, {"flags": 0x04, "quality": 100}, "synchronised"),
        name(2): (floats, {"rate_hz": 250.0}, "unknown"),
        name(9): (counts, {"quality": 50}, "synchronised"),
        name(10): (counts, {"quality": 0}, "unknown"),
        name(4): (counts, {"flags": 0x04, "quality": 30, "rate_hz": 31.25}, "coasting"),
    }
    (sound,) = recorded({name(5): counts[:90]})
    text = recorded({name(6): np.frombuffer(b"GPS is locked", "S1")}, encoding="ASCII")
    unwanted = [
        *text,
        sound._replace(payload=sound.payload[:100] + b"\x55" * 8 + sound.payload[108:]),
        Stored(name(5), START, b"no miniSEED at all" * 9),
        version_3(name(7), counts, flags=0x01),
        version_3(name(8), counts, rate_hz=0.1),
        version_3(name(99), counts),
    ]
    with Ring(4) as ring:
        path = agent_file(
            tmp_path, ring.port, [*map(name, range(1, 11))], silence_s=60, more="least_timing_quality = 50"
        )
        with Node(path) as node:
            eventually(lambda: ring.listeners, "a client")
            ring.add([*unwanted, *(version_3(channel, own, **how) for channel, (own, how, _) in wanted.items())])
            node.until_it_has({(name(4), int(START) * 10**9 + 1_234_000, int(counts[0]))})
            assert node.health["clock"] == "unsynchronised"
    blocks = [block for parcel in node.parcels for block in unpack(parcel.payload)]
    assert {block.channel for block in blocks} == wanted.keys()
    for channel, (samples, how, clock) in wanted.items():
        own = [block for block in blocks if block.channel == channel]
        assert np.concatenate([block.samples for block in own]).tolist() == samples.tolist()
        assert {(block.rate_hz, block.clock) for block in own} == {(how.get("rate_hz", 200), clock)}
    assert all(words in caplog.text for words in ("not sound miniSEED", "no channel at 0.1 Hz"))


def test_a_recorder_that_no_longer_shows_its_lock_is_doubted_even_after_a_restart(tmp_path):
    def clock_after(hours, **how):
        ring.add([record := version_3(CHANNELS[0], np.arange(200, dtype=np.int32), start=START + 3600 * hours, **how)])
        node.until_it_has(samples_in([pack(block_of(record.payload, 60))]))
        node.turn(after_s=10)
        clock = unpack(node.parcels[-1].payload)[-1].clock
        assert node.health["clock"] == clock.replace("coasting", "unsynchronised")
        return clock

    with Ring(4) as ring:
        with Node(path := agent_file(tmp_path, ring.port, CHANNELS[:1], silence_s=60)) as node:
            eventually(lambda: ring.listeners, "a client")
            assert [clock_after(0), clock_after(9, flags=0x04), clock_after(10)] == [
                "unknown",
                "synchronised",
                "unknown",
            ]
        with Node(path) as node:
            clocks = [clock_after(11), clock_after(12, quality=60), clock_after(13, quality=59)]
            assert clocks == ["coasting", "synchronised", "coasting"]
            assert [clock_after(24 * 40), clock_after(-24 * 365 * 20)] == ["unsynchronised", "unsynchronised"]


@pytest.mark.parametrize(
    ("server", "words"),
    [
        (None, "no SeedLink server answers at 127.0.0.1:{}: Connection refused"),
        ("ringserver", "the recorder at 127.0.0.1:{} gives no data of the station CE.TYPO"),
        ("seiscomp", "gives no data of the station CE.TYPO: No stations accepted"),
    ],
)
def test_a_wrong_server_or_station_is_named(tmp_path, server, words):
    with Ring(like=server) as ring:
        port = ring.port if server else free_port()
        path = agent_file(tmp_path, port, ["CE.TYPO.01.HNE"], silence_s=1.1 if server == "ringserver" else 60)
        (outcome,) = check_recorder(load_config(path).recorder)
    assert (outcome.result, "`channels`" in outcome.remedy) == ("failed", bool(server))
    assert words.format(port) in outcome.found


@pytest.mark.filterwarnings("ignore:.*Number of blockettes")
def test_real_recorders_records_pass_as_obspy_reads_them(tmp_path):
    """Steim-1 at 200 Hz with a time correction, a header with a slip, and an encoding of the 1980s."""
    folder = Path(obspy.__file__).parent / "io/mseed/tests/data"
    for file in ("timingquality.mseed", "wrong_blockette_numbers_specified.mseed", "CDSN_encoding.mseed"):
        content = (folder / file).read_bytes()[:2048]
        (tmp_path / "own.mseed").write_bytes(content)
        (trace,) = obspy.read(tmp_path / "own.mseed")
        with Ring() as ring, Node(agent_file(tmp_path, ring.port, [trace.id], silence_s=60)) as node:
            eventually(lambda: ring.listeners, "a client")
            ring.add([Stored(trace.id, START, content[at : at + 512]) for at in range(0, len(content), 512)])
            times = (trace.stats.starttime.ns + round(1e9 * at * trace.stats.delta) for at in range(len(trace)))
            node.until_it_has(set(zip([trace.id] * len(trace), times, trace.data.tolist(), strict=True)))


def test_the_timing_quality_of_miniseed_2_is_read_as_obspy_reads_it():
    """The file has one record of each quality."""
    file = Path(obspy.__file__).parent / "io/mseed/tests/data/timingquality.mseed"
    content, clocks = file.read_bytes(), {}
    for at in range(0, len(content), 512):
        quality = get_record_information(str(file), offset=at)["timing_quality"]
        clocks[quality] = block_of(content[at : at + 512], 60).clock
    assert [clocks[quality] for quality in range(101)] == ["unknown"] + 59 * ["unsynchronised"] + 41 * ["synchronised"]


def test_a_backlog_waits_its_turn_and_its_shaking_is_known_after_a_restart_with_no_server(tmp_path):
    counts = quiet(1500, [*CHANNELS[:2], "CE.24386.09.HNE"])
    counts[CHANNELS[1]][90_000:91_000] += (0.05 / M_S2_A_COUNT * np.sin(np.arange(1000) / 20)).astype(np.int32)
    records, scales = recorded(counts), dict.fromkeys(CHANNELS[:2], M_S2_A_COUNT)
    with Ring(knows_times=False) as ring:
        path = agent_file(tmp_path, ring.port, list(counts), silence_s=60)
        with Node(path, scales) as node:
            eventually(lambda: ring.listeners, "a client")
            ring.add(records[:5])
            node.until_it_has(samples_of(records[:5]))
        ring.add(records[5:])
        with Node(path) as node:
            eventually(lambda: node.feed._link._arrivals.qsize() > 100, "a backlog")
            last = records[-1].payload
            eventually(
                lambda: node.turn() or samples_in([last]) <= samples_in(p.payload for p in node.parcels[-2:]), "it"
            )
    spans = [(unpack(p.payload)[0].start_ns / 1e9 - START, p.shaking) for p in node.parcels]
    shaking = [start for start, is_shaking in spans if is_shaking]
    assert 870 < min(shaking) <= 900 <= max(shaking) + 15 < 945
    assert any(parcel.is_backlog for parcel in node.parcels)
    assert all(len({block.channel in scales for block in unpack(p.payload)}) == 1 for p in node.parcels)


def test_the_place_waits_for_what_the_spool_could_not_take(tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(5, "Input/output error")

    records = recorded(quiet(30))
    with Ring() as ring, Node(agent_file(tmp_path, ring.port, silence_s=60)) as node:

        def place_after(more):
            ring.add(more)
            node.until_it_has(samples_of(more))
            node.turn(after_s=10)
            return json.loads((tmp_path / "spool-24386/seedlink.json").read_text())["place"]["sequence"]

        eventually(lambda: ring.listeners, "a client")
        assert place_after(records[:5]) == 5
        with monkeypatch.context() as patch:
            patch.setattr(node.spool, "_put", fail)
            assert place_after(records[5:10]) == 5
        assert place_after(records[10:15]) == 5
        node.uplink.hear(Receipt([digest(parcel.payload) for parcel in node.parcels]), time.monotonic())
        assert place_after([]) == 15


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (":18000", ":99999", "server: expected a host or host:port"),
        ("127.0.0.1:18000", "seedlink://recorder", "server: expected a host or host:port"),
        ("CE.24386.02.HNE", "HNE", "channels: expected SEED ids, such as CE.24386.01.HNE, got 'HNE'"),
        ("CE.24386.02", "CE.F02.", "channels: CE.F02..HNE is not of the node 24386; give each station a file"),
        ("CE.24386.02", "NP.24386.02", "channels: .* are of different networks"),
    ],
)
def test_a_wrong_recorder_names_its_key(tmp_path, old, new, words):
    path = agent_file(tmp_path, 18000)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(EdgeError, match=f"source.{words}"):
        load_config(path)


def test_many_channels_on_one_line_and_the_usual_port(tmp_path):
    channels = [f"CE.24386.{location:02d}.HN{axis}" for location in range(80) for axis in "ENZ"]
    path = agent_file(tmp_path, 1, channels)
    path.write_text(path.read_text().replace("127.0.0.1:1", "[::1]"))
    config = load_config(path)
    assert (config.recorder.channels, str(config.recorder)) == (tuple(channels), "[::1]:18000")
    assert config.scales(["HNE"]) == {}
