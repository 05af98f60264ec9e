"""Analog Devices' ADXL355 over SPI, at a nominal 250 samples a second, through its FIFO."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

import numpy as np

from hingewatch_edge.errors import EdgeError
from hingewatch_edge.sources.base import AXES, GRAVITY, Reading, Traits

RANGES_G = (2, 4, 8)
USUAL_RANGE_G = 4

_IDENTITY, _STATUS, _TEMPERATURE, _FIFO = 0x00, 0x04, 0x06, 0x11
_FILTER, _RANGE, _POWER, _RESET, _SHADOW = 0x28, 0x2C, 0x2D, 0x2F, 0x50
_SHADOW_BYTES = 5
_MOST_RESETS = 5
_RANGE_CODES = {2: 1, 4: 2, 8: 3}
_OVERRUN, _X_MARK, _EMPTY = 0x04, 0x01, 0x02
_FIFO_WORDS = 96
_POLL_S = 0.031  # the FIFO holds 128 ms; an odd step keeps the polls from locking on to the samples
_SILENT_S = 1.0


class Bus(Protocol):
    """What is used of `spidev.SpiDev`."""

    def xfer2(self, values: list[int]) -> list[int]: ...

    def close(self) -> None: ...


def spi_bus(bus: int, device: int) -> Bus:
    path = Path(f"/dev/spidev{bus}.{device}")
    if not path.exists():
        raise EdgeError(
            f"there is no {path} for the ADXL355: SPI is off, or `bus` or `device` is wrong. "
            "On a Raspberry Pi, put dtparam=spi=on in config.txt, as the node's set-up script does, and reboot"
        )
    try:
        import spidev
    except ImportError as error:
        raise EdgeError("the ADXL355 needs the spidev package: install the agent as './sensors[adxl355]'") from error
    opened = spidev.SpiDev()
    try:
        opened.open(bus, device)
    except PermissionError as error:
        raise EdgeError(f"this user may not use {path} for the ADXL355: add the user to the group spi") from error
    opened.mode, opened.max_speed_hz = 0, 4_000_000
    found: Bus = opened
    return found


class Adxl355:
    def __init__(self, connect: Callable[[], Bus], range_g: int = USUAL_RANGE_G) -> None:
        self.traits = Traits(250.0, GRAVITY * range_g / 512_000, 2**19 - 1, delay_s=0.0063)
        self.temperature_c: float | None = None
        self._connect = connect
        self._range = _RANGE_CODES[range_g]
        self._bus: Bus | None = None
        self._partial: list[int] = []
        self._index = 0
        self._heard = 0.0
        self._lost_calibration: list[int] | None = None

    def open(self) -> None:
        self._bus = self._connect()
        self._require_identity()
        self._reset()
        for register, value in ((_POWER, 1), (_RANGE, self._range), (_FILTER, 0x04), (_POWER, 0)):
            self._set(register, value)
            if (found := self._get(register, 1)[0]) != value:
                raise EdgeError(
                    f"the ADXL355 did not take a setting: register {register:02x} reads {found:02x}, not {value:02x}"
                )
        self._partial, self._index, self._heard = [], 0, time.monotonic()

    def read(self) -> list[Reading]:
        time.sleep(_POLL_S)
        return self.poll(time.monotonic_ns)

    def poll(self, clock_ns: Callable[[], int]) -> list[Reading]:
        status, entries, high, low = self._get(_STATUS, _TEMPERATURE + 2 - _STATUS)
        now = clock_ns()
        words = self._get(_FIFO, 3 * min(entries, _FIFO_WORDS)) if entries else []
        self._require_identity()  # a loose wire reads as all ones or all zeros, which look like data
        self.temperature_c = 25 - (((high & 0x0F) << 8 | low) - 1885) / 9.05
        if status & _OVERRUN or entries >= _FIFO_WORDS:
            # Nothing says how many samples were lost, nor where among these, so none of these can be dated.
            self._partial, self._index = [], 0
            return []
        readings = self._readings(words, now)
        if readings:
            self._heard = time.monotonic()
        elif time.monotonic() - self._heard > _SILENT_S:
            raise EdgeError("the ADXL355 has stopped measuring, as it does after a dip in its power")
        return readings

    def close(self) -> None:
        if self._bus:
            self._bus.close()
        self._bus = None

    def _reset(self) -> None:
        """A reset can load the factory's calibration wrongly. The shadow registers then read otherwise than before."""
        calibration = self._lost_calibration or self._get(_SHADOW, _SHADOW_BYTES)
        self._lost_calibration = calibration  # or the next try would take the wrong one for its model
        for _ in range(_MOST_RESETS):
            self._set(_RESET, 0x52)
            if self._get(_SHADOW, _SHADOW_BYTES) == calibration:
                self._lost_calibration = None
                return
        raise EdgeError("the ADXL355 loads its calibration wrongly at each reset: switch its power off and on")

    def _readings(self, words: list[int], now: int) -> list[Reading]:
        rows: list[list[int]] = []
        for high, middle, low in zip(words[::3], words[1::3], words[2::3], strict=True):
            if low & _EMPTY:
                continue
            if bool(low & _X_MARK) == bool(self._partial):  # a word was lost, and with it the count
                self._partial, self._index, rows = [], 0, []
            if low & _X_MARK or self._partial:
                unsigned = high << 12 | middle << 4 | low >> 4
                self._partial.append((unsigned ^ 2**19) - 2**19)  # two's complement in 20 bits
            if len(self._partial) == 3:
                rows.append(self._partial)
                self._partial = []
        first = self._index
        self._index += len(rows)
        return [Reading(AXES, first, np.array(rows, dtype=float).T, now, restart=first == 0)] if rows else []

    def _get(self, register: int, count: int) -> list[int]:
        return self._bus.xfer2([register << 1 | 1, *[0] * count])[1:] if self._bus else [0] * count

    def _set(self, register: int, value: int) -> None:
        if self._bus:
            self._bus.xfer2([register << 1, value])
        time.sleep(0.01)  # a reset takes 5 ms

    def _require_identity(self) -> None:
        if (identity := bytes(self._get(_IDENTITY, 3))) != b"\xad\x1d\xed":
            self._lost_calibration = None  # another chip may take its place
            raise EdgeError(f"no ADXL355 answers on the SPI bus: its ID reads {identity.hex()}, not ad1ded")
