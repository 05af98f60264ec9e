"""The agencies' headers, worded and dated in their other ways."""

from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hingewatch import HingewatchError, read
from support.formats import (
    FUZZ,
    NOON,
    NOON_S,
    SAMPLES,
    WAVE,
    at2,
    damaged,
    gives_records_or_a_clear_error,
    in_fields,
    records_from,
    runs_of,
    smc,
)


def csmip(units, before_samples=(), time="05/06/24, 12:00:00.0 UTC"):
    text = ["UNCORRECTED ACCELEROGRAM DATA", "", "", f"TRIGGER TIME: {time}", "STATION NO. 123", "", "CHAN  4: UP"]
    text += ["", "", "", f"NO. OF POINTS = {len(WAVE)}   AT 50 SAMPLES/SEC", units, ""] + ["    0"] * 14
    return "\n".join([*text, *before_samples, *in_fields(WAVE, "9.6f", 8), "/&  END OF DATA"])


def geonet(component):
    text = ["Uncorrected accelerogram 1", "Site ABCD", *[""] * 7, f"Number of points {len(WAVE)}"]
    text += ["Raw readings in units of 0.10 mm/s/s", "", component, "", "", ""]
    integers, reals = [0] * 40, [0.0] * 60
    integers[8:10], integers[18:20], reals[25] = (2024, 5), (6, 12), 0.02
    return "\n".join(text + in_fields(integers, "8d", 10) + in_fields([*reals, *WAVE], "8.4f", 10))


def cwa(samples=WAVE, start="(GMT+08): 2024/05/06-20:00:00.000", rows=slice(None)):
    head = f"#Earthquake Information\n\n#StationCode: ABC\n#StartTime{start}\n#RecordLength(sec): {len(samples) / 20}\n"
    head += "#SampleRate(Hz): 20\n#AmplitudeUnit:  gal. DCoffset(corr)\n#DataSequence: Time U(+); N(+); E(+)\n"
    table = np.column_stack([np.arange(len(samples)) / 20, samples, -samples, 2 * samples])[rows]
    return head + "#Data: 4F10.3\n" + "\n".join(in_fields(table.ravel(), "10.3f", 4))


@settings(FUZZ, max_examples=150)
@given(st.integers(-126 * 86400, 230 * 86400), st.booleans())
def test_the_text_line_settles_how_smc_is_dated(seconds, by_month):
    start = NOON + timedelta(seconds=seconds)
    day = (start.month, start.day) if by_month else (start.timetuple().tm_yday,)
    event = f"{start - timedelta(seconds=20):%Y  %m  %d    %H%M}"
    (record,) = records_from(smc((start.year, *day, start.hour, start.minute, start.second), event))
    assert (record.start, record.notes) == (start.timestamp(), ())


@pytest.mark.parametrize(
    ("date", "event", "words"),
    [
        ((2024, 5, 6, 12, 0, 0), "", "If the header gives month and day, it is 2024-05-06"),
        ((2024, 127, 12, 0, 0), "2023  01  02    0304", "line 4 dates the earthquake 2023-01-02"),
        ((2024, 400, 12, 0, 0), "", "taken as undated"),
    ],
)
def test_a_doubtful_smc_date_is_said(date, event, words):
    assert words in records_from(smc(date, event))[0].notes[0]


@pytest.mark.parametrize("time", ["13/45/24, 12:00:00.0 UTC", "05/06/24, 12:00:99.0 UTC"])
def test_an_impossible_date_is_said(time):
    (record,) = records_from(csmip("UNITS: G", time=time))
    assert not record.is_dated
    assert "Line 4 holds no possible date" in record.notes[0]


@pytest.mark.parametrize(
    "time",
    [
        "5/ 6/24, 05:00:00.0 PDT",
        "2024-05-06 12:00:00 GMT",
        "05/06/2024 12:00",
        "2024-05-06T12:00:00.0Z",
        "2024/05/06 05:00:00.0 -07:00",
        "Mon May 6, 2024 9:00:00 PM JST",
        "6 May 2024, 12:00 UTC (GPS)",
    ],
)
def test_csmip_times(time):
    assert records_from(csmip("UNITS: G", time=time))[0].start == NOON_S


@pytest.mark.parametrize(
    ("units", "before_samples"),
    [
        ("UNITS OF UNCOR ACCEL IS G.  MAX = 1.0 G", ["60 POINTS OF ACCEL DATA EQUALLY SPACED AT .020 SEC. (UNITS: G)"]),
        ("Units of uncor data are sec and g .", ["60 points of accel data equally spaced at .02 sec"]),
        ("", ["60  Accelerogram  points at 50 samples/sec,  units = g"]),
        ("UNITS: G", []),
    ],
)
def test_evenly_spaced_csmip_volume_1(units, before_samples):
    (record,) = records_from(csmip(units, before_samples))
    assert (record.id, record.rate_hz, record.unit, record.samples.tolist()) == ("123.04", 50, "g", WAVE.tolist())


def test_a_csmip_unit_with_a_factor_is_not_taken_for_the_plain_one():
    with pytest.raises(HingewatchError, match="not known"):
        records_from(csmip("UNITS OF UNCOR ACCEL ARE .01 G"))


@pytest.mark.parametrize(
    ("title", "unit"),
    [
        ("The units are (g)", "g"),
        ("Units: cm / s^2", "cm/s2"),
        ("ACCELERATION (CM/SEC/SEC)", "cm/s2"),
        ("Acceleration time history in G's, spectrum matched", "g"),
        ("ACCELERATION  TIME  SERIES  IN  UNITS  OF  G.", "g"),
        ("recorded in M 6.5", None),
        ("in units of 0.001 g", None),
        ("in units of g x 100", None),
        ("in units of g 10^-3", None),
        ("in units of G E-3", None),
        ("in units of cm s^-2", "cm/s2"),
    ],
)
def test_at2_units(title, unit):
    (record,) = records_from(at2(title=title))
    assert (record.unit, record.samples.tolist()) == (unit, [1, 2, 3])
    assert bool(record.notes) == (unit is None and "units" in title)


@pytest.mark.parametrize("size", ["npts: {}; dt: 0.02", "DT = 0.02 sec, NPTS = {}", "NPTS={} DT=20 MSEC"])
def test_at2_sizes(size):
    assert records_from(at2(size=size))[0].rate_hz == 50


def test_values_beyond_the_header_s_count_are_never_dropped_in_silence():
    assert "the 1 after them were left out" in records_from(at2() + "4\n")[0].notes[0]
    with pytest.raises(HingewatchError, match="6 values follow, but the header says 3"):
        records_from(at2() + "4 5 6\n")
    with_times = at2().replace("1 2 3", "0 1\n.02 2\n.04 3")
    assert records_from(with_times)[0].samples.tolist() == [1, 2, 3]


@pytest.mark.parametrize(("line", "name"), [("Component", "ABCD.1"), ("", "ABCD.1"), (" COMPONENT: Up", "ABCD.Up")])
def test_a_geonet_component(line, name):
    (record,) = records_from(geonet(line))
    assert (record.id, record.start, record.rate_hz, record.unit) == (name, NOON_S, 50, "mm/s2")
    assert record.samples == pytest.approx(WAVE / 10)


@pytest.mark.parametrize(
    ("name", "header_lines"),
    [
        ("knet/CHB0031412312349.EW", 17),
        ("csmip/CE89146.V1", 13),
        ("geonet/20190904_070311_WAKS_20.V1A", 16),
        ("esm_afad/HL.DLFA..HNE.D.20190728.160908.C.ACC.ASC", 60),
        ("cosmos/Cosmos12TimeSeriesTest.v1", 13),
        ("jma/AA06EA01.csv", 6),
        ("smc/0111a.smc", 11),
    ],
)
def test_letter_case_and_spacing_change_nothing(shared, name, header_lines):
    lines = (shared / "data/formats" / name).read_bytes().splitlines()
    head = [b" " + line.swapcase().replace(b" ", b"  ") for line in lines[:header_lines]]
    if "cosmos" in name:
        head[0] = lines[0].upper()
    original, other = read(shared / "data/formats" / name)[0], records_from(b"\n".join(head + lines[header_lines:]))[0]
    assert (other.start, other.rate_hz, other.unit, other.notes) == (
        original.start,
        original.rate_hz,
        original.unit,
        (),
    )
    assert np.array_equal(other.samples, original.samples)


@settings(FUZZ, max_examples=30)
@given(SAMPLES, st.sampled_from(["(GMT+08): 2024/05/06-20:00:00.000", ": 2024/05/06-12:00:00.000 "]))
def test_cwa(samples, start):
    records = records_from(cwa(samples, start))
    assert [(r.id, r.start, r.rate_hz, r.unit) for r in records] == [(name, NOON_S, 20, "gal") for name in "UNE"]
    assert np.allclose([record.samples for record in records], [samples, -samples, 2 * samples])


def test_cwa_rows_that_are_lost():
    assert runs_of(records_from(cwa(rows=np.r_[:20, 30:60])), NOON_S)[:2] == [("U", 0, 20), ("U", 1.5, 30)]
    with pytest.raises(HingewatchError, match="the data end after 1 s, but the header says 3"):
        records_from(cwa(rows=slice(20)))


@settings(FUZZ, max_examples=300)
@given(st.sampled_from([cwa(), smc(), at2(), csmip("UNITS: G"), geonet("")]).flatmap(damaged))
def test_any_harm(content):
    assert gives_records_or_a_clear_error(content)


def test_a_peer_step_may_be_a_fraction(tmp_path):
    (path := tmp_path / "a.AT2").write_text("PEER\nX\nACCELERATION IN UNITS OF G\nNPTS= 3, DT= 1/200 SEC\n1 2 3\n")
    assert read(path)[0].rate_hz == 200


@pytest.mark.parametrize("start", [": 2024-05-06T20:00:00+08:00", ": 2024/05/06-20:00 (GMT+08)"])
def test_a_zone_after_the_time_is_applied(start):
    assert records_from(cwa(start=start))[0].start == NOON_S


def test_a_zone_that_is_not_known_is_said():
    assert "zone AKDT" in records_from(csmip("UNITS: G", time="05/06/24, 04:00:00.0 AKDT"))[0].notes[0]


@pytest.mark.parametrize("words", ["Readings in units of", "Raw readings, units:"])
def test_geonet_s_factor_however_it_is_worded(words):
    (record,) = records_from(geonet("").replace("Raw readings in units of", words))
    assert record.samples == pytest.approx(WAVE / 10)


def test_a_knet_number_is_never_read_in_part():
    head = "Origin Time 2024/05/06 21:00:00\nStation Code ABC\nRecord Time 2024/05/06 21:00:15\nDir. E-W\n"
    head += "Sampling Freq(Hz) 0.002kHz\nDuration Time(s) 2\nScale Factor 2000(gal)/{}\nMemo.\n1 2 3 4\n"
    (record,) = records_from(head.format("1000"))
    assert (record.start, record.rate_hz, record.samples.tolist()) == (NOON_S, 2, [2, 4, 6, 8])
    for under in ("2^23", "8,388,608"):
        with pytest.raises(HingewatchError, match="one plain number over another"):
            records_from(head.format(under))


@pytest.mark.parametrize("blank_lines", ["\n", "\n\n\n"])
def test_geonet_with_a_line_of_text_more_or_less(blank_lines):
    (record,) = records_from(geonet("Component Up").replace("mm/s/s\n\n", f"mm/s/s{blank_lines}"))
    assert (record.start, record.rate_hz, len(record.samples)) == (NOON_S, 50, len(WAVE))


def test_cosmos_and_geonet_say_what_their_count_leaves_out():
    lines = geonet("").replace("points 60", "points 50").split("\n")
    (lines[19],) = in_fields([0, 0, 0, 60, 0, 0, 0, 0, 0, 0], "8d", 10)
    assert "both 50 and 60" in records_from("\n".join(lines))[0].notes[0]
    cosmos = ["Corrected acceleration (Format v01.20 with 1 text lines)", "1 Integer values, Format=(10I8)", "1"]
    cosmos += ["62 Real values, Format=(5F15.6)", *in_fields([0] * 61 + [20], "15.6f", 5), "0 Comment lines"]
    cosmos += ["50 acceleration pts, units=g (02),Format=(8F10.5)", *in_fields(WAVE, "10.5f", 8), "End-of-data"]
    assert "the 10 after them were left out" in records_from("\n".join(cosmos))[0].notes[0]
