"""Finding an Epson M-A352 on its serial port, and putting it into a known state, whatever its flash has kept."""

import errno
import logging
import time
from typing import NamedTuple

import serial

from hingewatch_edge.errors import EdgeError

_log = logging.getLogger(__name__)

USUAL_PORT = "/dev/hingewatch-sensor"
"""The node's set-up script links it to the full UART on a Raspberry Pi's pins."""
BAUD = 460_800
RANGE_G = 15
_SPEEDS = (BAUD, 230_400, 115_200)
_END = 0x0D
_TRIES = 3
"""A command has three bytes, so it may be out of step in two ways."""

# The longest times, from Epson's esensorlib.
_RESET_S, _SAVE_S, _FILTER_LOAD_S = 0.97, 0.31, 0.1
_BUSY_S = 2.0


class _Register(NamedTuple):
    """Sixteen bits, which are written a byte at a time: the low one at `address`, the high one after it."""

    name: str
    window: int
    address: int


_WINDOW_ADDRESS = 0x7E
_MODE = _Register("MODE_CTRL", 0, 0x02)
_DIAGNOSIS = _Register("DIAG_STAT", 0, 0x04)
_ID = _Register("ID", 0, 0x4C)
_FILTER = _Register("FILTER_CTRL", 1, 0x06)
_UART = _Register("UART_CTRL", 1, 0x08)
_COMMAND = _Register("GLOB_CMD", 1, 0x0A)
_MODEL = (_Register("PROD_ID1", 1, 0x6A), _Register("PROD_ID2", 1, 0x6C))

_LOW, _HIGH = 0x00FF, 0xFF00
_SAMPLING, _CONFIGURING, _FASTEST = 0x0100, 0x0200, 0x0100
_SAVE, _RESET, _NOT_READY, _REDUCED_NOISE = 0x0008, 0x0080, 0x0400, 0x1000
_FILTER_BUSY = 0x0020
_WHOLE_RANGE = RANGE_G << 8 | -RANGE_G & _LOW

_SETTINGS = (
    # register, value, the bits that count
    (_Register("SIG_CTRL", 1, 0x00), 0x8E04, 0x8EF4),  # acceleration, not tilt; standard noise; bias stabilised
    (_Register("MSC_CTRL", 1, 0x02), 0x0006, 0x0066),  # no external trigger
    (_Register("SMPL_CTRL", 1, 0x04), 0x0400, 0x0F00),  # 200 samples a second
    (_UART, 0x0001, 0x0003),  # frames come unasked, but not at power-on
    (_Register("BURST_CTRL", 1, 0x0C), 0xC703, 0xC703),  # flags, temperature, x, y, z, count and checksum
    (_Register("LONGFILT_CTRL", 1, 0x1C), 0x0000, 0x0001),  # no long-period filter, which would hide a lean
    *((_Register("OFFSET", 1, address), 0, 0xFFFF) for address in range(0x2C, 0x38, 2)),
    *((_Register("ALARM", 1, address), _WHOLE_RANGE, 0xFFFF) for address in range(0x46, 0x4C, 2)),
    (_FILTER, 0x0008, 0x000F),  # 512 taps, 60 Hz
)

_FAULTS = {
    0x00E0: "its hardware",
    0xFC02: "its accelerometers",
    0x0200: "its thermometer",
    0x0100: "its supply voltage",
    0x0004: "its flash memory",
}
"""The other bits of DIAG_STAT tell of a garbled command or a failed save, which do not touch the measurement."""

_WHY_NOT_OPEN = {
    errno.ENOENT: "there is no such serial port. Plug in the adapter, or run the node's set-up script and reboot",
    errno.EACCES: "this user may not use it. Add the user to the group dialout",
    errno.EAGAIN: "another program holds it. Stop the agent if it runs",
}


class Registers:
    def __init__(self, port: serial.Serial) -> None:
        self._port = port
        self._has_saved = False

    def set_up(self) -> None:
        """Opens the port, and leaves the sensor ready to sample."""
        self._open_port()
        self._find()
        self._require_model()
        self._restart()
        if self._read(_COMMAND) & _REDUCED_NOISE:
            self._leave_reduced_noise()
        if self._port.baudrate != BAUD:
            self._write(_UART, _FASTEST, _HIGH)
            self._port.baudrate = BAUD
            self._find()
        self._apply_settings()
        self.require_health()

    def start(self) -> None:
        self._write(_MODE, _SAMPLING, _HIGH)

    def stop(self) -> None:
        self._write(_MODE, _CONFIGURING, _HIGH)
        time.sleep(0.1)  # for the last frames

    def require_health(self) -> None:
        diagnosis = self._read(_DIAGNOSIS)
        if parts := [part for bits, part in _FAULTS.items() if diagnosis & bits]:
            raise self._error(f"reports a fault of {' and '.join(parts)} (DIAG_STAT {diagnosis:04x})")

    def _open_port(self) -> None:
        try:
            self._port.open()
        except serial.SerialException as error:
            why = _WHY_NOT_OPEN.get(error.errno or 0, str(error))
            raise EdgeError(f"cannot open {self._port.port} for the M-A352: {why}") from error

    def _find(self) -> None:
        """It may be sampling already, at any of its speeds, and halfway through a command."""
        for speed in dict.fromkeys((self._port.baudrate, *_SPEEDS)):
            self._port.baudrate = speed
            for _ in range(_TRIES):
                self.stop()
                if self._ask(_ID) == 0x5345:
                    return
                self._port.write(bytes([_END]))
        self._port.baudrate = BAUD
        advice = "check its power and wires"
        if self._port.port == "/dev/serial0":
            advice += f". That port may be a Pi's debug socket or mini UART: the set-up script makes {USUAL_PORT}"
        raise EdgeError(f"no M-A352 answers on {self._port.port} at any of its speeds: {advice}")

    def _require_model(self) -> None:
        """All of Epson's sensors have the same ID."""
        model = b"".join(self._read(register).to_bytes(2, "little") for register in _MODEL)
        if model != b"A352":
            raise EdgeError(f"the Epson sensor on {self._port.port} is no M-A352: its model reads {model!r}")

    def _restart(self) -> None:
        """The sensor tests itself as it starts. An earlier result may have been cleared by being read."""
        self._write(_COMMAND, _RESET, _LOW)
        time.sleep(_RESET_S)
        self._find()
        self._wait_while(_COMMAND, _NOT_READY)

    def _leave_reduced_noise(self) -> None:
        """This one mode is taken from flash as the sensor starts. Flash wears out, so it is written only once."""
        if not self._has_saved:
            self._apply_settings()
            self._has_saved = True
            self._write(_COMMAND, _SAVE, _LOW)
            time.sleep(_SAVE_S)
            self._wait_while(_COMMAND, _SAVE)
            self._restart()
        if self._read(_COMMAND) & _REDUCED_NOISE:  # the scale is the same, so its data are better than none
            _log.warning("the M-A352 on %s stays in its reduced-noise mode", self._port.port)

    def _apply_settings(self) -> None:
        for register, value, bits in _SETTINGS:
            self._write(register, value, bits)
        time.sleep(_FILTER_LOAD_S)
        self._wait_while(_FILTER, _FILTER_BUSY)
        for register, value, bits in _SETTINGS:
            if (found := self._read(register) & bits) != value:
                raise self._error(f"did not take a setting: {register.name} reads {found:04x}, not {value:04x}")

    def _wait_while(self, register: _Register, busy: int) -> None:
        until = time.monotonic() + _BUSY_S
        while self._read(register) & busy:
            if time.monotonic() > until:
                raise self._error(f"stays busy, by its {register.name}")
            time.sleep(0.01)

    def _read(self, register: _Register) -> int:
        for _ in range(_TRIES):
            if (value := self._ask(register)) is not None:
                return value
        raise self._error(f"does not answer when asked for its {register.name}")

    def _ask(self, register: _Register) -> int | None:
        self._send(_WINDOW_ADDRESS | 0x80, register.window)
        self._port.read(self._port.in_waiting)
        self._send(register.address, 0)
        answer = self._port.read(4)
        is_sound = len(answer) == 4 and (answer[0], answer[3]) == (register.address, _END)
        return int.from_bytes(answer[1:3], "big") if is_sound else None

    def _write(self, register: _Register, value: int, bits: int) -> None:
        """Only the bytes that hold any of `bits`."""
        self._send(_WINDOW_ADDRESS | 0x80, register.window)
        if bits & _HIGH:
            self._send((register.address + 1) | 0x80, value >> 8)
        if bits & _LOW:
            self._send(register.address | 0x80, value & _LOW)

    def _send(self, address: int, value: int) -> None:
        self._port.write(bytes([address, value, _END]))
        time.sleep(0.002)

    def _error(self, what: str) -> EdgeError:
        return EdgeError(f"the M-A352 on {self._port.port} {what}")
