"""Switching on the Raspberry Pi's UART or SPI bus, in the files that it boots by."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from .node import SENSOR_LINK, Node
from .system import SetupError

_HEADER_PORTS = (SENSOR_LINK, "/dev/serial0", "/dev/ttyAMA0")

# These put a full UART, ttyAMA0, on GPIO 14 and 15. Before the Pi 5, Bluetooth has it, and the pins have the mini UART,
# which loses characters at the Epson's speed.
_INSTEAD_OF_BLUETOOTH = ("enable_uart=1", "dtoverlay=disable-bt")
_UART_BY_CHIP = {
    "brcm,bcm2837": _INSTEAD_OF_BLUETOOTH,  # Pi 3, Zero 2 W
    "brcm,bcm2711": _INSTEAD_OF_BLUETOOTH,  # Pi 4, 400
    "brcm,bcm2712": ("dtparam=uart0=on",),  # Pi 5, 500
}
_UART_RULE = (
    f'SUBSYSTEM=="tty", KERNEL=="ttyAMA0", SYMLINK+="{Path(SENSOR_LINK).name}", GROUP="dialout", MODE="0660", '
    'ENV{ID_MM_DEVICE_IGNORE}="1"\n'  # or ModemManager may talk to the sensor
)
_SPI_RULE = 'SUBSYSTEM=="spidev", GROUP="spi", MODE="0660"\n'
_SERIAL_CONSOLE = re.compile(rb"(console|kgdboc)=(serial0|ttyAMA0|ttyS0)(,.*)?")
_BEGIN, _END = b"# Hingewatch: the sensor's port. The node's script rewrites these lines.", b"# Hingewatch: end"
_OUR_LINES = re.compile(rb"(?s)%b.*?%b\r?\n?" % (re.escape(_BEGIN), re.escape(_END)))


@dataclass
class Port:
    """What the system needs, for the agent to reach the sensor."""

    boot_files: dict[Path, bytes] = field(default_factory=dict)
    udev_rule: str | None = None
    rivals: tuple[str, ...] = ()
    """Services that would open it too."""
    note: str | None = None


def plan_port(node: Node, root: Path = Path("/")) -> Port:
    """It changes nothing."""
    described = root / "sys/firmware/devicetree/base/compatible"
    names = described.read_text().split("\0") if described.exists() else []
    uart = next((_UART_BY_CHIP[name] for name in names if name in _UART_BY_CHIP), None)
    # From Raspberry Pi OS 12 on, /boot/config.txt only says where the real one is.
    boot_folders = (root / "boot/firmware", root / "boot")
    boot = next((folder for folder in boot_folders if (folder / "config.txt").exists()), None)

    if node.kind == "epson-m-a352" and node.port in _HEADER_PORTS:
        if not (uart and boot):
            raise SetupError(
                f"{node.port} is for the pins of a Raspberry Pi 3, 4, 5 or Zero 2 W, and this is none of them, or its "
                "config.txt is missing. Give the sensor's own `port` in the node's file, and provision again."
            )
        if node.port == "/dev/serial0" and uart != _INSTEAD_OF_BLUETOOTH:
            raise SetupError(
                f'On a Pi 5, /dev/serial0 is the debug socket. Put `port = "{SENSOR_LINK}"` in the node\'s file, '
                "and provision again."
            )
        rivals: tuple[str, ...] = ("serial-getty@ttyAMA0.service",)
        if uart == _INSTEAD_OF_BLUETOOTH:
            rivals += ("hciuart.service",)
        return Port(_with_settings(boot, uart) | _without_serial_console(boot), _UART_RULE, rivals)
    if node.kind == "adxl355":
        if not (uart and boot):
            return Port(
                udev_rule=_SPI_RULE, note="This is no Raspberry Pi 3, 4, 5 or Zero 2 W: switch SPI on yourself."
            )
        return Port(_with_settings(boot, ("dtparam=spi=on",)), _SPI_RULE)
    return Port(_with_settings(boot, ()) if boot else {})


def _with_settings(boot: Path, settings: tuple[str, ...]) -> dict[Path, bytes]:
    """They go last, to overrule earlier lines, and under [all], since the file may end in another model's section."""
    config = boot / "config.txt"
    present = config.read_bytes()
    if not settings:
        return {config: _OUR_LINES.sub(b"", present)}
    ours = b"\n".join([_BEGIN, b"[all]", *map(str.encode, settings), _END, b""])
    if ours in present.replace(b"\r\n", b"\n"):
        return {config: present}
    others = _OUR_LINES.sub(b"", present)
    return {config: others + (b"" if others.endswith(b"\n") else b"\n") + ours}


def _without_serial_console(boot: Path) -> dict[Path, bytes]:
    cmdline = boot / "cmdline.txt"
    words = cmdline.read_bytes().split() if cmdline.exists() else []
    kept = [word for word in words if not _SERIAL_CONSOLE.fullmatch(word)]
    return {} if kept == words else {cmdline: b" ".join(kept) + b"\n"}
