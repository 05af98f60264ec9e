"""Each fault never turns a damaged frame green or an intact one red, and is named."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from hingewatch import assess, load_building, read
from hingewatch.basics.findings import Finding
from support.faults import EVERY_FAULT, with_fault
from support.files import edited
from support.simulated import simulate

OF_THE_DATA = {"load_too_high", "load_too_low", "outage", "shaking_missed", "began_shaking", "still_shaking"}


@pytest.fixture(scope="module")
def yielded():
    """Just damaged, so that a fault could most easily hide it."""
    return simulate(storeys=3, ductility=1.6, seed=11)


def codes(result):
    return {found.code for found in result.findings}


def peaks(result):
    return [storey.peak_drift_mm for storey in result.storeys]


def check(building, records, fault, never, one_g=9.81):
    for at in {0, len(records) // 2, len(records) - 1}:
        spoilt, names = with_fault(fault, records, at, one_g)
        result = assess(building, spoilt)
        assert result.verdict != never, (at, result.reasons)
        named = [found for found in result.findings if found.code in names and found.values["sensor"] == records[at].id]
        assert named, (at, codes(result))
        assert named[0].text in result.warnings
        assert "UTC" in named[0].text


@pytest.mark.parametrize("fault", EVERY_FAULT)
def test_a_fault_on_the_base_a_middle_floor_or_the_roof(fault, damaged, yielded, intact):
    for case, never in ((damaged, "green"), (yielded, "green"), (intact, "red")):
        check(case.building, case.records, fault, never)


@pytest.mark.parametrize(
    ("name", "never"),
    [
        ("portal_kobe1995_nishiakashi_servo", "green"),
        ("s6-short_elcentro1940_180_servo_sparse", "green"),
        ("s4_maule2010_hualane_mems_mild", "red"),
    ],
)
def test_every_fault_in_a_reference_frame(shared, name, never):
    folder = shared / "data/simulated" / name
    building = load_building(folder / "building.toml")
    for fault in EVERY_FAULT:
        check(building, read(folder / "records.mseed"), fault, never, 9.81 / building.sensors[0].scale)


def test_clean_records_raise_nothing(shared):
    folders = [path.parent for path in (shared / "data").glob("*/*/records.mseed")]
    assert len(folders) == 30
    for folder in folders:
        result = assess(load_building(folder / "building.toml"), read(folder / "records.mseed"))
        assert not [f.text for f in result.findings if "sensor" in f.values or f.code in OF_THE_DATA], folder.name


@pytest.mark.parametrize("fault", ["half rate", "odd rate"])
def test_other_rates_are_resampled_at_little_cost(intact, fault):
    result = assess(intact.building, with_fault(fault, intact.records, 2)[0])
    assert result.verdict == "green"
    assert peaks(result) == pytest.approx(peaks(assess(intact.building, intact.records)), rel=0.03)


def test_a_start_between_samples_is_honoured():
    case = simulate(storeys=2, ductility=0.4, seed=3, rate_hz=400.0)
    on_grid = [replace(r, rate_hz=100.0, samples=r.samples[::4]) for r in case.records]
    late = replace(on_grid[1], start=on_grid[1].start + 0.005, samples=case.records[1].samples[2::4])
    result = assess(case.building, [on_grid[0], late, on_grid[2]])
    assert peaks(result) == pytest.approx(peaks(assess(case.building, on_grid)), rel=0.005)


@pytest.mark.parametrize("part", [slice(500, 700), slice(-400, -300)])
def test_a_gap_outside_the_shaking_costs_nothing(intact, part):
    samples = intact.records[0].samples.copy()
    samples[part] = np.nan
    result = assess(intact.building, [replace(intact.records[0], samples=samples), *intact.records[1:]])
    assert (result.verdict, any(storey.inferred for storey in result.storeys)) == ("green", False)
    assert peaks(result) == pytest.approx(peaks(assess(intact.building, intact.records)), rel=0.01)


def test_a_failed_sensor_is_inferred_where_the_rest_allow(intact, damaged):
    middle, base = (assess(intact.building, with_fault("dead", intact.records, at)[0]) for at in (2, 0))
    assert (middle.verdict, [storey.inferred for storey in middle.storeys]) == ("green", [False, True, True, False])
    assert base.verdict == "unknown"
    assert assess(damaged.building, with_fault("dead", damaged.records, 0)[0]).verdict in ("yellow", "red")


def test_an_outage_of_all_sensors_over_the_earthquake_is_not_green(damaged):
    def without(part):
        hidden = np.zeros(len(damaged.records[0].samples), dtype=bool)
        hidden[part] = True
        return assess(
            damaged.building, [replace(r, samples=np.where(hidden, np.nan, r.samples)) for r in damaged.records]
        )

    whole, second = without(slice(1900, -500)), without(slice(3500, 3600))
    assert (whole.verdict, "outage" in codes(whole)) == ("unknown", True)
    assert second.verdict in ("yellow", "red")


def test_one_wrong_unit_for_all_sensors_conflicts_with_the_frames_strength(intact, damaged):
    for case, factor, code in (
        (intact, 9.81, "load_too_high"),
        (damaged, 1 / 9.81, "load_too_low"),
        (damaged, 1 / 100, "load_too_low"),
    ):
        result = assess(case.building, [replace(r, samples=r.samples * factor) for r in case.records])
        assert (result.verdict, code in codes(result)) == ("unknown", True), factor


def test_a_frame_that_stays_straight_at_a_large_drift_is_neither_green_nor_red(intact):
    strong, too_strong = (
        assess(intact.building, [replace(r, samples=r.samples * factor) for r in intact.records]) for factor in (5, 7)
    )
    assert {strong.verdict, too_strong.verdict} <= {"unknown", "yellow"}
    assert codes(too_strong) & {"stronger_than_file", "load_too_high"}


def test_weights_given_as_masses_and_sensors_low_down_only_are_not_green(intact):
    heavy = edited(intact.building, lambda keys: [s.update(mass_t=9.81 * s["mass_t"]) for s in keys["storeys"]])
    low = edited(intact.building, lambda keys: keys.update(sensors=keys["sensors"][:2]))
    for building, code in ((heavy, "load_too_high"), (low, "shear_guessed")):
        result = assess(building, intact.records)
        assert (result.verdict, code in codes(result)) == ("unknown", True)


@pytest.mark.parametrize("noise_m_s2", [0, 0.02])
def test_records_with_no_shaking_are_never_green(intact, noise_m_s2):
    rng = np.random.default_rng(0)
    quiet = [replace(r, samples=r.samples[:1500] + rng.normal(0, noise_m_s2, 1500)) for r in intact.records]
    result = assess(intact.building, quiet)
    assert (result.verdict, "no_shaking" in codes(result)) == ("unknown", True)


@pytest.mark.parametrize("seconds", [23, 26, 29, 32, 36, 40])
def test_a_record_cut_in_the_sway_blames_no_sensor(damaged, intact, seconds):
    for case in (damaged, intact):
        result = assess(case.building, [replace(r, samples=r.samples[: 100 * seconds]) for r in case.records])
        assert [found.code for found in result.findings if "sensor" in found.values] == []


def test_a_record_cut_in_the_shaking_shows_no_tilt(damaged):
    for seconds in range(22, 40):
        result = assess(damaged.building, [replace(r, samples=r.samples[: 100 * seconds]) for r in damaged.records])
        assert "tilted" not in codes(result), seconds


@pytest.mark.parametrize("name", ["s4_imperialvalley1979_delta_mems", "s4_tohoku2011_TKYH12_ns_servo"])
def test_slow_ground_motion_at_a_records_end_is_no_tilt(shared, name):
    folder = shared / "data/simulated" / name
    building, records = load_building(folder / "building.toml"), read(folder / "records.mseed")
    for cut in range(2500, 5500, 130):
        result = assess(building, [replace(r, samples=r.samples[:-cut]) for r in records])
        assert "tilted" not in codes(result), cut


def test_a_stored_finding_from_before_clocks_were_corrected_still_has_words():
    values = {"sensor": "A", "floor": 1, "start": 0, "end": 9, "seconds": 0.05}
    assert Finding(code="wrong_clock", level="unknown", values=values).text.endswith("It is left out.")


def test_floors_given_relative_to_the_base_get_its_motion_added(yielded):
    base, *floors = yielded.records
    result = assess(yielded.building, [base, *(replace(r, samples=r.samples - base.samples) for r in floors)])
    assert (result.verdict, "relative_floors" in codes(result)) == ("yellow", True)
    assert peaks(result) == pytest.approx(peaks(assess(yielded.building, yielded.records)), rel=0.02)


def test_a_roof_whose_gap_was_bridged_by_a_line_is_left_out(yielded):
    result = assess(yielded.building, with_fault("bridged gap", yielded.records, 3)[0])
    assert (result.verdict, "filled" in codes(result)) == ("yellow", True)
    assert peaks(result)[2] is None


@pytest.mark.parametrize("step", [1e-4, 1e-7])
def test_a_table_that_comes_to_rest_under_a_swaying_frame_is_no_dead_sensor(step):
    at = np.arange(4000) / 400
    ground = signal.windows.tukey(len(at), 0.3) * (np.sin(13 * at) + np.sin(31 * at))
    case = simulate(storeys=3, ductility=2, seed=11, ground=np.pad(ground, (2000, 8000)))
    exact = case.truth.acceleration[:, :: round(case.truth.rate_hz / 100)]
    records = [replace(r, samples=step * np.round(own / step)) for r, own in zip(case.records, exact, strict=True)]
    result = assess(case.building, records)
    assert "dead" not in codes(result)
    assert peaks(result) == pytest.approx(1e3 * np.abs(case.truth.drift).max(axis=1), rel=0.05)

    cut_off = np.where(np.arange(len(records[0].samples)) < 1200, records[0].samples, 0)
    assert "dead" in codes(assess(case.building, [replace(records[0], samples=cut_off), *records[1:]]))
