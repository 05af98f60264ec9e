"""What real buildings have, one trait at a time, on the project's own simulator."""

from dataclasses import replace

import numpy as np
import pytest

from hingewatch import assess
from hingewatch.engineering.simulator.instruments import MEMS, knock
from hingewatch.motion.signals import advanced, high_pass
from support.files import edited
from support.lifelike import RATE, lifelike, right_verdicts
from support.lifelike_scoring import with_one_axis, with_sensors
from support.scoring import true_damage, true_residual


@pytest.fixture(scope="module")
def sound():
    return lifelike("plain", 4, 0.004, seed=1)


@pytest.fixture(scope="module")
def yielded():
    return lifelike("plain", 3, 0.016, seed=2)


@pytest.fixture(scope="module")
def rocking():
    return lifelike("rocking", 4, 0.004, seed=3, instrument=MEMS)


@pytest.fixture(scope="module")
def broken():
    return lifelike("brittle", 4, 0.016, seed=4)


def codes(result):
    return {found.code for found in result.findings}


def blamed(result):
    return [found.text for found in result.findings if "sensor" in found.values]


def peaks(result):
    return [storey.peak_drift_mm for storey in result.storeys]


def true_peaks(case):
    return 1e3 * np.abs(case.truth.drift).max(axis=1)


def in_range(case, result):
    return all(
        s.peak_range_mm[0] <= t <= s.peak_range_mm[1] for s, t in zip(result.storeys, true_peaks(case), strict=True)
    )


def changed(case, channel, change):
    return [replace(r, samples=change(r.samples)) if r.id == channel else r for r in case.records]


def with_strength(case, factor):
    def scale(keys):
        for storey in keys["storeys"]:
            storey["x"]["yield_shear_kn"] *= factor
            storey["x"]["beam_ductility"] = [[factor * drift, mu] for drift, mu in storey["x"]["beam_ductility"]]

    return edited(case.building, scale)


def test_finishes_that_work_loose_are_green(sound):
    result = assess(sound.building, sound.records)
    assert (result.verdict, codes(result) - {"intact", "unwatched_direction"}) == ("green", set())
    assert result.storeys[1].stiffness_after_over_before < 0.97
    assert peaks(result) == pytest.approx(true_peaks(sound), rel=0.04)
    assert {storey.fracture for storey in result.storeys} == {"none seen"}


def test_a_sensor_turned_by_five_degrees_is_found_and_taken_out(sound):
    by_id, turn = {record.id: record.samples for record in sound.records}, np.radians(5)
    records = changed(sound, "XX.F02..HNE", lambda x: x * np.cos(turn) + by_id["XX.F02..HNN"] * np.sin(turn))
    before, after = assess(sound.building, sound.records), assess(sound.building, records)
    turned = np.subtract(*([one.heading_deg for one in result.mountings] for result in (after, before)))
    assert turned - np.median(turned) == pytest.approx([0, 0, 5, 0, 0], abs=0.4)
    assert peaks(after) == pytest.approx(true_peaks(sound), rel=0.05)


def with_axes(case, floor, turn):
    """That floor's x and y, mixed by the matrix."""
    names, by_id = [f"XX.F{floor:02d}..HN{axis}" for axis in "EN"], {r.id: r.samples for r in case.records}
    by_id |= zip(names, np.array(turn) @ [by_id[name] for name in names], strict=True)
    return [replace(r, samples=by_id[r.id]) for r in case.records]


def rotation(degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return [[cos, sin], [-sin, cos]]


@pytest.mark.parametrize(("floor", "degrees"), [(0, 15), (2, -25), (4, 38)])
def test_a_sensor_turned_far_is_turned_back(sound, floor, degrees):
    result = assess(sound.building, with_axes(sound, floor, rotation(degrees)))
    (found,) = [one.values for one in result.findings if one.code == "turned_back"]
    assert (result.verdict, found["floor"], found["degrees"]) == ("green", floor, pytest.approx(abs(degrees), abs=5))
    assert peaks(result) == pytest.approx(true_peaks(sound), rel=0.05)


@pytest.mark.parametrize("turn", [rotation(90), rotation(-115), [[0, 1], [1, 0]]])
def test_a_sensor_on_the_other_axis_is_named_and_no_damage(sound, turn):
    result = assess(sound.building, with_axes(sound, 2, turn))
    assert (result.verdict, {one.values["floor"] for one in result.findings if one.code == "turned"}) == (
        "unknown",
        {2},
    )


@pytest.mark.parametrize(("floor", "degrees"), [(0, 0.03), (2, 0.005), (2, -0.06), (3, 0.02)])
def test_a_sensor_nudged_in_the_shaking_is_no_lean_and_hides_none(sound, yielded, floor, degrees):
    def nudged(samples):
        return samples + 9.8 * np.radians(degrees) * (np.arange(len(samples)) > np.abs(samples).argmax())

    intact, harmed = (assess(c.building, changed(c, f"XX.F{floor:02d}..HNE", nudged)) for c in (sound, yielded))
    assert (intact.verdict, peaks(intact)) == ("green", pytest.approx(true_peaks(sound), rel=0.05))
    for storey, lean in zip(harmed.storeys, 1e3 * true_residual(yielded), strict=True):
        assert storey.residual_range_mm[0] < lean < storey.residual_range_mm[1]


def test_with_one_axis_the_ranges_widen(yielded):
    three = assess(yielded.building, yielded.records)
    one = assess(with_one_axis(yielded), yielded.records)
    widths = [sum(np.ptp(storey.residual_range_mm) for storey in result.storeys) for result in (three, one)]
    assert (widths[1] > 1.2 * widths[0], one.mountings[0].heading_deg) == (True, None)
    errors = np.abs([storey.residual_drift_mm for storey in one.storeys] - 1e3 * true_residual(yielded))
    assert errors.sum() < widths[1] / 2


@pytest.mark.parametrize(("floor", "late_ms"), [(0, 20), (2, -15), (2, 50), (4, 30)])
def test_a_clock_that_is_a_little_off_is_corrected_or_covered(sound, floor, late_ms):
    records = [
        replace(r, samples=advanced(r.samples, -late_ms / 10)) if f"F{floor:02d}" in r.id else r for r in sound.records
    ]
    result = assess(sound.building, records)
    assert (result.verdict, in_range(sound, result)) == ("green", True)
    assert not any(storey.inferred for storey in result.storeys)
    if floor:
        assert codes(result) & {"clock_corrected", "wrong_clock"}
        assert peaks(result) == pytest.approx(true_peaks(sound), rel=0.05)


@pytest.mark.parametrize("seed", range(4))
def test_a_knock_is_neither_a_fracture_nor_a_faulty_sensor(sound, yielded, seed):
    for case in (sound, yielded):
        at_s = np.abs(case.records[6].samples).argmax() / RATE + 3 * seed + 0.003
        ring = knock(len(case.records[6].samples), RATE, at_s, np.random.default_rng(seed))
        result = assess(case.building, changed(case, "XX.F02..HNE", lambda x, ring=ring: x + ring))
        assert (result.verdict in right_verdicts(case), blamed(result)) == (True, [])
        assert "likely" not in [storey.fracture for storey in result.storeys]
        assert peaks(result) == pytest.approx(true_peaks(case), rel=0.1)


@pytest.mark.parametrize(("factor", "warning"), [(2.5, "weaker_than_file"), (0.45, "stronger_than_file")])
def test_a_yielded_frame_keeps_its_figures_whatever_strength_its_file_has(yielded, factor, warning):
    result = assess(with_strength(yielded, factor), yielded.records)
    assert result.verdict in ("yellow", "red")
    assert {"yielded", warning} <= codes(result)
    assert peaks(result) == pytest.approx(true_peaks(yielded), rel=0.05)
    low, high = result.storeys[0].damage.range
    assert low < true_damage(yielded)[0] < high


@pytest.mark.parametrize(
    ("key", "factor"), [("yield_shear_kn", 0.35), ("yield_shear_kn", 2.5), ("stiffness_kn_per_mm", 2)]
)
def test_sound_beam_curves_do_not_share_the_error_of_a_storeys_values(yielded, key, factor):
    def scale(keys):
        for storey in keys["storeys"]:
            storey["x"][key] *= factor

    damage = assess(edited(yielded.building, scale), yielded.records).storeys[0].damage
    assert 0.5 < damage.estimate / true_damage(yielded)[0] < 2


def test_an_unlikely_yield_drift_earns_no_green_where_frames_usually_yield():
    case = lifelike("plain", 3, 0.008, seed=2)
    assert assess(with_strength(case, 3), case.records).verdict != "green"


def test_a_frame_that_stays_straight_overrules_a_weak_file(sound):
    result = assess(with_strength(sound, 0.35), sound.records)
    assert (result.verdict, "stronger_than_file" in codes(result)) == ("green", True)


def test_an_unlikely_yield_drift_is_a_warning(sound):
    result = assess(with_strength(sound, 3), sound.records)
    assert (result.verdict, "unlikely_yield_drift" in codes(result)) == ("green", True)


def test_rocking_is_taken_out_or_lies_within_the_range(rocking):
    seen = assess(rocking.building, rocking.records)
    assert peaks(seen) == pytest.approx(true_peaks(rocking), rel=0.05)
    assert seen.foundation[0].peak_rocking == pytest.approx(np.abs(rocking.truth.base_rotation).max(), rel=0.05)
    unseen = assess(with_sensors(rocking, lambda sensor: "position_m" not in sensor), rocking.records)
    assert min(peaks(unseen) / true_peaks(rocking)) > 1.1
    assert (unseen.verdict, unseen.foundation[0].peak_rocking, in_range(rocking, unseen)) == ("green", None, True)


@pytest.mark.parametrize("scales", [(-1, -1), (1, -1), (1, 9.81)])
def test_vertical_sensors_that_are_wrong_are_not_used(rocking, scales):
    def rescale(keys):
        for sensor, scale in zip(keys["sensors"][-2:], scales, strict=True):
            sensor["scale"] = scale

    result = assess(edited(rocking.building, rescale), rocking.records)
    assert ("rocking_refused" in codes(result), result.foundation[0].peak_rocking) == (True, None)
    assert in_range(rocking, result)


@pytest.mark.parametrize(
    ("tilt", "verdict", "floors"), [(0.002, "green", None), (-0.006, "yellow", [0, 3]), (0.014, "red", None)]
)
def test_the_whole_building_tips(tilt, verdict, floors):
    case = lifelike("settling", 3, 0.003, seed=5, tilt=tilt, floors=floors)
    result = assess(case.building, case.records)
    assert (result.verdict, blamed(result)) == (verdict, [])
    assert result.foundation[0].tilt == pytest.approx(tilt, abs=2e-4)
    assert {storey.verdict for storey in result.storeys} == {"green"}
    twice = assess(case.building, case.records, result)
    assert (twice.verdict != "green", twice.condition.foundation[0].tilt) == (True, pytest.approx(2 * tilt, abs=4e-4))


def test_a_tilt_is_seen_in_a_direction_that_has_no_storey_values():
    case = lifelike("settling", 3, 0.003, seed=5, tilt=0.014)

    def exchange(keys):
        for sensor in keys["sensors"]:
            sensor["direction"] = {"x": "y", "y": "x", "z": "z"}[sensor["direction"]]

    result = assess(edited(case.building, exchange), case.records)
    assert (result.verdict, result.findings[0].code) == ("red", "tilted")
    assert {one.direction: one.tilt for one in result.foundation} == pytest.approx({"x": 0, "y": 0.014}, abs=7e-4)


def test_filtered_records_do_not_claim_that_there_is_no_tilt():
    case = lifelike("settling", 3, 0.003, seed=5, tilt=0.014)
    result = assess(case.building, [replace(r, samples=high_pass(r.samples, RATE, 0.1)) for r in case.records])
    assert ("tilt_unseen" in codes(result), {one.tilt for one in result.foundation}) == (True, {None})


def test_broken_beam_ends_are_red_and_first_to_inspect(broken):
    result = assess(broken.building, broken.records)
    named = [storey.storey for storey in result.storeys if storey.fracture == "likely"]
    assert (result.verdict, result.findings[0].code, blamed(result)) == ("red", "fracture_likely", [])
    assert result.worst_storey[0] in named
    assert broken.truth.ends_broken[np.subtract(named, 1)].all()


def test_records_too_slow_or_too_few_to_show_a_fracture_say_so(yielded):
    slow = [replace(r, rate_hz=RATE / 2, samples=r.samples[::2]) for r in yielded.records]
    few = with_sensors(yielded, lambda sensor: sensor["floor"] in (0, 3))
    for result in (assess(yielded.building, slow), assess(few, yielded.records)):
        assert ({storey.fracture for storey in result.storeys}, "fracture_unchecked" in codes(result)) == ({None}, True)


def test_a_glitch_on_every_channel_is_no_fracture(yielded):
    at = np.abs(yielded.records[3].samples).argmax()
    glitch = 30.0 * (np.arange(len(yielded.records[0].samples)) == at)
    result = assess(yielded.building, [replace(r, samples=r.samples + glitch) for r in yielded.records])
    assert result.verdict != "green"
    assert "likely" not in [storey.fracture for storey in result.storeys]


def test_brittle_welds_get_their_own_limits_and_a_warning(sound, yielded):
    def brittle(case):
        return assess(edited(case.building, lambda keys: keys["beams"].update(connection="brittle")), case.records)

    assert (brittle(sound).verdict, "untested_connection" in codes(brittle(sound))) == ("green", True)
    assert codes(brittle(yielded)) & {"welds_begin_to_fail", "welds_fail"}
