"""The agencies' formats. Every expected count and peak is the one that the sample's own header states."""

import pickle
import re
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from hingewatch import HingewatchError, Record, assess, load_building, read
from hingewatch.basics.tables.options import TableOptions
from hingewatch.records import reading
from hingewatch.records.detection import TEXT_FORMATS, head_of, records_in
from hingewatch.records.formats.miniseed import is_miniseed
from support.files import as_stream, edited

G = 9.80665
# File: its reader, and the first channel's count and peak in m/s².
SAMPLES = {
    "cosmos/Cosmos12TimeSeriesTest.v1": ("COSMOS", 7000, 1.61962),
    "cosmos/NP8040-n.1000hyfh.HNE.01.V0c": ("COSMOS", 42000, 2.031),
    "cosmos/us1000hyfh_akbmrp_AKBMR--n.1000hyfh.BNZ.--.acc.V2c": ("COSMOS", 42000, 0.06852),
    "csmip/CE89146.V1": ("CSMIP", 13200, 0.0791795 * G),
    "csmip/CE89146.V2": ("CSMIP", 12000, 0.7728),
    "esm_afad/HL.DLFA..HNE.D.20190728.160908.C.ACC.ASC": ("ESM", 13876, 0.00228),
    "geonet/20110222_015029_MQZ.V2A": ("GeoNet", 3300, 1.3363),
    "geonet/20190904_070311_WAKS_20.V1A": ("GeoNet", 25400, 0.075),
    "jma/AA06EA01.csv": ("JMA", 30000, 2.802),
    "kiknet/NGNH311106302345.NS1": ("K-NET", 12000, 0.00141),
    "kiknet/NGNH311106302345.NS2": ("K-NET", 12000, 0.00618),
    "knet/CHB0031412312349.EW": ("K-NET", 6000, 0.08),
    "knet/CHB0031412312349.NS": ("K-NET", 6000, 0.08131),
    "knet/CHB0031412312349.UD": ("K-NET", 6000, 0.02425),
    "peer/IELC180.AT2": ("PEER", 4000, 0.3129 * G),
    "peer/RSN763_LOMAP_GIL067.AT2": ("PEER", 7999, 0.3585 * G),
    "smc/0111a.smc": ("SMC", 6001, 1.044),
    "smc/0111b.smc": ("SMC", 6002, 0.4834),
    "evt/BI008_MEMA-04823.evt": ("ObsPy", 5750, 0.001702),
    "evt/BX456_MOLA-02351.evt": ("ObsPy", 9750, 0.08769),
    "mseed/CI.CLC..HNE.mseed": ("miniSEED", 39001, 3.367),
    "phone/Elevador.csv": ("table", 3890, 0.4101),
    "phone/phyphox_export.zip": ("table", 1991, 0.3753),
}
PEER = "PEER STRONG MOTION DATABASE RECORD\nSOMEWHERE\n{} TIME HISTORY IN UNITS OF {}\n{}\n"


def peak(record):
    return np.abs(record.samples - record.samples.mean()).max() * {"g": G, "m/s2": 1, "mm/s2": 1e-3}.get(
        record.unit, 0.01
    )


def saved(folder, content, name="record"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


@pytest.mark.parametrize("name", SAMPLES)
def test_the_contract(shared, tmp_path, name):
    """Read by content under any name, right in count and peak, immutable, and claimed by no other reader."""
    reader, count, expected = SAMPLES[name]
    content = (shared / "data/formats" / name).read_bytes()
    first = read(saved(tmp_path, content, "any name.txt"), shared / "data/formats/mseed/CI.CLC.xml")[0]
    assert (len(first.samples), first.samples.flags.writeable) == (count, False)
    assert peak(first) == pytest.approx(expected, rel=0.005)
    claims = [f.name for f in TEXT_FORMATS if f.recognises(head_of(content))] + ["miniSEED"] * is_miniseed(content)
    assert claims == [reader] * (reader not in ("ObsPy", "table"))


@pytest.mark.parametrize("name", [name for name in SAMPLES if SAMPLES[name][0] not in ("ObsPy", "miniSEED", "table")])
def test_windows_line_ends_change_nothing_and_a_short_file_names_its_line(shared, tmp_path, name):
    lines = (shared / "data/formats" / name).read_bytes().splitlines()
    windows = read(saved(tmp_path, b"\xef\xbb\xbf" * (b"".join(lines).isascii()) + b"\r\n".join(lines)))
    assert np.array_equal(windows[0].samples, read(shared / "data/formats" / name)[0].samples)
    if SAMPLES[name][0] != "JMA":  # which states no length
        with pytest.raises(HingewatchError, match=r"record, line 150: the data end after"):
            read(saved(tmp_path, b"\n".join(lines[:150])))


def test_the_bishop_zip_gives_the_drifts_of_its_miniseed(shared):
    folder = shared / "data/recorded/bishop"
    building, seed, archive = (
        load_building(folder / "building.toml"),
        read(folder / "records.mseed"),
        read(*folder.glob("*.zip")),
    )
    numbers = {a.id: b.number for a, b in zip(seed, archive, strict=True)}

    def by_number(keys):
        keys["sensors"] = [
            {
                "floor": s["floor"],
                "direction": s["direction"],
                "channel": numbers[s["channel"]],
                "scale": np.sign(s["scale"]),
            }
            for s in keys["sensors"]
        ]

    drifts = [
        [s.peak_drift_mm for s in assess(*case).storeys]
        for case in ((edited(building, by_number), archive), (building, seed))
    ]
    assert drifts[0] == pytest.approx(drifts[1], rel=1e-3)


def test_the_tabletop_is_assessed_from_its_folder_as_it_is(shared):
    folder = shared / "data/recorded/tabletop"
    result = assess(load_building(folder / "building.toml"), read(folder))
    assert [storey.peak_drift_mm for storey in result.storeys] == pytest.approx([16.2, 14.6, 7.7], rel=0.03)
    assert not [found for found in result.findings if "sensor" in found.values]


@pytest.mark.parametrize("size", ["NPTS=    6, DT=   .0200 SEC", "    6    0.0200    NPTS, DT"])
def test_both_peer_headers_and_numbers_that_touch(tmp_path, size):
    (record,) = read(saved(tmp_path, PEER.format("ACCELERATION", "G", size) + " .10E-01-.20E-01 .3E-01\n4 5 6\n"))
    assert (record.rate_hz, record.unit, record.samples.tolist()) == (50, "g", [0.01, -0.02, 0.03, 4, 5, 6])


@pytest.mark.parametrize(("quantity", "unit"), [("VELOCITY", "CM/S"), ("DISPLACEMENT", "CM")])
def test_other_quantities_are_refused_by_name(tmp_path, quantity, unit):
    with pytest.raises(HingewatchError, match=quantity.lower()):
        read(saved(tmp_path, PEER.format(quantity, unit, "NPTS= 3, DT= .02 SEC") + "1 2 3\n"))


def test_the_older_csmip_layout_in_tenths_of_g(tmp_path):
    def channel(number):
        text = [
            "UNCORRECTED ACCELEROGRAM DATA",
            "",
            "",
            "",
            "STATION NO. 24386",
            "",
            f"CHAN  {number}: 90 DEG",
            "",
            "",
            "",
        ]
        text += ["NO. OF POINTS =    10", "UNITS OF UNCOR ACCEL ARE SEC AND G/10.", ""] + ["    0"] * 14
        pairs = [f"{row * 0.02:7.3f}{-number * (10 + row):7.3f}" for row in range(10)]
        return "\n".join([*text, "".join(pairs[:5]), "".join(pairs[5:]), "/&  END OF DATA FOR CHANNEL\n"])

    first, second = read(saved(tmp_path, channel(1) + channel(2)))
    assert (first.unit, first.rate_hz, second.number, second.samples[-1]) == ("g/10", pytest.approx(50), 2, -38)


def test_afads_three_columns(tmp_path):
    head = "STRONG GROUND MOTION RECORDS OF TURKIYE\nRECORD TIME : 01/05/2003 00:27:04.000 (GMT)\nNUMBER OF DATA : 2\n"
    head += "SAMPLING INTERVAL (sec) : 0.01\nRAW PGA VALUES (gal) : (N-S) 4 (E-W) 5 (U-D) 6\n  N-S  E-W  U-D\n"
    records = read(saved(tmp_path, head + "1 2 3\n4 5 6\n"))
    assert [(r.id, r.unit, r.start, r.samples.tolist()) for r in records][1] == ("E-W", "gal", 1051748824, [2, 5])


@pytest.mark.parametrize("kind", ["SAC", "GSE2", "SLIST", "SACXY"])
def test_what_obspy_reads_and_its_unit_is_not_guessed(tmp_path, kind):
    original = Record("XX.A..HNE", 1.7e9, 100.0, np.arange(200, dtype=np.int32))
    as_stream([original]).write(str(tmp_path / "record"), format=kind)
    (record,) = read(tmp_path / "record")
    assert (record.unit, record.start, record.samples.tolist()) == (None, 1.7e9, original.samples.tolist())


def test_a_pickle_is_never_loaded(tmp_path):
    class Marker:
        def __reduce__(self):
            return (tmp_path / "ran").touch, ()

    with pytest.raises(HingewatchError):
        read(saved(tmp_path, pickle.dumps(["obspy.core.stream", Marker()])))
    assert not (tmp_path / "ran").exists()


def test_folders_pass_over_notes_but_not_damage(tmp_path):
    saved(tmp_path, PEER.format("ACCELERATION", "G", "NPTS= 3, DT= .02 SEC") + "1 2 3\n", "a.AT2")
    saved(tmp_path, PEER.format("VELOCITY", "CM/S", "NPTS= 3, DT= .02 SEC") + "1 2 3\n", "a.VT2")
    saved(tmp_path, "Recorded on the roof.\n", "notes.txt")
    saved(tmp_path, '{"peaks": [\n1,\n2,\n3,\n4\n]}', "peaks.json")
    assert [record.id for record in read(tmp_path)] == ["a"]
    saved(tmp_path, PEER.format("ACCELERATION", "G", "NPTS= 9, DT= .02 SEC") + "1 2 3\n", "b.AT2")
    with pytest.raises(HingewatchError, match=r"b\.AT2, line 5"):
        read(tmp_path)


def test_limits_are_refused_before_the_work(tmp_path, monkeypatch):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(2 * 10**9)
    with zipfile.ZipFile(tmp_path / "bomb", "w") as archive:
        archive.writestr("a", "1")
        archive.filelist[0].file_size = 2 * 10**9
    inner = b"1\n2\n3\n"
    for _ in range(4):
        with zipfile.ZipFile(tmp_path / "deep", "w") as archive:
            archive.writestr("a", inner)
        inner = (tmp_path / "deep").read_bytes()
    saved(tmp_path, "1,2,3\n" * 5, "wide")
    monkeypatch.setattr(reading, "MOST_CHANNELS", 2)
    for name, words in {
        "huge": "at most 1,000 MB",
        "bomb": "unpacks to more",
        "deep": "3 deep",
        "wide": "channels",
    }.items():
        with pytest.raises(HingewatchError, match=words):
            read(tmp_path / name, rate_hz=100)


def test_a_scale_for_counts_does_not_shrink_a_calibrated_record(intact):
    for_counts = edited(intact.building, lambda keys: keys["sensors"][0].update(scale=1e-6))
    with pytest.raises(HingewatchError, match="the record is in m/s2, but"):
        assess(for_counts, [replace(record, unit="m/s2") for record in intact.records])


def records_or_a_clear_error(content):
    try:
        return all(len(record.samples) for record in records_in(content, "the file", TableOptions()))
    except HingewatchError as error:
        return "the file" in str(error)


FUZZ = settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck), database=None)


@settings(FUZZ, max_examples=300)
@given(st.binary(max_size=600) | st.text('0123456789.,;:-+eE \t\n"tg()/', max_size=300).map(str.encode))
def test_any_bytes(content):
    assert records_or_a_clear_error(content)


@pytest.mark.parametrize("name", {reader: name for name, (reader, *_) in SAMPLES.items() if "zip" not in name}.values())
@settings(FUZZ, max_examples=25)
@given(data=st.data())
def test_any_harm_to_a_sample(shared, name, data):
    content = bytearray((shared / "data/formats" / name).read_bytes()[:70_000])
    numbers = [found.span() for found in re.finditer(rb"[\d.]+", content[:5000])] or [(0, 1)]
    for first, stop in data.draw(st.lists(st.sampled_from(numbers), max_size=4)):
        filler = data.draw(st.sampled_from([b"0", b"9", b"-", b" ", b".", b"\n", b"\0", b"\xff", b"e"]))
        content[first:stop] = filler * (stop - first)
    assert records_or_a_clear_error(bytes(content[: data.draw(st.none() | st.integers(0, 9000))]))
