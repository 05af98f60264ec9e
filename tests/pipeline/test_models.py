import numpy as np
import pytest
from scipy import signal

from hingewatch.building.frame import Frame
from hingewatch.engineering.simulator.dynamics import shake
from hingewatch.engineering.simulator.fishbone import Fishbone
from hingewatch.engineering.simulator.ground_motion import synthetic_motion
from hingewatch.engineering.simulator.pushover import push_over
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
