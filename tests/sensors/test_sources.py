import socket
from contextlib import closing

import numpy as np
import pytest

from hingewatch_edge.errors import EdgeError
from hingewatch_edge.reader import Reader
from hingewatch_edge.sources.adxl355 import Adxl355, spi_bus
from hingewatch_edge.sources.shake import RaspberryShake
from support.hardware import Adxl355Registers, rows, shake_datagram
from support.processes import eventually, free_port


@pytest.fixture
def adxl():
    chip = Adxl355Registers()
    driver = Adxl355(lambda: chip, range_g=2)
    driver.open()
    return chip, driver, lambda: driver.poll(lambda: 0)


def test_an_adxl355_with_a_fifo_count_that_is_no_multiple_of_three(adxl):
    chip, driver, poll = adxl
    assert (chip.registers[0x28], chip.registers[0x2C]) == (4, 1)
    chip.measure(256000, -1, 5, 6)
    assert list(chip.fifo)[:2] == [b"\x3e\x80\x01", b"\xff\xff\xf0"]
    readings = poll()
    for words in ((7,), (8, -(2**19), 10, 11, 12)):
        chip.measure(*words)
        readings += poll()
    assert rows(readings) == {0: (256000, -1, 5), 1: (6, 7, 8), 2: (-(2**19), 10, 11)}
    assert (driver.temperature_c, 256000 * driver.traits.m_s2_per_count) == (25, pytest.approx(9.80665))


def test_an_adxl355_overrun_starts_a_new_count_on_the_right_axis(adxl):
    chip, _, poll = adxl
    chip.measure(1, 2, 3)
    poll()
    chip.measure(*[1, 2, 3] * 40, 1)
    assert poll() == []
    chip.measure(2, 3, 4, 5, 6)
    (reading,) = poll()
    assert (reading.restart, rows([reading])) == (True, {0: (4, 5, 6)})


def test_an_adxl355_is_reset_until_its_calibration_is_what_it_was(adxl):
    chip, driver, poll = adxl
    chip.bad_resets = 13
    for _ in range(2):  # the second try must not take the wrong calibration for the right one
        with pytest.raises(EdgeError, match="loads its calibration wrongly"):
            driver.open()
    driver.open()
    chip.measure(1, 2, 3)
    assert (rows(poll()), chip.bad_resets) == ({0: (1, 2, 3)}, 0)


def test_an_adxl355_that_keeps_another_range_or_has_no_bus_is_refused():
    chip = Adxl355Registers()
    chip.stuck = {0x2C}
    with pytest.raises(EdgeError, match="register 2c reads 81, not 02"):
        Adxl355(lambda: chip, range_g=4).open()
    with pytest.raises(EdgeError, match=r"no /dev/spidev99\.0 .* SPI is off.* dtparam=spi=on"):
        Adxl355(lambda: spi_bus(99, 0)).open()


def test_an_unplugged_adxl355_gives_no_data_and_is_set_up_again(adxl):
    chip, driver, poll = adxl
    chip.plugged = False
    with pytest.raises(EdgeError, match="its ID reads ffffff"):
        poll()
    with Reader(driver) as reader:
        eventually(lambda: reader.problem, "the sensor being missed")
        chip.power_up()
        chip.plugged = True
        assert rows(eventually(lambda: chip.measure(1, 2, 3) or reader.take(), "samples"))[0] == (1, 2, 3)


def test_shake_datagrams_that_are_overtaken_repeated_lost_or_malformed():
    port, counts = free_port(), np.arange(250) - 100
    sent = [shake_datagram("ENZ", 1580372810.003 + n / 4, counts[25 * n : 25 * n + 25]) for n in (0, 2, 1, 1, 3, 5, 6)]
    sent += [b"\xff{", b"{'ENZ', nan, 1}", shake_datagram("EHZ", 1580372810.003, [1] * 25)]
    with closing(RaspberryShake("127.0.0.1", port)) as shake, socket.socket(type=socket.SOCK_DGRAM) as sender:
        shake.open()
        for datagram in sent:
            sender.sendto(datagram, ("127.0.0.1", port))
        readings = [reading for _ in range(len(sent) + 1) for reading in shake.read()]
    assert rows(readings) == {n: (counts[n],) for n in [*range(100), *range(125, 175)]}
    assert (len(readings), readings[0].time_ns) == (6, 1580372810_243_000_000)
