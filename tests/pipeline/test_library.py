"""What the public functions take, and what they say of anything else."""

import inspect
import io
import json
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import hingewatch
from hingewatch import Condition, HingewatchError, Record, assess, load_building, read, tools
from hingewatch_edge.version import VERSION
from support.files import as_stream, edited, write_case


def peaks(result):
    return [storey.peak_drift_mm for storey in result.storeys]


@pytest.fixture(scope="module")
def expected(damaged):
    return assess(damaged.building, damaged.records)


@pytest.fixture(scope="module")
def files(damaged, tmp_path_factory):
    return write_case(tmp_path_factory.mktemp("case"), damaged.building, damaged.records)


@pytest.fixture(scope="module")
def unitless(damaged):
    """The building with no word on its sensors' unit."""
    return edited(damaged.building, lambda keys: [sensor.pop("unit", None) for sensor in keys["sensors"]])


def in_gal(case):
    return {record.id: 100 * record.samples for record in case.records}


def test_records_come_as_paths_records_traces_or_any_mixture(damaged, expected, files, tmp_path):
    building, path = files
    first, second, *rest = damaged.records
    as_stream([first]).write(str(tmp_path / "base.mseed"), format="MSEED")
    mixed = [tmp_path / "base.mseed", as_stream([second])[0], rest[0], as_stream(rest[1:])]
    for records in (path, str(path), path.parent.glob("*.mseed"), as_stream(damaged.records), mixed):
        assert peaks(assess(str(building), records)) == pytest.approx(peaks(expected))
    assert assess(building, first).verdict == "unknown"


def test_a_traces_own_calibration_comes_before_the_unit_that_is_told(damaged, expected, unitless):
    stream = as_stream([replace(record, samples=np.round(1e5 * record.samples) + 0.25) for record in damaged.records])
    for trace in stream:
        trace.stats.update({"_format": "KNET", "calib": 1e-5})
    assert peaks(assess(unitless, stream, unit="gal")) == pytest.approx(peaks(expected), rel=0.01)


def test_bare_samples_come_either_way_round_or_by_name(damaged, expected, unitless):
    by_name, told = in_gal(damaged), {"rate_hz": damaged.records[0].rate_hz, "unit": "gal"}
    rows = np.array(list(by_name.values()))
    in_order = [assess(unitless, given, **told) for given in (rows, rows.T, rows.T.tolist(), list(rows))]
    named = [assess(unitless, rows[::-1], channels=list(by_name)[::-1], **told), assess(unitless, by_name, **told)]
    for result in in_order + named:
        assert (result.verdict, peaks(result)) == ("red", pytest.approx(peaks(expected), rel=1e-3))
    assert "columns were taken as the building file's sensors, in order: XX.F00" in " ".join(in_order[1].warnings)
    assert named[0].warnings == named[1].warnings == expected.warnings


def test_an_array_serves_sensors_that_are_told_apart_by_their_files(damaged, expected):
    def by_file(keys):
        for sensor in keys["sensors"]:
            sensor.update(channel="1", file=f"floor{sensor['floor']}.csv")

    rows = [record.samples for record in damaged.records]
    result = assess(edited(damaged.building, by_file), rows, rate_hz=damaged.records[0].rate_hz)
    assert peaks(result) == pytest.approx(peaks(expected), rel=1e-3)


def test_masked_samples_are_a_gap(intact):
    rows = np.ma.array([record.samples for record in intact.records])
    peak = np.abs(rows[0]).argmax()
    rows[:, peak - 300 : peak + 300] = np.ma.masked
    for given in (rows, list(rows)):
        assert assess(intact.building, given, rate_hz=intact.records[0].rate_hz).verdict == "unknown"


def test_a_data_frame_has_its_times_in_a_column_or_its_index(damaged, expected, unitless):
    plain, rate = pd.DataFrame(in_gal(damaged)), damaged.records[0].rate_hz
    seconds = np.arange(len(plain)) / rate
    dated = plain.set_axis(pd.Timestamp("2026-03-01 09:00", tz="Asia/Tokyo") + pd.to_timedelta(seconds, "s"))
    results = [
        assess(unitless, plain, rate_hz=rate, unit="gal"),
        assess(unitless, plain.add_suffix(" (gal)").assign(time_s=seconds)),
        assess(unitless, [dated.iloc[:, :2], dated.iloc[:, 2:]], unit="gal"),
    ]
    for result in results:
        assert peaks(result) == pytest.approx(peaks(expected), rel=1e-3)
    assert results[-1].start.isoformat() == "2026-03-01T00:00:00+00:00"
    with pytest.raises(HingewatchError, match="rate_hz="):
        assess(unitless, plain, unit="gal")


def test_a_dicts_names_may_state_their_unit(damaged, expected, unitless):
    by_name = {f"{name} (gal)": samples for name, samples in in_gal(damaged).items()}
    result = assess(unitless, by_name, rate_hz=damaged.records[0].rate_hz, unit="m/s2")
    assert peaks(result) == pytest.approx(peaks(expected), rel=1e-3)
    assert "by its own account" in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("records", "told", "message"),
    [
        (np.ones((5, 900)), {"unit": "g"}, "rate_hz="),
        (np.ones((5, 900)), {"rate_hz": 100}, "unit="),
        (np.ones((5, 900)), {"rate_hz": 100, "unit": "mm"}, "unit: expected a unit of acceleration"),
        (np.ones((900, 6)), {"rate_hz": 100, "unit": "g"}, "each of the 5 sensors.*Leave out any times"),
        (np.ones((5, 5)), {"rate_hz": 100, "unit": "g"}, "its rows or its columns"),
        (np.ones((5, 3, 900)), {"rate_hz": 100, "unit": "g"}, r"shape is \(5, 3, 900\)"),
        (np.ones((5, 900), complex), {"rate_hz": 100, "unit": "g"}, "real numbers"),
        ([[1, 2], [3]], {"rate_hz": 100, "unit": "g"}, "all of one length"),
        (np.ones((2, 900)), {"rate_hz": 100, "unit": "g", "channels": ["a", "a"]}, "each name once"),
        (np.ones((2, 900)), {"rate_hz": 100, "unit": "g", "channels": "ab"}, "channels: expected a list"),
        ({"time_s": [0, 1], "a": [1, 2]}, {"rate_hz": 100, "unit": "g"}, "seems to hold times"),
        ("records.mseed", {"channels": ["a"]}, "only an array takes it"),
        (["records.mseed", np.ones((5, 900))], {}, "must be given alone"),
        (np.ones((5, 900)), {"rate": 100}, "no argument rate; did you mean rate_hz"),
    ],
)
def test_what_samples_leave_open_is_asked(unitless, records, told, message):
    with pytest.raises(HingewatchError, match=message):
        assess(unitless, records, **told)


def test_a_prior_comes_as_the_path_of_its_json(damaged, expected, tmp_path):
    (path := tmp_path / "before.json").write_text(expected.model_dump_json())
    again = assess(damaged.building, damaged.records, path)
    assert again.condition == expected.condition.then(expected.effect)
    with pytest.raises(HingewatchError, match="more storeys"):
        tools.capacities(damaged.building, Condition.surveyed(damage={(9, "x"): 0.5}))


def test_each_note_of_a_used_record_is_one_warning(intact):
    noted = [
        replace(record, file=f"{at}.csv", notes=("Row 7 was left out.",)) for at, record in enumerate(intact.records)
    ]
    unused = replace(intact.records[0], id="other", notes=("Of no sensor.",))
    result = assess(intact.building, [*noted, unused])
    (found,) = (one for one in result.findings if one.code == "reading_note")
    assert (result.verdict, found.level) == ("green", None)
    assert (
        "In reading 0.csv, 1.csv, 2.csv (+2): Row 7 was left out." in json.loads(result.model_dump_json())["warnings"]
    )
    assert found.words("ja").startswith("0.csv")


def test_the_tools_take_what_assess_takes(damaged, files, tmp_path):
    base = damaged.records[0]
    ground = replace(base, samples=0.3 * base.samples[np.abs(base.samples).argmax() - 400 :][:800], unit="m/s2")
    samples, rate = 100 * ground.samples, ground.rate_hz
    as_stream([replace(ground, samples=samples)]).write(str(path := tmp_path / "ground.mseed"), format="MSEED")
    spectra = pytest.approx(tools.spectra(ground.samples, rate, 0.7))
    for motion in (path, samples, samples.tolist(), pd.Series(samples), as_stream([replace(ground, samples=samples)])):
        assert tools.spectra(motion, rate, 0.7, unit="gal") == spectra
    truth = tools.simulate(damaged.building, {"x": ground}).truth
    assert peaks(tools.simulate(files[0], samples, rate_hz=rate, unit="gal").truth) == pytest.approx(peaks(truth))
    (curve,) = tools.ida(files[0], path, np.array([1.0]), unit="gal")
    assert curve.runs[0].peak_drift_ratio == pytest.approx(max(storey.peak_drift_ratio for storey in truth.storeys))
    assert peaks(tools.what_if(files[0], ground)) == pytest.approx(peaks(truth), rel=0.1)
    assert tools.stability(files[0]) == tools.stability(damaged.building)
    with pytest.raises(HingewatchError, match="expected one unbroken channel, got XX"):
        tools.simulate(*files)


def good_calls(case, files):
    """Each public function with the arguments that it needs."""
    ground, beams = replace(case.records[0], unit="m/s2"), tools.Beams(span_m=6, connection="scallop")
    return {
        assess: {"building": case.building, "records": case.records},
        load_building: {"path": files[0]},
        Condition.surveyed: {},
        tools.commission: {"building": case.building, "records": case.records},
        tools.simulate: {"building": case.building, "motions": {"x": ground}},
        tools.what_if: {"building": case.building, "motions": {"x": ground}},
        tools.ida: {"building": case.building, "motions": [ground], "scales": [1]},
        tools.stability: {"building": case.building},
        tools.energy_check: {"building": case.building, "direction": "x", "velocity_m_s": 1},
        tools.spectra: {"ground": ground, "period_s": 1},
        tools.capacities: {"building": case.building, "condition": Condition()},
        tools.limit_ductility: {"beams": beams},
        tools.fatigue: {"method": "d", "beams": beams, "ductility": 2, "eta": 9},
        tools.make_model: {"path": files[0]},
    }


def test_every_wrong_argument_of_every_public_function_is_named(intact, files):
    calls = good_calls(intact, files)
    public = [getattr(module, name) for module in (hingewatch, tools) for name in module.__all__]
    assert {one for one in public if inspect.isfunction(one)} - calls.keys() == {read}
    never_right = [object(), float("nan"), b"bytes", io.StringIO("text"), [None], {"name": "Office"}, 1j]
    for function, needed in calls.items():
        for name, parameter in inspect.signature(function).parameters.items():
            wrong = never_right + [None] * (name in needed) + ["absent"] * (parameter.annotation != str | None)
            for value in wrong:
                with pytest.raises(HingewatchError, match=r"expected|needs|has no use for|absent: cannot be read"):
                    function(**needed | {name: value})
        with pytest.raises(HingewatchError, match="has no argument colour"):
            function(**needed, colour="red")


def test_the_usual_slips_are_told_what_is_wanted(intact, files):
    building, records = intact.building, intact.records
    for call, message in (
        (lambda: assess(records, building), "building: expected the path of a building file"),
        (lambda: assess(files[1], files[0]), "records.mseed"),
        (lambda: assess(building, building), "records: expected paths.*got an object of type Building"),
        (lambda: assess(building, 3), "records: expected paths.*got 3"),
        (lambda: assess(building), "missing a required argument: 'records'"),
        (lambda: assess(building, records, 100), "prior: expected an earlier Assessment.*got 100"),
        (lambda: assess(building, records, files[0]), "expected the output of `hingewatch assess --json`"),
        (lambda: load_building(None), "path: expected a path, got None"),
        (lambda: read(None), "expected paths of files"),
        (lambda: read(files[1], rate_hz="fast"), "rate_hz: expected a number"),
        (lambda: Record("a", None, 100, np.ones(9)), "start: expected a number"),
        (lambda: tools.simulate(building, {"z": records[0]}), "expected 'x' or 'y', got 'z'"),
        (lambda: tools.stability(building, stud_strength_mpa=0), "above 0"),
        (lambda: tools.ida(building, replace(records[0], unit="g"), [1, np.nan]), "multiples above 0"),
        (lambda: Condition.surveyed(tilt={"x": np.nan}), "expected finite numbers"),
        (lambda: Condition.surveyed(damage={1: 0.5}), "expected a dict from .a whole number, 'x' or 'y'. to a"),
        (lambda: tools.spectra(np.ones(99), 100, 0), "period_s: expected a period"),
    ):
        with pytest.raises(HingewatchError, match=message):
            call()


def test_every_public_callable_names_a_wrong_keyword_and_no_internals(expected, damaged, files):
    run = tools.simulate(damaged.building, np.zeros(50), rate_hz=100, unit="g")
    methods = [getattr(expected, name) for name in dir(expected) if name.startswith("plot_") or name.endswith("_table")]
    for call in (read, Record, hingewatch.Records, Condition, Condition.surveyed, run.records, *methods):
        for given, named in (((), {"colour": "red"}), (range(20), {})):
            with pytest.raises(HingewatchError) as refusal:
                call(*given, **named)
            assert not re.search(r"\b(self|cls)\b", str(refusal.value))
    for call, message in (
        (lambda: read(files[1], rate=50), "did you mean rate_hz"),
        (lambda: Record("a", 0, rate=50, samples=np.ones(9)), "did you mean rate_hz"),
        (lambda: Condition(damage={(1, "x"): 0.5}), "use Condition.surveyed"),
        (lambda: tools.Beams(6), "expected its keys by name"),
    ):
        with pytest.raises(HingewatchError, match=message):
            call()
    assert Condition.model_validate_json('{"from_a_later_version": 1}') == Condition()


def test_a_program_is_told_its_keywords(intact, tmp_path):
    (timed := tmp_path / "a.csv").write_text("time,a (gal)\n" + "".join(f"{10 * n},{n % 7}\n" for n in range(50)))
    for call, message in (
        (lambda: read(timed), "in Python, --time-unit is time_unit= and --rate is rate_hz="),
        (lambda: read(timed, unit="mm"), "^--unit: 'mm' is.* is unit="),
        (lambda: assess(intact.building, timed, decimal=";"), "^--decimal: expected.* is decimal="),
        (lambda: tools.simulate(intact.building, timed), r"is read\(…, time_unit=\)"),
        (lambda: tools.fatigue("d", tools.Beams(), ductility=2, eta=3), r"--span is Beams\(span_m=\)"),
        (lambda: read(tmp_path / "--rate"), "--rate: cannot be read"),
    ):
        with pytest.raises(HingewatchError, match=message):
            call()
    assert "so unit='g' is not applied" in read(timed, unit="g", time_unit="ms")[0].notes[-1]
    (sketch := tmp_path / "b.toml").write_text('name = "A"\nstructure = "steel"\n[[storeys]]\nheight_m = 4\n')
    assert "a table with pushover=" in " ".join(tools.make_model(sketch).warnings)


def test_a_step_given_as_a_rate_is_told_the_rate(intact):
    with pytest.raises(HingewatchError, match=r"expected samples a second.*step of 0.02 s, give 50 .*rate_hz="):
        assess(intact.building, [record.samples for record in intact.records], rate_hz=0.02)
    with pytest.raises(HingewatchError, match=r"hours at 0\.02 samples a second.*check their rate"):
        assess(intact.building, [replace(record, start=0, rate_hz=0.02) for record in intact.records])


def test_the_import_gives_the_version_and_loads_nothing_for_notebooks():
    script = (
        "import sys, hingewatch.tools; print(hingewatch.__version__, {'pandas', 'matplotlib'} & sys.modules.keys())"
    )
    said = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert said.split() == [VERSION, "set()"]
