"""LabVIEW, TDMS, MATLAB and UFF. All but LabVIEW's files are made by their libraries' own writers."""

import io
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import pyuff
from hypothesis import given, settings
from hypothesis import strategies as st
from nptdms import ChannelObject, GroupObject, TdmsWriter
from scipy.io import savemat

from hingewatch import HingewatchError, read
from hingewatch.records.formats import matlab_soundness
from support.formats import (
    FUZZ,
    NOON_S,
    SAMPLES,
    WAVE,
    at2,
    damaged,
    gives_records_or_a_clear_error,
    records_from,
    runs_of,
    saved,
)

TIME = np.arange(len(WAVE)) / 50
MATRIX = np.column_stack([WAVE, 2 * WAVE, 3 * WAVE])


def lvm(segments, x_columns="One", separator="\t", decimal=".", step=0.02, units=("g", "m/s^2")):
    """Each segment is its clock's seconds after noon, its first X, and its samples, which the roof has doubled."""

    def tagged(tag, *values):
        return [tag, *(cell for value in values for cell in [value, ""][: 1 + (x_columns == "Multi")])]

    rows = [["LabVIEW Measurement", ""], ["Writer_Version", "2"], ["X_Columns", x_columns], ["***End_of_Header***"], []]
    for clock, first_x, samples in segments:
        rows += [["Channels", "2"], tagged("Samples", *[str(len(samples))] * 2), tagged("Date", *["2024/05/06"] * 2)]
        rows += [tagged("Time", *[f"12:00:{clock:09.6f}"] * 2), tagged("Y_Unit_Label", *units)]
        rows += [tagged("X_Dimension", "Time", "Time"), tagged("X0", *[f"{first_x:E}"] * 2)]
        rows += [tagged("Delta_X", *[f"{step:.6f}"] * 2), ["***End_of_Header***"]]
        rows.append(["X_Value", "base", *["X_Value"] * (x_columns == "Multi"), "roof", "Comment"])
        for at, value in enumerate(samples):
            x = "" if x_columns == "No" else f"{first_x + at * step:.6f}"
            rows.append([x, f"{value:.6f}", *[x] * (x_columns == "Multi"), f"{2 * value:.6f}"])
        rows.append([])
    return "\r\n".join(separator.join(cell.replace(".", decimal) for cell in row) for row in rows)


@settings(FUZZ, max_examples=60)
@given(
    SAMPLES,
    st.sampled_from(["No", "One", "Multi"]),
    st.sampled_from(["\t.", "\t,", ",."]),
    st.sampled_from([50, 300, 2048]),
)
def test_lvm_comes_back(samples, x_columns, marks, rate):
    records = records_from(lvm([(1.25, 0, samples)], x_columns, *marks, step=1 / rate))
    assert [(r.id, r.unit, r.start, r.rate_hz) for r in records] == [
        ("base", "g", NOON_S + 1.25, rate),
        ("roof", "m/s2", NOON_S + 1.25, rate),
    ]
    assert np.allclose([record.samples for record in records], [samples, 2 * samples])


@pytest.mark.parametrize("x_columns", ["No", "One", "Multi"])
@pytest.mark.parametrize(("in_clock", "in_x"), [(1, 0), (0, 1), (1, 1)])
def test_lvm_segments_follow_on_or_leave_a_gap(x_columns, in_clock, in_x):
    records = records_from(lvm([(at * in_clock, at * in_x, WAVE) for at in (0, 1.2, 5)], x_columns))
    assert runs_of(records, NOON_S)[:2] == [("base", 0, 120), ("base", 5, 60)]
    assert records[0].notes == ()


def test_lvm_segments_without_times_are_joined_with_a_note():
    base, _ = records_from(lvm([(0, 0, WAVE)] * 2))
    assert (len(base.samples), "without a pause" in base.notes[0]) == (120, True)


def test_lvm_rows_that_are_lost():
    lines = lvm([(0, 0, WAVE)]).splitlines()
    with pytest.raises(HingewatchError, match="line 45: the data end after 30 values, but the header says 60"):
        records_from("\n".join(lines[:45]))
    one_header = "\n".join(lines[:35] + lines[45:]).replace("Samples\t60\t60", "Samples\t10\t10")
    assert runs_of(records_from(one_header), NOON_S)[:2] == [("base", 0, 20), ("base", 0.6, 30)]


def test_lvm_other_quantities_and_volts():
    volts, travel = records_from(lvm([(0, 0, WAVE)], units=("Volts", "mm")))
    assert (volts.unit, volts.quantity, travel.quantity) == (None, "acceleration", "displacement")


def tdms(*segments):
    with TdmsWriter(stream := io.BytesIO()) as writer:
        for objects in segments:
            writer.write_segment(objects)
    return stream.getvalue()


def waveform(samples=WAVE, late_s=0.0, name="roof", group="run", **others):
    start = np.datetime64("2024-05-06T12:00:00", "us") + np.timedelta64(int(late_s * 1e6), "us")
    return ChannelObject(
        group, name, samples, {"wf_start_time": start, "wf_increment": 0.02, "unit_string": "g"} | others
    )


@settings(FUZZ, max_examples=30)
@given(SAMPLES, SAMPLES)
def test_tdms_comes_back(first, second):
    (record,) = records_from(tdms([waveform(first, 0.5)], [ChannelObject("run", "roof", second)]))
    assert (record.id, record.start, record.rate_hz, record.unit) == ("roof", NOON_S + 0.5, 50, "g")
    assert record.samples.tolist() == [*first, *second]


def test_a_tdms_segment_with_its_own_start_keeps_it():
    records = records_from(tdms(*([waveform(late_s=late)] for late in (0, 0, 2.4, 9))))
    assert runs_of(records, NOON_S) == [("roof", 0, 180), ("roof", 9, 60)]


def test_tdms_groups_offsets_and_spectra():
    spectrum = waveform(name="FFT", wf_xname="Frequency")
    records = records_from(tdms([waveform(), waveform(group="other", wf_start_offset=2.0), spectrum]))
    assert sorted(runs_of(records, NOON_S)) == [("other/roof", 2, 60), ("run/roof", 0, 60)]
    assert "left out: FFT" in records[0].layout


def test_tdms_without_waveforms():
    roof = ChannelObject("run", "roof", WAVE, {"unit_string": "gal"})
    for timing in (ChannelObject("run", "Time (ms)", TIME * 1e3), GroupObject("run", {"Sample Rate": 50})):
        (record,) = records_from(tdms([timing, roof]))
        assert (record.id, record.rate_hz, record.unit) == ("roof", pytest.approx(50), "gal")
    with pytest.raises(HingewatchError, match="give --rate"):
        records_from(tdms([roof]))
    assert records_from(tdms([roof]), rate_hz=20)[0].rate_hz == 20


def test_a_torn_tdms_file_is_refused_and_an_unclosed_one_is_noted():
    content = tdms([waveform()])
    with pytest.raises(HingewatchError, match="ends inside"):
        records_from(content[:-8])
    assert "never closed" in records_from(content[:12] + b"\xff" * 8 + content[20:])[0].notes[0]


def mat(variables, **options):
    savemat(stream := io.BytesIO(), variables, **options)
    content = stream.getvalue()
    return content if options.get("format") == "4" else b"MATLAB 5.0 MAT-file".ljust(116) + content[116:]


def mat_7_3(variables, then=lambda root: None):
    def fill(group, held):
        for name, value in held.items():
            if isinstance(value, dict):
                fill(group.create_group(name), value)
            else:
                numbers = np.array([*map(ord, value)], "u2") if isinstance(value, str) else np.array(value, float)
                group[name] = np.atleast_2d(numbers).T
            group[name].attrs["MATLAB_class"] = np.bytes_({dict: "struct", str: "char"}.get(type(value), "double"))

    with h5py.File(stream := io.BytesIO(), "w", userblock_size=512) as root:
        fill(root, variables)
        then(root)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM" + stream.getvalue()[128:]


WRITERS = [mat, lambda held: mat(held, do_compression=True), lambda held: mat(held, format="4"), mat_7_3]


@settings(FUZZ, max_examples=60)
@given(SAMPLES, st.sampled_from(WRITERS), st.booleans(), st.sampled_from(["t", "time_ms", "Fs", "dt"]))
def test_a_mat_file_comes_back(samples, write, is_across, timing):
    matrix, time = np.column_stack([samples, -samples]), np.arange(len(samples)) / 50
    value = {"t": time, "time_ms": 1e3 * time, "Fs": 50, "dt": 0.02}[timing]
    records = records_from(write({"acc": matrix.T if is_across else matrix, timing: value, "units": "gal"}))
    assert [(r.id, r.unit, r.rate_hz) for r in records] == [(f"acc_{n}", "gal", pytest.approx(50)) for n in (1, 2)]
    assert np.array_equal([record.samples for record in records], matrix.T)


@pytest.mark.parametrize("write", [mat, mat_7_3])
def test_structs_keep_their_own_rate_and_unit(write):
    held = {"fs": 50, "unit": "g", "a": {"acc": WAVE, "disp": WAVE}, "b": {"fs": 200, "acc_gal": WAVE}, "K": np.eye(3)}
    records = records_from(write(held))
    assert [(r.id, r.rate_hz, r.unit, r.quantity) for r in records] == [
        ("a.acc", 50, "g", "acceleration"),
        ("a.disp", 50, None, "displacement"),
        ("b.acc_gal", 200, "gal", "acceleration"),
    ]
    assert "left out: K (3 × 3)" in records[0].layout


def test_names_from_cells_and_from_an_array_of_structs():
    names = np.array(["base", "first", "roof"], object)
    assert [record.id for record in records_from(mat({"t": TIME, "acc": MATRIX, "names": names}))] == list(names)
    sensors = np.array([(name, WAVE, 50) for name in names], [("name", "O"), ("data", "O"), ("fs", "O")])
    assert [record.id for record in records_from(mat({"sensors": sensors}))] == list(names)


def test_times_in_a_mat_file():
    assert [r.rate_hz for r in records_from(mat({"data": np.column_stack([TIME, WAVE])}))] == [pytest.approx(50)]
    (dated,) = records_from(mat({"time": 719529 + (NOON_S + TIME) / 86400, "acc": WAVE}))
    assert (dated.start, dated.rate_hz) == (pytest.approx(NOON_S, abs=1e-4), pytest.approx(50, rel=1e-4))
    paired = records_from(mat({"t1": TIME, "t2": 3 + TIME, "acc1": WAVE, "acc2": WAVE}))
    assert runs_of(paired) == [("acc1", 0, 60), ("acc2", 3, 60)]
    assert runs_of(records_from(mat({"t": TIME + (TIME > 0.59), "acc": WAVE}))) == [("acc", 0, 30), ("acc", 1.6, 30)]


@pytest.mark.parametrize(
    "variables",
    [
        {},
        {"t": np.arange(60)},
        {"t": TIME, "fs": 100},
        {"dt": 0.01, "fs": 50},
        {"dt": 20},
        {"t_logger": TIME, "t_camera": 2 * TIME},
    ],
)
def test_where_the_rate_is_open_it_is_asked_for(variables):
    content = mat({"acc": MATRIX, **variables})
    with pytest.raises(HingewatchError, match="--rate"):
        records_from(content)
    assert [record.rate_hz for record in records_from(content, rate_hz=100)] == [pytest.approx(100)] * 3


def test_times_that_were_rounded_in_minutes_leave_the_samples_as_they_are():
    minutes = np.round(np.arange(len(WAVE)) / 100 / 60, 5)
    (record,) = records_from(mat({"time_min": minutes, "acc": WAVE}))
    assert record.rate_hz == 100
    assert np.array_equal(record.samples, WAVE)


def test_a_square_matrix_is_not_guessed_at():
    with pytest.raises(HingewatchError, match="down or across"):
        records_from(mat({"t": TIME, "acc": np.outer(WAVE, WAVE)}))


def test_a_mat_file_of_other_things_does_not_stop_a_folder(tmp_path):
    saved(tmp_path, at2(), "a.AT2")
    saved(tmp_path, mat({"K": np.eye(3), "T": TIME, "Sa": WAVE}), "model.mat")
    records = read(tmp_path)
    assert (len(records), len(records.passed_over)) == (1, 1)


def test_version_7_3_names_its_extra(monkeypatch):
    content = mat_7_3({"acc": WAVE, "fs": 50})
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(HingewatchError, match=r'pip install "\.\[matlab\]"'):
        records_from(content)


def test_version_7_3_opens_no_other_file(tmp_path):
    other = saved(tmp_path, WAVE.tobytes())

    def add_ways_out(root):
        root["linked"] = h5py.ExternalLink(str(saved(tmp_path, mat_7_3({"acc": WAVE}), "b.mat")), "acc")
        root.create_dataset("stored", WAVE.shape, float, external=[(str(other), 0, WAVE.nbytes)])

    assert [record.id for record in records_from(mat_7_3({"acc": WAVE, "fs": 50}, add_ways_out))] == ["acc"]


def test_a_mat_file_may_not_unpack_without_end(monkeypatch):
    monkeypatch.setattr(matlab_soundness, "MOST_BYTES", 10**5)
    packed = mat({"acc": np.zeros(10**5), "fs": 50}, do_compression=True)
    for bomb in (packed, mat_7_3({}, lambda root: root.create_dataset("acc", (10**6, 10**6), float, chunks=(9, 9)))):
        with pytest.raises(HingewatchError, match="unpacks to more"):
            records_from(bomb)


def function(samples=WAVE, **others):
    held = {"type": 58, "binary": 0, "id1": "NONE", "id3": "06-May-24 12:00:00", "func_type": 1, "data": samples}
    held |= {"rsp_node": 3, "rsp_dir": 1, "ref_node": 0, "ref_dir": 0, "x": np.arange(len(samples)) / 50}
    held |= {"abscissa_spacing": 1, "abscissa_spec_data_type": 17, "orddenom_spec_data_type": 0}
    return held | {"ordinate_spec_data_type": 12, "ordinate_axis_units_lab": "g"} | others


def uff(*datasets):
    with tempfile.TemporaryDirectory() as folder:
        pyuff.UFF(str(path := Path(folder) / "a.uff")).write_sets(list(datasets), mode="add")
        return path.read_bytes()


MILLIMETRES = {"type": 164, "units_code": 5, "length": 1e3, "force": 1e3, "temp": 1, "temp_offset": 273.15}


@settings(FUZZ, max_examples=40)
@given(SAMPLES, st.sampled_from([0, 1]), st.sampled_from([0, 1]))
def test_uff_comes_back(samples, binary, is_even):
    form = {"binary": binary, "abscissa_spacing": is_even}
    records = records_from(uff(function(samples, **form), function(-samples, id1="roof", **form)))
    assert [(r.id, r.start, r.unit) for r in records] == [("3+X", NOON_S, "g"), ("roof", NOON_S, "g")]
    assert records[0].rate_hz == pytest.approx(50)
    assert np.allclose([record.samples for record in records], [samples, -samples])


def test_uff_units():
    unlabelled = function(ordinate_axis_units_lab="NONE")
    assert records_from(uff(unlabelled))[0].unit is None
    travel = function(ordinate_spec_data_type=8, ordinate_axis_units_lab="NONE")
    by_system, by_label, other = records_from(uff(MILLIMETRES, unlabelled, function(), travel))
    assert (by_system.unit, by_label.unit, other.quantity) == ("m/s2", "g", "displacement")
    assert by_system.samples == pytest.approx(WAVE / 1e3)
    assert "as its label says" in by_label.notes[0]


def test_uff_reads_only_time_responses():
    spectrum = function(WAVE + 1j, func_type=4, abscissa_spec_data_type=18)
    (record,) = records_from(uff(spectrum, function()))
    assert "left out: 1" in record.layout
    with pytest.raises(HingewatchError, match="no time response"):
        records_from(uff(spectrum))


@pytest.mark.parametrize("binary", [0, 1])
def test_a_torn_uff_file_is_refused(binary):
    content = uff(function(binary=binary), function(binary=binary))
    with pytest.raises(HingewatchError, match="cut short"):
        records_from(content[:-100])
    with pytest.raises(HingewatchError, match="its header says 60"):
        records_from(content[:-331] + content[-331 + (80 if binary else 81) :])


SOUND = {
    "LabVIEW": lambda: lvm([(0, 0, WAVE[:5]), (0.1, 0.1, WAVE[:5])]),
    "TDMS": lambda: tdms([waveform(WAVE[:4])], [waveform(WAVE[:4], 3)]),
    "MATLAB": lambda: mat({"run": {"acc": WAVE[:16], "fs": 50, "unit": "g", "names": np.array(["a"], object)}}),
    "MATLAB 4": lambda: mat({"acc": WAVE[:16], "fs": 50}, format="4"),
    "MATLAB 7.3": lambda: mat_7_3({"acc": WAVE[:16], "fs": 50}),
    "UFF": lambda: uff(MILLIMETRES, function(WAVE[:8])),
    "binary UFF": lambda: uff(function(WAVE[:8], binary=1)),
}


@pytest.mark.parametrize("name", SOUND)
@settings(FUZZ, max_examples=150)
@given(data=st.data())
def test_any_harm(name, data):
    assert gives_records_or_a_clear_error(data.draw(damaged(SOUND[name]())))


def test_names_and_units_may_include_the_time_column_s():
    texts = {"names": np.array(["time", "base", "roof"], object), "units": np.array(["ms", "g", "gal"], object)}
    records = records_from(mat({"data": np.column_stack([TIME * 1e3, WAVE, WAVE]), **texts}))
    assert [(record.id, record.unit) for record in records] == [("base", "g"), ("roof", "gal")]
    assert records[0].rate_hz == pytest.approx(50)


def test_a_tdms_step_of_one_millisecond_is_not_an_unset_one():
    channel = ChannelObject("run", "roof", WAVE, {"wf_increment": 1.0, "wf_xunit_string": "ms"})
    assert records_from(tdms([channel]))[0].rate_hz == 1000
