import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from hingewatch import Assessment, Condition, HingewatchError, Record, assess
from hingewatch.building.frame import Frame
from hingewatch.engineering.simulator.instruments import MEMS, SERVO
from hingewatch.engineering.simulator.time_history import shake
from support.files import as_stream, edited
from support.scoring import errors
from support.simulated import START, simulate


def peaks(result):
    return [storey.peak_drift_mm for storey in result.storeys]


def codes(result):
    return {found.code for found in result.findings}


def assert_accurate(case, result):
    found = errors(case, result)
    assert max(found["peak"]) < 5
    assert max(found["residual"]) < 0.15
    assert max(found["damage"]) < 1.4


def test_a_damaged_frame_is_red_and_measured_well(damaged):
    result = assess(damaged.building, damaged.records)
    assert result.verdict == "red"
    assert_accurate(damaged, result)
    assert Assessment.model_validate_json(result.model_dump_json()).storeys == result.storeys


def test_long_elastic_shaking_is_green_because_eta_leaves_out_damping():
    case = simulate(storeys=3, ductility=0.4, seed=4, strong_s=60)
    result, frame = assess(case.building, case.records), Frame.of(case.building, "x")
    assert result.verdict == "green"
    assert result.storeys[0].loop_energy_knm * 1e3 / (frame.yield_shear * frame.yield_drift)[0] > 0.4
    assert max(storey.cumulative_ductility for storey in result.storeys) < 0.02


def test_without_a_pushover_the_design_figures_are_method_d(damaged):
    plain = edited(damaged.building, lambda keys: [storey["x"].pop("beam_ductility") for storey in keys["storeys"]])
    for storey in assess(plain, damaged.records).storeys:
        mu, eta = storey.ductility, storey.cumulative_ductility
        beam = (0.8 * (mu - 1) + 1) * mu
        assert storey.beam_ductility == pytest.approx(beam)
        assert storey.beam_cumulative_ductility == pytest.approx(1.8 * eta * (beam - 1) / (mu - 1))
        assert storey.damage.design == pytest.approx(1.8 * eta / (4 * (mu - 1)) * (beam / 4) ** 3)


def test_a_stream_other_units_a_backward_sensor_and_spare_channels_change_nothing(damaged):
    building = edited(damaged.building, lambda keys: keys["sensors"][2].update(unit="gal", scale=-2))
    records = [replace(r, samples=r.samples * -50) if at == 2 else r for at, r in enumerate(damaged.records)]
    stream = as_stream([*records, Record("XX.LIFT..HNZ", 0.0, 1.0, np.ones(5))])
    assert peaks(assess(building, stream)) == pytest.approx(peaks(assess(damaged.building, damaged.records)), rel=1e-3)


@pytest.mark.parametrize("rate", [50.0, 125.0, 1000.0])
def test_any_usual_rate(rate):
    case = simulate(storeys=3, ductility=3, seed=6, rate_hz=rate)
    assert_accurate(case, assess(case.building, case.records))


def test_three_seconds_of_quiet_and_a_record_cut_while_it_sways(damaged):
    records = [replace(record, samples=record.samples[1700:4600]) for record in damaged.records]
    result = assess(damaged.building, records)
    assert np.ptp(result.histories["x"].drift[0, -200:]) > 0.2 * Frame.of(damaged.building, "x").yield_drift[0]
    assert_accurate(damaged, result)


@pytest.mark.parametrize(("part", "code"), [(slice(0, 2600), "still_shaking"), (slice(2900, None), "began_shaking")])
def test_a_record_that_misses_some_shaking_is_not_green(intact, part, code):
    result = assess(intact.building, [replace(record, samples=record.samples[part]) for record in intact.records])
    assert result.verdict == "unknown"
    assert code in codes(result)


def test_a_second_shock_on_a_leaning_frame():
    first = simulate(storeys=3, ductility=3, seed=8)
    ground = first.truth.acceleration[0]
    both = shake(first.model.structure, np.concatenate([ground, 0.9 * ground]), first.truth.rate_hz)
    rng = np.random.default_rng(0)
    halves = [np.array_split(SERVO.record(both, floor, 100.0, rng), 2) for floor in range(4)]
    result = None
    for half in range(2):
        result = assess(
            first.building, [replace(r, samples=h[half]) for r, h in zip(first.records, halves, strict=True)], result
        )
    leans = [state.centre.residual_mm for state in result.condition.storeys]
    assert leans == pytest.approx(1e3 * both.drift[:, -4000:].mean(axis=1), abs=5)
    assert [s.centre.peak_mm for s in result.condition.storeys] == pytest.approx(1e3 * abs(both.drift).max(1), rel=0.06)


def test_a_mild_shock_adds_no_lean_and_clears_nothing(intact):
    result = assess(intact.building, intact.records, Condition.surveyed(residual_drift_mm={(2, "x"): 25.0}))
    assert (result.verdict, result.worst_storey) == ("yellow", (2, "x"))
    assert [state.centre.residual_mm for state in result.condition.storeys] == [0, 25, 0, 0]


def test_sensor_quality_is_learnt_from_the_data():
    servo, mems = (simulate(storeys=3, ductility=3, seed=6, instrument=kind) for kind in (SERVO, MEMS))
    noisy = [
        replace(r, samples=r.samples + np.random.default_rng(at).normal(0, 0.01, len(r.samples)))
        for at, r in enumerate(mems.records)
    ]
    widths = [
        np.ptp(assess(servo.building, r).storeys[0].residual_range_mm) for r in (servo.records, mems.records, noisy)
    ]
    assert widths[0] < widths[1] < widths[2]


def test_floors_without_sensors_are_marked_and_less_sure(damaged):
    sparse = edited(damaged.building, lambda keys: keys["sensors"].pop(2))
    full, result = assess(damaged.building, damaged.records), assess(sparse, damaged.records)
    assert [storey.inferred for storey in result.storeys] == [False, True, True, False]
    assert peaks(result) == pytest.approx(peaks(full), rel=0.12)
    for own, measured in zip(result.storeys[1:3], full.storeys[1:3], strict=True):
        assert np.ptp(own.residual_range_mm) > np.ptp(measured.residual_range_mm)
        assert own.damage.range[1] / own.damage.estimate > measured.damage.range[1] / measured.damage.estimate


def test_with_no_roof_sensor_the_top_storey_is_known_only_while_elastic(intact, damaged):
    mild, strong = (
        assess(edited(c.building, lambda keys: keys["sensors"].pop()), c.records) for c in (intact, damaged)
    )
    assert (mild.verdict, strong.verdict) == ("green", "red")
    assert mild.storeys[-1].peak_drift_mm == pytest.approx(1e3 * np.abs(intact.truth.drift[-1]).max(), rel=0.35)
    assert json.loads(strong.model_dump_json())["storeys"][-1]["peak_drift_mm"] is None


def test_twist_is_reported_at_the_edges_and_decides_the_verdict():
    """Two frames 20 m apart: one stays elastic, the other yields, and the floor between them turns."""
    calm, wild = (simulate(storeys=2, ductility=ductility, seed=2) for ductility in (0.1, 0.85))
    sensors, records = [], []
    for at_m in (4.0, 14.0):
        for floor, (a, b) in enumerate(zip(calm.records, wild.records, strict=True)):
            name = f"XX.F{floor}.{at_m:02.0f}.HNE"
            sensors.append({"floor": floor, "direction": "x", "channel": name, "unit": "m/s2"})
            records.append(replace(a, id=name, samples=a.samples + (b.samples - a.samples) * at_m / 20))
    placed = [sensor | {"position_m": [5.0, 4.0 if at < 3 else 14.0]} for at, sensor in enumerate(sensors)]
    averaged = assess(edited(calm.building, lambda keys: keys.update(sensors=sensors)), records)
    result = assess(edited(calm.building, lambda keys: keys.update(sensors=placed, plan_m=[30.0, 20.0])), records)
    assert (averaged.verdict, result.verdict) == ("green", "yellow")
    for index, storey in enumerate(result.storeys):
        assert [edge.position_m for edge in storey.edges] == [0, 20]
        true = [1e3 * np.abs(case.truth.drift[index]).max() for case in (calm, wild)]
        assert [edge.peak_drift_mm for edge in storey.edges] == pytest.approx(true, rel=0.06)


def test_periods_damping_and_stiffness(intact):
    result = assess(intact.building, intact.records)
    frame = intact.model.frame
    squares = np.linalg.eigvalsh(intact.model.structure.stiffness / np.sqrt(np.outer(frame.mass, frame.mass)))
    assert [mode.period_after_s for mode in result.modes[:2]] == pytest.approx(2 * np.pi / squares[:2] ** 0.5, rel=0.02)
    assert result.modes[0].period_before_s == pytest.approx(result.modes[0].period_after_s, rel=0.01)
    assert result.modes[0].damping_after == pytest.approx(0.02, abs=0.002)
    assert [s.fitted_stiffness_kn_per_mm for s in result.storeys] == pytest.approx(frame.stiffness / 1e6, rel=0.12)
    assert not codes(result) & {"softened", "stiffness_mismatch"}


def test_a_wrong_stiffness_in_the_file_is_a_warning_where_the_frame_stays_straight(intact):
    def stiffen(keys):
        keys["storeys"][0]["x"]["stiffness_kn_per_mm"] *= 8

    result = assess(edited(intact.building, stiffen), intact.records)
    assert result.verdict == "green"
    assert result.storeys[0].stiffness_over_file == pytest.approx(1 / 8, rel=0.2)
    assert any("stiffness differs from the building file's in storey 1" in warning for warning in result.warnings)


def test_a_lasting_loss_of_stiffness_is_a_reason_to_inspect(intact):
    """A one-storey frame whose spring loses 35% at the height of the shaking, without yielding."""
    building = edited(
        intact.building, lambda keys: keys.update(storeys=keys["storeys"][:1], sensors=keys["sensors"][:2])
    )
    building = edited(building, lambda keys: keys["storeys"][0].update(mass_t=800.0))
    frame, ground, step = Frame.of(building, "x"), intact.truth.acceleration[0], 1 / intact.truth.rate_hz
    omega, place, speed, top = 2 * np.pi / frame.period, 0.0, 0.0, []
    for at, push in enumerate(ground):
        top.append(-(omega**2) * (0.65 if at * step > 29 else 1) * place - 0.04 * omega * speed)
        speed += (top[-1] - push) * step
        place += speed * step
    histories = signal.resample_poly([ground, top], 1, 4, axis=1)
    result = assess(
        building, [Record(s.channel, START, 100.0, h) for s, h in zip(building.sensors, histories, strict=True)]
    )
    assert result.verdict == "yellow"
    assert "softened" in codes(result)
    assert result.storeys[0].stiffness_after_over_before == pytest.approx(0.65, abs=0.07)
    assert result.modes[0].period_after_s / result.modes[0].period_before_s == pytest.approx(0.65**-0.5, rel=0.03)


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ({"system": "other"}, {"no_fatigue_model", "yielded"}),
        ({"system": "braced"}, {"braces_yielded", "braces_break"}),
        ({"system": "damped"}, {"no_beams", "yielded"}),
        ({"system": "isolated"}, {"no_isolation_layer", "yielded"}),
        ({"structure": "rc"}, {"no_grades", "past_safety"}),
    ],
)
def test_other_systems_get_drift_and_yield_only(damaged, kind, expected):
    result = assess(edited(damaged.building, lambda keys: keys.update(kind, beams={})), damaged.records)
    assert expected <= codes(result)
    assert result.storeys[0].damage.model_dump() == {"estimate": None, "range": None, "design": None}


def test_records_of_another_building_or_with_no_unit_are_refused(intact):
    with pytest.raises(HingewatchError, match=r"none of the building's channels .* which hold YY"):
        assess(intact.building, [replace(intact.records[0], id="YY.A..HNE")])
    with pytest.raises(HingewatchError, match="states no unit"):
        assess(edited(intact.building, lambda keys: keys["sensors"][0].pop("unit")), intact.records)


@pytest.mark.parametrize("storeys", [1, 3])
def test_a_long_quiet_end_with_no_noise_changes_little(storeys):
    case = simulate(storeys=storeys, ductility=6, seed=3)

    def lean_after(quiet_s):
        rate_hz = case.truth.rate_hz
        exact = np.pad(case.truth.acceleration, ((0, 0), (0, round(quiet_s * rate_hz))))
        records = [replace(r, rate_hz=rate_hz, samples=own) for r, own in zip(case.records, exact, strict=True)]
        return [storey.residual_drift_mm for storey in assess(case.building, records).storeys]

    assert lean_after(3000) == pytest.approx(lean_after(60), abs=5)
