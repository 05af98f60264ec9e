from contextlib import closing, contextmanager

import numpy as np
import pytest
from esensorlib.accl_fn import HardwareError
from esensorlib.sensor_device import SensorDevice

from hingewatch.quality.single import flaws_in
from hingewatch_edge.errors import EdgeError
from hingewatch_edge.gridding import Gridder
from hingewatch_edge.reader import Reader
from hingewatch_edge.sources.base import AXES
from hingewatch_edge.sources.epson import Epson, Frames
from support import hardware
from support.hardware import EpsonChip, EpsonOnTerminal, epson_frame, rows
from support.processes import eventually

G = 2**24
MARKERS = (0x0D80_0D80, -0x007F_7FF3, 0x0D0D_8080)
STILL = (1000, -2 * G, G)


@contextmanager
def plugged(folder, chip, motion=lambda _: STILL):
    with EpsonOnTerminal(folder / "tty", motion, chip=chip), closing(Epson(str(folder / "tty"))) as driver:
        yield driver


def samples(driver):
    return set(rows(eventually(driver.read, "samples")).values())


@pytest.mark.parametrize("chunk", [1, 7, 24, 1000])
def test_frames_with_markers_inside_corrupt_and_flagged_ones_and_a_wrapping_counter(chunk):
    frames = [epson_frame(3270 + n, MARKERS, flags={2: 0x01, 10: 0x02}.get(n, 0)) for n in range(12)]
    frames[4] = frames[4][:9] + b"\x55" + frames[4][10:]
    frames[8] = frames[8][:11]
    stream, parser = frames[0][5:] + b"".join(frames), Frames()
    readings = [r for at in range(0, len(stream), chunk) for r in parser.take(stream[at : at + chunk], 0)]
    assert rows(readings) == dict.fromkeys({*range(12)} - {2, 4, 8, 10}, MARKERS)
    assert parser.temperature_c == pytest.approx(25, abs=0.01)


@pytest.mark.parametrize(
    ("axis", "flag", "peak_g", "rate_hz"), [(0, 0x10, 15, 200), (1, 0x08, -9, 100), (2, 0x04, 3, 50), (2, 0, -15, 50)]
)
def test_one_sample_over_range_reaches_the_server_as_clipping_of_that_axis(axis, flag, peak_g, rate_hz):
    rng = np.random.default_rng(axis)
    counts = (G * np.sin(np.arange(2000) / 17)[:, None] * np.hanning(2000)[:, None]).astype(int)
    counts = counts + rng.integers(-9000, 9000, (2000, 3))
    counts[1001, axis] = peak_g * G
    parser, gridder, parts = Frames(), Gridder(AXES, Epson.traits, rate_hz), []
    for n, axes in enumerate(counts.tolist()):
        (reading,) = parser.take(epson_frame(n, axes, flag * (n == 1001)), n * 5_000_000)
        parts += gridder.add(reading, 0)
    channels = np.hstack([part.counts for part in parts]) * Epson.traits.m_s2_per_count
    clipped = ["clipped" in {flaw.code for flaw in flaws_in(channel, rate_hz)} for channel in channels]
    assert (clipped, gridder.lost_samples, parser.error_flags) == ([n == axis for n in range(3)], 0, 0)


def test_it_is_set_up_and_found_again_after_unplugging(tmp_path):
    with Reader(Epson(str(tmp_path / "tty"))) as reader:
        for counts in (STILL, MARKERS):
            eventually(lambda: "no such serial port" in (reader.problem or ""), "the port being missed")
            reader.take()
            with EpsonOnTerminal(tmp_path / "tty", lambda _, counts=counts: counts) as sensor:
                first = eventually(reader.take, "samples")[0]
            assert (first.restart, rows([first])[0], sensor.chip.saves) == (True, counts, 0)


def test_a_slow_line_reduced_noise_and_half_a_command_are_undone(tmp_path):
    chip = EpsonChip(hardware.EPSON_SECOND_HAND | {hardware.UART_CTRL: 0x0203, hardware.SIG_CTRL: 0x00F0})
    chip.hear(b"\xfe")
    with plugged(tmp_path, chip) as driver:
        driver.open()
        assert samples(driver) == {STILL}
        assert (chip.reduced_noise, chip.saves, chip[hardware.UART_CTRL]) == (False, 1, 0x0101)
        with pytest.raises(EdgeError, match="another program holds it"):
            Epson(str(tmp_path / "tty")).open()


def test_an_over_range_and_a_garbled_command_cost_no_reset_but_a_fault_gives_no_data(tmp_path):
    chip, now = EpsonChip(), [STILL]
    with plugged(tmp_path, chip, lambda _: now[0]) as driver:
        driver.open()
        now[0], readings = (20 * G, 0, G), []
        eventually(lambda: readings.extend(driver.read()) or (15 * G, 0, G) in rows(readings).values(), "full scale")
        now[0] = STILL
        eventually(lambda: readings.extend(driver.read()) or STILL in rows(readings[-1:]).values(), "the calm")
        assert list(rows(readings)) == list(range(len(rows(readings))))

        chip.diagnosis = 0x0008
        eventually(lambda: any(reading.restart for reading in driver.read()), "sampling going on")
        assert (chip.resets, samples(driver)) == (1, {STILL})

        chip.diagnosis = chip.fault_at_start = 0x0020
        now[0], readings = MARKERS, []
        with pytest.raises(EdgeError, match=r"a fault of its hardware \(DIAG_STAT 0020\)"):
            eventually(lambda: readings.extend(driver.read()), "the fault")
        assert (MARKERS in rows(readings).values(), chip.diagnosis) == (False, 0)
        driver.close()
        with pytest.raises(EdgeError, match="a fault of its hardware"):
            driver.open()


def test_a_setting_that_is_not_taken_and_another_model_are_refused(tmp_path):
    stubborn = EpsonChip()
    stubborn.stuck = {hardware.SIG_CTRL}
    for chip, words in ((stubborn, "SIG_CTRL reads 00e0, not 8e04"), (EpsonChip(model=b"G366PDG0"), "no M-A352.*G366")):
        with plugged(tmp_path, chip) as driver, pytest.raises(EdgeError, match=words):
            driver.open()


def test_epsons_own_library_reads_the_emulator_and_sets_it_up_as_the_driver_does(tmp_path):
    frame = {"ndflags": True, "tempc": True, "counter": True, "chksm": True, "uart_auto": True}
    theirs, ours = EpsonChip(hardware.EPSON_FROM_THE_FACTORY), EpsonChip()
    with EpsonOnTerminal(tmp_path / "tty", lambda _: (G // 2, -G // 4, G), chip=theirs):
        device = SensorDevice(str(tmp_path / "tty"))
        theirs.diagnosis = 0x0040
        with pytest.raises(HardwareError):
            device.init_check()
        device.set_config(dout_rate=200, **frame)
        settings = dict(theirs.settings)
        device.goto("sampling")
        _, celsius, *milli_g, _, _ = [device.read_sample() for _ in range(30)][-1]
        assert (celsius, milli_g) == (pytest.approx(25, abs=0.01), [500, -250, 1000])

        device.set_config(dout_rate=50, tilt=0b100, reduced_noise=True, auto_start=True, **frame)
        device.goto("sampling")
        assert [device.read_sample() for _ in range(10)][-1][2:4] == pytest.approx((np.pi / 6, -250), abs=1e-5)
        device.goto("config")
        device.backup_flash()
        device.port_io.close()
    with plugged(tmp_path, ours) as driver:
        driver.open()
    assert {address: value for address, value in ours.settings.items() if value} == settings
    with plugged(tmp_path, theirs) as driver:  # with what their library left in its flash
        driver.open()
        assert (samples(driver), theirs.reduced_noise) == ({STILL}, False)
