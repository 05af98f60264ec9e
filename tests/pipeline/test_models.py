import numpy as np
import pytest
from scipy import signal

from hingewatch.building.frame import Frame
from hingewatch.engineering.simulator.devices import Pinched, Viscous
from hingewatch.engineering.simulator.fishbone import Fishbone
from hingewatch.engineering.simulator.ground_motion import synthetic_motion
from hingewatch.engineering.simulator.pushover import push_over
from hingewatch.engineering.simulator.time_history import shake
from support.lifelike import real_structure
from support.simulated import design_frame


def test_an_elastic_storey_follows_the_exact_oscillator_softened_by_gravity():
    model = Fishbone.like(Frame(np.array([4.0]), np.array([1e5]), np.array([1e7]), np.array([5e5]), 0.03))
    ground = synthetic_motion(np.random.default_rng(0), 400.0, peak=0.3, quiet_before_s=1, quiet_after_s=1)
    squared = model.structure.stiffness[0, 0] / 1e5
    system = [-1], [1, 0.06 * np.sqrt(squared), squared - 9.80665 / 4]
    _, exact, _ = signal.lsim(system, ground, np.arange(len(ground)) / 400)
    assert shake(model.structure, ground, 400.0).drift[0] == pytest.approx(exact, abs=0.01 * np.abs(exact).max())


def test_the_fishbone_has_the_stiffness_and_strength_asked_for():
    frame = design_frame(6, np.random.default_rng(0))
    storeys = push_over(Fishbone.like(frame).structure, frame.yield_shear).laterals()
    assert [storey.stiffness_kn_per_mm for storey in storeys] == pytest.approx(frame.stiffness / 1e6, rel=0.05)
    assert [storey.yield_shear_kn for storey in storeys] == pytest.approx(frame.yield_shear / 1e3, rel=0.1)


def test_the_synthetic_ground_starts_quiet_and_ends_at_rest():
    ground = synthetic_motion(np.random.default_rng(0), 100.0, peak=4.0)
    assert np.abs(ground).max() == pytest.approx(4.0)
    assert np.abs(ground[:1900]).max() < 1e-4
    assert abs(ground.sum() / 100) < 1e-4


def test_soil_adds_its_flexibility_to_the_frames():
    frame = design_frame(3, np.random.default_rng(0))
    fixed, level = Fishbone.like(frame).structure, frame.level[1:]
    by_hand = np.linalg.inv(fixed.stiffness) + np.outer(level, level) / 2e10
    assert np.linalg.inv(fixed.on_soil(2e10).stiffness) == pytest.approx(by_hand, rel=1e-6, abs=0)


def test_a_building_that_has_tipped_leans_under_its_weight_and_its_sensors_read_gravity():
    frame = design_frame(1, np.random.default_rng(0))
    structure, tipping = Fishbone.like(frame).structure, 0.01 * np.sin(np.linspace(0, 2, 6000).clip(0, np.pi / 2)) ** 2
    tipped = shake(structure, np.zeros(6000), 200.0, p_delta=False, tipping=tipping)
    assert tipped.drift[0, -1] == pytest.approx(0.01 * frame.weight[0] / structure.stiffness[0, 0], rel=0.01)
    assert tipped.floor_tilt[0, -1] == pytest.approx(0.01)


def test_finishes_slip_and_lose_most_of_their_stiffness_by_one_in_two_hundred():
    frame = design_frame(1, np.random.default_rng(0))
    finishes = Fishbone.like(frame).structure.with_finishes(np.array([1e7])).devices[0].law(0.01)

    def secant(ratio):
        drift = ratio * frame.height
        finishes.trial(drift)
        finishes.keep()
        return 1 - finishes.trial(drift)[0][0] / (1e7 * drift[0])

    assert secant(1 / 6000) == 1
    assert 0.15 < secant(1 / 200) < 0.25


def test_energy_is_kept_on_soil_with_finishes_and_breaking_flanges():
    rng = np.random.default_rng(0)
    structure = real_structure("brittle", design_frame(2, rng), 1.2, rng).on_soil(1e10)
    shaken = shake(structure, synthetic_motion(rng, 200.0, peak=6.0, quiet_before_s=1, quiet_after_s=1), 200.0)
    assert (shaken.ends_broken.any(), shaken.energy_error < 1e-6) == (True, True)


def forces_along(devices, drifts, step_s=0.01):
    law, forces = devices.law(step_s), []
    for drift in drifts:
        forces.append(float(devices.stiffness[0] * drift - law.trial(np.array([drift]))[0][0]))
        law.keep()
    return np.array(forces)


def test_a_stretched_brace_is_slack_until_it_is_pulled_as_far_again():
    brace = Pinched(np.array([1.0]), np.array([1.0]), slack=1.0)
    assert forces_along(brace, [0.5, 4, 3.5, 1, -0.5, 2, 3.5]) == pytest.approx([0.5, 1, 0.5, 0, -0.5, 0, 0.5])


def test_a_dashpot_on_its_brace_follows_maxwells_law_up_to_its_relief():
    time = np.arange(0, 20, 0.001)
    damper = Viscous(np.array([3.0]), np.array([1e9]), coefficient=np.array([2.0]))
    exact = (3 * 2j / (3 + 2j) * np.exp(1j * time)).imag
    assert forces_along(damper, np.sin(time), 0.001)[-7000:] == pytest.approx(exact[-7000:], abs=0.005)
    relieved = forces_along(Viscous(np.array([300.0]), np.array([0.5]), coefficient=2.0), np.sin(time), 0.001)
    assert relieved.max() == pytest.approx(0.5 + 0.03 * (2 - 0.5), rel=0.01)
