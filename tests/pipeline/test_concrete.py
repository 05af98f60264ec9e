from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import resample_poly

from hingewatch import Condition, assess, load_building, read
from hingewatch.engineering.simulation import simulate
from hingewatch.systems.residual_capacity import GRADES, Loop, grade_of
from hingewatch.systems.state import StoreyCondition, Sway
from hingewatch.tools import capacities
from hingewatch.verdict.judgement import judge
from support.concrete import concrete_case, concrete_errors

FLATS = load_building(Path(__file__).resolve().parents[2] / "examples/concrete.toml")


def swayed(ratio, storeys=range(1, 6), offset=0.0):
    values = {"direction": "x", "centre": Sway(highest_mm=3200 * ratio), "loop": Loop(unloading=0.5, offset=offset)}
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
