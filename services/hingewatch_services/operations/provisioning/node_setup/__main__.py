"""The steps, in order. The script has put the node's files and the agent's wheel beside this package."""

import fcntl
import os
import re
import sys
from pathlib import Path

from . import service, versions
from .node import Node, installed_nodes, place_for, read_node
from .ports import Port, plan_port
from .system import SetupError, add_user, attempt, install_packages, is_booted, put, read, run, succeeds

_GIVEN = Path(__file__).resolve().parents[1]
_CHRONY_FILE = Path("/etc/chrony/chrony.conf")
_UDEV_FILE = Path("/etc/udev/rules.d/99-hingewatch.rules")
_LOCK = Path("/run/hingewatch-setup.lock")
_REBOOT_OWED = Path("/run/hingewatch-reboot-owed")
"""A reboot empties /run."""
_TO_COMPILE_SPIDEV = ("gcc", "libc6-dev", "python3-dev")


def main() -> int:
    """0 if all is well so far, 1 if `check` finds a fault, and 2 if the setup failed."""
    os.umask(0o022)
    with _LOCK.open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            node = read_node(_GIVEN / "edge.toml")
            if _is_the_hub() and not node.is_recorders:
                raise SetupError(
                    f"{_CHRONY_FILE} makes this the hub, which keeps the nodes' time. Run this on the node."
                )
            place = place_for(node, installed_nodes())
            port = plan_port(node)
        except BlockingIOError:
            return _fail("Nothing was changed. Another node's script is running here.")
        except (SetupError, OSError) as error:
            return _fail(f"Nothing was changed. {error}")
        try:
            return _set_up(node, place, port)
        except (SetupError, OSError) as error:
            return _fail(str(error), *getattr(error, "__notes__", []), "The setup failed. It is safe to run it again.")


def _fail(*lines: str) -> int:
    print(*lines, sep="\n", file=sys.stderr)
    return 2


def _is_the_hub() -> bool:
    return bool(re.search(rb"(?m)^local stratum", read(_CHRONY_FILE) or b""))


def _set_up(node: Node, place: Path, port: Port) -> int:
    has_spi = node.kind == "adxl355"
    packages = ["chrony", "python3-venv"]
    packages += ["udev"] if port.udev_rule else []
    packages += _TO_COMPILE_SPIDEV if has_spi else []
    install_packages(packages)
    print("Installing the agent.")
    wheel = next(_GIVEN.glob("*.whl"))
    version = versions.build(f"{wheel}[adxl355]" if has_spi else str(wheel), _GIVEN / "edge.toml")
    add_user(["dialout", "spi"] if has_spi else ["dialout"])
    _switch_on(port)
    if not _is_the_hub():
        _follow_the_hub()
    said = service.replace_agent(node, place, version, _GIVEN, check=is_booted() and not _REBOOT_OWED.exists())

    print(f"Set up {node.name}, with {run(service.PROGRAM, '--version').strip()}.")
    if port.note:
        print(port.note)
    if said is None:
        print("Reboot it, with `sudo reboot`. Then run this again, to check the sensor, the clock and the broker.")
        return 0
    print(f"\n{said.partition('For the building file')[0].strip()}")
    return 0 if re.search(r"(?m)^Ready\.", said) else 1


def _switch_on(port: Port) -> None:
    for path, content in port.boot_files.items():
        if (present := path.read_bytes()) != content:
            if not (original := path.with_name(f"{path.name}.before-hingewatch")).exists():
                put(original, present)
            if port.udev_rule:  # else a port is only being given up
                _REBOOT_OWED.touch()
            put(path, content)
            print(f"Changed {path}.")
    for rival in port.rivals:
        run("systemctl", "mask", rival)
    put(_UDEV_FILE, port.udev_rule.encode() if port.udev_rule else None)
    if port.udev_rule and is_booted() and not _REBOOT_OWED.exists():  # until then, ttyAMA0 may be Bluetooth's
        attempt("udevadm", "control", "--reload")
        attempt("udevadm", "trigger", "--settle", "--subsystem-match=tty", "--subsystem-match=spidev")


def _follow_the_hub() -> None:
    """A restart costs the clock its trust for some seconds, so chrony is left alone if it can be."""
    wanted = (_GIVEN / "chrony.conf").read_bytes()
    present = read(_CHRONY_FILE)
    put(_CHRONY_FILE, wanted)
    run("systemctl", "enable", "chrony.service")
    if not is_booted() or (wanted == present and succeeds("systemctl", "is-active", "chrony.service")):
        return
    if not succeeds("systemctl", "restart", "chrony.service"):
        put(_CHRONY_FILE, present)
        attempt("systemctl", "restart", "chrony.service")
        raise SetupError("chrony does not start with its new file, so it has the old one: see `journalctl -u chrony`.")
    if not _REBOOT_OWED.exists():
        print("Waiting for the hub's time.")
        attempt("chronyc", "waitsync", "30", "0.001", "0", "1")  # up to 30 tries a second apart, to be within 1 ms


if __name__ == "__main__":
    sys.exit(main())
