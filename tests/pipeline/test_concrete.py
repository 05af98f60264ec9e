from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import resample_poly

from hingewatch import Condition, Record, assess, load_building, read
from hingewatch.engineering.simulation import simulate
from hingewatch.engineering.simulator.ground_motion import synthetic_motion
from hingewatch.systems.residual_capacity import GRADES, Loop, grade_of
from hingewatch.systems.state import StoreyCondition, Sway
from hingewatch.tools import capacities, ida
from hingewatch.verdict.judgement import judge
from support.concrete import concrete_case, concrete_errors
from support.files import edited

FLATS = load_building(Path(__file__).resolve().parents[2] / "examples/concrete.toml")


def swayed(ratio, storeys=range(1, 6), offset=0.0, unloading=0.5, margin=0.0):
    values = {
        "direction": "x",
        "centre": Sway(highest_mm=3200 * ratio),
        "loop": Loop(unloading=unloading, offset=offset),
    }
    values["peak_margin"] = margin
    return Condition(storeys=tuple(StoreyCondition(storey=number, **values) for number in storeys))


@pytest.mark.parametrize(
    ("capacity", "serviceability", "safety", "grade"),
    [
        (60, 0, 0, "none"),
        (91, 1, 0, "slight"),
        (90, 1, 0, "minor"),
        (79, 1, 0, "minor"),
        (75, 1, 0, "moderate"),
        (95, 1, 1, "severe"),
    ],
)
def test_the_papers_grades(capacity, serviceability, safety, grade):
    assert grade_of(capacity, past_serviceability=serviceability, past_safety=safety) == grade


def test_residual_capacity_by_hand():
    at_yield = 0.0006 * 3200 / 2 + 0.0054 * (3200 + 9216) / 2
    whole = at_yield + 0.014 * (9216 + 9600) / 2 - 9600 * 0.01 / 2
    (plain,), (offset,) = (capacities(FLATS, swayed(0.006, offset=b)) for b in (0, 0.1))
    assert plain.by_storey[1] == pytest.approx(100 * (1 - (at_yield - 9216 * 0.003 / 2) / whole))
    assert offset.by_storey[1] - plain.by_storey[1] == pytest.approx(100 * 9216 * 0.1 * 0.006 / whole)


def test_one_storey_past_its_safety_drift_is_severe_and_a_mild_shock_does_not_undo_it():
    condition = swayed(0.021, [5]).then(swayed(0.001))
    (capacity,) = capacities(FLATS, condition)
    assert (capacity.grade, capacity.residual_capacity > 75, judge(FLATS, condition).verdict) == ("severe", True, "red")


def test_an_aftershock_with_a_thinner_loop_gives_no_capacity_back():
    first = swayed(0.014)
    (before,), (after,) = (
        capacities(FLATS, one) for one in (first, first.then(swayed(0.0142, offset=0.2, unloading=0.3)))
    )
    assert after.residual_capacity == before.residual_capacity


@given(st.lists(st.tuples(st.floats(0, 0.025), st.floats(0, 0.5), st.floats(0, 0.7)), min_size=2, max_size=6))
def test_capacity_never_rises(shocks):
    condition, left = Condition(), []
    for ratio, offset, unloading in shocks:
        condition = condition.then(swayed(ratio, [2], offset, unloading))
        left.append(capacities(FLATS, condition)[0].by_storey[2])
    assert np.diff(left).max() < 1e-9


def test_an_offset_beyond_the_papers_range_earns_no_more_credit():
    assert capacities(FLATS, swayed(0.012, offset=0.45)) == capacities(FLATS, swayed(0.012, offset=0.2))


def test_a_range_that_reaches_red_names_no_second_grade():
    condition = swayed(0.0065, margin=0.25)
    judgement, (capacity,) = judge(FLATS, condition), capacities(FLATS, condition)
    words = " ".join(reason.text for reason in judgement.reasons)
    assert (judgement.verdict, [grade for grade in GRADES if grade in words]) == ("red", [capacity.grade])
    assert GRADES[capacity.grade] == "yellow"


def test_his_has_the_papers_four_limit_states():
    ground = synthetic_motion(np.random.default_rng(0), 100, peak=1, strong_s=6, quiet_before_s=0, quiet_after_s=0)
    early = edited(FLATS, lambda keys: [storey["x"].update(repair_drifts=[0.007, 0.012]) for storey in keys["storeys"]])
    usual, own = (ida(one, [Record("made up", 0, 100, ground, "m/s2")], [3, 8, 16])[0].his for one in (FLATS, early))
    assert list(usual) == ["serviceability", "repair 1", "repair 2", "safety"]
    assert list(usual.values()) == sorted(usual.values())
    assert (own["repair 1"] < usual["repair 1"], own["safety"]) == (True, usual["safety"])


def test_simulated_frames_of_every_grade():
    grades, cases = zip(*map(concrete_errors, range(10)), strict=True)
    errors = {name: [value for case in cases for value in case[name]] for name in cases[0]}
    assert (set(grades), any(errors["milder"])) == (set(GRADES), False)
    assert np.mean(errors["grades exact"]) >= 0.8
    assert np.median(errors["peak, %"]) < 10
    assert np.median(errors["residual, %"]) < 0.04
    assert np.mean(errors["residual held"]) >= 0.9
    assert np.mean(errors["peak held"]) >= 0.9


def test_other_rates_few_sensors_and_cut_records():
    simulation, records = concrete_case(8)
    building, strongest = simulation.building, int(np.abs(records[0].samples).argmax())
    assert GRADES[simulation.truth.concrete[0].grade] == "red"
    for rate in (50, 1000):
        resampled = [
            replace(one, rate_hz=rate, samples=resample_poly(one.samples * 1.0, rate, 100, padtype="mean"))
            for one in records
        ]
        assert assess(building, resampled).verdict == "red"
    base_and_roof = building.model_copy(update={"sensors": building.sensors[::3]})
    assert assess(base_and_roof, records[::3]).verdict == "red"
    assert assess(building, records, residual=False).verdict == "red"
    cut = assess(building, [replace(one, samples=one.samples[:strongest]) for one in records])
    assert (cut.verdict != "green", "still_shaking" in [found.code for found in cut.findings]) == (True, True)


def test_a_hard_shock_twice_shows_no_false_lean_and_blames_no_sensor(shared):
    (kobe,) = read(shared / "data/motions/kobe-1995-jma-ns.txt", unit="gal", rate_hz=100)
    first = simulate(FLATS, {"x": kobe})
    result = assess(FLATS, first.records())
    assert "leaning" not in [found.code for found in result.findings]
    for found, true in zip(result.storeys, first.truth.storeys, strict=True):
        assert found.residual_range_mm[0] < true.residual_drift_mm < found.residual_range_mm[1]
    second = simulate(FLATS, {"x": kobe}, prior=result.condition)
    again = assess(FLATS, second.records())
    assert [found for found in again.findings if "sensor" in found.values] == []
    assert again.storeys[-1].peak_drift_mm == pytest.approx(second.truth.storeys[-1].peak_drift_mm, rel=0.1)


def test_cracking_that_passes_for_a_crooked_sensor_does_not_shrink_the_peaks(shared):
    (kobe,) = read(shared / "data/motions/kobe-1995-jma-ns.txt", unit="gal", rate_hz=100)
    run = simulate(FLATS, {"x": kobe}, scale=1.5)
    for found, true in zip(assess(FLATS, run.records()).storeys, run.truth.storeys, strict=True):
        assert found.peak_range_mm[1] > true.peak_drift_mm
