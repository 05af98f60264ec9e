"""WIN and WIN32, and the other formats in which a gap could be joined up or a start moved."""

import struct
from pathlib import Path

import numpy as np
import obspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hingewatch import HingewatchError, Record, assess, read
from support.files import as_stream, edited
from support.formats import (
    FUZZ,
    NOON_S,
    damaged,
    gives_records_or_a_clear_error,
    records_from,
    runs_of,
    saved,
    win,
    win32,
)

SECOND = [3, 1, -4, 1, 5]
BOTH = pytest.mark.parametrize("write", [win, win32])
TABLE = "# channels\n00A1 1 0 N.ROOF X 6 27 {} 1.00 0.70 20 2.0e-06 35.1 139.2 40 0 0 Roof\n"


@BOTH
def test_each_channel_keeps_its_own_time(write):
    held = {0: [1], 1: [1, 2], 2: [1, 2], 5: [1, 2], 6: [2]}
    records = records_from(write([(second, dict.fromkeys(channels, SECOND)) for second, channels in held.items()]))
    assert runs_of(records, NOON_S) == [("...0001", 0, 15), ("...0001", 5, 5), ("...0002", 1, 10), ("...0002", 5, 10)]
    assert [record.number for record in records] == [1, 1, 2, 2]


def test_a_repeated_second_is_dropped_and_another_version_is_an_overlap():
    assert runs_of(records_from(win([(at, {1: SECOND}) for at in (0, 2, 1, 1, 3)])), NOON_S) == [("...0001", 0, 20)]
    rivals = win([(0, {1: SECOND}), (1, {1: SECOND}), (1, {1: SECOND[::-1]})])
    assert runs_of(records_from(rivals), NOON_S) == [("...0001", 0, 10), ("...0001", 1, 5)]


def test_a_change_of_rate_begins_another_run():
    assert [record.rate_hz for record in records_from(win([(0, {1: SECOND}), (1, {1: SECOND * 2})]))] == [5, 10]


def test_the_zone_that_is_assumed_is_said():
    assert "taken as UTC" in records_from(win([(0, {1: SECOND})]))[0].layout
    assert "JST" in records_from(win32([(0, {1: SECOND})]))[0].layout


@BOTH
@settings(FUZZ, max_examples=60)
@given(
    st.sampled_from([1, 2, 3, 100, 255, 256, 1001, 4096]), st.sampled_from([4, 64, 2**14, 2**22, 2**30]), st.integers(0)
)
def test_any_width_and_rate_comes_back(write, rate, size, seed):
    samples = np.random.default_rng(seed).integers(-size, size, (2, rate))
    (record,) = records_from(write([(0, {0xBEEF: samples[0]}), (1, {0xBEEF: samples[1]})]))
    assert (record.id, record.rate_hz, record.start) == ("...beef", rate, NOON_S)
    assert np.array_equal(record.samples, samples.ravel())


def test_real_files_give_what_obspy_gives_where_nothing_is_lost():
    files = sorted((Path(obspy.__file__).parent / "io/win/tests/data").glob("*"))[-4:]
    if not files:
        pytest.skip("this ObsPy has no sample files")
    for file in files:
        for record, trace in zip(read(file), obspy.read(file), strict=True):
            assert (record.id, record.start) == (trace.id, trace.stats.starttime.timestamp)
            assert np.array_equal(record.samples, trace.data)


@BOTH
@pytest.mark.parametrize("lost", [1, 5, 12])
def test_a_torn_file_is_refused_even_in_a_folder(write, lost, tmp_path):
    saved(tmp_path, write([(0, {1: SECOND})]), "first")
    saved(tmp_path, write([(1, {1: SECOND}), (2, {1: SECOND})])[:-lost], "second")
    with pytest.raises(HingewatchError, match=r"second, byte \d+: the file ends inside"):
        read(tmp_path)


@BOTH
@settings(FUZZ, max_examples=200)
@given(data=st.data())
def test_any_harm(write, data):
    content = write([(second, {1: SECOND, 2: [0, 70_000, 5]}) for second in range(3)])
    assert gives_records_or_a_clear_error(data.draw(damaged(content)))


def test_a_lost_second_in_the_shaking_is_found(intact):
    def in_counts(keys):
        for number, sensor in enumerate(keys["sensors"]):
            sensor.update(channel=f"...{number:04x}", unit="m/s2", scale=1e-6)

    counts = np.array([record.samples * 1e6 for record in intact.records]).astype(int)
    seconds = [(at, dict(enumerate(counts[:, 100 * at : 100 * at + 100]))) for at in range(counts.shape[1] // 100)]
    building, strongest = edited(intact.building, in_counts), int(np.abs(counts[0]).argmax()) // 100
    assert assess(building, records_from(win(seconds))).verdict == "green"
    result = assess(building, records_from(win(seconds[:strongest] + seconds[strongest + 1 :])))
    assert result.verdict == "unknown"
    assert {"gap", "outage"} & {found.code for found in result.findings}


def test_a_channel_table_calibrates_and_names_a_velocity_sensor(tmp_path):
    saved(tmp_path, win32([(0, {0xA1: SECOND, 0xA2: SECOND})]), "a.cnt")
    saved(tmp_path, TABLE.format("0.5 m/s/s") + TABLE.format("170 m/s").replace("00A1", "00a2"), "a.ch")
    calibrated, velocity = read(tmp_path)
    assert (calibrated.unit, velocity.quantity) == ("m/s2", "velocity")
    assert calibrated.samples == pytest.approx(np.array(SECOND) * 2e-6 / 10 / 0.5)
    saved(tmp_path, TABLE.format("* m/s/s"), "a.ch")
    assert read(tmp_path)[0].unit is None
    saved(tmp_path, TABLE.format("0.7 m/s/s"), "b.ch")
    with pytest.raises(HingewatchError, match="two calibrations"):
        read(tmp_path)


def test_a_jump_in_the_times_of_tspair_is_a_gap(tmp_path):
    as_stream([Record("XX.A..HNE", NOON_S, 10.0, np.arange(20, dtype=np.int32))]).write(str(tmp_path / "a"), "TSPAIR")
    late = (tmp_path / "a").read_text().replace("12:00:01.", "12:00:04.")
    assert runs_of(records_from(late), NOON_S) == [("XX.A..HNE", 0, 10), ("XX.A..HNE", 4, 10)]


def test_a_jump_between_evt_frames_is_a_gap(shared):
    content = bytearray((shared / "data/formats/evt/BI008_MEMA-04823.evt").read_bytes())
    origin, at, frames = records_from(bytes(content))[0].start, 0, []
    while content[at : at + 1] == b"K":
        frames.append(at)
        at += 16 + sum(struct.unpack_from(">HH", content, at + 8))
    for at in frames[101:]:  # the first is the file's header
        struct.pack_into(">L", content, at + 22, struct.unpack_from(">L", content, at + 22)[0] + 2)
    assert runs_of(records_from(bytes(content)), origin)[:2] == [(".MEMA..0", 0, 2500), (".MEMA..0", 12, 3250)]


def test_the_runs_of_a_channel_share_its_number(tmp_path):
    runs = [("XX.A..HNE", 0), ("XX.A..HNE", 9), ("XX.B..HNE", 0)]
    traces = as_stream([Record(name, NOON_S + late, 10.0, np.arange(20, dtype=np.int32)) for name, late in runs])
    traces.write(str(tmp_path / "a"), "SLIST")
    assert [record.number for record in read(tmp_path / "a")] == [1, 1, 2]
