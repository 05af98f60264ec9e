"""No sample is calibrated twice, and counts that were only tidied are still counts."""

from dataclasses import replace

import numpy as np
import obspy
import pytest
from obspy.core.inventory import Channel, InstrumentSensitivity, Inventory, Network, Response, Station

from hingewatch import HingewatchError, assess, read
from support.files import as_stream, edited

A_COUNT = 3920 / 6182761 / 100
"""In m/s², as in a K-NET header."""
TIDYING = {
    "as floats": lambda stream: stream,
    "demeaned": lambda stream: stream.detrend("demean"),
    "detrended and tapered": lambda stream: stream.detrend("linear").taper(0.03),
    "filtered": lambda stream: stream.detrend().filter("lowpass", freq=30, zerophase=True),
    "resampled": lambda stream: stream.detrend().interpolate(125, method="lanczos", a=20),
}
PER_M_S2 = {"m/s2": 1, "gal": 100, "g": 1 / 9.80665, "mm/s2": 1000}


def peaks(result):
    return [storey.peak_drift_mm for storey in result.storeys]


@pytest.fixture(scope="module")
def true_peaks(damaged):
    return pytest.approx(peaks(assess(damaged.building, damaged.records)), rel=0.03)


def counts_of(case, a_count=A_COUNT, **stats):
    stream = as_stream([replace(r, samples=np.round(r.samples / a_count)) for r in case.records])
    for trace in stream:
        trace.stats.update(stats)
    return stream


def times(stream, factor, kind=float):
    for trace in stream:
        trace.data = (trace.data * factor).astype(kind)
    return stream


def sensors_with(case, **keys):
    return edited(case.building, lambda building: [sensor.update(keys) for sensor in building["sensors"]])


def inventory_of(stream, value=1 / A_COUNT, units=("M/S**2", "COUNTS"), **epoch):
    response = Response(instrument_sensitivity=InstrumentSensitivity(value, 1.0, *units))
    stations = [
        Station(trace.stats.station, 0, 0, 0, channels=[Channel("HNE", "", 0, 0, 0, 0, response=response, **epoch)])
        for trace in stream
    ]
    return Inventory([Network("XX", stations)])


def flat_responses(stream):
    inventory = inventory_of(stream)
    for station in inventory[0]:
        station[0].response = Response.from_paz([], [], 1 / A_COUNT, input_units="M/S**2", output_units="COUNTS")
    return inventory


def through_files(folder, stream, inventory, **options):
    stream.write(str(folder / "records.mseed"), format="MSEED")
    inventory.write(str(folder / "station.xml"), format="STATIONXML")
    return read(folder, **options)


@pytest.mark.parametrize("tidying", TIDYING)
def test_tidied_counts_are_still_counts_whoever_calibrates_them(damaged, tmp_path, tidying):
    true_peaks = pytest.approx(peaks(assess(damaged.building, TIDYING[tidying](as_stream(damaged.records)))), rel=0.01)
    stream = TIDYING[tidying](counts_of(damaged))
    assert peaks(assess(sensors_with(damaged, scale=A_COUNT), stream)) == true_peaks
    by_xml = through_files(tmp_path, stream, inventory_of(stream))
    for trace in stream:
        trace.stats.update({"_format": "KNET", "calib": A_COUNT})
    assert [record.unit for record in by_xml] == ["m/s2"] * 5
    assert [record.samples.std() for record in by_xml] == pytest.approx([A_COUNT * t.data.std() for t in stream])
    assert peaks(assess(damaged.building, stream)) == true_peaks


def test_filtered_counts_of_a_tremor_stay_green(intact):
    tremor = replace(intact, records=[replace(r, samples=r.samples / 20) for r in intact.records])
    stream = counts_of(tremor, 7.66e-5)
    for trace in stream:
        trace.data += np.random.default_rng(int(trace.stats.station[1:])).normal(0, 20, len(trace)).round()
    building = sensors_with(intact, scale=7.66e-5)
    raw, filtered = assess(building, stream), assess(building, TIDYING["filtered"](stream))
    assert (raw.verdict, filtered.verdict) == ("green", "green")
    assert peaks(filtered) == pytest.approx(peaks(raw), rel=0.05)


@pytest.mark.parametrize("unit", PER_M_S2)
def test_the_steps_of_scaled_counts_show_their_unit(damaged, true_peaks, tmp_path, unit):
    stream = times(counts_of(damaged).detrend("demean"), A_COUNT * PER_M_S2[unit])
    by_scale = assess(sensors_with(damaged, scale=A_COUNT), stream)
    by_xml = through_files(tmp_path, stream, inventory_of(stream))
    assert peaks(by_scale) == true_peaks
    assert any(f"in {unit} already" in warning for warning in by_scale.warnings)
    assert {record.unit for record in by_xml} == {unit}
    assert all(np.array_equal(record.samples, trace.data) for record, trace in zip(by_xml, stream, strict=True))


def test_a_stream_scaled_to_gal_is_not_scaled_by_its_calib_again(damaged, true_peaks):
    stream = times(counts_of(damaged, _format="KNET", calib=A_COUNT), 100 * A_COUNT)
    assert peaks(assess(sensors_with(damaged, unit=None), stream)) == true_peaks
    stream.filter("lowpass", freq=40, zerophase=True)
    assert peaks(assess(sensors_with(damaged, unit="gal"), stream)) == true_peaks
    with pytest.raises(HingewatchError, match=r"(?s)give this sensor's `unit`.*too fine to be counts"):
        assess(sensors_with(damaged, unit=None), stream)
    with pytest.raises(HingewatchError, match="too large to be in m/s2"):
        assess(damaged.building, stream)


def test_corrected_records_beside_their_station_xml_take_the_building_files_unit(damaged, true_peaks, tmp_path):
    stream = times(as_stream(damaged.records), 1, np.float32)
    result = assess(damaged.building, through_files(tmp_path, stream, inventory_of(stream)))
    assert peaks(result) == true_peaks
    assert any("is not applied again" in warning for warning in result.warnings)


@pytest.mark.parametrize("unit", ["m/s2", "gal", "g"])
@pytest.mark.parametrize("scale", [1e-6, 1e-5, 7.66e-5, 6e-4])
@pytest.mark.parametrize("decimals", [4, 15])
def test_a_scale_for_counts_is_refused_for_calibrated_samples(damaged, unit, scale, decimals):
    records = [replace(r, samples=(r.samples * PER_M_S2[unit]).round(decimals)) for r in damaged.records]
    with pytest.raises(HingewatchError, match=r"calibrated already.*remove this sensor's `scale`"):
        assess(sensors_with(damaged, scale=scale), records)


def test_one_calibrated_channel_among_counts_is_named(damaged):
    stream = TIDYING["filtered"](counts_of(damaged))
    times(stream[2:3], A_COUNT)
    result = assess(sensors_with(damaged, scale=A_COUNT), stream)
    assert result.verdict == "red"
    assert [found.values["sensor"] for found in result.findings if found.code == "wrong_scale"] == ["XX.F02..HNE"]


@pytest.mark.parametrize(("scale", "unit"), [(0.4, "g"), (0.001, "g"), (1e-4, "g"), (0.01, "m/s2"), (1e-3, "m/s2")])
def test_volts_millivolts_and_changes_of_unit_are_no_counts(damaged, true_peaks, scale, unit):
    records = [replace(r, samples=r.samples * PER_M_S2[unit] / scale) for r in damaged.records]
    result = assess(sensors_with(damaged, scale=scale, unit=unit), records)
    assert peaks(result) == true_peaks
    assert not [warning for warning in result.warnings if "counts" in warning]


def test_what_obspy_has_done_to_a_trace_is_heeded(damaged, true_peaks):
    stream = counts_of(damaged, _format="KNET", calib=A_COUNT)
    stream.remove_sensitivity(flat_responses(stream))
    assert peaks(assess(sensors_with(damaged, unit=None), stream)) == true_peaks
    assert peaks(assess(sensors_with(damaged, unit="gal"), times(stream.copy(), 100))) == true_peaks
    with pytest.raises(HingewatchError, match="the record is in m/s2, but"):
        assess(sensors_with(damaged, scale=1e-6), stream)
    with pytest.raises(HingewatchError, match="is velocity"):
        assess(damaged.building, stream.copy().integrate())
    with pytest.raises(HingewatchError, match="is normalised"):
        assess(damaged.building, stream.copy().normalize())


def test_remove_response_gives_velocity_unless_it_is_told_otherwise(damaged, true_peaks):
    stream = counts_of(damaged)
    inventory = flat_responses(stream)
    with pytest.raises(HingewatchError, match="is velocity"):
        assess(damaged.building, stream.copy().remove_response(inventory))
    assert peaks(assess(damaged.building, stream.remove_response(inventory, output="ACC"))) == true_peaks


def test_station_xml_and_a_scale_for_the_same_counts_apply_once(damaged, true_peaks, tmp_path):
    stream = times(counts_of(damaged), -1, np.int32)
    records = through_files(tmp_path, stream, inventory_of(stream))
    result = assess(sensors_with(damaged, scale=-6.3e-6), records)
    assert peaks(result) == true_peaks
    assert any("for the same counts" in warning for warning in result.warnings)
    with pytest.raises(HingewatchError, match=r"at 6\.34e-06 m/s2 a count, but the building file reads it as 1e-06"):
        assess(sensors_with(damaged, scale=1e-6), records)


@pytest.mark.parametrize(
    ("keys", "listed", "words"),
    [
        ({}, 4, "does not list this channel"),
        ({"end_date": obspy.UTCDateTime(2001, 1, 1)}, 5, "only for other dates"),
        ({"units": ("V", "COUNTS")}, 5, "sensitivity to acceleration"),
        ({"units": ("M/S**2", "V"), "value": 0.25}, 5, "in volts"),
    ],
)
def test_station_xml_that_does_not_apply_says_why(damaged, tmp_path, keys, listed, words):
    stream = times(counts_of(damaged), 1, np.int32)
    records = through_files(tmp_path, stream, inventory_of(stream[:listed], **keys))
    assert np.array_equal(records[-1].samples, stream[-1].data)
    with pytest.raises(HingewatchError, match=f"(?s)states no unit.*{words}"):
        assess(sensors_with(damaged, unit=None), records)


def test_a_stream_is_calibrated_by_the_station_xml_beside_it(damaged, true_peaks, tmp_path):
    stream = times(counts_of(damaged), 1, np.int32)
    inventory_of(stream).write(str(tmp_path / "station.xml"), format="STATIONXML")
    assert peaks(assess(sensors_with(damaged, unit=None), [stream, tmp_path / "station.xml"])) == true_peaks


def test_a_seismometer_in_station_xml_is_refused(damaged, tmp_path):
    stream = times(counts_of(damaged), 1, np.int32)
    with pytest.raises(HingewatchError, match="is velocity, and acceleration is needed"):
        through_files(tmp_path, stream, inventory_of(stream, units=("M/S", "COUNTS")))


def test_a_records_own_unit_wins_and_says_so(damaged, tmp_path):
    in_gal = [replace(r, samples=100 * r.samples, unit="gal") for r in damaged.records]
    result = assess(sensors_with(damaged, unit="mg"), in_gal)
    assert peaks(result) == pytest.approx(peaks(assess(damaged.building, damaged.records)), rel=1e-4)
    assert any("the building file's mg is not used" in warning for warning in result.warnings)
    with pytest.raises(HingewatchError, match=r"the record is in m/s2, but the building file reads it as 0\.06 g"):
        assess(sensors_with(damaged, scale=0.06, unit="g"), [replace(r, unit="m/s2") for r in damaged.records])

    (path := tmp_path / "table.csv").write_text("time (s),base (gal),roof\n0,1,2\n0.01,2,3\n0.02,1,2\n")
    base, roof = read(path, unit="g")
    assert (base.unit, roof.unit) == ("gal", "g")
    assert any("unit='g' is not applied" in note for note in base.notes)


@pytest.mark.parametrize("counts_a_g", [256, 1024, 4096])
def test_calibrated_samples_of_a_coarse_sensor_are_not_its_counts(damaged, true_peaks, tmp_path, counts_a_g):
    a_count = 9.80665 / counts_a_g
    stream = times(as_stream(damaged.records), 1, np.float32)
    assert (
        peaks(assess(damaged.building, through_files(tmp_path, stream, inventory_of(stream, 1 / a_count))))
        == true_peaks
    )
    with pytest.raises(HingewatchError, match="calibrated already"):
        assess(sensors_with(damaged, scale=a_count), stream)


@pytest.mark.parametrize("scale", [0.01, 0.00980665, 0.0004 * 9.80665])
def test_a_tremor_in_gal_or_millivolts_keeps_its_scale(intact, scale):
    largest = max(np.abs(r.samples).max() for r in intact.records)
    records = [replace(r, samples=r.samples * 20 / largest) for r in intact.records]
    expected = assess(intact.building, [replace(r, samples=r.samples * scale) for r in records])
    assert peaks(assess(sensors_with(intact, scale=scale), records)) == pytest.approx(peaks(expected), rel=1e-3)


def test_records_that_come_calibrated_twice_are_refused(damaged, tmp_path):
    stream = counts_of(damaged)
    inventory = flat_responses(stream)
    with pytest.raises(HingewatchError, match="instrument removed twice"):
        assess(damaged.building, stream.remove_sensitivity(inventory).remove_sensitivity(inventory))
    corrected = as_stream(damaged.records).copy().remove_sensitivity(inventory)
    corrected.write(str(tmp_path / "twice.mseed"), format="MSEED")
    for given in (corrected, tmp_path):
        with pytest.raises(HingewatchError, match="calibrated twice"):
            assess(damaged.building, given)


def test_a_trace_may_be_converted_after_obspy_has_calibrated_it(damaged, true_peaks):
    stream = counts_of(damaged)
    stream.remove_sensitivity(flat_responses(stream))
    with pytest.raises(HingewatchError, match=r"clear its `stats\.processing`"):
        assess(sensors_with(damaged, unit="gal"), stream)
    times(stream, PER_M_S2["g"])
    assert peaks(assess(sensors_with(damaged, unit="g"), stream)) == true_peaks
    assert peaks(assess(sensors_with(damaged, unit=None), stream, unit="g")) == true_peaks


def test_whole_gal_under_a_scale_for_counts_are_questioned(damaged):
    building = sensors_with(damaged, scale=A_COUNT)
    shrunk = assess(building, counts_of(damaged, 0.01))
    assert any("whole gal" in warning for warning in shrunk.warnings)
    assert (shrunk.verdict, "perhaps_calibrated" in [found.code for found in shrunk.findings]) == ("unknown", True)
    flat = counts_of(damaged, 0.01)
    for trace in flat:
        trace.data = np.concatenate([np.full(len(trace), trace.data[0]), trace.data])
    assert any("whole gal" in warning for warning in assess(building, flat).warnings)
    assert not any("whole gal" in warning for warning in assess(building, counts_of(damaged)).warnings)
