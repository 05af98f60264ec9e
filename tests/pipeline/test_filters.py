"""The quick filters against SciPy's."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import interpolate, ndimage, signal

from hingewatch.motion import signals
from hingewatch.motion.butterworth import high_pass_section
from hingewatch.motion.causal_filters import causal_band_pass, oscillator_response, recursive_filter
from support.files import write_case
from support.simulated import simulate

RATE = 50.0
NOISE = np.random.default_rng(1).normal(size=(3, 4001))


def test_zero_phase_filters_are_scipys_even_on_a_drifting_integral():
    drifting, pad = NOISE + np.linspace(-3, 20, 4001) ** 2, round(3 * RATE / 0.5)
    high, band = (
        signal.butter(4, 0.5, "high", fs=RATE, output="sos"),
        signal.butter(3, (0.5, 8), "band", fs=RATE, output="sos"),
    )
    assert signals.high_pass(drifting, RATE, 0.5) == pytest.approx(
        signal.sosfiltfilt(high, drifting, padlen=pad), abs=5e-3
    )
    assert signals.band_pass(drifting, RATE, 0.5, 8) == pytest.approx(
        signal.sosfiltfilt(band, drifting, padlen=pad), abs=5e-3
    )


@pytest.mark.parametrize("order", [2, 3])
@pytest.mark.parametrize("corners", [(0.02, 0.1), (1, 2.1), (0.3, 20)])
def test_the_causal_band_pass_is_scipys(order, corners):
    expected = signal.sosfilt(signal.butter(order, corners, "band", fs=RATE, output="sos"), NOISE - NOISE[:, :1])
    assert causal_band_pass(NOISE, RATE, *corners, order) == pytest.approx(expected, abs=1e-9)


def test_the_causal_high_pass_is_scipys():
    expected = signal.lfilter(*signal.butter(2, 0.05, "high", fs=RATE), NOISE)
    assert recursive_filter(*high_pass_section(RATE, 0.05), NOISE) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(("quantity", "numerator"), [("displacement", [-1]), ("velocity", [-1, 0])])
@pytest.mark.parametrize("period", [0.05, 1, 10])
def test_an_oscillator_is_exact_for_straight_lines_between_samples(quantity, numerator, period):
    omega, ground = 2 * np.pi / period, np.append(0, NOISE[0, :500])
    _, expected, _ = signal.lsim((numerator, [1, 0.1 * omega, omega**2]), ground, np.arange(len(ground)) / RATE)
    found = oscillator_response(ground, RATE, period, 0.05, quantity)
    assert found == pytest.approx(expected, abs=1e-8 * np.abs(expected).max())


@pytest.mark.parametrize("step", [2, 5, 12])
@pytest.mark.parametrize("length", [30, 600, 4001])
def test_thinning_is_scipys(step, length):
    samples = NOISE[:, :length]
    expected = signal.resample_poly(samples, 1, step, axis=1, window=("kaiser", 8.0), padtype="antireflect")
    assert signals.decimate(samples, step) == pytest.approx(expected, abs=1e-9)
    assert signals.power_in_blocks(samples, step) == pytest.approx(
        ndimage.uniform_filter1d(samples**2, step)[:, ::step]
    )


@pytest.mark.parametrize("length", [196, 198, 200])
def test_upsampling_is_scipys_cubic_spline(length):
    expected = interpolate.CubicSpline(np.arange(40), NOISE[:, :40], axis=1)(np.arange(length) / 5)
    assert signals.upsample(NOISE[:, :40], 5, length) == pytest.approx(expected, abs=1e-12)


def test_the_fade_and_the_power_density_are_scipys():
    assert signals.fade(101, 0.3) == pytest.approx(signal.windows.tukey(101, 0.3))
    _, expected = signal.welch(NOISE, RATE, nperseg=256, noverlap=0)
    assert signals.power_density(signals.blocks(NOISE, 256), RATE)[:, 1:-1] == pytest.approx(expected[:, 1:-1])


def test_an_ordinary_assessment_does_without_the_slowest_import(tmp_path):
    case = simulate()
    script = "import sys, hingewatch; hingewatch.assess(*sys.argv[1:], unit='m/s2'); print(*sys.modules)"
    files = write_case(tmp_path, case.building, case.records)
    modules = subprocess.check_output([sys.executable, "-c", script, *files], text=True).split()
    assert ("scipy.linalg" in modules, "scipy.signal" in modules) == (True, False)
