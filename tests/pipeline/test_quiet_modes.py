"""The modes and levels of quiet records: against the truth of two generators, and against pyOMA2."""

from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from hingewatch import HingewatchError, load_building
from hingewatch.ambient.modes.quiet_reading import read_quiet
from hingewatch.engineering.simulator.quiet import quiet_periods, quiet_records
from hingewatch.tools import commission
from support.trembling import MEMS, replace, site

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture(scope="module")
def hospital():
    return load_building(EXAMPLES / "isolated.toml")


@pytest.fixture(scope="module")
def office():
    return site(6, 7, axes="xy", damping=0.02, minutes=20)


def assert_true_periods(modes, periods, least):
    assert {(mode.direction, mode.mode) for mode in modes} >= least
    for mode in modes:
        assert mode.period_s == pytest.approx(periods[mode.direction][mode.mode - 1], rel=0.01)


FIRSTS = {("x", 1), ("y", 1)}


def test_the_simulator_gives_the_sway_asked_for_in_the_files_counts(hospital):
    roof, base = (
        next(one for one in quiet_records(hospital, 5, roof_sway_mm_s2=50) if one.id == f"XX.F0{floor}..HNE")
        for floor in (5, 0)
    )
    assert (roof.samples.dtype, len(roof.samples)) == (np.int32, 30_000)
    assert roof.samples.std() * 1e-5 == pytest.approx(0.05, rel=0.1)
    assert base.samples.std() < roof.samples.std() / 2
    with pytest.raises(HingewatchError, match="minutes"):
        quiet_records(hospital, 0)


def test_the_simulators_building_commissions_clean_with_its_true_periods(hospital):
    result = commission(hospital, quiet_records(hospital, twist=0.5))
    assert result.problems == ()
    assert_true_periods(result.modes, {d: quiet_periods(hospital, d) for d in "xy"}, FIRSTS | {("x", 2), ("y", 3)})


def test_a_building_that_has_softened_keeps_its_numbers_and_its_levels(hospital):
    before = read_quiet(hospital, quiet_records(hospital, 15))
    after = read_quiet(hospital, quiet_records(hospital, 30, seed=1, stiffness_factor=0.25), before.modes)
    assert_true_periods(after.modes, {d: quiet_periods(hospital, d, 0.25) for d in "xy"}, FIRSTS)
    for earlier, later in zip(before.levels, after.levels, strict=True):
        assert later.offset_m_s2 == pytest.approx(earlier.offset_m_s2, abs=0.003)
        assert later.noise_ug_per_root_hz == pytest.approx(22.5, rel=0.05)


def test_a_few_seconds_give_levels_and_no_modes(office):
    reading = read_quiet(office.building, [replace(one, samples=one.samples[:500]) for one in office.records])
    assert reading.modes == ()
    true = [office.offset[level.floor]["xy".index(level.direction), 0] for level in reading.levels]
    assert [level.offset_m_s2 for level in reading.levels] == pytest.approx(true, abs=5e-4)
    assert len(true) == 14
    assert read_quiet(office.building, [replace(one, samples=one.samples[:3]) for one in office.records]).levels == ()


@pytest.mark.parametrize("share", [0.6, 1.04, 1.3, 2.9])
def test_a_machines_tone_is_no_mode(office, share):
    hum = 2e-3 * np.sin(2 * np.pi * share / office.periods["x"][0] * np.arange(120_000) / 100)
    humming = office.with_motion(lambda floor: floor / 6 * hum)
    assert_true_periods(read_quiet(office.building, humming.records).modes, office.periods, FIRSTS)


def test_a_peak_of_the_grounds_own_is_no_mode(office):
    narrow = signal.iirpeak(0.55 / office.periods["x"][0], 12, fs=100)
    ground = signal.lfilter(*narrow, np.random.default_rng(0).normal(size=120_000))
    swaying = office.with_motion(lambda floor: (1 + 0.55 * np.sin(floor / 4)) * 1e-3 * ground / ground.std())
    assert_true_periods(read_quiet(office.building, swaying.records).modes, office.periods, FIRSTS)


def test_a_leak_of_y_is_no_mode_in_x_and_nor_is_torsion():
    for axes in ("x", "xy"):
        keen = site(5, 8, axes=axes, noise=MEMS / 100, y_over_x=1.25, twist=0.6)
        assert_true_periods(read_quiet(keen.building, keen.records).modes, keen.periods, {("x", 1), ("x", 2)})


def test_a_second_mode_is_not_taken_for_a_first_that_traffic_does_not_stir():
    tall = site(14, 9, axes="x", drive="forces", sway=3e-3)
    above = signal.butter(10, 2 / tall.periods["x"][0], "high", fs=100, output="sos")
    tall = replace(tall, motion={floor: signal.sosfilt(above, own) for floor, own in tall.motion.items()})
    result = commission(tall.building, tall.records)
    assert ([mode.mode for mode in result.modes], result.problems) == ([2, 3], ())
    assert "quiet_no_first_mode" in {found.code for found in result.findings}


def test_the_modes_agree_with_pyoma2(office):
    from pyoma2.algorithms.ssi import SSI
    from pyoma2.setup.single import SingleSetup

    ours = [mode for mode in read_quiet(office.building, office.records).modes if mode.direction == "x"]
    along_x = np.array([one.samples - one.samples.mean() for one in office.records if one.id.endswith("x")])
    setup = SingleSetup(signal.decimate(along_x, 4, ftype="fir").T, fs=25.0)
    setup.add_algorithms(method := SSI(name="ssi", method="cov", br=30, ordmax=24, step=2))
    setup.run_by_name("ssi")
    setup.mpe("ssi", sel_freq=list(1 / office.periods["x"][:3]), order_in=20)
    theirs = method.result
    assert [1 / mode.period_s for mode in ours] == pytest.approx(theirs.Fn, rel=0.005)
    assert [mode.damping for mode in ours] == pytest.approx(theirs.Xi, rel=0.3)
    for mode, other in zip(ours, theirs.Phi.T, strict=True):
        shape = np.array(list(mode.shape.values()))
        assert abs(shape @ other) ** 2 / (shape @ shape) / np.vdot(other, other).real > 0.99
