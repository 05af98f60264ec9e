"""Archives and folders, what is passed over in them, and what `read` takes and gives."""

import bz2
import gzip
import io
import lzma
import pickle
import tarfile
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hingewatch import HingewatchError, Record, read
from hingewatch.records import archives, detection
from support.formats import (
    FUZZ,
    SAMPLES,
    as_tar,
    as_zip,
    at2,
    damaged,
    gives_records_or_a_clear_error,
    records_from,
    saved,
    smc,
)

MODES = "w", "w:gz", "w:bz2", "w:xz"
PACKERS = {"gz": lambda content: gzip.compress(content, mtime=0), "bz2": bz2.compress, "xz": lzma.compress}
NO_RECORDS = {
    "roof.rs2": smc(title="5 RESPONSE SPECTRA"),
    "roof.fs1": "Fourier amplitude spectrum\n" + "".join(f"{n} {1 / n:.3f} {2 / n:.3f}\n" for n in range(1, 40)),
    "roof.v3": "Response and Fourier amplitude spectra   Chan  1: 360 Deg\n1 2 3\n",
    "roof.v3c": "Response spectra          (Format v01.20 with 13 text lines)\n1 2 3\n",
    "roof.sa.asc": "EVENT_NAME: A\nDATA_TYPE: ACCELERATION RESPONSE SPECTRUM\n0.1 2\n0.2 3\n",
    "plot.pdf": b"%PDF-1.4\n\0\1\2",
    "plot.ps": "%!PS-Adobe-2.0\n" + "1 2 3\n" * 50,
    "plot.png": b"\x89PNG\r\n\x1a\n" + bytes(600),
    "report.docx": as_zip({"[Content_Types].xml": "<a/>", "word/document.xml": "<a/>"}),
    "settled": "\n1714996800 4096 1714997000\n1714997400 8192 1714997700\n1714998000 512 1714998100\n",
}


@settings(FUZZ, max_examples=20)
@given(SAMPLES, st.sampled_from(MODES))
def test_a_tar_file_gives_its_records(samples, mode):
    (record,) = records_from(as_tar({"./event/a.AT2": at2(samples), "._a.AT2": "x"}, mode))
    assert (record.file, record.samples.tolist()) == ("the file/event/a.AT2", samples.tolist())


@pytest.mark.parametrize("ending", PACKERS)
def test_one_packed_file_keeps_its_name(tmp_path, ending):
    (record,) = read(saved(tmp_path, PACKERS[ending](at2().encode()), f"roof.AT2.{ending}"))
    assert (record.id, record.file.rpartition("/")[2]) == ("roof", "roof.AT2")


def test_archives_nest_three_deep():
    station = as_tar({"a.AT2": at2(), "a.ps.gz": gzip.compress(b"%!PS")}, "w:gz")
    records = records_from(as_tar({"a.tar.gz": station, "b.tgz": station}))
    assert [record.file for record in records] == ["the file/a.tar.gz/a.AT2", "the file/b.tgz/a.AT2"]
    with pytest.raises(HingewatchError, match="3 deep"):
        records_from(as_zip({"all.tar": as_tar({"a.tar.gz": station})}))


@pytest.mark.parametrize("ending", PACKERS)
def test_a_bomb_is_stopped_while_it_unpacks(monkeypatch, ending):
    bomb = PACKERS[ending](bytes(10**6)) * 200
    monkeypatch.setattr(archives, "MOST_BYTES", 3 * 10**6)
    tracemalloc.start()
    try:
        with pytest.raises(HingewatchError, match="unpacks to more"):
            records_from(bomb)
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()


def test_files_are_counted_across_archives(monkeypatch):
    inner = as_tar({f"{number}.AT2": at2() for number in range(3)})
    monkeypatch.setattr(archives, "MOST_FILES", 6)
    with pytest.raises(HingewatchError, match="unpacks to more than 6 files"):
        records_from(as_tar({"a.tar": inner, "b.tar": inner}))


def test_links_and_devices_are_passed_over(tmp_path):
    outside, stream = saved(tmp_path, at2(), "outside.AT2"), io.BytesIO(as_tar({"a.AT2": at2()}))
    with tarfile.open(fileobj=stream, mode="a") as archive:
        for kind in (tarfile.SYMTYPE, tarfile.LNKTYPE, tarfile.CHRTYPE, tarfile.FIFOTYPE):
            entry = tarfile.TarInfo(kind.decode())
            entry.type, entry.linkname = kind, str(outside)
            archive.addfile(entry)
    records = records_from(stream.getvalue())
    assert len(records) == 1
    assert [one.why for one in records.passed_over] == ["is a link or a device, which is never followed"] * 4


@pytest.mark.parametrize(("mode", "kept"), [("w", 1024), ("w", 1100), ("w", 1540), ("w:gz", -9), ("w:xz", -9)])
def test_a_torn_archive_is_refused(mode, kept):
    with pytest.raises(HingewatchError, match="the file: cannot be unpacked"):
        records_from(as_tar({"a.AT2": at2(), "b.AT2": at2()}, mode)[:kept])


@settings(FUZZ, max_examples=300)
@given(st.data())
def test_any_harm(data):
    tar = as_tar({"a.AT2": at2(), "b.AT2": at2()})[:3072]
    content = data.draw(st.sampled_from([tar, as_zip({"a.AT2": at2()}), *(pack(tar) for pack in PACKERS.values())]))
    assert gives_records_or_a_clear_error(data.draw(damaged(content)))


@pytest.mark.parametrize("kind", ["folder", "zip", "tar"])
def test_what_is_no_record_is_passed_over_and_listed(tmp_path, kind):
    files = {"roof.smc": smc(), **NO_RECORDS}
    for name, content in {"folder": files, "zip": {"a": as_zip(files)}, "tar": {"a": as_tar(files)}}[kind].items():
        saved(tmp_path, content, name)
    records = read(tmp_path)
    assert [record.id for record in records] == ["roof"]
    why = {one.file.rpartition("/")[2]: one.why for one in records.passed_over}
    assert why.keys() == NO_RECORDS.keys()
    assert all("spectr" in why[name] for name in why if name.startswith("roof"))


def test_records_are_a_list_that_prints_briefly(tmp_path):
    for number in range(30):
        saved(tmp_path, smc(), f"{number:02d}.smc")
    saved(tmp_path, "On the roof.", "notes.txt")
    records = pickle.loads(pickle.dumps(read(tmp_path)))
    assert isinstance(records, list)
    assert isinstance((records + records)[-1], Record)
    lines = repr(records).splitlines()
    assert lines[:2] == ["30 channels from 30 files", "  00: 60 samples at 200 Hz, cm/s2, from 2024-05-06 12:00:00 UTC"]
    assert lines[-2:] == ["  and 24 more", "1 file passed over: see .passed_over"]


def test_paths_may_come_in_a_list(tmp_path):
    first, second = (saved(tmp_path, at2(), name) for name in "ab")
    for paths in ([[first, str(second)]], [first, (second,)], [iter([first, second])]):
        assert [record.id for record in read(*paths)] == ["a", "b"]


@pytest.mark.parametrize("paths", [(), ([],), (None,), (3,), ("",), (b"a",), (np.zeros((3, 2)),), (io.StringIO("a"),)])
def test_a_wrong_argument_says_what_is_wanted(paths):
    with pytest.raises(HingewatchError, match="expected paths of files, folders or archives"):
        read(*paths)


@pytest.mark.parametrize("option", [{"rate_hz": "100"}, {"unit": 1}, {"encoding": 5}])
def test_a_wrong_option_is_named(option):
    with pytest.raises(HingewatchError, match=f"{next(iter(option))}: expected"):
        read("a.csv", **option)


def test_any_failure_of_a_reader_names_the_file(monkeypatch):
    monkeypatch.setattr(detection, "read_tabular", lambda *_: [][0])
    with pytest.raises(HingewatchError, match="the file: cannot be read"):
        records_from("1,2\n3,4\n")


def test_a_spectrum_without_headings_does_not_stop_an_archive():
    spectrum = "\n".join(f"{period:.4f} {1 / (1 + period):.4f}" for period in np.logspace(-2, 1, 100))
    records = records_from(as_zip({"roof.at2": at2(), "roof.txt": spectrum}))
    assert len(records) == 1
    assert "spectrum" in records.passed_over[0].why
