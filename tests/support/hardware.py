"""Emulated sensors, at the level of their bytes."""

import math
import os
import select
import struct
import termios
import threading
import time
import tty
from collections import deque


def _framed(body, with_checksum=True):
    checksum = struct.pack(">H", sum(word for (word,) in struct.iter_unpack(">H", body)) % 2**16)
    return b"\x80" + body + checksum * with_checksum + b"\r"


def epson_frame(index, axes, flags=0):
    return _framed(struct.pack(">HiiiiH", 0x8E00 | flags, 2634, *axes, 20 * index % 2**16))


SIG_CTRL, MSC_CTRL, SMPL_CTRL, FILTER_CTRL, UART_CTRL, GLOB_CMD, BURST_CTRL = range(0, 14, 2)
LONGFILT_CTRL, OFFSETS, ALARMS, PROD_ID = 0x1C, (0x2C, 0x30, 0x34), (0x46, 0x48, 0x4A), 0x6A
EPSON_FROM_THE_FACTORY = {
    SIG_CTRL: 0x8E04,
    MSC_CTRL: 0x0026,
    SMPL_CTRL: 0x0400,
    FILTER_CTRL: 0x0008,
    UART_CTRL: 0x0100,
    BURST_CTRL: 0x4702,
    **dict.fromkeys(ALARMS, 0x0FF1),
}
EPSON_SECOND_HAND = {
    SIG_CTRL: 0x00E0,  # tilt on every axis
    MSC_CTRL: 0x0046,  # an external trigger
    SMPL_CTRL: 0x0600,
    FILTER_CTRL: 0x0006,
    UART_CTRL: 0x0103,  # sampling from power-on
    BURST_CTRL: 0x0400,
    LONGFILT_CTRL: 0x0001,
    **{address + half: 0x0123 for address in OFFSETS for half in (0, 2)},
    **dict.fromkeys(ALARMS, 0x01FF),  # ±1 g
}


class EpsonChip:
    """An M-A352's registers and frames, after Epson's esensorlib and C drivers.

    Where those are silent, it does what is hardest on a driver: a reading of DIAG_STAT clears it, the alarms' limits
    clip, and the filter starts empty.
    """

    def __init__(self, flash=EPSON_SECOND_HAND, model=b"A352AD10"):
        self.flash, self.saves, self.resets = dict(flash), 0, 0
        self.fault_at_start, self.stuck = 0, set()
        self._model = {PROD_ID + 2 * at: word for at, word in enumerate(struct.unpack("<4H", model))}
        self._start()

    def _start(self):
        self.settings, self.diagnosis = dict(self.flash), self.fault_at_start
        self.reduced_noise, self.sampling = bool(self[SIG_CTRL] & 0x10), bool(self[UART_CTRL] & 2)
        self._window, self._commands, self._ticks, self._filled = 0, b"", 0, 0
        self._busy = {GLOB_CMD: 0x0400}

    def __getitem__(self, address):
        return self.settings.get(address, 0)

    @property
    def baud(self):
        return {1: termios.B460800, 2: termios.B230400, 3: termios.B115200}[self[UART_CTRL] >> 8]

    @property
    def ticks_a_sample(self):
        return {2: 4, 3: 8, 4: 20, 5: 40, 6: 80}[self[SMPL_CTRL] >> 8]

    def hear(self, received):
        """Gives the answers."""
        answers, self._commands = b"", self._commands + received
        while len(self._commands) >= 3:
            (address, value, end), self._commands = self._commands[:3], self._commands[3:]
            if end != 0x0D:
                self.diagnosis |= 0x0008
            elif address & 0x80:
                self._write(address & 0x7F, value)
            elif not self.sampling:
                answers += struct.pack(">BHB", address, self._read(address), 0x0D)
        return answers

    def _read(self, address):
        if self._window == 1:
            status = self._busy.pop(address, 0) | 0x1000 * (address == GLOB_CMD and self.reduced_noise)
            return self._model.get(address, self[address]) | status
        if address == 0x04:
            found, self.diagnosis = self.diagnosis, 0
            return found
        return {0x02: 0x0400, 0x4C: 0x5345}.get(address, 0)

    def _write(self, address, value):
        if address == 0x7E:
            self._window = value
        elif (self._window, address) == (0, 0x03):
            self.sampling, self._filled = value == 1, 0
        elif (self._window, address, value) == (1, GLOB_CMD, 0x80):
            self.resets += 1
            self._start()
        elif self._window == 0 or self.sampling or address & ~1 in self.stuck:
            return
        elif (address, value) == (GLOB_CMD, 0x08):
            self.flash, self.saves, self._busy[GLOB_CMD] = dict(self.settings), self.saves + 1, 0x0008
        else:
            shift = 8 * (address & 1)
            self.settings[address & ~1] = self[address & ~1] & ~(0xFF << shift) | value << shift
            if address == FILTER_CTRL:
                self._busy[FILTER_CTRL] = 0x0020

    def sample(self, counts):
        """The frame that it sends unasked, if any."""
        self._ticks = (self._ticks + self.ticks_a_sample) % 2**16
        if not self.sampling or not self[UART_CTRL] & 1 or self[MSC_CTRL] & 0x40:
            return b""
        self._filled = min(512, self._filled + self.ticks_a_sample)
        cutoff_hz = {6: 9, 7: 16, 8: 60, 9: 210, 10: 460}[self[FILTER_CTRL]]
        flags = self[SIG_CTRL] & 0x8E00 | bool(self.diagnosis) | 2 * (cutoff_hz > 2000 / self.ticks_a_sample)
        axes = []
        for axis, count in enumerate(counts):
            count = 0 if self[LONGFILT_CTRL] & 1 else count * self._filled // 512
            count += self[OFFSETS[axis]] << 16 | self[OFFSETS[axis] + 2]
            upper, lower = (limit * 2**24 for limit in struct.unpack("bb", self[ALARMS[axis]].to_bytes(2)))
            flags |= (0x10 >> axis) * (not lower <= count <= upper)
            if self[SIG_CTRL] & 0x80 >> axis:
                count = round(math.asin(min(max(count / 2**24, -1), 1)) * 2**29)
            else:
                count = min(max(count, lower), upper)
            axes.append((0x0400 >> axis, "i", count))
        fields = [(0x8000, "H", flags), (0x4000, "i", 2634), *axes, (0x0002, "H", self._ticks)]
        body = b"".join(struct.pack(f">{form}", value) for bit, form, value in fields if self[BURST_CTRL] & bit)
        return _framed(body, self[BURST_CTRL] & 1)


class EpsonOnTerminal:
    """An M-A352 behind a pseudo-terminal. At a wrong speed, neither end hears the other."""

    def __init__(self, path, motion, rate_hz=200.0, chip=None):
        """`motion` gives the three counts at a Unix time. `rate_hz` is what its clock makes of 200."""
        self.path, self._motion, self._rate, self.chip = path, motion, rate_hz, chip or EpsonChip()

    def __enter__(self):
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.path.symlink_to(os.ttyname(self._slave))
        self._unplugged = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._unplugged.set()
        self._thread.join()
        self.path.unlink()
        os.close(self._master)
        os.close(self._slave)

    def _run(self):
        due, speed_before = time.time(), None
        while not self._unplugged.is_set():
            speed = termios.tcgetattr(self._slave)[4]
            if select.select([self._master], [], [], max(0, due - time.time()))[0]:
                received = os.read(self._master, 300)
                # Bytes keep no speed on a pseudo-terminal, and the host may have changed it since it wrote them.
                if self.chip.baud in (speed_before, speed, termios.tcgetattr(self._slave)[4]):
                    self._say(self.chip.hear(received))
            speed_before = speed
            while due <= time.time():
                self._say(self.chip.sample(self._motion(due - 0.0644)))
                due += self.chip.ticks_a_sample / 20 / self._rate

    def _say(self, data):
        if termios.tcgetattr(self._slave)[4] == self.chip.baud and select.select([], [self._master], [], 0)[1]:
            os.write(self._master, data)


class Adxl355Registers:
    """Stands in for `spidev.SpiDev`. The test puts words into the FIFO.

    As Linux's driver expects of it, a reset may leave the shadow registers wrong, and with them the scale.
    """

    def __init__(self):
        self.plugged, self.bad_resets, self.stuck = True, 0, set()
        self.power_up()

    def power_up(self):
        self.registers = {0: 0xAD, 1: 0x1D, 2: 0xED, 6: 0x07, 7: 0x5D, 0x28: 0, 0x2C: 0x81, 0x2D: 1}
        self.registers |= dict(enumerate(b"\x1c\x52\x9a\x07\xe3", 0x50))
        self.fifo, self._overrun, self._axis, self._gain = deque(), False, 0, 1

    def _reset(self):
        self.power_up()
        if self.bad_resets:
            self.bad_resets -= 1
            self.registers[0x54], self._gain = 0, 2

    def measure(self, *counts):
        for count in counts if self.registers[0x2D] == 0 else ():
            if len(self.fifo) == 96:
                self.fifo.popleft()
                self._overrun = True
            self.fifo.append(((self._gain * count % 2**20) << 4 | (self._axis == 0)).to_bytes(3, "big"))
            self._axis = (self._axis + 1) % 3

    def xfer2(self, sent):
        address, length = sent[0] >> 1, len(sent) - 1
        if not self.plugged:
            return [0xFF] * len(sent)
        if not sent[0] & 1:
            if (address, sent[1]) == (0x2F, 0x52):
                self._reset()
            elif address in self.stuck:
                pass
            elif address == 0x2D or self.registers[0x2D] == 1:  # the rest may be set only in standby
                self.registers[address] = sent[1]
            return [0] * len(sent)
        if address == 0x11:
            return [0, *b"".join(self.fifo.popleft() if self.fifo else b"\0\0\2" for _ in range(length // 3))]
        now = self.registers | {4: 4 * self._overrun, 5: len(self.fifo)}
        self._overrun &= not address <= 4 < address + length
        return [0, *(now.get(address + at, 0) for at in range(length))]

    def close(self):
        pass


def shake_datagram(channel, start, counts):
    return f"{{'{channel}', {start:.3f}, {', '.join(map(str, counts))}}}".encode()


def rows(readings):
    """The samples that a driver gave, by their index."""
    return {r.index + at: tuple(row) for r in readings for at, row in enumerate(r.counts.T.astype(int).tolist())}
