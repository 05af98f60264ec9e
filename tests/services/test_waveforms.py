"""The archive under a clock that steps and a disk that is full."""

import os
import resource
import shutil
import time
from contextlib import contextmanager
from unittest import mock

import numpy as np
import pytest

from hingewatch_edge.wire import Block, pack, records_of
from hingewatch_services.server.store.waveforms import Archive
from support.simulated import START

T0, YEAR = int(START), 365 * 86400


def second(at, swing=1):
    return Block("XX.F01..HNE", (T0 + at) * 10**9, 100.0, swing * (np.arange(100) % 2))


def store(archive, *seconds):
    for at in seconds:
        archive.add(second(at))
    archive.commit()


def date(folder, name, when):
    os.utime(next(folder.glob(f"*/{name}.mseed")), (when, when))


@contextmanager
def full_disk():
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize("step", [-YEAR, 0, YEAR])
def test_data_after_the_note_are_looked_through_and_never_expire_whatever_the_clock_did(tmp_path, step):
    store(archive := Archive(tmp_path), 0, 300)
    archive.settle()
    store(archive, 301, 600)
    for name in ("0005", "0010"):
        date(tmp_path, name, time.time() + step)
    Archive(tmp_path).expire(time.time() + 2 * YEAR, [])
    assert sorted(path.stem for path in tmp_path.glob("*/*.mseed")) == ["0005", "0010"]
    again = Archive(tmp_path)
    assert again.unsettled() == [T0 + 300, T0 + 600]
    again.settle()
    assert Archive(tmp_path).unsettled() == []


def test_a_note_that_is_older_than_the_files_as_in_a_backup_or_torn_hides_nothing(tmp_path):
    store(archive := Archive(tmp_path / "live"), 0, 300)
    archive.settle()
    note = (tmp_path / "live/settled").read_bytes()
    store(archive, 600)
    archive.settle()
    copy = shutil.copytree(tmp_path / "live", tmp_path / "copy")
    (copy / "settled").write_bytes(note)
    assert Archive(copy).unsettled() == [T0 + 600]
    (copy / "settled").write_bytes(note[:-3])
    assert len(Archive(copy).unsettled()) == 2


def test_the_released_note_is_read_once_and_not_trusted_if_it_is_from_the_future(tmp_path):
    store(Archive(tmp_path), 0, 300)
    date(tmp_path, "0000", time.time() - 100)
    (tmp_path / "settled").write_text(f"{time.time() - 50:.0f}\n")
    archive = Archive(tmp_path)
    assert archive.unsettled() == [T0 + 300]
    store(archive, 600)
    date(tmp_path, "0010", time.time() - YEAR)
    assert Archive(tmp_path).unsettled() == [T0 + 300, T0 + 600]
    (tmp_path / "settled").write_text(f"{time.time() + YEAR:.0f}\n")
    assert len(Archive(tmp_path).unsettled()) == 3


def test_the_note_stays_short_and_all_is_private(tmp_path):
    archive = Archive(tmp_path / "waveforms/hq")
    for at in range(20):
        store(archive, at)
        archive.settle()
    assert {path.stat().st_mode & 0o777 for path in tmp_path.rglob("*")} == {0o600, 0o700}
    archive.expire(0, [])
    assert (len((tmp_path / "waveforms/hq/settled").read_text().splitlines()), archive.unsettled()) == (1, [])


def test_on_a_full_disk_quiet_data_give_way_to_an_earthquake_which_is_written_later(tmp_path):
    archive = Archive(tmp_path)
    archive.add(second(300, swing=1000))
    with full_disk():
        for at in (0, *range(600, 30_000, 300)):
            with pytest.raises(OSError, match="too large"):
                store(archive, at)
        assert len(archive.cut(T0, T0 + 900).blocks()) == 3
        with mock.patch("time.monotonic", return_value=time.monotonic() + 3600), pytest.raises(OSError, match="large"):
            archive.commit()
    archive.commit()
    assert [block.start_ns // 10**9 - T0 for block in Archive(tmp_path).cut(T0, T0 + 30_000).blocks()] == [0, 300, 600]


def test_each_seconds_figures_are_its_samples_own_and_a_file_read_again_gives_the_same(tmp_path):
    rng, archive = np.random.default_rng(0), Archive(tmp_path)
    for _ in range(300):
        samples = rng.integers(2**26, 2**27, rng.choice([1, 10, 25, 100, 250])) * rng.choice([1, -1])
        start_ns = T0 * 10**9 + int(rng.integers(200)) * 250_000_000
        channel, clock = rng.choice(["XX.F01..HNE", "XX.F01..HNN"]), rng.choice(["unknown", "unsynchronised"])
        if rng.random() < 0.2:
            samples = samples / 2
        for block, record in records_of(pack(Block(channel, start_ns, 100.0, samples, clock))):
            archive.add(block, record)
    archive.commit()
    live, again = archive.slot(T0), Archive(tmp_path).slot(T0)
    np.testing.assert_equal((again.seconds, again.doubted), (live.seconds, live.doubted))
    held = [one.between((T0 + 7) * 10**9, (T0 + 8) * 10**9) for one in archive.cut(T0, T0 + 300).blocks()]
    samples = np.concatenate([one.samples for one in held if one.channel == "XX.F01..HNN"])
    assert live.seconds["XX.F01..HNN"][7].tolist() == [samples.min(), samples.max(), samples.sum(), len(samples)]
    assert again.content(T0 + 40) == live.content(T0 + 40) != b""
