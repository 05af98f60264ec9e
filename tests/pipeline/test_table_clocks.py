"""However a table tells the time, the samples keep their rate, their start and their gaps."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from hingewatch import HingewatchError
from support.tables import GAL, ROWS, assert_the_floors, lines, read_as

FLOORS = ",base (gal),first (gal),roof (gal)"
BEGAN = datetime(2025, 12, 31, 23, 59, 58, 500_000, tzinfo=UTC)
START = BEGAN.timestamp()
SINCE_MIDNIGHT = START % 86400
HALVES = str.maketrans({"A": "午前", "P": "午後", "M": None})


def at(n):
    return BEGAN + timedelta(milliseconds=10 * n)


def ms(n):
    return at(n).microsecond // 1000


# The headings before the floors', the cells under them, and the start.
CLOCKS = {
    "hours": ("Time (h)", lambda n: f"{n / 360_000:.9f}", 0),
    "hours to few digits": ("time [hr]", lambda n: f"{n / 360_000:.6f}", 0),
    "hours in words": ("hours since start", lambda n: f"{n / 360_000:.12f}", 0),
    "minutes": ("time_min", lambda n: f"{n / 6000:.8f}", 0),
    "days": ("t (days)", lambda n: f"{n / 8_640_000:.12f}", 0),
    "a unit alone": ("millis", lambda n: f"{10 * n}", 0),
    "a unit run on": ("timeMs", lambda n: f"{10 * n}", 0),
    "capitals": ("TIME (S)", lambda n: f"{n / 100}", 0),
    "a unit in each cell": ("time", lambda n: f"{10 * n} ms", 0),
    "another language": ("Czas [ms]", lambda n: f"{10 * n}", 0),
    "a spreadsheet's days": ("time", lambda n: f"{at(n).timestamp() / 86400 + 25569:.10f}", START),
    "MATLAB's days": ("t", lambda n: f"{at(n).timestamp() / 86400 + 719529:.10f}", START),
    "whole seconds and ms": ("No.,Date&Time,ms", lambda n: f"{n + 1},{at(n):%Y/%m/%d %H:%M:%S},{ms(n)}", START),
    "ms and µs": ("Time,ms,us", lambda n: f"{at(n):%Y/%m/%d %H:%M:%S},{ms(n)},0", START),
    "date and time": ("Date,Time", lambda n: f"{at(n):%Y-%m-%d,%H:%M:%S.%f}", START),
    "date, time and ms": ("日付,時刻,ミリ秒", lambda n: f"{at(n):%Y/%m/%d,%H:%M:%S},{ms(n)}", START),
    "Unix time and ns": ("sec,nsec", lambda n: f"{int(at(n).timestamp())},{ms(n) * 10**6}", START),
    "a column for each part": ("Year,Month,Day,Hour,Minute,Second", lambda n: f"{at(n):%Y,%m,%d,%H,%M,%S.%f}", START),
    "short parts": ("YYYY,MM,DD,hh,mm,ss,ms", lambda n: f"{at(n):%Y,%m,%d,%H,%M,%S},{ms(n)}", START),
    "parts with no date": ("h,m,s", lambda n: f"{at(n):%H,%M,%S.%f}", SINCE_MIDNIGHT),
    "a colon before the ms": ("time", lambda n: f"{at(n):%H:%M:%S}:{ms(n):03d}", SINCE_MIDNIGHT),
    "ms that are not padded": ("time", lambda n: f"{at(n):%H:%M:%S}:{ms(n)}", SINCE_MIDNIGHT),
    "minutes and seconds": ("time", lambda n: f"{at(n):%M:%S.%f}", START % 3600),
    "a month's name": ("Time", lambda n: f"{at(n):%d-%b-%Y %H:%M:%S.%f}", START),
    "Japan's zone": ("日時", lambda n: f"{at(n) + timedelta(hours=9):%Y年%m月%d日 %H:%M:%S.%f} JST", START),
    "a zone in the heading": ("Time (JST)", lambda n: f"{at(n) + timedelta(hours=9):%Y-%m-%d %H:%M:%S.%f}", START),
    "a region": ("Time [America/New_York]", lambda n: f"{at(n) - timedelta(hours=5):%Y-%m-%dT%H:%M:%S.%f}", START),
    "a zone above": ("Time zone: UTC+8\ntime", lambda n: f"{at(n) + timedelta(hours=8):%Y/%m/%d %H:%M:%S.%f}", START),
    "a zone beside": ("time,tz", lambda n: f"{at(n) + timedelta(hours=1):%Y/%m/%d %H:%M:%S.%f},CET", START),
    "the afternoon in Japanese": ("時刻", lambda n: f"{at(n):%Y/%m/%d %p %I:%M:%S.%f}".translate(HALVES), START),
    "pandas' durations": ("time", lambda n: f"0 days 00:00:{n / 100:09.6f}", 0),
    "hhmmss": ("time", lambda n: f"{at(n) - timedelta(minutes=30):%H%M%S.%f}", SINCE_MIDNIGHT - 1800),
    "LabVIEW's epoch": ("Time", lambda n: f"{at(n).timestamp() + 2_082_844_800:.2f}", START),
    "ticks of 10 kHz": ("SampleTimeFine", lambda n: f"{100 * n}", 0),
    "microseconds that wrap": ("micros", lambda n: f"{(4_294_000_000 + 10_000 * n) % 2**32}", 4294),
    "a coarse clock beside a fine one": ("Date,elapsed (ms)", lambda n: f"{at(n):%Y/%m/%d %H:%M:%S},{10 * n}", 0),
}


@pytest.mark.parametrize("clock", CLOCKS)
def test_every_clock_gives_the_same_samples(tmp_path, clock):
    head, cells, start = CLOCKS[clock]
    records = read_as(tmp_path, lines(head + FLOORS, cells))
    assert_the_floors(records)
    assert records[0].start == pytest.approx(start, abs=1e-4)


def test_the_parts_of_a_clock_need_no_headings(tmp_path):
    records = read_as(tmp_path, lines("", lambda n: f"{at(n):%Y %m %d %H %M %S.%f}", " "), unit="gal")
    assert_the_floors(records, ["7", "8", "9"])
    assert records[0].start == START


def test_the_newest_row_may_be_first(tmp_path):
    assert_the_floors(read_as(tmp_path, lines("time (s)" + FLOORS, rows=range(ROWS - 1, -1, -1))))


@pytest.mark.parametrize(("per_second", "unit"), [(1 / 60, "min"), (1 / 3600, "h"), (1 / 86400, "d"), (1000, "ms")])
def test_a_time_that_may_not_be_in_seconds_is_asked_about(tmp_path, per_second, unit):
    text = lines("time" + FLOORS, lambda n: f"{n / 100 * per_second:.13f}")
    with pytest.raises(HingewatchError, match="states no unit; give it with --time-unit"):
        read_as(tmp_path, text)
    assert_the_floors(read_as(tmp_path, text, time_unit=unit))


@pytest.mark.parametrize(
    "stated",
    [
        "Sampling rate: 100 Hz",
        "dt = 0.01",
        "Sampling interval,10ms",
        '"サンプリング周波数(Hz)",100',
        "fs=0.1 kHz",
        "FS: +/-16g, ODR: 100 Hz",
        "Sample rate: 1/100 s",
        "NPTS=300, DT=0.01",
    ],
)
def test_a_rate_that_is_stated_above_the_data(tmp_path, stated):
    text = lines(f"Low-pass filter 30 Hz\n{stated}\n{FLOORS[1:]}", None)
    records = read_as(tmp_path, text)
    assert_the_floors(records)
    assert "100 Hz, from line 2" in records[0].layout
    assert read_as(tmp_path, text, rate_hz=50)[0].notes == ("Line 2 gives 100 samples a second, but 50 is used.",)


@pytest.mark.parametrize(
    "stated",
    ["FS = 2 g", "FS: 16", "Sample rate: 1k", "Sample rate: 6000 samples/min", "Sample rate 200 Hz, resampled"],
)
def test_a_rate_that_is_not_understood_to_its_end_is_asked_for(tmp_path, stated):
    with pytest.raises(HingewatchError, match="give the samples a second with --rate"):
        read_as(tmp_path, lines(f"{stated}\n{FLOORS[1:]}", None))


@pytest.mark.parametrize("heading", ["Time (x10 ms)", "Time (0.1 ms)"])
def test_a_time_with_a_factor_is_asked_about(tmp_path, heading):
    with pytest.raises(HingewatchError, match="states no unit"):
        read_as(tmp_path, lines(heading + FLOORS, str))


def test_a_second_that_has_lost_rows_is_doubted_whole(tmp_path):
    values = np.tile(GAL[0], 3)
    kept = [n for n in range(900) if not 430 <= n < 436]
    text = "time,a (gal)\n" + "".join(f"10:20:{n // 100:02d},{values[n]}\n" for n in kept)
    before, after = read_as(tmp_path, text, rate_hz=100)
    assert (before.samples.tolist(), after.samples.tolist()) == (values[:400].tolist(), values[500:].tolist())
    assert after.start - before.start == pytest.approx(5)


STAMPS = {
    "on arrival": lambda n: f"{START + (n // 20 + 1) * 0.2 + n % 20 * 1e-4 + 0.01 * (n // 20 % 3):.4f}",
    "alike in each burst": lambda n: f"{START + (n // 20 + 1) * 0.2:.2f}",
    "too coarse": lambda n: f"{n // 10 / 10:.1f}",
}


@pytest.mark.parametrize("stamps", STAMPS)
def test_rows_stamped_in_bursts_ask_for_the_rate_and_still_show_a_loss(tmp_path, stamps):
    whole = lines("time" + FLOORS, STAMPS[stamps])
    with pytest.raises(HingewatchError, match=r"give --rate \(on average there are (100|99\.\d+) rows"):
        read_as(tmp_path, whole)
    assert_the_floors(read_as(tmp_path, whole, rate_hz=100))
    with pytest.raises(HingewatchError, match="and not the 200 of --rate"):
        read_as(tmp_path, whole, rate_hz=200)

    holed = lines("time" + FLOORS, STAMPS[stamps], rows=[*range(120), *range(160, ROWS)])
    before, after = read_as(tmp_path, holed, rate_hz=100)[:2]
    assert (len(before.samples), after.start - before.end) == (120, pytest.approx(0.4, abs=0.025))


def test_whole_seconds_give_the_start_to_a_sample(tmp_path):
    records = read_as(tmp_path, lines("time" + FLOORS, lambda n: f"{at(n):%Y-%m-%d %H:%M:%S}"), rate_hz=100)
    assert_the_floors(records)
    assert records[0].start == pytest.approx(START, abs=0.01)


def test_a_logger_that_records_only_when_triggered_keeps_its_pauses(tmp_path):
    records = read_as(tmp_path, lines("time (s)" + FLOORS, lambda n: f"{n / 100 + 60 * (n // 75):.2f}"))
    assert [(r.start, r.rate_hz, len(r.samples)) for r in records[:4]] == [(60.75 * n, 100, 75) for n in range(4)]


def test_clocks_that_stand_together_go_with_the_channels_in_turn(tmp_path):
    records = read_as(tmp_path, lines("t1,t2,t3" + FLOORS, lambda n: f"{n / 100},{n / 200},{n / 50}"))
    assert [(record.id, record.rate_hz) for record in records] == [("base", 100), ("first", 200), ("roof", 50)]


def test_each_channel_goes_by_its_own_clock(tmp_path):
    rows = ["Time (s),base (gal),Time (s),first (gal),Time (ms),roof (gal)"]
    for n in range(ROWS):
        slow = f"{n / 50},{GAL[1, n]}" if n < 150 else ","
        rows.append(f"{n / 100},{GAL[0, n]},{slow}" + (f",{500 + 5 * n},{GAL[2, n]}" if n < 40 else ""))
    records = read_as(tmp_path, "\n".join(rows))
    assert [(r.id, r.start, r.rate_hz) for r in records] == [("base", 0, 100), ("first", 0, 50), ("roof", 0.5, 200)]
    assert [r.samples.tolist() for r in records] == [GAL[0].tolist(), GAL[1, :150].tolist(), GAL[2, :40].tolist()]


def test_clocks_with_no_headings_are_not_taken_for_channels(tmp_path):
    rows = (f"{n / 100} {GAL[0, n]} {n / 50} {GAL[1, n]}" for n in range(ROWS))
    assert [(r.id, r.rate_hz) for r in read_as(tmp_path, "\n".join(rows))] == [("2", 100), ("4", 50)]


@pytest.mark.parametrize("count", [lambda n: n + 1, lambda n: (n + 65_500) % 65_536, lambda n: (n + 950) % 1000])
def test_a_counter_shows_lost_rows_though_it_wraps(tmp_path, count):
    text = lines("Sample No." + FLOORS, lambda n: f"{count(n)}", rows=[*range(100), *range(130, ROWS)])
    before, after = read_as(tmp_path, text, rate_hz=100)[:2]
    assert (before.end, after.start, after.samples[0]) == (1.0, 1.3, GAL[0, 130])


def test_rows_that_are_joined_with_no_clock_to_vouch_for_it_are_said_to_be(tmp_path):
    text = lines(FLOORS[1:], None, rows=range(100)) + lines(FLOORS[1:], None, rows=range(100, ROWS))
    (note,) = read_as(tmp_path, text, rate_hz=100)[0].notes
    assert "either side of line 102 are joined up" in note


def test_a_quiet_channel_in_counts_is_no_clock_and_no_counter(tmp_path):
    text = "time (s),Point 1,T1\n" + "".join(f"{n / 100},{n % 20 == 3:d},{n % 30 == 5:d}\n" for n in range(ROWS))
    assert [record.id for record in read_as(tmp_path, text)] == ["Point 1", "T1"]


def test_a_signal_named_like_a_time_is_a_channel(tmp_path):
    names = ["T", "Time history 1", "Second floor"]
    records = read_as(tmp_path, lines("time (s)," + ",".join(names)), unit="gal")
    assert_the_floors(records, names)
    assert np.array_equal(records[0].samples, GAL[0])
