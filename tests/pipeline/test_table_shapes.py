"""Whatever a table's shape, and wherever its names and units stand, each channel gets its own samples."""

import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy import signal

from hingewatch import HingewatchError, read
from hingewatch.basics.tables.options import TableOptions
from hingewatch.records.formats.tabular import read_frame
from support.tables import GAL, NAMES, ROWS, assert_the_floors, lines, read_as, saved

HEADS = {
    "settings between names and data": (
        '"Title","run 1"\n"CH name","base","first","roof"\n"CH No","CH1","CH2","CH3"\n"Range",500,500,200\n'
        '"Filter","30Hz","30Hz","30Hz"\n"Unit","gal","gal","gal"\n"Offset",0,0,0'
    ),
    "keys and values under the units": "Time 1,base,first,roof\ns,gal,gal,gal\n" + "dt =10 ms," * 3 + "dt =10 ms",
    "a row of processing": "TIMESTAMP,base,first,roof\nTS,gal,gal,gal\n,Smp,Smp,Smp",
    "a list of channels": (
        "CH,Signal name,Range,Unit\nCH1,base,5V,gal\nCH2,first,5V,gal\nCH3,roof,5V,gal\nData\nTime,CH1,CH2,CH3"
    ),
    "one unit for all": "Unit: gal\nRecorded at 10:20\n\ntime,base,first,roof",
    "one unit for all, from a spreadsheet": "Unit,gal,,\ntime,base,first,roof",
    "units in the middle": "time (s),(gal) base,first [gal],roof【gal】",
    "a row of groups": "When,Frame A,,\ntime,base (gal),first (gal),roof (gal)",
    "a label before the time": ";Deadband, 0, counts\n;Headers, time,base (gal),first (gal),roof (gal)",
    "the unit of a range": "Name,base,first,roof\nData unit,gal,gal,gal\nRange unit,g,g,g",
    "a comment": "# time,base_gal,first_gal,roof_gal",
}


@pytest.mark.parametrize("head", HEADS)
def test_names_and_units_are_found_wherever_they_stand(tmp_path, head):
    assert_the_floors(read_as(tmp_path, lines(HEADS[head])))


@pytest.mark.parametrize(
    "names",
    [
        ["Ground floor", "First floor", "Second floor"],
        ["level 0", "level 1", "level 2"],
        ["Roof (NS)", "Roof (N)", "Roof (S)"],
        ["acc_ns", "acc_n", "acc_tf"],
        ["section A", "Dispenser room", "Shear wall"],
        ["Counterweight", "Sample holder", "Timber frame"],
        ["Real-time acc", "Velux window", "Date palm acc"],
        ["1", "2", "3"],
        ["ug", "u1", "acc_G"],
    ],
    ids="/".join,
)
def test_part_of_a_word_means_nothing(tmp_path, names):
    assert_the_floors(read_as(tmp_path, lines("Time," + ",".join(names)), unit="gal"), names)


def test_names_that_repeat_take_their_groups(tmp_path):
    records = read_as(tmp_path, lines(",base,,roof\ntime,X (gal),Y (gal),X (gal)"))
    assert_the_floors(records, ["base X", "base Y", "roof X"])


def test_names_that_are_all_alike_keep_their_unit(tmp_path):
    assert_the_floors(read_as(tmp_path, lines("time,A (g),A (g),A (g)")), ["A (g) #2", "A (g) #3", "A (g) #4"], "g")


def test_settings_whose_labels_stand_in_an_empty_margin(tmp_path):
    head = "TraceName,base,first,roof\nBlockSize,300,300,300\nVUnit,gal,gal,gal\nSampleRate,100,100,100\nHUnit,s,s,s"
    assert_the_floors(read_as(tmp_path, lines(head, lambda n: "")))


@pytest.mark.parametrize(
    ("head", "is_noted"),
    [
        ("Unit: gal x 0.01\ntime,a,b,c", True),
        ("time,a (gal) [x10],b (g) x100,c×1000 (g)", True),
        ("Range unit: g\ntime,a,b,c", False),
    ],
)
def test_a_unit_that_is_not_plainly_the_datas_is_not_taken(tmp_path, head, is_noted):
    records = read_as(tmp_path, lines(head))
    assert [(record.unit, bool(record.notes)) for record in records] == [(None, is_noted)] * 3


def test_a_column_of_units_beside_each_channel(tmp_path):
    text = "time,a,unit,b,unit\n" + "".join(f"{n / 100},{GAL[0, n]},g,{GAL[1, n]},gal\n" for n in range(ROWS))
    assert [record.unit for record in read_as(tmp_path, text)] == ["g", "gal"]


@pytest.mark.parametrize(
    "line", ["10:20:{:06.3f} -> base={},first={},roof={}", "10:20:{:06.3f} -> base:{} first:{} roof:{}"]
)
def test_what_a_serial_monitor_saves(tmp_path, line):
    text = "\n".join(line.format(n / 100, *GAL[:, n]) for n in range(ROWS))
    assert_the_floors(read_as(tmp_path, text, unit="gal"))


def test_spaced_names_may_hold_spaces(tmp_path):
    records = read_as(tmp_path, lines("Time (s)   Base X (gal)   First X (gal)   Roof X (gal)", between="  "))
    assert_the_floors(records, ["Base X", "First X", "Roof X"])


@pytest.mark.parametrize(("head", "first"), [(",0,1,2", str), ("0,1,2", None)])
def test_the_headings_that_pandas_writes_are_no_samples(tmp_path, head, first):
    assert_the_floors(read_as(tmp_path, lines(head, first), rate_hz=100, unit="gal"), ["0", "1", "2"])


def test_a_first_sample_may_equal_the_number_of_rows(tmp_path):
    text = "".join(f"{n / 100:.2f},{ROWS - 1 - n % 7}\n" for n in range(ROWS))
    assert len(read_as(tmp_path, text)[0].samples) == ROWS


def test_counts_that_begin_0_1_2_are_samples(tmp_path):
    text = "0,1,2\n" + "".join(f"{a:.0f},{b:.0f},{c:.0f}\n" for a, b, c in GAL.T)
    assert [len(record.samples) for record in read_as(tmp_path, text, rate_hz=100)] == [ROWS + 1] * 3


@pytest.mark.parametrize(
    ("code_page", "head"),
    [
        ("gbk", "时间(s),台面加速度,一层加速度,二层加速度"),
        ("big5", "時間(s),桌面加速度,一樓加速度,頂樓加速度"),
        ("euc_kr", "시간(s),바닥,일층,지붕"),
        ("euc_jp", "時刻(s),基礎,一階,屋上"),
        ("cp1251", "Время (s),низ,середина,верх"),
    ],
)
def test_a_code_page_is_told_by_the_words_that_it_gives(tmp_path, code_page, head):
    records = read_as(tmp_path, lines(head).encode(code_page), unit="gal")
    assert_the_floors(records, head.split(",")[1:])
    assert not records[0].notes


def test_garbled_headings_bring_a_hint(tmp_path):
    records = read_as(tmp_path, lines("t,βάση,μέση,στέγη").encode("cp1253"))
    assert "encoding=" in records[0].notes[0]


@pytest.mark.parametrize("mark", ["+++++++", "-------", "+OVER", "OVERFLOW", "BURNOUT", "*******", "9.9E+37", "1.#INF"])
def test_an_over_range_mark_is_a_missing_sample_and_is_said(tmp_path, mark):
    rows = lines("time,base,first,roof").splitlines()
    rows[101] = f"{rows[101].rpartition(',')[0]},{mark}"
    base, _, roof = read_as(tmp_path, "\n".join(rows))
    assert np.flatnonzero(roof.samples != GAL[2]).tolist() == np.flatnonzero(np.isnan(roof.samples)).tolist() == [100]
    assert (base.notes, roof.notes) == ((), ("roof is marked as over its range in line 102, and has no value there.",))


def wrapped(per_line, count=ROWS, width=10, first=None):
    rows = (GAL[0, at : min(at + per_line, count)] for at in range(0, count, per_line))
    starts = (first(n * per_line) if first else "" for n in range(count))
    return "".join(
        start + "".join(f"{v:{width}.2f}" for v in row) + "\n" for start, row in zip(starts, rows, strict=False)
    )


ONE_CHANNEL = {
    "count and step": ("300 0.01\n" + wrapped(1), {}),
    "step and count": ("0.01, 300\n" + wrapped(1), {}),
    "count and rate": ("300 100\n" + wrapped(1), {"rate_hz": 100}),
    "count alone": ("300\n" + wrapped(1), {"rate_hz": 100}),
    "count, then step": ("Some wave\n300\n0.01\n" + wrapped(1), {}),
    "count and step over a clock": ("300 0.01\n" + wrapped(1, first=lambda n: f"{n / 100}"), {}),
    "count and step over five to a line": ("300 0.01\n" + wrapped(5), {}),
    "a title with as many words": ("Some wave of the north\n" + wrapped(5), {"rate_hz": 100}),
    "a title that says it all": ("Some wave, 300 points, 0.01 s, gal\n" + wrapped(6), {}),
    "a short last line": (wrapped(8), {"rate_hz": 100}),
    "three to a line": (wrapped(3), {"rate_hz": 100}),
    "values that touch": (
        wrapped(7).replace("     -", "-").replace("    -", "-").replace("   -", "-"),
        {"rate_hz": 100},
    ),
    "a time on each line": (wrapped(5, first=lambda n: f"{n / 100:6.2f}"), {}),
    "pairs of time and value": (
        "".join(f"{n / 100:6.2f}{GAL[0, n]:9.2f}" + "\n" * (n % 4 == 3) for n in range(ROWS)),
        {},
    ),
    "a count that is one off": ("301 0.01\n" + wrapped(1, first=lambda n: f"{n / 100}"), {}),
    "decimal commas": ("Acc\n" + wrapped(1).replace(".", ","), {"rate_hz": 100}),
    "numbers in a comment": ("% Some wave\n% 300 1.00000E-02 0 0 0\n" + wrapped(5), {"rate_hz": 100}),
    "a title with known words": ("Kobe NS acceleration in gal dt=0.01\n" + wrapped(6), {}),
    "all on one line": (",".join(map(str, GAL[0])), {"rate_hz": 100}),
}


@pytest.mark.parametrize("form", ONE_CHANNEL)
def test_one_channel_however_it_is_laid_out(tmp_path, form):
    (record,) = read_as(tmp_path, ONE_CHANNEL[form][0], **ONE_CHANNEL[form][1])
    assert (record.rate_hz, record.samples.tolist()) == (pytest.approx(100), GAL[0].tolist())


def test_floors_that_move_alike_are_not_taken_for_one_channel(tmp_path):
    floors = GAL[0, ::4, None] * [1, 1.02, 1.04, 1.06]
    records = read_as(tmp_path, "\n".join(" ".join(map(str, row)) for row in floors), rate_hz=25)
    assert np.array_equal([record.samples for record in records], floors.T)


def test_where_the_values_do_not_show_the_shape_it_is_asked_for(tmp_path):
    noise = np.round(np.random.default_rng(2).normal(size=998), 3)
    text = "\n".join(" ".join(map(str, noise[at : at + 5])) for at in range(0, 998, 5))
    with pytest.raises(HingewatchError, match=r"is it 5 channels, or one with 5 values to a line\? .* --layout"):
        read_as(tmp_path, text, rate_hz=100)
    assert read_as(tmp_path, text, rate_hz=100, layout="wrapped")[0].samples.tolist() == noise.tolist()
    assert read_as(tmp_path, text, rate_hz=100, layout="columns")[1].samples.tolist() == noise[1:995:5].tolist()


def test_a_broad_band_motion_with_several_values_to_a_line(tmp_path):
    band = signal.butter(4, [0.3, 15], "bandpass", fs=50, output="sos")
    motion = np.round(signal.sosfilt(band, np.random.default_rng(3).normal(0, 100, 1600)), 2)
    (record,) = read_as(tmp_path, "\n".join(" ".join(map(str, row)) for row in motion.reshape(-1, 8)), rate_hz=50)
    assert np.array_equal(record.samples, motion)


def in_blocks(heads):
    return "".join(f"{head}\n" + "".join(f"{value}\n" for value in row) for head, row in zip(heads, GAL, strict=True))


def test_channels_one_after_another(tmp_path):
    numbered = ["block 1", "block 2", "block 3"]
    assert_the_floors(read_as(tmp_path, in_blocks(NAMES), rate_hz=100, unit="gal"))
    assert_the_floors(read_as(tmp_path, in_blocks(["300 0.01"] * 3), unit="gal"), numbered)
    with pytest.raises(HingewatchError, match="is it 3 channels one after another"):
        read_as(tmp_path, in_blocks([""] * 3), rate_hz=100)
    assert_the_floors(read_as(tmp_path, in_blocks([""] * 3), rate_hz=100, unit="gal", layout="blocks"), numbered)
    assert len(read_as(tmp_path, in_blocks([""] * 3), rate_hz=100, layout="columns")[0].samples) == 3 * ROWS


def test_pages_of_one_table_are_no_blocks(tmp_path):
    head = "time,base (gal),first (gal),roof (gal)"
    assert_the_floors(read_as(tmp_path, "".join(lines(head, rows=range(n, n + 100)) for n in (0, 100, 200))))


def test_a_row_for_each_channel(tmp_path):
    rows = [
        ["time (s)", *np.arange(ROWS) / 100],
        *([f"{name} (gal)", *row] for name, row in zip(NAMES, GAL, strict=True)),
    ]
    assert_the_floors(read_as(tmp_path, "\n".join(",".join(map(str, row)) for row in rows)))


IN_TURN = [(floor, n) for n in range(ROWS) for floor in range(3)]
IN_BLOCKS = sorted(IN_TURN)
LONG = {
    "in turn": ("time,sensor,x (gal)", "{t},{name},{v}", IN_TURN, NAMES),
    "in blocks": ("Node,Time (s),a (gal)", "{name},{t},{v}", IN_BLOCKS, NAMES),
    "under any heading": ("time,where,value (gal)", "{t},{name},{v}", IN_BLOCKS, NAMES),
    "with a column of units": ("time,channel,value,unit", "{t},{name},{v},Gal", IN_TURN, NAMES),
    "with a running number": ("no,time,id,acc (gal)", "{row},{t},{name},{v}", IN_TURN, NAMES),
    "by number": ("time,floor,acc_gal", "{t},{floor},{v}", IN_TURN, ["floor 0", "floor 1", "floor 2"]),
    "polled in turn": ("time,addr,a (gal)", "{polled},{floor},{v}", IN_TURN, ["addr 0", "addr 1", "addr 2"]),
    "by two labels": ("t,floor,axis,a (gal)", "{t},{level},{axis},{v}", IN_TURN, ["G x", "G y", "R x"]),
    "with no headings": ("Unit: gal", "{t},{floor},{v}", IN_TURN, ["0", "1", "2"]),
}


@pytest.mark.parametrize("form", LONG)
def test_a_row_for_each_sensor_and_time(tmp_path, form):
    head, pattern, order, names = LONG[form]
    rows = [
        pattern.format(
            row=row, t=n / 100, polled=row / 300, name=NAMES[f], floor=f, level="GGR"[f], axis="xyx"[f], v=GAL[f, n]
        )
        for row, (f, n) in enumerate(order)
    ]
    assert_the_floors(read_as(tmp_path, "\n".join([head, *rows])), names)


@pytest.mark.parametrize(
    ("heading", "remark"),
    [
        ("state", lambda n: "on" if n % 90 > 50 else "off"),
        ("label", lambda n: "quake" if 100 <= n < 250 else "quiet"),
        ("buffer", lambda n: "AB"[n % 2]),
    ],
)
def test_a_column_of_remarks_does_not_split_the_channels(tmp_path, heading, remark):
    text = lines(f"time,{heading},base (gal),first (gal),roof (gal)", lambda n: f"{n / 100},{remark(n)}")
    records = read_as(tmp_path, text)
    assert_the_floors(records)
    assert f"left out as text or remarks: {heading}" in records[0].layout


@pytest.mark.parametrize("seed", range(40))
def test_quiet_counts_are_no_labels(tmp_path, seed):
    counts = np.random.default_rng(seed).integers(512, 514, (3, 60))
    text = "time,x,y,z\n" + "".join(f"{n / 100},{x},{y},{z}\n" for n, (x, y, z) in enumerate(counts.T))
    assert np.array_equal([record.samples for record in read_as(tmp_path, text)], counts)


def test_ticks_within_a_second_are_no_labels(tmp_path):
    values = np.tile(GAL[0], 7)
    text = "time,tick,a (gal)\n" + "".join(f"10:20:{n // 100:02d},{n % 100},{v}\n" for n, v in enumerate(values))
    assert np.array_equal(read_as(tmp_path, text, rate_hz=100)[-1].samples, values)


def test_packets_are_one_record(tmp_path):
    packets = (lines(f"# packet {n}", None, rows=range(n, n + 50)) for n in range(0, ROWS, 50))
    assert_the_floors(read_as(tmp_path, "".join(packets), rate_hz=100, unit="gal"), ["1", "2", "3"])
    pages = (lines("", lambda n: f"{n % 100},{n / 100}", rows=range(n, n + 100)) for n in (0, 100, 200))
    assert_the_floors(read_as(tmp_path, "seq,time,base,first,roof\n" + "\n".join(pages), unit="gal"))


@pytest.mark.parametrize("title", ["Ground acceleration time history", "Acceleration of the frame"])
def test_a_title_does_not_hide_the_clock(tmp_path, title):
    records = read_as(tmp_path, lines(title, between=" "))
    assert (records[0].rate_hz, np.array_equal([record.samples for record in records], GAL)) == (100, True)


def test_a_sign_that_stands_apart(tmp_path):
    rows = (f"{n / 100}," + ",".join(f"{value:=+10.2f}" for value in GAL[:, n]) for n in range(ROWS))
    assert_the_floors(read_as(tmp_path, "time,base,first,roof\n" + "\n".join(rows), unit="gal"))


def sheet(*floors, names=None):
    head = ["time (s)", *(f"{name} (gal)" for name in names or [NAMES[floor] for floor in floors])]
    return [head, *([n / 100, *GAL[list(floors), n]] for n in range(ROWS))]


def test_a_sheet_for_each_floor(tmp_path):
    book = {"About": [["Run 3"]]} | {name: sheet(floor, names=["x"]) for floor, name in enumerate(NAMES)}
    records = read_as(tmp_path, book)
    assert_the_floors(records)
    assert "sheets with no channels: About" in records[0].layout


def test_sheets_that_name_their_own_channels(tmp_path):
    assert_the_floors(read_as(tmp_path, {"Sheet1": sheet(0, 1), "Sheet2": sheet(2)}))


def test_a_sheets_title_may_say_that_it_holds_no_acceleration(tmp_path):
    book = {title: [["time (s)", name], *sheet(0)[1:]] for title, name in (("Velocity", "roof"), ("Data", "base"))}
    assert [record.quantity for record in read_as(tmp_path, book, unit="gal")] == ["velocity", "acceleration"]


def test_a_sheet_that_cannot_be_read_is_named(tmp_path):
    broken = sheet(0)[:100]
    broken[50][1] = "see note"
    (note,) = read_as(tmp_path, {"All": sheet(0, 1, 2), "Trial": broken})[0].notes
    assert "sheet Trial, line 51" in note


def test_figures_beside_and_below_the_data_are_no_samples(tmp_path):
    rows = sheet(0, 1, 2)
    rows[0] += [None, "peak"]
    rows[1] += [None, 312.5]
    records = read_as(tmp_path, {"Run": [*rows, ["max", *GAL.max(axis=1)]]})
    assert_the_floors(records)
    assert records[0].notes == ("What follows the data, from line 302, is left out.",)


def test_a_torn_last_line_is_left_out_and_said_to_be(tmp_path):
    records = read_as(tmp_path, lines("time,base (gal),first (gal),roof (gal)") + "3.00,12.3")
    assert_the_floors(records)
    assert "Line 302 stops short" in records[0].notes[0]


@pytest.mark.parametrize(("between", "row"), [(" ", "1.00 2.5 3.5"), (",", "1.00,1,5,2.5,3.5")])
def test_a_row_whose_cells_have_shifted_is_refused(tmp_path, between, row):
    rows = lines(between.join(["time", *NAMES]), between=between).splitlines()
    rows[101] = row
    with pytest.raises(HingewatchError, match=r"line 102: has [35] values, where the others have 4"):
        read_as(tmp_path, "\n".join(rows))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time,a,b\n" + "".join(f"{n / 100},{n % 3},({n}.5)\n" for n in range(30)), r"line 2: .* got '\(0.5\)'"),
        ("time,a\nabout 0.00,5\n" + "".join(f"{n / 100},{n % 3}\n" for n in range(1, 30)), "line 2: .* 'about 0.00'"),
    ],
    ids=["a minus as brackets", "a word in the first row"],
)
def test_a_number_that_cannot_be_read_is_not_passed_over_as_text(tmp_path, text, words):
    with pytest.raises(HingewatchError, match=words):
        read_as(tmp_path, text)


def test_a_power_of_ten_in_a_unit(tmp_path):
    base, first, roof = read_as(tmp_path, lines("time,a (×10⁻² m/s²),b ×10^-3 (g),c (%g)"))
    assert (base.samples, first.samples) == (pytest.approx(GAL[0] / 100), pytest.approx(GAL[1] * 9.80665e-3))
    assert (base.unit, first.unit, roof.unit) == ("m/s2", "m/s2", "%g")


@pytest.mark.parametrize(
    "head", ["Fourier amplitudes of the roof", "Period (s),Sa (g),Sd (cm)", "Hz,roof,base", "T (s),Sa (g),PSA (g)"]
)
def test_a_table_of_spectra_beside_the_records_is_passed_over(tmp_path, head):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("records.csv", lines("time,base (gal),first (gal),roof (gal)"))
        archive.writestr(
            "other.txt", head + "\n" + "".join(f"{n / 20},{1 / n:.3f},{2 / n:.3f}\n" for n in range(1, 99))
        )
    assert_the_floors(read(tmp_path / "all.zip"))


def test_a_motion_that_was_fitted_to_a_spectrum_is_a_motion(tmp_path):
    path = saved(tmp_path, "Fitted to the design spectrum\n" + wrapped(1, first=lambda n: f"{n / 100}"))
    assert read(path)[0].samples.tolist() == GAL[0].tolist()


WIDE = pd.DataFrame(GAL.T, columns=[f"{name} (gal)" for name in NAMES])
SECONDS = np.arange(ROWS) / 100
FRAMES = {
    "a time column": WIDE.assign(time=SECONDS),
    "an index of seconds": WIDE.set_axis(SECONDS),
    "an index of durations": WIDE.set_axis(pd.to_timedelta(10 * np.arange(ROWS), "ms")),
    "an index of dates": WIDE.set_axis(pd.date_range("2025-03-04", periods=ROWS, freq="10ms", tz="Asia/Tokyo")),
    "a shuffled index": WIDE.assign(time=SECONDS).set_axis(np.random.default_rng(0).permutation(ROWS)),
    "long": WIDE.assign(time=SECONDS).melt("time"),
}


@pytest.mark.parametrize("form", FRAMES)
def test_a_data_frame_is_read_as_its_table_would_be(form):
    assert_the_floors(read_frame(FRAMES[form], TableOptions()))
