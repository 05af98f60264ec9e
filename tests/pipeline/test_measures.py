import numpy as np
import pytest
from scipy import signal

from hingewatch import assess
from hingewatch.motion import measures
from hingewatch.motion.signals import decimate, integrate_twice, upsample, without_offset

TIME = np.arange(0, 120, 0.01)
RAMP = np.clip(np.minimum(TIME, 120 - TIME) / 30, 0, 1)


def circling(frequency, amplitude):
    return amplitude * RAMP * np.array([np.sin(2 * np.pi * frequency * TIME), np.cos(2 * np.pi * frequency * TIME)])


def test_jma_intensity_of_the_agencys_own_record(shared):
    gal = np.loadtxt(
        shared / "data/formats/jma/AA06EA01.csv", delimiter=",", skiprows=7, encoding="cp932", usecols=(0, 1, 2)
    )
    assert measures.jma_intensity(without_offset(gal.T / 100), 100.0) == 5.1


def test_jma_intensity_of_a_steady_motion():
    # At 1 Hz the three filters multiply to 0.9964, so 100 gal gives 2·log10(99.64) + 0.94 = 4.937.
    assert measures.jma_intensity(circling(1.0, 1.0), 100.0) == 4.9


@pytest.mark.parametrize(("response", "expected"), [(0.045, 0), (0.055, 1), (0.14, 1), (0.16, 2), (0.55, 3), (1.1, 4)])
def test_long_period_class_at_resonance(response, expected):
    ground_velocity = response / np.sqrt(1 + 10**2)  # at 5% damping
    assert measures.long_period_class(circling(1 / 3, ground_velocity * 2 * np.pi / 3), 100.0) == expected


@pytest.mark.parametrize("cut_s", [40, 44.3, 47.7, 60])
@pytest.mark.parametrize("share", [0.95, 1.05])
def test_long_period_class_of_a_record_that_ends_in_motion_is_the_agencys(cut_s, share):
    """The filter's coefficients are those that the agency publishes for 100 Hz."""
    motion = circling(1.3, 1.0)[:, : round(100 * cut_s)] + 0.05 * circling(0.3, 1.0)[:, : round(100 * cut_s)]
    ground = 0.997721867867 * signal.lfilter([1, -2, 1], [1, -1.995438545842, 0.995448925627], motion)
    time, peak = TIME[: ground.shape[1]], 0
    for omega in 2 * np.pi / np.linspace(1.6, 7.8, 32):
        absolute = signal.cont2discrete(([0.1 * omega, omega**2], [1, 0.1 * omega, omega**2, 0]), time[1], "foh")
        peak = max(peak, np.linalg.norm(signal.lfilter(absolute[0][0], absolute[1], ground), axis=0).max())
    assert measures.long_period_class(without_offset(motion) * share * 0.5 / peak, 100.0) == 2 + (share > 1)


def test_si_value_against_the_steady_state():
    periods = np.linspace(0.1, 2.5, 500)
    velocity = 2 * np.pi / np.abs((2 * np.pi / periods) ** 2 - (2 * np.pi) ** 2 + 0.4j * (2 * np.pi) ** 2 / periods)
    assert measures.spectrum_intensity(circling(1.0, 1.0), 100.0) == pytest.approx(velocity.mean(), rel=0.01)


def test_floor_peaks(intact):
    floors = assess(intact.building, intact.records).shaking.floors
    true = intact.truth.acceleration
    assert [f.acceleration_m_s2 for f in floors] == pytest.approx(np.abs(true).max(axis=1), rel=0.03)


def test_peak_velocity_ignores_an_offset():
    assert measures.peak_velocity(circling(0.5, 1.0) + 0.01, 100.0) == pytest.approx(1 / np.pi, rel=0.01)


def test_double_integration_keeps_a_high_mode_whole():
    omega = 2 * np.pi * 12
    curvature = np.diff(integrate_twice(-(omega**2) * np.sin(omega * TIME), 100.0), 2)
    assert curvature == pytest.approx(np.diff(np.sin(omega * TIME), 2), abs=1e-3)


def test_upsampling_is_exact_for_a_cubic():
    cubic = np.arange(48.0) ** 3
    assert upsample(cubic[None, ::5], 5, 48)[0] == pytest.approx(cubic)


@pytest.mark.parametrize(("length", "step"), [(1000, 7), (1001, 20), (64, 2)])
def test_decimation_is_scipys(length, step):
    samples = np.random.default_rng(0).normal(size=(2, length))
    theirs = signal.resample_poly(samples, 1, step, axis=-1, padtype="antireflect", window=("kaiser", 8.0))
    assert decimate(samples, step) == pytest.approx(theirs)
