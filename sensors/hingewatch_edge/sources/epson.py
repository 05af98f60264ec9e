"""Epson M-A352 over its UART, at 200 samples a second with the 512-tap, 60 Hz filter.

Epson's esensorlib is not used: it neither verifies a frame's checksum nor says when the frame came.
"""

import math
import struct
import time
from typing import NamedTuple

import numpy as np
import serial

from hingewatch_edge.errors import EdgeError
from hingewatch_edge.sources.base import AXES, GRAVITY, Reading, Traits
from hingewatch_edge.sources.epson_registers import BAUD, RANGE_G, Registers

_FRAME = struct.Struct(">BHiiiiHHB")  # 0x80, flags, temperature, x, y, z, count, checksum, 0x0D
_WORDS = struct.Struct(">10H")
_TICKS_A_SAMPLE = 20  # the counter and the filter run at 4 kHz
_TAPS = 512
_FILTER_DELAY_S = (_TAPS - 1) / 2 / 4000
_FULL_SCALE = RANGE_G * 2**24
_SILENT_S = 1.0
_GATHER_S = 0.04
_ERRORS = 0x0003
"""The flags EA, for anything in the diagnostic register, and ALIASI_ERR, for a filter that does not suit the rate."""
_OVER_RANGE = (0x0010, 0x0008, 0x0004)
"""The flags of x, y and z."""


class Epson:
    traits = Traits(200.0, GRAVITY / 2**24, _FULL_SCALE, _FILTER_DELAY_S + 10 * _FRAME.size / BAUD)

    def __init__(self, port: str) -> None:
        self.temperature_c: float | None = None
        self._serial = serial.Serial(None, BAUD, timeout=0.2, write_timeout=1, exclusive=True)
        self.port = self._serial.port = port
        self._registers = Registers(self._serial)
        self._frames = Frames()
        self._heard = 0.0

    def open(self) -> None:
        self._registers.set_up()
        self._start()
        self._heard = time.monotonic()

    def read(self) -> list[Reading]:
        if self._frames.error_flags:  # only the register says whether it matters, and it cannot be read amid frames
            self._registers.stop()
            self._registers.require_health()
            self._start()
        # Take what has gathered, then wait for one frame more: only that one's time of arrival is known.
        time.sleep(_GATHER_S)
        received = self._serial.read(self._serial.in_waiting + _FRAME.size)
        readings = self._frames.take(received, time.monotonic_ns())
        self.temperature_c = self._frames.temperature_c
        if readings:
            self._heard = time.monotonic()
        elif time.monotonic() - self._heard > _SILENT_S:
            flags = self._frames.error_flags
            what = f"flags its frames as wrong (FLAG {flags:04x})" if flags else "sends no sound frames"
            raise EdgeError(f"the M-A352 on {self.port} {what}")
        return readings

    def close(self) -> None:
        self._serial.close()

    def _start(self) -> None:
        self._registers.start()
        # Until the filter is full, gravity may look like a step.
        self._frames = Frames(unsettled=math.ceil(_TAPS / _TICKS_A_SAMPLE))


class _Run(NamedTuple):
    """Frames with no gap between them."""

    first: int
    restart: bool
    rows: list[list[int]]


class Frames:
    """Finds frames in the stream of bytes. Their markers also occur inside the data, so the checksum decides."""

    def __init__(self, unsettled: int = 0) -> None:
        """The first `unsettled` frames are left out."""
        self._unsettled = unsettled
        self.temperature_c: float | None = None
        self.error_flags = 0
        """Of all the frames so far. A frame that has one is left out."""
        self._pending = b""
        self._last: tuple[int, int, int] | None = None
        self._limiters = [_Limiter(flag) for flag in _OVER_RANGE]

    def take(self, received: bytes, now_ns: int) -> list[Reading]:
        runs: list[_Run] = []
        data, at = self._pending + received, 0
        while (at := data.find(0x80, at)) >= 0 and at + _FRAME.size <= len(data):
            _, flags, temperature, *axes, ticks, checksum, end = _FRAME.unpack_from(data, at)
            if end != 0x0D or sum(_WORDS.unpack_from(data, at + 1)) & 0xFFFF != checksum:
                at += 1
                continue
            at += _FRAME.size
            if flags & _ERRORS:
                self.error_flags |= flags & _ERRORS
                continue
            if self._unsettled:
                self._unsettled -= 1
                continue
            self.temperature_c = 34.987 - 0.0037918 * temperature
            index, restart = self._count(ticks, now_ns)
            if restart or not runs or index != runs[-1].first + len(runs[-1].rows):
                runs.append(_Run(index, restart, []))
            row = [limiter.limit(count, flags) for limiter, count in zip(self._limiters, axes, strict=True)]
            runs[-1].rows.append(row)
        self._pending = data[at:] if at >= 0 else b""
        return [Reading(AXES, first, np.array(rows, dtype=float).T, now_ns, restart) for first, restart, rows in runs]

    def _count(self, ticks: int, now_ns: int) -> tuple[int, bool]:
        """The counter wraps after 16 s, so it cannot measure a gap that may be longer."""
        index, restart = 0, True
        if self._last:
            last_index, last_ticks, last_ns = self._last
            samples, odd = divmod((ticks - last_ticks) % 2**16, _TICKS_A_SAMPLE)
            if samples and not odd and now_ns - last_ns < 8e9:
                index, restart = last_index + samples, False
        self._last = index, ticks, now_ns
        return index, restart


class _Limiter:
    """Holds an axis at full scale while its filter may hold an over-range, so that the server sees a clipped peak.

    One sample at full scale would be smoothed away on the way to the common grid.
    """

    def __init__(self, flag: int) -> None:
        self._flag = flag
        self._held, self._ticks_left = 0, 0

    def limit(self, count: int, flags: int) -> int:
        self._ticks_left = max(0, self._ticks_left - _TICKS_A_SAMPLE)
        if flags & self._flag or abs(count) >= _FULL_SCALE:
            self._held = -_FULL_SCALE if count < 0 else _FULL_SCALE
            self._ticks_left = _TAPS
        return self._held if self._ticks_left else count
